----------------------------- MODULE Broadcast -----------------------------
(* Algorithm 1 of the paper, one register step at a time.                  *)
(*                                                                         *)
(* A sender signs a value for a slot and puts it in its send register.     *)
(* Each process echoes it, and signs it as ready if it then finds no other *)
(* value among the echoes. F+1 ready signatures are a certificate, and a   *)
(* process delivers the value by writing one to its deliver register.      *)
(*                                                                         *)
(* A signature proves itself, so no guard asks where a process got one,    *)
(* only that it exists. What a process must read is that something is NOT  *)
(* there: a rival echo, or a delivery. Such a read is evidence, and stays  *)
(* so whatever else the process reads or does, until it restarts. A write  *)
(* that repeats what a cell holds needs none.                              *)
EXTENDS Group, TLC

CONSTANTS
    Slots,      \* records [instance, sender, ts]; the instance is 0 unless the snapshot is above
    Values

VARIABLES
    send,       \* send[p]: p's send register, a message [slot, value] or None
    slots,      \* slots[s]: everybody's cells and evidence for slot s, and the signatures that exist for it
    call        \* call[p]: the call that p is in

vars == <<corrupt, send, slots, call>>

BlankSlot ==
    [echo      |-> [p \in Proc |-> None],   \* a value
     ready     |-> [p \in Proc |-> None],   \* a value
     deliver   |-> [p \in Proc |-> None],   \* a certificate [value, signers]
     looked    |-> [p \in Proc |-> {}],     \* whose echo p has read since writing its own
     conflicts |-> [p \in Proc |-> {}],     \* of those, whose held another value at every read
     signed    |-> None,                    \* the value that the sender signed while correct
     votes     |-> {}]                      \* <<p, v>> if p signed v as ready while correct

Idle == [op |-> "idle"]

Init ==
    /\ corrupt = {}
    /\ send = [p \in Proc |-> None]
    /\ slots = [s \in Slots |-> BlankSlot]
    /\ call = [p \in Proc |-> Idle]

Message(s, v) == [slot |-> s, value |-> v]
ValueIn(c) == IF IsValue(c) THEN c.value ELSE c
Voters(s, v) == {p \in Proc : <<p, v>> \in slots[s].votes}

\* Whose echo p must read before it writes its ready cell.
Rivals(p, s) == IF slots[s].ready[p] = None THEN Others(p) ELSE {}

\* A read of q's echo matters between p's echo and its signature, until one such read finds no conflict.
AwaitsEcho(p, q, s) ==
    /\ slots[s].echo[p] # None /\ slots[s].ready[p] = None /\ q # p
    /\ q \notin slots[s].looked[p] \/ q \in slots[s].conflicts[p]

\* A process may pass over a Byzantine cell, which could as well have been empty.
IsConflict(p, q, s, v) == q \notin corrupt /\ v # None /\ v # slots[s].echo[p]

Forgotten(slot, p) == [slot EXCEPT !.looked[p] = {}, !.conflicts[p] = {}]

Sendable(p, s) == {Message(s, slots[s].signed)} \cup IF call[p].op = "broadcast" THEN {call[p].message} ELSE {}

-----------------------------------------------------------------------------
(* Guards: safety *)

\* A sender signs only what its caller gave it, and only while that call is open. Later it may show the same message again.
SendsItsArgument(p, m) == m \in Sendable(p, m.slot)

\* A correct sender signs one value for a timestamp.
TimestampUnused(s, v) == slots[s].signed \in {None, v}

\* An echo cell keeps its first value, as evidence for the others. A process that sees a second value for the slot
\* does not echo it: unlike the paper's set of echoes, a cell holds one value, so the second would erase the first.
WrittenOnce(cell, v) == cell \in {None, v}

\* A process echoes a value before it signs it as ready (I2).
HasEchoed(p, s, v) == v = slots[s].echo[p]

\* After writing its echo, a process reads everybody else's.
HasReadAllEchoes(p, s) == Rivals(p, s) \subseteq slots[s].looked[p]

\* Of two processes that echo different values, one reads the other's echo after writing its own.
\* That one stops, so at most one value ever gets a correct ready signature (I3).
SawNoConflict(p, s) == slots[s].conflicts[p] = {}

\* A certificate has F+1 distinct signers, so one of them is correct (I1).
EnoughSigners(c) == Cardinality(c.signers) >= CertificateSize

\* A call returns what the process's own deliver cell held at some time during the call. A Byzantine process
\* can hide a certificate that it has shown, so a value counts only once a correct process holds one.
ReturnsOwnDelivery(p, s, v) == v \in {call[p].held, ValueIn(slots[s].deliver[p])}

\* Deliver returns nothing only after it has found every other correct process's deliver cell empty.
HasLookedEverywhere(p, v) == v = None => Others(p) \subseteq call[p].missed

(* Guards: the environment *)

\* Nobody can show a value that a correct sender did not sign.
MessageNotForged(s, v) == s.sender \notin corrupt /\ IsValue(v) => v = slots[s].signed

\* Nobody can show a ready signature that a correct process did not make.
VotesNotForged(s, c) == IsValue(c) => c.signers \ corrupt \subseteq Voters(s, c.value)

(* Guards: the shape of a call *)

\* A process makes one call at a time, and each step of a call belongs to that call.
InCall(p, op) == call[p].op = op

-----------------------------------------------------------------------------
(* Register steps *)

\* Go: broadcast.Send
Send(p, m) ==
    /\ WritesSignedValue(m)
    /\ TimestampUnused(m.slot, m.value)
    /\ send' = [send EXCEPT ![p] = m]
    /\ slots' = [slots EXCEPT ![m.slot].signed = m.value]
    /\ UNCHANGED <<corrupt, call>>

\* Taking a message out of the send cell, like overwriting it, can only keep it from being delivered.
ClearSend(p) ==
    /\ send' = [send EXCEPT ![p] = None]
    /\ UNCHANGED <<corrupt, slots, call>>

\* Go: broadcast.Listen
ReadSend(p, q, m) ==
    /\ ReadsLastWrite(q, m, send[q])
    /\ UNCHANGED vars

\* Go: broadcast.echo
Echo(p, s, v) ==
    /\ WritesSignedValue(v)
    /\ MessageNotForged(s, v)
    /\ WrittenOnce(slots[s].echo[p], v)
    /\ slots' = [slots EXCEPT ![s].echo[p] = v]
    /\ UNCHANGED <<corrupt, send, call>>

\* Go: broadcast.findConflict
ReadEcho(p, q, s, v) ==
    /\ ReadsLastWrite(q, v, slots[s].echo[q])
    /\ MessageNotForged(s, v)
    /\ slots' = IF ~AwaitsEcho(p, q, s) THEN slots
                ELSE [slots EXCEPT ![s].looked[p] = @ \cup {q},
                                   ![s].conflicts[p] = IF IsConflict(p, q, s, v) THEN @ \cup {q} ELSE @ \ {q}]
    /\ UNCHANGED <<corrupt, send, call>>

\* The paper tests the echoes again before it builds a certificate. No property needs that.
\* Go: broadcast.signReady
SignReady(p, s, v) ==
    /\ WritesSignedValue(v)
    /\ HasEchoed(p, s, v)
    /\ HasReadAllEchoes(p, s)
    /\ SawNoConflict(p, s)
    /\ slots' = [slots EXCEPT ![s] = [Forgotten(@, p) EXCEPT !.ready[p] = v, !.votes = @ \cup {<<p, v>>}]]
    /\ UNCHANGED <<corrupt, send, call>>

\* Go: broadcast.gatherVotes
ReadReady(p, q, s, v) ==
    /\ ReadsLastWrite(q, v, slots[s].ready[q])
    /\ MessageNotForged(s, v)
    /\ UNCHANGED vars

\* Go: broadcast.copyCertificate
ReadDeliver(p, q, s, c) ==
    /\ ReadsLastWrite(q, c, slots[s].deliver[q])
    /\ MessageNotForged(s, ValueIn(c))
    /\ VotesNotForged(s, c)
    /\ call' = IF call[p].op = "deliver" /\ call[p].slot = s /\ (c = None \/ q \in corrupt)
               THEN [call EXCEPT ![p].missed = @ \cup {q}]
               ELSE call
    /\ UNCHANGED <<corrupt, send, slots>>

\* The first such step for a slot is the moment at which its broadcast takes effect.
\* All certificates of a slot are for one value (I4), so one may replace another.
\* Go: broadcast.writeDeliver
WriteDeliver(p, s, c) ==
    /\ WritesSignedValue(c)
    /\ EnoughSigners(c)
    /\ VotesNotForged(s, c)
    /\ slots' = [slots EXCEPT ![s].deliver[p] = c]
    /\ UNCHANGED <<corrupt, send, call>>

\* A process may begin by emptying its cells.
KeepEmpty(p, register, s) ==
    /\ ErasesNothing(slots[s][register][p])
    /\ slots' = [slots EXCEPT ![s][register][p] = None]
    /\ UNCHANGED <<corrupt, send, call>>

\* A process may drop its evidence for a slot. That can only make a guard false.
Forget(p, s) ==
    /\ slots' = [slots EXCEPT ![s] = Forgotten(@, p)]
    /\ UNCHANGED <<corrupt, send, call>>

-----------------------------------------------------------------------------
(* Calls and faults *)

SetCall(p, to) ==
    /\ call' = [call EXCEPT ![p] = to]
    /\ UNCHANGED <<corrupt, send, slots>>

\* Go: stack.Broadcast
InvokeBroadcast(p, m) ==
    /\ InCall(p, "idle")
    /\ SetCall(p, [op |-> "broadcast", message |-> m, held |-> None])

\* Go: stack.Broadcast
SendArgument(p, m) ==
    /\ WritesSignedValue(m)
    /\ SendsItsArgument(p, m)
    /\ Send(p, m)

\* Go: broadcast.AwaitDelivery
ReturnBroadcast(p) ==
    /\ InCall(p, "broadcast")
    /\ ReturnsOwnDelivery(p, call[p].message.slot, call[p].message.value)
    /\ SetCall(p, Idle)

\* Go: stack.Deliver
InvokeDeliver(p, s) ==
    /\ InCall(p, "idle")
    /\ SetCall(p, [op |-> "deliver", slot |-> s, held |-> ValueIn(slots[s].deliver[p]), missed |-> {}])

\* Go: broadcast.Deliver
ReturnDeliver(p, v) ==
    /\ InCall(p, "deliver")
    /\ ReturnsOwnDelivery(p, call[p].slot, v)
    /\ HasLookedEverywhere(p, v)
    /\ SetCall(p, Idle)

\* The caller gives up. A message that was sent may still be delivered.
\* Go: process.Await
Cancel(p) ==
    /\ SetCall(p, Idle)

\* The process loses all but its registers.
\* Go: broadcast.Open
Restart(p) ==
    /\ slots' = TLCEval([s \in DOMAIN slots |-> Forgotten(slots[s], p)])
    /\ call' = [call EXCEPT ![p] = Idle]
    /\ UNCHANGED <<corrupt, send>>

Corrupt(p) ==
    /\ TakeOver(p)
    /\ UNCHANGED <<send, slots, call>>

-----------------------------------------------------------------------------

MessagesOf(p) == [slot : {s \in Slots : s.sender = p}, value : Values]
Certificates == [value : Values, signers : SUBSET Proc]
SlotRegisters == {"echo", "ready", "deliver"}
OrNothing(S) == S \cup {None, Garbage}

Next ==
    \E p \in Correct :
        \/ \E m \in MessagesOf(p) : InvokeBroadcast(p, m) \/ SendArgument(p, m)
        \/ ReturnBroadcast(p) \/ ClearSend(p)
        \/ \E s \in Slots : InvokeDeliver(p, s) \/ Forget(p, s)
        \/ \E v \in Values \cup {None} : ReturnDeliver(p, v)
        \/ \E q \in Proc : \E m \in OrNothing(MessagesOf(q)) : ReadSend(p, q, m)
        \/ \E s \in Slots :
             \/ \E v \in Values : Echo(p, s, v) \/ SignReady(p, s, v)
             \/ \E q \in Proc, v \in OrNothing(Values) : ReadEcho(p, q, s, v) \/ ReadReady(p, q, s, v)
             \/ \E q \in Proc, c \in OrNothing(Certificates) : ReadDeliver(p, q, s, c)
             \/ \E c \in Certificates : WriteDeliver(p, s, c)
             \/ \E register \in SlotRegisters : KeepEmpty(p, register, s)
        \/ Cancel(p) \/ Restart(p) \/ Corrupt(p)

Spec == Init /\ [][Next]_vars

-----------------------------------------------------------------------------
(* Properties. I1 to I4 are the paper's invariants. *)

TypeOK ==
    /\ corrupt \subseteq Proc
    /\ \A p \in Proc : send[p] \in MessagesOf(p) \cup {None} /\ call[p].op \in {"idle", "broadcast", "deliver"}
    /\ slots \in [Slots -> [echo : [Proc -> Values \cup {None}], ready : [Proc -> Values \cup {None}],
                            deliver : [Proc -> Certificates \cup {None}],
                            looked : [Proc -> SUBSET Proc], conflicts : [Proc -> SUBSET Proc],
                            signed : Values \cup {None}, votes : SUBSET (Proc \X Values)]]

Readied(s) == {slots[s].ready[p] : p \in Correct} \ {None}
Delivered(s) == {ValueIn(slots[s].deliver[p]) : p \in Correct} \ {None}

\* The values for which there are signatures enough. A Byzantine deliver cell may hold any of them.
Certifiable(s) == {v \in Values : Cardinality(Voters(s, v) \cup corrupt) >= CertificateSize}

\* A value in anybody's deliver cell is in the ready cell of a correct process.
I1 == \A s \in Slots : Delivered(s) \cup Certifiable(s) \subseteq Readied(s)

\* What a correct process has signed as ready, it has echoed.
I2 == \A s \in Slots, p \in Correct : slots[s].ready[p] \in {None, slots[s].echo[p]}

\* Correct processes sign one value as ready.
I3 == \A s \in Slots : Cardinality(Readied(s)) <= 1

\* Correct processes deliver one value.
I4 == \A s \in Slots : Cardinality(Delivered(s)) <= 1

\* All certificates of a slot, whoever holds them, are for one value.
Agreement == \A s \in Slots : Cardinality(Certifiable(s) \cup Delivered(s)) <= 1

\* If the sender is correct, that is the value that it signed.
Integrity == \A s \in Slots : s.sender \in Correct => Certifiable(s) \cup Delivered(s) \subseteq {slots[s].signed}

\* Nobody can make a correct sender's message look like a conflict, and so hold it up.
NoFalseConflict == \A s \in Slots, p \in Correct : s.sender \in Correct => slots[s].conflicts[p] = {}

\* A broadcast of a correct process returns. This needs the duties of BroadcastDuties.tla.
BroadcastReturns == \A p \in {s.sender : s \in Slots} : InCall(p, "broadcast") ~> InCall(p, "idle") \/ p \in corrupt
=============================================================================
