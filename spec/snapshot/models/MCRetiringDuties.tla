-------------------------- MODULE MCRetiringDuties --------------------------
(* The steps of MCRetiringBroadcast.tla under the duties and the bans of   *)
(* RetiringDuties.tla, as MCPending.tla says. Nobody leaves the instance:  *)
(* once a correct process has, the others owe a proof and not a message.   *)
EXTENDS MCRetiringBroadcast, RetiringDuties, MCPending

HeedsBans ==
    \A p \in Correct :
        /\ IF send'[p] # None THEN KeepsPendingMessage(p, send'[p])
           ELSE \A k \in Instances : KeepsCurrentCells(p, k, SendCell(p, k))
        /\ \A s \in Slots, register \in {"echo", "ready", "deliver"} :
             slots'[s][register][p] = None => KeepsCurrentCells(p, s.instance, slots[s][register][p])

Signs(p, s) == Echoes(p, s) \/ SignsReady(p, s) \/ \E q \in Others(p) : ReadsEcho(p, q, s) \/ ReadsSaved(p, q)

DoesDuty(p) ==
    \E s \in Slots :
        \/ OwesSignature(p, s) /\ Signs(p, s)
        \/ OwesDelivery(p, s) /\ WritesDeliver(p, s) /\ CertifiesFrom(Members(s.instance), p, s)

\* To keep the model small, the processes work only on the message that the sender shows.
WorksOnShownMessage == \A s \in Slots \ ShownSlots : slots'[s].echo = slots[s].echo /\ slots'[s].looked = slots[s].looked

FairSpec ==
    /\ RetiringInit
    /\ [][MCNext /\ saved' = saved /\ HeedsBans /\ SignsInOrder /\ WorksOnShownMessage]_retiringVars
    /\ \A p \in Helpers : WF_retiringVars(DoesDuty(p))

DutiesView == <<View, corrupt>>

\* A correct process delivers each message that it sends in an instance. A snapshot that needs the instance waits for that.
WaitForMessageEnds == \A s \in Slots : IsUndelivered(s) ~> ~IsUndelivered(s)
=============================================================================
