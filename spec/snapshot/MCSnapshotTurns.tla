--------------------------- MODULE MCSnapshotTurns ---------------------------
(* The schedules of two correct processes and a Byzantine one, in turns.   *)
(* A turn is a few moves of one process, between which nobody else moves.  *)
(* It reads the other correct process at most once. The other steps are    *)
(* put where they help the adversary most:                                 *)
(*   - A call begins just before its first read and returns just after its *)
(*     last step. That orders the most calls in real time.                 *)
(*   - No guard needs a message to be missing. So a process sends as soon  *)
(*     as it has published and checked, and delivers only to report.       *)
(*   - A process publishes and saves as late as it can, since both only    *)
(*     bind the other, and reads a correct array only when a collect needs *)
(*     it. Whatever it would have found, a Byzantine register can show.    *)
(*   - An overtaken process does nothing more in its instance.             *)
(* That these cuts lose no violation is argued here, not checked.          *)
(* MCSnapshotSteps.tla and MCSnapshotFree.tla do without them.             *)
(*                                                                         *)
(* With may also hold "restart", which allows one between two turns, and   *)
(* two cuts that do lose runs, to leave room for more calls:               *)
(*   "silence"  the Byzantine collected register stays empty               *)
(*   "pairs"    a process reports only itself and the Byzantine one, just  *)
(*              after it starts, and a run ends with its last call         *)
EXTENDS MCSnapshot

CONSTANT Workloads  \* a set of sequences that give each process its calls

VARIABLES
    todo,       \* todo[p]: the calls that p has yet to make
    restarts,   \* how many may still happen
    provable    \* all proofs that exist, or that one more Byzantine report would make

mcvars == <<vars, history, step, plan, todo, restarts, provable>>

Peers(p) == Correct \ {p}
ReadPeers(p) == ForEach("ReadCollected", p, Peers(p))
ReadNothing(p) == ForEach("ReadCollected", p, corrupt)
ReadAnything(p) == IF "silence" \in With THEN ReadNothing(p) ELSE ForEach("ReadAnything", p, corrupt)

IsLeft(k) == Uses("check before report") /\ \E q \in Correct : saved[q].instance >= k
IsOpen(p) == Instance(p) <= Instances /\ ~IsLeft(Instance(p))
Started(p) == {q \in Proc : signed[Slot(Instance(p), q, 0)].value # None}
News(p) == {proof \in provable : ProofIsNews(p, proof)}
Adopt(p, proof) == <<Move("Adopt", p, proof)>>

-----------------------------------------------------------------------------
(* The turns that are open to a process *)

Invoking(p) ==
    IF ~InCall(p, "idle") \/ todo[p] = <<>> THEN {} ELSE {<<Just(Head(todo[p]), p)>> \o ReadPeers(p)}

Writing(p) ==
    IF InCall(p, "update") THEN {ReadAnything(p) \o <<Just("WriteEntry", p), Just("ReturnUpdate", p)>>} ELSE {}

Answers(p, result) == InCall(p, "snapshot") /\ CoversCollect(result, call[p].collect)
Return(p) == ReadNothing(p) \o <<Move("Publish", p, "result"), Just("ReturnSnapshot", p)>>

Returning(p) == IF Answers(p, saved[p].result) THEN {Return(p)} ELSE {}

Saving(p) ==
    {Adopt(p, proof) \o Return(p) : proof \in {proof \in News(p) : Answers(p, ResultOf(proof))}}
        \cup {Adopt(p, proof) \o ReadPeers(p) : proof \in {proof \in News(p) : proof.instance < Instances}}

Reports(p, S) ==
    ForEach("Receive", p, S \ Heard(p)) \o <<Move("Publish", p, "starts")>>
        \o ForEach("ReadSaved", p, Others(p)) \o <<Just("SendReport", p)>>

Starting(p) ==
    IF ~IsOpen(p) \/ round[p].ts >= 0 THEN {}
    ELSE IF round[p].collect.unread \cap Correct # {} THEN {ReadPeers(p)}
    ELSE {ReadAnything(p) \o <<Move("Publish", p, "offers"), Just("SendStart", p)>>
            \o IF "pairs" \in With THEN Reports(p, corrupt \cup {p}) ELSE <<>>}

ReportingOf(p, senders) ==
    {Reports(p, S) : S \in {S \in Quorums : Heard(p) \cup {p} \subseteq S /\ S \subseteq senders /\ S # round[p].named}}

Reporting(p) ==
    IF IsOpen(p) /\ round[p].ts >= 0 /\ "pairs" \notin With THEN ReportingOf(p, corrupt \cup Started(p)) ELSE {}

Turns(p) == Invoking(p) \cup Writing(p) \cup Returning(p) \cup Saving(p) \cup Starting(p) \cup Reporting(p)

-----------------------------------------------------------------------------

Makes(moves) ==
    /\ Follow(moves)
    /\ todo' = IF moves[1].action \in {"InvokeUpdate", "InvokeSnapshot"}
               THEN [todo EXCEPT ![moves[1].p] = Tail(@)] ELSE todo
    /\ provable' = IF moves[1].action \in {"SendReport", "Adopt"} THEN Provable' ELSE provable

GoesOn == plan # <<>> /\ Makes(plan) /\ UNCHANGED restarts
Plays(turns) == plan = <<>> /\ \E turn \in turns : \E moves \in {Needed(turn)} : Makes(moves) /\ UNCHANGED restarts

Restarts(p) == plan = <<>> /\ restarts > 0 /\ Makes(<<Just("Restart", p)>>) /\ restarts' = restarts - 1

TurnsInit ==
    /\ StartWith(Corruptions)
    /\ todo \in Workloads
    /\ restarts = IF "restart" \in With THEN 1 ELSE 0
    /\ provable = {}

IsOver == "pairs" \in With /\ \A p \in Correct : todo[p] = <<>> /\ InCall(p, "idle")

TurnsNext == GoesOn \/ (~IsOver /\ \E p \in Correct : Plays(Turns(p)) \/ Restarts(p))

(* States that differ only in the following have the same future, and count *)
(* as one: `step`; a saved proof, beyond its instance and result; whether a *)
(* correct sender's message is final; the round of a process that will only *)
(* save; and, once somebody has left an instance, all of that instance but  *)
(* its results. With two correct processes those no longer change.          *)
AlgorithmView ==
    LET left == {k \in 1..Instances : IsLeft(k)}
    IN <<corrupt, collected, offers, call, plan, todo, restarts,
         [p \in Correct |-> <<saved[p].instance, saved[p].result, IF IsOpen(p) THEN <<round[p], checked[p]>> ELSE <<>> >>],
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
