---------------------------- MODULE TraceDriver ----------------------------
(* Steps through the lines of traces. TraceData is generated: it extends   *)
(* one layer's Trace module, and lists the events of one or more traces    *)
(* (docs/validation.md). `tracecheck specs --trace` writes an example.     *)
(*                                                                         *)
(* A trace is accepted only if TLC prints "done" at its End event, which   *)
(* it can reach only by taking every event before it.                      *)
EXTENDS TraceData

VARIABLE pos    \* the next event

(* TLC parses a long string far more cheaply than as many numbers. So a    *)
(* chunk of 900 events is <<text, table>>. An event is six letters of the  *)
(* text, and each two of them pick an item of the table: its shape         *)
(* <<action, process, other process>>, then its two arguments.             *)
Item(chunk, i, j) == chunk[2][High[SubSeq(chunk[1], i, i)] + Low[SubSeq(chunk[1], j, j)]]

\* The quantifiers make TLC work each value out once.
WithEvent(Step(_, _, _, _, _)) ==
    \E chunk \in {Chunks[(pos \div 900) + 1]}, at \in {6 * (pos % 900)} :
      \E shape \in {Item(chunk, at + 1, at + 2)}, a \in {Item(chunk, at + 3, at + 4)}, b \in {Item(chunk, at + 5, at + 6)} :
        Step(shape[1], shape[2], shape[3], a, b)

(* TLC walks the whole state at each step, so a slot that the next lines   *)
(* do not mention is moved out of the state, and back in before they do.   *)
(* A line that mentioned an absent slot would be an error, never a pass.   *)
Add(key, content) == SetTable((key :> content) @@ Table)
Remove(key) == SetTable(TLCEval([other \in DOMAIN Table \ {key} |-> Table[other]]))

Page(how, key, place) ==
    CASE how = "Open"    -> Add(key, Blank)                                     \* at its first mention
      [] how = "Drop"    -> Remove(key)                                         \* after its last
      [] how = "Park"    -> TLCSet(place, Table[key]) /\ Remove(key)            \* until later in this run of TLC
      [] how = "Load"    -> Add(key, TLCGet(place))
      [] how = "Keep"    -> PrintT(<<"keep", pos, Table[key]>>) /\ Remove(key)  \* until a later run
      [] how = "Restore" -> Add(key, place)
      [] how = "End"     -> PrintT(<<"done", pos, State>>) /\ FALSE

\* Paging is done by "process 0".
Take(action, p, q, a, b) ==
    /\ IF p = 0 THEN Page(action, a, b) ELSE Bind(action, p, q, a, b)
    /\ pos' = pos + 1
    /\ TLCSet(1, pos)

\* TLC tries this after Take. If that gave no step, Explain prints the first guard that is false.
Stuck(action, p, q, a, b) == p # 0 /\ PrintT(<<"stuck", pos>>) /\ Explain(action, p, q, a, b) \in BOOLEAN /\ FALSE

TraceInit == TLCSet(1, -1) /\ \E i \in DOMAIN Starts : pos = Starts[i] /\ StartState(i)
TraceNext == WithEvent(Take) \/ (TLCGet(1) # pos /\ WithEvent(Stuck))

\* The view. Each position has one state, so TLC need not fingerprint more. The first ones are
\* fingerprinted whole, which makes TLC work out their functions before EXCEPT is applied to them.
FirstPositions == {Starts[i] : i \in DOMAIN Starts}
Position == IF pos \in FirstPositions THEN <<pos, State>> ELSE pos
=============================================================================
