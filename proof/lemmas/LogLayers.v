(* How the layers under the logs fit together when the bans are kept.

   The logs and the snapshot agree on which inner call a process is in. A pending item is never taken back, so each item that
   a process has sent is in its send cell or in its deliver cell. *)
From Byzlin Require Export InstanceCells BroadcastReturns.
From Byzlin Require Import Composition Log LogDuties.

(* p's inner call in the logs, and its call `below` in the snapshot. *)
Definition InnerCallsAgree (st : state) (memos : proc -> memo) p (below : Snapshot.activity) :=
  match op (inner st p) with
  | NoOp => below = Snapshot.Idle
  | Updating => below = Snapshot.Updating 0 \/ below = Snapshot.Written
  | Snapshotting => below = Snapshot.Snapshotting /\ call st p <> None /\ hasLooked (memos p) = true
  end.

Section Moves.
Context {G : Group} {corrupt : procs} {m : mode} {st st' : state} {p : proc} {x : step} {memos memos' : proc -> memo}.
Context (M : take AllGuards (Log.Bind corrupt st p x) = inl st') (Bans : take m (Bind st memos p x) = inl memos').

Lemma others_untouched r : p <> r -> inner st' r = inner st r /\ call st' r = call st r /\ sent st' r = sent st r /\ memos' r = memos r.
Proof.
  intros D. assert (memos' r = memos r) as -> by (clear M; moves_of Bans; now rewrite put_other by auto).
  clear Bans. moves_of M; now rewrite ?put_other by auto.
Qed.

Lemma inner_calls_move below below' : x <> Corrupt -> CallAfter (Snapshot.inward x) below below' ->
  InnerCallsAgree st memos p below -> InnerCallsAgree st' memos' p below'.
Proof.
  unfold InnerCallsAgree. pose proof Bans as B. clear Bans. moves_of M; intros Alive After; try easy; unpack B; rewrite ?put_same; cbn.
  all: unfold NoInnerCall, IsIdle, TakesOneSnapshot, IsIdle in *; destruct (op (inner st p)); try discriminate; decode; subst; try tauto.
  all: try (destruct After as [-> | [[? ->] ->]]; intuition congruence).
Qed.

Lemma memo_moves : match x with
                   | Invoke _ => sent st' p = sent st p /\ memos' p = Memo (sent st p) false /\ call st' p <> None
                   | _ => sentBefore (memos' p) = sentBefore (memos p) /\
                          (sent st' p = sent st p \/ sent st p = sentBefore (memos p) /\ sent st' p = S (sent st p)) /\
                          (hasLooked (memos p) = true -> hasLooked (memos' p) = true /\ x <> InvokeInnerSnapshot) /\
                          (plain x = true -> x <> Corrupt -> call st' p = call st p)
                   end.
Proof.
  pose proof Bans as B. clear Bans. moves_of M; unpack B; rewrite ?put_same; cbn; try congruence; repeat split; auto; try easy.
  - use SendsOneItem as One. use IsNextItem as Next. decode. auto.
  - use TakesOneSnapshot as One. decode. congruence.
Qed.

End Moves.

Section Run.
Context {G : Group} {W : World} {X : Type} {init : X} {own : state -> X -> proc -> step -> action X} {m : mode} {what : nat -> step} {T : nat}
        {now : nat -> @whole X} (all : Follows m (layers (system (onTop init own))) what T now).
Notation st t := (logsOf (now t)).
Notation items t := (itemsOf (now t)).
Notation snap t := (SnapshotDuties.arraysOf (snapshotOf (now t))).
Notation memos t := (memosOf (now t)).

Lemma snapshot_run : Follows m SnapshotDuties.bothLayers (fun t => Snapshot.inward (what t)) T (fun t => snapshotOf (now t)).
Proof. exact (lower_run (lower_run (lower_run all))). Qed.

Lemma items_run : Follows m OrderedBroadcast.layer what T (fun t => items t).
Proof. exact (lower_run (upper_run (lower_run (lower_run all)))). Qed.

Lemma top_run : OnTop m init own what T (fun t => st t) (fun t => topOf (now t)).
Proof. exact (proj2 (halves (upper_run (lower_run all)))). Qed.

Lemma logs_run : Follows AllGuards (Twin Init Log.Bind) what T (fun t => st t).
Proof.
  refine (logs_restated (m1 := m) (below := fun t => SnapshotDuties.cellsOf (snapshotOf (now t))) _ items_run (above_run snapshot_run)
                        (proj1 (halves (upper_run (lower_run all))))).
  destruct (below_run snapshot_run) as [First Steps]. split; auto. intros t <-%Steps. now destruct (what t).
Qed.

Let move t (L : t < T) := proj2 logs_run t L.
Let bans t (L : t < T) := upper_step all t L.

Lemma one_item_a_call p : forall t, t <= T -> sentBefore (memos t p) <= sent (st t) p <= S (sentBefore (memos t p)).
Proof.
  over_time all. destruct (Nat.eq_dec (who t) p) as [<- | D].
  - pose proof (memo_moves (move t L) (bans t L)) as H. unfold memosOf in *. destruct (what t); try lia. destruct H as (-> & -> & _). cbn. lia.
  - destruct (others_untouched (move t L) (bans t L) p D) as (_ & _ & -> & E). unfold memosOf in *. now rewrite E.
Qed.

Lemma delivered_is_had p j k t : t < T -> Broadcast.deliver (items t) (Slot 0 j k) p <> None -> k <= have (st t) p j.
Proof.
  intros L. exact (deliver_had (shorter (S t) items_run L) (shorter (S t) (above_run snapshot_run) L) (shorter t logs_run (Nat.lt_le_incl _ _ L)) p j k t (le_n _)).
Qed.

Lemma new_item_shown p t : t < T -> sent (st t) p < sent (st (S t)) p ->
  sent (st (S t)) p = S (sent (st t) p) /\ exists v, Broadcast.send (items (S t)) p = Some (Slot 0 p (sent (st (S t)) p), v).
Proof.
  intros L More. destruct (sent_moves (move t L) p) as [| (-> & Next & E)]; cbv beta in *; [lia |]. split; auto.
  pose proof (proj2 items_run t L) as H. rewrite E in H. cbn [bind OrderedBroadcast.layer] in H. unpack H. rewrite H, Next. cbn. rewrite put_same. eauto.
Qed.

Theorem item_shown_or_delivered p k : Good T p -> forall t, t <= T -> 1 <= k <= sent (st t) p ->
  IsShown (items t) (Slot 0 p k) = true \/ Broadcast.deliver (items t) (Slot 0 p k) p <> None.
Proof.
  intros Gp. over_time all. intros K. pose proof (proj2 (ordered_run items_run) t L) as M. cbv beta in M.
  destruct (Nat.le_gt_cases k (sent (st t) p)) as [Old | New].
  - destruct (Broadcast.deliver (items t) (Slot 0 p k) p) eqn:D; [right; apply (outer_cells_stay _ _ M); congruence |].
    destruct IH as [IH |]; [lia | left | easy]. unfold IsShown in *. cbn [sender] in *.
    destruct (send_moves p M) as [-> | (-> & shown & E & New)]; auto.
    pose proof (upper_step (upper_run (lower_run (lower_run all))) t L) as H. rewrite E in H. apply take_guard, proj1 in H.
    change (OrderedDuties.KeepsPendingMessage (cor t) (items t) (who t) (Broadcast.messageIn 0 (who t) shown) = true) in H.
    unfold OrderedDuties.KeepsPendingMessage in H. replace (HasPending _ _ _) with true in H; [rewrite <- New in H;
      now apply same_true, cellOf_inj in H as -> |].
    unfold HasPending. destruct (Broadcast.send (items t) (who t)) as [[s v] |] eqn:Shown; apply same_true in IH; [injection IH as -> | easy].
    unfold IsPending, IsShown. cbn [sender]. now rewrite Shown, D, (good_correct t Gp L), (proj2 (mem_In _ _) (proj1 Gp)), same_refl.
  - left. destruct (new_item_shown p t L) as (Next & v & Shown); [lia |]. unfold IsShown. cbn [sender]. rewrite Shown.
    replace k with (sent (st (S t)) p) by lia. apply same_refl.
Qed.

Context (faithful : Faithful what T).

Lemma inner_calls_agree p : Good T p -> forall t, t <= T -> InnerCallsAgree (st t) (memos t) p (Snapshot.call (snap t) p).
Proof.
  intros Gp. over_time all. pose proof (call_after (proj2 (above_run snapshot_run) t L) p) as After. cbv beta in After.
  destruct (same_spec (who t) p) as [<- | D].
  - refine (inner_calls_move (move t L) (bans t L) _ _ _ After IH). now intros ?%(faithful t L).
  - destruct (others_untouched (move t L) (bans t L) p D) as (Ei & Ec & _ & Em). unfold InnerCallsAgree, memosOf in *. now rewrite Ei, Ec, Em, After.
Qed.

Lemma call_is_open p : Good T p -> forall t, t <= T -> opened what p t <> None -> call (st t) p <> None.
Proof.
  intros Gp. over_time all. rewrite opened_S. destruct (same_spec (who t) p) as [<- | D].
  - pose proof (memo_moves (move t L) (bans t L)) as H. pose proof (faithful t L) as Stays.
    destruct (what t); try easy; try (destruct H as (_ & _ & _ & ->); now auto). now destruct Stays.
  - now destruct (others_untouched (move t L) (bans t L) p D) as (_ & -> & _).
Qed.

(* Within one call the memo keeps its count, and a process that has begun a snapshot begins no other. *)
Lemma memo_stays p i j : j <= T -> Undisturbed what p i j -> forall t, i <= t <= j ->
  sentBefore (memos t p) = sentBefore (memos i p) /\
  (hasLooked (memos i p) = true -> hasLooked (memos t p) = true /\ forall u, i <= u < t -> who u = p -> what u <> InvokeInnerSnapshot).
Proof.
  intros Lj Quiet. refine (during _ i j _ _); [split; auto; split; auto; lia |]. intros t Lt [<- IH]. assert (L : t < T) by lia.
  enough (sentBefore (memos (S t) p) = sentBefore (memos t p) /\
          (hasLooked (memos t p) = true -> hasLooked (memos (S t) p) = true /\ (who t = p -> what t <> InvokeInnerSnapshot))) as [? Step].
  { split; auto. intros [[? ?]%Step Earlier]%IH. split; auto. intros u ?. destruct (Nat.eq_dec u t) as [-> |]; auto. apply Earlier. lia. }
  unfold memosOf. destruct (Nat.eq_dec (who t) p) as [<- | D].
  - pose proof (memo_moves (move t L) (bans t L)) as H. specialize (Quiet t Lt eq_refl). destruct (what t); try discriminate; tauto.
  - now destruct (others_untouched (move t L) (bans t L) p D) as (_ & _ & _ & ->).
Qed.

End Run.
