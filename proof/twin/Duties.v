(* What the twins of the duties have in common, and the twin of spec/broadcast/PendingMessages.tla.

   A guard says what a process may do, and a duty says what it must. A ban rules out a step that is safe but undoes progress. *)
From Byzlin Require Import Broadcast.
From Byzlin Require Export Group.

(* A duty keeps its parameters. Otherwise a run of quick instances could keep one duty owed for ever. *)
Inductive duty :=
| Signature (s : slot)
| Delivery (s : slot)
| StartMessage (k : nat)
| NextReport (k t : nat)
| SavedProof (k : nat)
| Progress.

(* All the layers of an object, with the bans as further guards, and what a process owes in each state. *)
Record system (S : Type) := System { layers : twin S; owes : procs -> S -> proc -> duty -> bool }.
Arguments System {S}.
Arguments layers {S}.
Arguments owes {S}.

Notation Ban := Guard (only parsing).

(* Further variables on top of a twin. Their action comes second, and sees the state of both before the step. *)
Definition above {A B} (below : twin A) (init : B) (own : procs -> A -> B -> proc -> step -> action B) :=
  Twin (first below, init)
       (fun corrupt now p l => both (bind below corrupt (fst now) p l) (own corrupt (fst now) (snd now) p l)).

(* Two twins that follow the same lines. *)
Definition along {A B} (a : twin A) (b : twin B) := above a (first b) (fun corrupt _ => bind b corrupt).

Section PendingMessages.
(* `members` are the processes that count: the correct ones, or those of them that are in an instance. *)
Context {G : Group} (members : procs) (st : state).

Definition IsShown s := option_map fst (send st (sender s)) == Some s.
Definition IsPending s := mem (sender s) Proc && members (sender s) && IsShown s && negb (isSome (deliver st s (sender s))).
Definition HasPending p := match send st p with Some (s, _) => IsPending s | None => false end.
Definition HasNotHelped p s := negb (isSome (ready st s p)) && negb (isSome (deliver st s p)).
Definition CanCertify s :=
  (F <? count (fun q => members q && isSome (ready st s q))) || somebody (fun q => members q && isSome (deliver st s q)).

End PendingMessages.

Definition correct (corrupt : procs) : procs := fun q => negb (corrupt q).
