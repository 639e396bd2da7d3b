-------------------------- MODULE MCSnapshotDuties ---------------------------
(* Termination. A correct process is bound to take only those turns that   *)
(* need nothing of a Byzantine one, and it owes an instance nothing until  *)
(* it needs a result or a correct process has started. All other turns of  *)
(* MCSnapshotTurns.tla may still happen.                                   *)
EXTENDS MCSnapshotTurns

(* Any result of instance m+2 covers a collect that was published when m   *)
(* was the last instance with a proof. So that the bound on instances cuts *)
(* no snapshot short, each publishes its collect in time for that.         *)
InTime == \A proof \in provable : proof.instance + 2 <= Instances

Calling(p) ==
    IF todo[p] # <<>> /\ Head(todo[p]) = Snap
    THEN {turn \o ReadNothing(p) \o <<Move("Publish", p, "offers")>> : turn \in IF InTime THEN Invoking(p) ELSE {}}
    ELSE Invoking(p)

\* A process joins an instance that another has started, even if it needs no result itself.
Helps == TRUE

Wanted(p) ==
    \/ InCall(p, "snapshot") /\ ~Answers(p, saved[p].result)
    \/ Helps /\ IsOpen(p) /\ Started(p) \cap Correct # {}

\* Whose messages a process asks the broadcast for, starting at 1.
Successor(p) == (p % N) + 1
RECURSIVE Visited(_, _)
Visited(p, count) == IF count = 0 THEN {} ELSE {Successor(p)} \cup Visited(Successor(p), count - 1)
Polled == Visited(1, N)

IsWithinReach(proof) == Reporters(proof) \subseteq Correct \cap Polled \/ \E q \in Correct : saved[q].proof = proof

Duties(p) ==
    Writing(p) \cup Returning(p)
        \cup (IF Wanted(p) THEN Starting(p) ELSE {})
        \cup (IF IsOpen(p) /\ round[p].ts >= 0 THEN ReportingOf(p, Started(p) \cap (Polled \cup {p})) ELSE {})
        \cup {Adopt(p, proof) : proof \in {proof \in News(p) : IsWithinReach(proof)}}

DoesDuty == GoesOn \/ \E p \in Correct : Plays(Duties(p))

DutiesNext ==
    \/ DoesDuty
    \/ \E p \in Correct :
         Plays(Calling(p) \cup Starting(p) \cup Reporting(p) \cup {Adopt(p, proof) : proof \in News(p)})

\* A run has finitely many turns, so one fairness condition serves for all duties.
FairSpec == TurnsInit /\ [][DutiesNext]_mcvars /\ WF_mcvars(DoesDuty)

\* Processes only call and do their duties, so a Byzantine process sends nothing.
Work(p) == Calling(p) \cup Duties(p)
QuietNext == GoesOn \/ \E p \in Correct : Plays(Work(p))
QuietSpec == TurnsInit /\ [][QuietNext]_mcvars /\ WF_mcvars(DoesDuty)

\* One such schedule, for a group of any size: the first process with work does it.
InOrderNext == GoesOn \/ \E p \in Correct : (\A q \in Correct : q < p => Work(q) = {}) /\ Plays(Work(p))
InOrderSpec == TurnsInit /\ [][InOrderNext]_mcvars /\ WF_mcvars(InOrderNext)

\* Lemma 14: every call returns. A run has finitely many calls.
CallsReturn == <>[](\A p \in Correct : InCall(p, "idle"))

-----------------------------------------------------------------------------

\* For the broken variants.
Never == FALSE
SuccessorAsPrinted(p) == ((p + 1) % N) + 1

AllButThirdOfFour == {<< <<Up, Snap>>, <<Snap>>, <<>>, <<Snap>> >>}
=============================================================================
