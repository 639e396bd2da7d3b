(* What is true of the registers of a snapshot in every state that keeps the bans. A process relies on these facts when it
   discharges a duty: the certificates and proofs of correct processes stay valid, and all that a report names can be fetched from its sender.

   Each fact is an invariant, proved by induction over the run. `Facts` collects them. *)
From Byzlin Require Export SoundCells InstanceCells SnapshotCalls.
From Byzlin Require Import Broadcast RetiringBroadcast Snapshot SnapshotDuties.

(* `stored` counts exactly the cells of p that are filled, and they are all of its instance, which p has reached. *)
Definition Tallied (below : RetiringBroadcast.state) p :=
  exists cells, NoDup cells /\ length cells = snd (stored below p) /\ forall r s,
    (In (r, s) cells <-> Filled (base below) r s p = true) /\ (In (r, s) cells -> instance s = fst (stored below p) /\ 0 < instance s <= S (saved below p)).

Definition cell_dec (a b : register * slot) : {a = b} + {a <> b}.
Proof. decide equality; [apply dec | decide equality]. Defined.

Lemma filled_moves {G : Group} {m corrupt st p x st'} (M : take m (RetiringBroadcast.Bind corrupt st p x) = inl st') q :
  stored st' q = stored st q /\ (forall r s, Filled (base st') r s q = Filled (base st) r s q) \/
  exists r0 s0, Filled (base st') r0 s0 q = negb (Filled (base st) r0 s0 q) /\ (forall r s, (r, s) <> (r0, s0) ->
    Filled (base st') r s q = Filled (base st) r s q) /\
    if Filled (base st) r0 s0 q then stored st' q = (fst (stored st q), snd (stored st q) - 1)
    else stored st' q = (instance s0, S (snd (stored st q))) /\ OldCellsErased st q s0 = true /\ instance s0 = S (saved st q).
Proof.
  moves_of M; try (now left); match goal with |- context [if isSome (?f _ ?s p) then _ else _] =>
    pose (reg := ltac:(lazymatch f with echo => exact EchoCell | ready => exact ReadyCell | deliver => exact DeliverCell end));
    destruct (Nat.eq_dec q p) as [-> |]; destruct (isSome (f (base st) s p)) eqn:E; rewrite ?put_same, ?put_other by assumption;
    first [ left; split; [reflexivity | now intros [] ?; cbn; puts]
          | right; exists reg, s; subst reg; cbn; rewrite E; unfold RetiringBroadcast.InCurrentInstance in *; decode; repeat split; auto;
            [now puts | intros [] ? ?; cbn; now puts] ] end.
Qed.

Lemma tallied_moves {G : Group} {m corrupt st p x st'} (M : take m (RetiringBroadcast.Bind corrupt st p x) = inl st') q : Tallied st q -> Tallied st' q.
Proof.
  intros (cells & Once & Length & All). pose proof (RetiringSafety.saved_moves M q) as Grows. unfold Tallied.
  destruct (filled_moves M q) as [[-> Same] | (r0 & s0 & Flipped & Same & Count)]; [| destruct (Filled (base st) r0 s0 q) eqn:Was].
  - exists cells. do 2 (split; auto). intros r s. rewrite Same. split; [apply All | intros []%All; lia].
  - apply All, in_split in Was as (a & b & ->). apply NoDup_remove in Once as [Once Gone]. exists (a ++ b). rewrite Count, app_length in *. split; auto.
    split; [cbn in *; lia |]. intros r s. destruct (All r s) as [Iff Old]. rewrite in_app_iff in *. cbn [In fst] in *.
    destruct (cell_dec (r, s) (r0, s0)) as [[= -> ->] | Other]; [rewrite Flipped; now split | rewrite Same, <- Iff by assumption].
    split; [intuition congruence | intros ?; destruct Old; [tauto | lia]].
  - destruct Count as (-> & Erased & Current). exists ((r0, s0) :: cells). split; [constructor; auto; intros I%(proj1 (All _ _)); congruence |].
    split; [cbn; lia |]. intros r s. destruct (All r s) as [Iff Old]. cbn [In fst].
    destruct (cell_dec (r, s) (r0, s0)) as [[= -> ->] | Other]; [rewrite Flipped; split; [tauto | lia] | rewrite Same, <- Iff by assumption].
    split; [intuition congruence |]. intros [| I]; [congruence |]. destruct (Old I). unfold OldCellsErased in Erased.
    rewrite (proj2 (Nat.ltb_lt _ _)) in Erased by (destruct cells; [easy | cbn in Length; lia]). cbn in Erased. decode. lia.
Qed.

Lemma signed_by_sending {G : Group} {m corrupt st p x st'} (M : take m (RetiringBroadcast.Bind corrupt st p x) = inl st') s :
  Broadcast.signed (base st') s = Broadcast.signed (base st) s \/ exists k n v, s = Slot (S k) p n /\ x = Writes (InSend (S k) (Holds (n, v))).
Proof. moves_of M. match goal with y : (nat * payload)%type |- _ => destruct y end. puts; eauto 6. Qed.

Section Facts.
Context {G : Group} (corrupt : procs) (below : RetiringBroadcast.state) (st : state) (goal : goals).

(* The entries of correct processes in an array are their own. *)
Definition Authentic (a : proc -> option entry) := forall j e, In j Proc -> corrupt j = false -> a j = Some e -> entries st j (stamp e) = Some e.

(* A message that any process may write into a deliver cell or a proof. *)
Definition Valid (m : message) :=
  Voted corrupt (base below) (fst m) (snd m) /\ Snapshot.signed st (fst m) = Some (certified (snd m)) /\ Authentic (entriesIn (ArrayIn m)).

Definition Proves pr := (forall m, In m (messages pr) -> Valid m) /\ AllOfOneInstance pr = true /\ HoldsClosedStarts pr = true /\ ReportedByQuorum pr = true.

(* The start message of j in q's instance is closed, and q has published it. *)
Definition Published q j := exists a, Snapshot.signed st (Slot (Instance st q) j 0) = Some (Start a) /\ Closed a = true /\ collected st q covers a.
Definition HoldsStart q j := deliver (base below) (Slot (Instance st q) j 0) q <> None.

(* Report n of q is within its last one, and is larger than the one before. *)
Definition ReportFollows q n := exists before set, Snapshot.signed st (Slot (Instance st q) q n) = Some (Report set) /\ incl set (named st q) /\
    Grows before set = true /\
  (n = 1 /\ before = [] \/ 1 < n /\ Snapshot.signed st (Slot (Instance st q) q (n - 1)) = Some (Report before)).

Definition FoundPublished c := forall q a, In (q, a) (due c) -> collected st q covers a /\ (~ In q Proc -> a = collected st q).

Record Facts := {
  few : count corrupt <= F /\ 2 * F < N;
  sound : Sound corrupt (base below);
  tallied : forall q, Tallied below q;
  instances_agree : forall q, saved below q = savedInstance st q;
  sent_before : forall k q n, Broadcast.signed (base below) (Slot k q n) <> None ->
    0 < k /\ (k < Instance st q \/ k = Instance st q /\ n < nextTs st q);
  signed_alike : forall s v, Correct corrupt (sender s) -> Broadcast.signed (base below) s = Some v ->
    Snapshot.signed st s = Some v /\ forall a, v = Start a -> Authentic (get a);
  few_sent : forall q, nextTs st q <= S N;
  earlier_delivered : forall q n, Correct corrupt q -> S n < nextTs st q -> deliver (base below) (Slot (Instance st q) q n) q <> None;
  deliver_valid : forall s q c, deliver (base below) s q = Some c -> Valid (s, c);
  proof_valid : forall q, match savedProof st q with Some pr => Proves pr /\ proofInstance pr = savedInstance st q | None => savedInstance st q = 0 end;
  start_published : forall q, Correct corrupt q -> 0 < nextTs st q -> Published q q;
  named_published : forall q j, In j (named st q) -> In j Proc /\ Published q j /\ HoldsStart q j;
  reports_follow : forall q n, Correct corrupt q -> 1 <= n < nextTs st q -> ReportFollows q n;
  collected_sound : forall q, Closed (collected st q) = true /\ Authentic (get (collected st q)) /\ (~ In q Proc -> collected st q = Bottom);
  entries_written : forall j k, entries st j k <> None -> 1 <= k <= own st j;
  collects_published : forall q, FoundPublished (roundCollect st q) /\ FoundPublished (callCollect st q);
  result_is_published : forall q, exists r, Correct corrupt r /\ collected st r covers savedResult st q;
  goal_covers : forall q g, InSnapshot st q = true -> goal q = Some g ->
    HasCollected (callCollect st q) = true /\ forall r a, In (r, a) (due (callCollect st q)) -> corrupt r = false -> g covers a }.

End Facts.

Lemma authentic_iff {G : Group} corrupt st a : EntriesNotForged corrupt st a = true <-> Authentic corrupt st a.
Proof.
  unfold EntriesNotForged, everybody. rewrite forallb_forall. split.
  - intros H j e I C E. specialize (H j I). rewrite C, E in H. now apply same_true.
  - intros H j I. specialize (H j). destruct (corrupt j), (a j) as [e |]; auto. rewrite (H e); auto. apply same_refl.
Qed.

Lemma new_published {G : Group} st q : FoundPublished st (NewCollect q (collected st q)).
Proof. intros r a [[= <- <-] | []]. auto using covers_refl. Qed.

Lemma note_published {G : Group} corrupt st c r a : ReadsLastWrite corrupt r a (Some (collected st r)) = true ->
  FoundPublished st c -> FoundPublished st (Note corrupt c r a).
Proof.
  unfold Note, ReadsLastWrite. intros Read Old. destruct (unread c r), a, (corrupt r); auto. apply same_true in Read as [= ->].
  intros q b [[= <- <-] |]; auto using covers_refl.
Qed.

Section Moves.
Context {G : Group} {corrupt st p x st'} (M : take AllGuards (Snapshot.Bind corrupt st p x) = inl st').

Lemma published_moves : collected st' = collected st /\ entries st' = entries st \/ exists a,
  (collected st' = put (collected st) p a /\ (a = Bottom \/ x = Writes (InCollected (Holds a)))) /\
  (EntriesNotForged corrupt st (get a) = true /\ entries st' = entries st \/
   exists e, get a p = Some e /\ own st p < stamp e /\ EntriesNotForged corrupt st (put (get a) p None) = true /\
     entries st' = put2 (entries st) p (stamp e) (Some e)).
Proof.
  moves_of M; right; eexists; (split; [split; [reflexivity | auto] |]); auto. right. use IsNextEntry as Next. decode. unfold newEntry in *.
  destruct (get _ p == _); [discriminate | eauto 6].
Qed.

Lemma proof_moves q : savedProof st' q = savedProof st q /\ savedInstance st' q = savedInstance st q \/
  exists pr, x = Writes (InSaved (Holds pr)) /\ savedProof st' q = Some pr /\ savedInstance st' q = proofInstance pr.
Proof. moves_of M. puts; eauto. Qed.

Lemma heard_moves q j a : starts st' q j = Some a -> savedInstance st' q = savedInstance st q /\
  (starts st q j = Some a \/ Closed a = true /\ q = p /\ exists c, x = Writes (InDeliver (Slot (Instance st q) j 0) (Holds c))).
Proof.
  moves_of M.
  - destruct (Mergeable _) eqn:Closes; auto. puts; auto. intros E. rewrite E in Closes. apply array_in in E as [_ Zero].
    use InCurrentInstance as Current. decode. destruct s. cbn in *. subst. eauto 6.
  - destruct (proofInstance _ == savedInstance st p) eqn:Stays; decode; puts; auto. discriminate.
Qed.

Lemma collect_moves q : (FoundPublished st (roundCollect st q) -> FoundPublished st (roundCollect st' q)) /\
  (callCollect st' q = callCollect st q \/ q = p /\ (exists c, x = Invoke c) /\ callCollect st' q = NewCollect q (collected st q) \/
   exists r a, callCollect st' q = Note corrupt (callCollect st q) r a /\ ReadsLastWrite corrupt r a (Some (collected st r)) = true).
Proof.
  moves_of M; try destruct (proofInstance _ == _); try destruct (0 <? _); puts; split; eauto 6 using new_published, note_published; [| easy].
  intros Old r a []%filter_In. now apply Old.
Qed.

End Moves.

Section Run.
Context {G : Group} {W : World} {m : mode} {what : nat -> step} {T : nat} {now : nat -> whole} (all : Follows m bothLayers what T now).
Notation below t := (cellsOf (now t)).
Notation cells t := (base (cellsOf (now t))).
Notation st t := (arraysOf (now t)).
Let run := above_run all.
Let move t (L : t < T) := proj2 run t L.
Let lower t (L : t < T) := proj2 (below_run all) t L.

Lemma cor_before t q : cor (S t) q = false -> cor t q = false.
Proof. apply cor_grows. auto. Qed.

Lemma entries_bounded j k : forall t, t <= T -> entries (st t) j k <> None -> 1 <= k <= own (st t) j.
Proof.
  over_time all. pose proof (own_grows run t (S t) j ltac:(lia) L) as Grows. cbv beta in *.
  destruct (published_moves (move t L)) as [[_ ->] | (a & [E _] & [[_ ->] | (e & Mine & ? & _ & ->)])]; [intros ?%IH; lia .. |].
  unfold put2. destruct (dec _ _) as [[= -> ->] |]; [| intros ?%IH; lia]. rewrite E, put_same, Mine. cbn. lia.
Qed.

Lemma authentic_stays t a : t < T -> Authentic (cor t) (st t) a -> Authentic (cor (S t)) (st (S t)) a.
Proof.
  intros L Old j e I C%cor_before E. specialize (Old j e I C E). pose proof (entries_bounded j (stamp e) t ltac:(lia) ltac:(congruence)).
  destruct (published_moves (move t L)) as [[_ ->] | (b & _ & [[_ ->] | (d & _ & ? & _ & ->)])]; auto. puts; auto. cbv beta in *. lia.
Qed.

Lemma collected_is_sound q : forall t, t <= T ->
  Closed (collected (st t) q) = true /\ Authentic (cor t) (st t) (get (collected (st t) q)) /\ (~ In q Proc -> collected (st t) q = Bottom).
Proof.
  over_time all. { split; [now apply sup_closed |]. split; auto. intros j e I _. now rewrite bottom_at. }
  destruct IH as (Closes & Old & Outside). split; [now destruct (collected_moves (move t L) q) as [-> | []] |]. pose proof (proj1 (who_correct t)).
  destruct (published_moves (move t L)) as [[-> _] | (a & [-> _] & New)]; [auto using authentic_stays |]. unfold put.
  destruct (dec q (who t)) as [-> |]; [| auto using authentic_stays].
  split; [| easy]. destruct New as [[?%authentic_iff _] | (d & Mine & _ & Others%authentic_iff & Entries)]; [now apply authentic_stays |]. intros j e I C E.
  destruct (Nat.eq_dec j (who t)) as [-> |]; [rewrite Entries; replace e with d by congruence; now puts |].
  apply (authentic_stays t _ L Others); auto. now rewrite put_other.
Qed.

Lemma carried_valid t s c : t < T -> Carries (what t) s c -> forall u, S t <= u <= T -> Valid (cor u) (below u) (st u) (s, c).
Proof.
  intros L Carried u Lu. split; [| split]; cbn [fst snd].
  - revert u Lu. apply (RetiringSafety.carried (lower t L)), voted_iff in Carried.
    assert (Stays : forall u, u < T -> Voted (cor u) (cells u) s c -> Voted (cor (S u)) (cells (S u)) s c).
    { intros u Lu [? Votes]. split; auto. intros q I C%cor_before. apply (RetiringSafety.votes_stay (below_run all)); auto. }
    refine (during _ (S t) T _ _); [auto | intros u []; auto].
  - apply (final_stays run (S t)); try lia. now apply (carried_final run).
  - revert u Lu. refine (during _ (S t) T _ _); [| intros u []; now apply authentic_stays]. apply authentic_stays, authentic_iff; auto.
    pose proof (move t L) as H. destruct Carried as [[E ?] | (pr & E & I & _)]; rewrite E in H; cbn [bind layer] in H; unpack H; [now decode | |];
      use MessagesNotForged as Real; [apply all_of with (x := (s, c)) in Real | apply all_of with (x := (s, c)) in Real]; auto using in_eq;
        now apply andb_prop in Real.
Qed.

Lemma delivered_valid s q c t : t <= T -> deliver (cells t) s q = Some c -> Valid (cor t) (below t) (st t) (s, c).
Proof.
  intros Le D. enough (exists u, u < t /\ Carries (what u) s c) as (u & ? & ?) by (apply (carried_valid u); auto; lia).
  revert t Le D. over_time all. intros [(u & ? & ?)%IH |]%(RetiringSafety.deliver_moves (lower t L)); eauto.
Qed.

Lemma saved_proves q t : t <= T ->
  match savedProof (st t) q with Some pr => Proves (cor t) (below t) (st t) pr /\
    proofInstance pr = savedInstance (st t) q | None => savedInstance (st t) q = 0 end.
Proof.
  intros Le. assert (Written : match savedProof (st t) q with
    | Some pr => proofInstance pr = savedInstance (st t) q /\ exists u, u < t /\ what u = Writes (InSaved (Holds pr)) | None => savedInstance (st t) q = 0 end).
  { revert t Le. over_time all. destruct (proof_moves (move t L) q) as [[-> ->] | (pr & ? & -> & ->)]; [| eauto].
    cbv beta. destruct (savedProof (st t) q); auto. destruct IH as (? & u & ? & ?). eauto 6. }
  destruct (savedProof (st t) q) as [pr |]; auto. destruct Written as (? & u & ? & E). split; auto.
  pose proof (move u ltac:(lia)) as M. rewrite E in M. cbn [bind layer] in M. unpack M. split; auto. use AllCertified as Enough.
  intros [s c] I. apply (carried_valid u); try lia. right. exists pr. repeat split; auto. exact (all_of Enough _ I).
Qed.

Lemma signed_is_sent k q n : forall t, t <= T -> Broadcast.signed (cells t) (Slot k q n) <> None ->
  0 < k /\ (k < Instance (st t) q \/ k = Instance (st t) q /\ n < nextTs (st t) q).
Proof.
  over_time all. destruct (signed_by_sending (lower t L) (Slot k q n)) as [-> | (j & ? & v & [= -> -> <-] & E)].
  { intros ?%IH. pose proof (instance_moves (move t L) q). unfold Instance in *. cbv beta in *. lia. }
  intros _. destruct (proj2 (Storage.signed_moves (lower t L)) _ _ _ E) as [Current _]. rewrite (same_instance all) in Current by lia.
  pose proof (move t L) as M. rewrite E in M. cbn [bind layer] in M. unfold Instance. unpack M; rewrite M; cbn; rewrite ?put_same; try lia.
  unfold advance in *. decode. cbn in *. lia.
Qed.

Lemma sent_is_signed_below q n : forall t, t <= T -> n < nextTs (st t) q -> Broadcast.signed (cells t) (Slot (Instance (st t) q) q n) <> None.
Proof.
  over_time all. intros Sent. destruct (Storage.signed_moves (lower t L)) as [Stays New]. unfold Instance in *.
  destruct (message_moves (move t L) q) as [(_ & ? & _) | (-> & Moves)]; cbv beta in *; [lia |]. destruct (Nat.lt_ge_cases n (nextTs (st t) q)) as [Old%IH |].
  - destruct (Broadcast.signed (cells t) _) eqn:E; [now rewrite (Stays _ _ E) | easy].
  - destruct Moves as [[] | (-> & v & (_ & E & _)%New & ? & _)]; [lia |]. replace n with (nextTs (st t) (who t)) by lia. congruence.
Qed.

Lemma signed_in_both s v : Good T (sender s) -> forall t, t <= T -> Broadcast.signed (cells t) s = Some v ->
  signed (st t) s = Some v /\ forall a, v = Start a -> Authentic (cor t) (st t) (get a).
Proof.
  intros Gs. over_time all. intros Signed. destruct (Storage.signed_moves (lower t L)) as [Stays New]. cbv beta in *.
  destruct (Broadcast.signed (cells t) s) as [w |] eqn:Old.
  { destruct IH; [apply Stays in Old; congruence |]. split; [apply (own_signed_stays run t) |]; auto using authentic_stays. }
  destruct (signed_by_sending (lower t L) s) as [| (k & n & w & -> & E)]; [congruence |]. destruct (New _ _ _ E) as (_ & ? & _).
  replace w with v in * by congruence.
  pose proof (move t L) as M. rewrite E in M. cbn [bind layer] in M. unpack M.
  - split; [rewrite M; apply put_same |]. intros ? [= <-]. now apply authentic_stays, authentic_iff.
  - split; [rewrite M; apply put_same | easy].
  - unfold advance in *. decode. destruct (sent_is_signed_below (who t) n t); [lia | assumption | cbn [instance] in *; congruence].
Qed.

Lemma delivered_before_last q n : Good T q -> forall t, t <= T -> S n < nextTs (st t) q -> deliver (cells t) (Slot (Instance (st t) q) q n) q <> None.
Proof.
  intros Gq. over_time all. intros Sent. destruct (shown_or_delivered all q n Gq (S t) L ltac:(lia)) as [Shown |]; auto. unfold Instance in Shown |- *.
  destruct (message_moves (move t L) q) as [(_ & ? & _) | (Same & [[? _] | (-> & v & E & ? & _)])]; cbv beta in *; [lia | |]; rewrite Same in *.
  - apply (cells_stay all t q); auto. apply IH. lia.
  - destruct (proj2 (Storage.signed_moves (lower t L)) _ _ _ E) as (_ & _ & Last). unfold IsShown in Shown. cbn [sender] in Shown. rewrite Last in Shown.
    apply same_true in Shown as [= ?]. lia.
Qed.

Lemma heard_is_held q j a : forall t, t <= T -> starts (st t) q j = Some a -> Closed a = true /\ HoldsStart (below t) (st t) q j.
Proof.
  over_time all. unfold HoldsStart, Instance in *. intros [-> [[? ?]%IH | (? & -> & c & E)]]%(heard_moves (move t L)); split; auto;
    [now apply (cells_stay all t q) |].
  pose proof (lower t L) as M. rewrite E in M. cbn [bind RetiringBroadcast.layer] in M. unpack M; [now decode |]. rewrite M. cbn. now puts.
Qed.

Lemma names_are_published q j : forall t, t <= T -> In j (named (st t) q) ->
  HoldsStart (below t) (st t) q j /\ exists a, Final (st t) (Slot (Instance (st t) q) j 0) (Start a) /\ Closed a = true /\ collected (st t) q covers a.
Proof.
  over_time all. intros J. unfold HoldsStart at 1, Instance at 1 2. destruct (message_moves (move t L) q) as [(_ & _ & E) | (-> & Moves)];
    [now rewrite E in J |].
  enough (HoldsStart (below t) (st t) q j /\ exists a, Final (st t) (Slot (Instance (st t) q) j 0) (Start a) /\ Closed a = true /\
    collected (st t) q covers a) as (? & a & ? & ? & ?).
  { split; [now apply (cells_stay all t q) |]. exists a. split; [apply (final_stays run t); auto |]. split; auto.
    apply (covers_trans (collected (st t) q)); auto. apply (collected_grows run); auto. }
  destruct Moves as [[_ E] | (-> & v & _ & _ & _ & [(_ & E & _) | (_ & _ & _ & Heard & Over)])]; [rewrite E in J; auto .. |].
  pose proof (all_of Heard j J) as Has. cbv beta in Has. destruct (starts (st t) (who t) j) as [a |] eqn:A; [| easy].
  destruct (heard_is_held (who t) j a t ltac:(lia) A). split; auto. exists a.
  split; [exact (starts_final (Composition.shorter t run ltac:(lia)) _ _ _ t (le_n _) A) |].
  split; auto. apply (covers_trans _ Over), sup_upper, in_somes. eauto.
Qed.

(* This is where the ban SendsPublishedStart comes in. *)
Lemma own_start_published q : Good T q -> forall t, t <= T -> 0 < nextTs (st t) q -> Published (st t) q q.
Proof.
  intros Gq. over_time all. intros Sent. unfold Published, Instance. pose proof (collected_grows run t (S t) q ltac:(lia) L) as Grows.
  destruct (message_moves (move t L) q) as [(_ & ? & _) | (-> & Moves)]; cbv beta in *; [lia |]. destruct (Nat.eq_dec (nextTs (st t) q) 0) as [Zero |].
  2: { destruct IH as (a & ? & ? & ?); [lia |]. exists a. split; [apply (own_signed_stays run t); auto | eauto using covers_trans]. }
  destruct Moves as [[] | (-> & v & E & _ & Signed & [(_ & _ & a & -> & ?) | []])]; [lia | | lia]. rewrite Zero in *. exists a. do 2 (split; auto).
  pose proof (ban_step all t L) as M. rewrite E in M. unfold Instance in M. unpack M; [eauto using covers_trans |]. unfold advance in *. decode. cbn in *. lia.
Qed.

Lemma own_reports_follow q n : Good T q -> forall t, t <= T -> 1 <= n < nextTs (st t) q -> ReportFollows (st t) q n.
Proof.
  intros Gq. over_time all. intros Sent. unfold ReportFollows, Instance in *.
  assert (Stays : forall k i v, signed (st t) (Slot k q i) = Some v -> signed (st (S t)) (Slot k q i) = Some v) by (intros; apply (own_signed_stays run t);
    auto).
  destruct (message_moves (move t L) q) as [(_ & ? & _) | (-> & [[? ->] | (-> & v & _ & ? & Signed & [[] | (_ & -> & More & _)])])]; cbv beta in *; try lia.
  { destruct IH as (before & set & ? & ? & ? & [| []]); [lia | exists before, set; auto 7 ..]. }
  destruct (Nat.eq_dec n (nextTs (st t) (who t))) as [-> |].
  - exists (named (st t) (who t)), (named (st (S t)) (who t)). split; auto. split; [apply incl_refl |]. split; auto.
    destruct (last_report run (who t) Gq t) as [[] | []]; cbv beta in *; [lia | left; split; auto; lia | auto].
  - apply andb_prop in More as [?%subset_incl _]. destruct IH as (before & set & ? & ? & ? & [| []]); [lia | exists before, set; repeat split;
      eauto using incl_tran ..].
Qed.

Lemma found_published q : forall t, t <= T -> FoundPublished (st t) (roundCollect (st t) q) /\ FoundPublished (st t) (callCollect (st t) q).
Proof.
  over_time all. { split; [intros r a [[= _ <-] | []]; auto using covers_bottom | easy]. }
  assert (Stays : forall c, FoundPublished (st t) c -> FoundPublished (st (S t)) c).
  { intros c Old r a [? Same]%Old. split; [apply (covers_trans (collected (st t) r)); auto; apply (collected_grows run); auto |].
    intros ?. now rewrite Same, !(fun u Lu => proj2 (proj2 (collected_is_sound r u Lu))) by auto with arith. }
  destruct IH, (collect_moves (move t L) q) as [? [-> | [(_ & _ & ->) | (r & a & -> & ?)]]]; split; eauto using new_published, note_published.
Qed.

Lemma goal_is_enough q g : forall t, t <= T -> InSnapshot (st t) q = true -> goalsOf (now t) q = Some g ->
  HasCollected (callCollect (st t) q) = true /\ forall r a, In (r, a) (due (callCollect (st t) q)) -> cor t r = false -> g covers a.
Proof.
  over_time all. intros Open Goal. pose proof (ban_step all t L) as Bans. pose proof (call_after (move t L) q) as After. cbv beta in After.
  assert (NoInvoke : who t = q -> forall c, what t <> Invoke c).
  { intros <- c E. rewrite E in *. rewrite same_refl in After. unfold InSnapshot in Open. destruct c; cbn in After; try easy; [now rewrite After in Open |].
    injection Bans as Reset. now rewrite <- Reset, put_same in Goal. }
  destruct (snapshot_began (move t L) q Open) as [Was | [Who E]]; [| now destruct (NoInvoke Who _ E)].
  assert (HasCollected (callCollect (st t) q) = true /\ forall r a, In (r, a) (due (callCollect (st t) q)) -> cor t r = false -> g covers a) as [Done Over].
  { destruct (goal_moves Bans q) as [| (_ & [[] | (_ & _ & ? & [[_ ?]%andb_prop Over]%andb_prop)])]; [apply IH; congruence | congruence |]. split; auto.
    intros r a I C. replace g with (collected (st t) q) by congruence. apply (covers_trans _ Over), sup_upper, (in_map snd _ (r, a)), filter_In. cbn.
    now rewrite C. }
  destruct (proj2 (collect_moves (move t L) q)) as [-> | [(Who & [c E] & _) | (r & a & -> & Read)]];
    [eauto using cor_before | now destruct (NoInvoke (eq_sym Who) c) |].
  cbv beta in *. unfold Note. destruct (unread (callCollect (st t) q) r) eqn:Unread; [| eauto using cor_before].
  (* Only the register of somebody who is no process is still unread, and that is empty. *)
  assert (Outside : ~ In r Proc) by (intros I; pose proof (all_of Done r I) as X; cbv beta in X; now rewrite Unread in X). split.
  - apply everybody_intro. intros j I. cbn. puts; auto. exact (all_of Done j I).
  - unfold ReadsLastWrite in Read. cbn. destruct a, (cor t r); eauto using cor_before. apply same_true in Read as [= ->].
    intros j b [[= _ <-] |]; [| eauto using cor_before]. destruct (collected_is_sound r t) as (_ & _ & ->); auto using covers_bottom with arith.
Qed.

End Run.

Theorem ran_facts {G : Group} corrupt now : Ran bothLayers corrupt now -> Facts corrupt (cellsOf now) (arraysOf now) (goalsOf now).
Proof.
  intros (W & what & T & run & (all & inside & _ & Last) & <-). rewrite <- (Last T) by auto. clear Last.
  pose proof (above_run all) as above. pose proof (le_S _ _ (le_n T)) as Le. split; intros.
  - split; [apply cor_few | apply majority].
  - apply (sound_run (S T) (fun t => base (cellsOf (run t)))); auto; [now rewrite (proj1 all) |]. intros t L.
    apply (retiring_sound (proj2 (below_run all) t L)).
  - apply (upto (S T) (fun t => Tallied (cellsOf (run t)) q)); auto; [| intros t L; apply (tallied_moves (proj2 (below_run all) t L))].
    rewrite (proj1 all). exists []. split; [constructor |]. split; auto. now intros [] s.
  - now apply (same_instance all).
  - now apply (signed_is_sent all).
  - now apply (signed_in_both all).
  - rewrite (few_messages above inside q T Le). apply le_n_S, count_most.
  - now apply (delivered_before_last all).
  - now apply (delivered_valid all s q).
  - now apply (saved_proves all).
  - now apply (own_start_published all).
  - split; [now apply (names_processes above inside q T) |]. destruct (names_are_published all q j T) as (? & a & [] & ?); auto. split; auto. now exists a.
  - now apply (own_reports_follow all).
  - now apply (collected_is_sound all).
  - now apply (entries_bounded all).
  - now apply (found_published all).
  - exact (result_published above T _ _ Le (saved_result above q T Le)).
  - now apply (goal_is_enough all).
Qed.
