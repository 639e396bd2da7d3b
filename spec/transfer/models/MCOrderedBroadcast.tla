------------------------- MODULE MCOrderedBroadcast -------------------------
(* The first items of one log. Each step is an action of                   *)
(* OrderedBroadcast.tla, as MCReads.tla says.                              *)
EXTENDS OrderedBroadcast, MCReads

Sends(p) == Runs(p) /\ \E m \in MessagesOf(p) : Send(p, m)
Echoes(p, s) == Runs(p) /\ \E v \in Contents : EchoInOrder(p, s, v) /\ Changes
ReadsEcho(p, q, s) == Runs(p) /\ IsTurnOf(p, q, s) /\ \E v \in Contents : ReadEcho(p, q, s, v) /\ Changes
SignsReady(p, s) == Runs(p) /\ \E v \in Contents : SignReady(p, s, v)
WritesDeliver(p, s) == Runs(p) /\ \E c \in Offered : WriteDeliver(p, s, c) /\ Changes
Restarts(p) == Runs(p) /\ "restarts" \in With /\ Restart(p)
IsCorrupted(p) == MayFall(p) /\ Corrupt(p)

MCNext ==
    \E p \in Proc :
        \/ \E s \in Slots : Echoes(p, s) \/ SignsReady(p, s) \/ WritesDeliver(p, s) \/ \E q \in Proc : ReadsEcho(p, q, s)
        \/ Sends(p) \/ Restarts(p) \/ IsCorrupted(p)

MCSpec == Init /\ [][MCNext]_vars
=============================================================================
