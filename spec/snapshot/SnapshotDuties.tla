--------------------------- MODULE SnapshotDuties ---------------------------
(* What a process must do so that the calls of Snapshot.tla return.        *)
(*                                                                         *)
(* Once a correct process needs an instance, all correct processes catch   *)
(* up with it and start. RetiringDuties.tla has their messages delivered.  *)
(* Each reports again whenever another has named more, and a set can grow  *)
(* only N times. So they end with one set, and that is a proof. If m was   *)
(* the last instance that a correct process had saved when a snapshot      *)
(* fixed its goal, every result from instance m+2 on covers that goal.     *)
EXTENDS Snapshot

VARIABLES
    goal,       \* goal[p]: the array that p's snapshot waits for a result to cover, or None
    reports     \* reports[p]: those of its own reports that p has delivered in its current instance

DutiesInit ==
    /\ goal = TLCEval([p \in Proc |-> None])
    /\ reports = TLCEval([p \in Proc |-> {}])

\* Goes with each step that p takes in Snapshot.tla. `received` holds the message of a Receive, and is otherwise empty.
Remember(p, received) ==
    /\ goal' = IF call'[p].op = "snapshot" THEN goal ELSE [goal EXCEPT ![p] = None]
    /\ reports' = [reports EXCEPT ![p] =
                     IF saved'[p].instance # saved[p].instance THEN {}
                     ELSE @ \cup {m.value.senders : m \in {m \in received : m.slot.sender = p /\ m.slot.ts >= 1}}]

HasPublishedCollect(p) == InCall(p, "snapshot") /\ HasCollected(call[p].collect) /\ CoversCollect(collected[p], call[p].collect)

\* A process cannot tell which part of its collect came from correct processes, so it waits for all that it has published.
\* No line of a trace shows this step.
FixGoal(p) ==
    /\ goal[p] = None
    /\ HasPublishedCollect(p)
    /\ goal' = [goal EXCEPT ![p] = collected[p]]
    /\ UNCHANGED <<vars, reports>>

Goal(p) == goal[p]

\* A call waits for the others only while it is a snapshot whose goal the saved result does not cover.
Waits(p) == Goal(p) # None /\ ~Covers(saved[p].result, Goal(p))

Members(k) == {q \in Correct : Instance(q) = k}

HasSent(p) == round[p].ts >= 0
HasDeliveredLast(p) == IF round[p].ts >= 1 THEN round[p].named \in reports[p] ELSE p \in Heard(p)

\* The members that have delivered their own start message, with all that their last reports name.
\* Each of these start messages is in the deliver cell of a member.
NeededIn(k) == UNION {{q} \cup round[q].named : q \in {q \in Members(k) : q \in Heard(q)}}

HaveAgreed(k) == \E q \in Members(k) : \E S \in reports[q] : Cardinality({r \in Members(k) : S \in reports[r]}) >= Quorum

-----------------------------------------------------------------------------
(* Duties *)

\* A process sends its start message if it has a snapshot open, or if a correct process has sent in its instance.
\* A proof needs a majority, and there may be no more correct processes than that.
OwesStart(p, k) == p \in Members(k) /\ ~HasSent(p) /\ (InCall(p, "snapshot") \/ \E q \in Members(k) : HasSent(q))

\* A process that has delivered its last message reports again, if the start messages that correct processes have
\* sent or named are a majority and its last report lacks one of them. So the correct processes end with one set.
OwesReport(p, k, t) ==
    /\ p \in Members(k) /\ t = round[p].ts + 1 /\ HasDeliveredLast(p)
    /\ Cardinality(NeededIn(k)) >= Quorum /\ ~(NeededIn(k) \subseteq round[p].named)

\* A process saves a proof of an instance once a correct process has saved that one or a later one,
\* or once a majority of correct processes have each delivered their own report of one set.
OwesProof(p, k) ==
    \/ saved[p].instance < k /\ \E q \in Correct : saved[q].instance >= k
    \/ p \in Members(k) /\ HaveAgreed(k)

\* A process goes on with its call until the call returns, or is a snapshot that has published its collect and waits for a result.
OwesProgress(p) == ~InCall(p, "idle") /\ ~Waits(p)

(* Bans *)

\* A process sends no start message that its collected register does not cover. Under the logs
\* it might count an item that no correct process can deliver, and then nobody could report it.
SendsPublishedStart(p, v) == Covers(collected[p], v.array)

-----------------------------------------------------------------------------

\* A process that owes the proof of a later instance owes that of its own too, so only that one is listed.
Owed ==
    UNION {   {d \in {<<"OwesStart", p, Instance(p)>>} : OwesStart(p, d[3])}
         \cup {d \in {<<"OwesReport", p, Instance(p), round[p].ts + 1>>} : OwesReport(p, d[3], d[4])}
         \cup {d \in {<<"OwesProof", p, Instance(p)>>} : OwesProof(p, d[3])}
         \cup {d \in {<<"OwesProgress", p>>} : OwesProgress(p)} : p \in Correct}

\* Under the logs an update may have to wait for its item, so LogDuties.tla says when that call must go on.
OwedUnderLogs == {d \in Owed : d[1] = "OwesProgress" => InCall(d[2], "snapshot")}
=============================================================================
