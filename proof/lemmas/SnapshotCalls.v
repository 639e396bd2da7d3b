(* What the snapshot's calls see: Lemmas 11 to 13 of the paper. *)
From Byzlin Require Export SnapshotChain.
From Byzlin Require Import Snapshot.

Notation own st p := (Stamp (mine st p)).

Section Run.
Context {G : Group} {W : World} {what T st} (run : Follows AllGuards layer what T st).
Let move t (L : t < T) := proj2 run t L.
Let mine_step t (L : t < T) p := mine_moves (move t L) p (proj1 (who_correct t)).
Notation Result := (@Result G W T st).

Lemma own_grows t u p : t <= u -> u <= T -> own (st t) p <= own (st u) p.
Proof.
  intros L1 L2. apply (stays T (fun u => own (st t) p <= own (st u) p) t u); auto. intros k L IH.
  destruct (mine_step k L p) as [-> | (_ & a & e & _ & -> & _ & _ & ? & _)]; cbn; lia.
Qed.

Definition Wrote t := own (st t) (who t) < own (st (S t)) (who t).

Lemma no_writes t u p : t <= u -> u <= T -> (forall w, t <= w < u -> who w = p -> ~ Wrote w) -> mine (st u) p = mine (st t) p.
Proof.
  induction 1 as [| u Le IH]; auto. intros L H. rewrite <- IH; [| lia | intros; apply H; auto; lia].
  destruct (mine_step u L p) as [| (-> & a & e & _ & E & _ & _ & ? & _)]; auto. destruct (H u); auto. unfold Wrote. now rewrite E.
Qed.

(* Since time i, p has written no entry, and its collect is good for all that was published then. *)
Definition Collecting i t p :=
  mine (st t) p = mine (st i) p /\ forall q, Good T q -> Sees (callCollect (st t) p) q (collected (st i) q).

Definition Known t p (a : activity) (open : option nat) :=
  match a with
  | Idle => True
  | Updating v => exists i, open = Some i /\ what i = Invoke (UpdateCall v) /\ Collecting i t p
  | Snapshotting => exists i, open = Some i /\ what i = Invoke SnapshotCall /\ Collecting i t p
  | Written => exists i v w, open = Some i /\ what i = Invoke (UpdateCall v) /\ w < t /\ who w = p /\ Wrote w /\ opened what p w = Some i
  end.

Lemma call_known p : forall t, t <= T -> Known t p (call (st t) p) (opened what p t).
Proof.
  refine (upto T _ _ _); [now rewrite (proj1 run) |]. intros t L IH.
  destruct (call_moves (move t L) p) as [(Same & ? & Keeps) | (<- & [-> | [(-> & ? & [v C] & ?) | (Ec & En & Begins)]])].
  - rewrite opened_plain, Same by assumption.
    assert (On : forall i, opened what p t = Some i -> call (st t) p <> Written -> Collecting i t p -> Collecting i (S t) p).
    { intros i O%opened_before ? [M S]. split.
      - destruct (mine_step t L p) as [| (_ & ? & ? & _ & _ & _ & ? & _)]; congruence.
      - intros q Gq. apply Keeps; auto using (good_then t Gq L). apply (collected_grows run); lia. }
    destruct (call (st t) p); cbn in *; auto.
    + destruct IH as (i & ? & ? & ?). exists i. do 2 (split; auto). now apply On.
    + destruct IH as (i & v & w & ? & ? & ? & ?). exists i, v, w. do 3 (split; auto).
    + destruct IH as (i & ? & ? & ?). exists i. do 2 (split; auto). now apply On.
  - exact I.
  - rewrite opened_plain by auto. rewrite C in IH. destruct IH as (i & ? & ? & _). exists i, v, t. auto 7.
  - assert (Collecting t (S t) (who t)) by (split; [now rewrite Ec | intros; rewrite En; apply new_sees, covers_refl]).
    destruct Begins as [(v & E & ->) | [E ->]]; rewrite (opened_invoke _ _ _ E); exists t; auto.
Qed.

Lemma wrote t : t < T -> Wrote t -> exists a e i,
  what t = Writes (InCollected (Holds a)) /\ mine (st (S t)) (who t) = Some e /\ opened what (who t) t = Some i /\
  what i = Invoke (UpdateCall (value e)) /\ mine (st t) (who t) = mine (st i) (who t) /\
  forall q, Good T q -> q <> who t -> own (st i) q <= numberOf (needs e) q.
Proof.
  intros L Wt. unfold Wrote in Wt. destruct (mine_step t L (who t)) as [E | (_ & a & e & ? & ? & C & _ & _ & Has & Demands)]; [rewrite E in Wt; lia |].
  pose proof (call_known (who t) t ltac:(lia)) as K. rewrite C in K. destruct K as (i & ? & ? & ? & S). exists a, e, i. repeat split; auto.
  intros q Gq D. destruct (found _ q _ Has (proj1 Gq) (good_then t Gq L) (S q Gq)) as (b & B & Over).
  pose proof (all_of Demands _ B) as X. cbv beta iota in X. pose proof (covers_stamp q Over (proj1 Gq)). cases; lia.
Qed.

Lemma entry_needs p q i c : Good T q -> q <> p -> i < T -> who i = p -> what i = Invoke c -> forall t, t <= T ->
  forall e, mine (st t) p = Some e -> own (st i) p < stamp e -> own (st i) q <= numberOf (needs e) q.
Proof.
  intros Gq D Li Wi Ei. refine (upto T _ _ _).
  { intros e. rewrite (none_real run); [discriminate | rewrite <- Wi; apply who_correct]. }
  intros t L IH e E Lt. destruct (mine_step t L p) as [Same | (-> & ? & e' & _ & E' & _ & _ & ? & _)]; [apply IH; congruence |].
  destruct (wrote t L) as (a & e'' & b & X & ? & (? & _ & _ & Last)%opened_some & _ & _ & Needs); [unfold Wrote; now rewrite E' |].
  replace e'' with e in * by congruence. rewrite <- (Needs q Gq D). apply own_grows; [| lia]. apply Last; [| auto | now rewrite Ei].
  pose proof (own_grows (S t) i (who t)) as M. rewrite E in M. cbn in M. assert (i <> t) by congruence. lia.
Qed.

(* A result that holds an entry holds all that was written before that entry's update began. *)
Theorem updates_in_order t k r i c q : t <= T -> Result t k r -> i < T -> Good T (who i) -> what i = Invoke c ->
  own (st i) (who i) < Stamp (get r (who i)) -> Good T q -> own (st i) q <= Stamp (get r q).
Proof.
  intros L [C R]%(result_closed run) Li Gp Ei Lt Gq. destruct (Nat.eq_dec q (who i)) as [-> | D]; [lia |].
  destruct (R _ Gp) as (u & ? & E), (get r (who i)) as [e |] eqn:X; [| cbn in Lt; lia].
  rewrite <- (closed_at _ e q C (proj1 Gp) X (proj1 Gq)). apply (entry_needs (who i) q i c Gq D Li eq_refl Ei u); auto. lia.
Qed.

Theorem only_written t k r q : t <= T -> Result t k r -> Good T q -> Stamp (get r q) <= own (st t) q.
Proof. intros L [_ R]%(result_closed run) (u & ? & ->)%R. now apply own_grows. Qed.

(* The snapshot that ends at time t began at time i, and r covers all that was published then. *)
Definition Fresh t r i :=
  opened what (who t) t = Some i /\ what i = Invoke SnapshotCall /\ mine (st t) (who t) = mine (st i) (who t) /\
  forall q, Good T q -> r covers collected (st i) q.

Lemma returned_view {A} {E : Eq A} (view : array -> A) t shown next : t < T ->
  take AllGuards (ReturnView (cor t) (st t) view (who t) shown) = inl next -> exists k r i, Result t k r /\ shown = view r /\ Fresh t r i.
Proof.
  intros L H. unpack H. use InSnapshot as In1. use ReturnsSavedResult as Saved. decode. apply in_map_iff in Saved as (r0 & <- & I0).
  pose proof (call_known (who t) t ltac:(lia)) as K. destruct (call (st t) (who t)); try discriminate. destruct K as (i & ? & ? & ? & S).
  assert (All : forall r, In r (Results (st t) (who t)) -> exists k, Result t k r).
  { intros r [<- | (d & <- & I)%in_map_iff]; eexists; [apply (saved_result run) | apply (replaced_result run (who t))]; auto with arith. }
  destruct (top_of_chain (filter (fun r => view r == view r0) (Results (st t) (who t))) r0) as (r & [[k ?]%All ?]%filter_In & Top).
  { apply filter_In. split; [assumption | apply same_refl]. }
  { intros a b [[? Ra]%All _]%filter_In [[? Rb]%All _]%filter_In. refine (results_chain run t t _ _ _ _ _ _ Ra Rb); lia. }
  decode. exists k, r, i. repeat split; auto. intros q Gq. apply (covers_trans _ Top).
  eapply covers_found; eauto using (good_then t Gq L). apply Gq.
Qed.

Lemma returned_values t shown : t < T -> what t = Return (Values shown) -> exists k r i, Result t k r /\ shown = ValuesOf r /\ Fresh t r i.
Proof. intros L E. pose proof (move t L) as H. rewrite E in H. exact (returned_view ValuesOf t shown _ L H). Qed.

Lemma returned_stamps t shown : t < T -> what t = ReturnInnerSnapshot shown -> exists k r i, Result t k r /\ shown = Stamps r /\ Fresh t r i.
Proof. intros L E. pose proof (move t L) as H. rewrite E in H. exact (returned_view Stamps t shown _ L H). Qed.

Lemma returned t r : t < T -> what t = Return r -> (exists shown, r = Values shown) \/ r = Updated /\ Known t (who t) Written (opened what (who t) t).
Proof.
  intros L E. pose proof (move t L) as H. rewrite E in H. cbn [bind layer] in H. unpack H; eauto. right. split; auto.
  use HasWritten as C. pose proof (call_known (who t) t ltac:(lia)) as K. now destruct (call (st t) (who t)).
Qed.

(* A snapshot covers each result that existed when it began. *)
Theorem fresh_covers t r i u k earlier : t <= T -> Fresh t r i -> u <= i -> Result u k earlier -> r covers earlier.
Proof.
  intros L (O%opened_before & _ & _ & C) Lu (q & Gq & ?)%(result_stays run u i)%(result_published run); [| lia | assumption].
  eauto using covers_trans.
Qed.

End Run.
