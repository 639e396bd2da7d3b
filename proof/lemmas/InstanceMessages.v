(* The messages that a correct process sends in one instance, by the guards alone.

   It sends them in order: a start message, and then reports. Each report names more than the one before, and names only
   processes whose start messages it has delivered. A set of processes can grow N times, so no timestamp exceeds N. *)
From Byzlin Require Export Rounds SnapshotChain.
From Byzlin Require Import Snapshot.

(* How many processes p's last report names. *)
Definition size {G : Group} st p := count (fun j => mem j (named st p)).

Lemma grows_count {G : Group} before after : Grows before after = true -> incl after Proc ->
  incl before after /\ count (fun j => mem j before) < count (fun j => mem j after).
Proof.
  intros [Sub%subset_incl More%negb_true_iff]%andb_prop Inside. split; auto.
  assert (exists j, In j after /\ mem j before = false) as (j & J & New).
  { clear Sub Inside. induction after as [| j l IH]; [discriminate |]. cbn in More. destruct (mem j before) eqn:?; [| eauto using in_eq].
    destruct (IH More) as (x & ? & ?). eauto using in_cons. }
  apply (filter_lt _ _ _ j); auto; [intros x _ ?%mem_In |]; apply mem_In; auto.
Qed.

(* The step x sends p's next message v. *)
Definition SendsNext {G : Group} st p x st' v :=
  x = Writes (InSend (Instance st p) (Holds (nextTs st p, v))) /\ nextTs st' p = S (nextTs st p) /\
  signed st' (Slot (Instance st p) p (nextTs st p)) = Some v /\
  (nextTs st p = 0 /\ named st' p = named st p /\ (exists a, v = Start a /\ Closed a = true) \/
   0 < nextTs st p /\ v = Report (named st' p) /\ Grows (named st p) (named st' p) = true /\
   HasDeliveredStarts st p (named st' p) = true /\ StartsPublished st p (named st' p) = true).

Lemma message_moves {G : Group} {corrupt st p x st'} (M : take AllGuards (Bind corrupt st p x) = inl st') r :
  savedInstance st r < savedInstance st' r /\ nextTs st' r = 0 /\ named st' r = [] \/
  savedInstance st' r = savedInstance st r /\
  (nextTs st' r = nextTs st r /\ named st' r = named st r \/ r = p /\ exists v, SendsNext st p x st' v).
Proof.
  unfold SendsNext. moves_of M.
  1-2: use IsNextMessage as Next; use InCurrentInstance as Current; cbn in Next, Current; decode; rewrite <- Current, <- Next, !put_same; right;
    (split; [reflexivity |]); (destruct (Nat.eq_dec r p) as [-> |]; [right | left; now rewrite !put_other]); repeat esplit.
  - left. eauto.
  - right. repeat split; auto. lia.
  - use ProofIsNews as News. destruct (proofInstance _ == savedInstance st p) eqn:Stays; decode; puts; auto. left. split; auto. lia.
Qed.

Section Run.
Context {G : Group} {W : World} {what T st} (run : Follows AllGuards layer what T st).
Let move t (L : t < T) := proj2 run t L.

(* What a correct process holds a certificate for is final. *)
Lemma carried_final t s c : t < T -> Carries (what t) s c -> Final (st (S t)) s (certified c).
Proof.
  intros L Carried. pose proof (move t L) as H. destruct Carried as [[E ?] | (pr & E & I & Enough)]; rewrite E in H; cbn [bind layer] in H; unpack H.
  - now decode.
  - rewrite H. now apply (made_final (st := st t) [(s, c)] (s, c)); [| left].
  - rewrite H. apply (made_final (st := st t) (Certified (messages pr)) (s, c)); auto. now apply filter_In.
Qed.

Lemma own_signed_stays t u s v : t <= u -> u <= T -> Good T (sender s) -> signed (st t) s = Some v -> signed (st u) s = Some v.
Proof.
  intros L1 L2 Gs. revert L1 L2. apply (stays T (fun t => signed (st t) s = Some v)). intros w L V.
  destruct (signed_moves (move w L) s) as [[E _] | [(c & _ & [] & E) | (-> & _)]]; [congruence | |].
  - rewrite E in V by (right; apply (good_then w Gs L)). congruence.
  - edestruct (signed_behind run (Instance (st w) (who w)) (who w) (nextTs (st w) (who w)) w); try lia; [apply who_correct | congruence].
Qed.

Lemma last_report p : Good T p -> forall t, t <= T ->
  nextTs (st t) p <= 1 /\ named (st t) p = [] \/
  1 < nextTs (st t) p /\ signed (st t) (Slot (Instance (st t) p) p (nextTs (st t) p - 1)) = Some (Report (named (st t) p)).
Proof.
  intros Gp. over_time run; [auto |]. unfold Instance at 1.
  destruct (message_moves (move t L) p) as [(_ & -> & ->) | (-> & [[-> ->] | (-> & v & _ & -> & Signed & [(Z & -> & _) | (? & -> & _)])])]; auto.
  - destruct IH as [| []]; auto. right. split; auto. apply (own_signed_stays t); auto.
  - left. destruct IH as [[] | []]; split; auto; lia.
  - right. cbn. rewrite Nat.sub_0_r. split; auto. lia.
Qed.

Context (inside : OnlyProcesses W).

Lemma signed_by_process s : forall t, t <= T -> signed (st t) s <> None -> In (sender s) Proc.
Proof.
  over_time run. intros Signed. destruct (cor t (sender s)) eqn:C; [exact (inside _ _ C) |].
  destruct (signed_moves (move t L) s) as [[E _] | [(c & _ & _ & E) | (-> & _)]]; [| | apply who_correct]; apply IH; [congruence | now rewrite E by auto].
Qed.

Lemma names_processes p : forall t, t <= T -> incl (named (st t) p) Proc.
Proof.
  over_time run. destruct (message_moves (move t L) p) as [(_ & _ & ->) | (_ & [[_ ->] | (-> & v & _ & _ & _ & [(_ & -> & _) | (_ & _ & _ & Heard & _)])])];
    try easy.
  intros j J. pose proof (all_of Heard j J) as E. cbn in E. destruct (starts (st t) (who t) j) as [a |] eqn:A; [| easy].
  apply (starts_final run) in A as [A _]; [| lia]. apply (signed_by_process (Slot (Instance (st t) (who t)) j 0) T); [auto | congruence].
Qed.

(* A process has sent at most one message more than its last report has names. *)
Theorem few_messages p : forall t, t <= T -> nextTs (st t) p <= S (size (st t) p).
Proof.
  over_time run. pose proof (names_processes p (S t) L) as Inside. unfold size in *.
  destruct (message_moves (move t L) p) as [(_ & -> & _) | (_ & [[-> ->] | (-> & v & _ & -> & _ & [(-> & _) | (_ & _ & More & _)])])]; try lia.
  apply grows_count in More; auto. lia.
Qed.

(* While a process stays in an instance, each report that it sends names more. *)
Theorem reports_grow p t u : t <= u <= T -> savedInstance (st u) p = savedInstance (st t) p -> 0 < nextTs (st t) p ->
  incl (named (st t) p) (named (st u) p) /\ nextTs (st t) p <= nextTs (st u) p /\
  (nextTs (st u) p = nextTs (st t) p /\ named (st u) p = named (st t) p \/ size (st t) p < size (st u) p).
Proof.
  revert u. refine (during _ t T _ _); [auto using incl_refl |]. intros u [Lt L] IH Same Sent. pose proof (instance_grows run t u p Lt ltac:(lia)).
  pose proof (names_processes p (S u) L) as Inside. unfold size in *.
  destruct (message_moves (move u L) p) as [[] | (? & Moves)]; [lia |]. destruct IH as (Sub & ? & IH); [lia .. |].
  destruct Moves as [[-> ->] | (-> & v & _ & -> & _ & [[] | (_ & _ & More & _)])]; [auto | lia |].
  apply grows_count in More as [? More]; auto. split; [eauto using incl_tran |]. split; [lia | right]. destruct IH as [[_ <-] |]; lia.
Qed.

End Run.
