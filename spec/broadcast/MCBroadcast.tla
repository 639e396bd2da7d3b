---------------------------- MODULE MCBroadcast ----------------------------
(* Broadcast.tla for one sender, watched by BroadcastObject.tla. Each step *)
(* is an action of Broadcast.tla; MCReads.tla says which reads are left    *)
(* out. With may hold "certificates", "deliver calls", "cancellations",    *)
(* "restarts" and "late corruption".                                       *)
EXTENDS MCReads

VARIABLE explanations

Object == INSTANCE BroadcastObject
Updates(p) == {Object!Broadcast(m.slot.ts, m.value) : m \in MessagesOf(p)}
History == INSTANCE Linearizability WITH Start <- Object!Start, Do <- Object!Do

Linearizable == History!Holds

Unseen == UNCHANGED explanations
WasSent(p) == InCall(p, "broadcast") /\ slots[call[p].message.slot].signed # None

Sends(p) == Runs(p) /\ InCall(p, "broadcast") /\ SendArgument(p, call[p].message) /\ Unseen
ReadsSend(p) == Runs(p) /\ \E m \in SendReads : m # Current(p) /\ ReadSend(p, Sender, m) /\ Unseen
Echoes(p, s) == Runs(p) /\ \E v \in Values : Echo(p, s, v) /\ Unseen
ReadsEcho(p, q, s) == Runs(p) /\ \E v \in EchoReads(p, q, s) : ReadEcho(p, q, s, v) /\ Unseen
SignsReady(p, s) == Runs(p) /\ \E v \in Values : SignReady(p, s, v) /\ Unseen
ReadsReady(p, q, s) == Runs(p) /\ \E v \in ReadyReads(p, q, s) : ReadReady(p, q, s, v) /\ Unseen
ReadsDeliver(p, q, s) == Runs(p) /\ \E c \in DeliverReads(p, q, s) : ReadDeliver(p, q, s, c) /\ Unseen
WritesDeliver(p, s) == Runs(p) /\ MayDeliver(p, s) /\ \E c \in SmallCertificates : WriteDeliver(p, s, c) /\ Unseen

\* The paper assumes that a correct process uses a timestamp once, and the library refuses a second use.
CallsBroadcast(p) ==
    /\ Runs(p)
    /\ \E m \in {m \in MessagesOf(p) : m.value = FirstValue} :
         TimestampUnused(m.slot) /\ InvokeBroadcast(p, m) /\ History!Invoke(p, Object!Broadcast(m.slot.ts, m.value))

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

MCNext ==
    \E p \in Proc :
        \/ CallsBroadcast(p) \/ Sends(p) \/ ReadsSend(p) \/ Returns(p)
        \/ \E s \in Slots :
             \/ CallsDeliver(p, s) \/ Echoes(p, s) \/ SignsReady(p, s) \/ WritesDeliver(p, s)
             \/ \E q \in Others(p) : ReadsEcho(p, q, s) \/ ReadsReady(p, q, s) \/ ReadsDeliver(p, q, s)
        \/ Cancels(p) \/ Restarts(p) \/ IsCorrupted(p)

MCSpec == Init /\ History!Init /\ [][MCNext]_<<vars, explanations>>

View == <<Essence, explanations>>

-----------------------------------------------------------------------------
(* Fairness. A correct process that can get on does so, but nobody can     *)
(* count on a signature or a certificate from a Byzantine process. With a  *)
(* correct sender and no restarts a process has finitely many such steps,  *)
(* so one condition for each process is enough.                            *)

GetsOn(p) ==
    \/ Sends(p) \/ ReadsSend(p) \/ Returns(p)
    \/ \E s \in Slots :
         \/ Echoes(p, s) \/ SignsReady(p, s) \/ WritesDeliver(p, s)
         \/ \E q \in Others(p) : ReadsEcho(p, q, s)
         \/ \E q \in Others(p) \ Faulty : ReadsReady(p, q, s) \/ ReadsDeliver(p, q, s)

Helpers == IF Uses("help") THEN Proc \ Faulty ELSE {Sender}

FairSpec == MCSpec /\ \A p \in Helpers : WF_vars(GetsOn(p))

-----------------------------------------------------------------------------

\* A broken variant: a call may return a certificate that the process has only read.
ReturnsWhatItFound(p, s, v) == v \in {ValueIn(slots[s].deliver[p])} \cup Found(p, s)
=============================================================================
