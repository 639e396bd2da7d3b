---------------------------- MODULE ReplayDriver ----------------------------
(* What the Replay modules share. They make behaviours for the Go code to  *)
(* follow: each step is an action of the algorithm's spec, taken in the    *)
(* order of the Go code. TLC's seeded dice make every other choice.        *)
EXTENDS Group, Sequences, TLC

VARIABLES
    todo,       \* todo[p]: the moves that p makes next
    step,       \* the action that led to this state, its arguments, and what is notable about it
    before      \* the registers in the state before

OneIn(k) == RandomElement(1..k) = 1
OneOf(choices) == choices[RandomElement(1..Len(choices))]

\* A move in lower case is a decision, and takes no step.
Move(op, x, y) == [op |-> op, x |-> x, y |-> y]
Just(op) == Move(op, None, None)
When(condition, moves) == IF condition THEN moves ELSE <<>>

RECURSIVE Each(_, _, _)
Each(op, S, y) ==
    IF S = {} THEN <<>>
    ELSE LET least == CHOOSE j \in S : \A k \in S : j <= k IN <<Move(op, least, y)>> \o Each(op, S \ {least}, y)

Noted(action, args, note) == step' = [action |-> action, args |-> args, note |-> note]
Did(action, args) == Noted(action, args, "")

\* A process tends to keep running, so that others fall behind.
Scheduled == IF step.action \notin {"Init", "Corrupt"} /\ ~OneIn(4) THEN step.args[1] ELSE RandomElement(Correct)

DriverInit(moves) ==
    /\ todo = [p \in Proc |-> moves[p]]
    /\ step = [action |-> "Init", args |-> <<>>, note |-> ""]
    /\ before = None

\* Prints the last step for Go to read, and the registers if it changed them.
Announce(registers) ==
    /\ PrintT(IF registers = before THEN step ELSE step @@ [registers |-> registers])
    /\ before' = registers
=============================================================================
