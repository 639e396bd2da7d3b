--------------------------- MODULE SnapshotObject ---------------------------
(* The snapshot object, as the paper defines it: update(v) sets the        *)
(* caller's own cell, and snapshot returns all the cells.                  *)
CONSTANTS Proc, None

Update(value) == [op |-> "update", value |-> value]
Snapshot == [op |-> "snapshot"]

Start == [p \in Proc |-> None]

Do(cells, p, call) ==
    CASE call.op = "update"   -> [state |-> [cells EXCEPT ![p] = call.value], result |-> None]
      [] call.op = "snapshot" -> [state |-> cells, result |-> cells]
=============================================================================
