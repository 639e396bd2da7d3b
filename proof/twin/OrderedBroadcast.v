(* The twin of spec/transfer/OrderedBroadcast.tla. *)
From Byzlin Require Import Broadcast.

Section Actions.
Context {G : Group} (corrupt : procs) (st : state).

(* Guards: safety *)

Definition IsItem s := 1 <=? ts s.
Definition HasDeliveredPreviousItem p s :=
  implb (1 <? ts s) (isSome (deliver st (Slot (instance s) (sender s) (ts s - 1)) p)).

(* Steps *)

Definition EchoInOrder p s v :=
  Guard "IsItem" (IsItem s) ;;
  Guard "HasDeliveredPreviousItem" (HasDeliveredPreviousItem p s) ;;
  Echo corrupt st p s v.

(* The twin of TraceOrderedBroadcast.tla, and of the binder. *)
Definition Bind p (l : step) :=
  match l with
  | Writes (InEcho _ Empty) => BindCells corrupt st p l
  | Writes (InEcho s v) => outer st s (Named "EchoInOrder" (EchoInOrder p s v))
  | _ => BindCells corrupt st p l
  end.

(* Properties *)

Definition ItemsStartAtOne := forall s v, Certifiable corrupt st s v -> 1 <= ts s.
Definition EarlierItemsDelivered :=
  forall s v k, Certifiable corrupt st s v -> 1 <= k < ts s -> exists w, Delivered corrupt st (Slot (instance s) (sender s) k) w.

End Actions.

Definition layer {G : Group} := Twin Init Bind.
