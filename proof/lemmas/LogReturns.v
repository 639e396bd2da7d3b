(* A call on the logs ends within 6N+21 rounds, whatever the object on top does.

   In every round there is a moment at which the caller does not owe progress, so it waits. By the bans it can wait for only three
   things: an item that an earlier call left pending, the one item of this call, and the goal of its one snapshot. An item is delivered
   two rounds after any such moment, and a goal is met after 6N+13. That is 3, 3 and 6N+14 rounds, and in one more there is nothing to wait for. *)
From Byzlin Require Export LogLayers SnapshotReturns.
From Byzlin Require Import Composition Log LogDuties.

(* Each of the `waits` is a predicate on times, with a number of rounds after which it is over for good.
   If one of them holds in every round, there are only so many rounds. *)
Lemma waits_run_out {G : Group} {W : World} {T owed} j (waits : list ((nat -> Prop) * nat)) : forall i,
  (forall w t u, In w waits -> i <= t -> u <= j -> Fairs T owed (snd w) t u -> fst w t -> ~ fst w u) ->
  (forall a b, i <= a -> b <= j -> Fair T owed a b -> exists t w, a <= t <= b /\ In w waits /\ fst w t) ->
  ~ Fairs T owed (S (list_sum (map (fun w => S (snd w)) waits))) i j.
Proof.
  induction waits as [waits IH] using (well_founded_induction (Wf_nat.well_founded_ltof _ (@length _))).
  intros i Ends Waiting (a & First & Rest & ?)%fairs_first. destruct (Waiting i a) as (t & w & ? & I & Now); auto; [lia |].
  destruct (in_split _ _ I) as (before & behind & E).
  destruct (fairs_split (snd w) (S (list_sum (map (fun w => S (snd w)) (before ++ behind)))) Rest) as (b & Over & Left & ?).
  { rewrite E, !map_app, !list_sum_app. unfold list_sum. cbn. lia. }
  revert Left. apply IH.
  - unfold Wf_nat.ltof. rewrite E, !app_length. cbn. lia.
  - intros v t' u J ?. apply Ends; [| lia]. rewrite E. rewrite in_app_iff in *. cbn. tauto.
  - intros c e ? ? Round. destruct (Waiting c e) as (u & v & ? & J & Later); auto; [lia |]. rewrite E in J. apply in_elt_inv in J as [-> |]; [| eauto].
    destruct (Ends w t u); auto; try lia. apply (fairs_to (j := b)), (fairs_from (i := a)); auto; lia.
Qed.

Section Run.
Context {G : Group} {W : World} {X : Type} {init : X} {own : state -> X -> proc -> step -> action X} {m : mode} {what : nat -> step} {T : nat}
        {now : nat -> @whole X} (all : Follows m (layers (system (onTop init own))) what T now).
Notation st t := (logsOf (now t)).
Notation Fairs := (Fairs T (fun t => Owes (cor t) (now t))).

(* During a call, two rounds deliver the caller's last item. *)
Theorem item_is_delivered p i j : Fairs 2 i j -> j < T -> Good T p -> (forall t, i <= t <= j -> call (st t) p <> None) -> sent (st i) p <= have (st j) p p.
Proof.
  intros Two Lj Gp Open. destruct (Nat.eq_dec (sent (st i) p) 0); [lia |]. apply (delivered_is_had all); auto.
  refine (delivered_in_two_rounds (fun t => itemsOf (now t)) (fun t => correct (cor t)) (Slot 0 p (sent (st i) p)) i j Gp _ _ _ _ _ Two).
  - intros t q ? Gq. apply (good_correct t Gq). lia.
  - intros t q ? _. apply (outer_cells_stay _ q (proj2 (ordered_run (items_run all)) t ltac:(lia))).
  - intros t ?. pose proof (sent_grows (logs_run all) i t p). apply (item_shown_or_delivered all p _ Gp t); lia.
  - intros t q _ _ Pending Lazy. apply orb_true_intro, or_intror, andb_true_intro. auto.
  - intros t ? Pending Can. apply orb_true_intro, or_intror. unfold OrderedDuties.OwesDelivery, IsIdle. rewrite Pending, Can, same_refl, isSome_intro; auto.
Qed.

End Run.

Theorem log_calls_end {G : Group} {X} (init : X) own m : NoCallLasts m (system (onTop init own)) (6 * N + 21).
Proof.
  intros W what T now p i j all inside faithful Gp Lj Open Quiet Many.
  assert (Calling : forall t, i <= t <= j -> call (logsOf (now t)) p <> None).
  { intros t L. apply (call_is_open all faithful p Gp); [lia | exact (stays_open Quiet Open t L)]. }
  set (forItem n t := sent (logsOf (now t)) p = n /\ have (logsOf (now t)) p p < n).
  set (forGoal t := hasLooked (memosOf (now t) p) = true /\
                    SnapshotDuties.Waits (SnapshotDuties.arraysOf (snapshotOf (now t))) (SnapshotDuties.goalsOf (snapshotOf (now t))) p = true).
  set (before := sentBefore (memosOf (now i) p)).
  apply (waits_run_out (T := T) (owed := fun t => Owes (cor t) (now t)) j [(forItem before, 2); (forItem (S before), 2); (forGoal, 6 * N + 13)] i).
  - assert (Item : forall n t u, i <= t -> u <= j -> Fairs T (fun t => Owes (cor t) (now t)) 2 t u -> forItem n t -> ~ forItem n u).
    { intros n t u ? ? Two [] []. pose proof (item_is_delivered all p t u Two ltac:(lia) Gp ltac:(intros; apply Calling; lia)). lia. }
    intros w t u [<- | [<- | [<- | []]]]; [apply Item .. |]. intros ? ? Enough [Looked Early] [_ Late]. pose proof (fairs_le Enough).
    rewrite (waits_once (owed := fun t => Owes (cor t) (now t)) (snapshot_run all) inside) with (i := t) in Late; auto; try lia.
    + intros v q d ? Below. unfold Owes. cbv zeta. rewrite Below. now destruct d.
    + destruct (memo_stays all faithful p t u ltac:(lia) ltac:(intros v ?; apply Quiet; lia) u ltac:(lia)) as [_ Once].
      intros v Lv Who. pose proof (proj2 (Once Looked) v Lv Who). now destruct (what v).
  - intros a b ? ? Round. destruct (fair_moment p Progress Round Gp) as (t & ? & [Below Above]%orb_false_elim). exists t.
    unfold OwesProgress, IsIdle in Above. rewrite isSome_intro in Above by (apply Calling; lia).
    apply negb_false_iff, orb_prop in Above as [Pending%Nat.ltb_lt | Looking].
    + pose proof (one_item_a_call all p t ltac:(lia)) as Few. rewrite (proj1 (memo_stays all faithful p i j ltac:(lia) Quiet t ltac:(lia))) in Few.
      exists (forItem (sent (logsOf (now t)) p), 2). repeat split; auto; try lia. fold before in Few.
      destruct (Nat.eq_dec (sent (logsOf (now t)) p) before) as [-> |]; [now left | right; left; do 2 f_equal; lia].
    + exists (forGoal, 6 * N + 13). split; auto. split; [cbn; auto |]. pose proof (inner_calls_agree all faithful p Gp t ltac:(lia)) as Agree.
      unfold InnerCallsAgree, InSnapshot in *. destruct (op _); try discriminate. destruct Agree as (Call & _ & Looked). split; auto.
      cbn in Below. unfold SnapshotDuties.OwesProgress, Snapshot.IsIdle, Snapshot.InSnapshot in Below. rewrite Call, andb_true_r in Below.
      now apply negb_false_iff.
  - replace (S _) with (6 * N + 21); [exact Many | unfold list_sum; cbn; lia].
Qed.
