------------------------ MODULE TraceBroadcastDuties ------------------------
(* Says which ban of BroadcastDuties bears on which action of a trace.     *)
EXTENDS BroadcastDuties

DutiesUnchanged == TRUE
FirstDuties == TRUE
Follow(action, p, a) == TRUE
CallAbove(p, isOpen) == FALSE
OwedIn(underLogs) == Owed

BrokenBans(action, p, a, b) ==
    IF action \in {"SendArgument", "ClearSend"} /\ ~KeepsPendingMessage(p, a) THEN {"KeepsPendingMessage"} ELSE {}
=============================================================================
