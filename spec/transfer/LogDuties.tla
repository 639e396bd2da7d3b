----------------------------- MODULE LogDuties -----------------------------
(* What a process must do so that the calls of Transfer.tla and            *)
(* Lattice.tla return. OrderedDuties.tla has a pending item delivered, and *)
(* SnapshotDuties.tla has an inner snapshot return. So it is enough that a *)
(* call goes on between those waits, and begins only so many of them.      *)
EXTENDS Log

VARIABLE sentBefore     \* sentBefore[p]: how many items p had sent when its call began

DutiesInit == sentBefore = Zeros

\* Goes with each step that p takes in the object on top.
Remember(p) == sentBefore' = IF call'[p].op = "idle" THEN [sentBefore EXCEPT ![p] = sent'[p]] ELSE sentBefore

HasPendingItem(p) == have[p][p] < sent[p]

\* During an inner snapshot, SnapshotDuties.tla says what the process owes.
Waits(p) == HasPendingItem(p) \/ InSnapshot(p)

-----------------------------------------------------------------------------
(* Duties *)

\* A process goes on with its call until the call returns, or has to wait for its own item or for an inner snapshot.
OwesProgress(p) == ~InCall(p, "idle") /\ ~Waits(p)

(* Bans *)

\* A call sends at most one item. Otherwise it could wait for one item after another, for ever.
SendsOneItem(p) == sent[p] = sentBefore[p]

\* A process takes an inner snapshot only during a call, and at most one in each. Otherwise it could take one after another, for ever.
TakesOneSnapshot(p) == ~InCall(p, "idle") /\ call[p].seen = {}

-----------------------------------------------------------------------------

Owed == {<<"OwesProgress", p>> : p \in {p \in Correct : OwesProgress(p)}}
=============================================================================
