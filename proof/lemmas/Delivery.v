(* A pending message is delivered within two rounds, in any of the three broadcasts.

   Suppose that it is not. Then it stays pending, and after one round every good process has signed it or delivered it.
   The good processes are more than F, so from then on their cells can certify the message. Its sender owes the delivery
   all through the second round. *)
From Byzlin Require Export Rounds.
From Byzlin Require Import Broadcast.

Section Stretch.
Context {G : Group} {W : World} {T : nat} {owed : nat -> proc -> duty -> bool}
        (cells : nat -> state) (members : nat -> procs) (s : slot) (i j : nat).

Hypothesis good_sender : Good T (sender s).
Hypothesis good_are_members : forall t q, i <= t <= j -> Good T q -> members t q = true.
Hypothesis cells_stay : forall t q, i <= t < j -> Good T q ->
  (ready (cells t) s q <> None -> ready (cells (S t)) s q <> None) /\ (deliver (cells t) s q <> None -> deliver (cells (S t)) s q <> None).
Hypothesis stays_shown : forall t, i <= t <= j -> IsShown (cells t) s = true \/ deliver (cells t) s (sender s) <> None.
Hypothesis owes_signature : forall t q, i <= t <= j -> Good T q ->
  IsPending (members t) (cells t) s = true -> HasNotHelped (cells t) q s = true -> owed t q (Signature s) = true.
Hypothesis owes_delivery : forall t, i <= t <= j ->
  IsPending (members t) (cells t) s = true -> CanCertify (members t) (cells t) s = true -> owed t (sender s) (Delivery s) = true.

Lemma helped_stays t u q : i <= t -> t <= u <= j -> Good T q ->
  (ready (cells t) s q <> None -> ready (cells u) s q <> None) /\ (deliver (cells t) s q <> None -> deliver (cells u) s q <> None).
Proof. intros L1 L2 Gq. revert u L2. refine (during _ t j _ _); [auto |]. intros u ? IH. pose proof (cells_stay u q ltac:(lia) Gq). tauto. Qed.

Theorem delivered_in_two_rounds : Fairs T owed 2 i j -> deliver (cells j) s (sender s) <> None.
Proof.
  intros (a & First & (b & Second & _ & ?)%fairs_first & ?)%fairs_first Undelivered.
  assert (Pending : forall t, i <= t <= j -> IsPending (members t) (cells t) s = true).
  { intros t L. destruct (helped_stays t j (sender s)) as [_ D]; auto; try lia. unfold IsPending.
    rewrite (proj2 (mem_In _ _) (proj1 good_sender)), good_are_members by auto. destruct (stays_shown t L) as [-> |]; [| tauto].
    destruct (deliver (cells t) s (sender s)); auto. now destruct D. }
  apply (proj2 Second _ (Delivery s) good_sender). intros t L. apply owes_delivery; [lia | apply Pending; lia |].
  unfold CanCertify. destruct (somebody _) eqn:Nobody; [apply orb_true_r |]. rewrite orb_false_r. apply Nat.ltb_lt.
  enough (N <= count (fun q => members t q && isSome (ready (cells t) s q)) + F) by (pose proof majority; lia).
  apply (many_good T). intros q Gq. rewrite good_are_members by (auto; lia).
  destruct (fair_moment q (Signature s) First Gq) as (u & ? & Done). destruct (helped_stays u t q) as [R D]; auto; try lia.
  destruct (ready (cells u) s q) eqn:Ru; [now apply isSome_intro, R |]. destruct (deliver (cells u) s q) eqn:Du.
  - rewrite (somebody_intro _ q (proj1 Gq)) in Nobody; [discriminate |]. rewrite good_are_members by (auto; lia). now apply isSome_intro, D.
  - rewrite owes_signature in Done; auto; try apply Pending; try lia. unfold HasNotHelped. now rewrite Ru, Du.
Qed.

End Stretch.
