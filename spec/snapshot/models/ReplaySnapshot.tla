--------------------------- MODULE ReplaySnapshot ---------------------------
(* Snapshot.tla, with its steps in the order of the Go code. F processes   *)
(* are Byzantine from the start. See docs/replay.md.                       *)
EXTENDS Snapshot, ReplayDriver

VARIABLES
    goal,       \* goal[p]: what p had published when its snapshot began to wait
    offers,     \* offers[p]: the supremum of the closed arrays that p has read
    news,       \* news[p]: the first good proof that p has found in its current check
    certified,  \* the slots whose message has a correct ready signature
    got         \* got[p]: the slots that p has delivered

\* More than a behaviour has steps for.
MaxInstances == 30
MaxUpdates == 60

ReplaySlots ==
    {Slot(0, j, ts) : j \in Proc, ts \in 1..MaxUpdates} \cup {Slot(k, j, ts) : k \in 1..MaxInstances, j \in Proc, ts \in 0..N}

Started(p) == round[p].ts >= 0
Overtaken(p) == \E q \in Correct : saved[q].instance >= Instance(p)
Offered(p) == Sup({collected[p], offers[p]})

-----------------------------------------------------------------------------
(* What Byzantine processes show *)

\* Two entries for each timestamp. The second demands updates of another process.
Fake(b, ts, rank) ==
    [ts |-> ts, rank |-> rank, value |-> (IF rank = 0 THEN "x" ELSE "y") \o ToString(ts),
     needs |-> [j \in Proc |-> IF rank = 1 /\ j = (b % N) + 1 THEN ts - 1 ELSE 0]]

EntryShown(j) ==
    IF j \in corrupt THEN (IF OneIn(4) THEN None ELSE RandomElement({Fake(j, ts, rank) : ts \in 1..4, rank \in 0..1}))
    ELSE IF OneIn(2) THEN collected[j][j]
    ELSE RandomElement({None} \cup {signed[Slot(0, j, ts)].value : ts \in 1..Stamp(collected[j][j])})

ArrayShown(p) == IF OneIn(8) THEN Garbage ELSE TLCEval([j \in Proc |-> EntryShown(j)])

Quoted(s, v) == [slot |-> s, value |-> v, signers |-> Proc]
Signed(s) == Quoted(s, signed[s].value)

ReportedAt(k, j, S) == {ts \in 1..N : signed[Slot(k, j, ts)].value = Report(S)}
Backers(k, S) == {j \in Correct : ReportedAt(k, j, S) # {}}

\* A Byzantine process backs any set, at once or after a smaller one.
Chain(k, j, S) ==
    IF j \notin corrupt THEN {Signed(Slot(k, j, ts)) : ts \in 1..CHOOSE ts \in ReportedAt(k, j, S) : TRUE}
    ELSE IF OneIn(2) THEN {Quoted(Slot(k, j, 1), Report(S))}
    ELSE {Quoted(Slot(k, j, 1), Report(RandomElement((SUBSET S) \ {S, {}}))), Quoted(Slot(k, j, 2), Report(S))}

\* The sets that can be proven in the instance of p, while nobody has left it.
Provable(p) ==
    IF Overtaken(p) THEN {}
    ELSE {S \in SUBSET Proc : Cardinality(Backers(Instance(p), S) \cup corrupt) >= Quorum}

ProofOf(k, S, reporters) ==
    [instance |-> k, senders |-> S,
     messages |-> TLCEval({Signed(Slot(k, j, 0)) : j \in S} \cup UNION {Chain(k, j, S) : j \in reporters})]

The(S) == CHOOSE x \in S : TRUE

NewProof(p) ==
    LET quorums(S) == {R \in SUBSET (Backers(Instance(p), S) \cup corrupt) : Cardinality(R) = Quorum}
    IN The(UNION {{ProofOf(Instance(p), S, R) : R \in {RandomElement(quorums(S))}} : S \in {RandomElement(Provable(p))}})

Bare(proof) == [proof EXCEPT !.messages = {[m EXCEPT !.signers = corrupt] : m \in @}]

ProofShown(p) ==
    IF OneIn(2) THEN None
    ELSE IF Provable(p) # {} THEN The({Bare(proof) : proof \in {NewProof(p)}})
    ELSE RandomElement({Garbage} \cup {saved[q].proof : q \in Correct})

\* A process that has been overtaken signs nothing more, so it can deliver only what is certified already.
Deliverable(p) ==
    {s \in {Slot(Instance(p), j, 0) : j \in Proc} \ got[p] : s \in certified \/ (s.sender \in corrupt /\ ~Overtaken(p))}

StartShown(p, s) ==
    IF s \in certified THEN signed[s].value ELSE The({IF a = Garbage THEN a ELSE Start(a) : a \in {ArrayShown(p)}})

-----------------------------------------------------------------------------
(* The order of the Go code *)

\* Go: snapshot.collect
Collect(p) == Each("ReadCollected", Others(p), None)
\* Go: snapshot.overtaken
Check(p, otherwise) == Each("ReadSaved", Others(p), None) \o <<Move("checked", None, otherwise)>>
Publishing(p, a) == When(a # collected[p], <<Move("Publish", None, a)>>)
\* Go: snapshot.start
Starting(p) == Collect(p) \o <<Just("merge"), Just("SendStart")>>

\* What a process may do between two passes. An option that is listed twice is twice as likely.
Options(p) ==
    LET twice(moves) == <<moves, moves>>
        idle == InCall(p, "idle")
    IN <<Check(p, When(~idle /\ ~Started(p), Starting(p)))>>
         \o When(~Started(p), <<Starting(p)>>)
         \o When(Started(p) /\ Deliverable(p) # {}, twice(<<Just("Receive"), Just("report")>>) \o twice(<<Just("Receive"), Just("report")>>))
         \o When(Started(p) /\ Provable(p) # {}, <<<<Just("Prove")>>>>)
         \o When(idle, <<<<Just("InvokeUpdate")>> \o Collect(p) \o <<Just("WriteEntry"), Just("ReturnUpdate")>>,
                         <<Just("InvokeSnapshot")>> \o Collect(p) \o <<Just("merge"), Just("wait")>>>>)
         \o When(~idle /\ Started(p) /\ OneIn(6), <<<<Just("Cancel")>>>>)
         \o When(OneIn(8), <<<<Just("Restart")>>>>)

Decide(p, move) ==
    LET is(op) == move.op = op
    IN CASE is("merge") -> Publishing(p, Offered(p))
         [] is("checked") -> IF news[p] # None THEN <<Just("Adopt")>> ELSE move.y
         [] is("report") ->
                When(p \in Heard(p) /\ Cardinality(Heard(p)) >= Quorum /\ Heard(p) # round[p].named,
                     Publishing(p, Sup({collected[p]} \cup {round[p].starts[j] : j \in Heard(p)}))
                        \o Check(p, <<Just("SendReport")>>))
         [] is("wait") -> <<>>

Answered(p) == InCall(p, "snapshot") /\ Covers(saved[p].result, goal[p])

\* The one-element set makes TLC throw the dice once.
RECURSIVE Resolve(_, _)
Resolve(p, moves) ==
    IF moves = <<>>
    THEN IF Answered(p) THEN Publishing(p, Sup({collected[p], saved[p].result})) \o <<Just("ReturnSnapshot")>>
         ELSE The({OneOf(options) : options \in {Options(p)}})
    ELSE IF moves[1].op \notin {"merge", "checked", "report", "wait"} THEN moves
    ELSE The({Resolve(p, first \o Tail(moves)) : first \in {Decide(p, moves[1])}})

-----------------------------------------------------------------------------

Saves(p, proof, how) ==
    /\ Save(p, proof)
    /\ Noted("Save", <<p, proof>>, how)
    /\ news' = [news EXCEPT ![p] = None]
    /\ UNCHANGED <<certified, got>>

\* A process signs its own message as ready at once, unless it finds that it has been overtaken.
Sent(p, s) == certified' = (IF Overtaken(p) THEN certified ELSE certified \cup {s}) /\ UNCHANGED <<news, got>>

Take(p, move) ==
    LET q == move.x
        is(op) == move.op = op
        next == Slot(Instance(p), p, round[p].ts + 1)
    IN CASE is("SendStart") ->
                /\ SendStart(p, next, Start(collected[p])) /\ Sent(p, next)
                /\ Noted("SendStart", <<p, next, Start(collected[p])>>, IF next.instance > 1 THEN "later instance started" ELSE "")
         [] is("SendReport") ->
                /\ SendReport(p, next, Report(Heard(p))) /\ Sent(p, next)
                /\ Noted("SendReport", <<p, next, Report(Heard(p))>>, IF next.ts > 1 THEN "report grown" ELSE "")
         [] is("Receive") ->
                \E s \in {RandomElement(Deliverable(p))} : \E m \in {Quoted(s, StartShown(p, s))} :
                    /\ Receive(p, m)
                    /\ Noted("Receive", <<p, m>>, IF Mergeable(ArrayIn(m)) THEN "" ELSE "start message refused")
                    /\ certified' = certified \cup {s}
                    /\ got' = [got EXCEPT ![p] = @ \cup {s}]
                    /\ UNCHANGED news
         [] is("ReadSaved") ->
                \E proof \in {IF q \in corrupt THEN ProofShown(p) ELSE saved[q].proof} :
                \E sound \in {IsValue(proof) /\ AllCertified(proof)} :
                    /\ ReadSaved(p, q, proof)
                    /\ Noted("ReadSaved", <<p, q, proof>>, IF proof # None /\ ~sound THEN "proof refused" ELSE "")
                    /\ news' = [news EXCEPT ![p] = IF @ = None /\ sound /\ proof.instance >= Instance(p) THEN proof ELSE @]
                    /\ UNCHANGED <<certified, got>>
         [] is("Adopt") -> Saves(p, news[p], "proof adopted")
         [] is("Prove") -> \E proof \in {NewProof(p)} : Saves(p, proof, "new proof")
         [] OTHER ->
                /\ UNCHANGED <<news, certified, got>>
                /\ CASE is("ReadCollected") ->
                            \E a \in {IF q \in corrupt THEN ArrayShown(p) ELSE collected[q]} :
                                /\ ReadCollected(p, q, a)
                                /\ Noted("ReadCollected", <<p, q, a>>, IF Mergeable(a) THEN "" ELSE "array refused")
                     [] is("Publish") -> Publish(p, move.y) /\ Did("Publish", <<p, move.y>>)
                     [] is("InvokeUpdate") ->
                            \E v \in {"v" \o ToString(Stamp(collected[p][p]) + 1)} : InvokeUpdate(p, v) /\ Did("InvokeUpdate", <<p, v>>)
                     [] is("WriteEntry") ->
                            \E held \in {Offered(p)} :
                            \E a \in {[held EXCEPT ![p] = [ts |-> Stamp(@) + 1, rank |-> 0, value |-> call[p].value, needs |-> Stamps(held)]]} :
                                WriteEntry(p, a) /\ Did("WriteEntry", <<p, a>>)
                     [] is("ReturnUpdate") -> ReturnUpdate(p) /\ Did("ReturnUpdate", <<p>>)
                     [] is("InvokeSnapshot") -> InvokeSnapshot(p) /\ Did("InvokeSnapshot", <<p>>)
                     [] is("ReturnSnapshot") ->
                            \E values \in {ValuesOf(saved[p].result)} : ReturnSnapshot(p, values) /\ Did("ReturnSnapshot", <<p, values>>)
                     [] is("Cancel") -> Cancel(p) /\ Did("Cancel", <<p>>)
                     [] is("Restart") -> Restart(p) /\ Did("Restart", <<p>>)
                     [] is("Corrupt") -> Corrupt(p) /\ Did("Corrupt", <<p>>)

Plan(p) == IF Cardinality(corrupt) < F THEN <<Just("Corrupt")>> ELSE Resolve(p, todo[p])

\* The parts of the state that stand for registers.
Registers ==
    [corrupt   |-> corrupt,
     collected |-> collected,
     saved     |-> [p \in Proc |-> [instance |-> saved[p].instance, proof |-> saved[p].proof]],
     round     |-> [p \in Proc |-> [ts |-> round[p].ts]],
     signed    |-> [s \in {Slot(Instance(p), p, round[p].ts) : p \in {p \in Correct : Started(p)}} |-> [value |-> signed[s].value]]]

ReplayInit ==
    /\ Init
    /\ DriverInit([p \in Proc |-> <<>>])
    /\ goal = [p \in Proc |-> Bottom]
    /\ offers = TLCEval([p \in Proc |-> Bottom])
    /\ news = [p \in Proc |-> None]
    /\ certified = {}
    /\ got = [p \in Proc |-> {}]

ReplayNext ==
    /\ \E registers \in {Registers} : Announce(registers)
    /\ \E p \in {Scheduled} : \E moves \in {Plan(p)} :
         /\ Take(p, moves[1])
         /\ todo' = [todo EXCEPT ![p] =
                       IF moves[1].op \in {"SendStart", "SendReport"} /\ Overtaken(p) THEN Check(p, <<>>) ELSE Tail(moves)]
         /\ offers' = IF moves[1].op = "ReadCollected" /\ Mergeable(step'.args[3])
                      THEN [offers EXCEPT ![p] = Sup({@, step'.args[3]})] ELSE offers
         /\ goal' = IF moves[Len(moves)].op = "wait" THEN [goal EXCEPT ![p] = collected'[p]] ELSE goal
=============================================================================
