--------------------------- MODULE TraceTransfer ---------------------------
(* Binds the calls of a transfer trace to Transfer, and with them what the *)
(* logs see of the objects below: the writes of send, deliver and          *)
(* collected, and the calls of snapshot.                                   *)
EXTENDS Transfer, TLC

FirstState == Init

\* This spec has no slots.
Table == <<>>
Blank == None
SetTable(table) == FALSE

\* Amounts too large for TLC's integers are three digits in base 10^9.
Base == 1000000000
Carry(x) ==
    LET middle == x[2] + (x[3] \div Base)
    IN <<x[1] + (middle \div Base), middle % Base, x[3] % Base>>
WideZero == <<0, 0, 0>>
WidePlus(x, y) == Carry([i \in 1..3 |-> x[i] + y[i]])
WideMinus(x, y) == Carry([i \in 1..3 |-> x[i] - y[i]])
WideAtLeast(x, y) == WideMinus(x, y)[1] >= 0

Bind(action, p, q, a, b) ==
    CASE action = "Publish"        -> Publish(p, a)
      [] action = "Deliver"        -> Deliver(p, q, a, b)
      [] action = "Look"           -> Look(p)
      [] action = "See"            -> See(p, a)
      [] action = "InvokeTransfer" -> InvokeTransfer(p, q, a)
      [] action = "Pay"            -> Pay(p, a, b)
      [] action = "ReturnTransfer" -> ReturnTransfer(p, a)
      [] action = "InvokeRead"     -> InvokeRead(p, q)
      [] action = "ReturnRead"     -> ReturnRead(p, a)
      [] action = "GiveUp"         -> GiveUp(p)
      [] action = "Corrupt"        -> Corrupt(p)
=============================================================================
