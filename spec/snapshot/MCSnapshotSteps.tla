--------------------------- MODULE MCSnapshotSteps ---------------------------
(* One instance and the start messages of the next, step by step. A turn   *)
(* of MCSnapshotTurns.tla publishes, checks and reports in that order,     *)
(* whatever the guards say. Here a process may try them in any order, and  *)
(* only the guards stop it.                                                *)
(*                                                                         *)
(* Left out: calls, reading a register twice for one purpose, and orders   *)
(* that no guard can tell apart. A process reads Byzantine registers last, *)
(* and delivers its own start message first.                               *)
EXTENDS MCSnapshot

First(S) == IF S \cap Correct # {} THEN S \cap Correct ELSE S

Opening(p) ==
    {Move(IF q \in corrupt THEN "ReadAnything" ELSE "ReadCollected", p, q) : q \in First(round[p].collect.unread)}
        \cup {Move("Publish", p, "offers"), Just("SendStart", p)}

Reporting(p) ==
    IF p \notin Heard(p) THEN {Move("Receive", p, p)}
    ELSE {Move("Receive", p, q) : q \in Proc \ Heard(p)}
           \cup {Move("ReadSaved", p, q) : q \in First(Others(p) \ checked[p])}
           \cup {Move("Publish", p, "starts"), Just("SendReport", p)}

Moves(p) ==
    (IF round[p].ts < 0 THEN Opening(p) ELSE {})
        \cup IF Instance(p) = Instances THEN {} ELSE {Just("Save", p)} \cup IF round[p].ts < 0 THEN {} ELSE Reporting(p)

StepsInit == StartWith(Corruptions)
StepsNext == IF plan # <<>> THEN Follow(plan) ELSE \E p \in Correct : \E move \in Moves(p) : Follow(<<move>>)

\* No guard looks at `step`, at a saved proof beyond its instance and result, or at whether a correct message is final.
View ==
    <<corrupt, collected, round, offers, checked, plan,
      [p \in Proc |-> <<saved[p].instance, saved[p].result>>], [s \in Slots |-> signed[s].value]>>

\* Lemma 32: a correct start message covers every result of an earlier instance, even one that is proven later.
LaterStartsCoverResults ==
    step.action \in {"SendStart", "SendReport", "Save"} =>
    \A proof \in Provable : \A p \in Correct, k \in (proof.instance + 1)..Instances :
        LET start == signed[Slot(k, p, 0)].value IN start # None => Covers(start.array, ResultOf(proof))
=============================================================================
