(* A process can discharge each duty of an instance.

   If a correct process has left the instance, it copies that process's proof, and then owes the instance nothing. Otherwise it
   first erases the cells of older instances. It signs and delivers as in the plain broadcast, and reads the saved registers before it signs.
   It starts with all that correct processes have published. It reports every process that is needed: each of those start messages
   is in a correct process's deliver cell, and is covered by that process's collected register. And when a majority has reported one set,
   the deliver cells of the correct processes in the instance are a proof. *)
From Byzlin Require Export InstanceSteps.
From Byzlin Require RetiringDuties.
From Byzlin Require Import Broadcast RetiringBroadcast Snapshot SnapshotDuties.

Lemma member_true corrupt st k q : Members corrupt st k q = true -> corrupt q = false /\ Instance st q = k.
Proof. unfold Members, correct. intros ?. now decode. Qed.

Section Proof.
Context {G : Group} {corrupt below st goal} (facts : Facts corrupt below st goal) (k : nat).

(* Every certificate that a correct process of instance k holds. *)
Definition allDelivered : list message :=
  flat_map (fun q => flat_map (fun j => somes (fun n => option_map (pair (Slot k j n)) (deliver (base below) (Slot k j n) q)) (seq 0 (S N))) Proc) Proc.

Lemma among_delivered q j n v : In q Proc -> In j Proc -> n <= N -> deliver (base below) (Slot k j n) q <> None -> signed st (Slot k j n) = Some v ->
  exists c, In (Slot k j n, c) allDelivered /\ certified c = v.
Proof.
  intros Q J ? Has Signed. destruct (deliver _ _ q) as [c |] eqn:D; [exists c | easy]. split.
  - apply in_flat_map. exists q. split; auto. apply in_flat_map. exists j. split; auto. apply in_somes. exists n. rewrite D, in_seq. split; auto. lia.
  - apply (deliver_valid _ _ _ _ facts) in D as (_ & ? & _). cbn in *. congruence.
Qed.

Lemma own_report q set : Correct corrupt q -> Instance st q = k -> In set (Reports below st q) ->
  exists n, 1 <= n < nextTs st q /\ deliver (base below) (Slot k q n) q <> None /\ signed st (Slot k q n) = Some (Report set) /\ incl set (named st q).
Proof.
  intros Cq <- (n & Range%in_range & Value)%in_somes. exists n. unfold Delivered in Value. destruct (deliver _ _ q) as [c |] eqn:D; [| easy].
  apply (deliver_valid _ _ _ _ facts) in D as (_ & Signed & _). cbn in Signed, Value.
  destruct (reports_follow _ _ _ _ facts q n Cq) as (_ & other & ? & ? & _); [lia |]. destruct (certified c); try discriminate.
  replace set with other by congruence. repeat split; auto; (lia || easy).
Qed.

Lemma reports_count set0 q : Correct corrupt q -> Instance st q = k -> forall n set, 1 <= n < nextTs st q ->
  signed st (Slot k q n) = Some (Report set) -> Counts (Proof k set0 allDelivered) k q n set = true.
Proof.
  intros Cq Current. induction n as [| n IH]; [lia |]. intros set Sent Signed. pose proof (few_sent _ _ _ _ facts q).
  destruct (reports_follow _ _ _ _ facts q (S n) Cq Sent) as (before & same & ? & _ & More & Before). rewrite Current in *.
  replace same with set in * by congruence.
  cbn [Counts messages]. apply orb_true_intro. destruct Before as [[[= ->] ->] | [? Before]]; [now left | right]. replace (S n - 1) with n in Before by lia.
  destruct (among_delivered q q n (Report before)) as (c & ? & Value); auto; try apply Cq; [lia | rewrite <- Current; apply facts; auto; lia |].
  apply existsb_exists. exists (Slot k q n, c). cbn [fst snd]. rewrite same_refl, Value, IH; auto. lia.
Qed.

Theorem agreement_is_proof : HaveAgreed corrupt below st k = true -> exists set, Proves corrupt below st (Proof k set allDelivered).
Proof.
  intros (q & Q & [[C Current]%member_true (set & Reported & Many%Nat.leb_le)%existsb_exists]%andb_prop)%somebody_true. exists set.
  assert (Each : forall m, In m allDelivered -> Valid corrupt below st m /\ instance (fst m) = k).
  { intros m (r & _ & (j & _ & (n & _ & E)%in_somes)%in_flat_map)%in_flat_map. destruct (deliver _ _ r) eqn:D; [injection E as <- | easy].
    split; auto. eapply deliver_valid; eauto. }
  split; [apply Each | split; [| split]].
  - apply forallb_forall. intros m [_ ->]%Each. apply same_refl.
  - apply forallb_forall. intros j J. destruct (own_report q set) as (_ & _ & _ & _ & Named); auto; [now split |].
    destruct (named_published _ _ _ _ facts q j (Named j J)) as (? & (a & Signed & ? & _) & Has). unfold HoldsStart in Has. rewrite Current in *.
    destruct (among_delivered q j 0 (Start a)) as (c & ? & Value); auto with arith. apply existsb_exists. exists (Slot k j 0, c). split.
    + apply filter_In. split; auto. now apply mem_In.
    + unfold ArrayIn. cbn [fst snd sender ts]. now rewrite Value, !same_refl.
  - apply Nat.leb_le, (Nat.le_trans _ _ _ Many), count_le. intros r R [[Cr Now]%member_true Own%mem_In]%andb_prop.
    apply own_report in Own as (n & ? & Has & Signed & _); auto; [| now split]. pose proof (few_sent _ _ _ _ facts r).
    destruct (among_delivered r r n (Report set)) as (c & ? & Value); auto; [lia |]. apply existsb_exists. exists (Slot k r n, c). split; auto.
    cbn [fst snd sender senders instance ts]. rewrite Value, !same_refl. now apply reports_count.
Qed.

(* Some correct process of the instance can supply each start message that is needed. *)
Lemma needed_at_hand j : NeededIn corrupt below st k j = true -> exists q, corrupt q = false /\ Instance st q = k /\ Published st q j /\
    HoldsStart below st q j.
Proof.
  intros (q & Q & [[[C Current]%member_true Started]%andb_prop [<- | Named]%mem_In]%andb_prop)%somebody_true; exists q; do 2 (split; auto); [| now apply facts].
  unfold Delivered, HoldsStart in *. destruct (deliver _ _ q) as [c |] eqn:D; [| easy]. split; [| easy]. apply facts; [now split |].
  apply (deliver_voted _ _ (sound _ _ _ _ facts)), (voted_genuine (sound _ _ _ _ facts)) in D; [| apply facts].
  destruct (sent_before _ _ _ _ facts (Instance st q) q 0); [now rewrite D | lia].
Qed.

End Proof.

Lemma member_below_true corrupt below k q : RetiringDuties.Members corrupt below k q = true -> corrupt q = false /\ k = S (saved below q).
Proof. unfold RetiringDuties.Members, correct. intros ?. now decode. Qed.

Section Work.
Context {G : Group} {corrupt : procs} {p : proc} {acts : Acts bothLayers corrupt p}.
Notation Able := (Able bothLayers corrupt p (Tame corrupt p)).
Notation Discharged d := (fun next => OwesIn corrupt next p d = false).
Let Cp := is_correct (layer := bothLayers).

Lemma can_sign s below u st goals : Tidy (p := p) below -> RetiringDuties.OwesSignature corrupt below p s = true ->
    Able (Discharged (Signature s)) (below, u, st, goals).
Proof.
  intros tidy [[[_ Current]%member_below_true Pending]%andb_prop [Unsigned _]%andb_prop]%andb_prop. apply negb_true_iff, isSome_false in Unsigned.
  apply able_facts. intros facts. pose proof (instances_agree _ _ _ _ facts p) as Agree. apply leave_unless_last; [| intros Last].
  { intros next later ?. cbn. unfold RetiringDuties.OwesSignature, RetiringDuties.Members. rewrite (instances_agree _ _ _ _ later), differ by lia.
    now rewrite andb_false_r. }
  destruct (pending_message (sound _ _ _ _ facts) _ s (fun q H => proj1 (member_below_true _ _ _ q H)) Pending) as (v & _ & Signed & [_ C] & _).
  assert (Bounded : TimestampBounded s = true).
  { apply Nat.leb_le. apply andb_prop, proj1, andb_prop, proj1, andb_prop, proj2, member_below_true, proj2 in Pending.
    rewrite (instances_agree _ _ _ _ facts) in Pending.
    pose proof (few_sent _ _ _ _ facts (sender s)). destruct s as [k q n].
    destruct (sent_before _ _ _ _ facts k q n); [congruence | unfold Instance in *; cbn in *; lia]. }
  destruct (tidy_may_fill below s tidy Current) as (Inner & ? & ?). assert (instance s <> 0) by lia.
  apply (able_do (Writes (InEcho s (Holds v)))); auto. walk; [now apply genuine_iff | now apply (may_echo (sound _ _ _ _ facts)) |].
  eapply able_then; [apply (read_echoes (fun now => base (cellsOf now))
    (fun now => arraysOf now = st /\ echo (base (cellsOf now)) s p = Some v /\ ready (base (cellsOf now)) s p = None) s); [| cbn; now puts] |].
  - intros q [[[b u'] a] g] (Same & Own & ?) Awaits. cbn in Same, Own, Awaits. apply able_facts. intros cells%sound.
    destruct (echo_is_readable cells s q). apply (able_read q (InEcho s (cellOf (echo (base b) s q)))); auto; [now walk |].
    intros [] [= ->]. walk. apply able_now. now rewrite (no_conflict cells p q s v).
  - intros [[[b u'] a] g] [(Same & Own & Still) Cleared]. cbn in Same, Own, Still, Cleared. subst a. apply able_facts. intros later.
    destruct (may_sign (sound _ _ _ _ later) p s v Own Still Cleared) as (? & ? & ?).
    eapply able_then; [apply can_check, Last |]. intros now [(open & checks & ->) Done].
    assert (Now : instance s = S (saved b p)) by (rewrite (instances_agree _ _ _ _ later); lia). destruct (tidy_may_fill b s) as (_ & ? & ?); auto.
    { right. destruct (tallied _ _ _ _ later p) as (cells & _ & _ & All). destruct (All EchoCell s) as [[_ Listed] Of].
      destruct Of; [apply Listed; cbn; now rewrite Own | lia]. }
    apply (able_do (Writes (InReady s (Holds v)))); auto. walk.
    + apply everybody_intro. intros q [_ Gone]%Done. apply negb_true_iff, not_true_is_false. rewrite mem_In. apply Gone.
    + apply able_now. cbn. unfold RetiringDuties.OwesSignature, HasNotHelped. cbn. puts; apply andb_false_r.
Qed.

(* p writes a valid certificate of its instance. *)
Lemma can_receive s c below u st goals : Tidy (p := p) below -> Valid corrupt below st (s, c) -> instance s = S (saved below p) ->
  Able (fun next => exists after,
          next = (after, tt, (MakeFinal st [(s, c)]) <| starts := if Mergeable (ArrayIn (s, c)) then put2 (starts st) p (sender s) (ArrayIn (s,
            c)) else starts st |>, goals) /\
          Tidy (p := p) after /\ deliver (base after) = put2 (deliver (base below)) s p (Some c)) (below, u, st, goals).
Proof.
  intros tidy valid Current. apply able_facts. intros facts. destruct (tidy_may_fill below s tidy Current) as (Inner & ? & ?).
  destruct (valid_guards facts [(s, c)]) as (_ & ? & _); [now intros ? [<- | []] |]. destruct valid as [[]%voted_iff _].
  apply (able_do (Writes (InDeliver s (Holds c)))); [cbn; lia | auto |]. walk.
  - unfold InCurrentInstance, Instance. cbn [fst]. rewrite Current, (instances_agree _ _ _ _ facts). apply same_refl.
  - apply able_now. repeat esplit. unfold Tidy. cbn. destruct (isSome _); [exact tidy | rewrite put_same; now right].
Qed.

Lemma can_deliver s below u st goals : Tidy (p := p) below -> RetiringDuties.OwesDelivery corrupt below p s = true ->
    Able (Discharged (Delivery s)) (below, u, st, goals).
Proof.
  intros tidy [[Own%same_true Pending]%andb_prop Can]%andb_prop. apply able_facts. intros facts. pose proof Cp as Cs. rewrite <- Own in Cs.
  apply andb_prop, proj1, andb_prop, proj1, andb_prop, proj2, member_below_true, proj2 in Pending.
  destruct (certificate_at_hand (sound _ _ _ _ facts) _ s (proj2 Cs) Can) as [c Votes].
  destruct (signed_alike _ _ _ _ facts s (certified c) Cs) as [Signed Real]; [apply (voted_genuine (sound _ _ _ _ facts));
    [apply facts | assumption | apply Cs] |].
  eapply able_then; [apply (can_receive s c); [assumption | | congruence] |].
  - repeat (split; auto). destruct (ArrayIn (s, c)) as [a |] eqn:A; [apply array_in in A as [A _]; now apply Real | easy].
  - intros next (after & -> & _ & Cells). apply able_now. cbn. unfold RetiringDuties.OwesDelivery, RetiringDuties.IsPendingInInstance, IsPending.
    rewrite Cells, Own. puts. now rewrite !andb_false_r.
Qed.

Lemma can_start k now : OwesIn corrupt now p (StartMessage k) = true -> Able (Discharged (StartMessage k)) now.
Proof.
  destruct now as [[[below u] st] goals]. intros [[_ Silent%negb_true_iff%Nat.ltb_ge]%andb_prop _]%andb_prop. cbn in Silent. apply Nat.le_0_r in Silent.
  eapply able_then; [apply can_gather |]. intros now (calls & rounds & top & -> & _ & _ & _ & ? & ?). set (a := _ <| collected := _ |>).
  eapply able_then; [apply can_erase_send |]. intros now (b & -> & _ & Erased). apply able_facts. intros facts. change (nextTs a p = 0) in Silent.
  destruct (may_send facts p (Start top) (Erased _)) as (? & ? & ? & ?); [lia |]. rewrite Silent in *.
  assert (Mine : collected a p = top) by apply put_same. destruct (collected_sound _ _ _ _ facts p) as (Closes & Real%authentic_iff & _).
  rewrite Mine in Closes, Real.
  apply (able_do (Writes (InSend (S (savedInstance a p)) (Holds (0, Start top))))); [exact I | auto |]. walk; try apply same_refl; auto.
  - unfold IsNextMessage. now rewrite Silent.
  - unfold SendsPublishedStart. rewrite Mine. apply covers_refl.
  - apply able_now. cbn. unfold OwesStart, HasSent. cbn. rewrite put_same. now rewrite andb_false_r.
Qed.

(* p delivers the start messages of a set, each of which a correct process of its instance holds. *)
Lemma can_fetch set below u st goals : Tidy (p := p) below ->
  (forall j, In j set -> exists q, corrupt q = false /\ Instance st q = Instance st p /\ Published st q j /\ HoldsStart below st q j) ->
  Able (fun next => ((forall s q, deliver (base below) s q <> None -> deliver (base (cellsOf next)) s q <> None) /\ Tidy (p := p) (cellsOf next) /\
                     exists signs finals heard, arraysOf next = st <| signed := signs |> <| final := finals |> <| starts := heard |> /\
                       forall s, signs s = signed st s) /\
                    forall j, In j set -> exists a, starts (arraysOf next) p j = Some a /\ Top corrupt st covers a) (below, u, st, goals).
Proof.
  intros tidy AtHand. apply able_facts. intros first. apply able_each.
  2: { do 2 (split; auto). exists (signed st), (final st), (starts st). now destruct st. }
  intros j [[[b u'] a] g] (q & C & Same & (start & Signed & Closes & Over) & Has)%AtHand (Kept & Neat & signs & finals & heard & E & Signs).
  cbn in Kept, Neat, E.
  apply able_facts. intros facts. apply Kept in Has. rewrite Same in *. destruct (deliver (base b) _ q) as [c |] eqn:D; [| easy].
  apply (deliver_valid _ _ _ _ facts) in D. pose proof D as (_ & Value & _). rewrite E in Value. cbn in Value. rewrite Signs, Signed in Value.
  injection Value as Value.
  eapply able_then; [apply (can_receive _ c b u' a g Neat D); rewrite (instances_agree _ _ _ _ facts), E; reflexivity |].
  intros next (after & -> & ? & Cells). apply able_now. cbn [cellsOf arraysOf fst snd]. unfold ArrayIn. cbn [fst snd ts sender]. rewrite <- Value, same_refl.
  cbn [Mergeable].
  rewrite Closes, Cells, E. split; [split; [| split; auto] | split].
  - intros s r ?%Kept. now puts.
  - repeat esplit. intros s. cbn. destruct (same_spec (Slot (Instance st p) j 0) s) as [<- |]; auto. cbn. congruence.
  - exists start. split; [cbn; now puts |]. apply (covers_trans _ (top_covers first q C) Over).
  - intros r (old & ? & ?). cbn in *. puts; eauto using covers_trans, (top_covers first q C).
Qed.

Lemma can_report k t below u st goals : Tidy (p := p) below -> OwesReport corrupt below st p k t = true ->
    Able (Discharged (NextReport k t)) (below, u, st, goals).
Proof.
  intros tidy [[[[[_ <-]%member_true ->%same_true]%andb_prop [Sent%Nat.ltb_lt Last]%andb_prop]%andb_prop Many%Nat.leb_le]%andb_prop (new & New & [Needed Lacks]%andb_prop)%somebody_true]%andb_prop.
  apply able_facts. intros first. apply leave_unless_last; [| intros NobodyLeft].
  { intros next _ ?. cbn. unfold OwesReport, Members, Instance. rewrite (differ (S _)) by lia. now rewrite andb_false_r. }
  set (wanted := fun j => NeededIn corrupt below st (Instance st p) j || mem j (named st p)). set (set := filter wanted Proc).
  assert (Within : forall j, In j Proc -> mem j set = wanted j).
  { intros j J. apply eq_true_iff_eq. unfold set. rewrite mem_In, filter_In. tauto. }
  eapply able_then; [apply (can_fetch set); auto |].
  { intros j [_ [?%(needed_at_hand first) | Named%mem_In]%orb_prop]%filter_In; auto. exists p. repeat split; [apply Cp | now apply first ..]. }
  intros [[[b u'] a] g] [(Kept & _ & signs & finals & heard & E & _) Heard]. cbn in Kept, E, Heard. subst a.
  eapply able_then; [apply can_publish |]. intros now ->. eapply able_then; [apply can_check, NobodyLeft |]. intros now [(open & checks & ->) Checked].
  eapply able_then; [apply can_erase_send |]. intros now (after & -> & Cells & Erased). cbn in Cells, Heard. set (a := _ <| checked := checks |>) in *.
  apply able_facts. intros facts. destruct (may_send facts p (Report set) (Erased _)) as (? & ? & ? & ?).
  { intros n Ln. rewrite Cells. apply Kept. change (n < nextTs st p) in Ln. destruct (Nat.eq_dec n (nextTs st p - 1)) as [-> |]; [| apply first; auto; lia].
    unfold Delivered in Last. change (Instance a p) with (Instance st p). now destruct (deliver (base below) _ p). }
  assert (Over : collected a p covers StartsOf a p set).
  { cbn. rewrite put_same. apply sup_least. intros start (j & (? & ? & ?)%Heard & E)%in_somes. cbn in E. replace start with x by congruence. assumption. }
  assert (Later : (nextTs a p == 0) = false) by (apply differ; cbn; lia).
  assert (Listed : IsListedInOrder set = true) by (unfold IsListedInOrder; rewrite (filter_ext_in _ _ _ Within); apply same_refl).
  apply (able_do (Writes (InSend (S (savedInstance a p)) (Holds (nextTs a p, Report set))))); [exact I | auto |]. walk; try apply same_refl; auto.
  - apply forallb_forall. intros j (start & E & _)%Heard. cbn. now rewrite E.
  - apply orb_true_intro, or_intror, Nat.ltb_lt. pose proof (proj2 (few _ _ _ _ facts)). pose proof (Nat.div2_odd N).
    enough (count (NeededIn corrupt below st (Instance st p)) <= count (fun j => mem j set)) by (unfold Quorum in *; destruct (Nat.odd N);
      cbn [Nat.b2n] in *; lia).
    apply count_le. intros j J Is. rewrite Within by assumption. unfold wanted. now rewrite Is.
  - apply andb_true_intro. split.
    + apply subset_intro. intros j J. apply filter_In. split; [now apply (named_published _ _ _ _ first p) | now apply orb_true_intro, or_intror, mem_In].
    + apply negb_true_iff, not_true_is_false. intros Sub%subset_incl. decode. apply Lacks, Sub, filter_In. unfold wanted. now rewrite Needed.
  - apply everybody_intro. intros q [Check _]%Checked. unfold CheckedSince. cbn [arraysOf fst snd] in Check. rewrite Check.
    change (implb (Others p q) (Covers (collected a p) (StartsOf a p set) || negb (Covers (collected a p) (StartsOf a p set))) = true). rewrite Over.
    apply implb_true_r.
  - apply able_now. cbn. unfold OwesReport. cbn. rewrite put_same, (differ (nextTs st p)) by lia. now rewrite andb_false_r.
Qed.

Lemma can_prove k now : OwesIn corrupt now p (SavedProof k) = true -> Able (Discharged (SavedProof k)) now.
Proof.
  destruct now as [[[below u] st] goals]. intros Owed. apply (able_then (fun next => k <= savedInstance (arraysOf next) p)).
  2: { intros next Saved. apply able_now. cbn. unfold OwesProof, Members, Instance. rewrite (proj2 (Nat.ltb_ge _ _) Saved), differ by lia.
  now rewrite andb_false_r. }
  apply orb_prop in Owed as [[Behind (q & _ & ?)%somebody_true]%andb_prop | [[_ Current]%member_true Agreed]%andb_prop]; cbn in *.
  - decode. eapply able_then; [apply (can_catch_up q); lia |]. intros next E. apply able_now. now rewrite E.
  - apply able_facts. intros facts. destruct (agreement_is_proof facts k Agreed) as [set IsProof].
    eapply able_then; [apply (can_save _ _ _ _ _ IsProof); cbn; unfold Instance in *; lia |]. intros next E. apply able_now. now rewrite E.
Qed.

Theorem can_serve_instance d now : d <> Progress -> Able (Discharged d) now.
Proof.
  intros Other. eapply able_then; [apply can_tidy |]. intros [[[below u] st] goals] tidy.
  destruct (OwesIn corrupt (below, u, st, goals) p d) eqn:Owed; [| now apply able_now].
  destruct d; [apply can_sign | apply can_deliver | apply can_start | apply can_report | apply can_prove |]; easy.
Qed.

End Work.
