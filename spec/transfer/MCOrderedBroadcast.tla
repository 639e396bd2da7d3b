------------------------- MODULE MCOrderedBroadcast -------------------------
(* The first items of one log. Each step is an action of                   *)
(* OrderedBroadcast.tla, and MCReads.tla says which reads are left out.    *)
EXTENDS OrderedBroadcast, MCReads

Sends(p) == Runs(p) /\ \E m \in MessagesOf(p) : Send(p, m)
ReadsSend(p) == Runs(p) /\ \E m \in SendReads : m # Current(p) /\ ReadSend(p, Sender, m)
Echoes(p, s) == Runs(p) /\ \E v \in Values : EchoInOrder(p, s, v)
ReadsEcho(p, q, s) == Runs(p) /\ \E v \in EchoReads(p, q, s) : ReadEcho(p, q, s, v)
SignsReady(p, s) == Runs(p) /\ \E v \in Values : SignReady(p, s, v)
ReadsReady(p, q, s) == Runs(p) /\ \E v \in ReadyReads(p, q, s) : ReadReady(p, q, s, v)
ReadsDeliver(p, q, s) == Runs(p) /\ \E c \in DeliverReads(p, q, s) : ReadDeliver(p, q, s, c)
WritesDeliver(p, s) == Runs(p) /\ MayDeliver(p, s) /\ \E c \in SmallCertificates : WriteDeliver(p, s, c)
Restarts(p) == Runs(p) /\ "restarts" \in With /\ Restart(p)
IsCorrupted(p) == MayFall(p) /\ Corrupt(p)

MCNext ==
    \E p \in Proc :
        \/ Sends(p) \/ ReadsSend(p)
        \/ \E s \in Slots :
             \/ Echoes(p, s) \/ SignsReady(p, s) \/ WritesDeliver(p, s)
             \/ \E q \in Others(p) : ReadsEcho(p, q, s) \/ ReadsReady(p, q, s) \/ ReadsDeliver(p, q, s)
        \/ Restarts(p) \/ IsCorrupted(p)

MCSpec == Init /\ [][MCNext]_vars
=============================================================================
