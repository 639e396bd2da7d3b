(* From boolean guards to propositions, counting, and the tactics of all the proofs. *)
From Coq Require Export Lia.
From Byzlin Require Export Group.

(* Every lemma takes all the variables of its section, so that its arguments do not depend on its proof. *)
#[export] Set Default Proof Using "All".

Arguments dec : simpl never.
Arguments same : simpl never.
Arguments mem : simpl never.
Arguments put : simpl never.
Arguments put2 : simpl never.
Arguments Nat.leb : simpl never.
Arguments Nat.ltb : simpl never.
Arguments Nat.mul : simpl never.

Lemma same_spec {A} {E : Eq A} (x y : A) : reflect (x = y) (x == y).
Proof. unfold same. destruct (dec x y); constructor; assumption. Qed.
Lemma same_true {A} {E : Eq A} (x y : A) : (x == y) = true -> x = y.
Proof. destruct (same_spec x y); congruence. Qed.
Lemma same_false {A} {E : Eq A} (x y : A) : (x == y) = false -> x <> y.
Proof. destruct (same_spec x y); congruence. Qed.
Lemma same_refl {A} {E : Eq A} (x : A) : (x == x) = true.
Proof. destruct (same_spec x x); congruence. Qed.
Lemma differ {A} {E : Eq A} (x y : A) : x <> y -> (x == y) = false.
Proof. destruct (same_spec x y); congruence. Qed.

Lemma put_same {K V} {E : Eq K} (f : K -> V) k v : put f k v k = v.
Proof. unfold put. destruct (dec k k); congruence. Qed.
Lemma put_other {K V} {E : Eq K} (f : K -> V) k v x : x <> k -> put f k v x = f x.
Proof. unfold put. destruct (dec x k); congruence. Qed.

Lemma mem_In {A} {E : Eq A} (x : A) l : mem x l = true <-> In x l.
Proof.
  unfold mem. rewrite existsb_exists. split.
  - intros (y & Hy & ->%same_true). exact Hy.
  - eauto using same_refl.
Qed.
Lemma mem_true {A} {E : Eq A} (x : A) l : mem x l = true -> In x l.
Proof. apply mem_In. Qed.
Lemma not_mem {A} {E : Eq A} (x : A) l : mem x l = false -> ~ In x l.
Proof. intros H I%mem_In. congruence. Qed.
Lemma subset_incl {A} {E : Eq A} (l m : list A) : subset l m = true -> incl l m.
Proof. intros H x I. apply mem_In. exact (proj1 (forallb_forall _ _) H x I). Qed.
Lemma all_of {A} {P : A -> bool} {l} : forallb P l = true -> forall x, In x l -> P x = true.
Proof. apply forallb_forall. Qed.
Lemma isSome_true {A} (x : option A) : isSome x = true -> x <> None.
Proof. destruct x; discriminate. Qed.
Lemma isSome_false {A} (x : option A) : isSome x = false -> x = None.
Proof. destruct x; [discriminate | reflexivity]. Qed.
Lemma in_range k from to : In k (range from to) <-> from < k <= to.
Proof. unfold range. rewrite in_seq. lia. Qed.
Lemma Others_true p q : q <> p -> Others p q = true.
Proof. intros H. unfold Others. now rewrite differ. Qed.

Ltac decode := repeat match goal with
  | H : _ && _ = true |- _ => apply andb_prop in H; destruct H
  | H : _ || _ = false |- _ => apply orb_false_elim in H; destruct H
  | H : negb _ = true |- _ => apply -> negb_true_iff in H
  | H : negb _ = false |- _ => apply -> negb_false_iff in H
  | H : (_ == _) = true |- _ => apply same_true in H
  | H : (_ == _) = false |- _ => apply same_false in H
  | H : (_ <=? _) = true |- _ => apply -> Nat.leb_le in H
  | H : (_ <=? _) = false |- _ => apply -> Nat.leb_gt in H
  | H : (_ <? _) = true |- _ => apply -> Nat.ltb_lt in H
  | H : (_ <? _) = false |- _ => apply -> Nat.ltb_ge in H
  | H : mem _ _ = true |- _ => apply mem_true in H
  | H : mem _ _ = false |- _ => apply not_mem in H
  | H : subset _ _ = true |- _ => apply subset_incl in H
  | H : isSome _ = true |- _ => apply isSome_true in H
  | H : isSome _ = false |- _ => apply isSome_false in H
  end.

(* Also splits each disjunction. *)
Ltac cases := decode; repeat match goal with H : _ || _ = true |- _ => apply orb_prop in H; destruct H; decode end.

(* Splits on whether each `put` is read where it was changed. *)
Ltac puts :=
  let split A E x y := (let e := fresh "Here" in
    destruct (@dec A E x y) as [e | e];
    [ lazymatch type of e with (_, _) = (_, _) => apply pair_equal_spec in e; destruct e | _ => idtac end; subst
    | try (now contradiction e) ]) in
  unfold put, put2 in *;
  repeat match goal with
         | |- context [@dec ?A ?E ?x ?y] => split A E x y
         | _ : context [@dec ?A ?E ?x ?y] |- _ => split A E x y
         end.

(* Names the hypothesis that a guard holds, and unfolds the guard in it. *)
Tactic Notation "use" reference(guard) "as" ident(H) :=
  match goal with
  | G : ?b = true |- _ => let b' := eval cbv delta [guard] in b in
                          tryif constr_eq b b' then fail else (rename G into H; unfold guard in H)
  end.

(** Actions *)

Lemma take_guard {S} m name ok (a : action S) st : take m (Guard name ok a) = inl st -> ok = true /\ take m a = inl st.
Proof. destruct ok; [auto | discriminate]. Qed.
Lemma take_restated {S} m name ok (a : action S) st :
  take m (Restated name ok a) = inl st -> (m = AllGuards -> ok = true) /\ take m a = inl st.
Proof. destruct m, ok; try discriminate; split; auto; discriminate. Qed.
Lemma take_effect {S} m (next : unit -> S) st : take m (Effect next) = inl st -> st = next tt.
Proof. now intros [= <-]. Qed.
Lemma take_andThen {A B} m (a : action A) (k : A -> action B) st :
  take m (andThen a k) = inl st -> exists mid, take m a = inl mid /\ take m (k mid) = inl st.
Proof. induction a as [? [] | ? [] | | |]; cbn; eauto; try discriminate; destruct m; auto; discriminate. Qed.
Lemma take_both {A B} m (a : action A) (b : action B) st :
  take m (both a b) = inl st -> take m a = inl (fst st) /\ take m b = inl (snd st).
Proof.
  induction a as [? [] | ? [] | | |]; cbn; auto; try discriminate; try (destruct m; auto; discriminate).
  induction b as [? [] | ? [] | | |]; cbn; auto; try discriminate; try (destruct m; auto; discriminate).
  now intros [= <-].
Qed.

(* From H : take m action = inl st, one goal for each way through the action, with its guards as hypotheses. *)
Ltac unpack H :=
  let rec head t := lazymatch t with ?f _ => head f | _ => t end in
  lazymatch type of H with
  | take ?m ?a = inl ?st =>
    lazymatch a with
    | Guard _ _ _ => let G := fresh "Ok" in apply take_guard in H; destruct H as [G H]; unpack H
    | Restated _ _ _ => let G := fresh "Ok" in apply take_restated in H; destruct H as [G H];
                        try specialize (G eq_refl); unpack H
    | Refuse _ => discriminate H
    | Named _ ?rest => change (take m rest = inl st) in H; unpack H
    | Effect _ => apply take_effect in H; cbv beta zeta in H; try subst st
    | andThen _ _ => let mid := fresh "mid" in let H' := fresh in
                     apply take_andThen in H; destruct H as (mid & H' & H); unpack H'; cbv beta iota in H; unpack H
    | WritesSignedValue ?x ?rest => let x' := eval hnf in x in change (take m (WritesSignedValue x' rest) = inl st) in H;
                                    cbv beta iota delta [WritesSignedValue] in H; unpack H
    | match ?x with _ => _ end => unpack_on H x
    | _ => let f := head a in cbv beta iota zeta delta [f] in H; unpack H
    end
  end
with unpack_on H x :=
  lazymatch x with
  | match ?y with _ => _ end => unpack_on H y
  | _ => (tryif is_var x then destruct x else destruct x eqn:?); cbv beta iota in H; unpack H
  end.

(* The same for a step M, which may be a variable of the section. It closes the goals that the step leaves as they were. *)
Ltac moves_of M := let H := fresh in pose proof M as H; clear M; unpack H; cbn; auto.

(** Counting *)

Lemma overlap_in {A} (P Q : A -> bool) l :
  length l < length (filter P l) + length (filter Q l) -> exists x, In x l /\ P x = true /\ Q x = true.
Proof.
  induction l as [| x l IH]; cbn; [lia |].
  destruct (P x) eqn:?, (Q x) eqn:?; cbn; intros; eauto; destruct IH as (y & ? & ?); eauto; lia.
Qed.

Lemma filter_split {A} (P : A -> bool) l : length (filter P l) + length (filter (fun x => negb (P x)) l) = length l.
Proof. induction l as [| x l IH]; cbn; [| destruct (P x); cbn]; lia. Qed.

Lemma filter_le {A} (P Q : A -> bool) l :
  (forall x, In x l -> P x = true -> Q x = true) -> length (filter P l) <= length (filter Q l).
Proof.
  induction l as [| x l IH]; cbn; intros H; [lia |].
  specialize (IH (fun y I => H y (or_intror I))). specialize (H x (or_introl eq_refl)).
  destruct (P x); [rewrite H by auto | destruct (Q x)]; cbn; lia.
Qed.

Lemma filter_lt {A} (P Q : A -> bool) l y :
  (forall x, In x l -> P x = true -> Q x = true) -> In y l -> P y = false -> Q y = true ->
  length (filter P l) < length (filter Q l).
Proof.
  intros H (a & b & ->)%in_split HP HQ. rewrite !filter_app, !app_length. cbn. rewrite HP, HQ. cbn.
  pose proof (filter_le P Q a (fun x I => H x (in_or_app _ _ _ (or_introl I)))).
  pose proof (filter_le P Q b (fun x I => H x (in_or_app _ (y :: b) _ (or_intror (or_intror I))))). lia.
Qed.

Section Counting.
Context {G : Group}.

Lemma everybody_intro (P : procs) : (forall p, In p Proc -> P p = true) -> everybody P = true.
Proof. apply forallb_forall. Qed.

Lemma overlap P Q : N < count P + count Q -> exists p, In p Proc /\ P p = true /\ Q p = true.
Proof. intros H. apply overlap_in. unfold Proc at 1. now rewrite seq_length. Qed.

Lemma outnumber corrupt P : count corrupt < count P -> exists p, Correct corrupt p /\ P p = true.
Proof.
  intros H. pose proof (filter_split corrupt Proc) as E. unfold Proc at 3 in E. rewrite seq_length in E.
  destruct (overlap P (fun p => negb (corrupt p))) as (p & ? & ? & ?); [unfold count in *; lia |].
  decode. now exists p.
Qed.

Lemma count_all : count (fun _ => true) = N.
Proof. unfold count, Proc. generalize 1. induction N; cbn; auto. Qed.

Lemma nth_Proc {A} (f : proc -> A) j d : In j Proc -> nth (pred j) (map f Proc) d = f j.
Proof.
  intros H%in_seq. unfold Proc. rewrite nth_indep with (d' := f 0) by (rewrite map_length, seq_length; lia).
  rewrite map_nth, seq_nth by lia. f_equal. lia.
Qed.

End Counting.

(** Time *)

Lemma upto (T : nat) (P : nat -> Prop) : P 0 -> (forall t, t < T -> P t -> P (S t)) -> forall t, t <= T -> P t.
Proof. intros H0 HS t. induction t; intros; [| apply HS, IHt]; auto; lia. Qed.

(* Proves `forall t, t <= T -> ...` by induction over a run. The hints in `initial` unfold its first state. *)
Create HintDb initial.
Ltac over_time run :=
  refine (upto _ _ _ _); [rewrite (proj1 run); cbn; autounfold with initial; try easy; try lia | intros t L IH].

Lemma stays (T : nat) (P : nat -> Prop) t u : (forall t, t < T -> P t -> P (S t)) -> t <= u -> u <= T -> P t -> P u.
Proof. intros HS L. induction L; intros; [| apply HS, IHL]; auto; lia. Qed.

Lemma choose {A} (default : A) (P : nat -> A -> Prop) T :
  (forall t, t < T -> exists x, P t x) -> exists f, forall t, t < T -> P t (f t).
Proof.
  induction T as [| T IH]; intros H; [exists (fun _ => default); lia |].
  destruct IH as [f Hf]; [auto |]. destruct (H T) as [x Hx]; [lia |].
  exists (put f T x). intros t Ht. puts; [assumption | apply Hf; lia].
Qed.
