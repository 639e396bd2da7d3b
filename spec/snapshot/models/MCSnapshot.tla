----------------------------- MODULE MCSnapshot -----------------------------
(* The moves of the models of Snapshot, and the properties of results.     *)
(*                                                                         *)
(* A move says who takes which action. Take(move) picks the remaining      *)
(* arguments, takes that action of Snapshot, and records it in `step`. The *)
(* modules that extend this one differ in which moves they make, and when. *)
(*                                                                         *)
(* A move whose name starts with Try offers right and wrong arguments, and *)
(* AnyOf offers any order, so that only the guards decide. The other moves *)
(* take the arguments that the Go code would. They serve the models of     *)
(* termination, and the counterexamples that the code is driven through.   *)
EXTENDS MCSnapshotChoices, SnapshotHistory, SnapshotRefinement

VARIABLES
    step,       \* [action, args]: the action of Snapshot that led to this state
    plan,       \* the moves to make next
    offers      \* offers[p]: the supremum of the closed arrays that p has read, which the Go code would merge

MCFaultyValues == IF "late corruption" \in With THEN MCValues ELSE Fakes

-----------------------------------------------------------------------------
(* Moves *)

Move(action, p, with) == [action |-> action, p |-> p, with |-> with]
Just(action, p) == Move(action, p, None)

\* These moves of p, in any order, each as often as it likes or never. A single move must follow.
AnyOf(p, moves) == Move("AnyOf", p, moves)

RECURSIVE ForEach(_, _, _)
ForEach(action, p, S) == IF S = {} THEN <<>> ELSE <<Move(action, p, Least(S))>> \o ForEach(action, p, S \ {Least(S)})

\* The moves of a collect and of a report, in the order of the Go code. With "no check", a reporter reads no saved register.
Read(p, S) == ForEach("ReadCollected", p, S)
Collects(p) == Read(p, Others(p))
Merge(p, what) == <<Move("Publish", p, what)>>
Hears(p, S) == ForEach("Receive", p, S) \o Merge(p, "starts")
Checks(p) == IF "no check" \in With THEN <<>> ELSE ForEach("ReadSaved", p, Others(p))
SendsReport(p) == Checks(p) \o <<Just("SendReport", p)>>
Reports(p, S) == Hears(p, S) \o SendsReport(p)

\* The same moves as sets, from which a model picks in any order.
AnyRead(p, S) == {Move("ReadCollected", p, q) : q \in S}
AnyReceive(p, S) == {Move("Receive", p, q) : q \in S}
AnyCheck(p, S) == {Move("ReadSaved", p, q) : q \in S}

\* What a process merges: the arrays that it has read, the start messages that it has delivered, or its result.
Merged(p, what) ==
    Sup({collected[p], CASE what = "offers" -> offers[p] [] what = "starts" -> StartsOf(p, Proc) [] what = "result" -> saved[p].result})

\* It makes no difference whether a Byzantine process shows an array or the supremum of that and what the reader holds.
Showable(p) == LET held == Merged(p, "offers") IN {a \in Mixes : Covers(a, held) /\ a # held} \cup {Bottom}

NextSlot(p) == Slot(Instance(p), p, round[p].ts + 1)

\* The slot s, and those that a process might take for it.
Near(s) == {s, [s EXCEPT !.instance = @ + 1], [s EXCEPT !.ts = IF @ = 0 THEN 0 ELSE @ + 1]} \cap Slots

Noted(action, args) == step' = [action |-> action, args |-> args]
Did(action, args) == Noted(action, args) /\ Watch(action, args[1]) /\ UNCHANGED offers

Reads(p, q, a) ==
    /\ ReadCollected(p, q, a)
    /\ Noted("ReadCollected", <<p, q, a>>)
    /\ offers' = IF "exact" \in With /\ Mergeable(a) THEN [offers EXCEPT ![p] = Sup({@, a})] ELSE offers
    /\ UNCHANGED history

Publishes(p, a) == a # collected[p] /\ Publish(p, a) /\ Did("Publish", <<p, a>>)
Writes(p, a) == WriteEntry(p, a) /\ Did("WriteEntry", <<p, a>>)
SendsArray(p, s, a) == s.ts = 0 /\ SendStart(p, s, Start(a)) /\ Did("SendStart", <<p, s, Start(a)>>)
SendsSet(p, s, S) == s.ts > 0 /\ SendReport(p, s, Report(S)) /\ Did("SendReport", <<p, s, Report(S)>>)
Delivers(p, m) == Receive(p, m) /\ Did("Receive", <<p, m>>)
LooksAt(p, q, proof) == ReadSaved(p, q, proof) /\ Did("ReadSaved", <<p, q, proof>>)
Saves(p, proof) == Save(p, proof) /\ Did("Save", <<p, proof>>)

ReturnsValues(p, a) ==
    ReturnSnapshot(p, ValuesOf(a)) /\ Noted("ReturnSnapshot", <<p, ValuesOf(a)>>) /\ WatchReturn(p, a) /\ UNCHANGED offers

\* Timestamps do not tell forked entries apart. As in ReturnStamps, they stand for the greatest result that has them, if any does.
ReturnsStamps(p, a) ==
    /\ \A same \in {{r \in Results(p) : Stamps(r) = Stamps(a)}} : same # {} => a = Sup(same)
    /\ ReturnStamps(p, Stamps(a)) /\ Noted("ReturnStamps", <<p, Stamps(a)>>) /\ WatchReturn(p, a) /\ UNCHANGED offers

ForgedProof == [instance |-> 1, senders |-> {1}, messages |-> {Message(Slot(1, 1, 0), Start(Forgery))}]

Take(move) ==
    LET p == move.p
        x == move.with
        is(action) == move.action = action
    IN CASE is("ReadCollected") -> Reads(p, x, IF x \in corrupt THEN Bottom ELSE collected[x])
         [] is("ReadSaved") -> LooksAt(p, x, IF x \in corrupt THEN None ELSE saved[x].proof)
         [] is("Receive") -> \E s \in {Slot(Instance(p), x, 0)} \cap Slots : \E v \in Deliverable(s) : Delivers(p, Message(s, v))
         [] is("InvokeUpdate") ->
                \E v \in {ValueAt(p, Stamp(collected[p][p]) + 1)} : InvokeUpdate(p, v) /\ Did("InvokeUpdate", <<p, v>>)
         [] is("ReturnUpdate") -> ReturnUpdate(p) /\ Did("ReturnUpdate", <<p>>)
         [] is("InvokeSnapshot") -> InvokeSnapshot(p) /\ Did("InvokeSnapshot", <<p>>)
         [] is("Adopt") -> Saves(p, x)
         [] is("Save") -> \E proof \in Claims(Instance(p)) : Saves(p, proof)
         [] is("Cancel") -> Cancel(p) /\ Did("Cancel", <<p>>)
         [] is("Restart") -> Restart(p) /\ Did("Restart", <<p>>)
         [] is("Corrupt") -> Corrupt(p) /\ Did("Corrupt", <<p>>)

         [] is("TryPublish") -> \E a \in SomeArrays : Publishes(p, a)
         [] is("TryEntry") ->
                /\ call[p].op = "update"
                /\ \E a \in {[a EXCEPT ![p] = None] : a \in SomeArrays} : \E e \in SomeEntries(p, a) : Writes(p, [a EXCEPT ![p] = e])
         [] is("TryStart") -> \E s \in Near(Slot(Instance(p), p, 0)), a \in SomeArrays : SendsArray(p, s, a)
         [] is("TryReport") -> \E s \in Near(NextSlot(p)), S \in x : SendsSet(p, s, S)
         [] is("TryReceive") -> \E s \in Near(Slot(Instance(p), x, 0)) : \E v \in Deliverable(s) : Delivers(p, Message(s, v))
         [] is("TryReadSaved") -> \E proof \in {None, ForgedProof, saved[x].proof} : LooksAt(p, x, proof)
         [] is("TrySave") -> \E proof \in Claims(1) : Saves(p, proof)
         [] is("TryReturn") -> call[p].op = "snapshot" /\ \E a \in SomeArrays : ReturnsValues(p, a) \/ ReturnsStamps(p, a)

         [] is("ReadAnything") -> \E a \in Showable(p) : Reads(p, x, a)
         [] is("Publish") -> \E a \in {Merged(p, x)} : Publishes(p, a)
         [] is("WriteEntry") ->
                \E held \in {Merged(p, "offers")} :
                \E e \in {[ts |-> Stamp(held[p]) + 1, rank |-> 0, value |-> call[p].value, needs |-> Stamps(held)]} :
                    Writes(p, [held EXCEPT ![p] = e])
         [] is("SendStart") -> \E s \in {NextSlot(p)} \cap Slots : SendsArray(p, s, collected[p])
         [] is("SendReport") -> \E s \in {NextSlot(p)} \cap Slots : SendsSet(p, s, Heard(p))
         [] is("ReturnSnapshot") -> ReturnsValues(p, saved[p].result)

\* A process with nothing new to publish leaves that move out.
Needed(moves) ==
    IF moves # <<>> /\ moves[1].action = "Publish" /\ Merged(moves[1].p, moves[1].with) = collected[moves[1].p]
    THEN Tail(moves) ELSE moves

LeavesRestOf(moves) == \E rest \in {Tail(moves)} : plan' = Needed(rest)'
TakesFirst(moves) == Take(Head(moves)) /\ LeavesRestOf(moves)

Follow(moves) ==
    IF moves[1].action # "AnyOf" THEN TakesFirst(moves)
    ELSE TakesFirst(Tail(moves)) \/ \E move \in moves[1].with : Take(move) /\ plan' = moves

RECURSIVE CorruptionsOf(_)
CorruptionsOf(S) == IF S = {} THEN <<>> ELSE <<Just("Corrupt", Least(S))>> \o CorruptionsOf(S \ {Least(S)})
Corruptions == CorruptionsOf(Faulty)

StartWith(moves) ==
    /\ Init
    /\ HistoryInit
    /\ step = [action |-> "Init", args |-> <<>>]
    /\ plan = moves
    /\ offers = TLCEval([p \in Proc |-> Bottom])

\* For a VIEW. No guard looks at a saved proof beyond its instance and result, or at whether a correct message is final.
Essence ==
    <<corrupt, collected, round, checked, call, plan, [p \in Proc |-> Merged(p, "offers")],
      [p \in Proc |-> <<saved[p].instance, saved[p].result>>], [s \in Slots |-> signed[s].value]>>

-----------------------------------------------------------------------------
(* Properties of all that can be proven, whether or not anybody has saved it *)

\* Lemmas 31 to 33. Two proofs of one instance are compared unless they need different
\* certificates for one slot, so that only one can come about.
\* Only a report or a Byzantine commitment can change the answer, so it is asked after those steps.
ResultsFormChain ==
    step.action \in {"SendReport", "Save", "Corrupt"} =>
    \A proven \in {{[proof |-> c, result |-> ResultOf(c)] : c \in Provable}} :
    \A x, y \in proven :
        \/ Covers(y.result, x.result)
        \/ x.proof.instance > y.proof.instance
        \/ /\ x.proof.instance = y.proof.instance
           /\ Covers(x.result, y.result) \/ ~OneValuePerSlot(Certified(x.proof.messages \cup y.proof.messages))

\* Lemma 32: a correct start message covers every result of an earlier instance, even one that is proven later.
LaterStartsCoverResults ==
    step.action \in {"SendStart", "SendReport", "Save"} =>
    \A proof \in Provable : \A p \in Correct, k \in (proof.instance + 1)..Instances :
        LET start == signed[Slot(k, p, 0)].value IN start # None => Covers(start.array, ResultOf(proof))

\* The assumption on signatures, as it bears on a read that changes nothing.
NoForgeryIsShown == [][step'.action = "ReadSaved" => step'.args[3] # ForgedProof]_step

\* False, as a model shows, so that the properties above are known to have met the hard case:
\* two correct processes have returned different snapshots, one of them from a second instance.
NoSnapshotOfSecondInstance ==
    ~(/\ step.action \in {"ReturnSnapshot", "ReturnStamps"}
      /\ saved[step.args[1]].instance >= 2
      /\ \E s, t \in Snapshots : s.by # t.by /\ s.result # t.result)
=============================================================================
