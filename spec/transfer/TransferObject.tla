--------------------------- MODULE TransferObject ---------------------------
(* The paper's asset transfer object, with numbered payments. Each process *)
(* has an account, and only its owner can pay from it. A payment's number  *)
(* is its place among the payments of its sender.                          *)
EXTENDS Integers, Sequences

CONSTANT Initial    \* Initial[p]: p's first balance

\* A payment is [to, amount], and the amount is not negative. The number 0 stands for the next one.
Transfer(payment, number) == [op |-> "transfer", payment |-> payment, number |-> number]
Read(account) == [op |-> "read", account |-> account]
Balances == [op |-> "balances"]
History(account, after) == [op |-> "history", account |-> account, after |-> after]

\* Only a Byzantine process makes this call. It uses up a number, as a malformed item does.
Skip == [op |-> "skip"]
Skipped == [to |-> 0, amount |-> 0]

Start == [balance |-> Initial, paid |-> [p \in DOMAIN Initial |-> <<>>]]

Paid(bank, p, payment) ==
    [bank EXCEPT !.balance[p] = @ - payment.amount, !.balance[payment.to] = @ + payment.amount, !.paid[p] = Append(@, payment)]

\* For each sender, its payments from or to the account that have a number above after[j].
Statement(bank, account, after) ==
    LET Concerns(j, payment) == payment # Skipped /\ account \in {j, payment.to}
    IN [j \in DOMAIN Initial |-> {<<k, bank.paid[j][k]>> : k \in {k \in after[j] + 1..Len(bank.paid[j]) : Concerns(j, bank.paid[j][k])}}]

\* A result is a record so that TLC never compares a boolean with a number.
Do(bank, p, call) ==
    LET Answer(result) == [state |-> bank, result |-> result]
        next == Len(bank.paid[p]) + 1
    IN CASE call.op = "transfer" ->
              IF call.number \in {0, next}
              THEN IF bank.balance[p] >= call.payment.amount
                   THEN [state |-> Paid(bank, p, call.payment), result |-> [ok |-> TRUE]]
                   ELSE Answer([ok |-> FALSE])
              ELSE IF call.number < next /\ bank.paid[p][call.number] = call.payment
                   THEN Answer([ok |-> TRUE])       \* a repeat
                   ELSE Answer([refused |-> TRUE])  \* an error: no call returns this
         [] call.op = "skip"     -> [state |-> [bank EXCEPT !.paid[p] = Append(@, Skipped)], result |-> [ok |-> TRUE]]
         [] call.op = "read"     -> Answer([balance |-> bank.balance[call.account]])
         [] call.op = "balances" -> Answer([balances |-> bank.balance])
         [] call.op = "history"  -> Answer([payments |-> Statement(bank, call.account, call.after)])
=============================================================================
