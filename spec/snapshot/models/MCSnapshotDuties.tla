-------------------------- MODULE MCSnapshotDuties ---------------------------
(* The turns of MCSnapshotTurns.tla under the duties and the ban of        *)
(* SnapshotDuties.tla. The only fairness is that a correct process which   *)
(* owes a duty does not for ever put off a turn that discharges it. Those  *)
(* turns need nothing of a Byzantine process. Other turns may happen too.  *)
(*                                                                         *)
(* RetiringDuties.tla has a process deliver its own messages. Here it does *)
(* so at the end of the turn that sends one, and likewise fixes its goal.  *)
(*                                                                         *)
(* With "bluffs", the Byzantine entries count items of a log that nobody   *)
(* can deliver. So no correct process may publish one, and the model       *)
(* offers start messages that hold one.                                    *)
EXTENDS MCSnapshotTurns, SnapshotDuties

dutyVars == <<mcvars, goal, reports>>

(* Any result of instance m+2 covers a collect that was published when m   *)
(* was the last instance with a proof. So that the bound on instances cuts *)
(* no snapshot short, each publishes its collect in time for that.         *)
InTime == \A proof \in provable : proof.instance + 2 <= Instances

Calling(p) ==
    IF todo[p] # <<>> /\ Head(todo[p]) = Snap
    THEN {turn \o ReadNothing(p) \o Merge(p, "offers") : turn \in IF InTime THEN Invoking(p) ELSE {}}
    ELSE Invoking(p)

Bluffs == "bluffs" \in With

TriedOut(move) == IF Bluffs /\ move.action = "SendStart" THEN Just("TryStart", move.p) ELSE move
StartTurns(p) == {[turn EXCEPT ![Len(turn)] = TriedOut(@)] : turn \in Starting(p)}

IsAdmissible(k, j) == Bluffs => \A b \in corrupt : signed[Slot(k, j, 0)].value.array[b] = None

\* Whose messages a process asks the broadcast for, starting at 1.
Successor(p) == (p % N) + 1
RECURSIVE Visited(_, _)
Visited(p, count) == IF count = 0 THEN {} ELSE {Successor(p)} \cup Visited(Successor(p), count - 1)
Polled == Visited(1, N)

NeededReports(p) ==
    IF ~IsOpen(p) THEN {}
    ELSE ReportingOf(p, {j \in NeededIn(Instance(p)) \cap (Polled \cup {p}) : IsAdmissible(Instance(p), j)})

IsWithinReach(proof) == Reporters(proof) \subseteq Correct \cap Polled \/ \E q \in Correct : saved[q].proof = proof

\* The turns by which a process discharges what it owes.
Duties(p) ==
    (IF OwesProgress(p) THEN Writing(p) \cup Returning(p) ELSE {})
        \cup (IF OwesStart(p, Instance(p)) THEN StartTurns(p) ELSE {})
        \cup (IF OwesReport(p, Instance(p), round[p].ts + 1) THEN NeededReports(p) ELSE {})
        \cup (IF OwesProof(p, Instance(p)) THEN {Adopt(p, proof) : proof \in {proof \in News(p) : IsWithinReach(proof)}} ELSE {})

-----------------------------------------------------------------------------

\* Goes with each move.
Watched ==
    \E p \in {step'.args[1]} :
        /\ step'.action = "SendStart" => SendsPublishedStart(p, step'.args[3])
        /\ Remember(p, IF step'.action = "Receive" THEN {step'.args[2]} ELSE {})

HasToDeliver(p) == IsOpen(p) /\ HasSent(p) /\ ~HasDeliveredLast(p)
HasToFixGoal(p) == goal[p] = None /\ HasPublishedCollect(p)

EndsTurn(p) ==
    /\ \/ HasToDeliver(p) /\ Delivers(p, Signed(Slot(Instance(p), p, round[p].ts))) /\ Watched
       \/ FixGoal(p) /\ Noted("FixGoal", <<p>>) /\ UNCHANGED <<history, offers>>
    /\ UNCHANGED <<plan, todo, restarts, provable>>

Continues(p) == IF plan = <<>> THEN EndsTurn(p) ELSE plan[1].p = p /\ GoesOn /\ Watched

IsBetweenTurns == plan = <<>> /\ \A p \in Correct : ~HasToDeliver(p) /\ ~HasToFixGoal(p)
TakesTurn(turns) == IsBetweenTurns /\ Plays(turns) /\ Watched

\* A turn stands for one step, so a process that has begun one finishes it.
DoesDuty(p) == Continues(p) \/ TakesTurn(Duties(p))

DutiesAreDone == \A p \in Proc \ Faulty : WF_dutyVars(DoesDuty(p))

Step(p, turns) == Continues(p) \/ (p \in Correct /\ TakesTurn(turns))

\* Once no call is open and none can follow, no call can hang. So the model ends there.
HasNoMoreCalls == \A p \in Correct : InCall(p, "idle") /\ Calling(p) = {}

AnyTurn(p) ==
    IF HasNoMoreCalls THEN {}
    ELSE Calling(p) \cup Duties(p) \cup Starting(p) \cup Reporting(p) \cup {Adopt(p, proof) : proof \in News(p)}

FairSpec == TurnsInit /\ DutiesInit /\ [][\E p \in Proc : Step(p, AnyTurn(p))]_dutyVars /\ DutiesAreDone

\* Processes only call and do their duties, so a Byzantine process sends nothing.
Work(p) == Calling(p) \cup Duties(p)
QuietSpec == TurnsInit /\ DutiesInit /\ [][\E p \in Proc : Step(p, Work(p))]_dutyVars /\ DutiesAreDone

\* One such schedule, for a group of any size: the first process with work does it.
FirstWork(p) == IF \A q \in Correct : q < p => Work(q) = {} THEN Work(p) ELSE {}
InOrderSpec == TurnsInit /\ DutiesInit /\ [][\E p \in Proc : Step(p, FirstWork(p))]_dutyVars /\ DutiesAreDone

DutiesView == <<AlgorithmView, goal, [p \in Correct |-> IF IsOpen(p) THEN reports[p] ELSE {}]>>

\* Lemma 14: every call returns. A run has finitely many calls.
CallsReturn == <>[](\A p \in Correct : InCall(p, "idle"))

-----------------------------------------------------------------------------

\* For the broken variants.
OwesStartForItself(p, k) == p \in Members(k) /\ ~HasSent(p) /\ InCall(p, "snapshot")
SuccessorAsPrinted(p) == ((p + 1) % N) + 1

AllButThirdOfFour == {<< <<Up, Snap>>, <<Snap>>, <<>>, <<Snap>> >>}
=============================================================================
