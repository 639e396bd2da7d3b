(* A process can discharge each duty of the snapshot. InstanceWays.v has the duties of an instance, and this file has progress.

   An update collects, publishes what it found, and writes an entry that needs all of that. A snapshot collects, publishes and
   fixes its goal. Then either it waits, or its saved result covers the goal, and so the collect, and it may return that result. *)
From Byzlin Require Export InstanceWays SnapshotReturns.
From Byzlin Require RetiringDuties.
From Byzlin Require Import Snapshot SnapshotDuties.

Section Guards.
Context {G : Group} {corrupt below st goal} (facts : Facts corrupt below st goal) {p} (Cp : Correct corrupt p).

Lemma may_write_entry v : CoversCollect corrupt (collected st p) (callCollect st p) = true -> exists a e,
  (forall j, In j Proc -> Stamp (get a j) = if j == p then S (own st p) else Stamp (get (collected st p) j)) /\
  newEntry st p a = Some e /\ NeverLowered st p a = true /\ IsNextEntry st p v e = true /\ DemandsCollect corrupt st p e = true /\
  StaysClosed a = true /\ EntriesNotForged corrupt st (put (get a) p None) = true.
Proof.
  intros Over. destruct (collected_sound _ _ _ _ facts p) as (Closes & Real & _). pose proof (proj1 Cp) as I.
  set (e := Entry (S (own st p)) 0 v (Stamps (collected st p))). set (a := map (fun j => if j == p then Some e else get (collected st p) j) Proc). exists a, e.
  assert (At : forall j, In j Proc -> get a j = if j == p then Some e else get (collected st p) j) by (intros; unfold get at 1, a; now rewrite nth_Proc).
  assert (Higher : a covers collected st p).
  { apply everybody_intro. intros j J. rewrite At by assumption. destruct (same_spec j p) as [-> |]; [| apply newer_refl].
    destruct (mine st p) eqn:E; auto. apply AsNewAs_spec. cbn. lia. }
  clearbody a. repeat split; auto.
  - intros j J. rewrite At by assumption. now destruct (j == p).
  - unfold newEntry. rewrite At, same_refl, differ; auto. intros E%(f_equal Stamp). cbn in E. lia.
  - unfold IsNextEntry. cbn. rewrite same_refl. apply Nat.ltb_lt. lia.
  - apply forallb_forall. intros [q b] Listed. apply orb_true_intro, or_intror, Nat.leb_le. destruct (in_dec Nat.eq_dec q Proc) as [J | Outside].
    + cbn. rewrite stamps_at by assumption. apply covers_stamp, J. now apply (covers_trans _ Over), sup_upper, (in_map snd _ (q, b)).
    + apply filter_In, proj1, (proj2 (collects_published _ _ _ _ facts p)), proj2 in Listed.
      rewrite Listed, (proj2 (proj2 (collected_sound _ _ _ _ facts q))) by auto.
      unfold get, Bottom, Sup. cbn. destruct (nth_in_or_default (pred q) (map (fun _ => @None entry) Proc) None) as [(? & <- & _)%in_map_iff | ->];
        apply Nat.le_0_l.
  - apply everybody_intro. intros i J. rewrite At by assumption. pose proof (all_of Closes i J) as Old. cbv beta in Old.
    destruct (i == p); [| destruct (get (collected st p) i) as [d |]; [apply andb_prop in Old as [-> Old] | reflexivity]]; apply everybody_intro; intros j K;
      apply Nat.leb_le; rewrite <- (covers_stamp j Higher K); [cbn; now rewrite stamps_at | exact (proj1 (Nat.leb_le _ _) (all_of Old j K))].
  - apply authentic_iff. intros j d J C. puts; [easy |]. rewrite At, differ by assumption. now apply Real.
Qed.

(* A snapshot that has a goal and does not wait may return its saved result. *)
Lemma may_return {A} {E : Eq A} (view : array -> A) : InSnapshot st p = true -> goal p <> None -> Waits st goal p = false ->
  let shown := view (savedResult st p) in
  ReturnsSavedResult shown (map view (Results st p)) = true /\ HasCollected (callCollect st p) = true /\
  CoversCollect corrupt (Sup (filter (fun r => view r == shown) (Results st p))) (callCollect st p) = true.
Proof.
  unfold Waits. intros Open Fixed Met. rewrite Open in Met. destruct (goal p) as [g |] eqn:Goal; [apply negb_false_iff in Met | easy].
  destruct (goal_covers _ _ _ _ facts p g Open Goal) as [? Over]. split; [apply mem_In; now left |]. split; auto.
  apply (covers_trans (savedResult st p)); [apply sup_upper, filter_In; split; [now left | apply same_refl] |].
  apply (covers_trans _ Met), sup_least. intros a ([q b] & <- & [? ?%negb_true_iff]%filter_In)%in_map_iff. eauto.
Qed.

End Guards.

Lemma both_idle {G : Group} : Idles bothLayers.
Proof. now intros m corrupt [[[below []] st] goals] p. Qed.

Lemma snapshot_idles {G : Group} : Idles (layers system).
Proof. exact both_idle. Qed.

Section Work.
Context {G : Group} {corrupt : procs} {p : proc} {acts : Acts bothLayers corrupt p}.

Lemma can_fix_goal now : InSnapshot (arraysOf now) p = true ->
  Able bothLayers corrupt p (Tame corrupt p) (fun next => InSnapshot (arraysOf next) p = true /\ goalsOf next p <> None) now.
Proof.
  destruct now as [[[below u] st] goals]. intros Open. destruct (goals p) eqn:Goal; [apply able_now; split; auto; cbn; congruence |].
  eapply able_then; [apply can_gather |]. intros now (calls & rounds & top & -> & _ & Done & Over & _). apply (able_do FixesGoal); [exact I | auto |]. walk.
  - now rewrite Goal.
  - unfold HasPublishedCollect. cbn. now rewrite put_same, Done, Over, !andb_true_r.
  - apply able_now. split; auto. cbn. now rewrite put_same.
Qed.

(* The steps of a trace of the snapshot itself. *)
Definition Outermost (_ : whole) (x : step) := forall shown, x <> ReturnInnerSnapshot shown.
Notation Able := (Able bothLayers corrupt p Outermost).

Lemma tame_is_outermost goal now : Ways.Able bothLayers corrupt p (Tame corrupt p) goal now -> Able goal now.
Proof. apply able_with_more. now intros ? ? ? shown ->. Qed.

Lemma can_end_call r now : Leads (bind bothLayers corrupt now p (Return r)) (fun _ => True) -> Able (fun next => OwesIn corrupt next p Progress = false) now.
Proof.
  intros (next & Step & _)%leads_iff. apply (able_do (Return r)); [easy .. |]. apply leads_iff. exists next. split; auto. apply able_now.
  apply above_step, proj1, above_step, proj2 in Step. pose proof (call_after Step p) as Idle. rewrite same_refl in Idle.
  cbn. unfold OwesProgress, IsIdle, arraysOf. cbn in Idle. now rewrite Idle.
Qed.

Theorem can_discharge d now : Able (fun next => OwesIn corrupt next p d = false) now.
Proof.
  destruct (progress_or_not d) as [-> |]; [| now apply tame_is_outermost, can_serve_instance].
  pose proof (is_correct (layer := bothLayers)) as Cp. destruct now as [[[below u] st] goals].
  assert (Ends : forall now, call (arraysOf now) p = Written -> Able (fun next => OwesIn corrupt next p Progress = false) now).
  { intros [[[b u'] a] g] Call. apply (can_end_call Updated). walk; auto. unfold HasWritten. cbn in Call. now rewrite Call. }
  destruct (call st p) eqn:Call; auto.
  - apply able_now. cbn. unfold OwesProgress, IsIdle. now rewrite Call.
  - eapply able_then; [apply tame_is_outermost, can_gather |]. intros now (calls & rounds & top & -> & _ & ? & ? & _). set (a := _ <| collected := _ |>).
    apply able_ran. intros facts%ran_facts. cbn [cellsOf arraysOf goalsOf fst snd] in facts. change (call a p = Updating v) in Call.
    destruct (may_write_entry facts Cp v) as (new & e & _ & ? & ? & ? & ? & ? & ?); [cbn; now rewrite put_same |].
    apply (able_do (Writes (InCollected (Holds new)))); [easy .. |]. walk. apply Ends, put_same.
  - eapply able_then; [apply tame_is_outermost, can_fix_goal; unfold InSnapshot; cbn; now rewrite Call |]. intros [[[b u'] a] g] [Open Fixed].
    destruct (Waits a g p) eqn:Waiting; [apply able_now; cbn; unfold OwesProgress; rewrite Waiting; apply andb_false_r |].
    apply able_ran. intros facts%ran_facts. destruct (may_return facts Cp ValuesOf Open Fixed Waiting) as (? & ? & ?).
    apply (can_end_call (Values (ValuesOf (savedResult a p)))). now walk.
Qed.

End Work.

Lemma both_in_any_mode {G : Group} {W : World} m {what T run} : Follows WithoutRestated bothLayers what T run -> Follows m bothLayers what T run.
Proof.
  intros whole. apply above_in_any_mode; [intros; unrestated | assumption |]. apply along_run; [| exact (strict_run m (above_run whole))].
  apply above_in_any_mode; [intros; unrestated | exact (lower_run (lower_run whole)) |].
  apply run_in_any_mode; [intros; cbn [bind RetiringBroadcast.layer]; unrestated | exact (below_run whole)].
Qed.

Theorem snapshot_dischargeable {G : Group} m trace : 2 * F < N -> Dischargeable m system (fun _ _ => False) trace.
Proof.
  intros enough corrupt st p d R%(reaches_ran _ _ _ _ _ enough snapshot_idles) Cp _.
  pose (acts := Build_Acts G _ _ _ _ snapshot_idles Cp). pose (both := Build_Acts G _ _ _ _ both_idle Cp).
  assert (Same : forall now x, Outermost now x -> bind (layers system) corrupt now p x = bind bothLayers corrupt now p x).
  { intros now x Outer. destruct x; auto. now destruct (Outer stamps). }
  apply (can_reach (allowed := fun _ _ => True)); auto.
  - intros W what T run [whole NoInner]%plain_run. apply (both_in_any_mode m) in whole as [First Steps]. split; auto. intros t L.
    rewrite <- (Steps t L). destruct (what t) eqn:E; auto. now destruct (NoInner t stamps).
  - eapply able_then; [apply (able_in_whole (part := bothLayers) (fun now => now) (fun _ => True) Outermost); [| | exact I | apply (can_discharge d)] |].
    + intros (W & what & T & run & ([? _]%plain_run & ?) & ?). now exists W, what, T, run.
    + intros now x _ Outer Work Allowed. apply (able_step x); auto; [now rewrite Same |]. intros y next E Step. apply able_now. split; auto. exists y.
      split; auto. now destruct y.
    + intros next []. now apply able_now.
Qed.
