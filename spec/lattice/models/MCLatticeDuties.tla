-------------------------- MODULE MCLatticeDuties ---------------------------
(* Lattice.tla under the duty and the bans of LogDuties.tla, as            *)
(* MCLogDuties.tla says. Each caller learns and proposes as often as it    *)
(* likes, until it has sent CorrectItems proposals.                        *)
EXTENDS Lattice, MCLogDuties

OnLogs(step) == step /\ UNCHANGED learned

Calls(p) == InvokeLearn(p) \/ (sent[p] < CorrectItems /\ InvokePropose(p, {p}))

Sees(p) == \E lengths \in Snapshots : See(p, lengths)

Appends(p) == InCall(p, "propose") /\ NoInnerCall(p) /\ ~HasPendingItem(p) /\ SendsOneItem(p) /\ AppendProposal(p, sent[p] + 1, {p})

\* A proposal takes its snapshot once it has appended.
GoesOn(p) ==
    \/ OnLogs(PublishesItem(p)) \/ Appends(p)
    \/ ~IsUnpublished(p) /\ (InCall(p, "propose") => sent[p] > sentBefore[p]) /\ TakesOneSnapshot(p) /\ Look(p)
    \/ \E values \in call[p].seen : ReturnPropose(p, values) \/ ReturnLearn(p, values)

(* Only without SendsOneItem can a call send a second item. From then on   *)
(* the process only sends and delivers, which it can repeat for ever. The  *)
(* VIEW leaves out the growing log, so that TLC finds that run as a loop.  *)
Repeaters == {p \in Callers : sent[p] > sentBefore[p] + 1}
View == IF Repeaters = {} THEN <<vars, sentBefore>> ELSE <<call, inner, [p \in Callers |-> HasPendingItem(p)]>>

Step(p) ==
    IF Repeaters = {} THEN Calls(p) \/ GoesOn(p) \/ Sees(p) \/ OnLogs(DeliversAny(p) \/ CutsShort(p))
    ELSE p \in Repeaters /\ (Appends(p) \/ OnLogs(DeliversNext(p, p)))

DutiesNext ==
    \/ \E p \in Callers : Runs(p) /\ Step(p) /\ Remember(p)
    \/ \E p \in Proc : MayFall(p) /\ Corrupt(p) /\ Remember(p)

DoesDuty(p) == ((OwesProgress(p) /\ GoesOn(p)) \/ OnLogs(DeliversDue(p)) \/ Sees(p)) /\ Remember(p)

FairSpec == Init /\ DutiesInit /\ [][DutiesNext]_<<vars, sentBefore>> /\ \A p \in Callers : WF_vars(DoesDuty(p))

ByzantineProposal == {{N}}
=============================================================================
