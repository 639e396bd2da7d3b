------------------------------ MODULE Transfer ------------------------------
(* Algorithm 4 of the paper, on append-only logs. A transfer takes a       *)
(* snapshot, and appends a payment if the balance covers it. A read takes  *)
(* a snapshot and adds up.                                                 *)
EXTENDS Log

CONSTANTS
    Initial,    \* Initial[p]: p's first balance
    Amounts

VARIABLES
    ledger,     \* ledger[p]: the balances as of p's last snapshot, and how much of each log they reflect
    call        \* call[p]: the call that p is in

vars == <<logVars, ledger, call>>

\* TLC's integers have 32 bits. A trace with larger amounts replaces these four.
Zero == 0
Plus(a, b) == a + b
Minus(a, b) == a - b
AtLeast(a, b) == a >= b

Payment(to, amount) == [to |-> to, amount |-> amount]
WellFormed(item) == item # Garbage /\ item.to \in Proc /\ AtLeast(item.amount, Zero)

-----------------------------------------------------------------------------
(* Balances. Each log is applied in order, an item as soon as its sender   *)
(* can afford it, and a malformed item is skipped. Nobody's payment lowers *)
(* another's balance, so the order among the logs does not matter, and the *)
(* outcome only grows with the snapshot.                                   *)

Opening == [applied |-> Zeros, balance |-> Initial]

NextItem(l, j) == log[j][l.applied[j] + 1]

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

\* The one-element set makes TLC work out each ledger once.
RECURSIVE Settle(_, _)
Settle(l, lengths) ==
    IF \E j \in Proc : CanApply(l, j, lengths)
    THEN CHOOSE settled \in {Settle(next, lengths) : next \in {Apply(l, CHOOSE j \in Proc : CanApply(l, j, lengths))}} : TRUE
    ELSE l

Idle == [op |-> "idle", stage |-> "idle"]

Init ==
    /\ LogInit
    /\ ledger = [p \in Proc |-> Opening]
    /\ call = [p \in Proc |-> Idle]

-----------------------------------------------------------------------------
(* Guards *)

\* A process makes one call at a time, and each step of a call belongs to that call.
InCall(p, op) == call[p].op = op

\* A call takes one snapshot. A transfer then pays, or returns false.
AtStage(p, stage) == call[p].stage = stage

\* A process pays what its caller asked.
PaysItsArgument(p, item) == item = call[p].payment

\* A process pays only what its balance in its own snapshot covers. Nobody else can lower that balance.
CanAfford(p, item) == Uses("balance check") => AtLeast(ledger[p].balance[p], item.amount)

\* A transfer fails only if the balance in its snapshot is short.
FailsOnlyIfShort(p, ok) == ~ok => ~AtLeast(ledger[p].balance[p], call[p].payment.amount)

\* A transfer succeeds only once its payment is in every later snapshot.
SucceedsOnlyIfAppended(p, ok) == ok => sent[p].published = sent[p].ts

\* A read returns the balance in its snapshot.
ReturnsBalance(p, amount) == amount = ledger[p].balance[call[p].account]

-----------------------------------------------------------------------------

SetCall(p, to) ==
    /\ call' = [call EXCEPT ![p] = to]
    /\ UNCHANGED <<logVars, ledger>>

\* Go: stack.Transfer
InvokeTransfer(p, to, amount) ==
    /\ InCall(p, "idle")
    /\ SetCall(p, [op |-> "transfer", stage |-> "invoked", payment |-> Payment(to, amount)])

\* Go: stack.Read
InvokeRead(p, account) ==
    /\ InCall(p, "idle")
    /\ SetCall(p, [op |-> "read", stage |-> "invoked", account |-> account])

\* Go: applog.Lengths
Look(p) ==
    /\ AtStage(p, "invoked")
    /\ BeginSnapshot(p)
    /\ UNCHANGED <<ledger, call>>

\* The paper adds up from the start each time. On logs that only grow, the last ledger is as good a start.
\* Go: transfer.settle
See(p, lengths) ==
    /\ EndSnapshot(p, lengths)
    /\ ledger' = [ledger EXCEPT ![p] = Settle(IF Uses("append-only logs") THEN @ ELSE Opening, lengths)]
    /\ call' = [call EXCEPT ![p].stage = "seen"]

\* Go: transfer.Transfer
Pay(p, k, item) ==
    /\ InCall(p, "transfer")
    /\ AtStage(p, "seen")
    /\ PaysItsArgument(p, item)
    /\ CanAfford(p, item)
    /\ SendItem(p, k, item)
    /\ call' = [call EXCEPT ![p].stage = "paid"]
    /\ UNCHANGED ledger

\* Go: transfer.Transfer
ReturnTransfer(p, ok) ==
    /\ InCall(p, "transfer")
    /\ AtStage(p, IF ok THEN "paid" ELSE "seen")
    /\ FailsOnlyIfShort(p, ok)
    /\ SucceedsOnlyIfAppended(p, ok)
    /\ SetCall(p, Idle)

\* Go: transfer.Read
ReturnRead(p, amount) ==
    /\ InCall(p, "read")
    /\ AtStage(p, "seen")
    /\ ReturnsBalance(p, amount)
    /\ SetCall(p, Idle)

\* Go: applog.deliverUpTo
Deliver(p, j, k, item) ==
    /\ DeliverItem(p, j, k, item)
    /\ UNCHANGED <<ledger, call>>

\* Go: applog.Admit
Publish(p, lengths) ==
    /\ PublishLengths(p, lengths)
    /\ UNCHANGED <<ledger, call>>

\* A cancellation or a restart. A payment that was sent takes effect in the process's next call.
\* Go: applog.finishAppend
GiveUp(p) ==
    /\ Abandon(p)
    /\ call' = [call EXCEPT ![p] = Idle]
    /\ UNCHANGED ledger

Corrupt(p) ==
    /\ CorruptLog(p)
    /\ UNCHANGED <<ledger, call>>

-----------------------------------------------------------------------------

Items == [to : Int, amount : Int] \cup {Garbage}

Next ==
    \E p \in Correct :
        \/ \E to \in Proc, amount \in Amounts : InvokeTransfer(p, to, amount)
        \/ \E account \in Proc : InvokeRead(p, account)
        \/ Look(p)
        \/ \E lengths \in [Proc -> Nat] : See(p, lengths) \/ Publish(p, lengths)
        \/ \E k \in Nat, item \in Items : Pay(p, k, item) \/ \E j \in Proc : Deliver(p, j, k, item)
        \/ \E ok \in BOOLEAN : ReturnTransfer(p, ok)
        \/ \E amount \in Int : ReturnRead(p, amount)
        \/ GiveUp(p) \/ Corrupt(p)

Spec == Init /\ [][Next]_vars

-----------------------------------------------------------------------------
(* Properties *)

RECURSIVE Sum(_, _)
Sum(amounts, S) ==
    IF S = {} THEN Zero ELSE LET x == CHOOSE x \in S : TRUE IN Plus(amounts[x], Sum(amounts, S \ {x}))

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

\* Going on from the last ledger gives what adding up from the start gives.
LedgerIsAsFromScratch ==
    [][\A p \in Correct : AtStage(p, "invoked") /\ AtStage(p, "seen")' =>
         \A lengths \in PossibleLengths : See(p, lengths) => ledger'[p] = Settle(Opening, lengths)]_vars
=============================================================================
