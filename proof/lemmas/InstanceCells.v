(* What the bans add to the guards of the snapshot's two layers, and how the layers fit together.

   Both layers agree on the instance that a process is in. No cell of that instance is emptied, and a message is not replaced
   while it is pending. So each message that a process has sent in its instance is in its send cell or in its deliver cell. *)
From Byzlin Require Export Storage.
From Byzlin Require Composition RetiringDuties.
From Byzlin Require Import Broadcast RetiringBroadcast Snapshot SnapshotDuties.

Definition savedAfter (x : step) (p r : proc) old :=
  match x with Writes (InSaved (Holds pr)) => if dec r p then proofInstance pr else old | _ => old end.

Lemma saved_below {G : Group} {m corrupt st p x st'} (M : take m (RetiringBroadcast.Bind corrupt st p x) = inl st') r :
  saved st' r = savedAfter x p r (saved st r).
Proof. moves_of M. Qed.

Lemma saved_above {G : Group} {m corrupt st p x st'} (M : take m (Snapshot.Bind corrupt st p x) = inl st') r :
  savedInstance st' r = savedAfter x p r (savedInstance st r).
Proof. moves_of M. Qed.

(* What a process's own step x makes of its call. *)
Definition CallAfter (x : step) (before after : activity) :=
  match x with
  | Invoke (UpdateCall v) => after = Updating v
  | Invoke SnapshotCall => after = Snapshotting
  | Invoke _ => False
  | Return _ | ReturnInnerSnapshot _ | Cancel | Restart => after = Idle
  | Writes _ => after = before \/ (exists v, before = Updating v) /\ after = Written
  | _ => after = before
  end.

Lemma call_after {G : Group} {m corrupt st p x st'} (M : take m (Snapshot.Bind corrupt st p x) = inl st') r :
  if p == r then CallAfter x (call st r) (call st' r) else call st' r = call st r.
Proof. destruct (same_spec p r) as [<- |]; moves_of M; rewrite ?put_same, ?put_other by auto; eauto. Qed.

Lemma snapshot_began {G : Group} {m corrupt st p x st'} (M : take m (Snapshot.Bind corrupt st p x) = inl st') r :
  InSnapshot st' r = true -> InSnapshot st r = true \/ p = r /\ x = Invoke SnapshotCall.
Proof.
  pose proof (call_after M r) as After. unfold InSnapshot. destruct (same_spec p r); [| rewrite After; auto].
  destruct x as [[] | | | | | | | | | | | | | | |]; cbn in After; try (now rewrite After; auto); try easy. destruct After as [-> | [_ ->]]; now auto.
Qed.

(* In r's current instance its ready and deliver cells stay filled, and its pending message stays shown. *)
Lemma current_cells_stay {G : Group} {m corrupt st p x st' u u'} r s :
  take m (RetiringBroadcast.Bind corrupt st p x) = inl st' -> take m (RetiringDuties.Bind corrupt st u p x) = inl u' -> instance s = S (saved st r) ->
  (ready (base st) s r <> None -> ready (base st') s r <> None) /\ (deliver (base st) s r <> None -> deliver (base st') s r <> None) /\
  (sender s = r -> RetiringDuties.IsPendingInInstance corrupt st s = true -> IsShown (base st') s = true).
Proof.
  intros M Bans Current.
  assert (Shown : RetiringDuties.IsPendingInInstance corrupt st s = true -> IsShown (base st) s = true) by (now intros [[_ ?]%andb_prop _]%andb_prop).
  unfold IsShown in *. moves_of M; (split; [| split]); auto; puts; try easy; auto; apply take_guard, proj1 in Bans.
  all: unfold RetiringDuties.KeepsCurrentCells, RetiringDuties.KeepsPendingMessage, SendCell in *; cbn [Filled] in Bans.
  3-4: intros Full%isSome_intro; rewrite Full in Bans; cbn in Bans; decode; lia.
  all: intros Own Pending; specialize (Shown Pending); destruct (send _ (sender s)) as [[old v] |]; cbn in Shown; decode; try easy; injection Shown as ->.
  - destruct (same_spec (instance s) (S k)); [| easy]. cbn in Bans. decode. subst r. lia.
  - rewrite Pending in Bans. cbn in Bans. decode. injection Bans as <- _. apply same_refl.
Qed.

Lemma goal_moves {G : Group} {m corrupt st goal p x goal'} (M : take m (Bind corrupt st goal p x) = inl goal') r :
  goal' r = goal r \/ r = p /\ (x = Invoke SnapshotCall /\ goal' r = None \/
                                x = FixesGoal /\ goal r = None /\ goal' r = Some (collected st r) /\ HasPublishedCollect corrupt st r = true).
Proof. moves_of M; puts; auto. decode. auto 7. Qed.

Section Run.
Context {G : Group} {W : World} {m what T now} (whole : Follows m bothLayers what T now).
Notation below t := (cellsOf (now t)).
Notation cells t := (base (cellsOf (now t))).
Notation st t := (arraysOf (now t)).

Lemma below_run : Follows m RetiringBroadcast.layer what T (fun t => below t).
Proof. exact (lower_run (lower_run (lower_run whole))). Qed.

Lemma above_run : Follows AllGuards Snapshot.layer what T (fun t => st t).
Proof. exact (Composition.snapshot_restated (upper_run (lower_run whole)) (RetiringSafety.one_carried below_run)). Qed.

Lemma ban_step t : t < T -> take m (Bind (cor t) (st t) (goalsOf (now t)) (who t) (what t)) = inl (goalsOf (now (S t))).
Proof. exact (upper_step whole t). Qed.

Lemma same_instance p : forall t, t <= T -> saved (below t) p = savedInstance (st t) p.
Proof. over_time whole. now rewrite (saved_below (proj2 below_run t L)), (saved_above (proj2 above_run t L)), IH. Qed.

Lemma cells_stay t r s : t < T -> instance s = Instance (st t) r ->
  (ready (cells t) s r <> None -> ready (cells (S t)) s r <> None) /\ (deliver (cells t) s r <> None -> deliver (cells (S t)) s r <> None) /\
  (sender s = r -> RetiringDuties.IsPendingInInstance (cor t) (below t) s = true -> IsShown (cells (S t)) s = true).
Proof.
  intros L Current. apply (current_cells_stay r s (proj2 below_run t L) (upper_step (lower_run (lower_run whole)) t L)).
  now rewrite same_instance by lia.
Qed.

Lemma member_below t p : t < T -> Good T p -> RetiringDuties.Members (cor t) (below t) (Instance (st t) p) p = true.
Proof. intros L Gp. unfold RetiringDuties.Members. rewrite (good_correct t Gp L), same_instance by lia. apply same_refl. Qed.

Theorem shown_or_delivered p n : Good T p -> forall t, t <= T -> n < nextTs (st t) p ->
  let s := Slot (Instance (st t) p) p n in IsShown (cells t) s = true \/ deliver (cells t) s p <> None.
Proof.
  intros Gp. over_time whole. cbv zeta in *. intros Sent. unfold Instance at 1 2.
  destruct (message_moves (proj2 above_run t L) p) as [(_ & ? & _) | (-> & Moves)]; [lia |]. fold (Instance (st t) p).
  destruct (Nat.lt_ge_cases n (nextTs (st t) p)) as [Old%IH | New].
  - destruct (cells_stay t p (Slot (Instance (st t) p) p n) L eq_refl) as (_ & Stays & Shown).
    destruct (deliver (cells t) _ p) eqn:D; [right; now apply Stays |]. destruct Old as [Old |]; [left | easy]. apply Shown; auto.
    unfold RetiringDuties.IsPendingInInstance, IsPending. cbn [instance sender].
    now rewrite Old, D, member_below, (proj2 (mem_In _ _) (proj1 Gp)).
  - destruct Moves as [[] | (-> & v & E & ? & _)]; [lia |]. replace n with (nextTs (st t) (who t)) by lia. left.
    destruct (proj2 (Storage.signed_moves (proj2 below_run t L)) _ _ _ E) as (_ & _ & Shown). unfold IsShown. cbn [sender]. rewrite Shown. apply same_refl.
Qed.

Lemma delivered_final s p c : forall t, t <= T -> deliver (cells t) s p = Some c -> Final (st t) s (certified c).
Proof.
  over_time whole. intros [Old%IH | New]%(RetiringSafety.deliver_moves (proj2 below_run t L)).
  - apply (final_stays above_run t); auto.
  - now apply (carried_final above_run).
Qed.

Lemma named_in_order p : forall t, t <= T -> IsListedInOrder (named (st t) p) = true.
Proof.
  assert (Nil : IsListedInOrder [] = true) by (unfold IsListedInOrder; induction Proc; [apply same_refl | assumption]).
  over_time whole. destruct (message_moves (proj2 above_run t L) p) as [(_ & _ & ->) | (_ & [[_ ->] | (-> & v & E & _ & _ & [(_ & -> & _) | (_ & ->
    & _)])])]; auto.
  pose proof (ban_step t L) as H. rewrite E in H. cbn [Bind Instance] in H. now destruct (IsListedInOrder (named (st (S t)) (who t))).
Qed.

Lemma goal_is_published p g : forall t, t <= T -> goalsOf (now t) p = Some g -> collected (st t) p covers g.
Proof.
  over_time whole. intros Goal. apply (covers_trans (collected (st t) p)); [apply (collected_grows above_run); auto |].
  destruct (goal_moves (ban_step t L) p) as [| (_ & [[] | (_ & _ & ? & _)])]; [apply IH | | replace g with (collected (st t) p); [apply covers_refl |]];
    congruence.
Qed.

End Run.
