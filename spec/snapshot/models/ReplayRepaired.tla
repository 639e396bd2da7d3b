--------------------------- MODULE ReplayRepaired ---------------------------
(* Takes the steps of a counterexample for as long as Snapshot.tla, with   *)
(* all its repairs, allows them. The first that it cannot take is the one  *)
(* at which the Go code must depart. See docs/replay.md.                   *)
EXTENDS Snapshot, Sequences

CONSTANT Steps      \* a sequence of records [action, args]

VARIABLE taken

Take(action, x) ==
    CASE action = "InvokeUpdate" -> InvokeUpdate(x[1], x[2])
      [] action = "ReturnUpdate" -> ReturnUpdate(x[1])
      [] action = "InvokeSnapshot" -> InvokeSnapshot(x[1])
      [] action = "ReturnSnapshot" -> ReturnSnapshot(x[1], x[2])
      [] action = "ReadCollected" -> ReadCollected(x[1], x[2], x[3])
      [] action = "Publish" -> Publish(x[1], x[2])
      [] action = "WriteEntry" -> WriteEntry(x[1], x[2])
      [] action = "SendStart" -> SendStart(x[1], x[2], x[3])
      \* The spec allows a report of fewer than a quorum. The Go code sends none.
      [] action = "SendReport" -> Cardinality(x[3].senders) >= Quorum /\ SendReport(x[1], x[2], x[3])
      [] action = "Receive" -> Receive(x[1], x[2])
      [] action = "ReadSaved" -> ReadSaved(x[1], x[2], x[3])
      [] action = "Save" -> Save(x[1], x[2])
      [] action = "Cancel" -> Cancel(x[1])
      [] action = "Restart" -> Restart(x[1])
      [] action = "Corrupt" -> Corrupt(x[1])
      \* Part of a torn read, which counts when it is complete.
      [] action = "ReadEntry" -> UNCHANGED vars

ReplayInit == Init /\ taken = 0

\* A counterexample may leave out the check before a report. The repaired process makes it, as far as it succeeds.
Unchecked(next) ==
    IF next.action # "SendReport" THEN {}
    ELSE LET p == next.args[1] IN {q \in Others(p) : checked[p][q] # collected[p] /\ (q \in corrupt \/ saved[q].instance < Instance(p))}

\* Prints a line for each step taken.
ReplayNext ==
    /\ taken < Len(Steps)
    /\ \E next \in {Steps[taken + 1]} :
         IF Unchecked(next) = {} THEN Take(next.action, next.args) /\ taken' = taken + 1 /\ PrintT(taken')
         ELSE \E q \in {CHOOSE q \in Unchecked(next) : TRUE} : ReadSaved(next.args[1], q, saved[q].proof) /\ UNCHANGED taken
=============================================================================
