(* The twin of spec/snapshot/SnapshotDuties.tla. That module keeps a variable for the reports that a process has delivered.
   The twin sees both layers, so it finds them in the deliver cells. *)
From Byzlin Require Broadcast RetiringBroadcast RetiringDuties.
From Byzlin Require Import Snapshot.
From Byzlin Require Export Duties.

Notation goals := (proc -> option array).

Section Duties.
Context {G : Group} (corrupt : procs) (below : RetiringBroadcast.state) (st : state) (goal : goals).

Definition HasPublishedCollect p :=
  InSnapshot st p && HasCollected (callCollect st p) && CoversCollect corrupt (collected st p) (callCollect st p).

Definition FixGoal p :=
  Guard "HasNoGoal" (negb (isSome (goal p))) ;;
  Guard "HasPublishedCollect" (HasPublishedCollect p) ;;
  Then put goal p (Some (collected st p)).

Definition Waits p := InSnapshot st p && match goal p with Some g => negb (Covers (savedResult st p) g) | None => false end.

Definition Members k : procs := fun q => correct corrupt q && (Instance st q == k).
Definition HasSent p := 0 <? nextTs st p.

(* p's own message n of its current instance, if p has delivered it. *)
Definition Delivered p n := Broadcast.ValueIn (Broadcast.deliver (RetiringBroadcast.base below) (Slot (Instance st p) p n) p).
Definition HasDeliveredLast p := HasSent p && isSome (Delivered p (nextTs st p - 1)).
Definition Reports p :=
  somes (fun n => match Delivered p n with Some (Report set) => Some set | _ => None end) (range 0 (nextTs st p - 1)).

Definition NeededIn k : procs := fun j => somebody (fun q => Members k q && isSome (Delivered q 0) && mem j (q :: named st q)).

Definition HaveAgreed k :=
  somebody (fun q => Members k q && existsb (fun set => Quorum <=? count (fun r => Members k r && mem set (Reports r))) (Reports q)).

(* Duties *)

Definition OwesStart p k := Members k p && negb (HasSent p) && (InSnapshot st p || somebody (fun q => Members k q && HasSent q)).
Definition OwesReport p k t :=
  Members k p && (t == nextTs st p) && HasDeliveredLast p &&
  (Quorum <=? count (NeededIn k)) && somebody (fun j => NeededIn k j && negb (mem j (named st p))).
Definition OwesProof p k :=
  (savedInstance st p <? k) && somebody (fun q => correct corrupt q && (k <=? savedInstance st q)) || Members k p && HaveAgreed k.
Definition OwesProgress p := negb (IsIdle st p) && negb (Waits p).

(* Bans *)

Definition SendsPublishedStart p a := Covers (collected st p) a.

(* The twin of TraceSnapshotDuties.tla. The reader of traces lists the members of a set in order, and none twice. *)

Definition IsListedInOrder set := set == filter (fun j => mem j set) Proc.

Definition Bind p (l : step) :=
  match l with
  | Invoke SnapshotCall => Then put goal p None
  | FixesGoal => FixGoal p
  | Writes (InSend (S k) (Holds (n, Start a))) =>
      if advance st p (Slot (S k) p n) then Ban "SendsPublishedStart" (SendsPublishedStart p a) ;; Then goal else Then goal
  | Writes (InSend (S _) (Holds (_, Report set))) => if IsListedInOrder set then Then goal else Invalid
  | _ => Then goal
  end.

Definition Owes p d :=
  match d with
  | Signature s => RetiringDuties.OwesSignature corrupt below p s
  | Delivery s => RetiringDuties.OwesDelivery corrupt below p s
  | StartMessage k => OwesStart p k
  | NextReport k t => OwesReport p k t
  | SavedProof k => OwesProof p k
  | Progress => OwesProgress p
  end.

End Duties.

(* The state of both layers, and the goals. *)
Definition whole : Type := RetiringBroadcast.state * unit * state * goals.
Definition cellsOf (now : whole) := fst (fst (fst now)).
Definition arraysOf (now : whole) := snd (fst now).
Definition goalsOf (now : whole) := snd now.

Definition bothLayers {G : Group} : twin whole :=
  above (along RetiringDuties.layer layer) (fun _ => None) (fun corrupt now => Bind corrupt (snd now)).
Definition OwesIn {G : Group} corrupt now := Owes corrupt (cellsOf now) (arraysOf now) (goalsOf now).

(* The reader refuses an inner call in a trace of the snapshot itself. *)
Definition system {G : Group} :=
  System (Twin (first bothLayers) (fun corrupt now p l => match l with ReturnInnerSnapshot _ => Invalid | _ => bind bothLayers corrupt now p l end))
         OwesIn.
