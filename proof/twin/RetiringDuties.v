(* The twin of spec/snapshot/RetiringDuties.tla. *)
From Byzlin Require Import Broadcast RetiringBroadcast.
From Byzlin Require Export Duties.

Section Duties.
Context {G : Group} (corrupt : procs) (st : state).

Definition Members k : procs := fun q => correct corrupt q && (S (saved st q) == k).
Definition IsPendingInInstance s := IsPending (Members (instance s)) (base st) s.

(* Duties *)

Definition OwesSignature p s := Members (instance s) p && IsPendingInInstance s && HasNotHelped (base st) p s.
Definition OwesDelivery p s := (sender s == p) && IsPendingInInstance s && CanCertify (Members (instance s)) (base st) s.

(* Bans *)

Definition KeepsPendingMessage p m :=
  match send (base st) p with Some (s, v) => implb (IsPendingInInstance s) (m == Holds (s, v)) | None => true end.
Definition KeepsCurrentCells p k (filled : bool) := implb filled (k <=? saved st p).

(* The twin of TraceRetiringDuties.tla. *)

Definition Erases p k filled := Ban "KeepsCurrentCells" (KeepsCurrentCells p k filled) ;; Then tt.

Definition Bind (_ : unit) p (l : step) :=
  match l with
  | Writes (InSend (S k) Empty) => Erases p (S k) (isSome (SendCell st p (S k)))
  | Writes (InSend (S k) m) => Ban "KeepsPendingMessage" (KeepsPendingMessage p (messageIn (S k) p m)) ;; Then tt
  | Writes (InEcho s Empty) => Erases p (instance s) (Filled (base st) EchoCell s p)
  | Writes (InReady s Empty) => Erases p (instance s) (Filled (base st) ReadyCell s p)
  | Writes (InDeliver s Empty) => Erases p (instance s) (Filled (base st) DeliverCell s p)
  | _ => Then tt
  end.

End Duties.

Definition layer {G : Group} := above layer tt Bind.
