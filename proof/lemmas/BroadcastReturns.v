(* A call of the broadcast ends within four rounds.

   At some moment of the first round the caller does not owe progress, so it waits for its own message. The ban keeps that
   message in the send cell, and two rounds deliver it. The caller then never waits again, and owes progress all through the fourth. *)
From Byzlin Require Export Delivery BroadcastSafety.
From Byzlin Require Import Broadcast BroadcastDuties.

(* Outside the instances no cell is ever emptied. *)
Lemma outer_cells_stay {G : Group} {m corrupt st p x st'} s q : @Moves G m corrupt st p x st' ->
  (ready st s q <> None -> ready st' s q <> None) /\ (deliver st s q <> None -> deliver st' s q <> None).
Proof.
  intros M. split.
  - destruct (ready_moves M s q) as [[-> _] | (v & _ & -> & _)]; easy.
  - destruct (deliver_moves M s q) as [-> | (_ & c & _ & _ & -> & _)]; easy.
Qed.

Lemma send_moves {G : Group} {m corrupt st p x st'} q : @Moves G m corrupt st p x st' ->
  send st' q = send st q \/ q = p /\ exists shown, x = Writes (InSend 0 shown) /\ cellOf (send st' q) = messageIn 0 p shown.
Proof.
  intros [H | [? ->]]; auto. moves_of H; puts; auto; right; repeat esplit; try reflexivity.
Qed.

Lemma cellOf_inj {A} (a b : option A) : cellOf a = cellOf b -> a = b.
Proof. destruct a, b; cbn; congruence. Qed.

Lemma call_moves {G : Group} {m corrupt st p x st'} q : take m (Broadcast.Bind corrupt st p x) = inl st' ->
  (q = p -> plain x = true) /\
    (call st' q = call st q \/ exists s held missed missed', call st q = Delivering s held missed /\ call st' q = Delivering s held missed') \/
  q = p /\ plain x = false /\
    match x with Invoke _ => call st' q <> Idle | _ => True end /\ forall s v, call st' q = Broadcasting s v -> s = Slot 0 q (ts s).
Proof.
  intros H. destruct (Nat.eq_dec q p) as [-> | D]; [| left; split; [easy | left]; moves_of H; now rewrite put_other].
  moves_of H; rewrite ?put_same; try (right; repeat split; try easy; now intros ? ? [= <- _]).
  decode. subst. left. eauto 8.
Qed.

Section Run.
Context {G : Group} {W : World} {m what T now} (whole : Follows m (layers system) what T now).
Notation st t := (fst (now t)).
Let run := lower_run whole.
Let cells := outer_run run.

Lemma call_open p : forall t, t <= T ->
  (opened what p t <> None -> call (st t) p <> Idle) /\ forall s v, call (st t) p = Broadcasting s v -> s = Slot 0 p (ts s).
Proof.
  over_time run. destruct (call_moves p (proj2 run t L)) as [[Plain Same] | (-> & Plain & Busy & Own)].
  - rewrite opened_plain by auto. now destruct Same as [-> | (? & ? & ? & ? & _ & ->)].
  - split; auto. rewrite opened_S, same_refl. now destruct (what t).
Qed.

(* The ban keeps the message of an open call shown until its sender has delivered it. *)
Lemma keeps_waiting p s v i j : Good T p -> j < T -> Undisturbed what p i j -> sender s = p ->
  call (st i) p = Broadcasting s v -> IsShown (st i) s = true ->
  forall t, i <= t <= j -> call (st t) p = Broadcasting s v /\ (IsShown (st t) s = true \/ deliver (st t) s p <> None).
Proof.
  intros Gp Lj Quiet <- Call Shown. refine (during _ i j _ _); [auto |]. intros t Lt [C IH]. assert (L : t < T) by lia. split.
  - destruct (call_moves (sender s) (proj2 run t L)) as [[_ [| (? & ? & ? & ? & ? & _)]] | (? & P & _)]; [congruence .. |]. now rewrite Quiet in P.
  - destruct (deliver (st t) s (sender s)) eqn:D; [right; apply (outer_cells_stay s _ (proj2 cells t L)); congruence |].
    destruct IH as [IH |]; [left | easy]. destruct (send_moves (sender s) (proj2 cells t L)) as [Same | (Wt & shown & E & New)].
    { unfold IsShown. now rewrite Same. }
    pose proof (upper_step whole t L) as H. rewrite E in H. apply take_guard, proj1 in H. unfold KeepsPendingMessage, Waits, WaitsFor, IsPending in H.
    rewrite <- New, <- Wt, C, same_refl, IH, D, (good_correct t Gp L), (proj2 (mem_In _ _) (proj1 Gp)) in H.
    apply same_true, cellOf_inj in H. unfold IsShown. now rewrite H.
Qed.

End Run.

Theorem broadcast_ends {G : Group} m : NoCallLasts m system 4.
Proof.
  intros W what T now p i j whole _ _ Gp Lj Open Quiet (a & First & Rest & ?)%fairs_first.
  destruct (fairs_split 2 1 Rest) as (b & Two & (c & Last & _ & ?)%fairs_first & ?); [lia |]. pose proof (outer_run (lower_run whole)) as cells.
  assert (Waiting : forall t, i <= t <= j -> OwesProgress (cor t) (fst (now t)) p = false ->
            exists s v, call (fst (now t)) p = Broadcasting s v /\ IsShown (fst (now t)) s = true /\ deliver (fst (now t)) s (sender s) = None).
  { intros t L. pose proof (stays_open Quiet Open t L) as O.
    apply (call_open whole) in O; [| lia]. unfold OwesProgress, IsIdle, Waits, WaitsFor, IsPending.
    destruct (call _ p); try easy. cbn. intros ?. decode. eauto. }
  destruct (fair_moment p Progress First Gp) as (t & ? & (s & v & Call & Shown & _)%Waiting); [| lia].
  assert (Own : sender s = p) by (now rewrite (proj2 (call_open whole p t ltac:(lia)) s v Call)).
  pose proof (keeps_waiting whole p s v t j Gp Lj ltac:(intros u ?; apply Quiet; lia) Own Call Shown) as Keeps. subst p.
  destruct (fair_moment _ Progress Last Gp) as (u & ? & (s' & v' & Call' & _ & Undelivered)%Waiting); [| lia].
  rewrite (proj1 (Keeps u ltac:(lia))) in Call'. injection Call' as <- _. apply (empty_earlier cells b) in Undelivered; try lia. revert Undelivered.
  refine (delivered_in_two_rounds (fun t => fst (now t)) (fun t => correct (cor t)) s a b Gp _ _ _ _ _ Two).
  - intros w q ? Gq. apply (good_correct w Gq). lia.
  - intros w q ? _. apply (outer_cells_stay s q (proj2 cells w ltac:(lia))).
  - intros w ?. apply Keeps. lia.
  - intros w q _ _ Pending Lazy. cbn. unfold OwesSignature. now rewrite Pending.
  - intros w ? Pending Can. cbn. unfold OwesDelivery, WaitsFor. now rewrite (proj1 (Keeps w ltac:(lia))), same_refl, Pending.
Qed.
