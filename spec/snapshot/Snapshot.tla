------------------------------ MODULE Snapshot ------------------------------
(* Algorithms 2 and 3 of the paper, repaired, over an abstract broadcast.  *)
(*                                                                         *)
(* An update collects everybody's array and adds its own entry. A snapshot *)
(* collects too, and then waits for a proven result that covers what it    *)
(* saw. Results come from numbered instances. In each, a process           *)
(* broadcasts its array as a start message, and then reports whose start   *)
(* messages it has. Once a majority has reported the same set, the         *)
(* supremum of that set's start messages is a result.                      *)
(*                                                                         *)
(* All results form one chain. Within an instance, two majorities share a  *)
(* reporter, whose reports grow. Across instances, a result has a correct  *)
(* reporter, who published it and then saw that no correct process had     *)
(* left the instance. So every later start message of a correct process    *)
(* covers it, and every result holds such a start message.                 *)
(*                                                                         *)
(* As in Broadcast.tla, no guard asks where a process got a signed entry   *)
(* or message, only that it exists. The reads that the guards demand are   *)
(* collects, and looks at the saved registers. No later read undoes one.   *)
EXTENDS Arrays

CONSTANTS
    Slots,      \* records [instance, sender, ts]
    Values

VARIABLES
    collected,  \* collected[p]: p's collected register, an array
    saved,      \* saved[p]: the proof in p's saved register, with its instance and result
    signed,     \* signed[s]: what was signed for a slot, and whether a broadcast has made it final
    round,      \* round[p]: p's part in its current instance
    checked,    \* checked[p][q]: what p had published when it last read that q had not left p's instance, or None
    call        \* call[p]: the call that p is in

vars == <<corrupt, collected, saved, signed, round, checked, call>>

(* In an instance, ts 0 is the start message and the reports follow.       *)
(* Instance 0 has no broadcast: its slots hold the entries.                *)
Slot(k, p, ts) == [instance |-> k, sender |-> p, ts |-> ts]
Unsigned == [value |-> None, final |-> FALSE]
Start(a) == [array |-> a]
Report(S) == [senders |-> S]

(* A collect reads each other process. `due` holds the first array found   *)
(* at each, with its owner, and the collector's own from when it began.    *)
NewCollect(p, own) == [unread |-> Others(p), due |-> {[owner |-> p, array |-> own]}]
NoCollect == [unread |-> {}, due |-> {}]
NewRound(p, own) ==
    [collect |-> NewCollect(p, own),
     starts  |-> TLCEval([j \in Proc |-> None]),  \* the closed start messages that it has delivered
     ts      |-> -1,                              \* of its last message
     named   |-> {}]                              \* its last report
NoChecks == TLCEval([q \in Proc |-> None])
Idle == [op |-> "idle", collect |-> NoCollect]

Init ==
    /\ corrupt = {}
    /\ collected = TLCEval([p \in Proc |-> Bottom])
    /\ saved = TLCEval([p \in Proc |-> [instance |-> 0, result |-> Bottom, proof |-> None]])
    /\ signed = TLCEval([s \in Slots |-> Unsigned])
    /\ round = TLCEval([p \in Proc |-> NewRound(p, Bottom)])
    /\ checked = TLCEval([p \in Proc |-> NoChecks])
    /\ call = TLCEval([p \in Proc |-> Idle])

Instance(p) == saved[p].instance + 1
Quorum == N \div 2 + 1
Mergeable(a) == IsValue(a) /\ Closed(a)
ArrayIn(m) == IF m.slot.ts = 0 /\ IsValue(m.value) THEN m.value.array ELSE Garbage
Grows(before, after) == before \subseteq after /\ before # after

Heard(p) == {j \in Proc : round[p].starts[j] # None}
StartsOf(p, S) == Sup({round[p].starts[j] : j \in S \cap Heard(p)})

\* Whose saved register p has read, finding the instance open, since it published all that it has of the array a.
CheckedSince(p, a) == {q \in Proc : checked[p][q] # None /\ (Covers(checked[p][q], a) \/ ~Covers(collected[p], a))}

\* What a collect found at the processes that are correct. The others could as well have shown nothing.
Found(collect) == {d \in collect.due : d.owner \notin corrupt}
Due(collect) == Sup({d.array : d \in Found(collect)})

\* The results that p's saved register has held during its snapshot.
Results(p) == {saved[p].result} \cup {earlier.result : earlier \in call[p].replaced}

-----------------------------------------------------------------------------
(* A proof is [instance, senders, messages]. Its messages are records      *)
(* [slot, value, signers].                                                 *)

StartsIn(proof) == {m \in proof.messages : m.slot.ts = 0 /\ m.slot.sender \in proof.senders}
ResultOf(proof) == Sup({ArrayIn(m) : m \in StartsIn(proof)})

\* A report counts if the proof holds all its sender's earlier ones, and each names strictly more.
\* The first must name somebody, so an empty report never counts.
RECURSIVE Counts(_, _)
Counts(m, proof) ==
    /\ m.slot.ts >= 1
    /\ IsValue(m.value)
    /\ IF m.slot.ts = 1 THEN Grows({}, m.value.senders)
       ELSE \E earlier \in proof.messages :
              /\ earlier.slot = [m.slot EXCEPT !.ts = @ - 1]
              /\ Counts(earlier, proof)
              /\ Grows(earlier.value.senders, m.value.senders)

Reporters(proof) ==
    {m.slot.sender : m \in {m \in proof.messages : m.value = Report(proof.senders) /\ Counts(m, proof)}}

Certified(messages) == {m \in messages : Cardinality(m.signers) >= CertificateSize}

ForgedEntries(a) ==
    IF ~IsValue(a) THEN {}
    ELSE {j \in Correct : a[j] # None /\ a[j] # signed[Slot(0, j, a[j].ts)].value}

IsForged(m) ==
    \/ m.slot.sender \notin corrupt /\ m.value # signed[m.slot].value
    \/ ForgedEntries(ArrayIn(m)) # {}

Contradicts(m) == signed[m.slot].final /\ m.value # signed[m.slot].value

-----------------------------------------------------------------------------
(* Guards: safety, of collecting, updating and returning *)

\* A collect reads the collected register of every other process.
HasCollected(collect) == collect.unread = {}

\* A result that is returned, or a start message, covers its collect: all that correct processes
\* showed there, and what the process itself had published when the collect began.
CoversCollect(a, collect) == Covers(a, Due(collect))

\* An entry demands the own entry of each other correct process, as the update's collect found it.
DemandsCollect(p, e) == {d.owner : d \in {d \in Found(call[p].collect) : e.needs[d.owner] < Stamp(d.array[d.owner])}} \ {p} = {}

\* A process shows only closed arrays: each entry has a timestamp from 1 up, and all that it needs is there.
\* The others must cover what it shows, and could not prove a result that is not closed.
StaysClosed(a) == Closed(a)

\* A collected register only grows.
NeverLowered(p, a) == Covers(a, collected[p])

\* An update writes its argument, with a later timestamp than the process's last entry.
IsNextEntry(p, e) == e # None => e.value = call[p].value /\ e.ts > Stamp(collected[p][p])

\* A snapshot returns a result that the process's saved register held at some time during the call.
ReturnsSavedResult(shown, proven) == shown \in proven

(* Guards: safety, of an instance *)

\* A process sends and delivers only in the instance after the one that it has saved.
InCurrentInstance(p, s) == s.instance = Instance(p)

\* A report names only processes whose closed start messages the reporter has delivered.
HasDeliveredStarts(p, S) == S \subseteq Heard(p)

\* A report names the reporter, or more than F processes. So every result holds the start message of a correct process.
NamesSomebodyCorrect(p, S) == p \notin S => Cardinality(S) > F

\* Before it reports, a process publishes the start messages that it names.
StartsPublished(p, S) == Covers(collected[p], StartsOf(p, S))

\* After publishing them, a process reads every saved register, and reports only if its instance is still open.
\* So whoever starts a later instance collects what it has published.
CheckedSavedAfterPublishing(p, S) == Others(p) \subseteq CheckedSince(p, StartsOf(p, S))

\* A process never goes back to the proof of an earlier instance.
ProofIsNews(p, proof) == proof.instance >= saved[p].instance

\* Each message of a proof comes with its certificate. A bare signature would let its sender equivocate.
AllCertified(proof) == {m.slot : m \in proof.messages \ Certified(proof.messages)} = {}

\* A proof holds a closed start message of each process that it names.
HoldsClosedStarts(proof) ==
    proof.senders = {m.slot.sender : m \in {m \in StartsIn(proof) : Mergeable(ArrayIn(m))}}

\* A quorum has reported the very set that the proof names, each after reports that only grew.
\* An empty report does not count, and nor does any later one of its sender.
ReportedByQuorum(proof) == Cardinality(Reporters(proof)) >= Quorum

(* Guards: bounds *)

\* A process numbers its messages from 0, without gaps.
IsNextMessage(p, s) == s.ts = round[p].ts + 1

\* Each report names all that the last one did, and more. So a process sends at most N+1 messages.
ReportGrows(p, S) == Grows(round[p].named, S)

(* Guards: the environment *)

\* An array holds only those entries of correct processes that they signed.
EntriesNotForged(a) == ForgedEntries(a) = {}

\* Messages and entries of correct processes are what those processes signed.
MessagesNotForged(messages) == {m \in messages : IsForged(m)} = {}

\* The proof that a Byzantine process shows forges no message or entry of a correct process.
ShownNotForged(q, proof) == q \in corrupt /\ IsValue(proof) => MessagesNotForged(proof.messages)

\* Signatures name their instance, so a message of one instance is no use in another.
AllOfOneInstance(proof) == {m.slot.instance : m \in proof.messages} \subseteq {proof.instance}

\* The broadcast certifies one value for a slot.
\* Restates: RetiringBroadcast.OneCertifiableValue.
OneValuePerSlot(messages) ==
    {m \in messages : Contradicts(m) \/ \E other \in messages : other.slot = m.slot /\ other.value # m.value} = {}

(* Guards: the shape of a call *)

\* A process makes one call at a time, and each step of a call belongs to that call.
InCall(p, op) == call[p].op = op

-----------------------------------------------------------------------------
(* Collecting and updating *)

\* The collect after it has read the array a from q. A correct register only grows, so the first read asks the least.
Note(collect, q, a) ==
    IF q \notin collect.unread THEN collect
    ELSE [unread |-> collect.unread \ {q},
          due |-> IF q \in corrupt THEN collect.due ELSE collect.due \cup {[owner |-> q, array |-> a]}]

\* One read gives the whole array. It serves the collects of the call and of the instance alike.
\* Go: snapshot.collect
ReadCollected(p, q, a) ==
    /\ ReadsLastWrite(q, a, collected[q])
    /\ EntriesNotForged(IF q \in corrupt THEN a ELSE None)
    /\ call' = [call EXCEPT ![p].collect = Note(@, q, a)]
    /\ round' = [round EXCEPT ![p].collect = Note(@, q, a)]
    /\ UNCHANGED <<corrupt, collected, saved, signed, checked>>

\* Any closed array of signed entries will do: a Byzantine process could have shown it.
\* Go: snapshot.publish
Publish(p, a) ==
    /\ WritesSignedValue(a)
    /\ NeverLowered(p, a)
    /\ StaysClosed(a)
    /\ EntriesNotForged(a)
    /\ collected' = [collected EXCEPT ![p] = a]
    /\ UNCHANGED <<corrupt, saved, signed, round, checked, call>>

\* Go: snapshot.Update
WriteEntry(p, a) ==
    /\ InCall(p, "update")
    /\ HasCollected(call[p].collect)
    /\ NeverLowered(p, a)
    /\ IsNextEntry(p, a[p])
    /\ DemandsCollect(p, a[p])
    /\ StaysClosed(a)
    /\ EntriesNotForged([a EXCEPT ![p] = None])
    /\ collected' = [collected EXCEPT ![p] = a]
    /\ signed' = [signed EXCEPT ![Slot(0, p, a[p].ts)].value = a[p]]
    /\ call' = [call EXCEPT ![p] = [Idle EXCEPT !.op = "updated"]]
    /\ UNCHANGED <<corrupt, saved, round, checked>>

-----------------------------------------------------------------------------
(* An instance *)

\* The process hands a message to the instance's broadcast. Anybody may receive it from now on.
Broadcast(s, v) ==
    /\ signed' = [signed EXCEPT ![s].value = v]
    /\ UNCHANGED <<corrupt, collected, saved, checked, call>>

\* The collect began when the process left its last instance.
\* Go: snapshot.start
SendStart(p, s, v) ==
    /\ WritesSignedValue(v)
    /\ InCurrentInstance(p, s)
    /\ IsNextMessage(p, s)
    /\ HasCollected(round[p].collect)
    /\ CoversCollect(v.array, round[p].collect)
    /\ StaysClosed(v.array)
    /\ EntriesNotForged(v.array)
    /\ round' = [round EXCEPT ![p].ts = s.ts, ![p].collect = NoCollect]
    /\ Broadcast(s, v)

\* Go: snapshot.report
SendReport(p, s, v) ==
    /\ WritesSignedValue(v)
    /\ InCurrentInstance(p, s)
    /\ IsNextMessage(p, s)
    /\ HasDeliveredStarts(p, v.senders)
    /\ NamesSomebodyCorrect(p, v.senders)
    /\ ReportGrows(p, v.senders)
    /\ StartsPublished(p, v.senders)
    /\ CheckedSavedAfterPublishing(p, v.senders)
    /\ round' = [round EXCEPT ![p].ts = s.ts, ![p].named = v.senders]
    /\ Broadcast(s, v)

\* A Byzantine sender's message is whatever is first delivered.
MakeFinal(messages) ==
    signed' = [s \in {m.slot : m \in messages} |->
                 [value |-> (CHOOSE m \in messages : m.slot = s).value, final |-> TRUE]] @@ signed

\* Go: snapshot.receive
Receive(p, m) ==
    /\ InCurrentInstance(p, m.slot)
    /\ MessagesNotForged({m})
    /\ OneValuePerSlot({m})
    /\ MakeFinal({m})
    /\ round' = IF Mergeable(ArrayIn(m)) THEN [round EXCEPT ![p].starts[m.slot.sender] = ArrayIn(m)] ELSE round
    /\ UNCHANGED <<corrupt, collected, saved, checked, call>>

\* A process may pass over a Byzantine register, which could as well have been empty.
\* Go: snapshot.overtaken
ReadSaved(p, q, proof) ==
    /\ ReadsLastWrite(q, proof, saved[q].proof)
    /\ ShownNotForged(q, proof)
    /\ checked' = IF q \in corrupt \/ saved[q].instance < Instance(p)
                  THEN [checked EXCEPT ![p][q] = collected[p]] ELSE checked
    /\ UNCHANGED <<corrupt, collected, saved, signed, round, call>>

\* It makes no difference whether the process built the proof or read it.
\* Go: snapshot.save
Save(p, proof) ==
    /\ WritesSignedValue(proof)
    /\ ProofIsNews(p, proof)
    /\ AllOfOneInstance(proof)
    /\ AllCertified(proof)
    /\ MessagesNotForged(proof.messages)
    /\ OneValuePerSlot(Certified(proof.messages))
    /\ HoldsClosedStarts(proof)
    /\ ReportedByQuorum(proof)
    /\ MakeFinal(Certified(proof.messages))
    /\ saved' = [saved EXCEPT ![p] = [instance |-> proof.instance, result |-> ResultOf(proof), proof |-> proof]]
    /\ round' = IF proof.instance = saved[p].instance THEN round ELSE [round EXCEPT ![p] = NewRound(p, collected[p])]
    /\ checked' = IF proof.instance = saved[p].instance THEN checked ELSE [checked EXCEPT ![p] = NoChecks]
    /\ call' = IF call[p].op # "snapshot" THEN call
               ELSE [call EXCEPT ![p].replaced = @ \cup {[instance |-> saved[p].instance, result |-> saved[p].result]}]
    /\ UNCHANGED <<corrupt, collected>>

\* A process may begin by emptying its saved register. An empty collected register is the array Bottom, which Publish takes.
KeepSavedEmpty(p) ==
    /\ ErasesNothing(saved[p].proof)
    /\ UNCHANGED vars

-----------------------------------------------------------------------------
(* Calls and faults *)

SetCall(p, to) ==
    /\ call' = [call EXCEPT ![p] = to]
    /\ UNCHANGED <<corrupt, collected, saved, signed, round, checked>>

\* Go: stack.Update
InvokeUpdate(p, v) ==
    /\ InCall(p, "idle")
    /\ SetCall(p, [op |-> "update", value |-> v, collect |-> NewCollect(p, collected[p])])

\* Go: stack.Update
ReturnUpdate(p) ==
    /\ InCall(p, "updated")
    /\ SetCall(p, Idle)

\* Go: stack.Snapshot
InvokeSnapshot(p) ==
    /\ InCall(p, "idle")
    /\ SetCall(p, [op |-> "snapshot", collect |-> NewCollect(p, collected[p]), replaced |-> {}])

\* The process need not publish the result: a correct reporter has, so every later snapshot collects it.
FinishSnapshot(p, result) ==
    /\ HasCollected(call[p].collect)
    /\ CoversCollect(result, call[p].collect)
    /\ SetCall(p, Idle)

\* If several results show these values, the call returns the greatest.
\* Go: snapshot.Snapshot
ReturnSnapshot(p, values) ==
    /\ InCall(p, "snapshot")
    /\ ReturnsSavedResult(values, {ValuesOf(r) : r \in Results(p)})
    /\ FinishSnapshot(p, Sup({r \in Results(p) : ValuesOf(r) = values}))

\* The logs want the timestamps in place of the values.
\* Go: applog.Lengths
ReturnStamps(p, stamps) ==
    /\ InCall(p, "snapshot")
    /\ ReturnsSavedResult(stamps, {Stamps(r) : r \in Results(p)})
    /\ FinishSnapshot(p, Sup({r \in Results(p) : Stamps(r) = stamps}))

\* A snapshot may drop the result of an instance that its process has moved on from. That can only make a guard false.
ForgetResult(p, k) ==
    /\ SetCall(p, IF call[p].op = "snapshot" THEN [call[p] EXCEPT !.replaced = {r \in @ : r.instance # k}] ELSE call[p])

\* The caller gives up. An entry that was written stays.
\* Go: process.Await
Cancel(p) ==
    /\ SetCall(p, Idle)

\* The process loses its reads. What it has sent and delivered is in its registers, and so survives.
\* Go: snapshot.Open
Restart(p) ==
    /\ round' = IF round[p].ts >= 0 THEN round
                ELSE [round EXCEPT ![p].collect = [unread |-> Others(p), due |-> {d \in @.due : d.owner = p}]]
    /\ checked' = [checked EXCEPT ![p] = NoChecks]
    /\ call' = [call EXCEPT ![p] = Idle]
    /\ UNCHANGED <<corrupt, collected, saved, signed>>

Corrupt(p) ==
    /\ TakeOver(p)
    /\ UNCHANGED <<collected, saved, signed, round, checked, call>>

-----------------------------------------------------------------------------
(* Next ranges over these infinite sets. A model picks from them.          *)

Entries == [ts : Nat, rank : Nat, value : Values, needs : [Proc -> Nat]]
AllArrays == [Proc -> Entries \cup {None}]
Payloads(s) == {Garbage} \cup IF s.ts = 0 THEN [array : AllArrays] ELSE [senders : SUBSET Proc]
InstanceSlots == {s \in Slots : s.instance > 0}
Messages == UNION {[slot : {s}, value : Payloads(s), signers : SUBSET Proc] : s \in InstanceSlots}
Proofs == [instance : Nat, senders : SUBSET Proc, messages : SUBSET Messages]

Next ==
    \E p \in Correct :
        \/ \E v \in Values : InvokeUpdate(p, v)
        \/ ReturnUpdate(p) \/ InvokeSnapshot(p)
        \/ \E a \in AllArrays : ReturnSnapshot(p, ValuesOf(a)) \/ ReturnStamps(p, Stamps(a))
        \/ \E q \in Proc, a \in AllArrays \cup {Garbage} : ReadCollected(p, q, a)
        \/ \E a \in AllArrays : Publish(p, a) \/ (a[p] # None /\ WriteEntry(p, a))
        \/ \E s \in {s \in InstanceSlots : s.sender = p} : \E v \in Payloads(s) :
             IF s.ts = 0 THEN SendStart(p, s, v) ELSE SendReport(p, s, v)
        \/ \E m \in Messages : Receive(p, m)
        \/ \E q \in Proc, proof \in Proofs \cup {None, Garbage} : ReadSaved(p, q, proof)
        \/ \E proof \in Proofs : Save(p, proof)
        \/ KeepSavedEmpty(p)
        \/ \E s \in Slots : ForgetResult(p, s.instance)
        \/ Cancel(p) \/ Restart(p) \/ Corrupt(p)

Spec == Init /\ [][Next]_vars

-----------------------------------------------------------------------------
(* Properties. SnapshotHistory.tla has those of the calls. *)

TypeOK ==
    /\ corrupt \subseteq Proc
    /\ collected \in [Proc -> AllArrays]
    /\ checked \in [Proc -> [Proc -> AllArrays \cup {None}]]
    /\ \A p \in Proc :
         /\ saved[p].instance \in Nat /\ saved[p].result \in AllArrays
         /\ round[p].starts \in [Proc -> AllArrays \cup {None}] /\ round[p].ts >= -1 /\ round[p].named \subseteq Proc
         /\ call[p].op \in {"idle", "update", "updated", "snapshot"}

\* The results in correct saved registers form a chain, in the order of their instances.
SavedResultsFormChain ==
    \A p, q \in Correct :
        \/ Covers(saved[q].result, saved[p].result)
        \/ saved[p].instance >= saved[q].instance /\ Covers(saved[p].result, saved[q].result)

\* Each result is in the collected register of a correct process, where every later collect finds it.
ResultsArePublished == \A p \in Correct : \E q \in Correct : Covers(collected[q], saved[p].result)

\* Results are closed. So is all that a collect can oblige a process to cover, so a later result can cover it.
ArraysAreClosed == \A p \in Correct : Closed(saved[p].result) /\ Closed(collected[p])

\* No process holds an entry of a correct process that this one has not written.
EntriesAreReal ==
    \A p, j \in Correct : \A e \in {saved[p].result[j], collected[p][j]} \ {None} : e = signed[Slot(0, j, e.ts)].value

\* Section 7.2 of the paper, for messages in place of rounds.
AtMostNPlusOneMessages == \A p \in Correct : round[p].ts + 1 <= N + 1
=============================================================================
