--------------------------- MODULE SnapshotHistory ---------------------------
(* What the paper claims of the snapshot's calls. The variables here watch *)
(* the steps of Snapshot.tla, and never hold one back. The calls of a      *)
(* process that is ever corrupted do not count.                            *)
EXTENDS Snapshot, SnapshotLinearizability

VARIABLES
    began,      \* began[p]: what had returned when p's call began
    effects     \* each entry written and each snapshot returned, with what had returned before its call

history == <<began, effects, explanations>>

Updates == {e \in effects : e.op = "update"}
Snapshots == {e \in effects : e.op = "snapshot"}

\* An update counts as returned from its write on. That asks more than the paper does, and Log.tla relies on it.
Returned ==
    [updates   |-> [p \in Proc |-> IF p \in Faulty THEN 0 ELSE Stamp(collected[p][p])],
     snapshots |-> {s.result : s \in Snapshots}]

HistoryInit == began = TLCEval([p \in Proc |-> None]) /\ effects = {} /\ History!Init

Begins(p) == began' = [began EXCEPT ![p] = Returned] /\ UNCHANGED effects
Ends(p) == began' = [began EXCEPT ![p] = None]
Has(p, effect) == effects' = effects \cup {effect @@ [by |-> p, after |-> began[p]]} /\ Ends(p)

\* What the named action of process p does to the history.
Watch(action, p) ==
    IF p \in Faulty THEN UNCHANGED history
    ELSE CASE action = "InvokeUpdate" -> Begins(p) /\ History!Invoke(p, Object!Update(call'[p].value))
           [] action = "InvokeSnapshot" -> Begins(p) /\ History!Invoke(p, Object!Snapshot)
           [] action = "WriteEntry" -> Has(p, [op |-> "update", ts |-> collected'[p][p].ts]) /\ UNCHANGED explanations
           [] action = "ReturnUpdate" -> History!Return(p, None) /\ UNCHANGED <<began, effects>>
           [] action \in {"Cancel", "Restart"} -> Ends(p) /\ History!GiveUp(p, call[p].op = "updated") /\ UNCHANGED effects
           [] OTHER -> UNCHANGED history

WatchReturn(p, result) ==
    IF p \in Faulty THEN UNCHANGED history
    ELSE Has(p, [op |-> "snapshot", result |-> result]) /\ History!Return(p, ValuesOf(result))

-----------------------------------------------------------------------------

Sees(a, stamps) == \A j \in Proc : Stamp(a[j]) >= stamps[j]

\* Lemma 9: any two snapshots are comparable.
SnapshotsComparable == \A s, t \in Snapshots : Covers(s.result, t.result) \/ Covers(t.result, s.result)

\* Lemma 11: a snapshot covers those that returned before it began.
SnapshotsInOrder == \A s \in Snapshots : \A earlier \in s.after.snapshots : Covers(s.result, earlier)

\* Lemma 12: a snapshot sees the updates that returned before it began.
SnapshotsSeeUpdates == \A s \in Snapshots : Sees(s.result, s.after.updates)

\* Lemma 13: a snapshot that sees an update sees those that returned before that one began.
UpdatesInOrder ==
    \A s \in Snapshots, u \in Updates : Stamp(s.result[u.by]) >= u.ts => Sees(s.result, u.after.updates)

\* Theorem 15, with Lemma 10: the calls are Byzantine linearizable.
Linearizable == History!Holds
=============================================================================
