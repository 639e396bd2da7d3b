------------------------ MODULE TraceRetiringDuties -------------------------
(* Says which ban of RetiringDuties bears on which action of a trace.      *)
EXTENDS RetiringDuties

DutiesUnchanged == TRUE
FirstDuties == TRUE
Follow(action, p, a) == TRUE
CallAbove(p, isOpen) == FALSE
OwedIn(underLogs) == Owed

BrokenBans(action, p, a, b) ==
    CASE action = "SendInInstance" /\ ~KeepsPendingMessage(p, a)              -> {"KeepsPendingMessage"}
      [] action = "Erase" /\ ~KeepsCurrentCells(p, a.instance, slots[a][b][p]) -> {"KeepsCurrentCells"}
      [] action = "EraseSend" /\ ~KeepsCurrentCells(p, a, SendCell(p, a))     -> {"KeepsCurrentCells"}
      [] OTHER                                                                -> {}
=============================================================================
