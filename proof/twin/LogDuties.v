(* The twin of spec/transfer/LogDuties.tla, and all the layers of an object on the logs. *)
From Byzlin Require Snapshot SnapshotDuties OrderedDuties.
From Byzlin Require Import Log.
From Byzlin Require Export Duties.

(* Of a process's last call: how many items it had sent before, and whether the call has begun an inner snapshot. *)
Record memo := Memo { sentBefore : nat; hasLooked : bool }.

Section Duties.
Context {G : Group} (st : state) (memos : proc -> memo).

Definition HasPendingItem p := have st p p <? sent st p.
Definition Waits p := HasPendingItem p || InSnapshot st p.

(* Duties *)

Definition OwesProgress p := negb (IsIdle st p) && negb (Waits p).

(* Bans *)

Definition SendsOneItem p := sent st p == sentBefore (memos p).
Definition TakesOneSnapshot p := negb (IsIdle st p) && negb (hasLooked (memos p)).

(* The twin of TraceLogDuties.tla. *)

Definition Bind p (l : step) :=
  match l with
  | Invoke _ => Then put memos p (Memo (sent st p) false)
  | Writes (InSend 0 (Holds (k, _))) => if advance st p k then Ban "SendsOneItem" (SendsOneItem p) ;; Then memos else Then memos
  | InvokeInnerSnapshot => Ban "TakesOneSnapshot" (TakesOneSnapshot p) ;; Then put memos p (Memo (sentBefore (memos p)) true)
  | _ => Then memos
  end.

End Duties.

Section System.
Context {G : Group} {X : Type}.

(* The state of every layer. X is that of the object on top. *)
Definition whole : Type := SnapshotDuties.whole * (Broadcast.state * unit) * (X * state) * (proc -> memo).
Definition snapshotOf (now : whole) := fst (fst (fst now)).
Definition itemsOf (now : whole) := fst (snd (fst (fst now))).
Definition topOf (now : whole) := fst (snd (fst now)).
Definition logsOf (now : whole) := snd (snd (fst now)).
Definition memosOf (now : whole) := snd now.

Definition innerSnapshot :=
  Twin (first SnapshotDuties.bothLayers) (fun corrupt now p l => bind SnapshotDuties.bothLayers corrupt now p (Snapshot.inward l)).

(* What any layer owes. Of the snapshot's calls only a snapshot counts, since an update may have to wait for its item. *)
Definition Owes corrupt now p d :=
  let below := SnapshotDuties.OwesIn corrupt (snapshotOf now) p d in
  match d with
  | Signature s => below || OrderedDuties.OwesSignature corrupt (itemsOf now) p s
  | Delivery s => below || OrderedDuties.OwesDelivery corrupt (itemsOf now) (negb (IsIdle (logsOf now) p)) p s
  | Progress => below && Snapshot.InSnapshot (SnapshotDuties.arraysOf (snapshotOf now)) p || OwesProgress (logsOf now) p
  | _ => below
  end.

(* `top` is the layer of the transfer object, or that of lattice agreement. *)
Definition system (top : twin (X * state)) : system whole :=
  System (above (along (along innerSnapshot OrderedDuties.layer) top) (fun _ => Memo 0 false) (fun _ now => Bind (snd (snd now)))) Owes.

End System.
