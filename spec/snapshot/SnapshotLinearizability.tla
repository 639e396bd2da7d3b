---------------------- MODULE SnapshotLinearizability -----------------------
(* Linearizability.tla for the snapshot object. This stands apart from     *)
(* Snapshot.tla, where Start names the start message.                      *)
EXTENDS MCGroup

CONSTANT FaultyValues   \* what a Byzantine process may be said to have written

VARIABLE explanations

Object == INSTANCE SnapshotObject
FaultyUpdates(p) == {Object!Update(v) : v \in FaultyValues}
History == INSTANCE Linearizability WITH
    Start <- Object!Start, Do <- Object!Do, Updates <- FaultyUpdates
=============================================================================
