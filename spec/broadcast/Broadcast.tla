----------------------------- MODULE Broadcast -----------------------------
(* Algorithm 1 of the paper, one register step at a time.                  *)
(*                                                                         *)
(* A sender signs a value for a slot and puts it in its send register.     *)
(* Each process echoes it, and signs it as ready if it then finds no other *)
(* value among the echoes. F+1 ready signatures are a certificate, and a   *)
(* process delivers the value by writing one to its deliver register.      *)
(*                                                                         *)
(* The guards say what a process must have read before it writes or        *)
(* returns. Beyond that it may read anything, in any order.                *)
EXTENDS Group

CONSTANTS
    Slots,      \* records [instance, sender, ts]; the instance is 0 unless the snapshot is above
    Values

VARIABLES
    send,       \* send[p]: p's send register, a message [slot, value] or None
    slots,      \* slots[s]: everybody's cells for slot s, and the signatures that exist for it
    work,       \* work[p][j]: what p has learnt of the message that it last read from j
    found,      \* found[p]: the certificates that p has read and not yet copied
    call        \* call[p]: the call that p is in

vars == <<corrupt, send, slots, work, found, call>>

BlankSlot ==
    [echo    |-> [p \in Proc |-> None],   \* a value
     ready   |-> [p \in Proc |-> None],   \* a value
     deliver |-> [p \in Proc |-> None],   \* a certificate [value, signers]
     signed  |-> None,                    \* the value that the sender signed while correct
     votes   |-> {}]                      \* <<p, v>> if p signed v as ready while correct

WorkOn(m) ==
    [message   |-> m,
     looked    |-> {},    \* whose echo it has read since writing its own
     conflicts |-> {},    \* whose echo held another value when last read
     backers   |-> {},    \* whose ready signature it has read
     rechecked |-> {}]    \* whose echo it has read since it had enough of those

NoWork == [j \in Proc |-> WorkOn(None)]
Idle == [op |-> "idle"]

Init ==
    /\ corrupt = {}
    /\ send = [p \in Proc |-> None]
    /\ slots = [s \in Slots |-> BlankSlot]
    /\ work = [p \in Proc |-> NoWork]
    /\ found = [p \in Proc |-> {}]
    /\ call = [p \in Proc |-> Idle]

Message(s, v) == [slot |-> s, value |-> v]
ValueIn(c) == IF IsValue(c) THEN c.value ELSE c
IsCertificate(c) == IsValue(c) /\ Cardinality(c.signers) >= CertificateSize
Voters(s, v) == {p \in Proc : <<p, v>> \in slots[s].votes}

\* The ready signatures for v that p has read from ready cells, or made itself.
Backers(p, s, v) ==
    IF work[p][s.sender].message # Message(s, v) THEN {}
    ELSE IF slots[s].ready[p] = v THEN work[p][s.sender].backers \cup {p}
    ELSE work[p][s.sender].backers

\* The ready signatures for v that p has read inside other processes' certificates.
Copyable(p, s, v) == UNION {c.signers : c \in {c \in found[p] : c.slot = s /\ c.value = v}}

-----------------------------------------------------------------------------
(* Guards *)

\* Nobody can show a value that a correct sender did not sign.
MessageNotForged(s, v) == s.sender \notin corrupt /\ IsValue(v) => v = slots[s].signed

\* Nobody can show a ready signature that a correct process did not make.
VotesNotForged(s, c) == IsValue(c) => c.signers \ corrupt \subseteq Voters(s, c.value)

\* A process makes one call at a time, and each step of a call belongs to that call.
InCall(p, op) == call[p].op = op

\* A process sends what its caller gave it.
SendsItsArgument(p, m) == m = call[p].message

\* A correct sender signs one value for a timestamp.
TimestampUnused(s) == slots[s].signed = None

\* There is one send cell, so a message may be overwritten only once its sender has delivered it.
PreviousDelivered(p) == send[p] # None => slots[send[p].slot].deliver[p] # None

\* Echo, ready and deliver cells are written once. An echo must stay as evidence.
WrittenOnce(cell) == cell = None

\* A process works on the message that it last read in the sender's send register.
HasReadMessage(p, s, v) == Message(s, v) = work[p][s.sender].message

\* A process echoes a value before it signs it as ready (I2).
HasEchoed(p, s, v) == v = slots[s].echo[p]

\* After writing its echo, a process reads everybody else's.
HasReadAllEchoes(p, s) == Uses("conflict test") => Others(p) \subseteq work[p][s.sender].looked

\* Of two processes that echo different values, one reads the other's echo after writing its own.
\* That one stops, so at most one value ever gets a correct ready signature (I3).
SawNoConflict(p, s) == Uses("conflict test") => work[p][s.sender].conflicts = {}

\* A certificate has F+1 distinct signers, so one of them is correct (I1).
EnoughSigners(c) == Cardinality(c.signers) >= CertificateSize

\* A certificate is made of ready signatures that the process has read.
HasReadSignatures(p, s, c) == c.signers \subseteq Backers(p, s, c.value) \cup Copyable(p, s, c.value)

\* A process that builds a certificate reads the echoes a second time. I1 to I4 hold without this test;
\* it is here because the paper has it.
HasRecheckedEchoes(p, s, c) ==
    Uses("conflict test") /\ Copyable(p, s, c.value) = {} =>
        Others(p) \subseteq work[p][s.sender].rechecked \ work[p][s.sender].conflicts

\* A call returns what is in the process's own deliver cell. A Byzantine process can hide
\* a certificate that it has shown, so a value counts only once a correct process holds one.
ReturnsOwnDelivery(p, s, v) == v = ValueIn(slots[s].deliver[p])

\* Deliver returns nothing only after it has found every other correct process's deliver cell empty.
HasLookedEverywhere(p, v) == v = None => Others(p) \subseteq call[p].missed

-----------------------------------------------------------------------------
(* Register steps *)

\* Go: broadcast.Send
Send(p, m) ==
    /\ WritesSignedValue(m)
    /\ TimestampUnused(m.slot)
    /\ PreviousDelivered(p)
    /\ send' = [send EXCEPT ![p] = m]
    /\ slots' = [slots EXCEPT ![m.slot].signed = m.value]
    /\ work' = [work EXCEPT ![p][p] = WorkOn(m)]
    /\ UNCHANGED <<corrupt, found, call>>

Hear(p, q, m) ==
    /\ work' = IF m = work[p][q].message THEN work
               ELSE [work EXCEPT ![p][q] = WorkOn(IF m = Garbage THEN None ELSE m)]
    /\ UNCHANGED <<corrupt, send, slots, found, call>>

\* Go: broadcast.Listen
ReadSend(p, q, m) ==
    /\ ReadsLastWrite(q, m, send[q])
    /\ Hear(p, q, m)

\* Go: broadcast.echo
Echo(p, s, v) ==
    /\ WritesSignedValue(v)
    /\ HasReadMessage(p, s, v)
    /\ WrittenOnce(slots[s].echo[p])
    /\ slots' = [slots EXCEPT ![s].echo[p] = v]
    /\ UNCHANGED <<corrupt, send, work, found, call>>

\* The read counts only if p has already written its own echo.
\* Go: broadcast.conflictingEcho
ReadEcho(p, q, s, v) ==
    /\ ReadsLastWrite(q, v, slots[s].echo[q])
    /\ MessageNotForged(s, v)
    /\ \E own \in {slots[s].echo[p]} :
         work' = IF work[p][s.sender].message # Message(s, own) THEN work
                 ELSE [work EXCEPT ![p][s.sender] =
                         [@ EXCEPT !.looked = @ \cup {q},
                                   !.conflicts = IF v # own /\ IsValue(v) THEN @ \cup {q} ELSE @ \ {q},
                                   !.rechecked = IF Cardinality(Backers(p, s, own)) >= CertificateSize
                                                 THEN @ \cup {q} ELSE @]]
    /\ UNCHANGED <<corrupt, send, slots, found, call>>

\* Go: broadcast.signReady
SignReady(p, s, v) ==
    /\ WritesSignedValue(v)
    /\ HasEchoed(p, s, v)
    /\ HasReadMessage(p, s, v)
    /\ HasReadAllEchoes(p, s)
    /\ SawNoConflict(p, s)
    /\ WrittenOnce(slots[s].ready[p])
    /\ slots' = [slots EXCEPT ![s].ready[p] = v, ![s].votes = @ \cup {<<p, v>>}]
    /\ UNCHANGED <<corrupt, send, work, found, call>>

\* Go: broadcast.gatherVotes
ReadReady(p, q, s, v) ==
    /\ ReadsLastWrite(q, v, slots[s].ready[q])
    /\ MessageNotForged(s, v)
    /\ work' = IF work[p][s.sender].message # Message(s, v) THEN work
               ELSE [work EXCEPT ![p][s.sender].backers = @ \cup {q}]
    /\ UNCHANGED <<corrupt, send, slots, found, call>>

\* A process may pass over a Byzantine cell, which could as well have been empty.
\* Go: broadcast.copyCertificate
ReadDeliver(p, q, s, c) ==
    /\ ReadsLastWrite(q, c, slots[s].deliver[q])
    /\ MessageNotForged(s, ValueIn(c))
    /\ VotesNotForged(s, c)
    /\ found' = IF IsCertificate(c) /\ slots[s].deliver[p] = None
                THEN [found EXCEPT ![p] = @ \cup {[slot |-> s, value |-> c.value, signers |-> c.signers]}]
                ELSE found
    /\ call' = IF call[p].op = "deliver" /\ call[p].slot = s /\ (c = None \/ q \in corrupt)
               THEN [call EXCEPT ![p].missed = @ \cup {q}]
               ELSE call
    /\ UNCHANGED <<corrupt, send, slots, work>>

\* The first such step for a slot is the moment at which its broadcast takes effect.
\* Go: broadcast.writeDeliver
WriteDeliver(p, s, c) ==
    /\ WritesSignedValue(c)
    /\ EnoughSigners(c)
    /\ HasReadSignatures(p, s, c)
    /\ HasRecheckedEchoes(p, s, c)
    /\ WrittenOnce(slots[s].deliver[p])
    /\ slots' = [slots EXCEPT ![s].deliver[p] = c]
    /\ found' = [found EXCEPT ![p] = {other \in @ : other.slot # s}]
    /\ UNCHANGED <<corrupt, send, work, call>>

-----------------------------------------------------------------------------
(* Calls and faults *)

SetCall(p, to) ==
    /\ call' = [call EXCEPT ![p] = to]
    /\ UNCHANGED <<corrupt, send, slots, work, found>>

\* Go: stack.Broadcast
InvokeBroadcast(p, m) ==
    /\ InCall(p, "idle")
    /\ SetCall(p, [op |-> "broadcast", message |-> m])

\* Go: stack.Broadcast
SendArgument(p, m) ==
    /\ InCall(p, "broadcast")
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
    /\ SetCall(p, [op |-> "deliver", slot |-> s, missed |-> {}])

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
    /\ work' = [work EXCEPT ![p] = NoWork]
    /\ found' = [found EXCEPT ![p] = {}]
    /\ call' = [call EXCEPT ![p] = Idle]
    /\ UNCHANGED <<corrupt, send, slots>>

Corrupt(p) ==
    /\ TakeOver(p)
    /\ UNCHANGED <<send, slots, work, found, call>>

-----------------------------------------------------------------------------

MessagesOf(p) == [slot : {s \in Slots : s.sender = p}, value : Values]
Certificates == [value : Values, signers : SUBSET Proc]
OrNothing(S) == S \cup {None, Garbage}

Next ==
    \E p \in Correct :
        \/ \E m \in MessagesOf(p) : InvokeBroadcast(p, m) \/ SendArgument(p, m)
        \/ ReturnBroadcast(p)
        \/ \E s \in Slots : InvokeDeliver(p, s)
        \/ \E v \in Values \cup {None} : ReturnDeliver(p, v)
        \/ \E q \in Proc : \E m \in OrNothing(MessagesOf(q)) : ReadSend(p, q, m)
        \/ \E s \in Slots :
             \/ \E v \in Values : Echo(p, s, v) \/ SignReady(p, s, v)
             \/ \E q \in Proc, v \in OrNothing(Values) : ReadEcho(p, q, s, v) \/ ReadReady(p, q, s, v)
             \/ \E q \in Proc, c \in OrNothing(Certificates) : ReadDeliver(p, q, s, c)
             \/ \E c \in Certificates : WriteDeliver(p, s, c)
        \/ Cancel(p) \/ Restart(p) \/ Corrupt(p)

Spec == Init /\ [][Next]_vars

-----------------------------------------------------------------------------
(* Properties: the paper's invariants *)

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

\* Nobody can make a correct sender's message look like a conflict, and so hold it up.
NoFalseConflict == \A p, j \in Correct : work[p][j].conflicts = {}

\* A broadcast of a correct process returns. This needs fairness, which MCBroadcast.tla states.
BroadcastReturns == \A p \in {s.sender : s \in Slots} : InCall(p, "broadcast") ~> InCall(p, "idle") \/ p \in corrupt
=============================================================================
