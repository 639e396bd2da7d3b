------------------------------- MODULE Arrays -------------------------------
(* The arrays of the snapshot. An array gives each process None or an      *)
(* entry [ts, rank, value, needs] that this process signed:                *)
(*   rank   orders the entries of a Byzantine process that share a ts;     *)
(*          it stands for their digests                                    *)
(*   needs  has the timestamps that the writer had collected               *)
(* TLCEval makes TLC work a function out at once. It changes no meaning.   *)
EXTENDS Group, TLC

Bottom == TLCEval([j \in Proc |-> None])

Stamp(e) == IF e = None THEN 0 ELSE e.ts
Stamps(a) == TLCEval([j \in Proc |-> Stamp(a[j])])
ValuesOf(a) == [j \in Proc |-> IF a[j] = None THEN None ELSE a[j].value]

AsNewAs(d, e) ==
    IF e = None THEN TRUE
    ELSE IF d = None THEN FALSE
    ELSE IF d.ts = e.ts THEN d.rank >= e.rank
    ELSE d.ts > e.ts

\* The paper's order on arrays: a is at least as new as b for every process.
Covers(a, b) == \A j \in Proc : AsNewAs(a[j], b[j])

Sup(arrays) ==
    TLCEval([j \in Proc |-> CHOOSE e \in {a[j] : a \in arrays} \cup {None} : \A a \in arrays : AsNewAs(e, a[j])])

\* An array is closed if it is as new as each of its entries demands. An update collects before it signs,
\* so a closed array that holds an update also holds all that returned before that one began.
\* The supremum of closed arrays is closed. Timestamps start at 1, since 0 stands for no entry.
Closed(a) == \A i \in Proc : a[i] # None => a[i].ts >= 1 /\ \A j \in Proc : Stamp(a[j]) >= a[i].needs[j]
=============================================================================
