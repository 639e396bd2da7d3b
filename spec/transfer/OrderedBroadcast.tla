-------------------------- MODULE OrderedBroadcast --------------------------
(* The broadcast that carries the items of the logs. It is Broadcast with  *)
(* two more guards, and with Log.tla in place of a caller.                 *)
EXTENDS Broadcast

-----------------------------------------------------------------------------
(* Guards: safety *)

\* The items of a log are numbered from 1.
IsItem(s) == s.ts >= 1

\* Item k is echoed only by a process that has delivered item k-1. So a certificate for item k shows
\* that all the items before it can be delivered, and a Byzantine log cannot claim a length it lacks.
HasDeliveredPreviousItem(p, s) == s.ts > 1 => slots[[s EXCEPT !.ts = @ - 1]].deliver[p] # None

-----------------------------------------------------------------------------

\* Go: applog.MayEcho
EchoInOrder(p, s, v) ==
    /\ IsItem(s)
    /\ HasDeliveredPreviousItem(p, s)
    /\ Echo(p, s, v)

OrderedNext ==
    \E p \in Correct :
        \/ \E m \in MessagesOf(p) : Send(p, m)
        \/ \E q \in Proc : \E m \in OrNothing(MessagesOf(q)) : ReadSend(p, q, m)
        \/ \E s \in Slots :
             \/ \E v \in Values : EchoInOrder(p, s, v) \/ SignReady(p, s, v)
             \/ \E q \in Proc, v \in OrNothing(Values) : ReadEcho(p, q, s, v) \/ ReadReady(p, q, s, v)
             \/ \E q \in Proc, c \in OrNothing(Certificates) : ReadDeliver(p, q, s, c)
             \/ \E c \in Certificates : WriteDeliver(p, s, c)
             \/ \E register \in SlotRegisters : KeepEmpty(p, register, s)
             \/ Forget(p, s)
        \/ ClearSend(p) \/ Restart(p) \/ Corrupt(p)

OrderedSpec == Init /\ [][OrderedNext]_vars

-----------------------------------------------------------------------------
(* Properties *)

\* No certificate can exist for an item 0.
ItemsStartAtOne == \A s \in Slots : Certifiable(s) # {} => s.ts >= 1

\* If a certificate for an item can exist, each earlier item is in the deliver cell of a correct process.
EarlierItemsDelivered ==
    \A s \in Slots : Certifiable(s) # {} => \A k \in 1..s.ts - 1 : Delivered([s EXCEPT !.ts = k]) # {}
=============================================================================
