(* How one step of Snapshot changes each variable. *)
From Byzlin Require Export Covering Runs.
From Byzlin Require BroadcastSafety.
From Byzlin Require Import Snapshot.

Notation Carries := BroadcastSafety.Carries.
Notation mine st p := (get (collected st p) p).

Definition Final st s v := signed st s = Some v /\ final st s = true.

Lemma in_somes {A B} (f : A -> option B) l y : In y (somes f l) <-> exists x, In x l /\ f x = Some y.
Proof.
  unfold somes. rewrite in_flat_map. split; intros (x & ? & E); exists x; split; auto; destruct (f x); cbn in *; intuition congruence.
Qed.

Lemma array_in m a : ArrayIn m = Some a -> certified (snd m) = Start a /\ ts (fst m) = 0.
Proof. unfold ArrayIn. destruct (certified _); try discriminate. destruct (_ == _) eqn:E; decode; split; congruence. Qed.

Section Guards.
#[local] Set Default Proof Using "Type".
Context {G : Group} {corrupt : procs} {st : state}.

(* The collect will find, or has found, at least the array a at q. *)
Definition Sees c q a := unread c q = true \/ exists b, In (q, b) (due c) /\ b covers a.

Lemma new_sees p q a : collected st q covers a -> Sees (NewCollect p (collected st p)) q a.
Proof. destruct (Nat.eq_dec q p) as [-> |]; [right; cbn; eauto | left; now apply Others_true]. Qed.

Lemma note_sees c owner shown q a : ReadsLastWrite corrupt owner shown (Some (collected st owner)) = true ->
  corrupt q = false -> collected st q covers a -> Sees c q a -> Sees (Note corrupt c owner shown) q a.
Proof.
  unfold Note, ReadsLastWrite. intros R C ? S. destruct (unread c owner); auto. destruct (Nat.eq_dec q owner) as [<- |].
  - rewrite C in *. cbn in R. decode. subst. right. cbn. eauto.
  - destruct S as [| (b & ? & ?)]; [left; cbn; now rewrite put_other | right; exists b].
    destruct shown, (corrupt owner); cbn; auto.
Qed.

Lemma restart_sees c p q a : Sees c q a -> (q = p -> unread c q = false) -> Sees (Collect (Others p) (filter (fun d => fst d == p) (due c))) q a.
Proof.
  intros S U. destruct (Nat.eq_dec q p) as [-> |]; [| left; now apply Others_true].
  destruct S as [| (b & ? & ?)]; [rewrite U in *; easy | right; exists b]. cbn. rewrite filter_In, same_refl. auto.
Qed.

Lemma found c q a : HasCollected c = true -> In q Proc -> corrupt q = false -> Sees c q a -> exists b, In (q, b) (Found corrupt c) /\ b covers a.
Proof.
  intros H I C [U | (b & ? & ?)].
  - pose proof (all_of H q I) as U'. cbn in U'. now rewrite U in U'.
  - exists b. split; auto. apply filter_In. cbn. now rewrite C.
Qed.

Lemma covers_found c q a r : HasCollected c = true -> CoversCollect corrupt r c = true -> In q Proc -> corrupt q = false -> Sees c q a -> r covers a.
Proof.
  intros H R I C (b & B & ?)%found; auto. apply (covers_trans b); auto. eapply covers_trans; [exact R |].
  now apply sup_upper, (in_map snd _ (q, b)).
Qed.

Lemma all_certified {pr} : AllCertified pr = true -> Certified (messages pr) = messages pr.
Proof. unfold AllCertified, Certified. induction (messages pr) as [| m l IH]; cbn; auto. intros [-> ?]%andb_prop. now rewrite IH. Qed.

Lemma made_final all m : OneValuePerSlot st all = true -> In m all -> Final (MakeFinal st all) (fst m) (certified (snd m)).
Proof.
  intros One I. split; cbn.
  - destruct (find _ all) as [other |] eqn:E.
    + apply find_some in E as [I' E]. destruct (andb_prop _ _ (all_of One m I)) as [_ H]. pose proof (all_of H other I') as H'.
      cbn in H'. rewrite E in H'. cbn in H'. decode. congruence.
    + pose proof (find_none _ _ E m I) as H. cbn in H. now rewrite same_refl in H.
  - now rewrite (proj2 (mem_In _ _) (in_map fst _ _ I)).
Qed.

Lemma make_final all s : MessagesNotForged corrupt st all = true -> OneValuePerSlot st all = true ->
  signed (MakeFinal st all) s = signed st s /\ final (MakeFinal st all) s = final st s \/
  exists c, In (s, c) all /\ Final (MakeFinal st all) s (certified c) /\
            (final st s = true \/ corrupt (sender s) = false -> signed st s = Some (certified c)).
Proof.
  intros Real One. destruct (mem s (map fst all)) eqn:E.
  - right. decode. apply in_map_iff in E as ([s' c] & <- & I). exists c. split; auto. split; [exact (made_final all _ One I) |].
    destruct (andb_prop _ _ (all_of One _ I)) as [A _], (andb_prop _ _ (all_of Real _ I)) as [B _]. cbn in *.
    intros [H | H]; rewrite H in *; cbn in *; now decode.
  - left. cbn. rewrite E. split; auto. destruct (find _ all) eqn:X; auto. apply find_some in X as [I X]. decode.
    destruct E. subst. now apply in_map.
Qed.

(* The guards under which p sends the value v. *)
Definition Sendable p v :=
  match v with
  | Start a => nextTs st p = 0 /\ HasCollected (roundCollect st p) = true /\ CoversCollect corrupt a (roundCollect st p) = true
  | Report set => HasDeliveredStarts st p set = true /\ NamesSomebodyCorrect p set = true /\
                  StartsPublished st p set = true /\ CheckedSavedAfterPublishing st p set = true
  | _ => False
  end.

End Guards.

Section Moves.
Context {G : Group} {corrupt st p x st'} (M : take AllGuards (Bind corrupt st p x) = inl st').

Ltac same_instance := destruct (proofInstance _ == savedInstance st p) eqn:Stays; decode.

Lemma collected_moves r : collected st' r = collected st r \/ collected st' r covers collected st r /\ Closed (collected st' r) = true.
Proof. moves_of M; puts; auto. Qed.

Lemma mine_moves r : In p Proc -> mine st' r = mine st r \/
  r = p /\ exists a e, x = Writes (InCollected (Holds a)) /\ mine st' r = Some e /\ call st r = Updating (value e) /\ call st' r = Written /\
    Stamp (mine st r) < stamp e /\ HasCollected (callCollect st r) = true /\ DemandsCollect corrupt st r e = true.
Proof.
  intros I. moves_of M; puts; auto; use NeverLowered as U; unfold newEntry in *.
  - left. rewrite (covers_none p U I); now apply bottom_at.
  - right. split; auto. do 2 eexists. split; [reflexivity |]. destruct (get _ p == _); [discriminate |].
    use IsNextEntry as E. decode. subst. repeat split; eauto.
  - left. destruct (get _ p == _) eqn:E; decode; auto. now rewrite (covers_none p U I).
Qed.

Lemma entries_moves r k : entries st' r k = entries st r k \/ entries st' r k = mine st' r.
Proof. moves_of M. puts; auto. unfold newEntry in *. destruct (get _ p == _); [discriminate | auto]. Qed.

Lemma instance_moves r : savedInstance st r < savedInstance st' r \/ savedInstance st' r = savedInstance st r /\ nextTs st r <= nextTs st' r.
Proof.
  moves_of M; try (use IsNextMessage as U; cbn in U; decode; puts; lia).
  use ProofIsNews as U. same_instance; puts; lia.
Qed.

Lemma signed_moves s : signed st' s = signed st s /\ final st' s = final st s \/
  (exists c, Carries x s c /\ Final st' s (certified c) /\
             (final st s = true \/ corrupt (sender s) = false -> signed st s = Some (certified c))) \/
  s = Slot (Instance st p) p (nextTs st p) /\ final st' s = final st s /\ savedInstance st' p = savedInstance st p /\
  nextTs st' p = S (nextTs st p) /\ exists v, signed st' s = Some v /\ @Sendable G corrupt st p v.
Proof.
  pose proof M as H. clear M. unpack H; auto.
  1-2: cbn; use IsNextMessage as U; use InCurrentInstance as C; cbn in U, C; decode; rewrite put_same; unfold put;
    (destruct (dec s _) as [-> |]; [| now auto]); do 2 right; rewrite C, <- U; repeat esplit; cbn; eauto; congruence.
  - edestruct (@make_final G corrupt st) with (s := s) as [| (c & I & ?)]; [eassumption .. | now left |].
    destruct I as [[= -> ->] | []]. right. left. exists c. decode. split; [now left | assumption].
  - match goal with A : AllCertified _ = true |- _ => rewrite (all_certified A) in *; rename A into All end.
    edestruct (@make_final G corrupt st) with (s := s) as [| (c & I & ?)]; [eassumption .. | now left |].
    right. left. exists c. split; [right | assumption]. repeat esplit; auto. exact (all_of All _ I).
Qed.

Lemma starts_moves r j a : starts st' r j = Some a ->
  starts st r j = Some a /\ savedInstance st' r = savedInstance st r \/ Final st' (Slot (Instance st' r) j 0) (Start a).
Proof.
  pose proof M as H. clear M. unpack H; auto; cbn [starts savedInstance set].
  - destruct (Mergeable _); auto. unfold put2. destruct (dec _ _) as [[= -> ->] |]; auto. intros [A Z]%array_in. right.
    use InCurrentInstance as C. decode. edestruct (@made_final st) as [V Fi]; [eassumption | now left |].
    rewrite A in V. destruct s as [k q n]. cbn [fst instance ts] in *. subst. now split.
  - cbn. same_instance; puts; auto. discriminate.
Qed.

Lemma checked_moves r q a : checked st' r q = Some a ->
  checked st r q = Some a \/ a = collected st r /\ (corrupt q = false -> savedInstance st q <= savedInstance st r).
Proof.
  moves_of M; try same_instance; puts; auto; try discriminate.
  intros [= <-]. right. split; auto. unfold Instance in *. cases; try congruence; lia.
Qed.

Lemma own_read_moves r : unread (roundCollect st r) r = false -> unread (roundCollect st' r) r = false.
Proof.
  assert (Others p p = false) by (unfold Others; now rewrite same_refl).
  moves_of M; try same_instance; try destruct (0 <? _); puts; auto.
  unfold Note. destruct (unread _ owner); cbn; puts; auto.
Qed.

Lemma round_moves r q a : corrupt q = false -> collected st q covers a -> nextTs st' r = 0 -> unread (roundCollect st r) r = false ->
  (savedInstance st' r = savedInstance st r -> nextTs st r = 0 -> Sees (roundCollect st r) q a) -> Sees (roundCollect st' r) q a.
Proof.
  intros C A. moves_of M; try same_instance; try destruct (0 <? _); puts; try easy; eauto using new_sees, note_sees.
  intros. apply restart_sees; auto. now intros ->.
Qed.

Lemma call_moves r :
  call st' r = call st r /\ (p = r -> plain x = true) /\
    (forall q a, corrupt q = false -> collected st q covers a -> Sees (callCollect st r) q a -> Sees (callCollect st' r) q a) \/
  p = r /\ (call st' r = Idle \/
            call st' r = Written /\ plain x = true /\ (exists v, call st r = Updating v) /\ Stamp (mine st r) < Stamp (mine st' r) \/
            collected st' r = collected st r /\ callCollect st' r = NewCollect r (collected st r) /\
            ((exists v, x = Invoke (UpdateCall v) /\ call st' r = Updating v) \/ x = Invoke SnapshotCall /\ call st' r = Snapshotting)).
Proof.
  destruct (Nat.eq_dec p r) as [<- | D].
  - moves_of M; try (now left); rewrite ?put_same; eauto 10 using note_sees.
    right. split; auto. right. left. use IsNextEntry as E. decode. unfold newEntry in *. destruct (get _ p == _); [discriminate |].
    match goal with Q : get _ p = Some _ |- _ => rewrite Q end. eauto 6.
  - left. moves_of M; rewrite ?put_other by auto; now repeat split.
Qed.

Lemma saved_moves r : savedInstance st' r = savedInstance st r /\ savedResult st' r = savedResult st r \/
  exists pr, x = Writes (InSaved (Holds pr)) /\ savedInstance st' r = proofInstance pr /\ savedResult st' r = ResultOf pr.
Proof. moves_of M. puts; eauto. Qed.

Lemma replaced_moves r d : In d (replaced st' r) -> In d (replaced st r) \/ d = (savedInstance st r, savedResult st r).
Proof. moves_of M; try destruct (InSnapshot st p); puts; rewrite ?filter_In; cbn; intuition. Qed.

End Moves.
