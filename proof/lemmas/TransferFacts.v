(* What a process of the transfer object knows: its ledger, its funds, and what its call has seen. *)
From Byzlin Require Export Ledgers Composition.
From Byzlin Require Import Log Transfer.

Section Run.
Context {G : Group} {W : World} {m initial what T} {logs : nat -> Log.state} {st : nat -> state}
  (run : Follows AllGuards (Twin Log.Init Log.Bind) what T logs) (top : OnTop m (Init initial) Bind what T logs st).
Notation cut t := (cutOf (what t)).
Notation items := (log (logs T)).
Notation Sends := (@Sends G W logs).
Notation FreshSince := (@FreshSince G W what T logs).

Lemma step_cases t : t < T -> let p := who t in
  st (S t) = st t /\ ~ Sends t /\ cut t = Zeros /\ (forall c, what t <> Invoke c) \/
  (exists c, what t = Invoke c /\ ~ Sends t /\ st (S t) = st t <| seen := put (seen (st t)) p [] |> <| paid := put (paid (st t)) p 0 |> /\
             forall to amount n, c = TransferCall to amount n -> WellFormed (Payment to amount) <> None) \/
  (exists to amount number, let k := S (sent (logs t) p) in
     what t = Writes (InSend 0 (Holds (k, Payment to amount))) /\ sent (logs (S t)) p = k /\ log (logs (S t)) p k = Payment to amount /\
     call (logs t) p = Some (TransferCall to amount number) /\ paid (st t) p = 0 /\ (number = 0 \/ number = k) /\ (amount <= funds (st t) p)%Z /\
     st (S t) = st t <| paid := put (paid (st t)) p k |> <| funds := put (funds (st t)) p (funds (st t) p - Cost p (Payment to amount))%Z |>) \/
  exists lengths, let l := Settle (logs t) (ledger (st t) p) (cut t) in what t = ReturnInnerSnapshot lengths /\ ~ Sends t /\
    st (S t) = st t <| ledger := put (ledger (st t)) p l |> <| funds := put (funds (st t)) p (FundsIn (logs t) l p) |>
                    <| seen := Note (logs t) p l (seen (st t)) |>.
Proof.
  intros L p. subst p. pose proof (proj2 top t L) as H. pose proof (proj2 run t L) as H'. cbn [bind] in H'. unfold LogFacts.Sends.
  destruct (sent_moves H' (who t)) as [Same | (_ & Next & E)].
  - assert (~ sent (logs t) (who t) < sent (logs (S t)) (who t)) by lia. set (x := what t) in *. clearbody x.
    unpack H; try (left; now repeat split); try (right; left; eexists; repeat split; auto; congruence).
    + right. left. eexists. repeat split; auto. intros ? ? ? [= <- <- _]. now decode.
    + exfalso. unpack H'; [| congruence]. use IsNextItem as U. decode. rewrite H' in Same. cbn in Same. rewrite put_same in Same. lia.
    + do 3 right. eexists. cbv zeta. eauto.
  - do 2 right. left. rewrite E in H. unpack H; [| unfold advance in *; decode; lia].
    use PaysItsArgument as A. use PaysOnce as B. use PaysUnderItsNumber as C. use CanAfford as D. decode. rewrite A in *.
    do 3 eexists. cbv zeta. repeat split; eauto; [cases; auto | lia].
Qed.

Lemma quiet t p : t < T -> ~ (who t = p /\ Sends t) -> sent (logs (S t)) p = sent (logs t) p.
Proof.
  intros L H. destruct (sent_moves (proj2 run t L) p) as [| (-> & ? & _)]; auto. destruct H. unfold LogFacts.Sends. split; auto. lia.
Qed.

(* A payment of a process that stays correct. *)
Lemma pays t : t < T -> Good T (who t) -> Sends t -> let p := who t in let k := S (sent (logs t) p) in
  exists to amount number i x, what t = Writes x /\ sent (logs (S t)) p = k /\ WellFormed (items p k) = Some (to, amount) /\
    opened what p t = Some i /\ what i = Invoke (TransferCall to amount number) /\ call (logs t) p = Some (TransferCall to amount number) /\
    paid (st t) p = 0 /\ (number = 0 \/ number = k) /\ (amount <= funds (st t) p)%Z.
Proof.
  intros L Gp S1. cbv zeta. destruct (step_cases t L) as [| [(? & ?) | [(to & amount & number & E & Next & Item & C & ? & ? & ? & _) | (? & ?)]]];
    try (cbv zeta in *; tauto).
  destruct (call_known run _ _ t ltac:(lia) C) as (i & O & Ei). exists to, amount, number, i. eexists. repeat split; eauto.
  rewrite (sent_stays run (S t) T), Item by (try apply Gp; lia). apply opened_before in O.
  destruct (step_cases i) as [(_ & _ & _ & No) | [(c & ? & _ & _ & Wf) | [(? & ? & ? & ? & _) | (? & ? & _)]]]; try congruence; [lia |].
  specialize (Wf to amount number ltac:(congruence)). cbn in *. now destruct (_ && _).
Qed.

Lemma sent_well_formed p k : Good T p -> 1 <= k <= sent (logs T) p -> WellFormed (items p k) <> None.
Proof.
  intros Gp K. destruct (sent_when run p (k - 1) T) as (w & L & <- & S1 & E); [lia .. |].
  destruct (pays w L Gp S1) as (? & ? & _ & _ & _ & _ & _ & X & _). replace (S _) with k in X by lia. congruence.
Qed.

(* p's ledger is the opening one, or that of one of its snapshots. *)
Definition Kept t p l := Sound initial items l /\ (applied l = Zeros \/ exists u, u < t /\ who u = p /\ Below (applied l) (cut u)).

Lemma settles t lengths : t < T -> what t = ReturnInnerSnapshot lengths -> Kept t (who t) (ledger (st t) (who t)) ->
  Settled initial items (Settle (logs t) (ledger (st t) (who t)) (cut t)) (cut t).
Proof.
  intros L E [S K]. apply settle_settled; auto; [intros; apply (cut_fixed run t t); auto; lia |]. intros j I.
  destruct K as [-> | (u & ? & ? & B)]; [apply Nat.le_0_l |]. rewrite (B j I). now apply (cut_fresh run t lengths).
Qed.

Lemma ledger_kept p : forall t, t <= T -> Kept t p (ledger (st t) p).
Proof.
  refine (upto T _ _ _). { rewrite (proj1 top). split; [split; [now apply Opens | intros; now rewrite worth_zero] | now left]. }
  intros t L IH. assert (Old : Kept (S t) p (ledger (st t) p)) by (destruct IH as [? [| (u & ? & ?)]]; split; auto; right; exists u; auto).
  destruct (step_cases t L) as [[-> _] | [(_ & _ & _ & -> & _) | [(? & ? & _ & _ & _ & _ & _ & _ & _ & _ & ->) | (l & E & _ & ->)]]]; auto.
  cbn. puts; auto. destruct (settles t l L E IH) as (? & ? & _). split; auto. right. exists t. auto.
Qed.

Theorem transfer_invariants : (forall p, 0 <= initial p)%Z -> MoneyIsConserved (st T) initial /\ NoNegativeBalance (st T).
Proof.
  intros Pos. split; intros p; destruct (ledger_kept p T (le_n _)) as [[R E] _].
  - rewrite <- (conserved _ _ _ R). apply sum_ext. auto.
  - intros q. rewrite E. now apply not_negative.
Qed.

Lemma cut_sent u t p : u <= t -> u < T -> t <= T -> Good T p -> cut u p <= sent (logs t) p.
Proof. intros. rewrite (cut_published run), (published_sent run) by (auto; lia). now apply (sent_grows run). Qed.

Lemma funds_known p : Good T p -> forall t, t <= T -> funds (st t) p = worth initial items (put (applied (ledger (st t) p)) p (sent (logs t) p)) p.
Proof.
  intros Gp. pose proof (proj1 Gp) as I. refine (upto T _ _ _).
  { rewrite (proj1 top), (proj1 run), worth_zero; auto. intros j. now puts. }
  intros t L IH. pose proof (sent_grows run (S t) T p L (le_n _)) as Le.
  destruct (step_cases t L) as [(-> & ? & _) | [(_ & _ & ? & -> & _) | [(to & amount & _ & _ & Next & Item & _ & _ & _ & _ & ->) | (l & E & ? & ->)]]].
  1-2: rewrite quiet by tauto; exact IH.
  - cbn -[Cost]. destruct (Nat.eq_dec p (who t)) as [-> |]; [| rewrite put_other, quiet by (auto; intros []; auto); exact IH].
    rewrite put_same, Next, worth_own, IH, (sent_stays run (S t) T), Item; auto; try apply Gp; try lia. apply sent_well_formed; auto. lia.
  - rewrite quiet in * by tauto. cbn. destruct (Nat.eq_dec p (who t)) as [-> |]; [rewrite !put_same | now rewrite !put_other].
    destruct (settles t l L E (ledger_kept _ t ltac:(lia))) as ([_ Bal] & B & _). set (new := Settle _ _ _) in *. clearbody new.
    specialize (B _ I). pose proof (cut_sent t t (who t) (le_n _) L ltac:(lia) Gp). unfold FundsIn, range.
    replace (sent (logs t) (who t)) with (applied new (who t) + (sent (logs t) (who t) - applied new (who t))) at 2 by lia.
    rewrite worth_lacking, Bal; [f_equal | assumption | intros; apply sent_well_formed; auto; lia].
    + apply worth_ext. intros j _. now puts.
    + apply sum_ext. intros k K%in_seq. rewrite (sent_stays run t T); auto; [lia | apply Gp | lia].
Qed.

(* What the call that began at time i has seen and paid by time t. *)
Definition Progress i t p :=
  (forall l, In l (seen (st t) p) -> exists u, u < t /\ Settled initial items l (cut u) /\ FreshSince i u) /\
  (paid (st t) p = 0 /\ sent (logs t) p = sent (logs i) p \/
   exists w, w < t /\ who w = p /\ Sends w /\ opened what p w = Some i /\ paid (st t) p = S (sent (logs w) p)).

Lemma progress p i : forall t, t <= T -> opened what p t = Some i -> Progress i t p.
Proof.
  refine (upto T _ _ _); [discriminate |]. intros t L IH O.
  assert (Old : (who t = p -> forall c, what t <> Invoke c) -> opened what p t = Some i).
  { rewrite opened_S in O. destruct (same_spec (who t) p); auto. intros No. destruct (what t); auto; try discriminate. now edestruct No. }
  assert (Keep : opened what p t = Some i -> ~ (who t = p /\ Sends t) -> paid (st (S t)) p = paid (st t) p ->
            (forall l, In l (seen (st (S t)) p) -> In l (seen (st t) p) \/ Settled initial items l (cut t) /\ FreshSince i t) -> Progress i (S t) p).
  { intros [A B]%IH Q Paid Seen. split; [intros l [(u & ? & ?)%A |]%Seen; eauto |].
    rewrite Paid, quiet by assumption. destruct B as [| (w & ? & ?)]; [auto | right; exists w; auto]. }
  destruct (step_cases t L) as [(X & ? & _ & ?) | [(c & E & ? & X & _) | [(to & amount & ? & E & Next & _ & _ & _ & _ & _ & X) | (l & E & ? & X)]]].
  - apply Keep; rewrite ?X; auto. tauto.
  - destruct (Nat.eq_dec p (who t)) as [-> | D]; [| apply Keep; rewrite ?X; cbn; rewrite ?put_other; auto; tauto].
    rewrite (opened_invoke _ _ _ E) in O. injection O as <-. unfold Progress. rewrite X, quiet by tauto. cbn. rewrite !put_same. split; [easy | auto].
  - specialize (Old ltac:(congruence)).
    destruct (Nat.eq_dec p (who t)) as [-> | D]; [| apply Keep; rewrite ?X; cbn; rewrite ?put_other; auto; intros []; auto].
    unfold Progress. rewrite X. cbn. rewrite put_same. split; [intros l (u & ? & ?)%(IH Old); eauto |].
    right. exists t. unfold LogFacts.Sends. repeat split; auto. lia.
  - specialize (Old ltac:(congruence)). apply Keep; rewrite ?X; auto; [tauto |]. cbn. unfold Note. destruct (timely _) eqn:Timely; auto. puts; auto.
    intros b [<- |]; auto. right. split; [apply (settles t l); auto; apply ledger_kept; lia |].
    destruct (proj2 (cut_fresh run t l L E) Timely) as (i' & ? & ?). congruence.
Qed.

(* The answer is what the object gives in the state of a ledger. *)
Definition Explains (l : book) p c r := forall a b, Shows initial items a b -> (forall j, In j Proc -> a j = applied l j) ->
  perform (TransferObject initial) b p c = (b, r).

Definition Reads t i c r u := u < t /\ FreshSince i u /\ exists l, Settled initial items l (cut u) /\ Explains l (who t) c r.

Definition Repeats t c r := exists to amount number, c = TransferCall to amount number /\ r = Paid true /\
  1 <= number <= published (logs t) (who t) /\ WellFormed (items (who t) number) = Some (to, amount).

Lemma return_cases t r : t < T -> Good T (who t) -> what t = Return r -> exists i c, opened what (who t) t = Some i /\ what i = Invoke c /\
  (sent (logs t) (who t) = sent (logs i) (who t) /\ ((exists u, Reads t i c r u) \/ Repeats t c r) \/
   r = Paid true /\ exists w, w < t /\ who w = who t /\ Sends w /\ opened what (who t) w = Some i /\ sent (logs w) (who t) < published (logs t) (who t)).
Proof.
  intros L Gp E. pose proof (proj1 Gp) as I. pose proof (proj2 top t L) as H. rewrite E in H.
  assert (exists c, call (logs t) (who t) = Some c) as [c C] by (unpack H; eauto).
  destruct (call_known run _ _ t ltac:(lia) C) as (i & O & Ei). exists i, c. do 2 (split; auto). destruct (progress _ i t ltac:(lia) O) as [Seen Pd].
  assert (Read : forall l, In l (seen (st t) (who t)) -> (forall u, u < t -> Settled initial items l (cut u) -> Explains l (who t) c r) -> exists u, Reads t i c r u).
  { intros l (u & ? & ? & ?)%Seen X. exists u. repeat (split; eauto). }
  assert (Money : forall l u a b q, Settled initial items l (cut u) -> Shows initial items a b -> (forall j, In j Proc -> a j = applied l j) -> money b q = balance l q).
  { intros l u a b q [[_ ->] _] [-> _]. apply worth_ext. }
  assert (Paying : forall w, w < t -> who w = who t -> Sends w -> opened what (who t) w = Some i ->
            exists to amount number, c = TransferCall to amount number /\ (number = 0 \/ number = S (sent (logs w) (who t)))).
  { intros w ? Ww Sw Ow. rewrite <- Ww in *. destruct (pays w) as (to & amount & n & ? & _ & _ & _ & _ & ? & ? & _ & _ & ? & _); auto; [lia |].
    exists to, amount, n. split; congruence. }
  assert (Unpaid : (forall to amount number, c <> TransferCall to amount number) -> sent (logs t) (who t) = sent (logs i) (who t)).
  { intros No. destruct Pd as [[] | (w & A1 & A2 & A3 & A4 & _)]; auto. destruct (Paying w A1 A2 A3 A4) as (? & ? & ? & []%No & _). }
  unpack H; injection C as <-.
  - destruct ok.
    + use SucceedsOnlyIfAppended as A. use RepeatsItsPayment as B. cbn [implb andb] in A, B. unfold Receipt in A. decode.
      destruct Pd as [[Z ?] | (w & A1 & A2 & A3 & A4 & Z)].
      * left. split; auto. right. destruct (0 <? number) eqn:X; [| lia]. pose proof (published_sent run (who t) t ltac:(lia)).
        rewrite !(proj2 (Nat.leb_le _ _)) in B by lia. cbn in B. decode. rewrite <- (sent_stays run t T) in B by (try apply Gp; lia).
        pose proof (sent_grows run t T (who t)). pose proof (sent_well_formed (who t) number Gp ltac:(lia)) as Wf.
        do 3 eexists. repeat split; auto. rewrite B in *. cbn in Wf |- *. now destruct (_ && _).
      * right. split; auto. exists w. repeat split; auto. destruct (Paying w A1 A2 A3 A4) as (? & ? & ? & [= <- <- <-] & ?).
        destruct (0 <? number) eqn:?; decode; lia.
    + use FailsOnlyIfUnpaid as A. use FailsOnlyIfShort as B. use FailsOnlyAtItsNumber as D. cbn [orb] in A, B, D. decode.
      left. split; [destruct Pd as [[] | (w & _ & _ & _ & _ & ?)]; lia |]. left.
      assert (exists l, In l (ShortLedgers (st t) (who t) amount) /\ (number = 0 \/ number = S (applied l (who t)))) as (l & [? Short]%filter_In & Number).
      { apply orb_prop in D as [D | (l & ? & ?)%existsb_exists]; [apply existsb_exists in B as (l & ? & _) |]; decode; eauto. }
      apply (Read l); auto. intros u _ Sl a b Sh Ea. cbn [perform TransferObject]. rewrite (Money l u a b), (proj1 (proj2 Sh)), Ea by auto.
      replace (_ || _) with true by (destruct Number as [-> | ->]; now rewrite same_refl, ?orb_true_r).
      rewrite (proj2 (Z.leb_gt amount _)) by lia. apply opened_before in O.
      destruct (step_cases i) as [(_ & _ & _ & No) | [(c & ? & _ & _ & Wf) | [(? & ? & ? & ? & _) | (? & ? & _)]]]; try congruence; [lia |].
      specialize (Wf to amount number ltac:(congruence)). cbn [WellFormed] in Wf. now destruct (_ && _).
  - left. split; [now apply Unpaid |]. left. use ReturnsBalance as A. apply existsb_exists in A as (l & ? & ->%same_true).
    apply (Read l); auto. intros u _ ? a b ? ?. cbn. now rewrite (Money l u a b).
  - left. split; [now apply Unpaid |]. left. use ReturnsBalances as A. apply existsb_exists in A as (l & ? & ->%same_true).
    apply (Read l); auto. intros u _ ? a b ? ?. cbn. do 2 f_equal. apply map_ext. intros q. now apply (Money l u a b).
  - left. split; [now apply Unpaid |]. left. use ReturnsStatement as A. apply existsb_exists in A as (l & ? & ->%same_true).
    apply (Read l); auto. intros u ? (_ & B & _) a b ? ?. cbn. do 2 f_equal. apply (statement_shown initial items _ _ _ _ _ a); auto.
    intros j k J K. specialize (B j J). apply (cut_fixed run u t); auto; lia.
Qed.

End Run.
