-------------------------- MODULE AbstractSnapshot --------------------------
(* The idea of the snapshot, with no registers, reads or proofs.           *)
(*                                                                         *)
(* Snapshots must form a chain: of any two, one is at least as new for     *)
(* every process. So they are results of numbered instances. In each, a    *)
(* process starts with an array, and then reports ever larger sets of      *)
(* processes that have started. A set that a majority has reported gives a *)
(* result: the supremum of its members' arrays.                            *)
EXTENDS Naturals, FiniteSets

CONSTANTS
    Proc,       \* the processes
    Byzantine,  \* those that ever fail
    Instances,  \* a set of numbers
    Versions,   \* a set of numbers: a later update of a process has a higher one
    None

ASSUME Cardinality(Proc) > 2 * Cardinality(Byzantine)

VARIABLES
    start,      \* start[k][p]: the array with which p has started instance k, or None
    reports     \* reports[k][p]: the sets of processes that p has reported there

vars == <<start, reports>>

Correct == Proc \ Byzantine
Arrays == [Proc -> Versions]
Covers(a, b) == \A j \in Proc : a[j] >= b[j]
Max(S) == CHOOSE x \in S : \A y \in S : x >= y

Started(k) == {p \in Proc : start[k][p] # None}
Supremum(k, S) == [j \in Proc |-> Max({start[k][p][j] : p \in S})]
Reporters(k, S) == {p \in Proc : S \in reports[k][p]}

Results(k) == {Supremum(k, S) : S \in {S \in SUBSET Proc : 2 * Cardinality(Reporters(k, S)) > Cardinality(Proc)}}

-----------------------------------------------------------------------------
(* Why results form a chain *)

\* Two majorities share a reporter, and its reports are nested. So within an instance, one set holds the other.
Nested(sets) == \A S, T \in sets : S \subseteq T \/ T \subseteq S

\* A majority has a correct reporter, who names a correct process. So a result covers the start of a correct process.
NamesCorrect(S) == S \cap Correct # {}

\* And that start covers all that a correct process reports in an earlier instance, whichever of the two happens first.
\* Snapshot.tla gets this from its collects and its looks at the saved registers.
CoversEarlierReports(k, a) ==
    \A i \in Instances, q \in Correct : i < k => \A S \in reports[i][q] : Covers(a, Supremum(i, S))

CoveredByLaterStarts(k, S) ==
    \A i \in Instances : i > k => \A q \in Started(i) \cap Correct : Covers(start[i][q], Supremum(k, S))

-----------------------------------------------------------------------------
(* Steps *)

Init ==
    /\ start = [k \in Instances |-> [p \in Proc |-> None]]
    /\ reports = [k \in Instances |-> [p \in Proc |-> {}]]

Start(p, k, a) ==
    /\ start[k][p] = None
    /\ start' = [start EXCEPT ![k][p] = a]
    /\ CoversEarlierReports(k, a)
    /\ UNCHANGED reports

Report(p, k, S) ==
    /\ S \subseteq Started(k)
    /\ NamesCorrect(S)
    /\ Nested(reports[k][p] \cup {S})
    /\ CoveredByLaterStarts(k, S)
    /\ reports' = [reports EXCEPT ![k][p] = @ \cup {S}]
    /\ UNCHANGED start

\* Byzantine processes start and report as they please, any number at once. But the broadcast lets
\* them take nothing back, and a report of theirs counts only if it is nested with the others.
Cheat ==
    /\ start' \in [Instances -> [Proc -> Arrays \cup {None}]]
    /\ reports' \in [Instances -> [Proc -> SUBSET SUBSET Proc]]
    /\ \A k \in Instances :
         /\ \A p \in Correct : start'[k][p] = start[k][p] /\ reports'[k][p] = reports[k][p]
         /\ \A p \in Byzantine :
              /\ start[k][p] \in {None, start'[k][p]}
              /\ reports[k][p] \subseteq reports'[k][p] /\ Nested(reports'[k][p])

Next ==
    \/ Cheat
    \/ \E p \in Correct, k \in Instances : \E S \in SUBSET Proc : Report(p, k, S)
    \/ \E p \in Correct, k \in Instances : \E a \in Arrays : Start(p, k, a)

Spec == Init /\ [][Next]_vars

-----------------------------------------------------------------------------
(* Properties *)

\* A result covers those of earlier instances, and of two results of one instance, one covers the other.
Chain ==
    \A i, k \in Instances : i <= k => \A a \in Results(i), b \in Results(k) : Covers(b, a) \/ (i = k /\ Covers(a, b))

\* A result stays one. So the chain holds all results that there have ever been.
ResultsStay == [][\A k \in Instances : Results(k) \subseteq Results(k)']_vars
=============================================================================
