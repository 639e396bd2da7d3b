(* A process can discharge each duty under the logs but progress, whatever the object on top is.

   It serves an instance as in the snapshot itself. The one new obstacle is that it may publish an array only once it has the
   items which that array counts, so it first copies their certificates. It signs a pending item after it has copied the
   certificate of the item before from the sender. *)
From Byzlin Require Export LogStates.
From Byzlin Require Import Composition Log LogDuties.

(* The steps that the object on top takes no notice of. *)
Definition Passive (x : step) := match x with Invoke _ | Return _ | Writes (InSend 0 _) | ReturnInnerSnapshot _ => False | _ => True end.

(* What the ways need of the object on top. *)
Class OnLogs {X} (own : state -> X -> proc -> step -> action X) := {
  ignores : forall logs top p x, Passive x -> own logs top p x = Then top;
  accepts_views : forall logs top p lengths, exists next, own logs top p (ReturnInnerSnapshot lengths) = Then next }.

Lemma logs_idle {G : Group} {X} (init : X) own {top : OnLogs own} : Idles (layers (system (onTop init own))).
Proof.
  intros m corrupt [[[[[[below []] snap] goals] [items []]] [t logs]] memos] p. cbn [bind layers system above along onTop fst snd]. now rewrite ignores.
Qed.

Ltac go := walk; try (rewrite ignores by exact I; walk).
Ltac parts now := destruct now as [[[[[[?below []] ?snap] ?goals] [?items []]] [?top ?logs]] ?memos].

Lemma tame_choice {G : Group} corrupt p s x y : choice y = choice x -> Tame corrupt p s x -> Tame corrupt p s y.
Proof.
  assert (Same : forall z, Tame corrupt p s (choice z) = Tame corrupt p s z) by now intros [| | | | | ? [] | | | | | | | | | |].
  intros E. now rewrite <- (Same x), <- (Same y), E.
Qed.

#[export] Instance acts_in_snapshot {G : Group} {X} {top : twin (X * state)} {corrupt p} (acts : Acts (layers (system top)) corrupt p) :
  Acts SnapshotDuties.bothLayers corrupt p := Build_Acts G _ _ _ _ both_idle (is_correct (Acts := acts)).

Section Steps.
Context {G : Group} {X : Type} {init : X} {own : state -> X -> proc -> step -> action X} {is_top : OnLogs own} {corrupt : procs} {p : proc}.
Notation layer := (layers (system (onTop init own))).
Context {acts : Acts layer corrupt p}.
Notation Able := (Able layer corrupt p (fun _ _ => True)).
Let Cp := is_correct (layer := layer).

Lemma able_log_facts goal now : (LogFacts corrupt now -> Able goal now) -> Able goal now.
Proof. intros H. apply able_ran. intros R%ran_log_facts. auto. Qed.

(* p is in the same call and has sent the same items. It may have delivered more. *)
Record SameCall (a b : @whole X) := {
  same_call : call (logsOf b) = call (logsOf a);
  same_sent : sent (logsOf b) = sent (logsOf a);
  same_before : sentBefore (memosOf b p) = sentBefore (memosOf a p);
  has_more : forall j, have (logsOf a) p j <= have (logsOf b) p j;
  same_items : forall k, log (logsOf b) p k = log (logsOf a) p k }.

(* And nothing else has changed above the snapshot. *)
Definition SameAbove (a b : @whole X) :=
  SameCall a b /\ topOf b = topOf a /\ memosOf b = memosOf a /\ inner (logsOf b) = inner (logsOf a) /\ published (logsOf b) = published (logsOf a).

Lemma same_call_trans {a} b {c} : SameCall a b -> SameCall b c -> SameCall a c.
Proof.
  intros [? ? ? More Items] [? ? ? More' Items']. split; try congruence. intros j. now rewrite More.
Qed.

Lemma same_above_refl a : SameAbove a a.
Proof. now repeat split. Qed.

Lemma same_above_trans {a} b {c} : SameAbove a b -> SameAbove b c -> SameAbove a c.
Proof. intros (? & ? & ? & ? & ?) (? & ? & ? & ? & ?). split; [now apply (same_call_trans b) | repeat split; congruence]. Qed.

Lemma can_copy j k c now : Voted corrupt (itemsOf now) (Slot 0 j k) c ->
  Able (fun next => SameAbove now next /\ snapshotOf next = snapshotOf now /\ k <= have (logsOf next) p j /\
                    Broadcast.deliver (itemsOf next) (Slot 0 j k) p <> None) now.
Proof.
  intros Votes. apply able_log_facts. intros facts.
  assert (Own : j = p -> log (logsOf now) p k = certified c).
  { intros ->. apply (signed_as_logged _ _ facts _ _ _ (proj2 Cp)), (voted_genuine (items_sound _ _ facts)); [| assumption | apply Cp].
    apply (few _ _ _ _ (ran_facts _ _ (snapshot_ran _ _ facts))). }
  clear facts. parts now. apply voted_iff in Votes as []. apply (able_do (Writes (InDeliver (Slot 0 j k) (Holds c)))); auto. go. apply able_now.
  split; [split; [split |]; auto; cbn | split; auto; cbn; split; puts; (lia || easy)].
  - intros i. puts; lia.
  - intros n. destruct (IsFixed logs j k); auto. unfold put2. destruct (dec _ _) as [[= <- <-] |]; auto. symmetry. now apply Own.
Qed.

Lemma can_copy_from q j k now : Broadcast.deliver (itemsOf now) (Slot 0 j k) q <> None ->
  Able (fun next => SameAbove now next /\ snapshotOf next = snapshotOf now /\ k <= have (logsOf next) p j /\
                    Broadcast.deliver (itemsOf next) (Slot 0 j k) p <> None) now.
Proof.
  intros Has. apply able_log_facts. intros facts. destruct (Broadcast.deliver _ _ q) as [c |] eqn:D; [| easy].
  apply (can_copy j k c), (deliver_voted _ _ (items_sound _ _ facts) _ _ _ D).
Qed.

(* p can have every item that any correct process has published a length for. *)
Lemma can_have_all now :
  Able (fun next => (SameAbove now next /\ snapshotOf next = snapshotOf now) /\
                    forall j, In j Proc -> Stamp (get (Top corrupt (SnapshotDuties.arraysOf (snapshotOf now))) j) <= have (logsOf next) p j) now.
Proof.
  apply able_each; [| auto using same_above_refl]. intros j here J [Same Below]. apply able_log_facts. intros facts. rewrite <- Below.
  set (length := Stamp _). destruct (Nat.le_gt_cases length (have (logsOf here) p j)); [apply able_now; auto |]. subst length.
  destruct (top_entry (ran_facts _ _ (snapshot_ran _ _ facts)) j J) as [E | (q & _ & E)]; rewrite E in *; [cbn in *; lia |].
  pose proof (published_items_had _ _ facts q j J). eapply able_then; [apply (can_copy_from q j (have (logsOf here) q j)), facts; lia |].
  intros next (Later & ? & ? & _). apply able_now. split; [split; [now apply (same_above_trans here) | assumption] |]. split; [lia |].
  intros r ->. apply Later.
Qed.

(* Once p has those items, the upper layers follow every tame step and stay as they are. *)
Lemma follows_tame s items top logs memos x : Tame corrupt p s x -> LogFacts corrupt (s, (items, tt), (top, logs), memos) ->
  (forall j, In j Proc -> Stamp (get (Top corrupt (SnapshotDuties.arraysOf s)) j) <= have logs p j) ->
  take WithoutRestated (bind layer corrupt (s, (items, tt), (top, logs), memos) p x) =
  match take WithoutRestated (bind SnapshotDuties.bothLayers corrupt s p x) with inl next => inl (next, (items, tt), (top, logs),
    memos) | inr name => inr name end.
Proof.
  intros tame facts Has. cbn [bind layers system above along onTop innerSnapshot OrderedDuties.layer OrderedBroadcast.layer fst snd]. unfold whole.
  rewrite !take_of_both.
  replace (Snapshot.inward x) with x by now destruct x. rewrite ignores by (destruct x as [| | | | | | [[] | | | | |] | | | | | | | | |]; easy).
  destruct (take _ (bind SnapshotDuties.bothLayers _ _ _ _)); auto.
  destruct x as [| | | | | q [] | [[] | s0 [] | s0 [] | s0 [] | [| | a] |] | | | | | | | | |]; try easy; cbn in tame |- *; unfold Broadcast.outer;
    rewrite ?(differ _ _ tame); auto.
  destruct tame as [-> Mine]. rewrite (proj2 (above_iff _ _) Has : ItemsDelivered logs p _ = true). unfold UpdateFollowsCall.
  pose proof (proj1 (own_counts _ _ facts p Cp)) as Own. cbn in Own. now rewrite Mine, Own, Nat.ltb_irrefl.
Qed.

Theorem able_under_logs (goal : SnapshotDuties.whole -> Prop) now :
  Ways.Able SnapshotDuties.bothLayers corrupt p (Tame corrupt p) goal (snapshotOf now) -> Able (fun next => SameAbove now next /\ goal (snapshotOf next)) now.
Proof.
  apply able_in_whole; [now intros []%ran_log_facts | | apply same_above_refl]. intros here x Same tame Work (s' & Step & _)%leads_iff.
  eapply able_then; [apply can_have_all |]. intros [[[s [items []]] [top logs]] memos] [[Later Below] Has]. change (s = snapshotOf here) in Below.
  rewrite <- Below in *.
  apply able_log_facts. intros facts. apply (able_step x); auto.
  - apply leads_iff. rewrite follows_tame, Step; eauto.
  - intros y next E. rewrite follows_tame; auto.
    + destruct (take _ (bind SnapshotDuties.bothLayers _ _ _ y)) eqn:Taken; [intros [= <-] | easy]. apply able_now. split; [| eauto].
      apply (same_above_trans here); auto. destruct Later as [[] ?]. now split.
    + now apply (tame_choice _ _ _ x).
Qed.

(* A slot is of an instance or of the logs, so only one layer can owe anything for it. *)
Lemma pending_outside (now : @whole X) s : LogFacts corrupt now -> IsPending (correct corrupt) (itemsOf now) s = true -> instance s = 0.
Proof. intros facts (v & Sent & _)%(pending_message (items_sound _ _ facts) _ s (correct_member corrupt)). exact (items_outside _ _ facts _ _ _ Sent). Qed.

Lemma can_sign_item j k now : let s := Slot 0 j k in (1 < k -> Broadcast.deliver (itemsOf now) (Slot 0 j (k - 1)) p <> None) ->
  Able (fun next => OrderedDuties.OwesSignature corrupt (itemsOf next) p s = false) now.
Proof.
  intros s Previous. destruct (OrderedDuties.OwesSignature corrupt (itemsOf now) p s) eqn:Owed; [| now apply able_now].
  apply andb_prop in Owed as [Pending [Unsigned%negb_true_iff%isSome_false _]%andb_prop]. apply able_log_facts. intros facts.
  pose proof (items_sound _ _ facts) as sound.
  destruct (pending_message sound _ s (correct_member corrupt) Pending) as (v & _ & Signed & [_ C] & _).
  destruct (signed_items _ _ facts j k C) as [?%Nat.leb_le _]; [fold s; congruence |]. parts now. cbn [itemsOf fst snd] in *.
  apply (able_do (Writes (InEcho s (Holds v)))); auto. go; [| now apply genuine_iff | now apply (may_echo sound) |].
  { unfold OrderedBroadcast.HasDeliveredPreviousItem. cbn. destruct (Nat.ltb_spec 1 k); auto. now apply isSome_intro, Previous. }
  eapply able_then; [apply (read_echoes itemsOf (fun now => Broadcast.echo (itemsOf now) s p = Some v /\ Broadcast.ready (itemsOf now) s p = None) s);
    [| cbn; now puts] |].
  - intros q now [Own ?] Awaits. apply able_log_facts. intros cells%items_sound. parts now. cbn [itemsOf fst snd] in *. destruct (echo_is_readable cells s q).
    apply (able_read q (InEcho s (cellOf (Broadcast.echo items0 s q)))); auto; [now go |]. intros [] [= ->]. go. apply able_now.
    now rewrite (no_conflict cells p q s v).
  - intros now [[Own Still] Cleared]. apply able_log_facts. intros cells%items_sound. destruct (may_sign cells p s v Own Still Cleared) as (? & ? & ?).
    parts now.
    apply (able_do (Writes (InReady s (Holds v)))); auto. go. apply able_now. unfold OrderedDuties.OwesSignature, HasNotHelped. cbn. puts. apply andb_false_r.
Qed.

Theorem can_help d now : d <> Progress -> Able (fun next => Owes corrupt next p d = false) now.
Proof.
  intros Other. assert ((exists j k, d = Signature (Slot 0 j k) \/ d = Delivery (Slot 0 j k)) \/ forall s, d = Signature s \/ d = Delivery s ->
    instance s <> 0) as [(j & k & Item) | Inner].
  { destruct d as [[[] j k] | [[] j k] | | | |]; eauto; right; intros s [[=] | [=]]; now subst. }
  2: { eapply able_then; [apply able_under_logs, (can_serve_instance d), Other |]. intros next [_ Below]. apply able_log_facts. intros facts. apply able_now.
       unfold Owes. rewrite Below. destruct d as [s | s | | | |]; try easy; unfold OrderedDuties.OwesSignature, OrderedDuties.OwesDelivery;
         (destruct (IsPending _ _ s) eqn:Pending; [destruct (Inner s); eauto using pending_outside | now rewrite ?andb_false_r]). }
  assert (Below : forall s, SnapshotDuties.OwesIn corrupt s p d = false).
  { intros s. destruct Item as [-> | ->]; cbn; unfold RetiringDuties.OwesSignature, RetiringDuties.OwesDelivery, RetiringDuties.IsPendingInInstance,
      IsPending, RetiringDuties.Members;
      cbn [instance]; now rewrite !(differ (S _) 0), !andb_false_r by easy. }
  destruct (Owes corrupt now p d) eqn:Owed; [| now apply able_now]. apply able_log_facts. intros facts. unfold Owes in *. rewrite Below in Owed.
  destruct Item as [-> | ->].
  - apply andb_prop in Owed as [(v & _ & Signed & Cj & _)%(pending_message (items_sound _ _ facts) _ _ (correct_member corrupt)) _].
    destruct (signed_items _ _ facts j k (proj2 Cj)); [congruence |].
    apply (able_then (fun next => 1 < k -> Broadcast.deliver (itemsOf next) (Slot 0 j (k - 1)) p <> None)).
    + destruct (Nat.le_gt_cases k 1); [apply able_now; lia |]. eapply able_then; [apply (can_copy_from j j (k - 1)), facts; auto; lia |].
      intros next (_ & _ & _ & ?). now apply able_now.
    + intros here Previous. eapply able_then; [apply (can_sign_item j k), Previous |]. intros next Done. apply able_now. now rewrite Below.
  - apply andb_prop in Owed as [[[_ Own%same_true]%andb_prop _]%andb_prop Can]. cbn in Own. subst j.
    destruct (certificate_at_hand (items_sound _ _ facts) _ (Slot 0 p k) (proj2 Cp) Can) as [c Votes]. eapply able_then; [apply (can_copy p k c), Votes |].
    intros next (_ & _ & _ & Done%isSome_intro). apply able_now. unfold OrderedDuties.OwesDelivery, IsPending. cbn [sender].
    now rewrite Below, Done, !andb_false_r.
Qed.

End Steps.
