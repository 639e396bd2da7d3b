------------------------- MODULE MCTransferAnySize --------------------------
(* MCTransfer for every n and f: `tracecheck model transfer -n 5` gives    *)
(* Proc, F and Faulty, and the other constants follow from them.           *)
EXTENDS MCTransfer

\* The last process is Byzantine if any is. It can try to spend its coin twice, and the others can pay it on.
OneCoinAtEachEnd == [p \in Proc |-> IF p \in {1, N} THEN 1 ELSE 0]

Everybody == Proc
FirstTwo == Proc \cap {1, 2}

\* Byzantine logs pay only the payees. Without this bound, two Byzantine processes could explain a history by passing a coin to and fro for ever.
PaymentsToPayees(p) == {Object!Transfer(payment, 0) : payment \in {x \in Payments : x.to # p}}
=============================================================================
