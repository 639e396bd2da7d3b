------------------------- MODULE MCBroadcastDuties --------------------------
(* The steps of MCBroadcast.tla under the duties and the ban of            *)
(* BroadcastDuties.tla, as MCPending.tla says. A process may also clear    *)
(* its send cell.                                                          *)
EXTENDS MCBroadcast, BroadcastDuties, MCPending

Clears(p) == Runs(p) /\ send[p] # None /\ ClearSend(p) /\ Unseen

HeedsBans == \A p \in Correct : KeepsPendingMessage(p, send'[p])

Signs(p, s) == Echoes(p, s) \/ SignsReady(p, s) \/ \E q \in Others(p) : ReadsEcho(p, q, s)
Certifies(p, s) == WritesDeliver(p, s) /\ CertifiesFrom(Correct, p, s)

GoesOn(p) ==
    \/ Returns(p)
    \/ InCall(p, "broadcast") /\ slots[call[p].message.slot].deliver[p] = None /\ Sends(p) /\ send'[p] = call[p].message
    \/ InCall(p, "deliver") /\ (Certifies(p, call[p].slot) \/ \E q \in Others(p) : ReadsDeliver(p, q, call[p].slot))

\* Each duty counts by itself, or a process could make one call of deliver after another and never sign.
DoesDuties(p) ==
    /\ \A s \in Slots : WF_vars(OwesSignature(p, s) /\ Signs(p, s)) /\ WF_vars(OwesDelivery(p, s) /\ Certifies(p, s))
    /\ WF_vars(OwesProgress(p) /\ GoesOn(p))

FairSpec ==
    /\ Init /\ History!Init
    /\ [][(MCNext \/ \E p \in Proc : Clears(p)) /\ HeedsBans]_<<vars, explanations>>
    /\ \A p \in Helpers : DoesDuties(p)

\* No step depends on which linearizations are left.
DutiesView == vars

\* A call of deliver by a correct process returns.
DeliverReturns == \A p \in Helpers : InCall(p, "deliver") ~> InCall(p, "idle")

\* For a broken variant.
OnlyTheSender == {Sender}
=============================================================================
