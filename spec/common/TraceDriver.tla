---------------------------- MODULE TraceDriver ----------------------------
(* Steps through the lines of traces. TraceData is generated: it extends   *)
(* one layer's Trace module, and lists the events of one or more traces    *)
(* (docs/validation.md). `tracecheck specs --trace` writes an example.     *)
(*                                                                         *)
(* A trace is accepted only if TLC prints "done" at its End event, which   *)
(* it can reach only by taking every event before it.                      *)
EXTENDS TraceData

VARIABLE pos    \* the next event

At(chunks, i) == chunks[(i \div 1000) + 1][(i % 1000) + 1]

(* TLC walks the whole state at each step, so a slot that the next lines   *)
(* do not mention is moved out of the state, and back in before they do.   *)
(* A line that mentioned an absent slot would be an error, never a pass.   *)
Add(key, content) == SetTable((key :> content) @@ Table)
Remove(key) == SetTable([other \in DOMAIN Table \ {key} |-> Table[other]])

Page(how, key, place) ==
    CASE how = "Open"    -> Add(key, Blank)                                     \* at its first mention
      [] how = "Drop"    -> Remove(key)                                         \* after its last
      [] how = "Park"    -> TLCSet(place, Table[key]) /\ Remove(key)            \* until later in this run of TLC
      [] how = "Load"    -> Add(key, TLCGet(place))
      [] how = "Keep"    -> PrintT(<<"keep", pos, Table[key]>>) /\ Remove(key)  \* until a later run
      [] how = "Restore" -> Add(key, place)
      [] how = "End"     -> PrintT(<<"done", pos, State>>) /\ FALSE

\* An event is a shape <<action, process, other process>> and a pair of arguments. Paging is by process 0.
Take ==
    \E code \in {At(Events, pos)} :
      \E shape \in {At(Shapes, code % ShapeCount)}, a \in {At(Arguments, code \div ShapeCount)} :
        /\ IF shape[2] = 0 THEN Page(shape[1], a[1], a[2]) ELSE Bind(shape[1], shape[2], shape[3], a[1], a[2])
        /\ pos' = pos + 1
        /\ TLCSet(1, pos)

\* TLC tries this after Take. If that gave no step, Explain prints the first guard that is false.
Stuck ==
    /\ TLCGet(1) # pos
    /\ LET shape == At(Shapes, At(Events, pos) % ShapeCount)
           a == At(Arguments, At(Events, pos) \div ShapeCount)
       IN shape[2] # 0 /\ PrintT(<<"stuck", pos>>) /\ Explain(shape[1], shape[2], shape[3], a[1], a[2]) \in BOOLEAN
    /\ FALSE

TraceInit == TLCSet(1, -1) /\ \E i \in DOMAIN Starts : pos = Starts[i] /\ StartState(i)
TraceNext == Take \/ Stuck
Position == pos
=============================================================================
