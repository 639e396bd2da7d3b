(* The proof of each claim of Claims.v. *)
From Byzlin Require Import Ordering Composition.
From Byzlin Require BroadcastOrder SnapshotOrder TransferFacts TransferOrder LatticeFacts.
From Byzlin Require Rounds Storage LogReturns TransferWays LatticeWays.

(* Turns each accepted layer into a run over the same steps. *)
Ltac runs :=
  unfold UnderLogs, Accepts in *;
  repeat match goal with
         | H : _ /\ _ |- _ => destruct H
         | H : exists _, _ |- _ => destruct H
         | enough : 2 * F < N, H : Reaches _ _ _ _ _ |- _ => apply (run_of _ enough) in H; [cbv zeta in H | now intros ? ? [] ?]
         end.

Theorem broadcast_invariants : BroadcastInvariants.
Proof.
  intros G m trace enough corrupt st H. runs. subst.
  eapply (BroadcastSafety.broadcast_invariants (W := worldOf trace enough) (T := S _)), BroadcastSafety.outer_run. eassumption.
Qed.

Theorem broadcast_is_linearizable : BroadcastIsLinearizable.
Proof. intros G m trace enough H. runs. eapply (linearizable (W := worldOf trace enough)); [eapply BroadcastOrder.plan |]; eassumption. Qed.

Theorem retiring_invariants : RetiringInvariants.
Proof.
  intros G m trace enough corrupt st H. runs. subst.
  eapply (RetiringSafety.retiring_invariants (W := worldOf trace enough) (T := S _)). eassumption.
Qed.

Theorem ordered_invariants : OrderedInvariants.
Proof.
  intros G m trace enough corrupt st H. runs. subst.
  eapply (BroadcastSafety.ordered_invariants (W := worldOf trace enough) (T := S _)). eassumption.
Qed.

Theorem snapshot_invariants : SnapshotInvariants.
Proof.
  intros G m trace enough corrupt st ? H. runs. subst. eapply (SnapshotChain.snapshot_invariants (W := worldOf trace enough) (T := S _)).
  eapply snapshot_restated; [| eapply RetiringSafety.one_carried]; eassumption.
Qed.

Theorem snapshot_is_linearizable : SnapshotIsLinearizable.
Proof.
  intros G m trace enough ? H. runs. eapply (SnapshotOrder.snapshot_linearizable (W := worldOf trace enough)); [| eassumption].
  eapply snapshot_restated; [| eapply RetiringSafety.one_carried]; eassumption.
Qed.

Ltac on_logs logs_run top :=
  runs; match goal with H : Follows _ _ _ _ _ |- _ => apply halves in H as [logs_run top] end;
  eapply logs_restated in logs_run; [| eassumption ..].

Theorem transfer_invariants : TransferInvariants.
Proof.
  intros G m trace enough initial corrupt st logs Pos ? H. on_logs logs_run top. pose proof (TransferFacts.transfer_invariants logs_run top Pos) as X.
  cbv beta in X. match goal with E : _ = (st, logs) |- _ => now rewrite E in X end.
Qed.

Theorem transfer_is_linearizable : TransferIsLinearizable.
Proof. intros G m trace enough initial ? H. on_logs logs_run top. now apply (TransferOrder.transfer_linearizable logs_run top). Qed.

Theorem lattice_agrees : LatticeAgrees.
Proof. intros G m trace enough ? H. on_logs logs_run top. now apply (LatticeFacts.lattice_agreement logs_run top). Qed.

Theorem sends_are_bounded : SendsAreBounded.
Proof.
  intros G m trace enough ? [H | H]; runs; (split; [eapply (Storage.one_send_cell (W := worldOf trace enough)); eassumption |]).
  - eapply (Storage.bounded_messages (W := worldOf trace enough)) with (view := fun x => x); [eassumption .. | reflexivity | apply Rounds.only_processes |].
    eapply snapshot_restated; [| eapply RetiringSafety.one_carried]; eassumption.
  - eapply (Storage.bounded_messages (W := worldOf trace enough)) with (view := Snapshot.inward); [eassumption .. | reflexivity | apply Rounds.only_processes |].
    eapply inner_run; eassumption.
Qed.

Theorem no_open_call_at_rest : NoOpenCallAtRest.
Proof.
  intros G m trace enough initial. split; [| split; [| split]]; refine (Rounds.rests m _ _ enough trace _ _).
  - apply BroadcastWays.broadcast_idles.
  - apply BroadcastReturns.broadcast_ends.
  - apply SnapshotWays.snapshot_idles.
  - apply SnapshotReturns.snapshot_ends.
  - apply LogSteps.logs_idle, TransferWays.transfer_on_logs.
  - apply LogReturns.log_calls_end.
  - apply LogSteps.logs_idle, LatticeWays.lattice_on_logs.
  - apply LogReturns.log_calls_end.
Qed.

Theorem broadcast_returns : BroadcastReturns.
Proof. intros G m trace enough. apply (Rounds.calls_end m _ BroadcastWays.broadcast_idles enough), BroadcastReturns.broadcast_ends. Qed.

Theorem snapshot_returns : SnapshotReturns.
Proof. intros G m trace enough. apply (Rounds.calls_end m _ SnapshotWays.snapshot_idles enough), SnapshotReturns.snapshot_ends. Qed.

Theorem transfer_returns : TransferReturns.
Proof.
  intros G m trace enough initial. apply Rounds.calls_end; [apply LogSteps.logs_idle, TransferWays.transfer_on_logs | assumption | apply LogReturns.log_calls_end].
Qed.

Theorem lattice_returns : LatticeReturns.
Proof.
  intros G m trace enough. apply Rounds.calls_end; [apply LogSteps.logs_idle, LatticeWays.lattice_on_logs | assumption | apply LogReturns.log_calls_end].
Qed.

Theorem duties_can_be_discharged : DutiesCanBeDischarged.
Proof.
  intros G m trace enough initial. split; [| split; [| split]].
  - now apply BroadcastWays.broadcast_dischargeable.
  - now apply SnapshotWays.snapshot_dischargeable.
  - now apply TransferWays.transfer_dischargeable.
  - now apply LatticeWays.lattice_dischargeable.
Qed.

(* The definition of linearizability can fail: here a snapshot misses an update that returned before it began. *)
Example a_stale_snapshot_is_not_linearizable : let G := Build_Group 3 1 in
  ~ Linearizable [(1, Invoke (UpdateCall 7)); (1, Return Updated); (2, Invoke SnapshotCall); (2, Return (Values [None; None; None]))] SnapshotObject.
Proof.
  intros G (_ & order & L & Calls & Returned & Order). set (trace := _ :: _) in *.
  replace (filter _ order) with order in * by (clear; induction order; cbn; f_equal; assumption).
  destruct (Returned 1 1 _ eq_refl eq_refl) as ([p c a i] & U & [_ [= <-]] & _), (Returned 2 3 _ eq_refl eq_refl) as ([q d b j] & R & [_ [= <-]] & E).
  pose proof (Calls _ U) as [= <- <-]. pose proof (Calls _ R) as [= <- <-]. cbn in E. subst b. clear Calls Returned.
  revert L. generalize (start SnapshotObject) as cells. intros cells. pose proof (or_intror (A := cells 1 <> None) U) as Due. clear U. revert cells Due.
  induction Order as [| o rest First _ IH]; [easy |]. intros cells Due [Answer L]. destruct R as [-> | R].
  - injection Answer as Blank _. destruct Due as [| [| U]]; try easy. rewrite Forall_forall in First.
    pose proof (proj2 (First _ U) 1 Updated (conj eq_refl eq_refl)) as X. cbn in X. lia.
  - refine (IH R _ _ L). destruct Due as [| [-> |]]; auto; left; [destruct (called o) |]; cbn; auto; now puts.
Qed.

(* So can lattice agreement: here a result holds half of a proposal. *)
Example half_a_proposal_is_no_agreement : let G := Build_Group 3 1 in
  ~ LatticeAgreement [(1, Invoke (ProposeCall [7; 8])); (2, Invoke LearnCall); (2, Return (Learned [7]))].
Proof.
  intros G (_ & _ & Results). set (trace := _ :: _) in *. assert (D : Decides trace 2 1 2 [7]) by (split; [| right]; easy).
  destruct (Results _ _ _ _ D) as (_ & _ & Join).
  destruct (Join (fun _ => eq_refl) _ _ _ _ D (incl_refl _) 7 (in_eq _ _)) as (q & [| [|]] & proposal & ? & E & _ & Whole); [| easy | lia].
  injection E as _ <-. destruct (Whole 8 (or_intror (or_introl eq_refl))) as [[=] | []].
Qed.
