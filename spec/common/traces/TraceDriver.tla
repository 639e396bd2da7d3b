---------------------------- MODULE TraceDriver ----------------------------
(* Steps through the lines of traces. TraceData is generated: it extends   *)
(* one layer's Trace module, and lists the events of one or more traces    *)
(* (docs/validation.md). `tracecheck specs --trace` writes an example.     *)
(*                                                                         *)
(* A trace is accepted only if TLC prints "done" at its End event, which   *)
(* it can reach only by taking every event before it.                      *)
EXTENDS TraceData

VARIABLE pos    \* the next event

(* TLC parses a long string far more cheaply than as many tokens. So the   *)
(* values of a trace are built here, and each is put in a register of TLC. *)
(* Two characters are a digit, and two digits the number of a register.    *)
DigitAt(text, i) == Digit[SubSeq(text, i - 1, i)]
ValueAt(text, i) == TLCGet(Radix * (DigitAt(text, i - 2) - 1) + DigitAt(text, i))

\* X(j) is the value's operand j.
Make(form, size, X(_)) ==
    CASE form = "tuple"       -> SubSeq([j \in 1..size |-> X(j)], 1, size)
      [] form = "set"         -> {X(j) : j \in 1..size}
      [] form = "slot"        -> [instance |-> X(1), sender |-> X(2), ts |-> X(3)]
      [] form = "message"     -> [slot |-> X(1), value |-> X(2)]
      [] form = "certificate" -> [value |-> X(1), signers |-> X(2)]
      [] form = "quote"       -> [slot |-> X(1), value |-> X(2), signers |-> X(3)]
      [] form = "entry"       -> [ts |-> X(1).ts, rank |-> X(2), value |-> X(3), needs |-> X(4)]
      [] form = "start"       -> [array |-> X(1)]
      [] form = "proof"       -> [instance |-> X(1), senders |-> X(2), messages |-> X(3)]
      [] form = "payment"     -> [to |-> X(1), amount |-> X(2)]

(* Each block fills the registers after a given one. A register that is    *)
(* read before it is filled is an error. The last is set first, since TLC  *)
(* copies them all whenever it needs one more.                             *)
FillFrom(before, values) == \A i \in DOMAIN values : TLCSet(before + i, values[i])
Fill(before, count, form, size, text) ==
    \A i \in 1..count : TLCSet(before + i, Make(form, size, LAMBDA j : ValueAt(text, 4 * (size * (i - 1) + j))))

ASSUME /\ TLCSet(LastRegister + 1, None)
       /\ \A i \in DOMAIN Literals : \A b \in {Literals[i]} : FillFrom(b[1], b[2])
       /\ \A i \in DOMAIN Compounds : \A b \in {Compounds[i]} : Fill(b[1], b[2], b[3], b[4], b[5])

(* A chunk of 850 events is a text, and the register of a table. An event  *)
(* is three digits of the text, and each picks an item of the table: its   *)
(* shape <<action, process, other process>>, then its two arguments.       *)
(* The quantifiers make TLC work each value out once.                      *)
WithEvent(Step(_, _, _, _, _)) ==
    \E chunk \in {Chunks[(pos \div 850) + 1]}, at \in {6 * (pos % 850)} :
      \E table \in {TLCGet(chunk[2])} :
        \E shape \in {table[Digit[SubSeq(chunk[1], at + 1, at + 2)]]},
           a \in {table[Digit[SubSeq(chunk[1], at + 3, at + 4)]]},
           b \in {table[Digit[SubSeq(chunk[1], at + 5, at + 6)]]} :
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
