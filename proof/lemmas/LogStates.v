(* What is true of every state of the logs that keeps the bans, as far as a process needs it to discharge its duties.

   The main point is that a process can always get the items that it needs: whoever has published a length holds the certificate
   of that log's last item, and a sender holds the certificates of all its items but the last. *)
From Byzlin Require Export LogLayers SnapshotWays BroadcastWays.
From Byzlin Require Import Composition Log LogDuties.

Section Facts.
Context {G : Group} {X : Type} (corrupt : procs) (now : @whole X).
Let st := logsOf now.
Let items := itemsOf now.
Let snap := SnapshotDuties.arraysOf (snapshotOf now).

Record LogFacts := {
  snapshot_ran : Ran SnapshotDuties.bothLayers corrupt (snapshotOf now);
  items_sound : Sound corrupt items;
  items_outside : forall q s v, Broadcast.send items q = Some (s, v) -> instance s = 0;
  signed_items : forall q k, corrupt q = false -> Broadcast.signed items (Slot 0 q k) <> None -> 1 <= k <= sent st q;
  signed_as_logged : forall q k v, corrupt q = false -> Broadcast.signed items (Slot 0 q k) = Some v -> log st q k = v;
  earlier_items : forall q k, Correct corrupt q -> 1 <= k < sent st q -> Broadcast.deliver items (Slot 0 q k) q <> None;
  last_item_held : forall q j, 0 < have st q j -> Broadcast.deliver items (Slot 0 j (have st q j)) q <> None;
  published_items_had : forall q j, In j Proc -> Stamp (get (Snapshot.collected snap q) j) <= have st q j;
  own_counts : forall q, Correct corrupt q -> published st q = own snap q /\ published st q <= sent st q /\ have st q q <= sent st q;
  calls_agree : forall q, Correct corrupt q -> InnerCallsAgree st (memosOf now) q (Snapshot.call snap q);
  update_is_current : forall q, Correct corrupt q -> Snapshot.call snap q = Snapshot.Updating 0 -> publishedThen (inner st q) q = published st q;
  sent_in_call : forall q, sentBefore (memosOf now q) <= sent st q <= S (sentBefore (memosOf now q)) }.

End Facts.

Lemma look_moves {G : Group} {corrupt m st st' p x memos memos'} :
  take AllGuards (Log.Bind corrupt st p x) = inl st' -> take m (Bind st memos p x) = inl memos' ->
  (InSnapshot st' p = true -> timely (inner st' p) = true \/ inner st' p = inner st p) /\
  (call st' p <> None -> hasLooked (memos' p) = true -> InSnapshot st' p = false ->
   (exists lengths, x = ReturnInnerSnapshot lengths) /\ InSnapshot st p = true \/
   call st p <> None /\ hasLooked (memos p) = true /\ InSnapshot st p = false /\ forall c, x <> Invoke c).
Proof.
  intros M B. unfold InSnapshot. moves_of M; unpack B; rewrite ?put_same; cbn; (split; [auto; try discriminate | intros; try easy; try (now right)]).
  - right. unfold NoInnerCall in *. now destruct (op _).
  - right. unfold InUpdate in *. now destruct (op _).
  - use TakesOneSnapshot as Open. unfold IsIdle in Open. intros _. left. now destruct (call st p).
  - eauto.
Qed.

Section Run.
Context {G : Group} {W : World} {X : Type} {init : X} {own : state -> X -> proc -> step -> action X} {m : mode} {what : nat -> step} {T : nat}
        {now : nat -> @whole X} (all : Follows m (layers (system (onTop init own))) what (S T) now) (faithful : Faithful what (S T)).
Notation st t := (logsOf (now t)).
Notation items t := (itemsOf (now t)).
Notation snap t := (SnapshotDuties.arraysOf (snapshotOf (now t))).
Notation memos t := (memosOf (now t)).
Let logs := logs_run all.
Let arrays := above_run (snapshot_run all).
Let cells := ordered_run (items_run all).
Let move t (L : t < S T) := proj2 logs t L.

Lemma earlier_item_delivered q k : Good (S T) q -> forall t, t <= S T -> 1 <= k < sent (st t) q -> Broadcast.deliver (items t) (Slot 0 q k) q <> None.
Proof.
  intros Gq. over_time all. intros K. destruct (Nat.lt_ge_cases k (sent (st t) q)); [apply (outer_cells_stay _ _ (proj2 cells t L)), IH; lia |].
  destruct (item_shown_or_delivered all q k Gq (S t) L ltac:(lia)) as [Shown |]; auto. destruct (new_item_shown all q t L) as (_ & v & Last); [lia |].
  unfold IsShown in Shown. cbn [sender] in Shown. rewrite Last in Shown. apply same_true in Shown as [= ?]. lia.
Qed.

Lemma last_item_delivered q j : forall t, t <= S T -> 0 < have (st t) q j -> Broadcast.deliver (items t) (Slot 0 j (have (st t) q j)) q <> None.
Proof.
  over_time all. destruct (have_moves (move t L) q j) as [-> | (-> & k & c & E & -> & _)]; intros Has;
    [now apply (outer_cells_stay _ _ (proj2 cells t L)), IH |].
  pose proof (proj2 (items_run all) t L) as H. rewrite E in H. cbn [bind OrderedBroadcast.layer] in H. unpack H; [| now decode]. rewrite H. cbn. now puts.
Qed.

Lemma published_are_had q j : In j Proc -> forall t, t <= S T -> Stamp (get (Snapshot.collected (snap t) q) j) <= have (st t) q j.
Proof.
  intros J. over_time all; [now rewrite bottom_at |].
  apply (Nat.le_trans _ (have (st t) q j)); [| destruct (have_moves (move t L) q j) as [| (_ & ? & ? & _ & ? & ? & _)]; cbv beta in *; lia].
  destruct (published_moves (proj2 arrays t L)) as [[-> _] | (a & [-> Line] & _)]; auto. puts; auto.
  destruct Line as [-> | Line]; [rewrite bottom_at; auto with arith |].
  pose proof (move t L) as H. destruct (what t); try discriminate. injection Line as ->. apply take_guard, proj1, above_iff in H. now apply H.
Qed.

Lemma published_is_own q t : In q Proc -> t <= T -> published (st t) q = Stamp (mine (snap t) q).
Proof. intros J. exact (published_own (items_run all) arrays (shorter T logs (le_S _ _ (le_n _))) q J t). Qed.

Lemma update_began_at_this_length q : Good (S T) q -> forall t, t <= T ->
  Snapshot.call (snap t) q = Snapshot.Updating 0 -> publishedThen (inner (st t) q) q = published (st t) q.
Proof.
  intros Gq. over_time all. intros Call. assert (Lt : t < S T) by lia. pose proof (call_after (proj2 arrays t Lt) q) as After. cbv beta in After.
  assert (published (st (S t)) q = published (st t) q) as ->.
  { rewrite !published_is_own by (try apply Gq; lia). destruct (mine_moves (proj2 arrays t Lt) q (proj1 (who_correct t))) as [-> | (_ & _ & _ & _ & _ & _ & ? & _)]; auto. cbv beta in *. congruence. }
  destruct (same_spec (who t) q) as [<- | D]; [| destruct (others_untouched (move t Lt) (upper_step all t Lt) q D) as (-> & _); apply IH; congruence].
  pose proof (move t Lt) as M. pose proof (faithful t Lt) as Stays. rewrite Call in After. cbn [bind] in M. set (x := what t) in *. clearbody x.
  unpack M; rewrite M; cbn in After |- *; rewrite ?put_same; auto; try discriminate; try (destruct After as [| []]; now auto). now destruct Stays.
Qed.

Lemma sent_before_call q i : forall t, t <= S T -> opened what q t = Some i -> sentBefore (memos t q) = sent (st i) q.
Proof.
  over_time all. rewrite opened_S. unfold memosOf in *. destruct (same_spec (who t) q) as [<- | D].
  - pose proof (memo_moves (move t L) (upper_step all t L)) as H. destruct (what t); try discriminate; try (now rewrite (proj1 H)).
    destruct H as (_ & -> & _). now intros [= <-].
  - now destruct (others_untouched (move t L) (upper_step all t L) q D) as (_ & _ & _ & ->).
Qed.

(* `Seen` says of the object on top that q's call has the view of q's last snapshot. *)
Lemma has_seen (Seen : X -> Prop) q : Good (S T) q ->
  (forall t lengths, t < S T -> who t = q -> what t = ReturnInnerSnapshot lengths -> timely (inner (st t) q) = true -> Seen (topOf (now (S t)))) ->
  (forall t, t < S T -> (who t = q -> (forall c, what t <> Invoke c) /\ InSnapshot (st t) q = false) -> Seen (topOf (now t)) -> Seen (topOf (now (S t)))) ->
  call (st T) q <> None -> hasLooked (memos T q) = true -> InSnapshot (st T) q = false -> Seen (topOf (now T)).
Proof.
  intros Gq Sees Keeps. enough (All : forall t, t <= S T -> (InSnapshot (st t) q = true -> timely (inner (st t) q) = true) /\
    (call (st t) q <> None -> hasLooked (memos t q) = true -> InSnapshot (st t) q = false -> Seen (topOf (now t)))) by (apply All; auto).
  over_time all. destruct IH as [Timely IH]. specialize (Keeps t L). unfold memosOf, InSnapshot in *. destruct (Nat.eq_dec (who t) q) as [<- | D].
  - destruct (look_moves (move t L) (upper_step all t L)) as [Begins Ends]. unfold InSnapshot in *. split.
    + intros Open. destruct (Begins Open) as [| Same]; auto. rewrite Same in *. auto.
    + intros Call Looked Out. destruct (Ends Call Looked Out) as [[[lengths E] ?] | (? & ? & ? & ?)]; eauto.
  - destruct (others_untouched (move t L) (upper_step all t L) q D) as (-> & -> & _ & ->). split; auto.
Qed.

End Run.

Theorem ran_log_facts {G : Group} {X} (init : X) own corrupt now : Ran (layers (system (onTop init own))) corrupt now -> LogFacts corrupt now.
Proof.
  intros (W & what & T & run & (all & inside & faithful & Last) & <-). pose proof (le_S _ _ (le_n T)) as Le. pose proof (logs_run all) as logs.
  destruct (outer_run_sound (ordered_run (items_run all)) T Le). split; [| rewrite <- ?(Last T) by auto; intros ..]; eauto.
  - exists W, (fun t => Snapshot.inward (what t)), T, (fun t => snapshotOf (run t)). split; auto. split; [exact (snapshot_run all) |]. split; auto. split; auto.
    intros t L E. apply faithful; auto. now destruct (what t).
  - pose proof (signed_sent (items_run all) (above_run (snapshot_run all)) (shorter T logs Le) q k ltac:(assumption) T (le_n _)) as E. cbv beta in E.
    destruct (_ && _) eqn:Range in E; [decode; lia | easy].
  - pose proof (signed_sent (items_run all) (above_run (snapshot_run all)) (shorter T logs Le) q k ltac:(assumption) T (le_n _)) as E. cbv beta in E.
    destruct (_ && _) in E; congruence.
  - now apply (earlier_item_delivered all faithful).
  - now apply (last_item_delivered all faithful).
  - now apply (published_are_had all faithful).
  - match goal with Cq : Correct _ q |- _ => destruct Cq end.
    split; [now apply (published_is_own all faithful) |]. split; [now apply (published_sent logs) | now apply (have_sent logs)].
  - now apply (inner_calls_agree all faithful).
  - now apply (update_began_at_this_length all faithful).
  - now apply (one_item_a_call all).
Qed.
