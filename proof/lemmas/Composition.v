(* A guard that restates a lower layer is true whenever the lower layer accepts the same lines. *)
From Byzlin Require Export SnapshotCalls LogFacts.
From Byzlin Require BroadcastSafety RetiringSafety.
From Byzlin Require Import Log.

Fixpoint RestatedHold {X} (a : action X) : Prop :=
  match a with
  | Guard _ ok rest => ok = true -> RestatedHold rest
  | Restated _ ok rest => ok = true /\ RestatedHold rest
  | Named _ rest => RestatedHold rest
  | _ => True
  end.

Lemma with_restated {X} m (a : action X) st : take m a = inl st -> RestatedHold a -> take AllGuards a = inl st.
Proof.
  induction a; auto.
  - intros [-> ?]%take_guard. cbn. auto.
  - intros [_ ?]%take_restated [-> ?]. cbn. auto.
Qed.

(* Goes through an action as far as its restated guards. *)
Ltac through :=
  let rec head t := lazymatch t with ?f _ => head f | _ => t end in
  lazymatch goal with
  | |- RestatedHold (Guard _ _ ?rest) => intros _; change (RestatedHold rest); through
  | |- RestatedHold (Named _ ?rest) => change (RestatedHold rest); through
  | |- RestatedHold (Restated _ _ _) => idtac
  | |- RestatedHold (match ?x with _ => _ end) => destruct x eqn:?; through
  | |- RestatedHold ?a => first [exact I | let f := head a in cbv beta iota zeta delta [f]; through]
  | |- _ => idtac
  end.

Section Composition.
Context {G : Group} {W : World}.

Lemma shorter {X m} {layer : twin X} {what T st} t : Follows m layer what T st -> t <= T -> Follows m layer what t st.
Proof. intros [? H] L. split; auto. intros. apply H. lia. Qed.

Lemma all_guards {X m} {layer : twin X} {what T st} : Follows m layer what T st ->
  (forall t, t < T -> Follows AllGuards layer what t st -> RestatedHold (bind layer (cor t) (st t) (who t) (what t))) ->
  Follows AllGuards layer what T st.
Proof.
  intros [First Steps] H. apply (upto T (fun t => Follows AllGuards layer what t st)); auto; [split; auto; lia |].
  intros t L IH. split; auto. intros u ?. destruct (Nat.eq_dec u t) as [-> |]; [| apply IH; lia]. apply (with_restated m); auto.
Qed.

(** The snapshot over the retiring broadcast *)

Theorem snapshot_restated {m what T st} : Follows m Snapshot.layer what T st ->
  (forall t u s c d, t < T -> u < T -> Carries (what t) s c -> Carries (what u) s d -> certified c = certified d) ->
  Follows AllGuards Snapshot.layer what T st.
Proof.
  intros run One. apply (all_guards run). intros t L sofar.
  assert (H : forall all, (forall s c, In (s, c) all -> Carries (what t) s c) -> Snapshot.OneValuePerSlot (st t) all = true).
  { intros all Carried. apply forallb_forall. intros [s c] I%Carried. cbn [fst snd]. apply andb_true_intro. split.
    - destruct (Snapshot.final (st t) s) eqn:Fi; auto. apply (final_carried sofar) in Fi as (u & d & ? & D & -> & _); auto.
      rewrite (One t u s c d); auto; [apply same_refl | lia].
    - apply forallb_forall. intros [s' d] J%Carried. cbn [fst snd]. destruct (same_spec s' s) as [-> |]; auto.
      rewrite (One t t s c d); auto. apply same_refl. }
  cbn [bind Snapshot.layer]. through; (split; [apply H | cbn; auto]).
  - intros ? ? [[= <- <-] | []]. decode. now left.
  - intros s c []%filter_In. right. eauto.
Qed.

Lemma carries_inward x s c : Carries (Snapshot.inward x) s c -> Carries x s c.
Proof. destruct x; auto; now intros [[] | (? & ? & _)]. Qed.

Lemma inner_run {m m' what T below st} : Follows m' RetiringBroadcast.layer what T below -> Follows m Snapshot.innerLayer what T st ->
  Follows AllGuards Snapshot.layer (fun t => Snapshot.inward (what t)) T st.
Proof.
  intros retiring run. apply (snapshot_restated (m := m)); [exact run |].
  intros t u s c d ? ? ?%carries_inward ?%carries_inward. now apply (RetiringSafety.one_carried retiring t u s).
Qed.

(** The logs over the ordered broadcast and the snapshot. The step in question is that at time T. *)

Section Step.
Context {m what T} {items : nat -> Broadcast.state} {snap : nat -> Snapshot.state} {st : nat -> state}
  (ordered : Follows m OrderedBroadcast.layer what (S T) items)
  (snapshot : Follows AllGuards Snapshot.layer (fun t => Snapshot.inward (what t)) (S T) snap)
  (run : Follows AllGuards (Twin Init Bind) what T st).
Let cells := BroadcastSafety.ordered_run ordered.
Let move t (L : t < T) := proj2 run t L.
Let item_move t (L : t < T) := proj2 cells t (le_S _ _ L).
Notation Backed t := (BroadcastSafety.Backed (S T) (items t)).
Notation cut t := (cutOf (what t)).

Lemma delivers t s c : t <= T -> what t = Writes (InDeliver s (Holds c)) -> instance s = 0 -> Backed t s (certified c).
Proof.
  intros L E Z. pose proof (proj2 ordered t (le_n_S _ _ L)) as H. rewrite E in H. cbn [bind OrderedBroadcast.layer] in H.
  unpack H; [| now decode]. apply (BroadcastSafety.certified_backed (S T) t); auto with arith.
Qed.

Lemma deliver_had p j k : forall t, t <= T -> Broadcast.deliver (items t) (Slot 0 j k) p <> None -> k <= have (st t) p j.
Proof.
  refine (upto T _ _ _); [now rewrite (proj1 ordered) |]. intros t L IH.
  destruct (BroadcastSafety.deliver_moves (item_move t L) (Slot 0 j k) p) as [-> | (-> & c & E & _)].
  - intros ?%IH. destruct (have_moves (move t L) p j) as [| (_ & ? & ? & _ & ? & ? & _)]; lia.
  - intros _. pose proof (move t L) as H. rewrite E in H. cbn [bind] in H. unpack H; [| now decode]. rewrite H. cbn. puts. lia.
Qed.

Lemma fixed_backed j k : 1 <= k -> forall t, t <= T -> Fixed (st t) j k -> Backed t (Slot 0 j k) (log (st t) j k).
Proof.
  intros K. refine (upto T _ _ _); [rewrite (proj1 run); intros (p & _ & X); cbn in X; unfold Zeros in X; lia |]. intros t L IH (p & I & Le).
  apply (BroadcastSafety.backed_stays cells t); [lia .. |].
  assert (Old : Fixed (st t) j k -> Backed t (Slot 0 j k) (log (st (S t)) j k)).
  { intros Fi. rewrite (proj2 (fixed_stays run t (S t) j k ltac:(lia) L Fi)). auto. }
  destruct (have_moves (move t L) p j) as [| (_ & n & c & E & ? & _ & (q & ? & ?) & Item & _)]; [apply Old; exists p; split; auto; lia |].
  destruct (Nat.eq_dec k n) as [-> |]; [rewrite Item; apply delivers; auto; lia | apply Old; exists q; split; auto; lia].
Qed.

Lemma signed_sent j k : cor T j = false -> forall t, t <= T ->
  Broadcast.signed (items t) (Slot 0 j k) = if (1 <=? k) && (k <=? sent (st t) j) then Some (log (st t) j k) else None.
Proof.
  intros C. refine (upto T _ _ _); [rewrite (proj1 ordered), (proj1 run); now destruct k |]. intros t L IH.
  assert (Stay : k <= sent (st t) j -> log (st (S t)) j k = log (st t) j k) by (apply (sent_stays run); auto; apply (cor_grows _ T); auto; cbn; lia).
  pose proof (proj2 ordered t (le_S _ _ L)) as H. cbn [bind OrderedBroadcast.layer] in H. pose proof (move t L) as H'. cbn [bind] in H'.
  destruct (sent_moves (move t L) j) as [Same | (-> & Next & E)].
  - rewrite Same. destruct (BroadcastSafety.signed_moves (item_move t L) (Slot 0 j k)) as [-> | (Old & [= ->] & v & E & _)].
    + rewrite IH. destruct (_ && _) eqn:X; auto. decode. now rewrite Stay.
    + exfalso. rewrite E in H'. cbn [ts] in H'. unpack H'.
      * use IsNextItem as U. decode. rewrite H' in Same. cbn in Same. rewrite put_same in Same. lia.
      * unfold advance in *. decode. rewrite Old, !(proj2 (Nat.leb_le _ _)) in IH by lia. discriminate.
  - rewrite E in H. unpack H. rewrite H, Next. cbn. puts.
    + injection Here as ->. now rewrite !(proj2 (Nat.leb_le _ _)) by lia.
    + assert (k <> S (sent (st t) (who t))) by congruence. rewrite IH. destruct (1 <=? k); auto. cbn.
      destruct (Nat.leb_spec k (sent (st t) (who t))), (Nat.leb_spec k (S (sent (st t) (who t)))); auto; try lia. now rewrite Stay.
Qed.

Lemma deliver_restated s c : what T = Writes (InDeliver s (Holds c)) -> instance s = 0 ->
  RestatedHold (DeliverItem (cor T) (st T) (who T) (sender s) (ts s) (certified c)).
Proof.
  intros E Z. pose proof (delivers T s c (le_n _) E Z) as B. destruct s as [i j k]. cbn in Z |- *. subst i.
  destruct (BroadcastSafety.backed_echoed cells T _ _ (le_S _ _ (le_n _)) B) as (p & Gp & Echoed).
  destruct (BroadcastSafety.echoed_in_order ordered (Slot 0 j k) p T) as [K D]; [auto | congruence |]. cbn in K, D. repeat split.
  - apply andb_true_intro. rewrite Nat.leb_le, fixed_iff. split; auto. exists p. split; [apply Gp |].
    destruct (Nat.le_gt_cases k 1); [lia | apply deliver_had; auto].
  - unfold SameItem. destruct (IsFixed (st T) j k) eqn:X; auto. apply fixed_iff, fixed_backed in X; auto.
    rewrite (BroadcastSafety.one_backed cells T T _ _ _ (le_S _ _ (le_n _)) (le_S _ _ (le_n _)) B X). apply same_refl.
  - unfold ItemNotForged. destruct (cor T j) eqn:C; auto. apply (BroadcastSafety.backed_signed cells) in B; auto.
    rewrite signed_sent in B by auto. destruct (1 <=? k), (k <=? _); try discriminate. injection B as ->. apply same_refl.
Qed.

Lemma published_own p : In p Proc -> forall t, t <= T -> published (st t) p = own (snap t) p.
Proof.
  intros I. refine (upto T _ _ _); [now rewrite (proj1 run), (none_real snapshot) |]. intros t L IH.
  pose proof (move t L) as H. cbn [bind] in H.
  destruct (mine_moves (proj2 snapshot t (le_S _ _ L)) p (proj1 (who_correct t))) as [Same | (-> & a & e & E & New & _ & _ & ? & _)].
  - rewrite Same, <- IH. set (next := st (S t)) in *. clearbody next.
    pose proof (proj2 snapshot t (le_S _ _ L)) as H'. cbn [bind Snapshot.layer] in H'. set (x := what t) in *. clearbody x.
    unpack H; auto. cbn. puts; auto. exfalso. decode. cbn [Snapshot.inward] in H'.
    unpack H'; rewrite H' in Same; cbn in Same; rewrite put_same in Same; rewrite <- Same in IH; lia.
  - assert (E' : what t = Writes (InCollected (Holds a))) by (destruct (what t); auto; discriminate).
    assert (Snapshot.collected (snap (S t)) (who t) = a) as <-.
    { pose proof (proj2 snapshot t (le_S _ _ L)) as H'. cbn [bind Snapshot.layer] in H'. rewrite E in H'. unpack H'; rewrite H'; apply put_same. }
    rewrite E' in H. unpack H; rewrite H; cbn; [now rewrite put_same | decode; rewrite New in *; cbn in *; lia].
Qed.

Lemma cut_result u : u <= T -> exists k r, @Result G W (S T) snap u k r /\ forall j, In j Proc -> cut u j = Stamp (get r j).
Proof.
  intros L. destruct (cut_cases run u) as [-> | [l E]].
  - exists 0, Bottom. split; [now left | intros; now rewrite bottom_at].
  - destruct (returned_stamps snapshot u l) as (k & r & _ & ? & -> & _); [lia | now rewrite E |]. rewrite E. eauto using stamps_at.
Qed.

Lemma see_restated lengths : what T = ReturnInnerSnapshot lengths -> RestatedHold (EndSnapshot (cor T) (st T) (who T) (numberOf lengths)).
Proof.
  intros E. cbn. intros Open. unfold InSnapshot in Open.
  destruct (returned_stamps snapshot T lengths) as (k & r & i & R & -> & Fr); [lia | now rewrite E |]. repeat split.
  - destruct (inner_known run (who T) T) as (b & ? & Wb & Then1 & B); [auto | now destruct (op _) |].
    destruct (op _); try discriminate. destruct B as (Eb & Fl & _). pose proof Fr as ((? & _ & _ & Last)%opened_some & _ & _ & Over).
    assert (b <= i) by (apply Last; auto; now rewrite Eb). apply andb_true_intro. rewrite Fl, Then1, above_iff, none_missing. split.
    + intros j I. rewrite stamps_at by assumption. apply (floor_least run); [lia |]. intros u ?.
      destruct (cut_result u) as (k' & r' & R' & ->); [lia | | assumption]. apply covers_stamp; auto. apply (fresh_covers snapshot T r i u k'); auto; lia.
    + intros j Gj. pose proof (proj1 Gj). rewrite stamps_at, (published_grows run b i), published_own by (auto; lia). apply covers_stamp; auto.
  - apply none_missing. intros j Gj. pose proof (proj1 Gj). rewrite stamps_at, published_own by auto. apply (only_written snapshot T k); auto.
  - apply everybody_intro. intros j I. destruct (cor T j) eqn:C; auto. rewrite stamps_at by assumption. destruct (_ && _) eqn:X; auto. decode.
    destruct (after_known run j (Stamp (get r j)) T) as (b & ? & <- & Eb & -> & Lt & _); auto. apply none_missing. intros q Gq. pose proof (proj1 Gq).
    rewrite published_own in * by (auto; lia). rewrite stamps_at by assumption.
    apply (updates_in_order snapshot T k r b (UpdateCall 0)); auto; [now split | now rewrite Eb].
  - apply forallb_forall. intros other (u & ? & ->)%(returned_cuts run); auto. destruct (cut_result u) as (k' & r' & R' & Eq); [lia |].
    apply orb_true_intro. rewrite !above_iff. destruct (results_chain snapshot u T _ _ _ _ ltac:(lia) ltac:(lia) R' R); [left | right];
      intros j I; rewrite Eq, stamps_at by assumption; now apply covers_stamp.
Qed.

Lemma step_restated : RestatedHold (Bind (cor T) (st T) (who T) (what T)).
Proof.
  destruct (what T) as [| | | | | | [[] [| | []] | | | s [] | [] |] | | | | | | | | |] eqn:E; try exact I; try (now cbn; auto).
  - cbn. destruct (advance _ _ _); cbn; auto.
  - cbn [Bind]. destruct (instance s == 0) eqn:Z; [decode; now apply deliver_restated | exact I].
  - cbn. destruct (_ <? _); cbn; auto.
  - now apply see_restated.
Qed.

End Step.

Theorem logs_restated {m1 m2 m3 m4 what T below items snap st} :
  Follows m1 RetiringBroadcast.layer what T below -> Follows m2 OrderedBroadcast.layer what T items ->
  Follows m3 Snapshot.innerLayer what T snap -> Follows m4 (Twin Init Bind) what T st -> Follows AllGuards (Twin Init Bind) what T st.
Proof.
  intros retiring ordered snapshot run. apply (all_guards run). intros t L sofar.
  exact (step_restated (shorter (S t) ordered L) (shorter (S t) (inner_run retiring snapshot) L) sofar).
Qed.

(* The two halves of a run of an object on the logs. *)
Definition OnTop {X} m (init : X) own (what : nat -> step) T (logs : nat -> state) (st : nat -> X) :=
  st 0 = init /\ forall t, t < T -> take m (own (logs t) (st t) (who t) (what t)) = inl (st (S t)).

Lemma halves {X m} {init : X} {own what T st} : Follows m (onTop init own) what T st ->
  Follows m (Twin Init Bind) what T (fun t => snd (st t)) /\ OnTop m init own what T (fun t => snd (st t)) (fun t => fst (st t)).
Proof. intros [First Steps]. repeat split; try (now rewrite First); intros t []%Steps%take_both; assumption. Qed.

End Composition.
