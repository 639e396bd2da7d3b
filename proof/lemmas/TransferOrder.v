(* The transfer object is linearizable. A payment takes effect just before the first cut that holds it, after the cut
   that funds it. Just before a call that rests on a ledger, the Byzantine processes make the payments in that ledger. *)
From Byzlin Require Import Cuts TransferFacts Log Transfer.

Section Run.
Context {G : Group} {W : World} {m initial what T} {logs : nat -> Log.state} {st : nat -> state}
  (run : Follows AllGuards (Twin Log.Init Log.Bind) what T logs) (top : OnTop m (Init initial) Bind what T logs st).
Notation cut t := (cutOf (what t)).
Notation items := (log (logs T)).
Notation Sends := (@Sends G W logs).
Notation Reads := (@TransferFacts.Reads G W initial what T logs).
Notation Repeats := (@Repeats G W T logs).
Notation Reachable := (Reachable initial items).
Notation Shows := (Shows initial items).
Notation Meddles := (Meddles T (TransferObject initial)).

Let below u v := Above (cut v) (cut u).
Let size u := cut u.
Let written t := published (logs t).
Notation now := (clock T below size written).
Notation readKey := (readKey T below).
Notation payKey w := (updateKey T size (who w) (S (sent (logs w) (who w)))).

Lemma chain : Chain T below size written.
Proof.
  split; unfold below.
  - intros u v ? ?. rewrite !above_iff. now apply (cuts_chain run).
  - intros u v w A%above_iff B%above_iff. apply above_iff. intros j I. rewrite (A j I). auto.
  - intros u v p B%above_iff. apply B.
  - intros. now apply (published_grows run).
Qed.

(* The Byzantine processes catch up with a ledger that is ahead only in their own logs. *)
Lemma catch_up a b target : Reachable a -> Shows a b -> Reachable target -> (forall j, Good T j -> target j <= a j) ->
  exists a' b', Meddles b b' /\ Reachable a' /\ Shows a' b' /\ forall j, a' j = Nat.max (a j) (target j).
Proof.
  intros R Sh. induction 1 as [target Z | c j target _ IH I Af Nx]; intros Behind.
  { exists a, b. split; [constructor |]. do 2 (split; auto). intros j. rewrite Z. lia. }
  destruct IH as (a' & b' & M & R' & Sh' & E). { intros i ?%Behind. rewrite Nx in *. puts; lia. }
  destruct (Nat.lt_ge_cases (c j) (a j)) as [| Le].
  { exists a', b'. do 3 (split; auto). intros i. rewrite E, Nx. puts; lia. }
  assert (Af' : Affords initial items a' j) by (apply (still_affords _ _ c); auto; [intros i _ |]; rewrite E; lia).
  exists (put a' j (S (a' j))), (fst (perform (TransferObject initial) b' j (callFor items j (S (a' j)) 0))). split; [| split; [| split]].
  - constructor; auto. destruct (cor (pred T) j) eqn:C; auto. specialize (Behind j (conj I C)). rewrite Nx, put_same in Behind. lia.
  - apply (Applies _ _ a' j); auto. now intros i.
  - apply performs; auto. now intros i.
  - intros i. rewrite Nx. puts; rewrite E; lia.
Qed.

(* A return of a call that has not paid. *)
Definition Unpaid t := exists r i, what t = Return r /\ opened what (who t) t = Some i /\ sent (logs t) (who t) = sent (logs i) (who t).
Definition active t := Good T (who t) /\ (Sends t \/ Unpaid t).

Lemma unpaid_dec t : Unpaid t \/ ~ Unpaid t.
Proof.
  unfold Unpaid. destruct (what t); try (right; now intros (? & ? & ? & _)).
  destruct (opened what (who t) t) as [i |]; [| right; now intros (? & ? & _ & ? & _)].
  destruct (Nat.eq_dec (sent (logs t) (who t)) (sent (logs i) (who t))); eauto 6. right. intros (? & ? & _ & ? & ?). congruence.
Qed.

Lemma sent_between i w t : t <= T -> w < t -> opened what (who w) w = Some i -> Sends w -> sent (logs i) (who w) < sent (logs t) (who w).
Proof.
  intros ? ? O%opened_before Sw. unfold LogFacts.Sends in Sw. pose proof (sent_grows run i w (who w)). pose proof (sent_grows run (S w) t (who w)). lia.
Qed.

Definition IsKey t k := Good T (who t) ->
  (Sends t -> k = payKey t) /\
  (Unpaid t -> exists r i c, what t = Return r /\ opened what (who t) t = Some i /\ what i = Invoke c /\
                             ((exists u, Reads t i c r u /\ k = readKey u) \/ Repeats t c r /\ k = now t)).

Lemma keys_exist : exists key, forall t, t < T -> IsKey t (key t).
Proof.
  apply (choose 0). intros t L. unfold IsKey. destruct (good_dec T (who t)) as [Gp |]; [| exists 0; tauto].
  destruct (unpaid_dec t) as [(r & i & E & O & Same) |]; [| exists (payKey t); tauto].
  assert (~ Sends t) by (intros (? & ? & ? & ? & ? & ? & _)%(pays run top t L Gp); congruence).
  destruct (return_cases run top t r L Gp E) as (i' & c & O' & ? & [[_ [[u R] | R]] | (_ & w & ? & Ww & Sw & Ow & _)]).
  - exists (readKey u). split; [tauto | eauto 10].
  - exists (now t). split; [tauto | eauto 10].
  - rewrite <- Ww in *. pose proof (sent_between i' w t ltac:(lia) ltac:(lia) Ow Sw). assert (i' = i) as -> by congruence. lia.
Qed.

Section Keys.
Context (key : nat -> nat) (keys : forall t, t < T -> IsKey t (key t)).

Lemma pay_key w : w < T -> Good T (who w) -> Sends w -> key w = payKey w.
Proof. intros L Gp. apply (keys w L Gp). Qed.

Lemma active_began t : t < T -> active t -> exists i, callOf what t = Some i /\ opened what (who t) t = Some i /\
  sent (logs t) (who t) = sent (logs i) (who t) /\ now i <= key t.
Proof.
  intros L [Gp [S1 | U]].
  - destruct (pays run top t L Gp S1) as (to & amount & number & i & x & E & _ & _ & O & Ei & _ & Z & _). exists i. unfold callOf. rewrite E.
    destruct (progress run top _ i t ltac:(lia) O) as [_ [[_ Same] | (w & _ & _ & _ & _ & ?)]]; [| lia]. do 3 (split; auto).
    destruct (opened_some _ O) as (? & Wi & _). rewrite pay_key, Same by assumption. apply (clock_update _ _ _ _ chain); [lia | apply Gp | |].
    + intros u ?. apply Nat.lt_succ_r, (cut_sent run top); auto; lia.
    + intros u q ? ? ?. rewrite <- Wi in *. eapply (cut_in_order run u i); eauto. lia.
  - destruct (proj2 (keys t L Gp) U) as (r & i & c & E & O & _ & K). exists i. unfold callOf. rewrite E. do 2 (split; auto).
    split; [destruct U as (_ & ? & _ & ? & ?); congruence |]. apply opened_before in O. destruct K as [(u & (? & [Old New] & _) & ->) | [_ ->]].
    + apply (clock_read _ _ _ _ chain); [lia .. |]. split; auto. intros v ?. apply above_iff. auto.
    + apply (clock_grows _ _ _ _ chain); lia.
Qed.

(* The logs are applied as far as a, which holds the correct processes' payments that are done, and is within each later cut. *)
Definition Applied (done : list nat) (a : counts) :=
  (forall p, Good T p -> a p <= sent (logs T) p /\ forall w, w < T -> who w = p -> Sends w -> In w done <-> sent (logs w) p < a p) /\
  forall u, u < T -> (forall w, In w done -> key w <= readKey u) -> Below a (cut u).
Definition Inv done (b : bank) := exists a, Reachable a /\ Shows a b /\ Applied done a.

Section Step.
Context {t done a} (L : t < T) (Done : forall u, In u done <-> u < T /\ active u /\ before key u t) (App : Applied done a).

Lemma paid_before p k : Good T p -> k <= sent (logs T) p -> (forall w, w < T -> who w = p -> Sends w -> sent (logs w) p < k -> before key w t) -> k <= a p.
Proof.
  intros Gp K H. destruct (Nat.le_gt_cases k (a p)); auto. destruct (sent_when run p (a p) T) as (w & ? & <- & ? & E); [lia .. |].
  enough (sent (logs w) (who w) < a (who w)) by lia. apply (proj1 App _ Gp); auto. apply Done. unfold active. split; auto. split; auto. apply H; auto. lia.
Qed.

Lemma cut_done u p : u < T -> readKey u <= key t -> Good T p -> cut u p <= a p.
Proof.
  intros Lu K Gp. apply paid_before; auto; [apply (cut_sent run top); auto; lia |]. intros w ? <- ? Lt. left. rewrite pay_key by assumption.
  pose proof (update_read _ _ _ _ chain _ _ u (proj1 Gp) Lt). lia.
Qed.

Lemma applied_more a' : ~ Sends t -> (forall p, Good T p -> a' p = a p) ->
  (forall u, u < T -> key t <= readKey u -> Below a (cut u) -> Below a' (cut u)) -> Applied (t :: done) a'.
Proof.
  intros No Same Within. destruct App as [A B]. split; [| auto 7 using in_eq, in_cons].
  intros p Gp. rewrite Same by assumption. destruct (A p Gp) as [? In']. split; auto. intros w ? ? ?. cbn. rewrite <- In' by assumption. intuition congruence.
Qed.

Lemma sent_order w u : w < T -> u < T -> who w = who u -> Sends w -> Sends u -> w < u <-> sent (logs w) (who u) < sent (logs u) (who u).
Proof.
  unfold LogFacts.Sends. intros ? ? -> ? ?. pose proof (sent_grows run (S w) u (who u)). pose proof (sent_grows run u w (who u)). lia.
Qed.

Lemma step_pay b : Good T (who t) -> Sends t -> Reachable a -> Shows a b -> forall i c, opened what (who t) t = Some i -> what i = Invoke c ->
  exists b', Meddles b b' /\ Inv (t :: done) (fst (perform (TransferObject initial) b' (who t) c)) /\
             snd (perform (TransferObject initial) b' (who t) c) = Paid true.
Proof.
  intros Gp S1 R Sh i c O Ei. pose proof (proj1 Gp) as I. pose proof (pay_key t L Gp S1) as Kt.
  destruct (pays run top t L Gp S1) as (to & amount & number & i' & _ & _ & Next & Item & ? & ? & _ & _ & Number & Funded).
  assert (c = TransferCall to amount number) as -> by congruence. pose proof (sent_grows run (S t) T (who t) L (le_n _)) as Le.
  assert (Own : a (who t) = sent (logs t) (who t)).
  { apply Nat.le_antisymm.
    - apply Nat.nlt_ge. intros (_ & _ & B)%(proj1 App _ Gp)%Done; auto. unfold before in B. lia.
    - apply paid_before; auto; [lia |]. intros w Lw Ww Sw Lt. apply sent_order in Lt as Lt'; auto. unfold before. rewrite Kt, pay_key, Ww by (auto; congruence).
      pose proof (update_update _ _ _ _ chain (who t) (S (sent (logs w) (who t))) (S (sent (logs t) (who t)))). lia. }
  destruct (ledger_kept run top (who t) t) as [[Rl _] Kept]; [lia |]. rewrite (funds_known run top) in Funded by (auto; lia).
  set (funding := applied (ledger (st t) (who t))) in *. clearbody funding.
  assert (Early : (forall j, Good T j -> funding j <= a j) /\ forall v, v < T -> key t <= readKey v -> Below funding (cut v)).
  { destruct Kept as [-> | (u & ? & _ & B)]; [split; repeat intro; apply Nat.le_0_l |].
    assert (readKey u < key t) by (rewrite Kt; apply (read_update _ _ _ _ chain); auto; [lia |]; apply Nat.lt_succ_r, (cut_sent run top); auto; lia). split.
    - intros j Gj. rewrite (B j (proj1 Gj)). apply cut_done; auto; lia.
    - intros v ? ? j J. rewrite (B j J). apply (below_size _ _ _ _ chain u v); auto. apply (read_read _ _ _ _ chain); lia. }
  destruct Early as [Behind Within], (catch_up a b funding R Sh Rl Behind) as (a' & b' & M & R' & Sh' & E). exists b'. split; auto.
  assert (Same : forall j, Good T j -> a' j = a j) by (intros j ?%Behind; rewrite E; lia). rewrite <- Same in Own by assumption.
  assert (Af : Affords initial items a' (who t)).
  { intros ? ?. rewrite Own, Item. intros [= <- <-]. rewrite Funded. apply worth_grows; [intros j _ |]; puts; try lia. rewrite E. lia. }
  destruct (performs initial items a' (who t) (put a' (who t) (S (a' (who t)))) b' number) as [Sh'' Paid]; auto; [now intros j | lia |].
  unfold callFor in Sh'', Paid. rewrite Own, Item in Sh'', Paid. split; [| now apply Paid]. eexists. split; [| split; [exact Sh'' | split]].
  - apply (Applies _ _ a' (who t)); auto. intros j. now rewrite Own.
  - intros p Gq. destruct (proj1 App p Gq) as [? In']. rewrite <- Same in * by assumption. split; [puts; lia |].
    intros w Lw Ww Sw. cbn [In]. rewrite In' by assumption. destruct (Nat.eq_dec p (who t)) as [-> | D]; [| rewrite put_other by assumption; intuition congruence].
    rewrite put_same, Own. pose proof (sent_order w t Lw L Ww Sw S1). pose proof (sent_order t w L Lw (eq_sym Ww) S1 Sw) as X. rewrite Ww in X.
    split; [intros [-> |] |]; lia.
  - intros v Lv Keys j J. pose proof (Keys t (in_eq _ _)) as K. puts.
    + apply Nat.nlt_ge. intros Lt%(read_update _ _ _ _ chain (who t) _ v J Lv). lia.
    + rewrite E. apply Nat.max_lub; [apply (proj2 App); auto using in_cons | now apply Within].
Qed.

Lemma step_read b i c r u : ~ Sends t -> Reachable a -> Shows a b -> Reads t i c r u -> key t = readKey u ->
  exists b', Meddles b b' /\ Inv (t :: done) b' /\ perform (TransferObject initial) b' (who t) c = (b', r).
Proof.
  intros No R Sh (? & _ & l & ([Rl _] & B & St) & Explains) K. assert (Lu : u < T) by lia.
  assert (Behind : forall j, Good T j -> applied l j <= a j) by (intros j Gj; rewrite (B j (proj1 Gj)); apply cut_done; auto; lia).
  assert (Ahead : Below a (applied l)).
  { apply (greatest _ _ _ _ _ R St), (proj2 App); auto. intros w (_ & _ & X)%Done. unfold before in X. lia. }
  destruct (catch_up a b (applied l) R Sh Rl Behind) as (a' & b' & M & R' & Sh' & E). exists b'. split; auto. split.
  - exists a'. do 2 (split; auto). apply applied_more; auto; [intros j ?%Behind; rewrite E; lia |].
    intros v Lv Kv Bv j J. rewrite E. apply Nat.max_lub; auto. rewrite (B j J). apply (below_size _ _ _ _ chain u v); auto.
    apply (read_read _ _ _ _ chain); lia.
  - apply (Explains a'); auto. intros j ?%Ahead. rewrite E. lia.
Qed.

Lemma step_repeat b c r : Good T (who t) -> Shows a b -> Repeats t c r -> key t = now t -> perform (TransferObject initial) b (who t) c = (b, r).
Proof.
  intros Gp (_ & Used & Under) (to & amount & number & -> & -> & Number & Item) K.
  pose proof (published_sent run (who t) t). pose proof (sent_grows run t T (who t)).
  assert (number <= a (who t)).
  { apply paid_before; auto; [lia |]. intros w ? Ww ? ?. unfold before. rewrite K, pay_key, Ww by (auto; congruence).
    pose proof (update_clock _ _ _ _ chain (who t) (S (sent (logs w) (who t))) t Gp) as X. unfold written at 1 in X.
    pose proof (sent_grows run t w (who t)). lia. }
  cbn [perform TransferObject]. rewrite Used, Under, Item, same_refl, !differ, (proj2 (Nat.ltb_lt _ _)) by lia.
  apply well_formed in Item as (_ & I%mem_In & Pos%Z.leb_le). now rewrite I, Pos.
Qed.

End Step.

Lemma plan : Plan what T (TransferObject initial) active key now Inv.
Proof.
  split.
  - intros t. unfold active. assert (Sends t \/ ~ Sends t) by (unfold LogFacts.Sends; lia). destruct (good_dec T (who t)), (unpaid_dec t); tauto.
  - apply clock_grows, chain.
  - intros t L A. split; [apply A |]. destruct (active_began t L A) as (i & ? & _ & _ & ?). eauto.
  - intros t u Lt L At Au C. destruct (active_began t) as (i & Ct & Ot & _), (active_began u L Au) as (i' & Cu & Ou & M & _); [lia | assumption |].
    assert (i' = i) as -> by congruence. destruct At as [_ [S1 | (r & _ & E & _)]]; [| pose proof (returns_last _ E Ot Ou); lia].
    rewrite <- (same_caller _ Ot Ou) in M. pose proof (sent_between i t u ltac:(lia) Lt Ot S1). lia.
  - intros j r L Gp E. destruct (return_cases run top j r L Gp E) as (i & c & O & _ & [[Same _] | (_ & w & ? & Ww & Sw & Ow & Published)]).
    + assert (U : Unpaid j) by (exists r, i; auto). exists j. unfold active, callOf. rewrite E. do 3 (split; auto).
      destruct (proj2 (keys j L Gp) U) as (_ & ? & ? & _ & _ & _ & [(u & [? _] & ->) | [_ ->]]);
        [apply (read_clock _ _ _ _ chain) | apply (clock_grows _ _ _ _ chain)]; lia.
    + rewrite O. rewrite <- Ww in *. assert (A : active w) by (split; auto). destruct (active_began w) as (? & ? & ? & _); [lia | assumption |].
      exists w. split; [lia |]. split; auto. split; [congruence |]. rewrite pay_key by (auto; lia). apply (update_clock _ _ _ _ chain); auto.
      pose proof (published_grows run j (S j) (who w)). unfold written. lia.
  - exists Zeros. split; [now apply Opens |]. split; [| split; [| repeat intro; apply Nat.le_0_l]].
    + split; [intros; now rewrite worth_zero | split; auto; unfold Zeros; lia].
    + intros p _. unfold Zeros. cbn. split; lia.
  - intros t i c done b L A C Ei Done (a & R & Sh & App). destruct (active_began t L A) as (i' & C' & O & _). assert (i' = i) as -> by congruence.
    destruct A as [Gp [S1 | U]].
    + destruct (step_pay L Done App b Gp S1 R Sh i c O Ei) as (b' & ? & ? & Paid). exists b'. do 2 (split; auto). rewrite Paid.
      intros j r Lj Ej Oj. pose proof (same_caller _ O Oj) as Same. pose proof (returns_last _ Ej Oj O).
      assert (t <> j) by (destruct (pays run top t L Gp S1) as (_ & _ & _ & _ & ? & ? & _); congruence).
      pose proof (sent_between i t j ltac:(lia) ltac:(lia) O S1). rewrite Same in *.
      destruct (return_cases run top j r Lj Gp Ej) as (i' & _ & ? & _ & [[? _] | [? _]]); auto. assert (i' = i) as -> by congruence. lia.
    + destruct (proj2 (keys t L Gp) U) as (r & i' & c' & E & ? & ? & K). assert (i' = i) as -> by congruence. assert (c' = c) as -> by congruence.
      assert (No : ~ Sends t) by (intros (? & ? & ? & ? & ? & ? & _)%(pays run top t L Gp); congruence).
      enough (exists b', Meddles b b' /\ Inv (t :: done) b' /\ perform (TransferObject initial) b' (who t) c = (b', r)) as (b' & ? & ? & X).
      { exists b'. rewrite X. do 2 (split; auto). now apply (answers_return what T (TransferObject initial) t). }
      destruct K as [(u & Rd & K) | [Rp K]]; [now apply (step_read L Done App b i c r u) |].
      exists b. split; [constructor |]. split; [| now apply (step_repeat L Done App)]. exists a. do 2 (split; auto). now apply (applied_more L Done App).
Qed.

End Keys.

Theorem transfer_linearizable trace : Tells what trace T -> Linearizable trace (TransferObject initial).
Proof. destruct keys_exist as [key keys]. apply (linearizable _ _ _ (plan key keys)). Qed.

End Run.
