------------------------- MODULE MCAbstractSnapshot -------------------------
(* AbstractSnapshot.tla with few arrays and sets, right and wrong ones.    *)
(* Byzantine processes take one step at a time, and report only what a     *)
(* correct process has: nothing else can get a majority, and an earlier    *)
(* report only binds its sender.                                           *)
EXTENDS AbstractSnapshot

CONSTANT Sets   \* what may be reported

\* Within one instance, the most results are incomparable if each process brings an update of its own.
Offered(p) ==
    IF Instances = {1} THEN {[j \in Proc |-> IF j = p THEN 1 ELSE 0]}
    ELSE {[j \in Proc |-> IF j = 1 THEN version ELSE 0] : version \in Versions}

Named(p) == {S \in Sets : Instances = {1} \/ p \in S \/ S \subseteq Byzantine}

Says(p, k) == \E a \in Offered(p) : start' = [start EXCEPT ![k][p] = a] /\ UNCHANGED reports
Backs(p, k) == \E q \in Correct : \E S \in reports[k][q] : reports' = [reports EXCEPT ![k][p] = @ \cup {S}] /\ UNCHANGED start

MCNext ==
    \E k \in Instances :
        \/ \E p \in Correct : (\E a \in Offered(p) : Start(p, k, a)) \/ \E S \in Named(p) : Report(p, k, S)
        \/ \E p \in Byzantine : (Says(p, k) \/ Backs(p, k)) /\ Cheat

-----------------------------------------------------------------------------
(* For broken variants *)

Unchecked1(a) == TRUE
Unchecked2(a, b) == TRUE

\* A Byzantine process may start again, as it could without the broadcast.
Equivocates == MCNext \/ \E p \in Byzantine, a \in Arrays : start' = [start EXCEPT ![1][p] = a] /\ UNCHANGED reports
=============================================================================
