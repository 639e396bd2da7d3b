------------------------------- MODULE MCLog -------------------------------
(* What the models of the transfer and the lattice share. They offer every *)
(* step of the spec with right and wrong arguments, and the guards decide. *)
(* A model limits only who moves when, and each of these in With lifts one *)
(* limit:                                                                  *)
(*                                                                         *)
(*   "any order"       Otherwise every item is delivered as soon as it is  *)
(*                     sent, since that never stops a step, and a call     *)
(*                     waits for others only in an inner call, since a     *)
(*                     longer call is easier to linearize.                 *)
(*   "more snapshots"  Otherwise a process takes one only in a call that   *)
(*                     has seen none.                                      *)
(*   "early updates"   Otherwise it begins one only for a sent item.       *)
(*   "cancellations"   These stand for restarts too.                       *)
(*   "late corruption"                                                     *)
EXTENDS Log, MCGroup

CONSTANTS
    CorrectItems,   \* how many items the processes send while correct, all together
    ByzantineItems, \* the length of a Byzantine log
    Forgeries       \* the items that a Byzantine process chooses from

May(option) == option \in With

MaySend == Cardinality({<<j, k>> \in Correct \X (1..CorrectItems) : k <= sent[j]}) < CorrectItems
ItemNumbers(p) == 1..sent[p] + 1

FinalLength(j) == IF j \in corrupt THEN ByzantineItems ELSE sent[j]
Undelivered == {pair \in Correct \X Proc : have[pair[1]][pair[2]] < FinalLength(pair[2])}

\* <<p, j, k, item>>. Forgeries are offered for every log, and for places that are filled already.
Deliveries ==
    LET ItemsFor(j, k) == Forgeries \cup IF k <= Len(log[j]) THEN {log[j][k]} ELSE {}
        Of(p, j, places) == UNION {{<<p, j, k, item>> : item \in ItemsFor(j, k)} : k \in places}
    IN IF May("any order") THEN UNION {Of(pair[1], pair[2], 1..FinalLength(pair[2])) : pair \in Undelivered}
       ELSE IF Undelivered = {} THEN {}
       ELSE LET pair == CHOOSE pair \in Undelivered : TRUE IN Of(pair[1], pair[2], {have[pair[1]][pair[2]] + 1})

\* An update that has published has nothing to wait for.
Hurries(p) == IF NoInnerCall(p) THEN ~InCall(p, "idle") ELSE InUpdate(p) /\ published[p] > inner[p].published[p]

Moves(p) == Runs(p) /\ (May("any order") \/ (Undelivered = {} /\ (Hurries(p) \/ \A q \in Correct : ~Hurries(q))))

MayLook(p) == May("more snapshots") \/ (~InCall(p, "idle") /\ call[p].seen = {})
MayUpdate(p) == sent[p] > published[p] \/ (May("early updates") /\ MaySend)
MayEndUpdate(p) == May("any order") \/ Hurries(p)
MayGiveUp(p) == May("cancellations") /\ sent[p] > published[p] /\ ~(InCall(p, "idle") /\ NoInnerCall(p))

\* Any lengths of which the items exist.
Snapshots == {lengths \in [Proc -> 0..Max(CorrectItems, ByzantineItems)] : \A j \in Proc : lengths[j] <= Len(log[j])}

\* Of the array that p publishes, only its own length has any effect.
OwnLengths(p) == {[Zeros EXCEPT ![p] = k] : k \in published[p] + 1..sent[p]}
=============================================================================
