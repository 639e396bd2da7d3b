(* A call of lattice agreement can go on.

   A proposal that has not yet appended does so, and then waits. Any other call takes its snapshot, and returns all that it has
   learned. That holds the proposal: the item and what the process had learned before make up the proposal, and the snapshot counts the item. *)
From Byzlin Require Export LogProgress.
From Byzlin Require Import Composition LatticeFacts Log LogDuties Lattice.

#[export] Instance lattice_on_logs {G : Group} : OnLogs Bind.
Proof. split; [now intros logs top p [| | | | | | [[] | | | | |] | | | | | | | | |] | intros; now eexists]. Qed.

Section Run.
Context {G : Group} {W : World} {m : mode} {what : nat -> step} {T : nat} {now : nat -> @whole state}
        (all : Follows m (layers (system layer)) what (S T) now) (faithful : Faithful what (S T)) (p : proc) (Gp : Good (S T) p).
Notation logs t := (logsOf (now t)).
Notation st t := (topOf (now t)).
Let run := logs_run all.
Let top := top_run all.

Lemma learned_grows t u : t <= u <= S T -> incl (learned (st t) p) (learned (st u) p).
Proof.
  revert u. refine (during _ t (S T) (incl_refl _) _). intros u [_ L] IH.
  destruct (step_cases run top u L) as [[-> _] | [(_ & _ & ->) | (l & _ & ->)]]; auto. cbn. puts; auto using incl_appl.
Qed.

Lemma learned_is_seen : call (logs T) p <> None -> hasLooked (memosOf (now T) p) = true -> InSnapshot (logs T) p = false ->
    In (learned (st T) p) (seen (st T) p).
Proof.
  apply (has_seen all faithful (fun st => In (learned st p) (seen st p)) p Gp).
  - intros t lengths L <- E Timely. pose proof (proj2 top t L) as M. rewrite E in M. unpack M. rewrite M. cbn. unfold Note. rewrite Timely, !put_same. now left.
  - intros t L Quiet Old. destruct (step_cases run top t L) as [[-> _] | [(c & E & ->) | (l & E & ->)]]; auto; cbn; unfold Note.
    + puts; auto. now destruct (proj1 (Quiet eq_refl) c).
    + destruct (Nat.eq_dec (who t) p) as [Who |]; [| now destruct (timely _); rewrite !put_other by auto].
      destruct (sees run t l L E) as [Op _], (Quiet Who) as [_ Out]. unfold InSnapshot in Out. cbv beta in Op. now rewrite <- Who, Op in Out.
Qed.

Lemma call_is_of_lattice c : call (logs T) p = Some c -> c = LearnCall \/ exists values, c = ProposeCall values.
Proof.
  intros (i & O%opened_before & E)%(call_known run); auto. pose proof (proj2 top i ltac:(lia)) as M. rewrite E in M. unpack M; eauto.
Qed.

Lemma proposal_is_learned values : call (logs T) p = Some (ProposeCall values) -> sentBefore (memosOf (now T) p) < sent (logs T) p ->
  sentBefore (memosOf (now T) p) < learnedLengths (st T) p p -> incl values (learned (st T) p).
Proof.
  intros (i & O & Invoked)%(call_known run); auto. rewrite (sent_before_call all faithful p i T) by auto. intros Sent Counted.
  destruct (sent_when run p (sent (logs i) p) T) as (w & Lw & Who & Raises & Before); auto. unfold Sends in Raises. cbv beta in *. assert (L : w < S T) by lia.
  destruct (sent_moves (proj2 run w L) (who w)) as [| (_ & Next & E)]; cbv beta in *; [lia |]. pose proof (proj2 top w L) as M. rewrite E in M.
  rewrite Who in *.
  unpack M; [| unfold advance in *; decode; lia].
  match goal with Call : call _ p = Some _ |- _ => apply (call_known run) in Call as (i' & O' & Invoked'); [| lia] end.
  destruct (opened_some _ O) as (? & Wi & _ & Last), (opened_some _ O') as (? & Wi' & _ & Last').
  assert (i' <= i) by (apply Last; [lia | auto | now rewrite Invoked']).
  assert (i < w) by (pose proof (sent_grows run (S w) i p); assert (i <> w) by congruence; cbv beta in *; lia).
  assert (i <= i') by (apply Last'; auto; now rewrite Invoked). replace i' with i in * by lia. rewrite Invoked in Invoked'. injection Invoked' as <-.
  use AppendsItsArgument as Part. rewrite <- (sent_stays run (S w) (S T)) in Part by (try apply Gp; cbv beta; lia).
  destruct (log _ p _) as [| | | | part |] eqn:Item in Part; try discriminate. apply andb_prop in Part as [_ Whole%subset_incl].
  apply (incl_tran Whole), incl_app; [| apply learned_grows; lia]. intros v V. apply (learned_union run top p T); auto.
  exists p, (S (sent (logs w) p)). rewrite Item. split; [apply Gp |]. split; auto. cbv beta. lia.
Qed.

End Run.

Section Work.
Context {G : Group} {corrupt : procs} {p : proc} {acts : Acts (layers (system (onTop Init Bind))) corrupt p}.
Notation Able := (Able (layers (system (onTop Init Bind))) corrupt p (fun _ _ => True)).
Notation Excused := (Excused (corrupt := corrupt) (p := p)).
Let counted (top : state) := learnedLengths top p p.

Lemma lattice_counts now lengths next : Ran (layers (system (onTop Init Bind))) corrupt now ->
  take WithoutRestated (bind (layers (system (onTop Init Bind))) corrupt now p (ReturnInnerSnapshot lengths)) = inl next ->
    numberOf lengths p <= counted (topOf next).
Proof. intros _ [[_ [[= E] _]%take_both]%above_step _]%above_step. unfold counted, topOf. rewrite <- E. cbn. now rewrite put_same. Qed.

(* How many of p's items the view of its call must count. *)
Let relied (c : option request) before := match c with Some (ProposeCall _) => S before | _ => 0 end.

Lemma can_answer now : Ready (p := p) counted (relied (call (logsOf now) p) (sentBefore (memosOf now p))) now -> hasLooked (memosOf now p) = true ->
  call (logsOf now) p <> None -> relied (call (logsOf now) p) (sentBefore (memosOf now p)) <= sent (logsOf now) p -> Able Excused now.
Proof.
  intros (Free & _ & Counts) Looked Open Sent. specialize (Counts Looked). apply able_ran. intros (W & what & T & run & (all & _ & faithful & Last) & <-).
  assert (Gp : Good (S T) p) by (unfold Good; cbn; rewrite Last by auto; apply acts).
  assert (Fits : ReturnsUnion (topOf (run T)) p (learned (topOf (run T)) p) = true).
  { apply existsb_exists. eexists. split; [apply (learned_is_seen all faithful p Gp); auto; unfold InSnapshot; now rewrite (proj1 Free) |].
    unfold sameSet. now rewrite subset_intro by apply incl_refl. }
  destruct (call (logsOf (run T)) p) as [c |] eqn:Call; [| easy]. destruct (call_is_of_lattice all faithful p Gp c Call) as [-> | [values ->]].
  - apply (can_return (Learned (learned (topOf (run T)) p))); auto. now walk.
  - apply (can_return (Agreed (learned (topOf (run T)) p))); auto. walk; auto. now apply subset_intro, (proposal_is_learned all faithful p Gp).
Qed.

Lemma lattice_goes_on now : call (logsOf now) p <> None -> ~ LatticeDeadEnd now p -> Able Excused now.
Proof.
  intros Open Alive. set (n := relied (call (logsOf now) p) (sentBefore (memosOf now p))).
  eapply able_then; [apply (can_get_ready counted lattice_counts n) |].
  { intros ?. apply Alive. now left. }
  { intros Early. subst n relied. cbv beta in Early. destruct (call (logsOf now) p) as [[] |] eqn:Call; try (destruct Early; lia). apply Alive. right. eauto. }
  intros here [| [Same ready]]; [now apply able_now |]. subst n. rewrite <- (same_call _ _ Same), <- (same_before _ _ Same) in *. clear Same Alive now.
  destruct (Nat.le_gt_cases (relied (call (logsOf here) p) (sentBefore (memosOf here p))) (sent (logsOf here) p)) as [Sent | Unsent].
  - eapply able_then; [now apply (can_look counted lattice_counts _ _ ready) |]. intros next [| (Same & ? & ?)]; [now apply able_now |].
    apply can_answer; rewrite ?(same_call _ _ Same), ?(same_before _ _ Same), ?(same_sent _ _ Same); auto.
  - apply able_log_facts. intros facts. pose proof (sent_in_call _ _ facts p). unfold relied in Unsent.
    destruct (call (logsOf here) p) as [[] |] eqn:Call; try lia. apply (can_append (Proposal values)); [apply ready | lia |]. walk; auto.
    unfold AppendsItsArgument. now rewrite !subset_intro by auto using incl_refl, incl_appl.
Qed.

End Work.

Theorem lattice_dischargeable {G : Group} m trace : 2 * F < N -> Dischargeable m (system layer) LatticeDeadEnd trace.
Proof. intros enough. apply logs_dischargeable; [exact _ | assumption | intros; unrestated | intros; now apply lattice_goes_on]. Qed.
