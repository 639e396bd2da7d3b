(* What follows from the guards of Log, those that restate a lower layer among them. *)
From Byzlin Require Export Covering Runs.
From Byzlin Require Import Log.

#[export] Hint Unfold Zeros : initial.

(* The lengths that a line returns, or zeros. *)
Definition cutOf (x : step) := match x with ReturnInnerSnapshot lengths => numberOf lengths | _ => Zeros end.
Definition Fixed {G : Group} st j k := exists p, In p Proc /\ k <= have st p j.
Definition Below {G : Group} (a b : counts) := forall j, In j Proc -> a j <= b j.

Lemma fixed_iff {G : Group} st j k : IsFixed st j k = true <-> Fixed st j k.
Proof. unfold IsFixed, somebody. rewrite existsb_exists. split; intros (p & ? & ?%Nat.leb_le); exists p; auto. Qed.

Lemma above_iff {G : Group} a b : Above a b = true <-> Below b a.
Proof. unfold Above, everybody. rewrite forallb_forall. split; intros H j I; apply Nat.leb_le; auto. Qed.

Lemma none_missing {G : Group} {corrupt} a b : NoneMissing corrupt a b = true <-> forall j, Correct corrupt j -> b j <= a j.
Proof.
  split.
  - intros H j [I C]. pose proof (all_of H j I) as X. cbn in X. rewrite C in X. now apply Nat.leb_le.
  - intros H. apply everybody_intro. intros j I. destruct (corrupt j) eqn:C; auto. now apply Nat.leb_le, H.
Qed.

Section Moves.
Context {G : Group} {corrupt st p x st'} (M : take AllGuards (Bind corrupt st p x) = inl st').

Lemma sent_moves r : sent st' r = sent st r \/
  r = p /\ sent st' r = S (sent st r) /\ x = Writes (InSend 0 (Holds (S (sent st r), log st' r (S (sent st r))))).
Proof. moves_of M. use IsNextItem as U. decode. subst. puts; auto. Qed.

Lemma have_moves r j : have st' r j = have st r j \/ r = p /\ exists k c, x = Writes (InDeliver (Slot 0 j k) (Holds c)) /\
  have st' r j = k /\ have st r j < k /\ Fixed st j (k - 1) /\ log st' j k = certified c /\ (corrupt j = false -> k <= sent st j).
Proof.
  moves_of M. destruct s as [i q k]. cbn in *. decode. subst. unfold put2 at 1 2. destruct (dec _ _) as [[= -> ->] |]; auto.
  destruct (Nat.le_gt_cases k (have st p q)); [left; lia | right]. split; auto. do 2 eexists. split; [reflexivity |].
  use FollowsOn as A. use SameItem as B. use ItemNotForged as C. decode. repeat split; try lia.
  - now apply fixed_iff.
  - destruct (IsFixed st q k); cbn in B; decode; [auto | now puts].
  - intros E. rewrite E in C. cbn in C. now decode.
Qed.

Lemma log_moves j k : log st' j k = log st j k \/ j = p /\ k = S (sent st j) \/ ~ Fixed st j k /\ corrupt j = true.
Proof.
  moves_of M.
  - use IsNextItem as U. decode. puts; auto.
  - destruct (IsFixed st (sender s) (ts s)) eqn:E; auto. puts; auto. use ItemNotForged as U. cases; auto.
    do 2 right. rewrite <- fixed_iff. split; congruence.
Qed.

Lemma publish_moves r : published st' r = published st r /\ (forall k, after st' r k = after st r k) \/
  r = p /\ op (inner st r) = Updating /\ timely (inner st r) = true /\ published st r < published st' r /\
  published st' r = S (publishedThen (inner st r) r) /\ (In r Proc -> published st' r <= have st r r) /\
  forall k, after st' r k = if k == published st' r then publishedThen (inner st r) else after st r k.
Proof.
  moves_of M. use UpdateFollowsCall as U. use ItemsDelivered as D. rewrite above_iff in D.
  match goal with E : (_ <? _) = true |- _ => rewrite E in U end. cbn in U. unfold InUpdate in U. decode.
  destruct (Nat.eq_dec r p) as [-> |]; [right; rewrite put_same | left; rewrite put_other by assumption; split; auto; intros; now puts].
  destruct (op _); try discriminate. repeat split; auto. intros k. destruct (same_spec k (Stamp (get x0 p))); puts; congruence.
Qed.

Lemma floor_moves j : floor st' j = Nat.max (floor st j) (cutOf x j).
Proof. moves_of M; unfold Zeros; lia. Qed.

Lemma call_moves r : call st' r = call st r /\ (p = r -> plain x = true) \/
  p = r /\ (call st' r = None /\ op (inner st' r) = NoOp \/ exists c, x = Invoke c /\ call st r = None /\ call st' r = Some c).
Proof.
  destruct (Nat.eq_dec p r) as [<- | D]; [| left; moves_of M; rewrite ?put_other by auto; tauto].
  moves_of M; rewrite ?put_same; auto.
  - use IsIdle as U. decode. eauto 7.
  - use NoInnerCall as U. destruct (op _); auto; discriminate.
Qed.

Lemma inner_moves r : inner st' r = inner st r /\ (p = r -> cutOf x = Zeros) \/ op (inner st' r) = NoOp \/
  p = r /\ (x = InvokeInnerUpdate /\ inner st' r = Inner Updating (isSome (call st p) || (published st p <? sent st p)) Zeros (published st) \/
            x = InvokeInnerSnapshot /\ inner st' r = Inner Snapshotting (isSome (call st p)) (floor st) (published st)).
Proof. moves_of M; puts; auto 7; left; split; congruence. Qed.

Lemma returned_moves r : In r (returned st') -> In r (returned st) \/ r = cutOf x.
Proof. moves_of M; unfold stillNeeded; rewrite ?filter_In; try tauto. destruct (somebody _); cbn; rewrite filter_In; intuition. Qed.

Lemma returned_keeps q r : In q Proc -> op (inner st' q) = Snapshotting -> inner st' q = inner st q -> In r (returned st) \/ r = cutOf x ->
  In r (returned st') \/ Below r (floorThen (inner st q)).
Proof.
  intros I. assert (Z : Below Zeros (floorThen (inner st q))) by (intros j _; apply Nat.le_0_l).
  assert (Keep : forall l, op (put (inner st) p Outside q) = Snapshotting -> In r l -> In r (stillNeeded st p l) \/ Below r (floorThen (inner st q))).
  { intros l. puts; [discriminate |]. intros O R. rewrite <- above_iff. destruct (Above _ r) eqn:A; auto. left. apply filter_In. split; auto.
    apply existsb_exists. exists q. unfold InSnapshot. now rewrite O, A, Others_true. }
  pose proof M as H. clear M. unpack H; cbn [cutOf]; intros O _ [R | ->]; auto; apply Keep; auto using in_eq, in_cons.
Qed.

End Moves.

Section Run.
Context {G : Group} {W : World} {what T st} (run : Follows AllGuards (Twin Init Bind) what T st).
Let move t (L : t < T) := proj2 run t L.
Notation cut t := (cutOf (what t)).

Lemma sent_grows t u p : t <= u -> u <= T -> sent (st t) p <= sent (st u) p.
Proof.
  intros L1 L2. apply (stays T (fun u => sent (st t) p <= sent (st u) p) t u); auto. intros k L IH.
  destruct (sent_moves (move k L) p) as [| (_ & ? & _)]; lia.
Qed.

Lemma published_grows t u p : t <= u -> u <= T -> published (st t) p <= published (st u) p.
Proof.
  intros L1 L2. apply (stays T (fun u => published (st t) p <= published (st u) p) t u); auto. intros k L IH.
  destruct (publish_moves (move k L) p) as [[] | (_ & _ & _ & ? & _)]; lia.
Qed.

Lemma have_sent p j : forall t, t <= T -> cor t j = false -> have (st t) p j <= sent (st t) j.
Proof.
  over_time run. intros C%(cor_grows t); auto. rewrite <- (sent_grows t (S t)) by lia.
  destruct (have_moves (move t L) p j) as [-> | (_ & k & c & _ & -> & _ & _ & _ & ?)]; auto.
Qed.

Lemma published_sent p : forall t, t <= T -> published (st t) p <= sent (st t) p.
Proof.
  over_time run. rewrite <- (sent_grows t (S t)) by lia. destruct (publish_moves (move t L) p) as [[-> _] | (-> & _ & _ & _ & _ & H & _)]; auto.
  rewrite H by apply who_correct. apply have_sent; [lia | apply who_correct].
Qed.

Lemma fixed_stays t u j k : t <= u -> u <= T -> Fixed (st t) j k -> Fixed (st u) j k /\ log (st u) j k = log (st t) j k.
Proof.
  intros L1 L2 Fi. apply (stays T (fun u => Fixed (st u) j k /\ log (st u) j k = log (st t) j k) t u); auto.
  intros w L [(p & I & Le) <-]. split.
  - exists p. split; auto. destruct (have_moves (move w L) p j) as [| (_ & ? & ? & _ & ? & ? & _)]; lia.
  - destruct (log_moves (move w L) j k) as [| [[-> ->] | [[] _]]]; [auto | | now exists p].
    pose proof (have_sent p (who w) w ltac:(lia) (proj2 (who_correct w))). lia.
Qed.

Lemma sent_stays t u p k : t <= u -> u <= T -> cor (pred u) p = false -> k <= sent (st t) p -> log (st u) p k = log (st t) p k.
Proof.
  induction 1 as [| u Le IH]; auto. cbn. intros L C K. rewrite <- IH; auto with arith; [| apply (cor_grows _ u); auto; lia].
  destruct (log_moves (move u L) p k) as [| [[_ ->] | [_ ?]]]; [auto | | congruence]. pose proof (sent_grows t u p). lia.
Qed.

Definition Sends t := sent (st t) (who t) < sent (st (S t)) (who t).

Lemma sent_when p k : forall t, t <= T -> k < sent (st t) p -> exists w, w < t /\ who w = p /\ Sends w /\ sent (st w) p = k.
Proof.
  over_time run. intros K. destruct (Nat.lt_ge_cases k (sent (st t) p)) as [(w & ? & ?)%IH |]; [eauto |].
  destruct (sent_moves (move t L) p) as [| (-> & ? & _)]; [lia |]. exists t. unfold Sends. repeat split; lia.
Qed.

Lemma floor_covers u j : forall t, t <= T -> u < t -> cut u j <= floor (st t) j.
Proof. over_time run. rewrite (floor_moves (move t L)). destruct (Nat.eq_dec u t) as [-> |]; lia. Qed.

Lemma floor_least j n : forall t, t <= T -> (forall u, u < t -> cut u j <= n) -> floor (st t) j <= n.
Proof. over_time run. intros H. rewrite (floor_moves (move t L)). apply Nat.max_lub; auto. Qed.

Lemma call_known p c : forall t, t <= T -> call (st t) p = Some c -> exists i, opened what p t = Some i /\ what i = Invoke c.
Proof.
  over_time run. destruct (call_moves (move t L) p) as [[-> ?] | (<- & [[-> _] | (d & E & _ & ->)])]; [now rewrite opened_plain | discriminate |].
  intros [= ->]. eauto using opened_invoke.
Qed.

(* What an inner call that began at time b has noted. *)
Definition Began t p b (i : innerCall) :=
  b < t /\ who b = p /\ publishedThen i = published (st b) /\
  match op i with
  | NoOp => False
  | Updating => what b = InvokeInnerUpdate /\
      (timely i = true -> (call (st t) p <> None \/ published (st b) p < sent (st b) p) /\
                          forall u c, b < u < t -> who u = p -> what u = Invoke c -> published (st b) p < sent (st b) p)
  | Snapshotting => what b = InvokeInnerSnapshot /\ floorThen i = floor (st b) /\ (forall u, b <= u < t -> who u = p -> cut u = Zeros) /\
      (timely i = true -> call (st t) p <> None /\ exists u, u < b /\ opened what p t = Some u)
  end.

Lemma inner_known p : forall t, t <= T -> op (inner (st t) p) <> NoOp -> exists b, Began t p b (inner (st t) p).
Proof.
  over_time run. intros Open. pose proof (call_moves (move t L) p) as Call.
  destruct (inner_moves (move t L) p) as [[Same Z] | [| (<- & [[E ->] | [E ->]])]]; [| easy | exists t; unfold Began; cbn ..].
  - rewrite Same in *. destruct (IH Open) as (b & ? & ? & ? & B). exists b. do 3 (split; auto).
    destruct Call as [[Ec Plain] | (Wt & [[] | (c & E & Old & New)])]; [| easy |]; destruct (op _); auto.
    + destruct B as [? B]. split; auto. intros [? Later]%B. rewrite Ec. split; auto. intros u c ? Wu Eu.
      destruct (Nat.eq_dec u t) as [-> |]; [apply Plain in Wu; now rewrite Eu in Wu | apply (Later u c); auto; lia].
    + destruct B as (? & ? & Cuts & B). rewrite Ec, opened_plain by assumption. do 3 (split; auto). intros u ?.
      destruct (Nat.eq_dec u t) as [-> |]; [auto | apply Cuts; lia].
    + destruct B as [? B]. split; auto. intros [[|] _]%B; [easy | auto].
    + destruct B as (? & ? & Cuts & B). do 3 (split; auto); [| now intros []%B]. intros u ?.
      destruct (Nat.eq_dec u t) as [-> |]; [auto | apply Cuts; lia].
  - assert (call (st (S t)) (who t) = call (st t) (who t)) as ->.
    { pose proof (move t L) as H. rewrite E in H. cbn [bind] in H. unpack H. now rewrite H. }
    do 4 (split; auto). intros ?. split; [cases; auto | lia].
  - assert (call (st (S t)) (who t) = call (st t) (who t)) as ->.
    { pose proof (move t L) as H. rewrite E in H. cbn [bind] in H. unpack H. now rewrite H. }
    do 5 (split; auto). split; [intros u ? _; replace u with t by lia; now rewrite E |]. intros ?. decode. split; auto.
    destruct (call (st t) (who t)) eqn:C; [| easy]. apply call_known in C as (i & O & _); [| lia].
    rewrite same_refl, E. eauto using opened_before.
Qed.

(* The update that published p's item k began at a time b, and not before the call that sent the item. *)
Lemma after_known p k : forall t, t <= T -> 1 <= k <= published (st t) p -> exists b,
  b < t /\ who b = p /\ what b = InvokeInnerUpdate /\ after (st t) p k = published (st b) /\ published (st b) p < k /\
  forall i c, i < T -> who i = p -> what i = Invoke c -> sent (st i) p < k -> i <= b.
Proof.
  over_time run. intros K. destruct (publish_moves (move t L) p) as [[E ->] | (_ & Op & Timely & ? & Next & _ & ->)].
  { destruct IH as (b & ? & ?); [lia | eauto]. }
  destruct (inner_known p t) as (b & ? & ? & Then1 & B); [lia | congruence |]. rewrite Op in B. destruct B as [Eb B]. rewrite Then1 in *.
  pose proof (published_grows b t p). destruct (same_spec k (published (st (S t)) p)) as [Ek |].
  2: { destruct IH as (b' & ? & ?); [lia | eauto]. }
  exists b. repeat split; auto; try lia. intros i c ? Wi Ei ?. destruct (Nat.le_gt_cases i b) as [| Lb]; auto. exfalso.
  pose proof (sent_grows b i p). pose proof (sent_grows (S t) i p). pose proof (published_sent p (S t)).
  destruct (Nat.eq_dec i t) as [-> |].
  - destruct (sent_moves (move t L) p) as [| (_ & _ & ?)]; [lia | congruence].
  - pose proof (proj2 (B Timely) i c ltac:(lia) Wi Ei). lia.
Qed.

Lemma cut_cases t : cut t = Zeros \/ exists lengths, what t = ReturnInnerSnapshot lengths.
Proof. destruct (what t); eauto. Qed.

Lemma sees t lengths : t < T -> what t = ReturnInnerSnapshot lengths ->
  op (inner (st t) (who t)) = Snapshotting /\ SnapshotIsFresh (cor t) (st t) (who t) (cut t) = true /\
  OnlyPublished (cor t) (st t) (cut t) = true /\ AppendsInOrder (cor t) (st t) (cut t) = true /\
  Comparable (st t) (cut t) = true /\ ItemsDelivered (st t) (who t) (cut t) = true.
Proof.
  intros L E. pose proof (move t L) as H. rewrite E in *. cbn [bind] in H. unpack H. repeat split; auto.
  use InSnapshot as U. now destruct (op _).
Qed.

Lemma good_now t p : t < T -> Good T p -> Correct (cor t) p.
Proof. intros L Gp. split; [apply Gp | exact (good_then t Gp L)]. Qed.

(* The items that a cut counts never change. *)
Theorem cut_fixed t u j k : t < T -> t <= u <= T -> In j Proc -> 1 <= k <= cut t j -> log (st T) j k = log (st u) j k.
Proof.
  intros L Lu I K. destruct (cut_cases t) as [Z | [l E]]; [rewrite Z in K; unfold Zeros in K; lia |].
  destruct (sees t l L E) as (_ & _ & _ & _ & _ & D%above_iff). apply fixed_stays; [lia .. |]. apply (fixed_stays t); [lia .. |].
  exists (who t). split; [apply who_correct | specialize (D j I); lia].
Qed.

Theorem cut_published t p : t < T -> Good T p -> cut t p <= published (st t) p.
Proof.
  intros L Gp. destruct (cut_cases t) as [-> | [l E]]; [apply Nat.le_0_l |].
  destruct (sees t l L E) as (_ & _ & P & _). apply (proj1 (none_missing _ _) P), good_now; auto.
Qed.

(* A cut that holds an item holds all that was published when the item's call began. *)
Theorem cut_in_order t i c q : t < T -> i < T -> Good T (who i) -> what i = Invoke c -> sent (st i) (who i) < cut t (who i) ->
  Good T q -> published (st i) q <= cut t q.
Proof.
  intros L Li Gp Ei K Gq. pose proof (cut_published t _ L Gp).
  destruct (cut_cases t) as [Z | [l E]]; [rewrite Z in K; unfold Zeros in K; lia |]. destruct (sees t l L E) as (_ & _ & _ & A & _).
  pose proof (all_of A _ (proj1 Gp)) as X. cbn beta in X. rewrite (good_then t Gp L), !(proj2 (Nat.leb_le _ _)) in X by lia.
  destruct (after_known (who i) (cut t (who i)) t) as (b & ? & _ & _ & Eb & _ & First); [lia .. |]. rewrite Eb in X.
  rewrite <- (proj1 (none_missing _ _) X q) by now apply good_now. apply published_grows; [eauto | lia].
Qed.

Lemma returned_cuts r : forall t, t <= T -> In r (returned (st t)) -> exists u, u < t /\ r = cut u.
Proof. over_time run. intros [(u & ? & ?)%IH |]%(returned_moves (move t L)); eauto. Qed.

Lemma remembered q u : In q Proc -> forall t, t <= T -> u < t -> op (inner (st t) q) = Snapshotting ->
  In (cut u) (returned (st t)) \/ Below (cut u) (floorThen (inner (st t) q)).
Proof.
  intros I. over_time run. intros Lu Op. destruct (inner_moves (move t L) q) as [[Same _] | [| (_ & [[_ X] | [E ->]])]].
  - pose proof (returned_keeps (move t L) q (cut u) I Op Same) as Keep. rewrite Same in *.
    destruct (Nat.eq_dec u t) as [-> |]; auto. destruct IH; auto. lia.
  - congruence.
  - now rewrite X in Op.
  - right. intros j _. cbn. destruct (Nat.eq_dec u t) as [-> |]; [rewrite E; apply Nat.le_0_l | apply floor_covers; lia].
Qed.

Lemma cut_after u t : u < t -> t < T -> Below (cut u) (cut t) \/ Below (cut t) (cut u).
Proof.
  intros Lu L. destruct (cut_cases t) as [-> | [l E]]; [right; intros j _; apply Nat.le_0_l |].
  destruct (sees t l L E) as (Op & [Fl%above_iff _]%andb_prop & _ & _ & C & _).
  destruct (remembered (who t) u (proj1 (who_correct t)) t) as [R | B]; auto with arith.
  - destruct (orb_prop _ _ (all_of C _ R)) as [?%above_iff | ?%above_iff]; auto.
  - left. intros j I. rewrite (B j I). auto.
Qed.

Theorem cuts_chain u t : u < T -> t < T -> Below (cut u) (cut t) \/ Below (cut t) (cut u).
Proof.
  intros Lu Lt. destruct (Nat.lt_trichotomy u t) as [| [-> | L]]; [now apply cut_after | now left |]. now apply or_comm, cut_after.
Qed.

(* The cut at time t holds all that was returned or published before time i. *)
Definition FreshSince i t := (forall u, u < i -> Below (cut u) (cut t)) /\ forall p, Good T p -> published (st i) p <= cut t p.

Theorem cut_fresh t lengths : t < T -> what t = ReturnInnerSnapshot lengths ->
  (forall u, u < t -> who u = who t -> Below (cut u) (cut t)) /\
  (timely (inner (st t) (who t)) = true -> exists i, opened what (who t) t = Some i /\ FreshSince i t).
Proof.
  intros L E. destruct (sees t _ L E) as (Op & [Fl%above_iff P]%andb_prop & _). rewrite none_missing in P.
  destruct (inner_known (who t) t) as (b & ? & _ & Then1 & B); [lia | congruence |]. rewrite Op in B. destruct B as (_ & Eb & Z & B).
  rewrite Eb in Fl. rewrite Then1 in P.
  assert (Old : forall u, u < b -> Below (cut u) (cut t)) by (intros u ? j I; rewrite <- (Fl j I); apply floor_covers; lia). split.
  - intros u ? ?. destruct (Nat.lt_ge_cases u b); auto. rewrite Z by auto. intros j _. apply Nat.le_0_l.
  - intros (_ & i & ? & ?)%B. exists i. split; auto. split; [intros; apply Old; lia |].
    intros p Gp. rewrite <- P by now apply good_now. apply published_grows; lia.
Qed.

End Run.
