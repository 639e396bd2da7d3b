(* The twin of spec/transfer/OrderedDuties.tla. *)
From Byzlin Require Import Broadcast.
From Byzlin Require OrderedBroadcast.
From Byzlin Require Export Duties.

Section Duties.
Context {G : Group} (corrupt : procs) (st : state).

(* Duties *)

Definition OwesSignature p s := IsPending (correct corrupt) st s && HasNotHelped st p s.
Definition OwesDelivery (calling : bool) p s :=
  calling && (sender s == p) && IsPending (correct corrupt) st s && CanCertify (correct corrupt) st s.

(* Bans *)

Definition KeepsPendingMessage p m := implb (HasPending (correct corrupt) st p) (m == cellOf (send st p)).

(* The twin of TraceOrderedDuties.tla. *)

Definition Bind (_ : unit) p (l : step) :=
  match l with
  | Writes (InSend 0 m) => Ban "KeepsPendingMessage" (KeepsPendingMessage p (messageIn 0 p m)) ;; Then tt
  | _ => Then tt
  end.

End Duties.

Definition layer {G : Group} := above OrderedBroadcast.layer tt Bind.
