(* How a call on the logs goes on, as far as that is the same for every object on top.

   It finishes the inner call that it is in, and publishes each item that it has delivered, one update for each. Then it takes its
   snapshot, if it has not yet. If it has to wait on the way, for an item or for a goal, it no longer owes progress. Otherwise it
   has a view that counts all its items, and the object on top decides between returning and appending. *)
From Byzlin Require Export LogSteps.
From Byzlin Require Import Composition Log LogDuties.

Section Calls.
Context {G : Group} {X : Type} {init : X} {own : state -> X -> proc -> step -> action X} {is_top : OnLogs own} {corrupt : procs} {p : proc}.
Notation layer := (layers (system (onTop init own))).
Context {acts : Acts layer corrupt p}.
Notation Able := (Able layer corrupt p (fun _ _ => True)).
Notation SameCall := (SameCall (p := p)).
Notation snapCall now := (Snapshot.call (SnapshotDuties.arraysOf (snapshotOf now)) p).
Let Cp := is_correct (layer := layer).

Definition Excused (now : @whole X) := Owes corrupt now p Progress = false.

Lemma excused_outside_snapshot now : LogFacts corrupt now -> InSnapshot (logsOf now) p = false ->
  call (logsOf now) p = None \/ have (logsOf now) p p < sent (logsOf now) p -> Excused now.
Proof.
  intros facts Out Why. pose proof (calls_agree _ _ facts p Cp) as Agree. apply orb_false_intro.
  - unfold InnerCallsAgree, InSnapshot, Snapshot.InSnapshot in *. destruct (op _); [rewrite Agree | destruct Agree as [-> | ->] | easy]; apply andb_false_r.
  - unfold OwesProgress, IsIdle, Waits, HasPendingItem. destruct Why as [-> | ->%Nat.ltb_lt]; auto using andb_false_r.
Qed.

(* p has delivered all its items and is in no inner call. *)
Definition Unoccupied (now : @whole X) := op (inner (logsOf now) p) = NoOp /\ sent (logsOf now) p <= have (logsOf now) p p.
Definition SameTop (a b : @whole X) := SameCall a b /\ topOf b = topOf a /\ memosOf b = memosOf a.

Lemma same_top_trans {a} b {c} : SameTop a b -> SameTop b c -> SameTop a c.
Proof. intros (? & ? & ?) (? & ? & ?). split; [now apply (same_call_trans b) | split; congruence]. Qed.

Lemma can_end_update now : op (inner (logsOf now) p) = Updating -> snapCall now = Snapshot.Written ->
  Able (fun next => SameTop now next /\ op (inner (logsOf next) p) = NoOp /\ published (logsOf next) p = published (logsOf now) p) now.
Proof.
  parts now. cbn. intros Op Call. apply (able_do ReturnInnerUpdate); auto. go.
  - unfold Snapshot.HasWritten. now rewrite Call.
  - unfold InUpdate. now rewrite Op.
  - apply able_now. repeat split; auto. cbn. now rewrite put_same.
Qed.

Lemma can_publish_item now : op (inner (logsOf now) p) = Updating -> snapCall now = Snapshot.Updating 0 -> timely (inner (logsOf now) p) = true ->
  published (logsOf now) p < have (logsOf now) p p ->
  Able (fun next => SameTop now next /\ op (inner (logsOf next) p) = NoOp /\ published (logsOf next) p = S (published (logsOf now) p)) now.
Proof.
  intros Op Call Timely Delivered. destruct (snapshotOf now) as [[[below u] snap] goals] eqn:E.
  eapply able_then; [apply able_under_logs; rewrite E; apply can_gather |].
  intros here [(Same & Upper & Memos & Inner & Published) (calls & rounds & top & Here & _ & ? & ? & _)].
  apply (able_then (fun next => SameTop here next /\ op (inner (logsOf next) p) = NoOp /\ published (logsOf next) p = S (published (logsOf here) p))).
  2: { intros next (? & ? & ?). apply able_now. split; [now apply (same_top_trans here) | split; congruence]. }
  apply (fun L => Nat.lt_le_trans _ _ _ L (has_more _ _ Same p)) in Delivered. rewrite <- Published in Delivered. rewrite <- Inner in Op, Timely.
  clear Same Upper Memos Inner Published E now.
  apply able_log_facts. intros facts. pose proof (ran_facts _ _ (snapshot_ran _ _ facts)) as lower. pose proof (update_is_current _ _ facts p Cp) as Current.
  pose proof (proj1 (own_counts _ _ facts p Cp)) as Own. pose proof (published_items_had _ _ facts p) as Had. clear facts.
  destruct here as [[[s [items []]] [t logs]] memos]. cbn [snapshotOf logsOf fst snd] in *. subst s. set (a := _ <| Snapshot.collected := _ |>) in *.
  cbn [SnapshotDuties.arraysOf SnapshotDuties.cellsOf SnapshotDuties.goalsOf fst snd] in *. change (Snapshot.call a p = Snapshot.Updating 0) in Call.
  destruct (may_write_entry lower Cp 0) as (new & e & Lengths & ? & ? & ? & ? & ? & ?); [cbn; now rewrite put_same |].
  assert (Next : Stamp (get new p) = S (published logs p)) by (rewrite Lengths, same_refl, Own by apply Cp; reflexivity).
  assert (Raises : (published logs p <? Stamp (get new p)) = true) by (apply Nat.ltb_lt; lia).
  apply (able_do (Writes (InCollected (Holds new)))); auto. go.
  - apply above_iff. intros j J. destruct (Nat.eq_dec j p) as [-> |]; [lia | rewrite Lengths, differ; auto].
  - unfold UpdateFollowsCall, InUpdate. now rewrite Raises, Op, Timely, Current, Next, same_refl.
  - eapply able_then; [apply can_end_update; [exact Op | apply put_same] |]. intros next (([] & ?) & ? & E). apply able_now.
    split; [now split | split; auto]. rewrite E. cbn. now rewrite put_same.
Qed.

Lemma can_publish_all now : Unoccupied now -> Able (fun next => SameTop now next /\ Unoccupied next /\ published (logsOf next) p = sent (logsOf next) p) now.
Proof.
  remember (sent (logsOf now) p - published (logsOf now) p) as n eqn:E. revert now E.
  induction n as [| n IH]; intros now E [Op Delivered]; apply able_log_facts; intros facts.
  { pose proof (own_counts _ _ facts p Cp). apply able_now. repeat split; auto. lia. }
  pose proof (calls_agree _ _ facts p Cp) as Idle. unfold InnerCallsAgree in Idle. rewrite Op in Idle. clear facts. parts now. cbn in E, Op, Delivered, Idle.
  apply (able_do InvokeInnerUpdate); auto. go; [unfold Snapshot.IsIdle; now rewrite Idle | unfold NoInnerCall; now rewrite Op |].
  eapply able_then; [apply can_publish_item; cbn; rewrite ?put_same; auto; [apply orb_true_intro, or_intror, Nat.ltb_lt |]; lia |].
  intros here (([? Sent ? More ?] & ?) & ? & Published). specialize (More p) as Own. cbn in Sent, Own, Published.
  eapply able_then; [apply IH; [| split; auto]; rewrite Sent; lia |]. intros next [? ?]. apply able_now. split; auto. apply (same_top_trans here); auto.
  now split.
Qed.

Lemma can_return r now : Unoccupied now -> Leads (own (logsOf now) (topOf now) p (Return r)) (fun _ => True) -> Able Excused now.
Proof.
  intros [Op _] Allowed. parts now. cbn in Op. apply (able_do (Return r)); auto. walk. apply (leads_weaken _ _ _ Allowed). intros after _.
  walk; [unfold NoInnerCall; now rewrite Op |].
  apply able_log_facts. intros facts. apply able_now, excused_outside_snapshot; auto; [unfold InSnapshot; cbn; now rewrite Op | left; apply put_same].
Qed.

Lemma can_append item now : Unoccupied now -> sent (logsOf now) p = sentBefore (memosOf now p) ->
  Leads (own (logsOf now) (topOf now) p (Writes (InSend 0 (Holds (S (sent (logsOf now) p), item))))) (fun _ => True) -> Able Excused now.
Proof.
  intros [Op Delivered] First Allowed. apply able_log_facts. intros facts. destruct (own_counts _ _ facts p Cp) as (_ & _ & ?).
  assert (Unused : Broadcast.signed (itemsOf now) (Slot 0 p (S (sent (logsOf now) p))) = None).
  { destruct (Broadcast.signed _ _) eqn:E; auto. destruct (signed_items _ _ facts p (S (sent (logsOf now) p)) (proj2 Cp)); [congruence | lia]. }
  assert (Free : HasPending (correct corrupt) (itemsOf now) p = false).
  { unfold HasPending. destruct (Broadcast.send _ p) as [[[i q k] v] |] eqn:E; auto. pose proof (items_outside _ _ facts _ _ _ E) as Zero.
    apply (sent_signed _ _ (items_sound _ _ facts)) in E as [Own Signed]. cbn in Zero, Own. subst i q.
    destruct (signed_items _ _ facts p k (proj2 Cp)); [congruence |].
    unfold IsPending. cbn [sender]. rewrite isSome_intro; [apply andb_false_r |].
    destruct (Nat.eq_dec k (have (logsOf now) p p)) as [-> |]; [apply last_item_held with (1 := facts) | apply earlier_items with (1 := facts); auto]; lia. }
  assert (Advances : advance (logsOf now) p (S (sent (logsOf now) p)) = true) by (apply orb_true_intro, or_intror, Nat.ltb_lt; auto).
  clear facts. parts now. cbn [logsOf itemsOf topOf memosOf fst snd] in *. apply (able_do (Writes (InSend 0 (Holds (S (sent logs p), item))))); auto. walk.
  - unfold Broadcast.TimestampUnused. cbn [fst]. now rewrite Unused, same_refl.
  - unfold OrderedDuties.KeepsPendingMessage. now rewrite Free.
  - apply (leads_weaken _ _ _ Allowed). intros after _. walk; [apply same_refl | unfold SendsOneItem; rewrite First; apply same_refl |].
    apply able_log_facts. intros facts. apply able_now, excused_outside_snapshot; auto; [unfold InSnapshot; cbn; now rewrite Op | right; cbn;
      rewrite put_same; lia].
Qed.

(* How many of p's own items its last view counts, by the object on top. *)
Context (counted : X -> nat).
Hypothesis counts_own_items : forall now lengths next, Ran layer corrupt now ->
  take WithoutRestated (bind layer corrupt now p (ReturnInnerSnapshot lengths)) = inl next -> numberOf lengths p <= counted (topOf next).

Lemma view_is_fresh now lengths next : Ran layer corrupt now -> take WithoutRestated (bind layer corrupt now p (ReturnInnerSnapshot lengths)) = inl next ->
  publishedThen (inner (logsOf now) p) p <= counted (topOf next).
Proof.
  intros R Step. rewrite <- (counts_own_items now lengths next R Step). pose proof Cp as Here.
  destruct (ran_further now (ReturnInnerSnapshot lengths) next R eq_refl Step) as (W & what & T & run & [all _] & <- & _ & Who & E & Cor).
  destruct (sees (logs_run all) T lengths) as (_ & [_ Fresh]%andb_prop & _); auto. rewrite E, Who, Cor in Fresh. now apply (proj1 (none_missing _ _) Fresh).
Qed.

Lemma can_end_snapshot now : InSnapshot (logsOf now) p = true ->
  Able (fun next => Excused next \/ SameCall now next /\ Unoccupied next /\ hasLooked (memosOf next p) = true /\
    published (logsOf next) = published (logsOf now) /\
                                    publishedThen (inner (logsOf now) p) p <= counted (topOf next)) now.
Proof.
  intros Open. apply able_log_facts. intros facts. pose proof (calls_agree _ _ facts p Cp) as Agree. clear facts. unfold InnerCallsAgree in Agree.
  pose proof Open as Op. unfold InSnapshot in Op. destruct (op _); try discriminate. destruct Agree as (Call & _ & Looked).
  eapply able_then; [apply able_under_logs, can_fix_goal; unfold Snapshot.InSnapshot; now rewrite Call |]. intros mid (Same & Inside & Fixed).
  eapply able_then; [apply can_have_all |]. intros here [[Later Below] Has]. rewrite <- Below in *.
  destruct (same_above_trans _ Same Later) as (Overall & _ & Memos & Inner & Published). clear Same Later Below Call mid.
  unfold InSnapshot in Open. rewrite <- Inner, <- Published in *. rewrite <- Memos in Looked. apply able_ran. intros R.
  pose proof (ran_facts _ _ (snapshot_ran _ _ (ran_log_facts _ _ _ _ R))) as lower. set (snap := SnapshotDuties.arraysOf (snapshotOf here)) in *.
  destruct (SnapshotDuties.Waits snap (SnapshotDuties.goalsOf (snapshotOf here)) p) eqn:Waiting.
  { apply able_now. left. unfold Excused, Owes, OwesProgress, Waits, InSnapshot. cbn. unfold SnapshotDuties.OwesProgress. fold snap.
    now rewrite Waiting, Open, orb_true_r, !andb_false_r. }
  destruct (may_return lower Cp Stamps Inside Fixed Waiting) as (? & ? & ?). set (lengths := Stamps (Snapshot.savedResult snap p)) in *.
  assert (Items : ItemsDelivered (logsOf here) p (numberOf lengths) = true).
  { apply above_iff. intros j J. unfold lengths. rewrite stamps_at, <- Has by assumption. destruct (result_is_published _ _ _ _ lower p) as (r & [_ Cr] & Over).
    apply covers_stamp, J. exact (covers_trans _ (top_covers lower r Cr) Over). }
  assert (Step : Leads (bind layer corrupt here p (ReturnInnerSnapshot lengths))
                       (fun next => SameCall here next /\ op (inner (logsOf next) p) = NoOp /\ memosOf next = memosOf here /\
                         published (logsOf next) = published (logsOf here))).
  { clearbody lengths. subst snap. parts here. destruct (accepts_views logs top p lengths) as [after E]. walk. rewrite E. walk. repeat split; auto. cbn.
    now rewrite put_same. }
  apply leads_iff in Step as (next & Step & Same & Out & ? & ?). apply (able_do (ReturnInnerSnapshot lengths)); auto. apply leads_iff. exists next. split; auto.
  apply able_log_facts. intros facts. apply able_now. destruct (Nat.le_gt_cases (sent (logsOf next) p) (have (logsOf next) p p)).
  - right. split; [now apply (same_call_trans here) |]. repeat split; auto; [congruence | now apply (view_is_fresh here lengths)].
  - left. apply excused_outside_snapshot; auto. unfold InSnapshot. now rewrite Out.
Qed.

(* p has published all its items, and is in no inner call. If its call has a view, that counts n of them. *)
Definition Ready n (now : @whole X) :=
  Unoccupied now /\ published (logsOf now) p = sent (logsOf now) p /\ (hasLooked (memosOf now p) = true -> n <= counted (topOf now)).

Theorem can_get_ready n now : ~ UpdatesInVain now p -> ~ LookedTooEarly now p n (counted (topOf now)) ->
  Able (fun next => Excused next \/ SameCall now next /\ Ready n next) now.
Proof.
  intros Useful InTime. apply able_log_facts. intros facts. pose proof (calls_agree _ _ facts p Cp) as Agree.
  pose proof (own_counts _ _ facts p Cp) as (_ & ? & _).
  apply (able_then (fun next => Excused next \/ SameCall now next /\ Unoccupied next /\ (hasLooked (memosOf next p) = true -> n <= counted (topOf next)))).
  2: { intros here [| (? & ? & ?)]; [apply able_now; auto |]. eapply able_then; [now apply can_publish_all |]. intros next ((? & Upper & Memos) & ? & ?).
       apply able_now. right. split; [now apply (same_call_trans here) |]. split; auto. split; auto. now rewrite Upper, Memos. }
  assert (Enough : hasLooked (memosOf now p) = true -> n <= if InSnapshot (logsOf now) p then publishedThen (inner (logsOf now) p) p else counted (topOf now)).
  { intros ?. apply Nat.nlt_ge. intros ?. now apply InTime. }
  destruct (InSnapshot (logsOf now) p) eqn:Open.
  { eapply able_then; [now apply can_end_snapshot |]. intros next [| (? & ? & _ & _ & Fresh)]; apply able_now; auto. right. do 2 (split; auto). intros _.
    rewrite <- Fresh. apply Enough.
    unfold InnerCallsAgree, InSnapshot in *. now destruct (op _). }
  destruct (Nat.le_gt_cases (sent (logsOf now) p) (have (logsOf now) p p)) as [Delivered |]; [| apply able_now; left; apply excused_outside_snapshot; auto].
  apply (able_then (fun next => SameTop now next /\ op (inner (logsOf next) p) = NoOp)).
  2: { intros next ((Same & Upper & Memos) & ?). apply able_now. right. rewrite Upper, Memos. do 3 (split; auto).
  now rewrite (same_sent _ _ Same), <- (has_more _ _ Same). }
  unfold InnerCallsAgree, InSnapshot, UpdatesInVain in *. cbv zeta in Useful. destruct (op _) eqn:Op; [apply able_now; now repeat split | | easy].
  destruct Agree as [Call | Call]; [| eapply able_then; [now apply can_end_update |]; intros next (? & ? & _); now apply able_now].
  rewrite Call in Useful. eapply able_then; [apply can_publish_item; auto | intros next (? & ? & _); now apply able_now].
  - apply not_false_is_true. intros ?. apply Useful. repeat split; [easy | auto].
  - apply Nat.nle_gt. intros ?. apply Useful. repeat split; [easy | lia].
Qed.

Theorem can_look n now : Ready n now -> n <= sent (logsOf now) p -> call (logsOf now) p <> None ->
  Able (fun next => Excused next \/ SameCall now next /\ Ready n next /\ hasLooked (memosOf next p) = true) now.
Proof.
  intros ready Few Open. destruct (hasLooked (memosOf now p)) eqn:Looked; [apply able_now; right; now repeat (split; auto) |].
  destruct ready as ([Op _] & All & _).
  apply able_log_facts. intros facts. pose proof (calls_agree _ _ facts p Cp) as Idle. unfold InnerCallsAgree in Idle. rewrite Op in Idle. clear facts.
  parts now. cbn in Op, All, Few, Open, Looked, Idle. apply (able_do InvokeInnerSnapshot); auto.
  go; [unfold Snapshot.IsIdle; now rewrite Idle | unfold NoInnerCall; now rewrite Op | unfold TakesOneSnapshot, IsIdle; now rewrite Looked, isSome_intro |].
  eapply able_then; [apply can_end_snapshot; unfold InSnapshot; cbn; now rewrite put_same |].
  intros next [| ([? Sent Before ? ?] & ? & ? & Published & Fresh)]; apply able_now; auto.
  cbn in Sent, Before, Published, Fresh. rewrite put_same in Before. rewrite put_same in Fresh. right. split; [now split |]. split; auto. split; auto.
  rewrite Published, Sent. cbn in Fresh. split; auto. lia.
Qed.

End Calls.

(* What is left to each object is to show that a call which is open can go on. *)
Theorem logs_dischargeable {G : Group} {X} (init : X) own {is_top : OnLogs own} (deadEnd : whole -> proc -> Prop) m trace : 2 * F < N ->
  (forall logs top p x, Unrestated (own logs top p x)) ->
  (forall corrupt p (acts : Acts (layers (system (onTop init own))) corrupt p) now, call (logsOf now) p <> None -> ~ deadEnd now p ->
     Able (layers (system (onTop init own))) corrupt p (fun _ _ => True) (fun next => Owes corrupt next p Progress = false) now) ->
  Dischargeable m (system (onTop init own)) deadEnd trace.
Proof.
  intros enough Plain GoesOn corrupt now p d R%(reaches_ran _ _ _ _ _ enough (logs_idle init own)) Cp Alive.
  pose (acts := Build_Acts G _ _ _ _ (logs_idle init own) Cp).
  apply (can_reach (allowed := fun _ _ => True)); auto.
  - intros W what T run all. apply above_in_any_mode; [intros; unrestated | assumption |]. apply along_run; [apply along_run |].
    + exact (both_in_any_mode m (snapshot_run all)).
    + apply above_in_any_mode; [intros; unrestated | exact (upper_run (lower_run (lower_run all))) |].
      apply run_in_any_mode; [intros; cbn [bind OrderedBroadcast.layer]; unrestated | exact (items_run all)].
    + split; [now rewrite (proj1 all) |]. intros t L. apply both_taken; [rewrite any_mode by apply Plain;
        exact (proj2 (top_run all) t L) | exact (proj2 (strict_run m (logs_run all)) t L)].
  - destruct (progress_or_not d) as [-> |]; [| now apply can_help].
    destruct (call (logsOf now) p) eqn:Call; [apply GoesOn; auto; congruence |]. apply ran_log_facts in R. apply able_now, excused_outside_snapshot; auto.
    pose proof (calls_agree _ _ R p Cp) as Agree. unfold InnerCallsAgree, InSnapshot in *. now destruct (op _).
Qed.
