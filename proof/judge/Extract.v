(* The twins as OCaml, for main.ml. Numbers become Zarith's, which have no bound either. *)
From Coq Require Import Extraction ExtrOcamlBasic ExtrOcamlNatBigInt ExtrOcamlZBigInt ExtrOcamlNativeString.
From Byzlin Require Import Group.
From Byzlin Require Broadcast RetiringBroadcast OrderedBroadcast Snapshot Transfer Lattice.

Extract Inlined Constant Nat.eq_dec => "Big_int_Z.eq_big_int".
Extract Inlined Constant Nat.eqb => "Big_int_Z.eq_big_int".
Extract Inlined Constant Nat.leb => "Big_int_Z.le_big_int".
Extract Inlined Constant Nat.ltb => "Big_int_Z.lt_big_int".
Extract Inlined Constant Nat.max => "Big_int_Z.max_big_int".

Definition groupOf := Build_Group.
Definition startOf {S} (layer : twin S) := (nobody, first layer).
Definition actionOf := @Step.
Definition broadcastLayer := @Broadcast.layer.
Definition retiringLayer := @RetiringBroadcast.layer.
Definition orderedLayer := @OrderedBroadcast.layer.
Definition snapshotLayer := @Snapshot.layer.
Definition innerSnapshotLayer := @Snapshot.innerLayer.
Definition transferLayer G (balances : list Z) := @Transfer.layer G (fun p => nth (pred p) balances 0%Z).
Definition latticeLayer := @Lattice.layer.

Extraction "judge/twin.ml" groupOf startOf actionOf take
  broadcastLayer retiringLayer orderedLayer snapshotLayer innerSnapshotLayer transferLayer latticeLayer.
