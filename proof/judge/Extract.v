(* The twins as OCaml, for main.ml. Numbers become Zarith's, which have no bound either. *)
From Coq Require Import Extraction ExtrOcamlBasic ExtrOcamlNatBigInt ExtrOcamlZBigInt ExtrOcamlNativeString.
From Byzlin Require Import Group.
From Byzlin Require Broadcast RetiringBroadcast OrderedBroadcast Snapshot Transfer Lattice.
From Byzlin Require Import Duties.
From Byzlin Require BroadcastDuties SnapshotDuties LogDuties.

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

(* A system, with the duties that a process might owe in a state. Like `Owed` in the specs, this lists a proof only of the process's own instance. *)
Record audit (S : Type) := Audit { audited : system S; candidates : S -> proc -> list duty }.

Definition forMessages {G : Group} (cells : Broadcast.state) :=
  flat_map (fun q => match Broadcast.send cells q with Some (s, _) => [Signature s; Delivery s] | None => [] end) Proc.

Definition forInstance {G : Group} now p :=
  let st := SnapshotDuties.arraysOf now in
  let k := Snapshot.Instance st p in
  [StartMessage k; NextReport k (Snapshot.nextTs st p); SavedProof k] ++ forMessages (RetiringBroadcast.base (SnapshotDuties.cellsOf now)).

Definition broadcastAudit G := Audit _ (@BroadcastDuties.system G) (fun now _ => Progress :: forMessages (fst now)).
Definition snapshotAudit G := Audit _ (@SnapshotDuties.system G) (fun now p => Progress :: forInstance now p).
Definition logsAudit G {X} (top : twin (X * Log.state)) :=
  Audit _ (@LogDuties.system G X top) (fun now p => Progress :: forInstance (LogDuties.snapshotOf now) p ++ forMessages (LogDuties.itemsOf now)).

(* What the correct processes owe at the end of a trace. Each first fixes its goal if it can, as in TraceSnapshotDuties.tla. *)
Definition owedAtRest G {S} (a : audit S) (now : procs * S) :=
  let sys := audited S a in
  let fixGoal now p := match take AllGuards (@Step G S (layers sys) now (p, FixesGoal)) with inl next => next | inr _ => now end in
  let '(corrupt, st) := fold_left fixGoal Proc now in
  flat_map (fun p => map (pair p) (filter (owes sys corrupt st p) (candidates S a st p))) (filter (correct corrupt) Proc).

Definition layersOf {S} (a : audit S) := layers (audited S a).

Extraction "judge/twin.ml" groupOf startOf actionOf take
  broadcastLayer retiringLayer orderedLayer snapshotLayer innerSnapshotLayer transferLayer latticeLayer
  broadcastAudit snapshotAudit logsAudit layersOf owedAtRest.
