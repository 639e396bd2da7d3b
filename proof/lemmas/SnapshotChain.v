(* All results of the snapshot form a chain, and each is in the collected register of a process that stays correct. *)
From Byzlin Require Export SnapshotMoves.
From Byzlin Require Import Snapshot.

Section Run.
Context {G : Group} {W : World} {what T st} (run : Follows AllGuards layer what T st).
Let move t (L : t < T) := proj2 run t L.

Lemma collected_grows t u p : t <= u -> u <= T -> collected (st u) p covers collected (st t) p.
Proof.
  intros L1 L2. apply (stays T (fun u => collected (st u) p covers collected (st t) p) t u); auto using covers_refl.
  intros k L IH. destruct (collected_moves (move k L) p) as [-> | []]; eauto using covers_trans.
Qed.

Lemma instance_grows t u p : t <= u -> u <= T -> savedInstance (st t) p <= savedInstance (st u) p.
Proof.
  intros L1 L2. apply (stays T (fun u => savedInstance (st t) p <= savedInstance (st u) p) t u); auto.
  intros k L IH. pose proof (instance_moves (move k L) p). lia.
Qed.

(** What is signed *)

Lemma signed_behind k p n : forall t, t <= T -> cor t p = false -> signed (st t) (Slot k p n) <> None ->
  k < Instance (st t) p \/ k = Instance (st t) p /\ n < nextTs (st t) p.
Proof.
  over_time run. intros C%(cor_grows t); auto. specialize (IH C). pose proof (instance_moves (move t L) p). unfold Instance in *.
  destruct (signed_moves (move t L) (Slot k p n)) as [[-> _] | [(c & _ & _ & E) | ([= -> -> ->] & _ & ? & ? & _)]].
  - intros ?%IH. lia.
  - rewrite E in IH by auto. specialize (IH ltac:(discriminate)). lia.
  - unfold Instance. lia.
Qed.

Lemma final_stays t u s v : t <= u -> u <= T -> Final (st t) s v -> Final (st u) s v.
Proof.
  apply (stays T (fun t => Final (st t) s v)). intros k L [V Fi].
  destruct (signed_moves (move k L) s) as [[] | [(c & _ & [] & E) | (-> & _)]].
  - split; congruence.
  - rewrite E in V by auto. split; congruence.
  - edestruct (signed_behind (Instance (st k) (who k)) (who k) (nextTs (st k) (who k)) k); try lia; [apply who_correct | congruence].
Qed.

Lemma final_carried s : forall t, t <= T -> final (st t) s = true -> exists u c, u < t /\ Carries (what u) s c /\ Final (st t) s (certified c).
Proof.
  over_time run. intros Fi. assert (final (st t) s = true \/ exists c, Carries (what t) s c /\ Final (st (S t)) s (certified c)) as [Old | (c & ? & ?)].
  - destruct (signed_moves (move t L) s) as [[_ <-] | [(c & ? & ? & _) | (_ & <- & _)]]; eauto.
  - destruct (IH Old) as (u & c & ? & ? & ?). exists u, c. do 2 (split; auto). apply (final_stays t); auto.
  - eauto 6.
Qed.

Lemma sent_at k p n v : Good T p -> forall t, t <= T -> signed (st t) (Slot k p n) = Some v ->
  exists w, w < t /\ k = Instance (st w) p /\ @Sendable G (cor w) (st w) p v.
Proof.
  intros Gp. over_time run. intros V.
  assert (Old : signed (st t) (Slot k p n) = Some v -> exists w, w < S t /\ k = Instance (st w) p /\ @Sendable G (cor w) (st w) p v).
  { intros (w & ? & ?)%IH. eauto. }
  destruct (signed_moves (move t L) (Slot k p n)) as [[E _] | [(c & _ & [] & E) | ([= -> -> ->] & _ & _ & _ & v' & ? & ?)]].
  - apply Old. congruence.
  - apply Old. rewrite E; [congruence | right; apply (good_then t Gp L)].
  - exists t. replace v with v' by congruence. auto.
Qed.

Definition Real t (a : array) := forall j, Good T j -> exists u, u <= t /\ get a j = mine (st u) j.

Lemma none_real j : In j Proc -> mine (st 0) j = None.
Proof. rewrite (proj1 run). apply bottom_at. Qed.

Lemma entries_real j k e : forall t, t <= T -> entries (st t) j k = Some e -> exists u, u <= t /\ Some e = mine (st u) j.
Proof. over_time run. destruct (entries_moves (move t L) j k) as [-> | ->]; [intros (u & ? & ?)%IH |]; eauto. Qed.

Lemma not_forged t a : t < T -> EntriesNotForged (cor t) (st t) (get a) = true -> Real t a.
Proof.
  intros L H j Gj. pose proof (all_of H j (proj1 Gj)) as E. cbn in E. rewrite (good_then t Gj L) in E. cbn in E.
  destruct (get a j) as [e |]; [decode; apply entries_real in E; auto with arith |].
  exists 0. rewrite none_real by apply Gj. auto with arith.
Qed.

Lemma sup_real t l : (forall a, In a l -> Real t a) -> Real t (Sup l).
Proof.
  intros H j Gj. destruct (sup_entry l j (proj1 Gj)) as [-> | (a & I & ->)]; [| now apply H].
  exists 0. rewrite none_real by apply Gj. auto with arith.
Qed.

(** Start messages and reports of correct processes *)

Lemma own_read p : forall t, t <= T -> unread (roundCollect (st t) p) p = false.
Proof. over_time run; [unfold Others; now rewrite same_refl | now apply (own_read_moves (move t L))]. Qed.

Lemma round_sees p q u : Good T q -> u <= T -> forall t, t <= T -> nextTs (st t) p = 0 ->
  savedInstance (st u) p < savedInstance (st t) p -> Sees (roundCollect (st t) p) q (collected (st u) q).
Proof.
  intros Gq Lu. refine (upto T _ _ _); [rewrite (proj1 run); cbn; lia |]. intros t L IH Z Lt.
  assert (u <= t) by (pose proof (instance_grows (S t) u p); lia).
  apply (round_moves (move t L)); auto using (good_then t Gq L), collected_grows, own_read with arith. intros E ?. apply IH; congruence.
Qed.

(* A start message covers all that was published before its sender left the instance before. *)
Lemma start_covers k p n a q u : Good T p -> Good T q -> u <= T -> signed (st T) (Slot k p n) = Some (Start a) ->
  S (savedInstance (st u) p) < k -> a covers collected (st u) q.
Proof.
  intros Gp Gq Lu (w & L & -> & Z & H & C)%sent_at ?; auto. apply (covers_found _ q _ _ H C (proj1 Gq) (good_then w Gq L)).
  unfold Instance in *. apply round_sees; auto; lia.
Qed.

Lemma starts_final p j a : forall t, t <= T -> starts (st t) p j = Some a -> Final (st T) (Slot (Instance (st t) p) j 0) (Start a).
Proof.
  over_time run. intros [[? E] |]%(starts_moves (move t L)); [unfold Instance; rewrite E; auto | now apply (final_stays (S t))].
Qed.

Lemma checked_then p q a : Good T q -> forall t, t <= T -> checked (st t) p q = Some a ->
  exists u, u <= t /\ a = collected (st u) p /\ savedInstance (st u) q <= savedInstance (st t) p.
Proof.
  intros Gq. over_time run. pose proof (instance_grows t (S t) p ltac:(lia) L).
  intros [(u & ? & ? & ?)%IH | [? C]]%(checked_moves (move t L)); [exists u | exists t; specialize (C (good_then t Gq L))];
    repeat split; auto; lia.
Qed.

(* The array covers the start messages of a set of processes in instance k. *)
Definition Has (r : array) k set := forall j, In j set -> exists a, Final (st T) (Slot k j 0) (Start a) /\ r covers a.

(* Before time t, p published the set's start messages, and then found each correct process still in instance k. *)
Definition Vouches t p k set := (exists j, In j set /\ Good T j) /\
  forall q, Good T q -> exists u, u <= t /\ savedInstance (st u) q < k /\ Has (collected (st u) p) k set.

Lemma report_vouches t k p n set : t <= T -> Good T p -> signed (st t) (Slot k p n) = Some (Report set) -> Vouches t p k set.
Proof.
  intros Lt Gp (w & L & -> & Heard & Names & Published & Checked)%sent_at; auto.
  assert (Over : forall r, r covers StartsOf (st w) p set -> Has r (Instance (st w) p) set).
  { intros r C j J. pose proof (all_of Heard j J) as E. cbn in E. destruct (starts (st w) p j) as [a |] eqn:A; [| easy].
    exists a. split; [apply starts_final; auto; lia |]. apply (covers_trans _ C), sup_upper, in_somes. eauto. }
  split.
  - unfold NamesSomebodyCorrect in Names. cases; [eauto |]. edestruct (some_good T) as (j & ? & J); [eassumption |]. cbn in J. decode. eauto.
  - intros q Gq. destruct (Nat.eq_dec q p) as [-> | D]; [exists w; unfold Instance at 1; repeat split; auto; lia |].
    pose proof (all_of Checked q (proj1 Gq)) as C. cbn in C. rewrite Others_true in C by assumption. unfold CheckedSince in C. cbn in C.
    destruct (checked (st w) p q) as [a |] eqn:A; [| easy]. unfold StartsPublished in Published. rewrite Published, orb_false_r in C.
    apply checked_then in A as (u & ? & -> & ?); [| assumption | lia]. exists u. unfold Instance at 1. repeat split; auto; lia.
Qed.

(** Proofs *)

Definition Grown k p n set :=
  Final (st T) (Slot k p n) (Report set) /\ 1 <= n /\
  forall i, 1 <= i <= n -> exists earlier, Final (st T) (Slot k p i) (Report earlier) /\ incl earlier set.

Lemma counts_grown pr k p : (forall m, In m (messages pr) -> Final (st T) (fst m) (certified (snd m))) ->
  forall n set, Counts pr k p n set = true -> Final (st T) (Slot k p n) (Report set) -> Grown k p n set.
Proof.
  intros All. induction n as [| n IH]; [discriminate |]. cbn [Counts]. intros set C Fi. split; auto. split; [lia |]. intros i ?.
  destruct (Nat.eq_dec i (S n)) as [-> |]; [eauto using incl_refl |]. cases; [lia |].
  match goal with E : existsb _ _ = true |- _ => apply existsb_exists in E as (m & I%All & [Es%same_true C]%andb_prop) end.
  destruct (certified (snd m)) as [| | earlier | | |]; try discriminate. unfold Grows in C. decode. rewrite Es in I.
  destruct (IH earlier) as (_ & _ & Before); auto. destruct (Before i) as (x & ? & ?); [lia |]. eauto using incl_tran.
Qed.

Definition Proven t k r := exists set quorum p,
  Has r k set /\ (forall other, Has other k set -> other covers r) /\ Closed r = true /\ Real t r /\
  Quorum <= count quorum /\ (forall q, quorum q = true -> exists n, Grown k q n set) /\ Good T p /\ Vouches t p k set.

Lemma half : 2 * Nat.div2 N <= N < 2 * S (Nat.div2 N).
Proof. pose proof (Nat.div2_odd N). destruct (Nat.odd N); cbn [Nat.b2n] in *; lia. Qed.

Lemma save_proven t pr : t < T -> what t = Writes (InSaved (Holds pr)) -> Proven (S t) (proofInstance pr) (ResultOf pr).
Proof.
  intros L E. pose proof (move t L) as H. rewrite E in H. cbn [bind layer] in H. unpack H.
  match goal with A : AllCertified _ = true |- _ => rewrite (all_certified A) in * end.
  assert (Now : forall m, In m (messages pr) -> Final (st (S t)) (fst m) (certified (snd m))).
  { intros m I. rewrite H. now apply (made_final (st := st t) (messages pr)). }
  assert (All : forall m, In m (messages pr) -> Final (st T) (fst m) (certified (snd m))) by (intros; apply (final_stays (S t)); auto).
  clear H. use AllOfOneInstance as One. use HoldsClosedStarts as Starts. use ReportedByQuorum as Quorate. use MessagesNotForged as Genuine. decode.
  assert (At : forall m, In m (messages pr) -> fst m = Slot (proofInstance pr) (sender (fst m)) (ts (fst m))).
  { intros m I. pose proof (all_of One m I) as X. cbn in X. decode. rewrite <- X. now destruct (fst m). }
  assert (Start1 : forall m a, In m (StartsIn pr) -> ArrayIn m = Some a ->
            In (sender (fst m)) (senders pr) /\ Final (st T) (Slot (proofInstance pr) (sender (fst m)) 0) (Start a)).
  { intros m a [I ?]%filter_In [A Z]%array_in. decode. split; auto. rewrite <- A, <- Z, <- At; auto. }
  assert (Start2 : forall j, In j (senders pr) ->
            exists a, Final (st T) (Slot (proofInstance pr) j 0) (Start a) /\ Closed a = true /\ In a (somes ArrayIn (StartsIn pr))).
  { intros j J. pose proof (all_of Starts j J) as X. apply existsb_exists in X as (m & I & [<-%same_true C]%andb_prop).
    destruct (ArrayIn m) as [a |] eqn:A; [| easy]. exists a. split; [now apply Start1 |]. split; auto. apply in_somes. eauto. }
  assert (Reported : forall q, Reporters pr q = true ->
            exists n, Final (st (S t)) (Slot (proofInstance pr) q n) (Report (senders pr)) /\ Counts pr (proofInstance pr) q n (senders pr) = true).
  { intros q (m & I & [[<-%same_true V%same_true]%andb_prop C]%andb_prop)%existsb_exists. exists (ts (fst m)).
    rewrite <- At, <- V by assumption. split; auto. now rewrite (At m I) in C at 1. }
  destruct (some_good T (Reporters pr)) as (p & Gp & Rp); [pose proof half; pose proof majority; unfold Quorum in *; lia |].
  exists (senders pr), (Reporters pr), p. split; [| split; [| split; [| split; [| split; [| split; [| split]]]]]]; auto.
  - intros j (a & ? & _ & ?)%Start2. exists a. split; auto. now apply sup_upper.
  - intros other H. apply sup_least. intros a (m & I & A)%in_somes. destruct (Start1 m a I A) as [(b & [] & ?)%H []]. congruence.
  - apply sup_closed. intros a (m & I & A)%in_somes. destruct (Start1 m a I A) as [(b & [] & ? & _)%Start2 []]. congruence.
  - apply sup_real. intros a (m & [I _]%filter_In & A)%in_somes. destruct (andb_prop _ _ (all_of Genuine m I)) as [_ X].
    rewrite A in X. intros j (u & ? & ?)%(not_forged t a L X). eauto.
  - intros q (n & ? & ?)%Reported. exists n. apply (counts_grown pr); auto. now apply (final_stays (S t)).
  - destruct (Reported p Rp) as (n & [? _] & _). now apply (report_vouches (S t) _ p n).
Qed.

(* A result of instance k, which exists by time t. *)
Definition Result t k r := k = 0 /\ r = Bottom \/ Proven t k r.

Lemma result_stays t u k r : t <= u -> Result t k r -> Result u k r.
Proof.
  intros L [| (set & quorum & p & ? & ? & ? & R & ? & ? & ? & ? & V)]; [now left | right]. exists set, quorum, p.
  do 3 (split; auto). split; [intros j (w & ? & ?)%R; exists w; split; auto; lia |]. do 4 (split; auto).
  intros q (w & ? & ?)%V. exists w. split; auto. lia.
Qed.

Lemma saved_result p : forall t, t <= T -> Result t (savedInstance (st t) p) (savedResult (st t) p).
Proof.
  over_time run; [now left |].
  destruct (saved_moves (move t L) p) as [[-> ->] | (pr & ? & -> & ->)]; [apply (result_stays t); auto | right; now apply save_proven].
Qed.

Lemma replaced_result p d : forall t, t <= T -> In d (replaced (st t) p) -> Result t (fst d) (snd d).
Proof. over_time run. intros [| ->]%(replaced_moves (move t L)); apply (result_stays t); auto. apply saved_result. lia. Qed.

Theorem result_published t k r : t <= T -> Result t k r -> exists p, Good T p /\ collected (st t) p covers r.
Proof.
  intros L [[_ ->] | (set & _ & p & _ & Least & _ & _ & _ & _ & Gp & _ & V)].
  - destruct (anybody_good T) as [p ?]. eauto using covers_bottom.
  - destruct (V p Gp) as (u & ? & _ & ?%Least). exists p. split; auto. apply (covers_trans (collected (st u) p)); auto using collected_grows.
Qed.

Lemma result_closed t k r : Result t k r -> Closed r = true /\ Real t r.
Proof. intros [[_ ->] | (? & ? & ? & _ & _ & ? & ? & _)]; auto. split; [now apply sup_closed | now apply sup_real]. Qed.

Lemma across_instances k k' r r' : Proven T k r -> Proven T k' r' -> k < k' -> r' covers r.
Proof.
  intros (set & _ & p & _ & Least & _ & _ & _ & _ & Gp & _ & V) (set' & _ & _ & H & _ & _ & _ & _ & _ & _ & [(j & J & Gj) _]) L.
  destruct (V j Gj) as (u & ? & ? & ?%Least), (H j J) as (a & [A _] & ?).
  apply (covers_trans a), (covers_trans (collected (st u) p)); auto. apply (start_covers k' j 0); auto. lia.
Qed.

Lemma grown_incl k q n n' set set' : Grown k q n set -> Grown k q n' set' -> n <= n' -> incl set set'.
Proof. intros ([] & ? & _) (_ & _ & Before) L. destruct (Before n) as (x & [] & ?); [lia | now replace set with x by congruence]. Qed.

Lemma within_instance k r r' : Proven T k r -> Proven T k r' -> r covers r' \/ r' covers r.
Proof.
  intros (set & Q & _ & H & Least & _ & _ & ? & R & _) (set' & Q' & _ & H' & Least' & _ & _ & ? & R' & _).
  destruct (overlap Q Q') as (q & _ & [n A]%R & [n' B]%R'); [pose proof half; unfold Quorum in *; lia |].
  destruct (Nat.le_ge_cases n n') as [L | L]; [right; apply Least | left; apply Least']; intros j J;
    [apply H', (grown_incl _ _ _ _ _ _ A B L) | apply H, (grown_incl _ _ _ _ _ _ B A L)]; exact J.
Qed.

Theorem results_in_order k k' r r' : Result T k r -> Result T k' r' -> r' covers r \/ k' <= k /\ r covers r'.
Proof.
  intros [[_ ->] | P]; auto using covers_bottom. intros [[-> ->] | P']; auto using covers_bottom with arith.
  destruct (Nat.lt_trichotomy k k') as [| [<- |]]; [| destruct (within_instance k r r') |]; eauto using across_instances with arith.
Qed.

Theorem results_chain t u k k' r r' : t <= T -> u <= T -> Result t k r -> Result u k' r' -> r covers r' \/ r' covers r.
Proof. intros ? ? A%(result_stays t T) B%(result_stays u T); auto. destruct (results_in_order _ _ _ _ A B); tauto. Qed.

Theorem snapshot_invariants : SavedResultsFormChain (st T) /\ ResultsArePublished (cor (pred T)) (st T) /\ ArraysAreClosed (st T).
Proof.
  split; [| split].
  - intros p q. apply results_in_order; now apply saved_result.
  - intros p. eapply result_published; [| apply saved_result]; auto.
  - intros p. split; [eapply result_closed, saved_result; auto |].
    apply (upto T (fun t => Closed (collected (st t) p) = true)); auto; [rewrite (proj1 run); now apply sup_closed |].
    intros t L IH. now destruct (collected_moves (move t L) p) as [-> | []].
Qed.

End Run.
