(* Rounds, as the proofs use them, and the way from a run back to the claims.

   Every proof that a call ends is by contradiction, and speaks only of the processes that are correct at the end of the
   trace (`Good`). It supposes that nothing comes of a round, and shows that some good process then owes one duty all through it.
   The duties speak of the processes that are correct at the time. Those are more, and with more of them more is owed.

   Where nothing is owed, any number of rounds fit into one moment. So a bound in rounds also shows that a trace at rest has no open call. *)
From Byzlin Require Export Runs.

Lemma somebody_intro {G : Group} (P : procs) q : In q Proc -> P q = true -> somebody P = true.
Proof. intros. apply existsb_exists. eauto. Qed.

Lemma somebody_true {G : Group} (P : procs) : somebody P = true -> exists q, In q Proc /\ P q = true.
Proof. apply existsb_exists. Qed.

Lemma count_le {G : Group} (P Q : procs) : (forall q, In q Proc -> P q = true -> Q q = true) -> count P <= count Q.
Proof. apply filter_le. Qed.

Lemma count_most {G : Group} P : count P <= N.
Proof. rewrite <- count_all. now apply count_le. Qed.

Lemma isSome_intro {A} (x : option A) : x <> None -> isSome x = true.
Proof. now destruct x. Qed.

Lemma above_step {A B m} {below : twin A} {init : B} {own corrupt now p x next} :
  take m (bind (above below init own) corrupt now p x) = inl next ->
  take m (bind below corrupt (fst now) p x) = inl (fst next) /\ take m (own corrupt (fst now) (snd now) p x) = inl (snd next).
Proof. apply take_both. Qed.

Section Runs.
Context {G : Group} {W : World}.

Lemma lower_run {A B m} {below : twin A} {init : B} {own what T st} :
  Follows m (above below init own) what T st -> Follows m below what T (fun t => fst (st t)).
Proof. intros [First Steps]. split; [now rewrite First | now intros t []%Steps%above_step]. Qed.

Lemma upper_run {A B m} {a : twin A} {b : twin B} {what T st} : Follows m (along a b) what T st -> Follows m b what T (fun t => snd (st t)).
Proof. intros [First Steps]. split; [now rewrite First | now intros t []%Steps%above_step]. Qed.

Lemma upper_step {A B m} {below : twin A} {init : B} {own what T st} : Follows m (above below init own) what T st ->
  forall t, t < T -> take m (own (cor t) (fst (st t)) (snd (st t)) (who t) (what t)) = inl (snd (st (S t))).
Proof. intros [_ Steps]. now intros t []%Steps%above_step. Qed.

(* The good processes are at least N-F. *)
Lemma many_good T (P : procs) : (forall q, Good T q -> P q = true) -> N <= count P + F.
Proof.
  intros All. pose proof (cor_few (pred T)). pose proof (filter_split (cor (pred T)) Proc) as E. unfold Proc at 3 in E. rewrite seq_length in E.
  enough (count (fun q => negb (cor (pred T) q)) <= count P) by (unfold count in *; lia).
  apply count_le. intros q I C. decode. now apply All.
Qed.

Lemma good_correct {T p} t : Good T p -> t < T -> correct (cor t) p = true.
Proof. intros Gp L. unfold correct. now rewrite (good_then t Gp L). Qed.

(* Induction over the stretch from i to j. *)
Lemma during (P : nat -> Prop) i j : P i -> (forall t, i <= t < j -> P t -> P (S t)) -> forall t, i <= t <= j -> P t.
Proof. intros First Next t [L1 L2]. induction L1; [| apply Next, IHL1]; auto; lia. Qed.

End Runs.

Section Fair.
Context {G : Group} {W : World} {T : nat} {owed : nat -> proc -> duty -> bool}.

(* No good process owes one duty all the way from time i to time j. *)
Definition Fair i j := i <= j /\ forall p d, Good T p -> ~ forall t, i <= t <= j -> owed t p d = true.
Fixpoint Fairs r i j := match r with 0 => i <= j | S r => exists k, Fair i k /\ Fairs r k j end.

Lemma fairs_le {r i j} : Fairs r i j -> i <= j.
Proof. revert i. induction r as [| r IH]; cbn; auto. intros i (k & [? _] & ?%IH). lia. Qed.

Lemma fairs_from {r i j} h : Fairs r i j -> h <= i -> Fairs r h j.
Proof.
  destruct r; cbn; [lia |]. intros (k & [? Ends] & ?) ?. exists k. split; auto. split; [lia |].
  intros p d Gp All. apply (Ends p d Gp). intros. apply All. lia.
Qed.

Lemma fairs_to {r i j} k : j <= k -> Fairs r i j -> Fairs r i k.
Proof. intros L. revert i. induction r as [| r IH]; cbn; [lia |]. intros i (u & ? & ?). eauto. Qed.

Lemma fairs_split a b {r i j} : Fairs r i j -> a + b <= r -> exists k, Fairs a i k /\ Fairs b k j /\ i <= k <= j.
Proof.
  revert a b i. induction r as [| r IH]; intros a b i H Le.
  { replace a with 0 by lia. replace b with 0 by lia. exists i. cbn in *. lia. }
  pose proof (fairs_le H). destruct H as (k & Round & Rest). pose proof (proj1 Round). destruct a as [| a]; [destruct b as [| b] |].
  - exists i. cbn. lia.
  - destruct (IH 0 b k Rest) as (u & ? & ? & ?); [lia |]. exists i. cbn. repeat split; try lia. exists k. split; auto. now apply (fairs_from (i := u)).
  - destruct (IH a b k Rest) as (u & ? & ? & ?); [lia |]. exists u. cbn. repeat split; eauto; lia.
Qed.

(* Takes the first round off. *)
Lemma fairs_first {r i j} : Fairs (S r) i j -> exists k, Fair i k /\ Fairs r k j /\ i <= k <= j.
Proof. intros (k & Round & Rest). pose proof (proj1 Round). pose proof (fairs_le Rest). eauto. Qed.

(* In a round there is a moment at which p does not owe d. *)
Lemma fair_moment {i j} p d : Fair i j -> Good T p -> exists t, i <= t <= j /\ owed t p d = false.
Proof.
  intros [L Ends] Gp. destruct (find (fun t => negb (owed t p d)) (seq i (S j - i))) as [t |] eqn:E.
  - apply find_some in E as [I%in_seq E]. decode. exists t. split; auto. lia.
  - destruct (Ends p d Gp). intros t ?. apply negb_false_iff, (find_none _ _ E), in_seq. lia.
Qed.

End Fair.
Arguments Fair {G W} T owed i j.
Arguments Fairs {G W} T owed r i j : simpl never.

(* p neither begins nor ends a call from time i to time j. *)
Definition Undisturbed {G : Group} {W : World} (what : nat -> step) p i j := forall t, i <= t < j -> who t = p -> plain (what t) = true.

Lemma stays_open {G : Group} {W : World} {what p i j} : Undisturbed what p i j -> opened what p i <> None -> forall t, i <= t <= j -> opened what p t <> None.
Proof. intros Quiet Open. refine (during _ i j Open _). intros t ? ?. rewrite opened_plain; auto. Qed.

(* A process that takes the step Corrupt is not good. *)
Definition Faithful {G : Group} {W : World} (what : nat -> step) T := forall t, t < T -> what t = Corrupt -> ~ Good T (who t).

Lemma tells_faithful {G : Group} {W : World} {what trace T} : Tells what trace T -> Faithful what T.
Proof.
  intros tells t L E [_ C]. rewrite <- (faulty_cor _ _ _ tells) in C. pose proof (told _ _ _ tells t) as Line. rewrite E in Line.
  specialize (Line ltac:(discriminate)). enough (faulty trace (who t) = true) by congruence.
  apply existsb_exists. exists (who t, Corrupt). split; [| apply same_refl]. rewrite <- Line. apply nth_In.
  destruct (Nat.le_gt_cases (length trace) t); auto. unfold lineAt in Line. now rewrite nth_overflow in Line.
Qed.

(* Only a process can be corrupted. *)
Definition OnlyProcesses {G : Group} (W : World) := forall t p, cor t p = true -> In p Proc.

Lemma only_processes {G : Group} trace enough : OnlyProcesses (worldOf trace enough).
Proof.
  intros t p. cbn. induction t as [| t IH]; [discriminate |]. cbn.
  destruct (mem _ Proc) eqn:I; auto. destruct (negb _); auto. cbn. destruct (snd _); auto. destruct (WithinBudget _ _); auto. decode. now puts.
Qed.

Lemma follow_app {G : Group} {X} m (layer : twin X) a b now :
  follow m layer now (a ++ b) = match follow m layer now a with Some mid => follow m layer mid b | None => None end.
Proof. revert now. induction a as [| l a IH]; cbn [follow app]; auto. intros now. destruct (take m _); auto. Qed.

Lemma firstn_line (trace : list line) t : t < length trace -> firstn (S t) trace = firstn t trace ++ [lineAt trace t].
Proof. revert t. induction trace as [| l rest IH]; cbn [length]; [lia |]. intros [| t] L; [reflexivity |]. cbn [firstn app]. f_equal. apply IH. lia. Qed.

Section Claims.
Context {G : Group} {X : Type} (m : mode) (sys : system X) (idles : Idles (layers sys)) (enough : 2 * F < N).

(* What is left to prove of each object: in no run does a good process stay in one call for that many rounds. *)
Definition NoCallLasts rounds := forall (W : World) what T st p i j,
  Follows m (layers sys) what T st -> OnlyProcesses W -> Faithful what T -> Good T p -> j < T ->
  opened what p i <> None -> Undisturbed what p i j -> ~ Fairs T (fun t => owes sys (cor t) (st t)) rounds i j.

Context (trace : list line).
Let W := worldOf trace enough.

Lemma prefix_reaches run : Accepts m (layers sys) trace -> Follows (W := W) m (layers sys) (whatAt trace) (S (length trace)) run ->
  forall t, t <= length trace -> Reaches m (layers sys) (firstn t trace) (corruptAt trace t) (run t).
Proof.
  intros (corrupt & st & Whole) [First Steps]. refine (upto _ _ _ _); [now rewrite First |]. intros t L IH. unfold Reaches in *.
  rewrite <- (firstn_skipn (S t) trace), follow_app in Whole. rewrite firstn_line, follow_app, IH in * by assumption. cbn [follow] in *.
  destruct (take m (Step _ _ _)) as [[c next] |] eqn:E; [| discriminate].
  apply (one_line trace enough m _ idles) in E as (Ec & En & _). specialize (Steps t ltac:(lia)). cbn [fst snd cor who W worldOf] in *. congruence.
Qed.

Theorem calls_end rounds : NoCallLasts rounds -> CallsEndWithin m sys trace rounds.
Proof.
  intros Bound accepted p began i j Hp Lj Enough Oi Oj. pose proof accepted as (corrupt & st & H).
  apply (run_of _ enough _ _ idles) in H as (tells & _ & run & follows & _). fold W in tells, follows.
  rewrite (opened_told _ p i tells Hp) in Oi. rewrite (opened_told _ p j tells Hp) in Oj.
  destruct (opened_some _ Oi) as (? & Wp & _), (opened_some _ Oj) as (_ & _ & _ & Last).
  assert (Gp : Good (W := W) (S (length trace)) p) by (split; [rewrite <- Wp; apply who_correct | now rewrite <- (faulty_cor _ _ _ tells)]).
  apply (Bound W _ _ run p i j follows (only_processes _ _) (tells_faithful tells) Gp); [lia | congruence | |].
  - intros t ? Wt. destruct (plain (whatAt trace t)) eqn:P; auto. apply Last in P; auto; lia.
  - clear Bound Oi Oj Last H. revert i Enough. induction rounds as [| r IH]; [easy |]. intros i (k & [Le Ends] & Rest%IH). exists k. split; auto.
    apply fairs_le in Rest. split; auto. intros q d Gq All.
    assert (At : forall t, i <= t <= k -> OwesAt m sys trace t q d).
    { intros t ?. exists (corruptAt trace t), (run t). split; [apply prefix_reaches; auto; lia |].
      split; [split; [apply Gq | apply (good_then t Gq); lia] | now apply All]. }
    destruct (Ends q d) as (t & ? & []); auto.
Qed.

Theorem rests rounds : NoCallLasts rounds -> RestsWithNoOpenCall m sys trace.
Proof.
  intros Bound accepted Rest p Hp. destruct (openCall _ p _) as [began |] eqn:E; auto.
  destruct (calls_end rounds Bound accepted p began (length trace) (length trace)); auto.
  clear Bound. induction rounds; cbn; auto. exists (length trace). repeat split; auto. now intros q d []%Rest.
Qed.

End Claims.
