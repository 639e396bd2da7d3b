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
EXTENDS Arrays

CONSTANTS
    Slots,      \* records [instance, sender, ts]
    Values

VARIABLES
    collected,  \* collected[p]: p's collected register, an array
    saved,      \* saved[p]: the proof in p's saved register, with its instance and result
    signed,     \* signed[s]: what was signed for a slot, and whether a broadcast has made it final
    round,      \* round[p]: p's part in its current instance
    offers,     \* offers[p]: the arrays that p has read and not merged, at most one from each process
    checked,    \* checked[p]: who has not left p's instance, as read since p last published or sent
    call        \* call[p]: the call that p is in

vars == <<corrupt, collected, saved, signed, round, offers, checked, call>>

(* In an instance, ts 0 is the start message and the reports follow.       *)
(* Instance 0 has no broadcast: its slots hold the entries.                *)
Slot(k, p, ts) == [instance |-> k, sender |-> p, ts |-> ts]
Unsigned == [value |-> None, final |-> FALSE]
Start(a) == [array |-> a]
Report(S) == [senders |-> S]

(* A collect reads each other process once. `due` holds the arrays that it *)
(* has found, each with its owner: what follows must cover them.           *)
NewCollect(p) == [unread |-> Others(p), due |-> {}]
NoCollect == [unread |-> {}, due |-> {}]
NewRound(p) ==
    [collect |-> NewCollect(p),
     starts  |-> TLCEval([j \in Proc |-> None]),  \* the start messages that it has delivered and may merge
     ts      |-> -1,                              \* of its last message
     named   |-> {}]                              \* its last report
Idle == [op |-> "idle", collect |-> NoCollect]

Init ==
    /\ corrupt = {}
    /\ collected = TLCEval([p \in Proc |-> Bottom])
    /\ saved = TLCEval([p \in Proc |-> [instance |-> 0, result |-> Bottom, proof |-> None]])
    /\ signed = TLCEval([s \in Slots |-> Unsigned])
    /\ round = TLCEval([p \in Proc |-> NewRound(p)])
    /\ offers = TLCEval([p \in Proc |-> {}])
    /\ checked = TLCEval([p \in Proc |-> {}])
    /\ call = TLCEval([p \in Proc |-> Idle])

Instance(p) == saved[p].instance + 1
Quorum == IF Uses("majorities") THEN N \div 2 + 1 ELSE F + 1
Mergeable(a) == IsValue(a) /\ (Uses("closed arrays") => Closed(a))
ArrayIn(m) == IF m.slot.ts = 0 /\ IsValue(m.value) THEN m.value.array ELSE Garbage
Heard(p) == {j \in Proc : round[p].starts[j] # None}

\* All that p may merge into its collected register.
Sources(p) ==
    {collected[p], saved[p].result} \cup {o.array : o \in offers[p]} \cup {round[p].starts[j] : j \in Heard(p)}

\* What a collect found at the processes that are correct. The others could as well have shown nothing.
Due(collect) == Sup({d.array : d \in {d \in collect.due : d.owner \notin corrupt}})

-----------------------------------------------------------------------------
(* A proof is [instance, senders, messages]. Its messages are records      *)
(* [slot, value, signers].                                                 *)

StartsIn(proof) == {m \in proof.messages : m.slot.ts = 0 /\ m.slot.sender \in proof.senders}
ResultOf(proof) == Sup({ArrayIn(m) : m \in StartsIn(proof)})

\* A report counts if the proof holds all its sender's earlier ones, and each names strictly more.
RECURSIVE Counts(_, _)
Counts(m, proof) ==
    /\ m.slot.ts >= 1
    /\ IsValue(m.value)
    /\ IF m.slot.ts = 1 \/ ~Uses("earlier reports") THEN TRUE
       ELSE \E earlier \in proof.messages :
              /\ earlier.slot = [m.slot EXCEPT !.ts = @ - 1]
              /\ Counts(earlier, proof)
              /\ Uses("growing reports") =>
                   earlier.value.senders \subseteq m.value.senders /\ earlier.value # m.value

Reporters(proof) ==
    {m.slot.sender : m \in {m \in proof.messages : m.value = Report(proof.senders) /\ Counts(m, proof)}}

-----------------------------------------------------------------------------
(* Guards: what cannot be forged *)

ForgedEntries(a) ==
    IF ~IsValue(a) THEN {}
    ELSE {j \in Correct : a[j] # None /\ a[j] # signed[Slot(0, j, a[j].ts)].value}

IsForged(m) ==
    \/ m.slot.sender \notin corrupt /\ m.value # signed[m.slot].value
    \/ ForgedEntries(ArrayIn(m)) # {}

\* A broadcast gives one value for a slot.
Contradicts(m) == signed[m.slot].final /\ m.value # signed[m.slot].value

\* A Byzantine array holds only those entries of correct processes that they signed.
EntriesNotForged(q, a) == q \in corrupt => ForgedEntries(a) = {}

\* Messages and entries of correct processes are what those processes signed.
MessagesNotForged(messages) == {m \in messages : IsForged(m)} = {}

\* The proof that a Byzantine process shows forges no message or entry of a correct process.
ShownNotForged(q, proof) == q \in corrupt /\ IsValue(proof) => MessagesNotForged(proof.messages)

\* The broadcast delivers one value for a slot, to everybody.
OneValuePerSlot(messages) ==
    Uses("certified proofs") =>
        {m \in messages : Contradicts(m) \/ \E other \in messages : other.slot = m.slot /\ other.value # m.value} = {}

-----------------------------------------------------------------------------
(* Guards: collecting and merging *)

\* A process makes one call at a time, and each step of a call belongs to that call.
InCall(p, op) == call[p].op = op

\* A collect reads the collected register of every other process.
HasCollected(collect) == collect.unread = {}

\* What a process writes or returns after a collect covers all that correct processes showed it.
CoversCollect(a, collect) == Covers(a, Due(collect))

\* Only closed arrays are merged. Otherwise a Byzantine process could pass on an update without an earlier one.
StaysClosed(a) == Uses("closed arrays") => Closed(a)

\* A collected register only grows.
NeverLowered(p, a) == Covers(a, collected[p])

\* An array is merged whole or not at all, and only if it is closed and the process has read it.
MergedWhole(p, a) == a = Sup({b \in Sources(p) : Covers(a, b)})

\* An update writes its argument, with the next timestamp, and demands all that it has collected.
IsNextEntry(p, e, before) ==
    [ts |-> Stamp(e), value |-> IF e = None THEN None ELSE e.value, needs |-> IF e = None THEN None ELSE e.needs]
        = [ts |-> Stamp(before[p]) + 1, value |-> call[p].value, needs |-> Stamps(before)]

\* A snapshot returns the result that the process has saved.
ReturnsSavedResult(shown, proven) == shown = proven

\* A snapshot publishes its result before it returns, so that later snapshots collect it.
ResultPublished(p) == Covers(collected[p], saved[p].result)

-----------------------------------------------------------------------------
(* Guards: an instance *)

\* A process sends and delivers only in the instance after the one that it has saved.
InCurrentInstance(p, s) == s.instance = Instance(p)

\* A process numbers its messages from 0, without gaps.
IsNextMessage(p, s) == s.ts = round[p].ts + 1

\* A start message is the array that the process has published.
StartsWithOwnArray(p, v) == v = Start(collected[p])

\* A report names only processes whose closed start messages the reporter has delivered.
HasDeliveredStarts(p, S) == S \subseteq Heard(p)

\* A report names the reporter. So every result holds the start message of a correct process.
NamesItself(p, S) == p \in S

\* A report names a quorum.
NamesQuorum(S) == Cardinality(S) >= Quorum

\* Each report names all that the last one did, and more. So a process sends at most N+1 messages.
ReportGrows(p, S) == Uses("growing reports") => round[p].named \subseteq S /\ round[p].named # S

\* Before it reports, a process publishes the start messages that it names.
StartsPublished(p, S) == Covers(collected[p], Sup({round[p].starts[j] : j \in S}))

\* After publishing, a process reads every saved register, and reports only if its instance is still open.
\* So whoever starts a later instance collects what it has published.
CheckedSavedAfterPublishing(p) == Uses("check before report") => Others(p) \subseteq checked[p]

\* A process saves only a proof of its own instance or a later one.
ProofIsNews(p, proof) == proof.instance >= Instance(p)

\* Signatures name their instance, so a message of one instance is no use in another.
AllOfOneInstance(proof) ==
    Uses("instance in signatures") => {m.slot.instance : m \in proof.messages} \subseteq {proof.instance}

\* Each message of a proof comes with its certificate. A bare signature would let its sender equivocate.
AllCertified(proof) ==
    Uses("certified proofs") => {m.slot : m \in {m \in proof.messages : Cardinality(m.signers) < CertificateSize}} = {}

\* A proof holds a closed start message of each process that it names.
HoldsClosedStarts(proof) ==
    proof.senders = {m.slot.sender : m \in {m \in StartsIn(proof) : Mergeable(ArrayIn(m))}}

\* A quorum has reported the very set that the proof names, each after reports that only grew.
ReportedByQuorum(proof) == Cardinality(Reporters(proof)) >= Quorum

-----------------------------------------------------------------------------
(* Collecting and updating *)

\* The collect after it has read the array a from q. Only its first read of q counts.
Note(collect, q, a) ==
    IF q \notin collect.unread THEN collect
    ELSE [unread |-> collect.unread \ {q},
          due |-> IF q \in corrupt THEN collect.due ELSE collect.due \cup {[owner |-> q, array |-> a]}]

\* One read gives the whole array. It serves the collects of the call and of the instance alike.
\* Go: snapshot.collect
ReadCollected(p, q, a) ==
    /\ ReadsLastWrite(q, a, collected[q])
    /\ EntriesNotForged(q, a)
    /\ offers' = [offers EXCEPT ![p] =
                    {o \in @ : o.owner # q} \cup
                    IF IsValue(a) /\ ~Covers(collected[p], a) /\ Mergeable(a) THEN {[owner |-> q, array |-> a]} ELSE {}]
    /\ call' = [call EXCEPT ![p].collect = Note(@, q, a)]
    /\ round' = [round EXCEPT ![p].collect = Note(@, q, a)]
    /\ UNCHANGED <<corrupt, collected, saved, signed, checked>>

\* The write of p's collected register. Reads of saved registers from before it no longer count.
Raise(p, a) ==
    /\ collected' = [collected EXCEPT ![p] = a]
    /\ offers' = [offers EXCEPT ![p] = {o \in @ : ~Covers(a, o.array)}]
    /\ checked' = [checked EXCEPT ![p] = {}]

\* Go: snapshot.publish
Publish(p, a) ==
    /\ WritesSignedValue(a)
    /\ NeverLowered(p, a)
    /\ StaysClosed(a)
    /\ MergedWhole(p, a)
    /\ Raise(p, a)
    /\ UNCHANGED <<corrupt, saved, signed, round, call>>

\* Go: snapshot.Update
WriteEntry(p, a) ==
    /\ InCall(p, "update")
    /\ HasCollected(call[p].collect)
    /\ NeverLowered(p, a)
    /\ CoversCollect(a, call[p].collect)
    /\ StaysClosed(a)
    /\ MergedWhole(p, [a EXCEPT ![p] = collected[p][p]])
    /\ IsNextEntry(p, a[p], [a EXCEPT ![p] = collected[p][p]])
    /\ Raise(p, a)
    /\ signed' = [signed EXCEPT ![Slot(0, p, a[p].ts)].value = a[p]]
    /\ call' = [call EXCEPT ![p] = [Idle EXCEPT !.op = "updated"]]
    /\ UNCHANGED <<corrupt, saved, round>>

-----------------------------------------------------------------------------
(* An instance *)

\* The process hands a message to the instance's broadcast. Anybody may receive it from now on.
Broadcast(p, s, v) ==
    /\ signed' = [signed EXCEPT ![s].value = v]
    /\ checked' = [checked EXCEPT ![p] = {}]
    /\ UNCHANGED <<corrupt, collected, saved, offers, call>>

\* The collect began when the process saved the instance before.
\* Go: snapshot.start
SendStart(p, s, v) ==
    /\ InCurrentInstance(p, s)
    /\ IsNextMessage(p, s)
    /\ HasCollected(round[p].collect)
    /\ CoversCollect(collected[p], round[p].collect)
    /\ StartsWithOwnArray(p, v)
    /\ round' = [round EXCEPT ![p].ts = s.ts, ![p].collect = NoCollect]
    /\ Broadcast(p, s, v)

\* Go: snapshot.report
SendReport(p, s, v) ==
    /\ WritesSignedValue(v)
    /\ InCurrentInstance(p, s)
    /\ IsNextMessage(p, s)
    /\ HasDeliveredStarts(p, v.senders)
    /\ NamesItself(p, v.senders)
    /\ NamesQuorum(v.senders)
    /\ ReportGrows(p, v.senders)
    /\ StartsPublished(p, v.senders)
    /\ CheckedSavedAfterPublishing(p)
    /\ round' = [round EXCEPT ![p].ts = s.ts, ![p].named = v.senders]
    /\ Broadcast(p, s, v)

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
    /\ UNCHANGED <<corrupt, collected, saved, offers, checked, call>>

\* A process may pass over a Byzantine register, which could as well have been empty.
\* Go: snapshot.overtaken
ReadSaved(p, q, proof) ==
    /\ ReadsLastWrite(q, proof, saved[q].proof)
    /\ ShownNotForged(q, proof)
    /\ checked' = [checked EXCEPT ![p] =
                     IF q \in corrupt \/ saved[q].instance < Instance(p) THEN @ \cup {q} ELSE @ \ {q}]
    /\ UNCHANGED <<corrupt, collected, saved, signed, round, offers, call>>

\* It makes no difference whether the process built the proof or read it.
\* Go: snapshot.save
Save(p, proof) ==
    /\ WritesSignedValue(proof)
    /\ ProofIsNews(p, proof)
    /\ AllOfOneInstance(proof)
    /\ AllCertified(proof)
    /\ MessagesNotForged(proof.messages)
    /\ OneValuePerSlot(proof.messages)
    /\ HoldsClosedStarts(proof)
    /\ ReportedByQuorum(proof)
    /\ MakeFinal(proof.messages)
    /\ saved' = [saved EXCEPT ![p] = [instance |-> proof.instance, result |-> ResultOf(proof), proof |-> proof]]
    /\ round' = [round EXCEPT ![p] = NewRound(p)]
    /\ checked' = [checked EXCEPT ![p] = {}]
    /\ UNCHANGED <<corrupt, collected, offers, call>>

-----------------------------------------------------------------------------
(* Calls and faults *)

SetCall(p, to) ==
    /\ call' = [call EXCEPT ![p] = to]
    /\ UNCHANGED <<corrupt, collected, saved, signed, round, offers, checked>>

\* Go: stack.Update
InvokeUpdate(p, v) ==
    /\ InCall(p, "idle")
    /\ SetCall(p, [op |-> "update", value |-> v, collect |-> NewCollect(p)])

\* Go: stack.Update
ReturnUpdate(p) ==
    /\ InCall(p, "updated")
    /\ SetCall(p, Idle)

\* Go: stack.Snapshot
InvokeSnapshot(p) ==
    /\ InCall(p, "idle")
    /\ SetCall(p, [op |-> "snapshot",
                   collect |-> [NewCollect(p) EXCEPT !.due = {[owner |-> p, array |-> collected[p]]}]])

FinishSnapshot(p) ==
    /\ InCall(p, "snapshot")
    /\ HasCollected(call[p].collect)
    /\ CoversCollect(saved[p].result, call[p].collect)
    /\ ResultPublished(p)
    /\ SetCall(p, Idle)

\* Go: snapshot.Snapshot
ReturnSnapshot(p, values) ==
    /\ ReturnsSavedResult(values, ValuesOf(saved[p].result))
    /\ FinishSnapshot(p)

\* The logs want the timestamps in place of the values.
\* Go: applog.Lengths
ReturnStamps(p, stamps) ==
    /\ ReturnsSavedResult(stamps, Stamps(saved[p].result))
    /\ FinishSnapshot(p)

\* The caller gives up. An entry that was written stays.
\* Go: process.Await
Cancel(p) ==
    /\ SetCall(p, Idle)

\* What the process has sent and delivered is in its registers, and so survives.
\* Go: snapshot.Open
Restart(p) ==
    /\ round' = [round EXCEPT ![p].collect = IF round[p].ts < 0 THEN NewCollect(p) ELSE NoCollect]
    /\ offers' = [offers EXCEPT ![p] = {}]
    /\ checked' = [checked EXCEPT ![p] = {}]
    /\ call' = [call EXCEPT ![p] = Idle]
    /\ UNCHANGED <<corrupt, collected, saved, signed>>

Corrupt(p) ==
    /\ TakeOver(p)
    /\ UNCHANGED <<collected, saved, signed, round, offers, checked, call>>

-----------------------------------------------------------------------------
(* Next ranges over these infinite sets. A model picks from them.          *)

Entries == [ts : Nat \ {0}, rank : Nat, value : Values, needs : [Proc -> Nat]]
AllArrays == [Proc -> Entries \cup {None}]
Payloads(s) == {Garbage} \cup IF s.ts = 0 THEN [array : AllArrays] ELSE [senders : SUBSET Proc]
InstanceSlots == {s \in Slots : s.instance > 0}
Messages == UNION {[slot : {s}, value : Payloads(s), signers : SUBSET Proc] : s \in InstanceSlots}
Proofs == [instance : Nat, senders : SUBSET Proc, messages : SUBSET Messages]

Next ==
    \E p \in Correct :
        \/ \E v \in Values : InvokeUpdate(p, v)
        \/ ReturnUpdate(p) \/ InvokeSnapshot(p)
        \/ ReturnSnapshot(p, ValuesOf(saved[p].result)) \/ ReturnStamps(p, Stamps(saved[p].result))
        \/ \E q \in Proc, a \in AllArrays \cup {Garbage} : ReadCollected(p, q, a)
        \/ \E a \in AllArrays : Publish(p, a) \/ WriteEntry(p, a)
        \/ \E s \in {s \in InstanceSlots : s.sender = p} : \E v \in Payloads(s) :
             IF s.ts = 0 THEN SendStart(p, s, v) ELSE SendReport(p, s, v)
        \/ \E m \in Messages : Receive(p, m)
        \/ \E q \in Proc, proof \in Proofs \cup {None, Garbage} : ReadSaved(p, q, proof)
        \/ \E proof \in Proofs : Save(p, proof)
        \/ Cancel(p) \/ Restart(p) \/ Corrupt(p)

Spec == Init /\ [][Next]_vars
=============================================================================
