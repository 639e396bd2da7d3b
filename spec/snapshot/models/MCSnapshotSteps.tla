-------------------------- MODULE MCSnapshotSteps ---------------------------
(* One instance and the start messages of the next, step by step. Both     *)
(* correct processes may try any step at any time, with any arguments, and *)
(* only the guards stop them.                                              *)
(*                                                                         *)
(* Left out: calls, reading a register twice for one collect, and orders   *)
(* that no guard can tell apart. A process reads Byzantine registers last, *)
(* and delivers its own start message first.                               *)
EXTENDS MCSnapshot

First(S) == IF S \cap Correct # {} THEN S \cap Correct ELSE S

Opening(p) == AnyRead(p, First(round[p].collect.unread)) \cup {Just("TryStart", p)}

Reporting(p) ==
    IF p \notin Heard(p) THEN {Move("Receive", p, p)}
    ELSE AnyReceive(p, Proc \ Heard(p))
           \cup AnyCheck(p, First({q \in Others(p) : checked[p][q] # collected[p]}))
           \cup {Just("TryPublish", p), Move("TryReport", p, Quorums \cup {corrupt})}

Moves(p) ==
    (IF round[p].ts < 0 THEN Opening(p) ELSE {})
        \cup IF Instance(p) = Instances THEN {} ELSE {Just("Save", p)} \cup IF round[p].ts < 0 THEN {} ELSE Reporting(p)

StepsInit == StartWith(Corruptions)
StepsNext == IF plan # <<>> THEN Follow(plan) ELSE \E p \in Correct : \E move \in Moves(p) : Follow(<<move>>)
=============================================================================
