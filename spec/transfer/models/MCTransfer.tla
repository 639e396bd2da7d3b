----------------------------- MODULE MCTransfer -----------------------------
(* Transfer.tla, watched by TransferObject.tla. Each step is an action of  *)
(* Transfer.tla, offered as MCLog.tla says. The logs are bounded, but the  *)
(* number of calls is not. With may also hold "balances" and "history",    *)
(* which add those calls, and "funded", with which each payer makes one    *)
(* payment and takes no snapshot.                                          *)
EXTENDS Transfer, MCLog

CONSTANTS
    Payers, Payees, Numbers,    \* who calls transfer, whom they pay, and under which numbers
    Readers, Accounts           \* who makes the other calls, and on which accounts

VARIABLE explanations

Total == Sum(Initial, Proc)
Payments == {Payment(to, amount) : to \in Payees, amount \in Amounts}

Object == INSTANCE TransferObject
Updates(p) == {Object!Transfer(Payment(to, amount), 0) : to \in Others(p), amount \in Amounts} \cup IF May("history") THEN {Object!Skip} ELSE {}

\* A Byzantine process skips no more numbers than its log has items.
Do(bank, p, request) ==
    IF request = Object!Skip /\ Len(bank.paid[p]) >= ByzantineItems THEN [state |-> bank] ELSE Object!Do(bank, p, request)

History == INSTANCE Linearizability WITH Start <- Object!Start

Linearizable == History!Holds

Unseen == UNCHANGED explanations

Cursors == {Zeros, [j \in Proc |-> 1]}
Statements ==
    LET Of(j) == {<<k, log[j][k]>> : k \in DOMAIN log[j]}
    IN {[j \in Proc |-> {x[2] : x \in {x \in listed : x[1] = j}}] : listed \in SUBSET UNION {{j} \X Of(j) : j \in Proc}}

Acts(p) == p \in Payers \cup Readers /\ Moves(p)

CallsTransfer(p) ==
    /\ p \in Payers /\ InCall(p, "idle") /\ Moves(p) /\ (May("funded") => sent[p] = 0)
    /\ \E payment \in Payments, number \in Numbers :
         InvokeTransfer(p, payment, number) /\ History!Invoke(p, Object!Transfer(payment, number))

CallsRead(p) ==
    /\ p \in Readers /\ InCall(p, "idle") /\ Moves(p)
    /\ \/ \E account \in Accounts : InvokeRead(p, account) /\ History!Invoke(p, Object!Read(account))
       \/ May("balances") /\ InvokeBalances(p) /\ History!Invoke(p, Object!Balances)
       \/ May("history") /\ \E account \in Accounts, skipped \in Cursors :
            InvokeHistory(p, account, skipped) /\ History!Invoke(p, Object!History(account, skipped))

Returns(p) ==
    /\ ~InCall(p, "idle") /\ Moves(p)
    /\ CASE InCall(p, "transfer") -> \E ok \in BOOLEAN : ReturnTransfer(p, ok) /\ History!Return(p, [ok |-> ok])
         [] InCall(p, "read")     -> \E x \in -Total..2 * Total : ReturnRead(p, x) /\ History!Return(p, [balance |-> x])
         [] InCall(p, "balances") -> \E x \in [Proc -> 0..Total] : ReturnBalances(p, x) /\ History!Return(p, [balances |-> x])
         [] InCall(p, "history")  -> \E x \in Statements : ReturnHistory(p, x) /\ History!Return(p, [payments |-> x])

\* A call that is given up before it has paid must have no effect.
GivesUp(p) == MayGiveUp(p) /\ Moves(p) /\ GiveUp(p) /\ History!GiveUp(p, InCall(p, "transfer") /\ call[p].paid > 0)

Pays(p) == InCall(p, "transfer") /\ MaySend /\ Moves(p) /\ \E k \in ItemNumbers(p), item \in Payments : Pay(p, k, item) /\ Unseen
Looks(p) == MayLook(p) /\ (May("funded") => p \notin Payers) /\ Acts(p) /\ Look(p) /\ Unseen
Sees(p) == InSnapshot(p) /\ Moves(p) /\ \E lengths \in Snapshots : See(p, lengths) /\ Unseen
BeginsUpdate(p) == p \in Payers /\ MayUpdate(p) /\ Moves(p) /\ InvokeUpdate(p) /\ Unseen
Publishes(p) == \E lengths \in OwnLengths(p) : Moves(p) /\ Publish(p, lengths) /\ Unseen
EndsUpdate(p) == MayEndUpdate(p) /\ Moves(p) /\ ReturnUpdate(p) /\ Unseen
Delivers == \E d \in Deliveries : Runs(d[1]) /\ Deliver(d[1], d[2], d[3], d[4]) /\ Unseen
IsCorrupted(p) == MayFall(p) /\ Corrupt(p) /\ Unseen

MCNext ==
    \/ Delivers
    \/ \E p \in Proc :
         \/ CallsTransfer(p) \/ CallsRead(p) \/ Pays(p) \/ Returns(p) \/ Looks(p) \/ Sees(p)
         \/ BeginsUpdate(p) \/ Publishes(p) \/ EndsUpdate(p) \/ GivesUp(p) \/ IsCorrupted(p)

MCSpec == Init /\ History!Init /\ [][MCNext]_<<vars, explanations>>

-----------------------------------------------------------------------------
(* Values for the constants, which a .cfg file cannot spell. *)

OneCoinAtFirst == <<1, 0, 0>>
TwoCoinsAtFirst == <<2, 0, 0>>
OneCoinAtFirstTwo == <<1, 1, 0>>
OneCoinAtThird == <<0, 0, 1>>
OneAndTwoCoins == <<1, 2, 0>>
TenCoinsAtThird == <<0, 0, 10>>

Malformed == {Garbage, Payment(1, -1), Payment(N + 1, 1)}
RefundOrGarbage == {Payment(1, 1), Garbage}
PaymentsAndMalformed == Payments \cup Malformed

\* Broken variants of WellFormed, CanApply and FundsIn.
AnyAccount(item) == item # Garbage /\ item.amount >= 0
AnyAmount(item) == item # Garbage /\ item.to \in Proc
AppliesAtOnce(l, j, lengths) == l.applied[j] < lengths[j]
BalanceAlone(l, p) == l.balance[p]

\* Above and Settle as in the paper, where the snapshot holds the lists themselves, and a Byzantine process's can shrink.
AboveIfCorrect(a, b) == Missing(a, b) = {}
SettleAnew(l, lengths) == SettleFrom(Opening, lengths, 0)
=============================================================================
