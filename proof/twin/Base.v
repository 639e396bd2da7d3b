(* What the twins need of TLA+: equality, functions that change at one point, and actions with named guards. *)
From Coq Require String.
From Coq Require Export List Bool PeanoNat BinInt.
From RecordUpdate Require Export RecordSet.
Export String.StringSyntax ListNotations RecordSetNotations.
Delimit Scope string_scope with string.

Class Eq (A : Type) := dec : forall x y : A, {x = y} + {x <> y}.
#[export] Instance nat_eq : Eq nat := Nat.eq_dec.
#[export] Instance Z_eq : Eq Z := Z.eq_dec.
#[export] Instance list_eq {A} {E : Eq A} : Eq (list A) := list_eq_dec E.
#[export] Instance option_eq {A} {E : Eq A} : Eq (option A).
Proof. intros x y. decide equality. Defined.
#[export] Instance pair_eq {A B} {EA : Eq A} {EB : Eq B} : Eq (A * B).
Proof. intros x y. decide equality. Defined.

Definition same {A} {E : Eq A} (x y : A) := if dec x y then true else false.
Infix "==" := same (at level 70).

Definition isSome {A} (x : option A) := match x with Some _ => true | None => false end.

(* A set is a list, or a function to bool. *)
Definition mem {A} {E : Eq A} (x : A) (l : list A) := existsb (same x) l.
Definition subset {A} {E : Eq A} (l m : list A) := forallb (fun x => mem x m) l.
Definition sameSet {A} {E : Eq A} (l m : list A) := subset l m && subset m l.

(* [f EXCEPT ![k] = v] and [f EXCEPT ![j][k] = v] *)
Definition put {K V} {E : Eq K} (f : K -> V) k v := fun x => if dec x k then v else f x.
Definition put2 {J K V} {EJ : Eq J} {EK : Eq K} (f : J -> K -> V) j k v :=
  fun x y => if dec (x, y) (j, k) then v else f x y.

(* from+1 .. to *)
Definition range from to := seq (S from) (to - from).

(* An action is its guards in order, and then the next state. *)
Inductive action (S : Type) :=
| Guard (name : String.string) (holds : bool) (rest : action S)
| Restated (name : String.string) (holds : bool) (rest : action S) (* a guard that only restates a lower layer *)
| Refuse (name : String.string)                                    (* a guard that is false *)
| Named (name : String.string) (rest : action S)                   (* the action's name in the Trace module *)
| Effect (next : unit -> S).
Arguments Guard {S} name%string holds rest.
Arguments Restated {S} name%string holds rest.
Arguments Refuse {S} name%string.
Arguments Named {S} name%string rest.
Arguments Effect {S} next.

Notation "f ;; a" := (f a) (at level 90, a at level 200, right associativity, only parsing).
Notation "'Then' st" := (Effect (fun _ => st)) (at level 80, st at level 200).

(* An action that goes on from the state that another gives. *)
Fixpoint andThen {A B} (a : action A) (k : A -> action B) :=
  match a with
  | Guard name b rest => Guard name b (andThen rest k)
  | Restated name b rest => Restated name b (andThen rest k)
  | Refuse name => Refuse name
  | Named name rest => Named name (andThen rest k)
  | Effect next => k (next tt)
  end.

Fixpoint beside {A B} (left : unit -> A) (b : action B) : action (A * B) :=
  match b with
  | Guard name ok rest => Guard name ok (beside left rest)
  | Restated name ok rest => Restated name ok (beside left rest)
  | Refuse name => Refuse name
  | Named name rest => Named name (beside left rest)
  | Effect next => Then (left tt, next tt)
  end.

(* The conjunction of two actions on different variables. *)
Fixpoint both {A B} (a : action A) (b : action B) : action (A * B) :=
  match a with
  | Guard name ok rest => Guard name ok (both rest b)
  | Restated name ok rest => Restated name ok (both rest b)
  | Refuse name => Refuse name
  | Named name rest => Named name (both rest b)
  | Effect next => beside next b
  end.

Inductive mode := AllGuards | WithoutRestated.

(* The next state, or the first guard that is false. *)
Fixpoint take {S} (m : mode) (a : action S) : S + String.string :=
  match a with
  | Guard name ok rest => if ok then take m rest else inr name
  | Restated name ok rest => match m, ok with AllGuards, false => inr name | _, _ => take m rest end
  | Refuse name => inr name
  | Named _ rest => take m rest
  | Effect next => inl (next tt)
  end.
