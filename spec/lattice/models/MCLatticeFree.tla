--------------------------- MODULE MCLatticeFree ---------------------------
(* Lattice.tla's own Spec, with logs of one item. Process 1 takes every    *)
(* step that the guards allow. Process 2 makes no calls.                   *)
EXTENDS Lattice

ZeroOrOne == {0, 1}

OnlyFirstCalls == InCall(2, "idle") /\ NoInnerCall(2)
=============================================================================
