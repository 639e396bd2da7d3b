--------------------------- MODULE TraceLogDuties ---------------------------
(* Says which ban of LogDuties bears on which action of a transfer or a    *)
(* lattice trace.                                                          *)
EXTENDS LogDuties

DutiesUnchanged == UNCHANGED sentBefore
FirstDuties == DutiesInit
Follow(action, p, a) == Remember(p)
CallAbove(p, isOpen) == FALSE
OwedIn(underLogs) == Owed

BrokenBans(action, p, a, b) ==
    CASE action \in {"Pay", "AppendProposal"} /\ ~SendsOneItem(p) -> {"SendsOneItem"}
      [] action = "Look" /\ ~TakesOneSnapshot(p)                  -> {"TakesOneSnapshot"}
      [] OTHER                                                    -> {}
=============================================================================
