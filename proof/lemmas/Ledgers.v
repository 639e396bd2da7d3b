(* Balances as a function of how much of each log is applied. Nobody's payment lowers another's balance,
   so the order among the logs does not matter. *)
From Byzlin Require Export LogFacts.
From Byzlin Require Import Log Transfer.
Local Open Scope Z_scope.

Arguments Sum : simpl never.

Lemma sum_cons {A} (f : A -> Z) x l : Sum f (x :: l) = f x + Sum f l.
Proof. reflexivity. Qed.

Lemma sum_le {A} (f g : A -> Z) l : (forall x, In x l -> f x <= g x) -> Sum f l <= Sum g l.
Proof. induction l; intros H; [reflexivity |]. rewrite !sum_cons. apply Z.add_le_mono; auto using in_eq, in_cons. Qed.

Lemma sum_ext {A} (f g : A -> Z) l : (forall x, In x l -> f x = g x) -> Sum f l = Sum g l.
Proof. intros H. apply Z.le_antisymm; apply sum_le; intros x ->%H; reflexivity. Qed.

Lemma sum_change (f g : nat -> Z) j d l : NoDup l -> In j l -> g j = f j + d -> (forall x, x <> j -> g x = f x) -> Sum g l = Sum f l + d.
Proof.
  intros Once I Here Else. induction Once as [| x l New _ IH]; [easy |]. rewrite !sum_cons. destruct I as [-> | I].
  - rewrite (sum_ext g f); [lia |]. intros y ?. apply Else. congruence.
  - rewrite IH, Else by congruence. lia.
Qed.

Lemma moved_pay b from to amount q : moved b from to amount q = pay b from to amount q.
Proof. unfold moved, pay. destruct (same_spec q from), (same_spec q to); puts; try congruence; lia. Qed.

Section Ledgers.
#[local] Set Default Proof Using "Type".
Context {G : Group} (initial : proc -> Z) (items : proc -> nat -> payload).

Lemma well_formed {item to amount} : WellFormed item = Some (to, amount) -> item = Payment to amount /\ In to Proc /\ 0 <= amount.
Proof. destruct item; try discriminate. cbn. destruct (_ && _) eqn:E; intros [= -> ->]. decode. repeat split; auto. lia. Qed.

(* What item k of j, and what its first n items, add to the balance of q. *)
Definition gain j k q := match WellFormed (items j k) with Some (to, amount) => pay (fun _ => 0) j to amount q | None => 0 end.
Fixpoint flow j n q := match n with O => 0 | S k => flow j k q + gain j n q end.
Definition worth (a : counts) q := initial q + Sum (fun j => flow j (a j) q) Proc.

Definition Affords (a : counts) j := forall to amount, WellFormed (items j (S (a j))) = Some (to, amount) -> amount <= worth a j.
Definition Next (a : counts) j (b : counts) := forall i, b i = put a j (S (a j)) i.

Inductive Reachable : counts -> Prop :=
| Opens a : (forall j, a j = O) -> Reachable a
| Applies a j b : Reachable a -> In j Proc -> Affords a j -> Next a j b -> Reachable b.

Definition Stuck (a lengths : counts) := forall j, In j Proc -> (a j < lengths j)%nat -> ~ Affords a j.

Lemma worth_ext a b q : (forall j, In j Proc -> a j = b j) -> worth a q = worth b q.
Proof. intros H. unfold worth. f_equal. apply sum_ext. now intros j ->%H. Qed.

Lemma worth_zero a q : (forall j, a j = O) -> worth a q = initial q.
Proof. intros H. unfold worth. induction Proc; [cbv [Sum fold_right] | rewrite sum_cons, H; cbn]; lia. Qed.

Lemma worth_next {a j b} q : In j Proc -> Next a j b -> worth b q = worth a q + gain j (S (a j)) q.
Proof.
  intros I H. unfold worth. rewrite <- Z.add_assoc. f_equal. apply (sum_change _ _ j); [apply seq_NoDup | exact I | |].
  - now rewrite H, put_same.
  - intros x ?. now rewrite H, put_other.
Qed.

Lemma flow_grows j q k n : j <> q -> (k <= n)%nat -> flow j k q <= flow j n q.
Proof.
  intros D. induction 1; cbn; [lia |]. unfold gain, pay. destruct (WellFormed _) as [[to amount] |] eqn:E; [| lia].
  apply well_formed in E. rewrite (differ q j) by auto. destruct (q == to); lia.
Qed.

Lemma worth_grows a b q : Below a b -> a q = b q -> worth a q <= worth b q.
Proof.
  intros B E. apply Z.add_le_mono_l, sum_le. intros j I. destruct (Nat.eq_dec j q) as [-> |]; [now rewrite E | apply flow_grows; auto].
Qed.

Lemma still_affords a b j : Below a b -> a j = b j -> Affords a j -> Affords b j.
Proof. intros B E H to amount X. rewrite <- E in X. rewrite (H _ _ X). now apply worth_grows. Qed.

Lemma reachable_ext a b : Reachable a -> (forall j, b j = a j) -> Reachable b.
Proof. destruct 1 as [a Z | a j c]; intros E; [apply Opens | apply (Applies a j)]; auto; intros i; rewrite E; auto. Qed.

(* Where no item can be applied, all are applied that any order of applying could reach. *)
Theorem greatest a b lengths : Reachable a -> Stuck b lengths -> Below a lengths -> Below a b.
Proof.
  intros R St. induction R as [a Z | a j c R IH I Af Nx]; intros B i Ii; [rewrite Z; lia |].
  assert (Ba : Below a b) by (apply IH; intros k Ik; specialize (B k Ik); rewrite Nx in B; puts; lia).
  pose proof (B j I) as Bj. rewrite Nx in *. rewrite put_same in Bj. puts; auto. pose proof (Ba j I).
  destruct (Nat.eq_dec (a j) (b j)); [| lia]. destruct (St j I); [lia | now apply (still_affords a)].
Qed.

Theorem conserved a : Reachable a -> Sum (worth a) Proc = Sum initial Proc.
Proof.
  induction 1 as [a Z | a j b _ <- I _ Nx]; [apply sum_ext; auto using worth_zero |].
  rewrite (sum_ext _ _ _ (fun q _ => worth_next q I Nx)). unfold gain. destruct (WellFormed _) as [[to amount] |] eqn:E; [| apply sum_ext; lia].
  apply well_formed in E as (_ & It & _). unfold pay.
  rewrite (sum_change (fun q => worth a q - if q == j then amount else 0) _ to amount), (sum_change (worth a) _ j (- amount));
    try apply seq_NoDup; auto; try (intros x D; rewrite (differ _ _ D)); rewrite ?same_refl; lia.
Qed.

Theorem not_negative a q : 0 <= initial q -> Reachable a -> 0 <= worth a q.
Proof.
  intros Pos. induction 1 as [a Z | a j b _ IH I Af Nx]; [now rewrite worth_zero |].
  rewrite (worth_next q I Nx). unfold gain, pay. destruct (WellFormed _) as [[to amount] |] eqn:E; [| lia].
  pose proof (Af _ _ E). apply well_formed in E. destruct (same_spec q j) as [-> |], (_ == to); lia.
Qed.

(** The twin's ledgers *)

Definition Sound (l : book) := Reachable (applied l) /\ forall q, balance l q = worth (applied l) q.
Definition Settled (l : book) lengths := Sound l /\ Below (applied l) lengths /\ Stuck (applied l) lengths.

Lemma list_sum_lt (f g : nat -> nat) l : (forall x, f x <= g x)%nat ->
  (list_sum (map f l) <= list_sum (map g l) /\ forall j, In j l -> f j < g j -> list_sum (map f l) < list_sum (map g l))%nat.
Proof.
  intros H. unfold list_sum. induction l as [| x l [? IH]]; cbn; [easy |]. specialize (H x). split; [lia |]. intros j [-> | I] Lt; [| apply IH in Lt]; auto; lia.
Qed.

Theorem settle_settled logs lengths l : (forall j k, In j Proc -> (1 <= k <= lengths j)%nat -> items j k = log logs j k) ->
  Sound l -> Below (applied l) lengths -> Settled (Settle logs l lengths) lengths.
Proof.
  intros Same. unfold Settle. set (lacking l := list_sum (map (fun j => lengths j - applied l j)%nat Proc)). fold (lacking l).
  generalize (le_n (lacking l)). generalize (lacking l) at 2 3. intros most. revert l.
  induction most as [most IH] using Wf_nat.lt_wf_ind. intros l Le [R Bal] B. destruct (find (CanApply logs l lengths) Proc) as [j |] eqn:E.
  - destruct (find_some _ _ E) as [I [Lt%Nat.ltb_lt Af]%andb_prop]. unfold NextItem in Af. rewrite <- Same in Af by (auto; lia).
    assert (lacking (Apply logs l j) < lacking l)%nat.
    { eapply list_sum_lt; [| exact I |]; intros; cbn; puts; lia. }
    destruct most as [| most]; [lia |]. cbn [ApplyMany]. rewrite E. apply IH; [lia | lia | split |].
    + apply (Applies (applied l) j); auto; [| now intros i]. intros to amount X. rewrite X, Bal in Af. lia.
    + intros q. rewrite (worth_next (a := applied l) q I) by now intros i. unfold gain. cbn. unfold NextItem. rewrite <- Same, <- Bal by (auto; lia).
      destruct (WellFormed _) as [[] |]; [rewrite moved_pay; unfold pay |]; lia.
    + intros i ?. cbn. puts; auto.
  - replace (ApplyMany logs most l lengths) with l by (destruct most; cbn; now rewrite ?E). repeat split; auto.
    intros j I Lt Af. pose proof (find_none _ _ E j I) as X. unfold CanApply, NextItem in X.
    rewrite (proj2 (Nat.ltb_lt _ _) Lt), <- Same, Bal in X by (auto; lia). unfold Affords in Af.
    destruct (WellFormed _) as [[] |]; [specialize (Af _ _ eq_refl); cbn in X; lia | discriminate].
Qed.

Lemma worth_own a p n : In p Proc -> WellFormed (items p (S n)) <> None ->
  worth (put a p (S n)) p = worth (put a p n) p - Cost p (items p (S n)).
Proof.
  intros I Wf. rewrite (worth_next (a := put a p n) p I) by (intros i; puts; auto). rewrite put_same. unfold gain, pay.
  destruct (WellFormed _) as [[to amount] |] eqn:E; [| easy]. apply well_formed in E as [-> _]. cbn [Cost]. rewrite same_refl.
  destruct (same_spec p to), (same_spec to p); try congruence; lia.
Qed.

Lemma worth_lacking a p : In p Proc -> forall d n, (forall k, (n < k <= n + d)%nat -> WellFormed (items p k) <> None) ->
  worth (put a p (n + d)%nat) p = worth (put a p n) p - Sum (fun k => Cost p (items p k)) (seq (S n) d).
Proof.
  intros I. induction d as [| d IH]; intros n Wf; [rewrite Nat.add_0_r; cbv [seq Sum fold_right]; lia |].
  cbn [seq]. rewrite sum_cons, <- Nat.add_succ_comm, IH, worth_own; auto; [lia | | intros k ?]; apply Wf; lia.
Qed.

(** The sequential object *)

Definition Shows (a : counts) (b : bank) :=
  (forall q, money b q = worth a q) /\ (forall j, used b j = a j) /\ forall j k, (1 <= k <= a j)%nat -> under b j k = WellFormed (items j k).

Definition callFor j k number :=
  match WellFormed (items j k) with Some (to, amount) => TransferCall to amount number | None => SkipCall end.

Lemma performs a j c b number : In j Proc -> Affords a j -> Next a j c -> Shows a b -> number = O \/ number = S (a j) ->
  let outcome := perform (TransferObject initial) b j (callFor j (S (a j)) number) in
  Shows c (fst outcome) /\ (WellFormed (items j (S (a j))) <> None -> snd outcome = Paid true).
Proof.
  intros I Af Nx (Money & Used & Under) Number. cbv zeta.
  assert (Enter : forall m, (forall q, m q = worth a q + gain j (S (a j)) q) ->
            Shows c (Bank m (put (used b) j (S (a j))) (put2 (under b) j (S (a j)) (WellFormed (items j (S (a j))))))).
  { intros m E. split; [| split]; cbn [money used under].
    - intros q. now rewrite (worth_next q I Nx).
    - intros i. rewrite Nx. puts; auto.
    - intros i k. rewrite Nx. puts; auto; intros ?; apply Under; auto. assert (k <> S (a j)) by congruence. lia. }
  unfold callFor, gain in *. destruct (WellFormed _) as [[to amount] |] eqn:E; cbn [perform TransferObject]; rewrite Used.
  - pose proof (Af _ _ E). apply well_formed in E as (_ & It & ?). rewrite (proj2 (mem_In _ _) It), !(proj2 (Z.leb_le _ _)) by (rewrite ?Money; lia).
    replace (_ || _) with true by (destruct Number as [-> | ->]; now rewrite same_refl, ?orb_true_r). split; auto.
    apply Enter. intros q. unfold pay. rewrite Money. lia.
  - split; [| easy]. apply Enter. intros q. rewrite Money. lia.
Qed.

Lemma statement_shown logs l b account skipped a : Shows a b -> (forall j, In j Proc -> a j = applied l j) ->
  (forall j k, In j Proc -> (1 <= k <= applied l j)%nat -> items j k = log logs j k) -> statement b account skipped = Statement logs l account skipped.
Proof.
  intros (_ & Used & Under) E Same. unfold statement, Statement. rewrite !flat_map_concat_map. f_equal. apply map_ext_in. intros j I.
  rewrite Used, E, !flat_map_concat_map by assumption. f_equal. apply map_ext_in. intros k K%in_range. rewrite Under, Same; rewrite ?E; auto; lia.
Qed.

End Ledgers.
