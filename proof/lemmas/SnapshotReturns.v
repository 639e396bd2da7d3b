(* A call of the snapshot ends within 6N+15 rounds.

   While a good process has a snapshot open, the highest instance ends within 3N+6 rounds. Suppose that it does not. One round
   brings every good process into it, in the second the caller starts, and in the third all the others do. Now take three rounds
   at a time. The first two deliver what each process has sent. In the third, a process whose last report is among the smallest must
   report more, unless it has named all that any good process has. But then all have reported one set, and a proof is owed.
   So the smallest report grows, and that cannot happen N+1 times.

   Let m be the highest instance that a good process has saved when the caller has its goal. Each start message of instance m+2
   covers that goal, and so does each result from then on. Two instances and one round of catching up make 6N+13 rounds.
   One round comes before them, to fix the goal, and one after them, to return. *)
From Byzlin Require Export Delivery InstanceCells.
From Byzlin Require RetiringDuties.
From Byzlin Require Import Broadcast RetiringBroadcast Snapshot SnapshotDuties.

Lemma same_sets {G : Group} a b : IsListedInOrder a = true -> IsListedInOrder b = true -> incl a b ->
  count (fun j => mem j b) <= count (fun j => mem j a) -> a = b.
Proof.
  intros A%same_true B%same_true Sub Le. rewrite A, B. apply filter_ext_in. intros j J.
  assert (Into : forall x, In x Proc -> mem x a = true -> mem x b = true) by (intros x _ ?%mem_In; apply mem_In; auto).
  destruct (mem j a) eqn:Ea; [symmetry; auto |]. destruct (mem j b) eqn:Eb; auto.
  pose proof (filter_lt _ _ _ j Into J Ea Eb). unfold count in Le. lia.
Qed.

Lemma good_quorum {G : Group} {W : World} T (P : procs) : (forall q, Good T q -> P q = true) -> (Quorum <=? count P) = true.
Proof.
  intros All%many_good. apply Nat.leb_le. pose proof majority. pose proof (Nat.div2_odd N). unfold Quorum. destruct (Nat.odd N); cbn [Nat.b2n] in *; lia.
Qed.

Section Run.
Context {G : Group} {W : World} {m : mode} {what : nat -> step} {T : nat} {now : nat -> SnapshotDuties.whole} {owed : nat -> proc -> duty -> bool}.
Hypothesis whole : Follows m bothLayers what T now.
Hypothesis inside : OnlyProcesses W.
(* Under the logs more is owed than this, and progress is another matter. *)
Hypothesis binding : forall t p d, d <> Progress -> OwesIn (cor t) (now t) p d = true -> owed t p d = true.

Notation below t := (cellsOf (now t)).
Notation cells t := (base (cellsOf (now t))).
Notation st t := (arraysOf (now t)).
Notation Fair := (Fair T owed).
Notation Fairs := (Fairs T owed).
Let run := above_run whole.

Lemma not_throughout {i j} p d : Fair i j -> Good T p -> d <> Progress -> ~ forall t, i <= t <= j -> OwesIn (cor t) (now t) p d = true.
Proof. intros [_ Ends] Gp ? All. apply (Ends p d Gp). auto. Qed.

(* In one round every good process saves as much as any good process had. *)
Lemma catches_up {i j} k r q : Fair i j -> j < T -> Good T r -> Good T q -> k <= savedInstance (st i) r -> k <= savedInstance (st j) q.
Proof.
  intros Round Lj Gr Gq Ahead. apply Nat.nlt_ge. intros Behind. apply (not_throughout q (SavedProof k) Round Gq); [easy |]. intros t ?.
  pose proof (instance_grows run i t r). pose proof (instance_grows run t j q). cbv beta in *. apply orb_true_intro, or_introl, andb_true_intro. split.
  - apply Nat.ltb_lt. lia.
  - apply (somebody_intro _ r (proj1 Gr)). rewrite (good_correct t Gr) by lia. apply Nat.leb_le. lia.
Qed.

(** A stretch in which every good process is in instance k, and none leaves it *)

Section Stuck.
Context (k i j : nat) (in_time : j < T).
Hypothesis stuck : forall t q, i <= t <= j -> Good T q -> Instance (st t) q = k.

Lemma member t q : i <= t <= j -> Good T q -> Members (cor t) (st t) k q = true.
Proof. intros ? Gq. unfold Members. rewrite (good_correct t Gq), stuck by (auto; lia). apply same_refl. Qed.

Lemma sent_grows t u q : i <= t -> t <= u <= j -> Good T q -> nextTs (st t) q <= nextTs (st u) q.
Proof.
  intros ? Lu Gq. revert u Lu. refine (during _ t j (le_n _) _). intros u ? IH. pose proof (instance_moves (proj2 run u ltac:(lia)) q).
  pose proof (stuck u q ltac:(lia) Gq). pose proof (stuck (S u) q ltac:(lia) Gq). unfold Instance in *. lia.
Qed.

(* A good process starts within a round, if it has a snapshot open or a good process has started. *)
Lemma starts_in_a_round a b q : Fair a b -> i <= a -> b <= j -> Good T q ->
  (forall t, a <= t <= b -> InSnapshot (st t) q = true) \/ (exists r, Good T r /\ 0 < nextTs (st a) r) -> 0 < nextTs (st b) q.
Proof.
  intros Round ? ? Gq Wanted. apply Nat.nle_gt. intros Silent. apply (not_throughout q (StartMessage k) Round Gq); [easy |]. intros t Lt.
  cbn. unfold OwesStart, HasSent. pose proof (sent_grows t b q ltac:(lia) ltac:(lia) Gq). rewrite member, (proj2 (Nat.ltb_ge _ _)) by (auto; lia).
  apply orb_true_intro. destruct Wanted as [| (r & Gr & ?)]; [auto | right]. apply (somebody_intro _ r (proj1 Gr)).
  pose proof (sent_grows a t r ltac:(lia) ltac:(lia) Gr). rewrite member by (auto; lia). apply Nat.ltb_lt. lia.
Qed.

(* Two rounds deliver, for good, all that a process has sent. *)
Lemma sent_are_delivered a b q n : Fairs 2 a b -> i <= a -> Good T q -> n < nextTs (st a) q ->
  forall t, b <= t <= j -> deliver (cells t) (Slot k q n) q <> None.
Proof.
  intros Two ? Gq Sent t Lt. pose proof (fairs_le Two). assert (b <= j) by lia. revert t Lt. refine (during _ b j _ _).
  2: { intros t ?. apply (cells_stay whole t q); [lia |]. symmetry. apply stuck; auto. lia. }
  assert (Member : forall t r, a <= t <= b -> Good T r -> RetiringDuties.Members (cor t) (below t) k r = true).
  { intros t r ? Gr. rewrite <- (stuck t r) by (auto; lia). apply (member_below whole); auto. lia. }
  refine (delivered_in_two_rounds (fun t => cells t) _ (Slot k q n) a b Gq Member _ _ _ _ Two).
  - intros t r ? Gr. destruct (cells_stay whole t r (Slot k q n)) as (? & ? & _); auto; [lia |]. symmetry. apply stuck; auto. lia.
  - intros t ?. rewrite <- (stuck t q) by (auto; lia). pose proof (sent_grows a t q ltac:(lia) ltac:(lia) Gq). apply (shown_or_delivered whole q n Gq t); lia.
  - intros t r ? Gr Pending Lazy. apply binding; [easy |]. apply andb_true_intro. split; auto. apply andb_true_intro. auto.
  - intros t ? Pending Can. apply binding; [easy |]. apply andb_true_intro. split; auto. now rewrite same_refl.
Qed.

Lemma grown a t q : i <= a -> a <= t <= j -> Good T q -> 0 < nextTs (st a) q ->
  incl (named (st a) q) (named (st t) q) /\ nextTs (st a) q <= nextTs (st t) q /\
  (nextTs (st t) q = nextTs (st a) q /\ named (st t) q = named (st a) q \/ size (st a) q < size (st t) q).
Proof. intros ? ? Gq. apply (reports_grow run inside); [lia |]. apply Nat.succ_inj. fold (Instance (st t) q) (Instance (st a) q). rewrite !stuck; auto; lia.
  Qed.

(* Once all have started, three rounds make the smallest report larger. *)
Lemma smallest_report_grows least a c : Fairs 3 a c -> i <= a -> c <= j ->
  (forall q, Good T q -> 0 < nextTs (st a) q /\ least <= size (st a) q) -> forall q, Good T q -> least < size (st c) q.
Proof.
  intros Three ? ? Before q Gq. destruct (fairs_split 2 1 Three) as (b & Two & (e & Third & _ & ?)%fairs_first & ?); [lia |].
  apply Nat.nle_gt. intros Small. destruct (Before q Gq) as [Sent Least].
  assert (Has : forall t r n, b <= t <= j -> Good T r -> n < nextTs (st a) r -> isSome (Delivered (below t) (st t) r n) = true).
  { intros t r n Lt Gr Ln. pose proof (sent_are_delivered a b r n Two ltac:(lia) Gr Ln t Lt). unfold Delivered. rewrite stuck by (auto; lia).
    now destruct (deliver _ _ r). }
  (* At some moment q owes no report, so it has named all that is needed. *)
  assert (Named : forall r, Good T r -> incl (r :: named (st a) r) (named (st a) q)).
  { destruct (fair_moment q (NextReport k (nextTs (st a) q)) Third Gq) as (t & ? & Done).
    assert (Needed : forall r x, Good T r -> In x (r :: named (st a) r) -> NeededIn (cor t) (below t) (st t) k x = true).
    { intros r x Gr X. destruct (Before r Gr) as [Started _]. apply (somebody_intro _ r (proj1 Gr)). rewrite member, Has by (auto; lia).
      apply mem_In. destruct X; [now left | right]. apply (grown a t r); auto; lia. }
    destruct (grown a t q) as (_ & ? & Same); auto; try lia. destruct (grown t c q) as (_ & _ & Later); auto; try lia.
    destruct Same as [[Ts Set1] |]; [| destruct Later as [[_ E] |]; [unfold size in *; rewrite E in * |]; lia].
    intros r Gr x X. apply mem_In. destruct (mem x (named (st a) q)) eqn:Lacks; auto. rewrite <- Done. apply binding; [easy |].
    cbn. unfold OwesReport, HasDeliveredLast, HasSent. rewrite Ts, Set1, member, same_refl, Has, (proj2 (Nat.ltb_lt _ _) Sent) by (auto; lia).
    rewrite (good_quorum T) by eauto using in_eq. apply (somebody_intro _ x); [| now rewrite (Needed r), Lacks].
    destruct X as [<- |]; [apply Gr | apply (names_processes run inside r a); auto; lia]. }
  (* No report is smaller than q's, so all have reported that set. *)
  assert (Agreed : forall t r, b <= t <= j -> Good T r -> In (named (st a) q) (Reports (below t) (st t) r)).
  { intros t r Lt Gr. destruct (Before r Gr) as [Started ?]. destruct (grown a c q) as (_ & _ & Later); auto; try lia.
    assert (Same : named (st a) r = named (st a) q).
    { apply same_sets; try (apply (named_in_order whole); lia); [eapply incl_cons_inv, Named, Gr |]. unfold size in *.
      destruct Later as [[_ E] |]; [rewrite E in * |]; lia. }
    destruct (last_report run r Gr a) as [[_ Nil] | [? Signed]]; [lia | pose proof (Named q Gq q (in_eq _ _)) as Self; now rewrite <- Same, Nil in Self |].
    apply in_somes. exists (nextTs (st a) r - 1). destruct (grown a t r) as (_ & ? & _); auto; try lia. split; [apply in_range; lia |].
    specialize (Has t r (nextTs (st a) r - 1) Lt Gr ltac:(lia)). unfold Delivered in *. destruct (deliver _ _ r) as [cert |] eqn:D; [| easy].
    apply (delivered_final whole) in D as [D _]; [| lia]. apply (own_signed_stays run a t) in Signed; auto; try lia.
    rewrite stuck in D, Signed by (auto; lia). cbn. replace (certified cert) with (Report (named (st a) q)) by congruence. reflexivity. }
  apply (not_throughout q (SavedProof k) Third Gq); [easy |]. intros t ?. apply orb_true_intro, or_intror. rewrite member by (auto; lia).
  apply (somebody_intro _ q (proj1 Gq)). rewrite member by (auto; lia). apply existsb_exists. exists (named (st a) q). split; [apply Agreed; auto; lia |].
  apply (good_quorum T). intros r Gr. rewrite member by (auto; lia). apply mem_In, Agreed; auto. lia.
Qed.

Theorem not_stuck p : Good T p -> (forall t, i <= t <= j -> InSnapshot (st t) p = true) -> ~ Fairs (S (S (3 * S N))) i j.
Proof.
  intros Gp Open (a & First & (b & Second & Rest & ?)%fairs_first & ?)%fairs_first.
  assert (Started : forall q, Good T q -> 0 < nextTs (st b) q).
  { intros q Gq. apply (starts_in_a_round a); auto; try lia. right. exists p. split; auto.
    apply (starts_in_a_round i); auto; try lia. left. intros. apply Open. lia. }
  assert (Sizes : forall least c, c <= j -> Fairs (3 * least) b c -> forall q, Good T q -> least <= size (st c) q).
  { induction least as [| least IH]; [lia |]. intros c ? Many. destruct (fairs_split (3 * least) 3 Many) as (e & Fewer & Three & ?); [lia |].
    apply (smallest_report_grows least e c Three); try lia. intros q Gq. split; [| apply IH; auto; lia].
    apply (Nat.lt_le_trans _ _ _ (Started q Gq)), sent_grows; auto; lia. }
  pose proof (Sizes _ j (le_n _) Rest p Gp). pose proof (count_most (fun x => mem x (named (st j) p))). unfold size in *. lia.
Qed.

End Stuck.

(* While a good process has a snapshot open, the instance after any that a good process has saved ends in 3N+6 rounds. *)
Theorem instance_ends p r k i j : Fairs (3 * N + 6) i j -> j < T -> Good T p -> (forall t, i <= t <= j -> InSnapshot (st t) p = true) ->
  Good T r -> k <= savedInstance (st i) r -> exists q, Good T q /\ S k <= savedInstance (st j) q.
Proof.
  intros Many Lj Gp Open Gr Saved. destruct (somebody (fun q => negb (cor (pred T) q) && (k <? savedInstance (st j) q))) eqn:Ahead.
  { apply somebody_true in Ahead as (q & ? & ?). decode. now exists q. }
  replace (3 * N + 6) with (S (S (S (3 * S N)))) in Many by lia. apply fairs_first in Many as (a & First & Rest & ?).
  destruct (not_stuck (S k) a j Lj) with (p := p); auto; [| intros; apply Open; lia]. intros t q ? Gq. unfold Instance. f_equal.
  pose proof (catches_up k r q First ltac:(lia) Gr Gq Saved). pose proof (instance_grows run a t q). pose proof (instance_grows run t j q). cbv beta in *.
  destruct (Nat.le_gt_cases (savedInstance (st j) q) k) as [| More%Nat.ltb_lt]; [lia |].
  rewrite (somebody_intro _ q (proj1 Gq)) in Ahead; [discriminate | now rewrite (proj2 Gq)].
Qed.

Lemma furthest t : exists r, Good T r /\ forall q, Good T q -> savedInstance (st t) q <= savedInstance (st t) r.
Proof.
  enough (All : forall l, exists r, Good T r /\ forall q, In q l -> Good T q -> savedInstance (st t) q <= savedInstance (st t) r).
  { destruct (All Proc) as (r & ? & Top). exists r. split; auto. intros q Gq. apply Top; auto. apply Gq. }
  induction l as [| x l (r & Gr & Top)]; [destruct (anybody_good T) as [r ?]; now exists r |].
  destruct (good_dec T x), (Nat.le_ge_cases (savedInstance (st t) r) (savedInstance (st t) x)); [exists x | exists r ..];
    (split; [assumption |]); intros q [<- | I] Gq; auto; try easy. specialize (Top q I Gq). lia.
Qed.

(* After 6N+13 rounds of a snapshot, its process's saved result covers all that the process had published before them. *)
Theorem result_catches_up p i j u : Fairs (6 * N + 13) i j -> j <= u < T -> Good T p -> (forall t, i <= t <= j -> InSnapshot (st t) p = true) ->
  savedResult (st u) p covers collected (st i) p.
Proof.
  intros Many Lu Gp Open. destruct (furthest i) as (r & Gr & Top).
  destruct (fairs_split (3 * N + 6) (3 * N + 7) Many) as (a & First & Rest & ?); [lia |].
  destruct (fairs_split (3 * N + 6) 1 Rest) as (b & Second & (c & Last & _ & ?)%fairs_first & ?); [lia |].
  destruct (instance_ends p r (savedInstance (st i) r) i a) as (r1 & G1 & One); auto; [lia | intros; apply Open; lia |].
  destruct (instance_ends p r1 (S (savedInstance (st i) r)) a b) as (r2 & G2 & Two); auto; [lia | intros; apply Open; lia |].
  pose proof (catches_up _ r2 p Last ltac:(lia) G2 Gp Two). pose proof (instance_grows run c u p). cbv beta in *.
  destruct (saved_result run p u) as [[] | (set & _ & _ & Starts & _ & _ & _ & _ & _ & _ & (x & X & Gx) & _)]; [lia .. |].
  destruct (Starts x X) as (start & [Signed _] & Over). apply (covers_trans _ Over). specialize (Top x Gx).
  apply (start_covers run _ x 0 start p i Gx Gp ltac:(lia) Signed). lia.
Qed.

(* One snapshot does not wait both before and after that many rounds. *)
Theorem waits_once p i j : Fairs (6 * N + 13) i j -> j < T -> Good T p -> (forall t, i <= t < j -> who t = p -> what t <> Invoke SnapshotCall) ->
  Waits (st i) (goalsOf (now i)) p = true -> Waits (st j) (goalsOf (now j)) p = false.
Proof.
  intros Many Lj Gp Same [_ Goal]%andb_prop. pose proof (fairs_le Many) as Le. destruct (goalsOf (now i) p) as [g |] eqn:E; [| easy]. unfold Waits.
  destruct (InSnapshot (st j) p) eqn:Open; auto.
  assert (Keeps : forall t, i <= t <= j -> goalsOf (now t) p = Some g).
  { refine (during _ i j E _). intros t Lt IH.
    destruct (goal_moves (ban_step whole t ltac:(lia)) p) as [| (? & [[] | (_ & ? & _)])]; [congruence | now destruct (Same t) | congruence]. }
  rewrite Keeps by lia. apply negb_false_iff, (covers_trans (collected (st i) p)); [| apply (goal_is_published whole); auto; lia].
  apply (result_catches_up p i j); auto. intros t Lt. revert Open. refine (during (fun u => InSnapshot (st u) p = true ->
    InSnapshot (st t) p = true) t j _ _ j _); [auto | | lia].
  intros u ? IH [| []]%(snapshot_began (proj2 run u ltac:(lia))); auto. destruct (Same u); auto. lia.
Qed.

End Run.

Lemma plain_run {G : Group} {W : World} {m what T now} : Follows m (layers system) what T now ->
  Follows m bothLayers what T now /\ forall t shown, t < T -> what t <> ReturnInnerSnapshot shown.
Proof.
  intros [First Steps]. split; [split; auto; intros t H%Steps | intros t shown H%Steps]; cbn [bind layers system] in H; now destruct (what t).
Qed.

Theorem snapshot_ends {G : Group} m : NoCallLasts m system (6 * N + 15).
Proof.
  intros W what T now p i j [whole NoInner]%plain_run inside _ Gp Lj Open Quiet Many. pose proof (above_run whole) as run.
  assert (Busy : forall t, t <= T -> IsIdle (arraysOf (now t)) p = true -> opened what p t = None).
  { over_time whole. pose proof (call_after (proj2 run t L) p) as After. unfold IsIdle in *. rewrite opened_S.
    destruct (who t == p); [| now rewrite After].
    destruct (what t) as [[] | | | | | | | | | | | shown | | | |] eqn:E; cbn in *; try (now rewrite After); try easy; [| now destruct (NoInner t shown)].
    now destruct After as [-> | [_ ->]]. }
  assert (Waiting : forall t, i <= t <= j -> OwesIn (cor t) (now t) p Progress = false -> Waits (arraysOf (now t)) (goalsOf (now t)) p = true).
  { intros t L [Idle |]%andb_false_elim; decode; auto. destruct (stays_open Quiet Open t L). apply Busy; auto. lia. }
  replace (6 * N + 15) with (S (6 * N + 14)) in Many by lia. apply fairs_first in Many as (a & First & Rest & ?).
  destruct (fairs_split (6 * N + 13) 1 Rest) as (b & Middle & (c & Last & _ & ?)%fairs_first & ?); [lia |].
  destruct (fair_moment p Progress First Gp) as (t & ? & Early%Waiting), (fair_moment p Progress Last Gp) as (u & ? & Late%Waiting); try lia.
  rewrite (waits_once whole inside (fun _ _ _ _ H => H) p t u) in Late; auto; try lia.
  - apply (fairs_to (j := b)), (fairs_from (i := a)); auto; lia.
  - intros w ? Who E. apply Quiet in Who; [now rewrite E in Who | lia].
Qed.
