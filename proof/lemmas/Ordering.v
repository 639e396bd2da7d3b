(* How to show that a run is linearizable. Each call that takes effect is represented by one of its steps, which is
   `active`, and has a key. The order is by key, and then by time. Byzantine calls go in where a result needs them. *)
From Coq Require Import Sorted.
From Byzlin Require Export Runs.

Definition before (key : nat -> nat) t u := key t < key u \/ key t = key u /\ t < u.

Lemma insert_sorted key t l : StronglySorted (before key) l -> ~ In t l ->
  exists l', StronglySorted (before key) l' /\ forall u, In u l' <-> t = u \/ In u l.
Proof.
  induction 1 as [| x l Sorted IH First]; intros New.
  - exists [t]. split; [repeat constructor | reflexivity].
  - cbn in New. rewrite Forall_forall in First.
    assert (before key t x \/ before key x t) as [B | B] by (unfold before; lia).
    + exists (t :: x :: l). split; [| reflexivity]. constructor; [constructor |]; auto; apply Forall_forall; auto.
      intros u [<- | I%First]; unfold before in *; lia.
    + destruct IH as (l' & ? & E); [tauto |]. exists (x :: l'). split; [| intros u; cbn; rewrite E; tauto].
      constructor; auto. apply Forall_forall. intros u [<- | I]%E; auto.
Qed.

Lemma sorted_upto key (P : nat -> Prop) T : (forall t, P t \/ ~ P t) ->
  exists l, StronglySorted (before key) l /\ forall t, In t l <-> t < T /\ P t.
Proof.
  intros D. induction T as [| T (l & S & E)]; [exists []; split; [constructor | cbn; lia] |].
  destruct (D T).
  - destruct (insert_sorted key T l S) as (l' & ? & E'); [rewrite E; lia |]. exists l'. split; auto.
    intros t. rewrite E', E. destruct (Nat.eq_dec T t) as [<- |]; intuition lia.
  - exists l. split; auto. intros t. rewrite E. destruct (Nat.eq_dec T t) as [<- |]; intuition lia.
Qed.

Lemma Forall2_right {A B} (R : A -> B -> Prop) l m y : Forall2 R l m -> In y m -> exists x, In x l /\ R x y.
Proof. induction 1 as [| ? ? ? ? ? ? IH]; cbn; [tauto |]. intros [<- | (? & ? & ?)%IH]; eauto. Qed.
Lemma Forall2_left {A B} (R : A -> B -> Prop) l m x : Forall2 R l m -> In x l -> exists y, In y m /\ R x y.
Proof. induction 1 as [| ? ? ? ? ? ? IH]; cbn; [tauto |]. intros [<- | (? & ? & ?)%IH]; eauto. Qed.

Section Ordering.
Context {G : Group} {W : World} (what : nat -> step) (T : nat) (O : object).

Definition callOf t := match what t with Invoke _ => Some t | _ => opened what (who t) t end.

(* Calls of Byzantine processes lead from one state to the other. *)
Inductive Meddles (st : contents O) : contents O -> Prop :=
| NotAtAll : Meddles st st
| Calls st' p c : Meddles st st' -> cor (pred T) p = true -> Meddles st (fst (perform O st' p c)).

Definition Answers i r := forall j r', j < T -> what j = Return r' -> opened what (who j) j = Some i -> r' = r.

(* `now` is a clock among the keys: a call's key lies between its readings at the call's two ends. *)
Record Plan (active : nat -> Prop) (key now : nat -> nat) (Inv : list nat -> contents O -> Prop) := {
  active_dec : forall t, active t \/ ~ active t;
  now_grows : forall t u, t <= u -> u <= T -> now t <= now u;
  active_call : forall t, t < T -> active t -> Good T (who t) /\ exists i, callOf t = Some i /\ now i <= key t;
  active_once : forall t u, t < u -> u < T -> active t -> active u -> callOf t <> callOf u;
  return_active : forall j r, j < T -> Good T (who j) -> what j = Return r ->
    exists t, t <= j /\ active t /\ callOf t = opened what (who j) j /\ key t <= now (S j);
  inv_start : Inv [] (start O);
  inv_step : forall t i c done st, t < T -> active t -> callOf t = Some i -> what i = Invoke c ->
    (forall u, In u done <-> u < T /\ active u /\ before key u t) -> Inv done st ->
    exists st', Meddles st st' /\ Inv (t :: done) (fst (perform O st' (who t) c)) /\ Answers i (snd (perform O st' (who t) c)) }.

Lemma callOf_some {t i} : callOf t = Some i -> i <= t /\ who i = who t /\ exists c, what i = Invoke c.
Proof.
  unfold callOf. destruct (what t) eqn:E; try (intros (? & ? & ? & _)%opened_some; auto with arith).
  intros [= <-]. eauto.
Qed.

Lemma answers_return t i r : what t = Return r -> opened what (who t) t = Some i -> Answers i r.
Proof.
  intros E I j r' _ E' I'. pose proof (returns_last _ E I I'). pose proof (returns_last _ E' I' I).
  replace j with t in * by lia. congruence.
Qed.

Context {active key now Inv} (plan : Plan active key now Inv) {trace} (tells : Tells what trace T).

Let honest := filter (fun o => negb (faulty trace (caller o))).
Let Stands t o :=
  caller o = who t /\ callOf t = Some (began o) /\ what (began o) = Invoke (called o) /\ Answers (began o) (answered o).

Lemma meddle st st' : Meddles st st' -> forall order, Legal O st' order -> exists more, Legal O st more /\ honest more = honest order.
Proof.
  induction 1 as [| st' p c _ IH C]; intros order L; [eauto |].
  destruct (IH (Operation p c (snd (perform O st' p c)) 0 :: order)) as (more & ? & E); [now split |].
  exists more. split; auto. rewrite E. cbn. now rewrite (faulty_cor _ _ _ tells), C.
Qed.

Lemma perform_all todo : StronglySorted (before key) todo -> forall done st, Inv done st ->
  (forall u, In u done \/ In u todo <-> u < T /\ active u) -> (forall u t, In u done -> In t todo -> before key u t) ->
  exists order, Legal O st order /\ Forall2 Stands todo (honest order).
Proof.
  induction 1 as [| t todo _ IH First]; intros done st I All Earlier; [exists []; split; constructor |].
  rewrite Forall_forall in First. destruct (proj1 (All t)) as [Lt At]; [cbn; auto |].
  destruct (active_call _ _ _ _ plan t Lt At) as ([_ Gt] & i & Ci & _). destruct (callOf_some Ci) as (_ & _ & c & Ec).
  destruct (inv_step _ _ _ _ plan t i c done st) as (st' & M & I' & A); auto.
  { intros u. split.
    - intros D. destruct (proj1 (All u)); auto using in_eq.
    - intros (Lu & Au & B). destruct (proj2 (All u)) as [| [-> | B'%First]]; auto; unfold before in *; lia. }
  destruct (IH _ _ I') as (order & L & Rest).
  { intros u. rewrite <- All. cbn. tauto. }
  { intros u v [<- |] ?; auto using in_cons. }
  destruct (meddle _ _ M (Operation (who t) c (snd (perform O st' (who t) c)) i :: order)) as (more & ? & E); [now split |].
  exists more. split; auto. rewrite E. cbn. rewrite (faulty_cor _ _ _ tells), Gt. constructor; auto. now repeat split.
Qed.

Lemma same_call t u : t < T -> u < T -> active t -> active u -> callOf t = callOf u -> t = u.
Proof.
  intros. destruct (Nat.lt_trichotomy t u) as [L | [| L]]; auto; exfalso; eapply (active_once _ _ _ _ plan _ _ L); auto.
Qed.

Lemma real_time t u a b : t < T /\ active t -> u < T /\ active u -> Stands t a -> Stands u b -> before key t u ->
  began a <> began b /\ forall j r, Returns trace (caller b) (began b) j r -> began a < j.
Proof.
  intros [Lt At] [Lu Au] (_ & Ca & Ia & _) (-> & Cb & _) B. unfold before in B. split.
  - intros E. assert (t = u) by (apply same_call; congruence). subst. lia.
  - intros j r [Line Open].
    destruct (active_call _ _ _ _ plan u Lu Au) as [[_ Gu] _]. rewrite <- (faulty_cor _ _ _ tells) in Gu.
    rewrite (opened_told _ _ _ tells Gu) in Open.
    destruct (heard _ _ _ tells _ _ _ Line Gu) as (Lj & Wj & Ej & Gj); [discriminate |]. rewrite <- Wj in *.
    destruct (return_active _ _ _ _ plan j r Lj Gj Ej) as (u' & ? & ? & ? & ?).
    assert (u' = u) as -> by (apply same_call; auto; [lia | congruence]).
    destruct (active_call _ _ _ _ plan t Lt At) as (_ & i & Ci & ?). rewrite Ca in Ci. injection Ci as <-.
    destruct (callOf_some Ca) as [? _]. destruct (Nat.lt_trichotomy (began a) j) as [| [| L]]; [auto | congruence |].
    apply (now_grows _ _ _ _ plan) in L; lia.
Qed.

Theorem linearizable : Linearizable trace O.
Proof.
  split. { unfold count. rewrite (filter_ext _ _ (faulty_cor _ _ _ tells)). apply cor_few. }
  destruct (sorted_upto key active T (active_dec _ _ _ _ plan)) as (todo & Sorted & All).
  destruct (perform_all todo Sorted [] _ (inv_start _ _ _ _ plan)) as (order & L & Match).
  { intros u. rewrite All. cbn. tauto. }
  { contradiction. }
  exists order. split; auto. fold honest. cbv zeta. split; [| split].
  - intros o I. destruct (Forall2_right _ _ _ _ Match I) as (t & _ & -> & C & E & _).
    destruct (callOf_some C) as (_ & <- & _). rewrite <- E. apply (told _ _ _ tells). now rewrite E.
  - intros p j r Hp Line. destruct (heard _ _ _ tells _ _ _ Line Hp) as (Lj & <- & Ej & Gj); [discriminate |].
    destruct (return_active _ _ _ _ plan j r Lj Gj Ej) as (t & ? & ? & C & _).
    destruct (Forall2_left _ _ _ t Match) as (o & ? & _ & C' & _ & A); [apply All; split; auto; lia |].
    exists o. unfold Returns. rewrite (opened_told _ _ _ tells Hp). rewrite C in C'. repeat split; auto.
    symmetry. now apply (A j).
  - assert (Active : forall t, In t todo -> t < T /\ active t) by apply All. clear All L.
    induction Match as [| t a todo rest Ha Match IH]; [constructor |]. apply StronglySorted_inv in Sorted as [? First].
    constructor; [| auto using in_cons]. rewrite Forall_forall in *. intros b I.
    destruct (Forall2_right _ _ _ _ Match I) as (u & ? & ?). apply (real_time t u); auto using in_eq, in_cons.
Qed.

End Ordering.
