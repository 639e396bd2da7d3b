-------------------------- MODULE MCOrderedDuties ---------------------------
(* The steps of MCOrderedBroadcast.tla under the duties and the ban of     *)
(* OrderedDuties.tla, as MCPending.tla says. The sender may also clear its *)
(* send cell. It has a call open throughout, or with "cancellations" it    *)
(* ends that call and begins another at any time.                          *)
EXTENDS MCOrderedBroadcast, OrderedDuties, MCPending

Clears(p) == Runs(p) /\ send[p] # None /\ ClearSend(p)

HeedsBans == \A p \in Correct : KeepsPendingMessage(p, send'[p])

DutiesNext ==
    \/ (MCNext \/ Clears(Sender)) /\ HeedsBans /\ SignsInOrder /\ UNCHANGED calling
    \/ "cancellations" \in With /\ SetCalling(Sender, Sender \notin calling) /\ UNCHANGED vars

\* A process may have to copy the certificate of the item before.
Signs(p, s) ==
    \/ Echoes(p, s) \/ SignsReady(p, s) \/ \E q \in Others(p) : ReadsEcho(p, q, s)
    \/ \E before \in Slots : before.ts = s.ts - 1 /\ WritesDeliver(p, before) /\ CertifiesFrom(Correct, p, before)

DoesDuty(p) ==
    \E s \in Slots :
        \/ OwesSignature(p, s) /\ Signs(p, s)
        \/ OwesDelivery(p, s) /\ WritesDeliver(p, s) /\ CertifiesFrom(Correct, p, s)

FairSpec ==
    /\ Init /\ calling = {Sender}
    /\ [][DutiesNext]_<<vars, calling>>
    /\ \A p \in Helpers : WF_vars(DoesDuty(p) /\ UNCHANGED calling)

DutiesView == <<Essence, corrupt, send, calling>>

\* A call that waits for the process's own item does not wait for ever.
WaitForItemEnds == \A s \in Slots : Sender \in calling /\ IsUndelivered(s) ~> Sender \notin calling \/ ~IsUndelivered(s)
=============================================================================
