(* The twin of spec/broadcast/BroadcastDuties.tla. *)
From Byzlin Require Import Broadcast.
From Byzlin Require Export Duties.

Section Duties.
Context {G : Group} (corrupt : procs) (st : state).

Definition WaitsFor p s :=
  match call st p with Broadcasting own _ => (own == s) && IsPending (correct corrupt) st s | _ => false end.
Definition Waits p := match call st p with Broadcasting s _ => WaitsFor p s | _ => false end.

(* Duties *)

Definition OwesSignature p s := IsPending (correct corrupt) st s && HasNotHelped st p s.
Definition OwesDelivery p s := WaitsFor p s && CanCertify (correct corrupt) st s.
Definition OwesProgress p := negb (IsIdle st p) && negb (Waits p).

(* Bans *)

Definition KeepsPendingMessage p m := implb (Waits p) (m == cellOf (send st p)).

(* The twin of TraceBroadcastDuties.tla. *)

Definition Bind (_ : unit) p (l : step) :=
  match l with
  | Writes (InSend 0 m) => Ban "KeepsPendingMessage" (KeepsPendingMessage p (messageIn 0 p m)) ;; Then tt
  | _ => Then tt
  end.

Definition Owes p d :=
  match d with Signature s => OwesSignature p s | Delivery s => OwesDelivery p s | Progress => OwesProgress p | _ => false end.

End Duties.

Definition system {G : Group} := System (above layer tt Bind) (fun corrupt now => Owes corrupt (fst now)).
