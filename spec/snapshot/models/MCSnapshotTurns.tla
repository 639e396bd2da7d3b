-------------------------- MODULE MCSnapshotTurns ---------------------------
(* The schedules of two correct processes and a Byzantine one, in turns.   *)
(* A turn is a few moves of one process, between which nobody else moves.  *)
(* Each write tries right and wrong arguments. A turn may also leave out the*)
(* read of the other correct process, or publish and check in any order.   *)
(* The other steps are put where they help the adversary most:             *)
(*   - A call begins just before its first read and returns just after its *)
(*     last step. That orders the most calls in real time.                 *)
(*   - No guard needs a message to be missing. So a process sends as soon  *)
(*     as it has published and checked, and delivers only to report.       *)
(*   - A process publishes and saves as late as it can, since both only    *)
(*     bind the other, and reads a correct array only for a collect.       *)
(* That these cuts lose no violation is argued here, not checked. And an   *)
(* overtaken process does nothing more in its instance, though earlier reads *)
(* may let it. MCSnapshotSteps.tla and MCSnapshotFree.tla make no such cuts. *)
(*                                                                         *)
(* With may also hold "restart", which allows one between two turns, and   *)
(* two cuts that do lose runs:                                             *)
(*   "exact"  a process takes only the steps of the Go code, and Byzantine *)
(*            collected registers stay empty                               *)
(*   "pairs"  a process reports only itself and the Byzantine one, just    *)
(*            after it starts, and a run ends with its last call           *)
EXTENDS MCSnapshot

CONSTANT Workloads  \* a set of sequences that give each process its calls

VARIABLES
    todo,       \* todo[p]: the calls that p has yet to make
    restarts,   \* how many may still happen
    provable    \* all proofs that exist, or that one more Byzantine report would make

mcvars == <<vars, history, step, plan, offers, todo, restarts, provable>>

Peers(p) == Correct \ {p}
ReadPeers(p) == Read(p, Peers(p))
ReadNothing(p) == Read(p, corrupt)
Exact == "exact" \in With

\* The move of the Go code, or the one that tries other arguments too.
Writer(exact, tried, p) == <<Just(IF Exact THEN exact ELSE tried, p)>>
Merging(p, what) == IF Exact THEN Merge(p, what) ELSE <<>>

IsLeft(k) == \E q \in Correct : saved[q].instance >= k
IsOpen(p) == Instance(p) <= Instances /\ ~IsLeft(Instance(p))
MayReport(p) == round[p].ts >= 0 /\ "pairs" \notin With /\ IsOpen(p)
Started(p) == {q \in Proc : signed[Slot(Instance(p), q, 0)].value # None}
News(p) == {proof \in provable : proof.instance >= Instance(p)}
Adopt(p, proof) == <<Move("Adopt", p, proof)>>

-----------------------------------------------------------------------------
(* The turns that are open to a process *)

Write(p) == ReadNothing(p) \o Writer("WriteEntry", "TryEntry", p) \o <<Just("ReturnUpdate", p)>>
Return(p) == ReadNothing(p) \o Merging(p, "result") \o Writer("ReturnSnapshot", "TryReturn", p)

Invoking(p) ==
    IF call[p].op # "idle" \/ todo[p] = <<>> THEN {}
    ELSE {<<Just(Head(todo[p]), p)>> \o rest :
            rest \in {ReadPeers(p)} \cup IF Exact THEN {} ELSE {IF Head(todo[p]) = "InvokeUpdate" THEN Write(p) ELSE Return(p)}}

Writing(p) == IF call[p].op = "update" THEN {Write(p)} ELSE {}

Answers(p, result) == call[p].op = "snapshot" /\ CoversCollect(result, call[p].collect)
Returning(p) == IF Answers(p, saved[p].result) THEN {Return(p)} ELSE {}

Saving(p) ==
    {Adopt(p, proof) \o Return(p) : proof \in {proof \in News(p) : Answers(p, ResultOf(proof))}}
        \cup {Adopt(p, proof) \o ReadPeers(p) : proof \in {proof \in News(p) : proof.instance < Instances}}

Backs(p, S) ==
    IF Exact THEN Reports(p, S \ Heard(p))
    ELSE ForEach("Receive", p, S \ Heard(p)) \o <<AnyOf(p, {Move("Publish", p, "starts")} \cup AnyCheck(p, Peers(p)))>>
           \o ForEach("ReadSaved", p, corrupt) \o <<Move("TryReport", p, {S, Proc, corrupt})>>

Starting(p) ==
    LET start == ReadNothing(p) \o Merging(p, "offers") \o Writer("SendStart", "TryStart", p)
                   \o IF "pairs" \in With THEN Backs(p, corrupt \cup {p}) ELSE <<>>
    IN IF ~IsOpen(p) \/ round[p].ts >= 0 THEN {}
       ELSE IF round[p].collect.unread \cap Correct = {} THEN {start}
       ELSE {ReadPeers(p)} \cup IF Exact THEN {} ELSE {start}

ReportingOf(p, senders) ==
    {Backs(p, S) : S \in {S \in Quorums : Heard(p) \cup {p} \subseteq S /\ S \subseteq senders /\ S # round[p].named}}

Reporting(p) == IF MayReport(p) THEN ReportingOf(p, corrupt \cup Started(p)) ELSE {}

Turns(p) == Invoking(p) \cup Writing(p) \cup Returning(p) \cup Saving(p) \cup Starting(p) \cup Reporting(p)

-----------------------------------------------------------------------------

Makes(moves) ==
    /\ Follow(moves)
    /\ todo' = IF moves[1].action \in {"InvokeUpdate", "InvokeSnapshot"}
               THEN [todo EXCEPT ![moves[1].p] = Tail(@)] ELSE todo
    /\ provable' = IF step'.action \in {"SendReport", "Save"} THEN Provable' ELSE provable

GoesOn == plan # <<>> /\ Makes(plan) /\ UNCHANGED restarts
Plays(turns) == plan = <<>> /\ \E turn \in turns : \E moves \in {Needed(turn)} : Makes(moves) /\ UNCHANGED restarts

Restarts(p) == plan = <<>> /\ restarts > 0 /\ Makes(<<Just("Restart", p)>>) /\ restarts' = restarts - 1

TurnsInit ==
    /\ StartWith(Corruptions)
    /\ todo \in Workloads
    /\ restarts = IF "restart" \in With THEN 1 ELSE 0
    /\ provable = {}

IsOver == "pairs" \in With /\ \A p \in Correct : todo[p] = <<>> /\ call[p].op = "idle"

TurnsNext == GoesOn \/ (~IsOver /\ \E p \in Correct : Plays(Turns(p)) \/ Restarts(p))

(* States that differ only in the following have the same future, and count*)
(* as one: `step`; a saved proof, beyond its instance and result; whether a*)
(* correct sender's message is final; the round of a process that will only*)
(* save; reads of saved registers that the next report can make afresh;    *)
(* and, once somebody has left an instance, all of it but its results.     *)
AlgorithmView ==
    LET left == {k \in 1..Instances : IsLeft(k)}
    IN <<corrupt, collected, call, plan, todo, restarts, IF plan = <<>> THEN NoChecks ELSE checked[plan[1].p],
         [p \in Correct |-> <<saved[p].instance, saved[p].result, Merged(p, "offers"), IF IsOpen(p) THEN <<round[p]>> ELSE <<>> >>],
         [s \in {s \in Slots : s.instance \notin left} |-> signed[s].value],
         {<<proof.instance, ResultOf(proof)>> : proof \in {proof \in provable : proof.instance \in left}}>>

View == <<AlgorithmView, history>>

-----------------------------------------------------------------------------
(* Workloads. Process 3 is the Byzantine one. *)

Up == "InvokeUpdate"
Snap == "InvokeSnapshot"

NoCalls == {<< <<>>, <<>>, <<>> >>}
UpdateThenSnapshot == {<< <<Up, Snap>>, <<>>, <<>> >>}
OneUpdate == {<< <<Up>>, <<>>, <<>> >>}
SnapshotEach == {<< <<Snap>>, <<Snap>>, <<>> >>}
UpdateAndSnapshots == {<< <<Up, Snap>>, <<Snap>>, <<>> >>}
BothEach == {<< <<Up, Snap>>, <<Up, Snap>>, <<>> >>}
=============================================================================
