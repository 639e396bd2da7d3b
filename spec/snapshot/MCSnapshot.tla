----------------------------- MODULE MCSnapshot -----------------------------
(* What all models of Snapshot share: bounds, the adversary's choices, and *)
(* the properties of results.                                              *)
(*                                                                         *)
(* A move says who takes which action. Take(move) picks the remaining      *)
(* arguments, takes that action of Snapshot, and records it in `step`. The *)
(* modules that extend this one differ in which moves they make, and when. *)
(*                                                                         *)
(* What the adversary never tries, because it gains nothing by it:         *)
(*   - garbage and forgeries, which count as an empty cell;                *)
(*   - a proof of a set that no correct process has reported;              *)
(*   - more Byzantine reports in a proof than the quorum needs;            *)
(*   - showing a proof in its saved register: Save takes any proof, read   *)
(*     or not, and a Byzantine register never stops a report.              *)
(* With may hold "old messages" and "gaps", two more kinds of false proof. *)
EXTENDS SnapshotHistory, Sequences

CONSTANTS
    Instances,  \* how many there are
    Fakes       \* the names of the entries that a Byzantine process may sign; see Fake

VARIABLES
    step,       \* [action, args]: the action of Snapshot that led to this state
    plan        \* the moves to make next

MaxUpdates == 2
MaxReports == N - Quorum + 1

MCSlots ==
    [instance : {0}, sender : Proc, ts : 1..MaxUpdates] \cup [instance : 1..Instances, sender : Proc, ts : 0..MaxReports]

\* "x" and "y" fork one timestamp. "z" is later, and demands an update of process 1.
Fake(name) ==
    [ts    |-> IF name = "z" THEN 2 ELSE 1,
     rank  |-> IF name = "y" THEN 1 ELSE 0,
     value |-> name,
     needs |-> [j \in Proc |-> IF name = "z" /\ j = 1 THEN 1 ELSE 0]]

\* Each update of a correct process writes a new value.
ValueAt(ts) == "v" \o ToString(ts)
MCValues == {ValueAt(ts) : ts \in 1..MaxUpdates} \cup Fakes
MCFaultyValues == IF "late corruption" \in With THEN MCValues ELSE Fakes

RECURSIVE Product(_, _)
Product(keys, choices) ==
    IF keys = {} THEN {<<>>}
    ELSE LET k == CHOOSE k \in keys : TRUE
         IN {(k :> x) @@ f : x \in choices[k], f \in Product(keys \ {k}, choices)}

Least(S) == CHOOSE j \in S : \A k \in S : j <= k

-----------------------------------------------------------------------------
(* The adversary's choices *)

EntriesOf(j) ==
    ({signed[Slot(0, j, ts)].value : ts \in 1..MaxUpdates} \ {None})
        \cup IF j \in corrupt THEN {Fake(name) : name \in Fakes} ELSE {}

\* Any mix of the entries that exist, closed or not.
Mixes == Product(Proc, [j \in Proc |-> EntriesOf(j) \cup {None}])

Message(s, v) == [slot |-> s, value |-> v, signers |-> IF Uses("certified proofs") THEN Proc ELSE {}]
Signed(s) == Message(s, signed[s].value)
Quorums == {S \in SUBSET Proc : Cardinality(S) >= Quorum}

ReportsUpTo(k, j, last) == {Signed(Slot(k, j, ts)) : ts \in 1..last}
ReportedAt(k, j, S) == {ts \in 1..MaxReports : signed[Slot(k, j, ts)].value = Report(S)}

\* The ways in which b can back S: by a report in any slot so far or in the next, or after a smaller one.
\* The guards of Save decide which of them count.
Backings(k, b, S) ==
    LET used == Cardinality({ts \in 1..MaxReports : signed[Slot(k, b, ts)].final})
        says(ts, T) == Message(Slot(k, b, ts), Report(T))
    IN {ReportsUpTo(k, b, ts - 1) \cup {says(ts, S)} : ts \in 1..(used + 1) \cap 1..MaxReports}
         \cup {ReportsUpTo(k, b, used) \cup {says(used + 1, T), says(used + 2, S)} :
                 T \in {T \in Quorums \ {S} : T \subseteq S /\ used + 2 <= MaxReports}}
         \cup IF "gaps" \in With THEN {{says(ts, S)} : ts \in 2..MaxReports} ELSE {}

CorrectBackers(k, S) == {j \in Correct : ReportedAt(k, j, S) # {}}

ReportsFor(k, S) ==
    LET backers == CorrectBackers(k, S)
        short == IF Cardinality(backers) < Quorum THEN Quorum - Cardinality(backers) ELSE 0
        correct == UNION {ReportsUpTo(k, j, CHOOSE ts \in ReportedAt(k, j, S) : TRUE) : j \in backers}
    IN UNION {{correct \cup UNION {f[b] : b \in B} : f \in Product(B, [b \in B |-> Backings(k, b, S)])} :
                B \in {B \in SUBSET corrupt : Cardinality(B) = short}}

Usable(k) == IF "old messages" \in With THEN 1..k ELSE {k}

StartsFor(k, S) ==
    {{f[j] : j \in S} :
        f \in Product(S, [j \in S |-> {m \in {Signed(Slot(i, j, 0)) : i \in Usable(k)} : m.value # None}])}

ClaimsOf(k, S) ==
    UNION {{[instance |-> k, senders |-> S, messages |-> starts \cup reports] : starts \in StartsFor(k, S)} :
             reports \in UNION {ReportsFor(i, S) : i \in {i \in Usable(k) : CorrectBackers(i, S) # {}}}}

\* Proofs, true and false, of instance `from` and later ones.
Claims(from) == UNION {ClaimsOf(k, S) : k \in from..Instances, S \in Quorums}

-----------------------------------------------------------------------------
(* Moves *)

Move(action, p, with) == [action |-> action, p |-> p, with |-> with]
Just(action, p) == Move(action, p, None)

RECURSIVE ForEach(_, _, _)
ForEach(action, p, S) == IF S = {} THEN <<>> ELSE <<Move(action, p, Least(S))>> \o ForEach(action, p, S \ {Least(S)})

Offered(p) == {o.array : o \in offers[p]}

\* What a process merges: the arrays that it has read, the start messages that it has delivered, or its result.
Merged(p, what) ==
    Sup({collected[p]} \cup CASE what = "offers" -> Offered(p)
                              [] what = "starts" -> {round[p].starts[j] : j \in Heard(p)}
                              [] what = "result" -> {saved[p].result})

\* It makes no difference whether a Byzantine process shows an array or the supremum of that and what the reader holds.
Showable(p) == LET held == Merged(p, "offers") IN {a \in Mixes : Covers(a, held) /\ a # held} \cup {Bottom}

Deliverable(s) ==
    IF s.sender \in corrupt /\ ~signed[s].final THEN {Start(a) : a \in Mixes} ELSE {signed[s].value} \ {None}

NextSlot(p) == Slot(Instance(p), p, round[p].ts + 1)

Did(action, args) == step' = [action |-> action, args |-> args] /\ Watch(action, args[1])

Reads(p, q, a) == ReadCollected(p, q, a) /\ Did("ReadCollected", <<p, q, a>>)
Delivers(p, m) == Receive(p, m) /\ Did("Receive", <<p, m>>)
Saves(p, proof) == Save(p, proof) /\ Did("Save", <<p, proof>>)

Take(move) ==
    LET p == move.p
        x == move.with
        is(action) == move.action = action
    IN CASE is("InvokeUpdate") ->
                \E v \in {ValueAt(Stamp(collected[p][p]) + 1)} : InvokeUpdate(p, v) /\ Did("InvokeUpdate", <<p, v>>)
         [] is("ReturnUpdate") -> ReturnUpdate(p) /\ Did("ReturnUpdate", <<p>>)
         [] is("InvokeSnapshot") -> InvokeSnapshot(p) /\ Did("InvokeSnapshot", <<p>>)
         [] is("ReturnSnapshot") ->
                \E values \in {ValuesOf(saved[p].result)} :
                    ReturnSnapshot(p, values) /\ Did("ReturnSnapshot", <<p, values>>)
         \* In these two a Byzantine register is empty, and holds anything, respectively.
         [] is("ReadCollected") -> Reads(p, x, IF x \in corrupt THEN Bottom ELSE collected[x])
         [] is("ReadAnything") -> \E a \in Showable(p) : Reads(p, x, a)
         [] is("Publish") -> \E a \in {Merged(p, x)} \ {collected[p]} : Publish(p, a) /\ Did("Publish", <<p, a>>)
         [] is("WriteEntry") ->
                \E held \in {Merged(p, "offers")} :
                \E a \in {[held EXCEPT ![p] = [ts |-> Stamp(@) + 1, rank |-> 0, value |-> call[p].value, needs |-> Stamps(held)]]} :
                    WriteEntry(p, a) /\ Did("WriteEntry", <<p, a>>)
         [] is("SendStart") ->
                /\ round[p].ts < 0 /\ Instance(p) <= Instances
                /\ \E s \in {NextSlot(p)}, v \in {Start(collected[p])} : SendStart(p, s, v) /\ Did("SendStart", <<p, s, v>>)
         [] is("Receive") -> \E s \in {Slot(Instance(p), x, 0)} : \E v \in Deliverable(s) : Delivers(p, Message(s, v))
         [] is("ReadSaved") ->
                \E proof \in {IF x \in corrupt THEN None ELSE saved[x].proof} :
                    ReadSaved(p, x, proof) /\ Did("ReadSaved", <<p, x, proof>>)
         [] is("SendReport") ->
                /\ round[p].ts \in 0..(MaxReports - 1)
                /\ \E s \in {NextSlot(p)}, v \in {Report(Heard(p))} : SendReport(p, s, v) /\ Did("SendReport", <<p, s, v>>)
         \* Save tries every claim, and Adopt the one given.
         [] is("Save") -> \E proof \in Claims(Instance(p)) : Saves(p, proof)
         [] is("Adopt") -> Saves(p, x)
         [] is("Cancel") -> Cancel(p) /\ Did("Cancel", <<p>>)
         [] is("Restart") -> Restart(p) /\ Did("Restart", <<p>>)
         [] is("Corrupt") -> Corrupt(p) /\ Did("Corrupt", <<p>>)

\* A process with nothing new to publish leaves that move out.
Needed(moves) ==
    IF moves # <<>> /\ moves[1].action = "Publish" /\ Merged(moves[1].p, moves[1].with) = collected[moves[1].p]
    THEN Tail(moves) ELSE moves

LeavesRestOf(moves) == \E rest \in {Tail(moves)} : plan' = Needed(rest)'
Follow(moves) == Take(Head(moves)) /\ LeavesRestOf(moves)

RECURSIVE CorruptionsOf(_)
CorruptionsOf(S) == IF S = {} THEN <<>> ELSE <<Just("Corrupt", Least(S))>> \o CorruptionsOf(S \ {Least(S)})
Corruptions == CorruptionsOf(Faulty)

StartWith(moves) ==
    /\ Init
    /\ HistoryInit
    /\ step = [action |-> "Init", args |-> <<>>]
    /\ plan = moves

-----------------------------------------------------------------------------
(* Properties of instances *)

Proves(proof) ==
    /\ OneValuePerSlot(proof.messages)
    /\ ReportedByQuorum(proof)
    /\ AllOfOneInstance(proof)
    /\ AllCertified(proof)
    /\ MessagesNotForged(proof.messages)
    /\ HoldsClosedStarts(proof)

Provable == {claim \in Claims(1) : Proves(claim)}

\* Lemmas 31 to 33, for all that can be proven, whether or not anybody has saved it. Two proofs of one
\* instance are compared unless they need different reports in one slot, so that only one can come about.
\* Only a report or a Byzantine commitment can change the answer, so it is asked after those steps.
ResultsFormChain ==
    step.action \in {"SendReport", "Save", "Corrupt"} =>
    \A proven \in {{[proof |-> c, result |-> ResultOf(c)] : c \in Provable}} :
    \A x, y \in proven :
        \/ Covers(y.result, x.result)
        \/ x.proof.instance > y.proof.instance
        \/ /\ x.proof.instance = y.proof.instance
           /\ Covers(x.result, y.result) \/ ~OneValuePerSlot(x.proof.messages \cup y.proof.messages)

AtMostNPlusOneMessages == \A p \in Correct : round[p].ts + 1 <= N + 1

\* False, as a model shows, so that the properties above are known to have met the hard case:
\* two correct processes have returned different snapshots, one of them from a second instance.
NoSnapshotOfSecondInstance ==
    ~(/\ step.action = "ReturnSnapshot"
      /\ saved[step.args[1]].instance >= 2
      /\ \E s, t \in Snapshots : s.by # t.by /\ s.result # t.result)
=============================================================================
