--------------------------- MODULE TransferObject ---------------------------
(* The asset transfer object, as the paper defines it. Each process has an *)
(* account, and only its owner can pay from it.                            *)
EXTENDS Integers

CONSTANT Initial    \* Initial[p]: p's first balance

Transfer(to, amount) == [op |-> "transfer", to |-> to, amount |-> amount]   \* the amount is not negative
Read(account) == [op |-> "read", account |-> account]

Start == Initial

\* A result is a record so that TLC never compares a boolean with a number.
Do(balance, p, call) ==
    CASE call.op = "transfer" ->
           IF balance[p] >= call.amount
           THEN [state  |-> [balance EXCEPT ![p] = @ - call.amount, ![call.to] = @ + call.amount],
                 result |-> [ok |-> TRUE]]
           ELSE [state  |-> balance,
                 result |-> [ok |-> FALSE]]
      [] call.op = "read" ->
           [state  |-> balance,
            result |-> [balance |-> balance[call.account]]]
=============================================================================
