--------------------------- MODULE MCSnapshotPaper ---------------------------
(* Schedules that show why each repair is needed. A script fixes who moves *)
(* when, in the order of the Go code. TLC tries every Byzantine choice     *)
(* along it. The model paper-NAME switches a repair off and ends in a      *)
(* violation. Where repaired-NAME exists, it shows that with the repair    *)
(* there is none. A script ends where a guard forbids its next move.       *)
(*                                                                         *)
(* In a counterexample, `step` gives each action and its arguments.        *)
EXTENDS MCSnapshot

CONSTANT Script     \* its name

VARIABLE torn       \* the entries read so far of an array that is read entry by entry

BeginUpdate(p) == <<Just("InvokeUpdate", p)>> \o Collects(p)
EndUpdate(p) == <<Just("WriteEntry", p), Just("ReturnUpdate", p)>>
Update(p) == BeginUpdate(p) \o EndUpdate(p)

BeginSnapshot(p) == <<Just("InvokeSnapshot", p)>> \o Collects(p) \o Merge(p, "offers")
EndSnapshot(p) == <<Just("Save", p)>> \o Merge(p, "result") \o <<Just("ReturnSnapshot", p)>>

SendsStart(p) == Merge(p, "offers") \o <<Just("SendStart", p)>>
Starts(p) == Collects(p) \o SendsStart(p)

-----------------------------------------------------------------------------
(* Most scripts open with an update, since a snapshot of the empty object  *)
(* needs no instance.                                                      *)

\* 3 has started. 1 updates, and then 2. The start messages of 4 and 5 can hold the second entry alone.
CherryPick ==
    Update(3) \o BeginSnapshot(3) \o Starts(3)
        \o Update(1) \o Update(2)
        \o Reports(3, {3, 4, 5}) \o EndSnapshot(3)

\* Nobody is faulty. 3 reads the array of 2, and the same two updates fall between its first entry and its second.
TornRead ==
    LET entry(j) == Move("ReadEntry", 3, [owner |-> 2, entry |-> j])
        before == IF "torn reads" \notin With THEN <<>> ELSE <<entry(1)>>
        after == IF "torn reads" \notin With THEN Read(3, {2})
                 ELSE <<entry(2), entry(3), entry(4), entry(5), Move("ReadTorn", 3, 2)>>
    IN Update(3) \o BeginSnapshot(3) \o BeginSnapshot(4) \o Starts(4) \o BeginSnapshot(5) \o Starts(5)
         \o Read(3, {1}) \o before
         \o Update(1) \o Update(2)
         \o after \o Read(3, {4, 5}) \o SendsStart(3)
         \o Reports(3, {3, 4, 5}) \o Reports(4, {3, 4, 5}) \o Reports(5, {3, 4, 5}) \o EndSnapshot(3)

\* 3 answers each round with an empty report. Two messages of a round are f+1, so 1 goes on to the next.
EndlessRounds ==
    LET nextRound == <<Move("ReceiveReport", 1, 1), Move("ReceiveReport", 1, 3)>> \o SendsReport(1)
    IN Update(1) \o BeginSnapshot(1) \o Starts(1) \o Reports(1, {1, 3})
         \o nextRound \o nextRound \o nextRound \o nextRound

\* Nobody is faulty. The pairs {1, 2} and {3, 4} never hear of each other. Only the first sees
\* the update of 5, and only the second that of 3.
SmallQuorum ==
    Update(1) \o BeginUpdate(5) \o BeginSnapshot(1) \o BeginSnapshot(2) \o Starts(2) \o Read(1, {2, 3, 4})
        \o Update(3) \o BeginSnapshot(3) \o Starts(3) \o BeginSnapshot(4) \o Starts(4)
        \o EndUpdate(5) \o Read(1, {5}) \o SendsStart(1)
        \o Reports(1, {1, 2}) \o Reports(2, {1, 2}) \o Reports(3, {3, 4}) \o Reports(4, {3, 4})
        \o EndSnapshot(1) \o EndSnapshot(3)

\* 3 has one start message in each of two instances. A proof of the second can hold either.
Replay ==
    Starts(1) \o Reports(1, {1, 3}) \o <<Just("Save", 1)>>
        \o <<Just("InvokeSnapshot", 1), Move("ReadCollected", 1, 2), Move("ReadAnything", 1, 3)>>
        \o Update(2) \o BeginSnapshot(2) \o <<Just("Save", 2)>> \o Starts(2) \o Reports(2, {2, 3})
        \o Merge(1, "offers") \o EndSnapshot(1) \o EndSnapshot(2)

\* Only the start message of 1 holds the update of 1, and only that of 2 holds the update of 3.
\* Each reports itself with 4 and 5, who would have to back both sets.
BareProof ==
    Update(2) \o BeginSnapshot(2) \o Read(2, {1}) \o BeginUpdate(3)
        \o Update(1) \o BeginSnapshot(1) \o Starts(1)
        \o EndUpdate(3) \o Read(2, {3, 4, 5}) \o SendsStart(2)
        \o Reports(1, {1, 4, 5}) \o Reports(2, {2, 4, 5})
        \o EndSnapshot(1) \o EndSnapshot(2)

\* 2 finishes two instances. Only then does 1 deliver the first start message of 5, and report it.
\* 3 takes that late result, having read the saved registers of 1 and 2 while they were empty.
LateReport ==
    Update(3) \o BeginSnapshot(3) \o Starts(3) \o ForEach("ReadSaved", 3, {1, 2})
        \o BeginSnapshot(1) \o Starts(1) \o BeginSnapshot(2) \o Starts(2)
        \o ForEach("ReceiveEmpty", 1, {4}) \o Reports(1, {1, 2}) \o Reports(2, {1, 2, 4}) \o EndSnapshot(2)
        \o Update(2) \o BeginSnapshot(2) \o Starts(2)
        \o ForEach("ReceiveEmpty", 2, {4, 5}) \o Reports(2, {2}) \o EndSnapshot(2)
        \o Reports(1, {5}) \o EndSnapshot(3)

Moves ==
    CASE Script = "cherry-pick" -> CherryPick
      [] Script = "torn-read" -> TornRead
      [] Script = "endless-rounds" -> EndlessRounds
      [] Script = "small-quorum" -> SmallQuorum
      [] Script = "replay" -> Replay
      [] Script = "bare-proof" -> BareProof
      [] Script = "late-report" -> LateReport

-----------------------------------------------------------------------------
(* Moves that only these scripts make *)

\* Stands in for ReadsLastWrite where each entry is a register of its own.
ReadsEachEntryOnce(owner, read, written) == IF DOMAIN torn = Proc THEN read = torn ELSE read = written

\* Snapshot takes no step until the last entry is read.
ReadEntry(p, q, j) ==
    /\ torn' = (j :> collected[q][j]) @@ torn
    /\ Did("ReadEntry", <<p, q, j, collected[q][j]>>)
    /\ UNCHANGED vars

ReceiveReport(p, q) ==
    \E s \in {Slot(Instance(p), q, round[p].ts)} :
        Delivers(p, IF q \in corrupt THEN Message(s, Report({})) ELSE Signed(s))

ReceiveEmpty(p, q) == Delivers(p, Message(Slot(Instance(p), q, 0), Start(Bottom)))

SixReports == 6

\* For the broken variants: a message with its sender's signature alone, and a report that counts without the earlier ones.
BareMessage(s, v) == [slot |-> s, value |-> v, signers |-> {}]
CountsAlone(m, proof) == m.slot.ts >= 1 /\ IsValue(m.value)

-----------------------------------------------------------------------------

PaperInit == StartWith(Corruptions \o Moves) /\ torn = <<>>

PaperNext ==
    /\ plan # <<>>
    /\ LET move == Head(plan)
       IN CASE move.action = "ReadEntry" -> ReadEntry(move.p, move.with.owner, move.with.entry)
            [] move.action = "ReadTorn" -> Reads(move.p, move.with, torn) /\ torn' = <<>>
            [] move.action = "ReceiveReport" -> ReceiveReport(move.p, move.with) /\ UNCHANGED torn
            [] move.action = "ReceiveEmpty" -> ReceiveEmpty(move.p, move.with) /\ UNCHANGED torn
            [] OTHER -> Take(move) /\ UNCHANGED torn
    /\ LeavesRestOf(plan)

\* Section 7.2 of the paper: an instance is stable after at most n+1 rounds.
AtMostNPlusOneRounds == \A p \in Correct : round[p].ts <= N + 1
=============================================================================
