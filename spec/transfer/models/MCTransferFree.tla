--------------------------- MODULE MCTransferFree ---------------------------
(* Transfer.tla's own Spec, with small sets in place of its infinite ones. *)
(* Process 1 takes every step that the guards allow. Process 2 makes no    *)
(* calls. MCTransfer.tla adds more processes, and linearizability.         *)
EXTENDS Transfer

OneCoinAtFirst == <<1, 0>>
ZeroOrOne == {0, 1}
SomeItems == {Payment(2, 1), Garbage}

OnlyFirstCalls == InCall(2, "idle") /\ NoInnerCall(2)
=============================================================================
