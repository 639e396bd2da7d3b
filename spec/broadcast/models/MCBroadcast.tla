---------------------------- MODULE MCBroadcast ----------------------------
(* Broadcast.tla for one sender, watched by BroadcastObject.tla. Each step *)
(* is an action of Broadcast.tla, as MCReads.tla says. With may hold       *)
(* "certificates", "deliver calls", "cancellations", "restarts", "late     *)
(* corruption", "used timestamps", "tampering" and "Byzantine cells last". *)
EXTENDS MCReads

VARIABLE explanations

Object == INSTANCE BroadcastObject
Updates(p) == {Object!Broadcast(m.slot.ts, m.value) : m \in MessagesOf(p)}
History == INSTANCE Linearizability WITH Start <- Object!Start, Do <- Object!Do

Linearizable == History!Holds

Unseen == UNCHANGED explanations
WasSent(p) == call[p].op = "broadcast" /\ slots[call[p].message.slot].signed = call[p].message.value

Sends(p) == Runs(p) /\ \E m \in MessagesOf(p) : SendArgument(p, m) /\ Unseen
Echoes(p, s) == Runs(p) /\ \E v \in Contents : Echo(p, s, v) /\ Changes /\ Unseen
ReadsEcho(p, q, s) == Runs(p) /\ IsTurnOf(p, q, s) /\ \E v \in Contents : ReadEcho(p, q, s, v) /\ Changes /\ Unseen
SignsReady(p, s) == Runs(p) /\ \E v \in Contents : SignReady(p, s, v) /\ Unseen
WritesDeliver(p, s) == Runs(p) /\ \E c \in Offered : WriteDeliver(p, s, c) /\ Changes /\ Unseen
EmptiesEcho(p, s) == Runs(p) /\ KeepEmpty(p, "echo", s) /\ Changes /\ Unseen

\* Such a read can change only a call of deliver. One certificate of a Byzantine cell does what any would.
ReadsDeliver(p, q, s) ==
    Runs(p) /\ call[p].op = "deliver" /\ \E c \in {None, slots[s].deliver[q]} : ReadDeliver(p, q, s, c) /\ call' # call /\ Unseen

\* The paper assumes that a correct process uses a timestamp once. The guards must not.
CallsBroadcast(p) ==
    /\ Runs(p)
    /\ \E m \in MessagesOf(p) :
         /\ "used timestamps" \in With \/ slots[m.slot].signed = None
         /\ InvokeBroadcast(p, m)
         /\ History!Invoke(p, Object!Broadcast(m.slot.ts, m.value))

CallsDeliver(p, s) ==
    /\ Runs(p) /\ "deliver calls" \in With
    /\ InvokeDeliver(p, s)
    /\ History!Invoke(p, Object!Deliver(s.sender, s.ts))

Returns(p) ==
    /\ Runs(p)
    /\ \/ ReturnBroadcast(p) /\ History!Return(p, None)
       \/ \E v \in Values \cup {None} : ReturnDeliver(p, v) /\ History!Return(p, v)

Cancels(p) == Runs(p) /\ "cancellations" \in With /\ call[p] # Idle /\ Cancel(p) /\ History!GiveUp(p, WasSent(p))
Restarts(p) == Runs(p) /\ "restarts" \in With /\ Restart(p) /\ History!GiveUp(p, WasSent(p))
IsCorrupted(p) == MayFall(p) /\ Corrupt(p) /\ Unseen

\* The specs give a step outside the algorithm no effect. Here it has one: it empties an echo cell.
Tampers(p, q, s) ==
    /\ "tampering" \in With
    /\ ByzantineStep(p, q)
    /\ slots' = [slots EXCEPT ![s].echo[q] = None]
    /\ UNCHANGED <<send, call, explanations>>

MCNext ==
    \E p \in Proc :
        \/ CallsBroadcast(p) \/ Sends(p) \/ Returns(p)
        \/ \E s \in Slots :
             \/ CallsDeliver(p, s) \/ Echoes(p, s) \/ SignsReady(p, s) \/ WritesDeliver(p, s) \/ EmptiesEcho(p, s)
             \/ \E q \in Proc : ReadsEcho(p, q, s) \/ ReadsDeliver(p, q, s) \/ Tampers(p, q, s)
        \/ Cancels(p) \/ Restarts(p) \/ IsCorrupted(p)

MCSpec == Init /\ History!Init /\ [][MCNext]_<<vars, explanations>>

View == <<Essence, explanations>>

-----------------------------------------------------------------------------
(* For broken variants *)

\* A call may return a certificate that the process has only read.
ReturnsWhatItFound(p, s, v) == v \in {ValueIn(slots[s].deliver[p])} \cup Certifiable(s)
=============================================================================
