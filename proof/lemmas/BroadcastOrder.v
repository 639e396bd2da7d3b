(* The broadcast is linearizable. A broadcast takes effect when a correct process first holds its certificate. *)
From Byzlin Require Import Ordering Broadcast BroadcastSafety.

(* From which time before T on P is true. *)
Fixpoint threshold (P : nat -> bool) T := match T with 0 => 0 | S t => if P t then threshold P t else T end.

Lemma threshold_spec (P : nat -> bool) T : (forall t u, t <= u < T -> P t = true -> P u = true) ->
  threshold P T <= T /\ forall t, t < T -> P t = true <-> threshold P T <= t.
Proof.
  induction T as [| T IH]; intros M; cbn; [split; intros; lia |]. destruct IH as [? IH]; [intros t u ?; apply M; lia |].
  destruct (P T) eqn:E; (split; [lia |]); intros t L.
  - destruct (Nat.eq_dec t T) as [-> |]; [tauto | apply IH; lia].
  - split; [| lia]. intros Pt. apply (M t T) in Pt; [congruence | lia].
Qed.

Lemma call_moves {G : Group} {m corrupt st p x st'} : take m (Bind corrupt st p x) = inl st' -> forall q,
  (call st' q = call st q /\ (p = q -> plain x = true)) \/ p = q /\
  (call st' q = Idle \/
   (exists k v, x = Invoke (BroadcastCall k v) /\ call st' q = Broadcasting (Slot 0 q k) v) \/
   (exists j k, x = Invoke (DeliverCall j k) /\ call st' q = Delivering (Slot 0 j k) (ValueIn (deliver st (Slot 0 j k) q)) nobody) \/
   exists s held missed r, plain x = true /\ call st q = Delivering s held missed /\
     call st' q = Delivering s held (put missed r true) /\ (corrupt r = false -> deliver st s r = None)).
Proof.
  intros H q. destruct (Nat.eq_dec p q) as [<- | D].
  - unpack H; cbn; rewrite ?put_same; auto; right; split; eauto 7.
    do 3 right. use ReadsLastWrite as R. decode. subst. repeat esplit; eauto. intros C. rewrite C in *.
    cases; try discriminate. subst. now destruct (deliver st _ _).
  - left. split; [| tauto]. unpack H; cbn; rewrite ?put_other; auto.
Qed.

Section Run.
Context {G : Group} {W : World} {m what T st} (run : Follows m layer what T st).
Let cells := outer_run run.

Definition Known (open : option nat) p a :=
  match a with
  | Idle => True
  | Broadcasting s v => exists i k, open = Some i /\ what i = Invoke (BroadcastCall k v) /\ s = Slot 0 p k
  | Delivering s held missed =>
      exists i j k, open = Some i /\ what i = Invoke (DeliverCall j k) /\ s = Slot 0 j k /\
                    held = ValueIn (deliver (st i) s p) /\ forall q, Good T q -> missed q = true -> deliver (st i) s q = None
  end.

Lemma call_known p : forall t, t <= T -> Known (opened what p t) p (call (st t) p).
Proof.
  refine (upto T _ _ _); [now rewrite (proj1 run) |]. intros t L IH.
  destruct (call_moves (proj2 run t L) p)
    as [[-> ?] | (<- & [-> | [(k & v & E & ->) | [(j & k & E & ->) | (s & held & missed & r & ? & C & -> & R)]]])].
  - now rewrite opened_plain.
  - exact I.
  - rewrite (opened_invoke _ _ _ E). cbn. eauto.
  - rewrite (opened_invoke _ _ _ E). exists t, j, k. now repeat split.
  - rewrite opened_plain by auto. rewrite C in IH. destruct IH as (i & j & k & O & ? & ? & ? & ?).
    exists i, j, k. repeat split; auto. intros q Gq. apply opened_before in O. unfold put. destruct (dec q r) as [-> |]; auto.
    intros _. apply (empty_earlier cells i t); [lia .. |]. apply R, (good_then t Gq L).
Qed.

Lemma signed_called s v : forall t, t <= T -> signed (st t) s = Some v ->
  exists i, i < t /\ who i = sender s /\ what i = Invoke (BroadcastCall (ts s) v).
Proof.
  refine (upto T _ _ _); [now rewrite (proj1 run) |]. intros t L IH E.
  destruct (signed_moves (proj2 cells t L) s) as [Same | (Old & Es & w & X & ?)].
  { rewrite Same in E. destruct (IH E) as (i & ? & ?). eauto. }
  assert (w = v) as -> by congruence. pose proof (proj2 run t L) as H'. rewrite X in H'.
  cbn [bind layer] in H'. unpack H'. use SendsItsArgument as A. cbn [fst snd] in A. rewrite <- Es in A.
  pose proof (call_known (who t) t ltac:(lia)) as K. cases; [congruence |]. destruct (call (st t) (who t)); try discriminate.
  decode. destruct K as (i & k & (? & ? & _)%opened_some & ? & ->). exists i.
  match goal with Q : (_, _) = (_, _) |- _ => injection Q as <- <- end. auto.
Qed.

Definition held s t := somebody (fun p => negb (cor (pred T) p) && isSome (deliver (st t) s p)).
Definition moment s := threshold (held s) (S T).

Lemma moment_spec s t : t <= T -> moment s <= t <-> exists p, Good T p /\ deliver (st t) s p <> None.
Proof.
  assert (E : forall t, held s t = true <-> exists p, Good T p /\ deliver (st t) s p <> None).
  { intros u. unfold held, somebody. rewrite existsb_exists. split.
    - intros (p & ? & ?). decode. now exists p.
    - intros (p & [? C] & ?). exists p. rewrite C. now destruct (deliver _ s p). }
  intros L. rewrite <- E. symmetry. apply (threshold_spec (held s) (S T)); [| lia].
  intros a b ?. rewrite !E. intros (p & ? & D). exists p. split; auto. contradict D. apply (empty_earlier cells a b); auto; lia.
Qed.

Lemma holding t s p v : t <= T -> Good T p -> Some v = ValueIn (deliver (st t) s p) -> moment s <= t /\ Backed T (st T) s v.
Proof.
  intros L Gp E. split.
  - apply moment_spec; auto. exists p. split; auto. now destruct (deliver _ s p).
  - apply (backed_stays cells t); auto. now apply (delivered_backed cells s p).
Qed.

Lemma returned j r : j < T -> Good T (who j) -> what j = Return r -> exists i, opened what (who j) j = Some i /\
  ((exists k v, r = Sent /\ what i = Invoke (BroadcastCall k v) /\ moment (Slot 0 (who j) k) <= j /\ Backed T (st T) (Slot 0 (who j) k) v) \/
   exists q k v, r = Got v /\ what i = Invoke (DeliverCall q k) /\
     match v with Some v => moment (Slot 0 q k) <= j /\ Backed T (st T) (Slot 0 q k) v | None => i < moment (Slot 0 q k) end).
Proof.
  intros L Gp E. pose proof (proj2 run j L) as H. rewrite E in H. cbn [bind layer] in H.
  pose proof (call_known (who j) j ltac:(lia)) as K. set (next := st (S j)) in H. clearbody next.
  unpack H; use ReturnsOwnDelivery as R.
  - destruct K as (i & k & ? & ? & ->). exists i. split; auto. left. cases; [discriminate |].
    do 2 eexists. do 2 (split; eauto). apply (holding j _ (who j)); auto with arith.
  - destruct K as (i & q & k & O & ? & -> & -> & Missed). exists i. split; auto. right. exists q, k, v. do 2 (split; auto).
    apply opened_before in O. use HasLookedEverywhere as All. destruct v as [v |].
    + clear All. cases; [edestruct (holding i) | edestruct (holding j)]; eauto; try split; auto; lia.
    + apply Nat.nle_gt. rewrite moment_spec by lia. intros (p & Gq & []). destruct (Nat.eq_dec p (who j)) as [-> | D].
      * clear All. cases; [now destruct (deliver (st i) _ (who j)) |].
        apply (empty_earlier cells i j); try lia. now destruct (deliver (st j) _ (who j)).
      * apply Missed; auto. pose proof (all_of All p (proj1 Gq)) as M. cbn in M. now rewrite Others_true in M.
Qed.

Definition active t := Good T (who t) /\
  match what t with
  | Invoke (BroadcastCall k v) => signed (st T) (Slot 0 (who t) k) = Some v
  | Return (Got _) => True
  | _ => False
  end.

Definition key t :=
  match what t with
  | Invoke (BroadcastCall k _) => Nat.max t (moment (Slot 0 (who t) k))
  | Return (Got None) => match opened what (who t) t with Some i => i | None => t end
  | _ => t
  end.

Definition Inv (done : list nat) (first : proc -> nat -> option payload) :=
  (forall j k v, first j k = Some v ->
     (forall w, Backed T (st T) (Slot 0 j k) w -> w = v) /\ exists u, In u done /\ moment (Slot 0 j k) <= key u) /\
  forall u k v, In u done -> what u = Invoke (BroadcastCall k v) -> first (who u) k <> None.

Lemma active_cases t : active t -> Good T (who t) /\
  ((exists k v, what t = Invoke (BroadcastCall k v) /\ signed (st T) (Slot 0 (who t) k) = Some v) \/ exists v, what t = Return (Got v)).
Proof. intros [? A]. split; auto. destruct (what t) as [[] | [] | | | | | | | | | | | | | |]; try contradiction; eauto. Qed.

Lemma inv_more t done first : Inv done first -> (forall k v, what t = Invoke (BroadcastCall k v) -> first (who t) k <> None) ->
  Inv (t :: done) first.
Proof.
  intros [A B] C. split.
  - intros j k v (? & u & ? & ?)%A. eauto using in_cons.
  - intros u k v [<- |]; eauto.
Qed.

Lemma inv_fill t done first j k v : Inv done first -> (forall w, Backed T (st T) (Slot 0 j k) w -> w = v) ->
  moment (Slot 0 j k) <= key t -> (forall k' v', what t = Invoke (BroadcastCall k' v') -> who t = j /\ k' = k) ->
  let filled := fst (perform BroadcastObject first j (BroadcastCall k v)) in Inv (t :: done) filled /\ filled j k <> None.
Proof.
  intros I One M C. cbn. destruct (isSome (first j k)) eqn:E; decode.
  - split; auto. apply inv_more; auto. now intros ? ? [-> ->]%C.
  - destruct I as [A B]. split; [split | now puts].
    + intros q n w. puts; [intros [= <-]; eauto using in_eq |]. intros (? & u & ? & ?)%A. eauto using in_cons.
    + intros u n w [<- |] X; [apply C in X as [-> ->] |]; puts; eauto; discriminate.
Qed.

Lemma step_deliver t i q k v done first : t < T -> Good T (who t) -> what t = Return (Got v) -> opened what (who t) t = Some i ->
  match v with Some v => moment (Slot 0 q k) <= t /\ Backed T (st T) (Slot 0 q k) v | None => i < moment (Slot 0 q k) end ->
  (forall u, In u done <-> u < T /\ active u /\ before key u t) -> Inv done first ->
  exists first', Meddles T BroadcastObject first first' /\ Inv (t :: done) first' /\ first' q k = v.
Proof.
  intros L Gp E O R Done I. assert (More : Inv (t :: done) first) by (apply inv_more; auto; congruence).
  destruct v as [v |].
  - destruct R as [M B]. assert (Kt : key t = t) by (unfold key; now rewrite E).
    enough (exists first', Meddles T BroadcastObject first first' /\ Inv (t :: done) first' /\ first' q k <> None) as (f & ? & I' & ?).
    { exists f. do 2 (split; auto). destruct (f q k) eqn:X; [| easy]. apply I' in X as [X _]. now rewrite (X v). }
    destruct (cor (pred T) q) eqn:C.
    + eexists. split; [apply (Calls T BroadcastObject first first q (BroadcastCall k v)); [constructor | exact C] |].
      apply inv_fill; auto; [| lia | congruence]. intros w ?. now apply (one_backed cells T T (Slot 0 q k)).
    + exists first. split; [constructor |]. split; auto.
      apply moment_spec in M as M'; [| lia]. destruct M' as (p & _ & D). destruct (deliver (st t) _ p) as [c |] eqn:X; [| easy].
      assert (B' : Backed T (st t) (Slot 0 q k) (certified c)) by (apply (delivered_backed cells _ p); [lia | now rewrite X]).
      assert (certified c = v) as <- by (apply (one_backed cells t T (Slot 0 q k)); auto; lia).
      apply (backed_signed cells) in B, B'; auto with arith. apply signed_called in B' as (u & ? & Wu & Eu); [| lia].
      cbn in Wu, Eu. subst q. apply (proj2 I u k (certified c)); auto. apply Done. unfold active, before. rewrite Kt. unfold key. rewrite Eu.
      repeat split; auto; try lia. apply who_correct.
  - exists first. split; [constructor |]. split; auto. destruct (first q k) eqn:X; auto.
    apply I in X as (_ & u & (_ & _ & B)%Done & ?). assert (key t = i) by (unfold key; now rewrite E, O). unfold before in B. lia.
Qed.

Lemma plan : Plan what T BroadcastObject active key (fun t => t) Inv.
Proof.
  split; auto.
  - intros t. unfold active. destruct (good_dec T (who t)); [| tauto].
    destruct (what t) as [[k v | | | | | | | | | |] | [] | | | | | | | | | | | | | |]; try tauto.
    destruct (dec (signed (st T) (Slot 0 (who t) k)) (Some v)); tauto.
  - intros t L [Gp [(k & v & E & _) | [v E]]]%active_cases; split; auto; unfold callOf, key.
    + rewrite E. exists t. split; auto. lia.
    + destruct (returned t _ L Gp E) as (i & O & _). rewrite E, O. exists i. apply opened_before in O. split; auto. destruct v; lia.
  - intros t u ? L [Gt At]%active_cases [Gu [(k & v & E & _) | [v E]]]%active_cases C; unfold callOf at 2 in C; rewrite E in C.
    { apply (callOf_some what T BroadcastObject) in C. lia. }
    destruct (returned u _ L Gu E) as (i & O & R). rewrite O in C. unfold callOf in C.
    destruct At as [(k & w & X & _) | [w X]]; rewrite X in C.
    + injection C as <-. destruct R as [(? & ? & ? & _) | (? & ? & ? & _ & ? & _)]; congruence.
    + pose proof (returns_last _ X C O). lia.
  - intros j r L Gp E. destruct (returned j r L Gp E) as (i & O & [(k & v & -> & X & ? & B) | (q & k & v & -> & _)]);
      destruct (opened_some _ O) as (? & Wi & _).
    + exists i. unfold active, callOf, key. rewrite X, O, Wi. apply (backed_signed cells) in B; [| lia | apply Gp].
      split; [lia |]. do 2 (split; auto). lia.
    + exists j. unfold active, callOf, key. rewrite E, O. do 3 (split; auto). destruct v; lia.
  - split; [discriminate | contradiction].
  - intros t i c done first L [Gp [(k & v & E & Signed) | [v E]]]%active_cases C X Done I; unfold callOf in C; rewrite E in C.
    + injection C as <-. assert (c = BroadcastCall k v) as -> by congruence. exists first. split; [constructor |]. split.
      * apply inv_fill; auto; [| unfold key; rewrite E; lia | split; congruence].
        intros w B%(backed_signed cells); [congruence | lia | apply Gp].
      * intros j r Lj Ej O. destruct (opened_some _ O) as (_ & Wj & _). rewrite Wj in Gp.
        destruct (returned j r Lj Gp Ej) as (? & ? & [(? & ? & -> & _) | (? & ? & ? & _ & ? & _)]); [reflexivity | congruence].
    + destruct (returned t _ L Gp E) as (i' & O & [(? & ? & [=] & _) | (q & k & v' & [= <-] & X' & R)]).
      assert (i' = i) as -> by congruence. assert (c = DeliverCall q k) as -> by congruence.
      destruct (step_deliver t i q k v done first) as (f & ? & ? & <-); auto. exists f. do 2 (split; auto).
      now apply (answers_return what T BroadcastObject t).
Qed.

End Run.
