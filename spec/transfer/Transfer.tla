------------------------------ MODULE Transfer ------------------------------
(* Algorithm 4 of the paper, on append-only logs. A transfer appends a     *)
(* payment if the process knows that it can afford it. To fail, and to     *)
(* read, it takes a snapshot and adds up.                                  *)
(*                                                                         *)
(* Only its owner lowers a balance. So the balance in a process's last     *)
(* snapshot, less its own payments that the snapshot lacks, stays a lower  *)
(* bound, and a payment within that bound needs no snapshot. Snapshots     *)
(* form a chain, so each that holds the payment holds its funding too.     *)
EXTENDS Log

CONSTANTS
    Initial,    \* Initial[p]: p's first balance
    Amounts

VARIABLES
    ledger,     \* ledger[p]: the balances as of p's last snapshot, and how much of each log they reflect
    funds       \* funds[p]: p's balance in that ledger, less its payments that the ledger lacks

vars == <<logVars, ledger, funds>>

\* TLC's integers have 32 bits. A trace with larger amounts replaces these four.
Zero == 0
Plus(a, b) == a + b
Minus(a, b) == a - b
AtLeast(a, b) == a >= b

RECURSIVE Sum(_, _)
Sum(amounts, S) ==
    IF S = {} THEN Zero ELSE LET x == CHOOSE x \in S : TRUE IN Plus(amounts[x], Sum(amounts, S \ {x}))

Payment(to, amount) == [to |-> to, amount |-> amount]
WellFormed(item) == item # Garbage /\ item.to \in Proc /\ AtLeast(item.amount, Zero)

-----------------------------------------------------------------------------
(* Balances. Each log is applied in order, an item as soon as its sender   *)
(* can afford it, and a malformed item is skipped. Nobody's payment lowers *)
(* another's balance, so the order among the logs does not matter, and the *)
(* outcome only grows with the snapshot.                                   *)

Opening == [applied |-> Zeros, balance |-> Initial]

NextItem(l, j) == At(log[j], l.applied[j] + 1)

CanApply(l, j, lengths) ==
    /\ l.applied[j] < lengths[j]
    /\ WellFormed(NextItem(l, j)) => AtLeast(l.balance[j], NextItem(l, j).amount)

Apply(l, j) ==
    LET item == NextItem(l, j)
    IN IF WellFormed(item)
       THEN [l EXCEPT !.applied[j] = @ + 1,
                      !.balance[j] = Minus(@, item.amount),
                      !.balance[item.to] = Plus(@, item.amount)]
       ELSE [l EXCEPT !.applied[j] = @ + 1]

\* Applies items until none applies, but at most 2^depth of them. It halves, since a deep recursion
\* takes TLC quadratic time. The one-element set makes TLC work out each ledger once.
RECURSIVE ApplyMany(_, _, _)
ApplyMany(l, lengths, depth) ==
    IF \A j \in Proc : ~CanApply(l, j, lengths) THEN l
    ELSE IF depth = 0 THEN Apply(l, CHOOSE j \in Proc : CanApply(l, j, lengths))
    ELSE CHOOSE whole \in {ApplyMany(half, lengths, depth - 1) : half \in {ApplyMany(l, lengths, depth - 1)}} : TRUE

RECURSIVE SettleFrom(_, _, _)
SettleFrom(l, lengths, depth) ==
    IF \A j \in Proc : ~CanApply(l, j, lengths) THEN l
    ELSE CHOOSE settled \in {SettleFrom(next, lengths, depth + 1) : next \in {ApplyMany(l, lengths, depth)}} : TRUE

\* The ledger once no more of the items that `lengths` counts can be applied.
Settle(l, lengths) == SettleFrom(l, lengths, 0)

Cost(p, item) == IF item.to = p THEN Zero ELSE item.amount

FundsIn(l, p) ==
    LET lacking == l.applied[p] + 1..sent[p]
    IN Minus(l.balance[p], Sum([k \in lacking |-> Cost(p, At(log[p], k))], lacking))

\* For each sender, the payments from or to an account that a ledger reflects, each with its number.
Statement(l, account, skipped) ==
    LET Concerns(j, item) == WellFormed(item) /\ account \in {j, item.to}
    IN [j \in Proc |-> {<<k, At(log[j], k)>> : k \in {k \in skipped[j] + 1..l.applied[j] : Concerns(j, At(log[j], k))}}]

\* A transfer's `number` is the one that its caller gave, and `paid` the one under which it has sent. Either may be 0.
Receipt(p) == IF call[p].number > 0 THEN call[p].number ELSE call[p].paid

ShortLedgers(p) == {l \in call[p].seen : ~AtLeast(l.balance[p], call[p].payment.amount)}

Init ==
    /\ LogInit
    /\ ledger = [p \in Proc |-> Opening]
    /\ funds = Initial

-----------------------------------------------------------------------------
(* Guards: safety *)

\* A process pays what its caller asked.
PaysItsArgument(p, item) == item = call[p].payment

\* A call pays once.
PaysOnce(p) == call[p].paid = 0

\* A call that has a number pays only under that number. So a repeat does not pay again.
PaysUnderItsNumber(p, k) == call[p].number \in {0, k}

\* A process pays only what its balance in its last snapshot covers, less its payments that the snapshot lacks.
CanAfford(p, item) == AtLeast(funds[p], item.amount)

\* A transfer fails only if the balance is short in a snapshot that began during the call.
FailsOnlyIfShort(p, ok) == ~ok => ShortLedgers(p) # {}

\* A transfer that has paid does not fail.
FailsOnlyIfUnpaid(p, ok) == ~ok => call[p].paid = 0

\* A transfer that has a number fails only by a snapshot in which that number is the next.
FailsOnlyAtItsNumber(p, ok) == ~ok /\ call[p].number > 0 => call[p].number \in {l.applied[p] + 1 : l \in ShortLedgers(p)}

\* A transfer succeeds only once its payment is in every later snapshot.
SucceedsOnlyIfAppended(p, ok) == ok => Receipt(p) >= 1 /\ published[p] >= Receipt(p)

\* A repeat succeeds only if the payment under its number has the same payee and amount.
RepeatsItsPayment(p, ok) == ok /\ call[p].number \in 1..sent[p] => call[p].payment = At(log[p], call[p].number)

\* A read returns the balance in a snapshot that began during the call.
ReturnsBalance(p, amount) == amount \in {l.balance[call[p].account] : l \in call[p].seen}

\* All balances come from one snapshot that began during the call.
ReturnsBalances(p, amounts) == amounts \in {l.balance : l \in call[p].seen}

\* A history lists the account's payments that have taken effect in a snapshot that began during the call.
ReturnsStatement(p, payments) == payments \in {Statement(l, call[p].account, call[p].after) : l \in call[p].seen}

-----------------------------------------------------------------------------
(* Calls *)

Invoke(p, request) ==
    /\ BeginCall(p, request)
    /\ UNCHANGED <<ledger, funds>>

Return(p) ==
    /\ EndCall(p)
    /\ UNCHANGED <<ledger, funds>>

\* Go: stack.Transfer
InvokeTransfer(p, payment, number) ==
    /\ Invoke(p, [op |-> "transfer", payment |-> payment, number |-> number, paid |-> 0])

\* Go: transfer.Transfer
Pay(p, k, item) ==
    /\ InCall(p, "transfer")
    /\ PaysItsArgument(p, item)
    /\ PaysOnce(p)
    /\ PaysUnderItsNumber(p, k)
    /\ CanAfford(p, item)
    /\ SendItem(p, k, item)
    /\ call' = [call EXCEPT ![p].paid = k]
    /\ funds' = [funds EXCEPT ![p] = Minus(@, Cost(p, item))]
    /\ UNCHANGED ledger

\* Go: transfer.Transfer
ReturnTransfer(p, ok) ==
    /\ InCall(p, "transfer")
    /\ FailsOnlyIfUnpaid(p, ok)
    /\ FailsOnlyIfShort(p, ok)
    /\ FailsOnlyAtItsNumber(p, ok)
    /\ SucceedsOnlyIfAppended(p, ok)
    /\ RepeatsItsPayment(p, ok)
    /\ Return(p)

\* Go: stack.Read
InvokeRead(p, account) ==
    /\ Invoke(p, [op |-> "read", account |-> account])

\* Go: transfer.Read
ReturnRead(p, amount) ==
    /\ InCall(p, "read")
    /\ ReturnsBalance(p, amount)
    /\ Return(p)

\* Go: stack.Balances
InvokeBalances(p) ==
    /\ Invoke(p, [op |-> "balances"])

\* Go: transfer.Balances
ReturnBalances(p, amounts) ==
    /\ InCall(p, "balances")
    /\ ReturnsBalances(p, amounts)
    /\ Return(p)

\* Go: stack.History
InvokeHistory(p, account, skipped) ==
    /\ Invoke(p, [op |-> "history", account |-> account, after |-> skipped])

\* Go: transfer.History
ReturnHistory(p, payments) ==
    /\ InCall(p, "history")
    /\ ReturnsStatement(p, payments)
    /\ Return(p)

-----------------------------------------------------------------------------
(* The logs' steps, which need no call *)

\* Go: applog.Lengths
Look(p) ==
    /\ BeginSnapshot(p)
    /\ UNCHANGED <<ledger, funds>>

\* The paper adds up from the start each time. On logs that only grow, the last ledger is as good a start.
\* Go: transfer.settle
See(p, lengths) ==
    /\ EndSnapshot(p, lengths)
    /\ ledger' = [ledger EXCEPT ![p] = Settle(@, lengths)]
    /\ funds' = [funds EXCEPT ![p] = FundsIn(ledger'[p], p)]
    /\ Note(p, ledger'[p])

\* Go: applog.deliverUpTo
Deliver(p, j, k, item) ==
    /\ DeliverItem(p, j, k, item)
    /\ UNCHANGED <<ledger, funds>>

\* Go: applog.raiseLength
InvokeUpdate(p) ==
    /\ BeginUpdate(p)
    /\ UNCHANGED <<ledger, funds>>

\* Go: applog.Admit
Publish(p, lengths) ==
    /\ PublishLengths(p, lengths)
    /\ UNCHANGED <<ledger, funds>>

\* Go: applog.raiseLength
ReturnUpdate(p) ==
    /\ EndUpdate(p)
    /\ UNCHANGED <<ledger, funds>>

\* A cancellation or a restart. What the process knew of its balance stays true.
\* Go: applog.finishAppend
GiveUp(p) ==
    /\ Abandon(p)
    /\ UNCHANGED <<ledger, funds>>

Corrupt(p) ==
    /\ CorruptLog(p)
    /\ UNCHANGED <<ledger, funds>>

-----------------------------------------------------------------------------

\* Next ranges over these infinite sets, and Log's Counts. A model picks from them.
Money == Int
Items == [to : Int, amount : Money] \cup {Garbage}

Next ==
    \E p \in Correct :
        \/ \E to \in Proc, amount \in Amounts, number \in Counts : InvokeTransfer(p, Payment(to, amount), number)
        \/ \E k \in Counts, item \in Items : Pay(p, k, item) \/ \E j \in Proc : Deliver(p, j, k, item)
        \/ \E ok \in BOOLEAN : ReturnTransfer(p, ok)
        \/ \E account \in Proc : InvokeRead(p, account) \/ \E skipped \in Lengths : InvokeHistory(p, account, skipped)
        \/ \E amount \in Money : ReturnRead(p, amount)
        \/ InvokeBalances(p) \/ \E amounts \in [Proc -> Money] : ReturnBalances(p, amounts)
        \/ \E payments \in [Proc -> SUBSET (Counts \X Items)] : ReturnHistory(p, payments)
        \/ Look(p) \/ InvokeUpdate(p) \/ ReturnUpdate(p)
        \/ \E lengths \in Lengths : See(p, lengths) \/ Publish(p, lengths)
        \/ GiveUp(p) \/ Corrupt(p)

Spec == Init /\ [][Next]_vars

-----------------------------------------------------------------------------
(* Properties. MCTransfer.tla adds that the calls are linearizable, by     *)
(* TransferObject.tla.                                                     *)

Ledgers == [applied : Lengths, balance : [Proc -> Int]]

TypeOK ==
    /\ LogTypeOK(Items)
    /\ ledger \in [Proc -> Ledgers]
    /\ funds \in [Proc -> Int]
    /\ \A p \in Proc : call[p].op \in {"idle", "transfer", "read", "balances", "history"} /\ call[p].seen \subseteq Ledgers

MoneyIsConserved == \A p \in Correct : Sum(ledger[p].balance, Proc) = Sum(Initial, Proc)

NoNegativeBalance == \A p \in Correct, account \in Proc : AtLeast(ledger[p].balance[account], Zero)

\* The balance of a correct account, with all that its owner has paid added back.
Received(l, q) == Plus(l.balance[q], Sum([k \in 1..l.applied[q] |-> log[q][k].amount], 1..l.applied[q]))

\* A correct account falls only by its owner's payments, and by no more than their amounts.
FallsOnlyByOwner ==
    [][\A p \in Correct : ledger'[p] # ledger[p] =>
         \A q \in Correct : AtLeast(Received(ledger'[p], q), Received(ledger[p], q))]_vars

\* Every snapshot that the logs allow.
PossibleLengths ==
    LET longest == CHOOSE k \in {Len(log[j]) : j \in Proc} : \A j \in Proc : Len(log[j]) <= k
    IN {lengths \in [Proc -> 0..longest] : \A j \in Proc : lengths[j] <= Len(log[j])}

\* Whether this step is a snapshot's return, with such lengths that Bad(lengths, the new ledger).
SeesSuch(Bad(_, _)) ==
    \E p \in Correct : InSnapshot(p) /\ NoInnerCall(p)' /\ \E lengths \in PossibleLengths : See(p, lengths) /\ Bad(lengths, ledger'[p])

\* Going on from the last ledger gives what adding up from the start gives.
LedgerIsAsFromScratch == [][~SeesSuch(LAMBDA lengths, l : l # Settle(Opening, lengths))]_vars

\* No snapshot holds up the log of a correct process: a payment always comes with its funding.
PaymentsAreFunded == [][~SeesSuch(LAMBDA lengths, l : Missing(l.applied, lengths) # {})]_vars
=============================================================================
