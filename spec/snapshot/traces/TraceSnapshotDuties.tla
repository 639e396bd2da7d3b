------------------------ MODULE TraceSnapshotDuties -------------------------
(* Says which ban of SnapshotDuties bears on which action of a trace.      *)
EXTENDS SnapshotDuties

(* No line shows FixGoal, so this replaces Goal: a process gets the        *)
(* benefit of the doubt, and has only just fixed its goal if it could. A   *)
(* group in which a snapshot waits owes some other duty, so this choice    *)
(* changes which duties a rejection names, and never the verdict.          *)
LatestGoal(p) == IF HasPublishedCollect(p) THEN collected[p] ELSE None

DutiesUnchanged == UNCHANGED <<goal, reports>>
FirstDuties == DutiesInit
CallAbove(p, isOpen) == FALSE
OwedIn(underLogs) == IF underLogs THEN OwedUnderLogs ELSE Owed

Follow(action, p, a) ==
    CASE action = "Receive" -> Remember(p, {a})
      [] action = "Save"    -> Remember(p, {})
      [] OTHER              -> DutiesUnchanged

BrokenBans(action, p, a, b) == IF action = "SendStart" /\ ~SendsPublishedStart(p, b) THEN {"SendsPublishedStart"} ELSE {}
=============================================================================
