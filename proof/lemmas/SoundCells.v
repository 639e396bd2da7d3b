(* What the cells of correct processes hold, in any of the three broadcasts, and what a process can do with it.

   Only a correct sender's own value is ever echoed or signed for its slot. So a process that has echoed that value finds no
   conflict, whatever the Byzantine processes show, and the signatures in correct `ready` cells all fit into one certificate. *)
From Byzlin Require Export Ways BroadcastReturns.
From Byzlin Require RetiringBroadcast.
From Byzlin Require Import Broadcast.

Section Sound.
Context {G : Group} (corrupt : procs) (st : state).

Definition Genuine s v := corrupt (sender s) = false -> signed st s = Some v.
Definition Voted s c := EnoughSigners c = true /\ forall q, In q (signers c) -> corrupt q = false -> In (certified c) (votes st s q).

Record Sound := {
  sent_signed : forall q s v, send st q = Some (s, v) -> sender s = q /\ signed st s = Some v;
  echo_genuine : forall s q v, echo st s q = Some v -> Genuine s v;
  ready_vote : forall s q v, ready st s q = Some v -> In v (votes st s q);
  vote_genuine : forall s q v, In v (votes st s q) -> Genuine s v;
  deliver_voted : forall s q c, deliver st s q = Some c -> Voted s c;
  no_own_conflict : forall s q, conflicts st s q q = false }.

End Sound.

Section Facts.
Context {G : Group} {corrupt : procs} {st : state}.

Lemma genuine_iff s v : MessageNotForged corrupt st s (Some v) = true <-> Genuine corrupt st s v.
Proof. unfold Genuine. cbn. destruct (corrupt _); cbn; [easy |]. destruct (same_spec (signed st s) (Some v)); intuition easy. Qed.

Lemma voted_iff s c : EnoughSigners c = true /\ VotesNotForged corrupt st s (Some c) = true <-> Voted corrupt st s c.
Proof.
  unfold Voted. cbn. rewrite forallb_forall. split; intros [? H]; split; auto; intros q I; specialize (H q I); destruct (corrupt q); try easy.
  - intros _. now apply mem_In.
  - now apply mem_In, H.
Qed.

Lemma sound_with_more more : (forall q, more q = false -> corrupt q = false) -> Sound corrupt st -> Sound more st.
Proof. intros Sub []. split; unfold Genuine, Voted in *; eauto. intros s q c [? ?]%deliver_voted0. auto. Qed.

Context (sound : Sound corrupt st).

Lemma voted_genuine s c : count corrupt <= F -> Voted corrupt st s c -> Genuine corrupt st s (certified c).
Proof.
  intros Few [Enough%Nat.ltb_lt Votes]. destruct (outnumber corrupt (fun q => mem q (signers c))) as (q & [_ C] & I%mem_In); [lia |].
  eapply vote_genuine; eauto.
Qed.

Lemma pending_message members s : (forall q, members q = true -> corrupt q = false) -> IsPending members st s = true ->
  exists v, send st (sender s) = Some (s, v) /\ signed st s = Some v /\ Correct corrupt (sender s) /\ deliver st s (sender s) = None.
Proof.
  unfold IsPending, IsShown. intros Members Pending. decode. destruct (send st (sender s)) as [[shown v] |] eqn:E; [| easy].
  replace shown with s in * by (cbn in *; congruence). exists v. repeat split; auto. eapply sent_signed; eauto.
Qed.

(* The cells that OwesDelivery speaks of give a certificate. *)
Lemma certificate_at_hand members s : corrupt (sender s) = false -> CanCertify members st s = true -> exists c, Voted corrupt st s c.
Proof.
  intros C [Enough%Nat.ltb_lt | (q & _ & [_ D]%andb_prop)%somebody_true]%orb_prop.
  2: { destruct (deliver st s q) as [c |] eqn:E; [exists c | easy]. eapply deliver_voted; eauto. }
  set (holds := fun q => members q && isSome (ready st s q)) in *.
  exists (Certificate match signed st s with Some v => v | None => Text 0 end (filter holds Proc)). split; cbn.
  - apply Nat.ltb_lt, (Nat.lt_le_trans _ _ _ Enough), count_le. intros q ? ?. now apply mem_In, filter_In.
  - intros q [_ [_ R]%andb_prop]%filter_In _. destruct (ready st s q) as [v |] eqn:E; [| easy].
    apply (ready_vote _ _ sound) in E. now rewrite (vote_genuine _ _ sound _ _ _ E C).
Qed.

Lemma may_echo p s v : corrupt (sender s) = false -> signed st s = Some v -> WrittenOnce (echo st s p) v = true.
Proof.
  intros C V. unfold WrittenOnce. destruct (echo st s p) as [w |] eqn:E; [| now rewrite same_refl].
  now rewrite <- V, (echo_genuine _ _ sound _ _ _ E C), same_refl, orb_true_r.
Qed.

Lemma echo_is_readable s q :
  ReadsLastWrite corrupt q (cellOf (echo st s q)) (echo st s q) = true /\ MessageNotForged corrupt st s (inCell (cellOf (echo st s q))) = true.
Proof.
  split; [unfold ReadsLastWrite; now rewrite same_refl, orb_true_r |]. destruct (echo st s q) eqn:E; auto. eapply genuine_iff, echo_genuine; eauto.
Qed.

(* No answer that the guards allow is a conflict, if the sender is correct. *)
Lemma no_conflict p q s v found : corrupt (sender s) = false -> echo st s p = Some v ->
  ReadsLastWrite corrupt q found (echo st s q) = true -> IsConflict corrupt st p q s found = false.
Proof.
  unfold ReadsLastWrite, IsConflict. intros C Own Read. destruct (corrupt q); auto. apply same_true in Read as ->.
  destruct (echo st s q) as [w |] eqn:E; [| cbn; now rewrite same_refl]. apply (echo_genuine _ _ sound) in E. rewrite Own.
  apply (echo_genuine _ _ sound) in Own. rewrite <- (E C), (Own C), same_refl. apply andb_false_r.
Qed.

(* Once p awaits nobody's echo, it may sign. *)
Lemma may_sign p s v : echo st s p = Some v -> ready st s p = None -> (forall q, In q Proc -> AwaitsEcho st p q s = false) ->
  HasEchoed st p s v = true /\ HasReadAllEchoes st p s = true /\ SawNoConflict st p s = true.
Proof.
  intros Own Unsigned All. unfold AwaitsEcho, HasEchoed, HasReadAllEchoes, SawNoConflict, Rivals in *. rewrite Own, Unsigned in *.
  split; [apply same_refl |]. split; apply everybody_intro; intros q I; specialize (All q I); cbn in *; destruct (Others p q) eqn:Other; cbn in *; decode; auto.
  - now apply negb_true_iff.
  - unfold Others in Other. decode. subst q. now rewrite (no_own_conflict _ _ sound).
Qed.

End Facts.

(* The state after p has noted that q's echo is no conflict. *)
Definition Noted st p q s :=
  st <| looked := put2 (looked st) s p (put (looked st s p) q true) |> <| conflicts := put2 (conflicts st) s p (put (conflicts st s p) q false) |>.

Lemma noted_awaits st p q s r : AwaitsEcho (Noted st p q s) p r s = negb (r == q) && AwaitsEcho st p r s.
Proof.
  unfold AwaitsEcho, Rivals. cbn. destruct (same_spec r q); puts; try easy. apply andb_false_r.
Qed.

(* The part of any broadcast that reads echoes. `Keep` is what the caller needs to know afterwards. *)
Lemma read_echoes {G : Group} {X} {layer : twin X} {corrupt p allowed} {acts : Acts layer corrupt p} (cells : X -> state) (Keep : X -> Prop) s now :
  (forall q now, Keep now -> AwaitsEcho (cells now) p q s = true ->
     Able layer corrupt p allowed (fun next => Keep next /\ cells next = Noted (cells now) p q s) now) ->
  Keep now -> Able layer corrupt p allowed (fun next => Keep next /\ forall q, In q Proc -> AwaitsEcho (cells next) p q s = false) now.
Proof.
  intros Read. apply (able_each Proc Keep (fun q now => AwaitsEcho (cells now) p q s = false)). clear now. intros q now _ K.
  destruct (AwaitsEcho (cells now) p q s) eqn:A; [| now apply able_now]. eapply able_then; [apply (Read q); assumption |].
  intros next [? E]. apply able_now. rewrite E. split; auto. split; [| intros r R]; rewrite noted_awaits; [now rewrite same_refl | rewrite R;
    apply andb_false_r].
Qed.

(** Every step keeps the cells sound *)

Section Steps.
Context {G : Group} {m : mode} {corrupt : procs} {p : proc} {st st' : state} (sound : Sound corrupt st).

Ltac keeps M := destruct sound; moves_of M; try (split; assumption); split; cbn; try assumption; unfold Genuine, Voted in *; cbn.

Lemma send_sound k shown : take m (Send st p (messageIn k p shown)) = inl st' -> Sound corrupt st'.
Proof.
  intros M. destruct shown as [| | [n v]]; try discriminate. keeps M; use TimestampUnused as Unused; cbn in Unused.
  all: assert (Stays : forall s w, signed st s = Some w -> put (signed st) (Slot k p n) (Some v) s = Some w) by (intros; puts; auto; cases; congruence); eauto.
  intros q s w. unfold put at 1. destruct (dec q p) as [-> |]; [intros [= <- <-]; now rewrite put_same | intros []%sent_signed0; auto].
Qed.

Lemma echo_sound s v : take m (Echo corrupt st p s v) = inl st' -> Sound corrupt st'.
Proof. intros M. keeps M. intros s' q w. puts; eauto. intros [= <-]. now apply genuine_iff. Qed.

Lemma read_echo_sound q s v : take m (ReadEcho corrupt st p q s v) = inl st' -> Sound corrupt st'.
Proof. intros M. keeps M. intros s' r. puts; auto. use AwaitsEcho as A. unfold Rivals, Others in A. now decode. Qed.

Lemma sign_sound s v : take m (SignReady st p s v) = inl st' -> Sound corrupt st'.
Proof.
  intros M. keeps M.
  - intros s' q w. puts; eauto. intros [= <-]. now left.
  - use HasEchoed as Own. decode. intros s' q w. puts; eauto. intros [<- |]; eauto.
  - intros s' q c [? ?]%deliver_voted0. split; auto. intros r ? ?. puts; auto using in_cons.
  - intros s' q. puts; auto.
Qed.

Lemma deliver_sound s c : take m (WriteDeliver corrupt st p s c) = inl st' -> Sound corrupt st'.
Proof. intros M. keeps M. intros s' q d. puts; eauto. intros [= <-]. now apply voted_iff. Qed.

End Steps.

(* The other steps only empty cells and forget. *)
Lemma less_sound {G : Group} {corrupt st st'} (sound : Sound corrupt st) : signed st' = signed st -> votes st' = votes st ->
  (forall q, send st' q = send st q \/ send st' q = None) ->
  (forall s q, (echo st' s q = echo st s q \/ echo st' s q = None) /\ (ready st' s q = ready st s q \/ ready st' s q = None) /\
               (deliver st' s q = deliver st s q \/ deliver st' s q = None) /\ (conflicts st' s q = conflicts st s q \/ conflicts st' s q = nobody)) ->
  Sound corrupt st'.
Proof.
  intros Signed Votes Sends Cells. destruct sound. split; unfold Genuine, Voted in *; rewrite ?Signed, ?Votes; auto.
  - intros q. destruct (Sends q) as [-> | ->]; [auto | easy].
  - intros s q. destruct (Cells s q) as ([-> | ->] & _); [eauto | easy].
  - intros s q. destruct (Cells s q) as (_ & [-> | ->] & _); [eauto | easy].
  - intros s q. destruct (Cells s q) as (_ & _ & [-> | ->] & _); [eauto | easy].
  - intros s q. now destruct (Cells s q) as (_ & _ & _ & [-> | ->]).
Qed.

(* Like `unpack`, but it stops at each action of which a lemma above speaks. *)
Ltac sound_after H sound :=
  let rec head t := lazymatch t with ?f _ => head f | _ => t end in
  lazymatch type of H with
  | take ?m ?a = inl ?next =>
    lazymatch a with
    | Send _ _ (Holds (Slot ?k _ ?n, ?v)) => apply (send_sound sound k (Holds (n, v))) in H
    | Send _ _ _ => apply (send_sound sound) in H
    | Echo _ _ _ _ _ => apply (echo_sound sound) in H
    | ReadEcho _ _ _ _ _ _ => apply (read_echo_sound sound) in H
    | SignReady _ _ _ _ => apply (sign_sound sound) in H
    | WriteDeliver _ _ _ _ _ => apply (deliver_sound sound) in H
    | Guard _ _ _ => apply take_guard, proj2 in H; sound_after H sound
    | Named _ ?rest => change (take m rest = inl next) in H; sound_after H sound
    | Refuse _ => discriminate H
    | Effect _ => unpack H
    | andThen _ _ => let H' := fresh in apply take_andThen in H; destruct H as (? & H' & H); sound_after H' sound; unpack H
    | match ?x with _ => _ end => first [progress cbn [messageIn mapCell] in H | destruct x]; cbv beta iota in H; sound_after H sound
    | _ => let f := head a in cbv beta iota zeta delta [f] in H; sound_after H sound
    end
  end.

Ltac only_less sound := try assumption; apply (less_sound sound); cbn; auto; intros; puts; auto 7.

Lemma outer_sound {G : Group} {m corrupt st p x st'} : @Moves G m corrupt st p x st' -> Sound corrupt st -> Sound corrupt st'.
Proof. intros [M | [to ->]] sound; [sound_after M sound |]; only_less sound. Qed.

Lemma retiring_sound {G : Group} {m corrupt st p x st'} : take m (RetiringBroadcast.Bind corrupt st p x) = inl st' ->
  Sound corrupt (RetiringBroadcast.base st) -> Sound corrupt (RetiringBroadcast.base st').
Proof.
  intros M sound. destruct x as [| | | | | | [[| k] [| | [n v]] | | | | |] | | | | | | | | |].
  all: sound_after M sound; only_less sound.
Qed.

Lemma sound_run {G : Group} {W : World} T (cells : nat -> state) : cells 0 = Init ->
  (forall t, t < T -> Sound (cor t) (cells t) -> Sound (cor t) (cells (S t))) -> forall t, t <= T -> Sound (cor t) (cells t).
Proof.
  intros First Steps. refine (upto T _ _ _); [now rewrite First |]. intros t L IH. apply (sound_with_more (corrupt := cor t)); auto.
  intros q. apply cor_grows. lia.
Qed.

Lemma outer_run_sound {G : Group} {W : World} {m what T st} : @CellsRun G W m what T st -> forall t, t <= T ->
  Sound (cor t) (st t) /\ forall q s v, send (st t) q = Some (s, v) -> instance s = 0.
Proof.
  intros run t Le. split; [apply (sound_run T); auto; [apply run | intros u L; apply (outer_sound (proj2 run u L))] |].
  revert t Le. over_time run. intros q s v. destruct (send_moves q (proj2 run t L)) as [-> | (_ & shown & _ & E)]; [apply IH |].
  intros Sent. rewrite Sent in E. destruct shown; try discriminate. now injection E as -> _.
Qed.
