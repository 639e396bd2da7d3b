--------------------------- MODULE TraceTransfer ---------------------------
(* Binds the calls of a transfer trace to Transfer, and with them what the *)
(* logs see of the objects below: the writes of send, deliver and          *)
(* collected, and the inner calls.                                         *)
EXTENDS Transfer, TraceLog

FirstState == Init

\* Amounts too large for TLC's integers are three digits in base 10^9.
Base == 1000000000
Carry(x) ==
    LET middle == x[2] + (x[3] \div Base)
    IN <<x[1] + (middle \div Base), middle % Base, x[3] % Base>>
WideZero == <<0, 0, 0>>
WidePlus(x, y) == Carry([i \in 1..3 |-> x[i] + y[i]])
WideMinus(x, y) == Carry([i \in 1..3 |-> x[i] - y[i]])
WideAtLeast(x, y) == WideMinus(x, y)[1] >= 0

\* What a rejection shows of the ledgers that p's call may use, and of p's last one. `short` has
\* the senders whose next item p has delivered, and who cannot afford it.
LedgersSeen(p) ==
    [ledgers |-> {[balance |-> l.balance, applied |-> l.applied, timely |-> l \in call[p].seen,
                   short |-> {j \in Proc : l.applied[j] < have[p][j] /\ ~CanApply(l, j, have[p])}] :
                    l \in call[p].seen \cup {ledger[p]}},
     skipped |-> UNION {{<<j, k>> : k \in {k \in 1..ledger[p].applied[j] : ~WellFormed(At(log[j], k))}} : j \in Proc}]

Bind(action, p, q, a, b) ==
    CASE action = "Publish"        -> Publish(p, a)
      [] action = "Deliver"        -> Deliver(p, q, a, b)
      [] action = "InvokeUpdate"   -> InvokeUpdate(p)
      [] action = "ReturnUpdate"   -> ReturnUpdate(p)
      [] action = "Look"           -> Look(p)
      [] action = "See"            -> See(p, a)
      [] action = "InvokeTransfer" -> InvokeTransfer(p, a, b)
      [] action = "Pay"            -> Pay(p, a, b)
      [] action = "ReturnTransfer" -> ReturnTransfer(p, a)
      [] action = "InvokeRead"     -> InvokeRead(p, q)
      [] action = "ReturnRead"     -> ReturnRead(p, a)
      [] action = "InvokeBalances" -> InvokeBalances(p)
      [] action = "ReturnBalances" -> ReturnBalances(p, a)
      [] action = "InvokeHistory"  -> InvokeHistory(p, q, a)
      [] action = "ReturnHistory"  -> ReturnHistory(p, a)
      [] action = "GiveUp"         -> GiveUp(p)
      [] action = "Corrupt"        -> Corrupt(p)
=============================================================================
