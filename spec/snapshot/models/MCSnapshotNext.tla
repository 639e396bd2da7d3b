--------------------------- MODULE MCSnapshotNext ---------------------------
(* Snapshot.tla's own Next, with small sets in place of its infinite ones. *)
(* Nothing here says who moves, or when.                                   *)
EXTENDS MCSnapshotChoices

FewEntries == {[ts |-> ts, rank |-> 0, value |-> "v1", needs |-> Stamps(Bottom)] : ts \in 1..MaxUpdates}
FewMessages == UNION {{Message(s, v) : v \in Payloads(s)} : s \in {s \in InstanceSlots : s.ts = 0}}
FewProofs == Claims(1) \cup ({saved[p].proof : p \in Proc} \ {None})

OneUpdate == 1
=============================================================================
