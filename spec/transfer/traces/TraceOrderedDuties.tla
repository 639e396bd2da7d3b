------------------------- MODULE TraceOrderedDuties -------------------------
(* Says which ban of OrderedDuties bears on which action of a trace, and   *)
(* tells that module of the calls of the object on top.                    *)
EXTENDS OrderedDuties

DutiesUnchanged == UNCHANGED calling
FirstDuties == DutiesInit
Follow(action, p, a) == DutiesUnchanged
CallAbove(p, isOpen) == SetCalling(p, isOpen)
OwedIn(underLogs) == Owed

BrokenBans(action, p, a, b) ==
    IF action \in {"Send", "ClearSend"} /\ ~KeepsPendingMessage(p, a) THEN {"KeepsPendingMessage"} ELSE {}
=============================================================================
