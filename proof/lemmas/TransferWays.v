(* A call of the transfer object can go on.

   It takes its snapshot, and a read returns what the ledger says. A transfer that has paid, or that repeats a payment, succeeds.
   Any other pays if its funds are enough, and then waits. If they are not, it may fail. For the ledger has applied every payment
   of a correct process that the snapshot counts, so the funds are the balance in that ledger. *)
From Byzlin Require Export LogProgress.
From Byzlin Require Import TransferFacts Log LogDuties Transfer.

#[export] Instance transfer_on_logs {G : Group} : OnLogs Bind.
Proof. split; [now intros logs top p [| | | | | | [[] | | | | |] | | | | | | | | |] | intros; now eexists]. Qed.

Section Ledger.
Context {G : Group} {W : World} {m initial what T} {logs : nat -> Log.state} {st : nat -> state}
  (run : Follows AllGuards (Twin Log.Init Log.Bind) what T logs) (top : OnTop m (Init initial) Bind what T logs st).
Notation items := (log (logs T)).

(* A correct process's payment was covered in its ledger at the time, and every cut that holds the payment has more than that ledger. *)
Theorem own_payments_are_applied p l u : Good T p -> u < T -> Settled initial items l (cutOf (what u)) -> cutOf (what u) p <= applied l p.
Proof.
  intros Gp L (_ & _ & Halted). apply Nat.nlt_ge. intros Behind. apply (Halted p (proj1 Gp) Behind). intros to amount Item.
  pose proof (cut_sent run top u T p ltac:(lia) L (le_n _) Gp). destruct (sent_when run p (applied l p) T) as (w & Lw & <- & Sent & Before); [lia .. |].
  destruct (pays run top w Lw Gp Sent) as (to' & amount' & _ & _ & _ & _ & _ & Argument & _ & _ & _ & _ & _ & Covered). rewrite Before in Argument.
  replace amount with amount' by congruence. rewrite Covered, (funds_known run top) by (auto; lia).
  destruct (ledger_kept run top (who w) w) as [[Possible _] Cut]; [lia |].
  assert (Less : Below (applied (ledger (st w) (who w))) (applied l)).
  { apply (greatest _ _ _ _ _ Possible Halted). destruct Cut as [-> | (v & ? & _ & Old)]; intros j J; [apply Nat.le_0_l | rewrite (Old j J)].
    destruct (cuts_chain run v u) as [| More]; auto; [lia |]. specialize (More _ (proj1 Gp)).
    pose proof (cut_sent run top v w (who w) ltac:(lia) ltac:(lia) ltac:(lia) Gp). lia. }
  apply worth_grows; [intros j J; puts; auto; lia | now rewrite put_same].
Qed.

Lemma funds_are_balance p : Good T p -> let l := ledger (st T) p in
  sent (logs T) p <= applied l p -> applied l p = sent (logs T) p /\ funds (st T) p = balance l p.
Proof.
  intros Gp l All. destruct (ledger_kept run top p T (le_n _)) as [[_ Worth] Cut]. fold l in Worth, Cut.
  assert (E : applied l p = sent (logs T) p).
  { destruct Cut as [Zero | (u & ? & _ & Old)]; [rewrite Zero in *; unfold Zeros in *; lia |].
    pose proof (cut_sent run top u T p ltac:(lia) ltac:(lia) (le_n _) Gp). specialize (Old p (proj1 Gp)). lia. }
  split; auto. rewrite (funds_known run top), Worth by auto. apply worth_ext. intros j _. now puts.
Qed.

Lemma call_has_paid p i to amount number : Good T p -> opened what p T = Some i -> what i = Invoke (TransferCall to amount number) ->
  paid (st T) p = 0 /\ sent (logs T) p = sent (logs i) p \/
  1 <= paid (st T) p <= sent (logs T) p /\ (number = 0 \/ number = paid (st T) p) /\ items p (paid (st T) p) = Payment to amount.
Proof.
  intros Gp O Invoked. destruct (progress run top p i T (le_n _) O) as [_ [| (w & L & <- & Sent & During & ->)]]; [now left | right].
  destruct (pays run top w L Gp Sent) as (to' & amount' & number' & i' & _ & _ & Next & [Item _]%well_formed & ? & ? & _ & _ & ? & _).
  pose proof (sent_grows run (S w) T (who w)). replace number with number' by congruence. repeat split; auto; (lia || congruence).
Qed.

End Ledger.

Section Run.
Context {G : Group} {W : World} {m : mode} {initial : proc -> Z} {what : nat -> step} {T : nat} {now : nat -> @whole state}
        (all : Follows m (layers (system (layer initial))) what (S T) now) (faithful : Faithful what (S T)) (p : proc) (Gp : Good (S T) p).
Notation logs t := (logsOf (now t)).
Notation st t := (topOf (now t)).
Let run := logs_run all.
Let top := top_run all.

Lemma ledger_is_seen : call (logs T) p <> None -> hasLooked (memosOf (now T) p) = true -> InSnapshot (logs T) p = false -> In (ledger (st T) p) (seen (st T) p).
Proof.
  apply (has_seen all faithful (fun st => In (ledger st p) (seen st p)) p Gp).
  - intros t lengths L <- E Timely. pose proof (proj2 top t L) as M. rewrite E in M. unpack M. rewrite M. cbn. unfold Note. rewrite Timely, !put_same. now left.
  - intros t L Quiet Old. destruct (step_cases run top t L) as [[-> _] | [(c & E & _ & ->
      & _) | [(? & ? & _ & _ & _ & _ & _ & _ & _ & _ & ->) | (l & E & _ & ->)]]]; auto; cbn; unfold Note.
    + puts; auto. now destruct (proj1 (Quiet eq_refl) c).
    + destruct (Nat.eq_dec (who t) p) as [Who |]; [| now destruct (timely _); rewrite !put_other by auto].
      destruct (sees run t l L E) as [Op _], (Quiet Who) as [_ Out]. unfold InSnapshot in Out. cbv beta in Op. now rewrite <- Who, Op in Out.
Qed.

End Run.

Section Work.
Context {G : Group} {initial : proc -> Z} {corrupt : procs} {p : proc}.
Notation layer := (layers (system (onTop (Init initial) Bind))).
Context {acts : Acts layer corrupt p}.
Notation Able := (Able layer corrupt p (fun _ _ => True)).
Notation Excused := (Excused (corrupt := corrupt) (p := p)).
Let counted (top : state) := applied (ledger top p) p.

Lemma transfer_counts now lengths next : Ran layer corrupt now ->
  take WithoutRestated (bind layer corrupt now p (ReturnInnerSnapshot lengths)) = inl next -> numberOf lengths p <= counted (topOf next).
Proof.
  intros R Step. destruct (ran_further now (ReturnInnerSnapshot lengths) next R eq_refl Step) as (W & what & T & run & (all & _ & _ & Last) & _ & <- & Who & E & _).
  pose proof (logs_run all) as logs. pose proof (top_run all) as top. assert (Gp : Good (S (S T)) p) by (unfold Good; cbn; rewrite Last by auto; apply acts).
  pose proof (proj2 top T ltac:(lia)) as M. rewrite E in M. unpack M. unfold counted. rewrite M, Who. cbn. rewrite put_same.
  pose proof (settles logs top T lengths ltac:(lia) E (ledger_kept logs top _ T ltac:(lia))) as Done. rewrite Who in Done.
  apply (own_payments_are_applied logs top p) in Done; auto. now rewrite E in Done.
Qed.

(* The object does not refuse the call. *)
Let Proper (now : @whole state) := forall to amount number, call (logsOf now) p = Some (TransferCall to amount number) ->
  number <= S (sentBefore (memosOf now p)) /\ (1 <= number <= sentBefore (memosOf now p) -> log (logsOf now) p number = Payment to amount).
Let relied (c : option request) before := match c with Some (TransferCall _ _ _) => before | _ => 0 end.

Lemma can_answer now : Ready (p := p) counted (relied (call (logsOf now) p) (sentBefore (memosOf now p))) now -> hasLooked (memosOf now p) = true ->
  call (logsOf now) p <> None -> Proper now -> Able Excused now.
Proof.
  intros (Free & Published & Counts) Looked Open proper. specialize (Counts Looked). apply able_ran.
  intros (W & what & T & run & (all & _ & faithful & Last) & <-).
  assert (Gp : Good (S T) p) by (unfold Good; cbn; rewrite Last by auto; apply acts).
  assert (Earlier : Good T p) by (split; [apply Gp | apply (good_then _ Gp); lia]).
  assert (Seen : In (ledger (topOf (run T)) p) (seen (topOf (run T)) p)) by (apply (ledger_is_seen all faithful p Gp); auto; unfold InSnapshot;
    now rewrite (proj1 Free)).
  pose proof (shorter T all (le_S _ _ (le_n _))) as sofar. pose proof (logs_run sofar) as logs. pose proof (top_run sofar) as top.
  unfold Proper in proper. destruct (call (logsOf (run T)) p) as [c |] eqn:Call; [| easy]. destruct (call_known logs p c T (le_n _) Call) as (i & O & Invoked).
  pose proof (proj2 top i (opened_before _ O)) as M. rewrite Invoked in M. set (l := ledger (topOf (run T)) p) in *. unpack M; clear M.
  2: apply (can_return (Balance (balance l account))). 4: apply (can_return (Balances (map (balance l) Proc))).
  6: apply (can_return (Payments (Statement (logsOf (run T)) l account skipped))).
  2-7: auto; walk; auto; apply existsb_exists; exists l; (split; [assumption | apply same_refl]).
  destruct (proper _ _ _ eq_refl) as [Next Repeat]. pose proof (sent_before_call all faithful p i T (le_S _ _ (le_n _)) O) as Before. cbn in Counts.
  assert (Succeeds : 1 <= Receipt (topOf (run T)) p number <= sent (logsOf (run T)) p -> (1 <= number ->
    log (logsOf (run T)) p number = Payment to amount) -> Able Excused (run T)).
  { intros [?%Nat.leb_le Within] Same. apply (can_return (Paid true)); auto. walk; auto.
    - apply andb_true_intro. split; auto. apply Nat.leb_le. lia.
    - unfold RepeatsItsPayment. destruct (Nat.leb_spec 1 number); auto. rewrite Same, same_refl by assumption. apply implb_true_r. }
  unfold Receipt in Succeeds. destruct (call_has_paid logs top p i _ _ _ Earlier O Invoked) as [[Unpaid Sent] | (? & Number & ?)]; cbv beta in *.
  2: { apply Succeeds; destruct (Nat.ltb_spec 0 number), Number as [| Number]; try lia. now rewrite Number. }
  destruct (Nat.ltb_spec 0 number), (Nat.le_gt_cases number (sent (logsOf (run T)) p)); try lia; [apply Succeeds; [| intros; apply Repeat]; lia | |].
  all: destruct (funds_are_balance logs top p Earlier) as [Applied Funds]; [unfold counted in Counts; cbv beta; lia |]; cbv beta in *; fold l in Applied, Funds.
  all: assert (Number : (number == 0) || (number == S (sent (logsOf (run T)) p)) = true) by (apply orb_true_intro;
    destruct (same_spec number 0), (same_spec number (S (sent (logsOf (run T)) p))); auto; lia).
  all: destruct (amount <=? funds (topOf (run T)) p)%Z eqn:Enough.
  1,3: apply (can_append (Payment to amount)); [assumption | lia |]; walk; auto; [apply same_refl | unfold PaysOnce; now rewrite Unpaid].
  all: assert (Short : In l (ShortLedgers (topOf (run T)) p amount)) by (apply filter_In; split; auto; apply Z.ltb_lt; apply Z.leb_gt in Enough; lia).
  all: apply (can_return (Paid false)); auto; walk; auto; [unfold FailsOnlyIfUnpaid; now rewrite Unpaid | apply existsb_exists; eauto |].
  all: apply orb_true_intro; apply orb_prop in Number as [|]; [now left | right]; apply existsb_exists; exists l; now rewrite Applied.
Qed.

Lemma transfer_goes_on now : call (logsOf now) p <> None -> ~ TransferDeadEnd now p -> Able Excused now.
Proof.
  intros Open Alive. set (n := relied (call (logsOf now) p) (sentBefore (memosOf now p))). apply able_log_facts. intros facts.
  pose proof (proj1 (sent_in_call _ _ facts p)) as Sent.
  eapply able_then; [apply (can_get_ready counted transfer_counts n) |].
  { intros ?. apply Alive. now left. }
  { intros Early. subst n relied. cbv beta in Early. destruct (call (logsOf now) p) as [[] |] eqn:Call; try (destruct Early; lia). apply Alive. right.
    eauto 6. }
  intros here [| [Same ready]]; [now apply able_now |].
  eapply able_then; [apply (can_look counted transfer_counts _ _ ready); rewrite ?(same_call _ _ Same), ?(same_sent _ _ Same); auto |].
  { subst n relied. cbv beta. destruct (call (logsOf now) p) as [[] |]; lia. }
  intros next [| (Later & ? & ?)]; [now apply able_now |]. pose proof (same_call_trans _ Same Later) as Overall.
  apply can_answer; unfold Proper; rewrite ?(same_call _ _ Overall), ?(same_before _ _ Overall); auto. intros to amount number Call. split.
  - apply Nat.nlt_ge. intros ?. apply Alive. right. eauto 7.
  - intros Old. rewrite (same_items _ _ Overall). destruct (dec (log (logsOf now) p number) (Payment to amount)); auto. destruct Alive. right. eauto 8.
Qed.

End Work.

Theorem transfer_dischargeable {G : Group} initial m trace : 2 * F < N -> Dischargeable m (system (layer initial)) TransferDeadEnd trace.
Proof. intros enough. apply logs_dischargeable; [exact _ | assumption | intros; unrestated | intros; now apply transfer_goes_on]. Qed.
