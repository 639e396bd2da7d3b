(* The pieces of work of which the snapshot's duties are made: erasing old cells, collecting, publishing, checking the saved
   registers, and saving a proof. A process can finish each of them by itself, whatever the Byzantine registers show.

   They take only `Tame` steps. The layers of the logs can follow those, so the same ways serve under the logs. *)
From Byzlin Require Export InstanceFacts.
From Byzlin Require RetiringDuties.
From Byzlin Require Import Broadcast RetiringBroadcast Snapshot SnapshotDuties.

(* All that correct processes have published. A process that publishes this has every array that a duty can ask for. *)
Definition Top {G : Group} corrupt st := Sup (map (collected st) (filter (correct corrupt) Proc)).

Definition Tame {G : Group} corrupt p (now : whole) (x : step) :=
  match x with
  | Reads _ (InCollected _ | InSaved _) | Writes (InSaved (Holds _) | InSend (S _) _) | FixesGoal => True
  | Reads _ (InEcho s _) | Writes (InEcho s _ | InReady s _ | InDeliver s _) => instance s <> 0
  | Writes (InCollected (Holds a)) => a = Top corrupt (arraysOf now) /\ get a p = mine (arraysOf now) p
  | _ => False
  end.

Lemma subset_intro (a b : list nat) : incl a b -> subset a b = true.
Proof. intros Sub. apply forallb_forall. intros x ?%Sub. now apply mem_In. Qed.

Lemma same_proof_refl written : sameProof (cellOf written) written = true.
Proof.
  destruct written as [pr |]; auto. cbn. rewrite !same_refl. unfold sameSet.
  replace (subset _ _) with true; auto. symmetry. apply forallb_forall. intros x. apply mem_In.
Qed.

Section State.
Context {G : Group} {corrupt below st goal} (facts : Facts corrupt below st goal).

Lemma top_covers q : corrupt q = false -> Top corrupt st covers collected st q.
Proof.
  intros C. destruct (in_dec Nat.eq_dec q Proc) as [| ->%(collected_sound _ _ _ _ facts)]; [| apply covers_bottom].
  apply sup_upper, in_map, filter_In. unfold correct. now rewrite C.
Qed.

Lemma top_entry j : In j Proc -> get (Top corrupt st) j = None \/ exists q, Correct corrupt q /\ get (Top corrupt st) j = get (collected st q) j.
Proof.
  intros J. unfold Top. edestruct sup_entry as [| (a & (q & <- & [? C]%filter_In)%in_map_iff & ?)]; eauto. apply negb_true_iff in C. right. now exists q.
Qed.

Lemma top_sound : Closed (Top corrupt st) = true /\ Authentic corrupt st (get (Top corrupt st)).
Proof.
  split; [apply sup_closed; intros a (q & <- & _)%in_map_iff; apply facts |].
  intros j e J C. destruct (top_entry j J) as [-> | (q & _ & ->)]; [easy | now apply (collected_sound _ _ _ _ facts q)].
Qed.

(* Nobody has a newer entry of p than p itself. *)
Lemma top_mine p : Correct corrupt p -> get (Top corrupt st) p = mine st p.
Proof.
  intros [I C]. pose proof (covers_stamp p (top_covers p C) I) as Newer. destruct (get (Top corrupt st) p) as [e |] eqn:E.
  2: { symmetry. now apply (covers_none p (top_covers p C)). }
  apply top_sound in E; auto. pose proof (entries_written _ _ _ _ facts p (stamp e) ltac:(congruence)).
  destruct (mine st p) as [d |] eqn:D; cbn in *; [| lia]. apply (collected_sound _ _ _ _ facts p) in D; auto. replace (stamp d) with (stamp e) in D by lia.
  congruence.
Qed.

Lemma top_covers_collect c : FoundPublished st c -> CoversCollect corrupt (Top corrupt st) c = true.
Proof.
  intros All. apply sup_least. intros a ([q b] & <- & [I C%negb_true_iff]%filter_In)%in_map_iff.
  apply (covers_trans (collected st q)); [now apply top_covers | now apply All].
Qed.

Lemma valid_guards all : (forall m, In m all -> Valid corrupt below st m) ->
  QuotesNotForged corrupt below all = true /\ MessagesNotForged corrupt st all = true /\ forallb IsCertified all = true.
Proof.
  intros All. repeat split; apply forallb_forall; intros [s c] (Votes & Signed & Real)%All; cbn [fst snd] in *; [apply andb_true_intro; split .. | apply Votes].
  - apply genuine_iff, (voted_genuine (sound _ _ _ _ facts)); [apply facts | assumption].
  - now apply voted_iff.
  - rewrite Signed, same_refl. apply orb_true_r.
  - now apply authentic_iff.
Qed.

(* Once p has delivered all that it has sent, the layer below lets it send its next message. *)
Lemma may_send p v : let s := Slot (S (savedInstance st p)) p (nextTs st p) in OldSendErased below p s = true ->
  (forall n, n < nextTs st p -> deliver (base below) (Slot (Instance st p) p n) p <> None) ->
  RetiringBroadcast.InCurrentInstance below p s = true /\ TimestampUnused (base below) s v = true /\
  RetiringDuties.KeepsPendingMessage corrupt below p (Holds (s, v)) = true /\ advance st p s = true.
Proof.
  intros s Erased Delivered. repeat split.
  - unfold RetiringBroadcast.InCurrentInstance. rewrite (instances_agree _ _ _ _ facts). apply same_refl.
  - unfold TimestampUnused. destruct (Broadcast.signed _ s) eqn:E; [| now rewrite same_refl].
    destruct (sent_before _ _ _ _ facts (S (savedInstance st p)) p (nextTs st p)); [fold s; congruence | unfold Instance in *; lia].
  - unfold RetiringDuties.KeepsPendingMessage, OldSendErased in *. destruct (send _ p) as [[[k q n] w] |] eqn:E; auto. apply same_true in Erased. cbn in Erased.
    apply (sent_signed _ _ (sound _ _ _ _ facts)) in E as [Own Signed]. cbn in Own. subst k q.
    destruct (sent_before _ _ _ _ facts (S (savedInstance st p)) p n) as [_ [| [_ Old%Delivered%isSome_intro]]]; [congruence | unfold Instance in *; lia |].
    unfold RetiringDuties.IsPendingInInstance, IsPending, Instance in *. cbn [sender]. now rewrite Old, andb_false_r.
  - unfold advance. cbn. now rewrite Nat.ltb_irrefl, andb_false_r.
Qed.

End State.

Section Steps.
Context {G : Group} {corrupt : procs} {p : proc} {acts : Acts bothLayers corrupt p}.
Notation Able := (Able bothLayers corrupt p (Tame corrupt p)).
Let Cp := is_correct (layer := bothLayers).

Lemma able_facts goal below u st goals : (Facts corrupt below st goals -> Able goal (below, u, st, goals)) -> Able goal (below, u, st, goals).
Proof. intros H. apply able_ran. intros R%ran_facts. auto. Qed.

(* p has no cell of an instance that it has left. *)
Definition Tidy below := snd (stored below p) = 0 \/ fst (stored below p) = S (saved below p).

Lemma tidy_may_fill below s : Tidy below -> instance s = S (saved below p) ->
  (instance s == 0) = false /\ RetiringBroadcast.InCurrentInstance below p s = true /\ OldCellsErased below p s = true.
Proof. unfold RetiringBroadcast.InCurrentInstance, OldCellsErased. intros [-> | ->] ->; rewrite ?same_refl; auto using implb_true_r. Qed.

Lemma can_tidy now : Able (fun next => Tidy (cellsOf next)) now.
Proof.
  remember (snd (stored (cellsOf now) p)) as n eqn:E. revert now E. induction n as [| n IH]; intros [[[below u] st] goals] E; [now apply able_now; left |].
  destruct (Nat.eq_dec (fst (stored below p)) (S (saved below p))); [now apply able_now; right |]. apply able_facts. intros facts. cbn in E.
  destruct (tallied _ _ _ _ facts p) as ([| [r s] cells] & _ & Length & All); [cbn in Length; lia |]. destruct (All r s) as [[Full _] Old].
  specialize (Full (in_eq _ _)). specialize (Old (in_eq _ _)). assert (Inner : (instance s == 0) = false) by (apply differ; lia).
  assert (Left : (instance s <=? saved below p) = true) by (apply Nat.leb_le; lia).
  apply (able_do (Writes (match r with EchoCell => InEcho s Empty | ReadyCell => InReady s Empty | DeliverCell => InDeliver s Empty end))); [destruct r; cbn;
    lia | auto |].
  destruct r; walk; unfold HasSavedProof, RetiringDuties.KeepsCurrentCells; rewrite ?Left; try apply implb_true_r; apply IH; rewrite Full; cbn;
    rewrite put_same; cbn; lia.
Qed.

Lemma can_erase_send below u st goals :
  Able (fun next => exists after, next = (after, tt, st, goals) /\ deliver (base after) = deliver (base below) /\
                                  forall n, OldSendErased after p (Slot (S (savedInstance st p)) p n) = true) (below, u, st, goals).
Proof.
  destruct u. apply able_facts. intros facts. destruct (OldSendErased below p (Slot (S (savedInstance st p)) p 0)) eqn:Old; [apply able_now; eauto |].
  unfold OldSendErased in Old. destruct (send (base below) p) as [[[k q n] v] |] eqn:E; [| easy]. apply same_false in Old. cbn in Old.
  destruct (sent_signed _ _ (sound _ _ _ _ facts) _ _ _ E) as [Own Signed]. cbn in Own. subst q.
  destruct (sent_before _ _ _ _ facts k p n) as [? Before]; [congruence |]. destruct k as [| k]; [lia |].
  assert (Full : isSome (SendCell below p (S k)) = true) by (unfold SendCell; rewrite E; cbn; now rewrite same_refl).
  apply (able_do (Writes (InSend (S k) Empty))); [exact I | auto |]. walk.
  - unfold RetiringDuties.KeepsCurrentCells. rewrite Full, (instances_agree _ _ _ _ facts). apply Nat.leb_le. unfold Instance in *. lia.
  - apply able_now. repeat esplit. intros ?. unfold OldSendErased. cbn. now rewrite put_same.
Qed.

Lemma can_save pr below u st goals : Proves corrupt below st pr -> savedInstance st p <= proofInstance pr ->
  Able (fun next => savedInstance (arraysOf next) p = proofInstance pr) (below, u, st, goals).
Proof.
  intros (All & ? & ? & ?) News%Nat.leb_le. apply able_facts. intros facts. destruct (valid_guards facts _ All) as (? & ? & ?).
  apply (able_do (Writes (InSaved (Holds pr)))); [exact I | auto |]. walk; [| apply able_now, put_same].
  unfold SavedGrows. now rewrite (instances_agree _ _ _ _ facts).
Qed.

(* p copies the proof of a process that is ahead of it. *)
Lemma can_catch_up q below u st goals : savedInstance st p < savedInstance st q ->
  Able (fun next => savedInstance (arraysOf next) p = savedInstance st q) (below, u, st, goals).
Proof.
  intros Ahead. apply able_facts. intros facts. pose proof (proof_valid _ _ _ _ facts q) as Saved. destruct (savedProof st q) as [pr |]; [| lia].
  destruct Saved as [? E]. rewrite <- E in *. apply can_save; auto. lia.
Qed.

(* Either p can leave its instance, or no correct process has left it. *)
Lemma leave_unless_last (goal : whole -> Prop) below u st goals :
  (forall next, Facts corrupt (cellsOf next) (arraysOf next) (goalsOf next) -> savedInstance st p < savedInstance (arraysOf next) p -> goal next) ->
  ((forall q, Correct corrupt q -> savedInstance st q <= savedInstance st p) -> Able goal (below, u, st, goals)) -> Able goal (below, u, st, goals).
Proof.
  intros Left Last. destruct (somebody (fun q => savedInstance st p <? savedInstance st q)) eqn:Ahead.
  - apply somebody_true in Ahead as (q & _ & Ahead%Nat.ltb_lt). eapply able_then; [apply (can_catch_up q), Ahead |].
    intros next E. apply able_ran. intros facts%ran_facts. apply able_now, Left; auto. now rewrite E.
  - apply Last. intros q [J _]. apply Nat.nlt_ge. intros More%Nat.ltb_lt. now rewrite (somebody_intro _ q J) in Ahead.
Qed.

(* If no correct process has left the instance, p can read every saved register and find that so. *)
Lemma can_check below u st goals : (forall q, Correct corrupt q -> savedInstance st q <= savedInstance st p) ->
  Able (fun next => (exists open checks, next = (below <| unconfirmed := open |>, tt, st <| checked := checks |>, goals)) /\
                    forall q, In q Proc -> checked (arraysOf next) p q = Some (collected st p) /\ forall s, ~ In (s, q) (unconfirmed (cellsOf next) p))
       (below, u, st, goals).
Proof.
  intros Last. apply able_each; [| exists (unconfirmed below), (checked st); now destruct below, u, st].
  intros q now J (open & checks & ->). apply able_facts. set (b := below <| unconfirmed := open |>). set (a := st <| checked := checks |>). intros facts.
  pose proof (proof_valid _ _ _ _ facts q) as Saved. pose proof (instances_agree _ _ _ _ facts) as Agree.
  assert (Behind : corrupt q || (savedInstance a q <? Instance a p) = true).
  { destruct (corrupt q) eqn:C; auto. apply Nat.ltb_lt, le_n_S, Last. now split. }
  apply (able_read q (InSaved (if corrupt q then Empty else cellOf (savedProof a q)))); [exact I | |].
  - pose proof (same_proof_refl (savedProof a q)) as Same. destruct (corrupt q) eqn:C; [| destruct (savedProof a q) as [pr |] eqn:E;
      [apply proj2 in Saved |]]; cbn [cellOf] in *; walk; auto;
      unfold ReadsLastWrite, RetiringBroadcast.ShownNotForged, ShownNotForged; rewrite ?C, ?E, ?Agree; auto; cbn [mapCell]; rewrite Saved; apply same_refl.
  - assert (Confirms : forall k, ReadsLastWrite corrupt q k (Some (saved b q)) = true ->
      corrupt q || match k with Holds k => k <=? saved b p | _ => false end = true).
    { unfold ReadsLastWrite. intros k. destruct (corrupt q) eqn:C; auto. intros ->%same_true. rewrite !Agree. apply Nat.leb_le, Last. now split. }
    intros [] [=]. walk; apply Confirms in Ok; apply able_now; (split; [repeat esplit |]); cbn; rewrite ?put_same.
    all: split; [split; [now puts |] | intros r [Checked Gone]; split; [now puts |]]; intros s; rewrite ?filter_In; try (specialize (Gone s); tauto).
    all: try (unfold Others; cbn; rewrite same_refl; now intros []).
    all: intros Listed%(in_map snd)%mem_In; match goal with No : mem _ _ && _ = false |- _ => apply andb_false_elim in No as [No | No];
      cbn in No, Ok, Listed; congruence end.
Qed.

Lemma can_collect below u st goals :
  Able (fun next => exists calls rounds, next = (below, tt, st <| callCollect := calls |> <| roundCollect := rounds |>, goals) /\
                                         HasCollected (calls p) = true /\ HasCollected (rounds p) = true) (below, u, st, goals).
Proof.
  eapply able_then; [apply (able_each Proc (fun now => exists calls rounds, now = (below, tt, st <| callCollect := calls |> <| roundCollect := rounds |>,
    goals))
                                      (fun q now => unread (callCollect (arraysOf now) p) q = false /\ unread (roundCollect (arraysOf now) p) q = false)) |].
  - assert (Notes : forall c q a r, r = q \/ unread c r = false -> unread (Note corrupt c q a) r = false).
    { intros c q a r Read. unfold Note. destruct (unread c q) eqn:?; cbn; puts; intuition congruence. }
    intros q now _ (calls & rounds & ->). apply (able_read q (InCollected (if corrupt q then Garbage else Holds (collected st q)))); [exact I | |].
    + walk; auto; unfold ReadsLastWrite; destruct (corrupt q); auto; [apply same_refl | now apply authentic_iff ..].
    + intros [] [=]. walk. apply able_now. split; [repeat esplit |]. cbn. rewrite !put_same. split; [| intros r []]; auto.
  - exists (callCollect st), (roundCollect st). now destruct u, st.
  - intros next [(calls & rounds & ->) Done]. apply able_now. repeat esplit; apply everybody_intro; intros q []%Done; now apply negb_true_iff.
Qed.

Lemma can_publish below u st goals :
  Able (fun next => next = (below, tt, st <| collected := put (collected st) p (Top corrupt st) |>, goals)) (below, u, st, goals).
Proof.
  apply able_facts. intros facts. pose proof (top_mine facts p Cp) as Mine. destruct (top_sound facts) as [? ?%authentic_iff].
  assert (Old : newEntry st p (Top corrupt st) = None) by (unfold newEntry; now rewrite Mine, same_refl).
  apply (able_do (Writes (InCollected (Holds (Top corrupt st))))); [now split | auto |]. walk; [apply (top_covers facts), Cp | now apply able_now].
Qed.

(* p collects and publishes. Its register then covers both of its collects. *)
Lemma can_gather below u st goals :
  Able (fun next => exists calls rounds top, next = (below, tt, st <| callCollect := calls |> <| roundCollect := rounds |> <| collected := put (collected st) p top |>, goals) /\
          get top p = mine st p /\ HasCollected (calls p) = true /\ CoversCollect corrupt top (calls p) = true /\
          HasCollected (rounds p) = true /\ CoversCollect corrupt top (rounds p) = true) (below, u, st, goals).
Proof.
  eapply able_then; [apply can_collect |]. intros now (calls & rounds & -> & ? & ?). apply able_facts. intros facts.
  eapply able_then; [apply can_publish |]. intros now ->. apply able_now. exists calls, rounds. eexists. split; [reflexivity |].
  destruct (collects_published _ _ _ _ facts p) as [?%(top_covers_collect facts) ?%(top_covers_collect facts)]. split; [apply (top_mine facts), Cp | auto].
Qed.

End Steps.
