------------------------- MODULE SnapshotRefinement -------------------------
(* Snapshot.tla seen as AbstractSnapshot.tla. Sending a start message is   *)
(* Start, and sending a report is Report. Delivering a message of a faulty *)
(* process, or saving a proof that quotes some, is Cheat. Every other step *)
(* changes nothing there.                                                  *)
EXTENDS Snapshot, MCGroup

\* Numbers that order a process's entries as AsNewAs does. Two ranks are enough for the models.
Version(e) == IF e = None THEN 0 ELSE 2 * e.ts - 1 + e.rank
VersionsOf(a) == [j \in Proc |-> Version(a[j])]

\* A process that is ever corrupted is bound only by what a broadcast has made final.
Said(s) == IF s \in Slots /\ (s.sender \in Faulty => signed[s].final) THEN signed[s].value ELSE None

StartOf(k, p) == LET v == Said(Slot(k, p, 0)) IN IF IsValue(v) THEN VersionsOf(v.array) ELSE None

\* The reports from ts on, for as long as each names more than the last.
RECURSIVE ReportsFrom(_, _, _, _)
ReportsFrom(k, p, ts, last) ==
    LET v == Said(Slot(k, p, ts))
    IN IF IsValue(v) /\ (ts = 1 \/ Grows(last, v.senders)) THEN {v.senders} \cup ReportsFrom(k, p, ts + 1, v.senders) ELSE {}

InstanceNumbers == {s.instance : s \in InstanceSlots}
AllVersions == {0} \cup {2 * s.ts - 1 + rank : s \in Slots \ InstanceSlots, rank \in 0..1}

Abstract == INSTANCE AbstractSnapshot WITH
    Byzantine <- Faulty, Instances <- InstanceNumbers, Versions <- AllVersions,
    start <- [k \in InstanceNumbers |-> [p \in Proc |-> StartOf(k, p)]],
    reports <- [k \in InstanceNumbers |-> [p \in Proc |-> ReportsFrom(k, p, 1, {})]]

-----------------------------------------------------------------------------
(* Properties. With Chain, they put all that correct processes save into   *)
(* one chain.                                                              *)

\* Each step of the snapshot is a step of the abstract one, or changes nothing there.
RefinesAbstractSnapshot == Abstract!Spec

\* What a correct process has saved is a result of that instance in the abstract snapshot.
SavesAbstractResults ==
    \A p \in Correct : saved[p].instance > 0 => VersionsOf(saved[p].result) \in Abstract!Results(saved[p].instance)
=============================================================================
