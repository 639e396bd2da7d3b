------------------------- MODULE TraceDutiesDriver -------------------------
(* TraceDriver, with a layer's duties and bans. Here TraceData also        *)
(* extends a module such as TraceLogDuties, and declares `since`: for      *)
(* each duty that is owed, the line since which it has been.               *)
(*                                                                         *)
(* A broken ban is printed and the trace goes on, since a false guard on a *)
(* later line matters more. A trace is at rest only if TLC prints that     *)
(* nothing is owed at its end.                                             *)
EXTENDS TraceDriver

\* Works out what is owed after a line. An event asks for that at the end, or after each line that may have changed it.
Reckon(line, isLast, underLogs) ==
    /\ since' = TLCEval([d \in OwedIn(underLogs) |-> IF d \in DOMAIN since THEN since[d] ELSE line])
    /\ IF isLast THEN PrintT(<<"owed", pos, {<<since'[d], d>> : d \in DOMAIN since'}>>) ELSE TRUE

\* The events that are no steps of the layer belong to "process 0", as paging does.
TakeAside(action, q, a, b) ==
    /\ CASE action = "Reckon"    -> Reckon(a, FALSE, b) /\ DutiesUnchanged
         [] action = "Rest"      -> Reckon(a, TRUE, b) /\ DutiesUnchanged
         [] action = "CallAbove" -> CallAbove(q, a) /\ UNCHANGED since
    /\ UNCHANGED layerVars
    /\ pos' = pos + 1

\* The guards come first, so a ban is asked only about a step that they allow.
TakeWithDuties(action, p, q, a, b) ==
    IF p # 0
    THEN /\ Take(action, p, q, a, b)
         /\ Follow(action, p, a)
         /\ UNCHANGED since
         /\ \A ban \in BrokenBans(action, p, a, b) : PrintT(<<"ban", pos, ban>>)
    ELSE IF action \in {"Reckon", "Rest", "CallAbove"} THEN TakeAside(action, q, a, b)
    ELSE Take(action, p, q, a, b) /\ DutiesUnchanged /\ UNCHANGED since

TraceNextWithDuties == WithEvent(TakeWithDuties) \/ (TLCGet(1) # pos /\ WithEvent(Stuck))
=============================================================================
