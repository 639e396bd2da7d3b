-------------------------- MODULE MCLatticeAnySize --------------------------
(* MCLattice for every n and f: `tracecheck model lattice -n 5` gives      *)
(* Proc, F and Faulty, and every process makes calls.                      *)
EXTENDS MCLattice

Everybody == Proc
=============================================================================
