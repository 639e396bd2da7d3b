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
(* chunk of 1,000 events is <<text, table>>. An event is six letters of    *)
(* the text, and each two of them pick an item of the table: its shape     *)
(* <<action, process, other process>>, then its two arguments.             *)
Letter(i) == SubSeq(Alphabet, i, i)
Digit == TLCEval([c \in {Letter(i) : i \in 1..Len(Alphabet)} |-> CHOOSE i \in 0..Len(Alphabet) - 1 : Letter(i + 1) = c])
Index == TLCEval([s \in {c \o d : c, d \in DOMAIN Digit} |-> Digit[SubSeq(s, 1, 1)] * Len(Alphabet) + Digit[SubSeq(s, 2, 2)] + 1])

Event ==
    LET chunk == Chunks[(pos \div 1000) + 1]
        at == 6 * (pos % 1000)
    IN <<chunk[2][Index[SubSeq(chunk[1], at + 1, at + 2)]],
         chunk[2][Index[SubSeq(chunk[1], at + 3, at + 4)]],
         chunk[2][Index[SubSeq(chunk[1], at + 5, at + 6)]]>>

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

\* Paging is done by "process 0". The quantifiers make TLC work each value out once.
Take ==
    \E e \in {Event} : \E action \in {e[1][1]}, p \in {e[1][2]}, q \in {e[1][3]}, a \in {e[2]}, b \in {e[3]} :
        /\ IF p = 0 THEN Page(action, a, b) ELSE Bind(action, p, q, a, b)
        /\ pos' = pos + 1
        /\ TLCSet(1, pos)

\* TLC tries this after Take. If that gave no step, Explain prints the first guard that is false.
Stuck ==
    /\ TLCGet(1) # pos
    /\ \E e \in {Event} : e[1][2] # 0 /\ PrintT(<<"stuck", pos>>) /\ Explain(e[1][1], e[1][2], e[1][3], e[2], e[3]) \in BOOLEAN
    /\ FALSE

TraceInit == TLCSet(1, -1) /\ \E i \in DOMAIN Starts : pos = Starts[i] /\ StartState(i)
TraceNext == Take \/ Stuck
Position == pos
=============================================================================
