-------------------------- MODULE BroadcastObject --------------------------
(* The reliable broadcast object, as the paper defines it: deliver(j, ts)  *)
(* returns the value of the first broadcast(ts, value) that j made before  *)
(* it, or None if j made none.                                             *)
CONSTANTS Proc, Timestamps, None

Broadcast(ts, value) == [op |-> "broadcast", ts |-> ts, value |-> value]
Deliver(sender, ts) == [op |-> "deliver", sender |-> sender, ts |-> ts]

\* first[j][ts] is the value of j's first broadcast with that timestamp.
Start == [j \in Proc |-> [ts \in Timestamps |-> None]]

Do(first, p, call) ==
    CASE call.op = "broadcast" ->
           [state  |-> [first EXCEPT ![p][call.ts] = IF @ = None THEN call.value ELSE @],
            result |-> None]
      [] call.op = "deliver" ->
           [state  |-> first,
            result |-> first[call.sender][call.ts]]
=============================================================================
