(* Broadcast and OrderedBroadcast: one value for a slot, and only what its sender signed. *)
From Byzlin Require Export Runs.
From Byzlin Require Import Broadcast.

Definition Cleared st s p q := looked st s p q = true /\ conflicts st s p q = false.

Section Guards.
Context {G : Group} {corrupt : procs} {st : state}.

Lemma clean_read {p q s v} : ReadsLastWrite corrupt q v (echo st s q) = true -> IsConflict corrupt st p q s v = false ->
  corrupt q = false -> echo st s q = None \/ echo st s q = echo st s p.
Proof.
  unfold ReadsLastWrite, IsConflict. intros R C Hq. rewrite Hq in *. cbn in *. decode. subst v.
  destruct (echo st s q); auto. apply andb_false_elim in C as [|]; decode; [discriminate |].
  destruct (echo st s p); cbn in *; right; congruence.
Qed.

Lemma all_cleared {p s} : HasReadAllEchoes st p s = true -> SawNoConflict st p s = true ->
  ready st s p = None -> forall q, In q Proc -> q <> p -> Cleared st s p q.
Proof.
  intros R C E q I D. pose proof (all_of R q I) as R'. pose proof (all_of C q I) as C'. cbn in R', C'.
  unfold Rivals in R'. rewrite E, Others_true in R' by assumption. decode. now split.
Qed.

End Guards.

(* The line shows a certificate for a message of an instance, as a correct process's own. *)
Definition Carries {G : Group} (x : step) s c :=
  x = Writes (InDeliver s (Holds c)) /\ instance s <> 0 \/
  exists pr, x = Writes (InSaved (Holds pr)) /\ In (s, c) (messages pr) /\ EnoughSigners c = true.

Definition Backed {G : Group} {W : World} T st s v := exists p, Good T p /\ In v (votes st s p).

Lemma certified_backed {G : Group} {W : World} T t st s c :
  t < T -> EnoughSigners c = true -> VotesNotForged (cor t) st s (Some c) = true -> Backed T st s (certified c).
Proof.
  unfold EnoughSigners. intros L E V. decode. destruct (some_good T _ E) as (p & Gp & I). decode.
  pose proof (all_of V p I) as H. cbn in H. rewrite (good_then t Gp L) in H. cbn in H. decode. now exists p.
Qed.

Lemma certifiable_backed {G : Group} {W : World} T st s v : Certifiable (cor (pred T)) st s v -> Backed T st s v.
Proof. intros (p & Gp & H)%(some_good T). rewrite (proj2 Gp) in H. cbn in H. decode. now exists p. Qed.

(** How one step changes each variable *)

Section Moves.
Context {G : Group} {m : mode} {corrupt : procs} {st : state} {p : proc} {x : step} {st' : state}.

Definition Moves := take m (BindCells corrupt st p x) = inl st' \/ exists to, st' = st <| call := to |>.

Lemma outer_moves : take m (Bind corrupt st p x) = inl st' -> Moves.
Proof.
  intros H. unfold Moves. destruct x as [| | | | | | [[] [] | | | | |] | | | | | | | | |]; auto.
  1-3: unpack H; eauto.
  left. apply take_guard, proj2, take_guard, proj2 in H. exact H.
Qed.

Lemma ordered_moves : take m (OrderedBroadcast.Bind corrupt st p x) = inl st' -> take m (BindCells corrupt st p x) = inl st'.
Proof.
  destruct x as [| | | | | | [| s [] | | | |] | | | | | | | | |]; auto; cbn; unfold outer; destruct (instance s == 0); auto.
  all: cbn; now destruct (OrderedBroadcast.IsItem s), (OrderedBroadcast.HasDeliveredPreviousItem st p s).
Qed.

Context (M : Moves).

Ltac each_move := let H := fresh in destruct M as [H | [? ->]]; clear M; [moves_of H | cbn; auto].

Lemma signed_moves s : signed st' s = signed st s \/
  signed st s = None /\ s = Slot 0 p (ts s) /\ exists v, x = Writes (InSend 0 (Holds (ts s, v))) /\ signed st' s = Some v.
Proof.
  each_move. match goal with y : (nat * payload)%type |- _ => destruct y end.
  puts; auto. use TimestampUnused as U. cases; auto. right. cbn. eauto.
Qed.

Lemma echo_moves s r : echo st' s r = echo st s r \/
  r = p /\ echo st s r = None /\ exists v, x = Writes (InEcho s (Holds v)) /\ instance s = 0 /\ echo st' s r = Some v /\
                                           (corrupt (sender s) = false -> signed st s = Some v).
Proof.
  each_move. puts; auto. use WrittenOnce as U. use MessageNotForged as V.
  cases; auto; right; repeat esplit; eauto; congruence.
Qed.

Lemma cleared_moves s r q : Cleared st' s r q -> Cleared st s r q \/
  r = p /\ echo st s r <> None /\ (corrupt q = false -> echo st s q = None \/ echo st s q = echo st s r).
Proof.
  unfold Cleared. each_move; puts; auto; intros [? ?]; try discriminate.
  use AwaitsEcho as A. decode. eauto 6 using clean_read.
Qed.

Lemma ready_moves s r : ready st' s r = ready st s r /\ votes st' s r = votes st s r \/
  exists v, echo st s r = Some v /\ ready st' s r = Some v /\ votes st' s r = v :: votes st s r /\
            (ready st s r = None -> forall q, In q Proc -> q <> r -> Cleared st s r q).
Proof. each_move. puts; auto. use HasEchoed as E. decode. right. eauto 7 using all_cleared. Qed.

Lemma deliver_moves s r : deliver st' s r = deliver st s r \/
  r = p /\ exists c, x = Writes (InDeliver s (Holds c)) /\ instance s = 0 /\ deliver st' s r = Some c /\
                     EnoughSigners c = true /\ VotesNotForged corrupt st s (Some c) = true.
Proof. each_move. puts; auto. decode. right. eauto 8. Qed.

End Moves.

(** Invariants *)

Section Run.
Context {G : Group} {W : World} {m : mode} {what : nat -> step} {T : nat} {st : nat -> state}.

Definition CellsRun := st 0 = Init /\ forall t, t < T -> @Moves G m (cor t) (st t) (who t) (what t) (st (S t)).

Context (run : CellsRun).
Let move t (L : t < T) := proj2 run t L.

Lemma echo_stays t s p v : t < T -> echo (st t) s p = Some v -> echo (st (S t)) s p = Some v.
Proof. intros L E. destruct (echo_moves (move t L) s p) as [| (_ & ? & _)]; congruence. Qed.

Lemma signed_stays t s v : t < T -> signed (st t) s = Some v -> signed (st (S t)) s = Some v.
Proof. intros L E. destruct (signed_moves (move t L) s) as [| (? & _)]; congruence. Qed.

Lemma backed_stays t u s v : t <= u -> u <= T -> Backed T (st t) s v -> Backed T (st u) s v.
Proof.
  apply (stays T (fun t => Backed T (st t) s v)). intros k L (p & ? & ?). exists p. split; auto.
  destruct (ready_moves (move k L) s p) as [[_ ->] | (w & _ & _ & -> & _)]; cbn; auto.
Qed.

Lemma ready_echoed s p : forall t, t <= T -> forall v, ready (st t) s p = Some v -> echo (st t) s p = Some v.
Proof.
  over_time run. intros v E. apply echo_stays; auto.
  destruct (ready_moves (move t L) s p) as [[? _] | (w & ? & ? & _)]; [apply IH |]; congruence.
Qed.

Lemma voted_ready s p : forall t, t <= T -> forall v, In v (votes (st t) s p) -> ready (st t) s p = Some v.
Proof.
  over_time run. intros v. destruct (ready_moves (move t L) s p) as [[-> ->] | (w & ? & -> & -> & _)]; auto.
  intros [| E%IH%ready_echoed]; [congruence .. | lia].
Qed.

Lemma echoed_signed s p : cor (pred T) (sender s) = false ->
  forall t, t <= T -> forall v, echo (st t) s p = Some v -> signed (st t) s = Some v.
Proof.
  intros C. over_time run. intros v E. apply signed_stays; auto.
  destruct (echo_moves (move t L) s p) as [| (_ & _ & w & _ & _ & ? & ->)]; [apply IH; congruence | congruence |].
  apply (cor_grows t (pred T)); [lia | assumption].
Qed.

(* p has found no conflict at q after its own echo. *)
Let Past t s p q := Cleared (st t) s p q \/ ready (st t) s p <> None.

Lemma past_moves t s p q : t < T -> In q Proc -> q <> p -> Past (S t) s p q -> Past t s p q \/
  p = who t /\ echo (st t) s p <> None /\ (cor t q = false -> echo (st t) s q = None \/ echo (st t) s q = echo (st t) s p).
Proof.
  unfold Past. intros L I D [[|]%(cleared_moves (move t L)) | R]; auto. left.
  destruct (ready_moves (move t L) s p) as [[<- _] | (w & _ & _ & _ & C)]; auto.
  destruct (ready (st t) s p); [right; discriminate | auto].
Qed.

Lemma past_echoed s p q : In q Proc -> q <> p -> forall t, t <= T -> Past t s p q -> exists v, echo (st t) s p = Some v.
Proof.
  intros I D. refine (upto T _ _ _); [unfold Past; rewrite (proj1 run); now intros [[] |] |].
  intros t L IH [[v ?]%IH | (_ & ? & _)]%past_moves; eauto using echo_stays.
  destruct (echo (st t) s p) eqn:?; [eauto using echo_stays | easy].
Qed.

(* Of two that have passed each other, the second read the first one's echo. *)
Lemma past_agree s p q : Good T p -> Good T q -> p <> q ->
  forall t, t <= T -> Past t s p q -> Past t s q p -> exists v, echo (st t) s p = Some v /\ echo (st t) s q = Some v.
Proof.
  intros Gp Gq D. pose proof (proj1 Gp). pose proof (proj1 Gq).
  refine (upto T _ _ _); [unfold Past; rewrite (proj1 run); now intros [[] |] |]. intros t L IH P Q.
  enough (exists v, echo (st t) s p = Some v /\ echo (st t) s q = Some v) as (v & ? & ?) by eauto using echo_stays.
  apply past_moves in P as [P | (? & _ & P)], Q as [Q | (? & _ & Q)]; auto; try congruence.
  - apply past_echoed in P as [v P]; auto with arith. exists v. destruct (Q (good_then t Gp L)); split; congruence.
  - apply past_echoed in Q as [v Q]; auto with arith. exists v. destruct (P (good_then t Gq L)); split; congruence.
Qed.

Theorem one_ready t s p q v w : t <= T -> Good T p -> Good T q -> ready (st t) s p = Some v -> ready (st t) s q = Some w -> v = w.
Proof.
  intros L Gp Gq P Q. destruct (Nat.eq_dec p q) as [| D]; [congruence |].
  destruct (past_agree s p q Gp Gq D t L) as (x & ? & ?); [right; congruence .. |].
  apply ready_echoed in P, Q; auto. congruence.
Qed.

Theorem one_backed t u s v w : t <= T -> u <= T -> Backed T (st t) s v -> Backed T (st u) s w -> v = w.
Proof.
  intros ? ? (p & ? & P)%(backed_stays t T) (q & ? & Q)%(backed_stays u T); auto.
  apply (one_ready T s p q); auto using voted_ready.
Qed.

Lemma backed_echoed t s v : t <= T -> Backed T (st t) s v -> exists p, Good T p /\ echo (st t) s p = Some v.
Proof. intros L (p & ? & ?). eauto using ready_echoed, voted_ready. Qed.

Theorem backed_signed t s v : t <= T -> cor (pred T) (sender s) = false -> Backed T (st t) s v -> signed (st t) s = Some v.
Proof. intros L C (p & _ & ?)%backed_echoed; eauto using echoed_signed. Qed.

Theorem delivered_backed s p : forall t, t <= T -> forall v, ValueIn (deliver (st t) s p) = Some v -> Backed T (st t) s v.
Proof.
  over_time run. intros v E. apply (backed_stays t); auto.
  destruct (deliver_moves (move t L) s p) as [D | (_ & c & _ & _ & D & ? & ?)]; rewrite D in E; auto.
  injection E as <-. now apply (certified_backed T t).
Qed.

Lemma empty_earlier t u s p : t <= u -> u <= T -> deliver (st u) s p = None -> deliver (st t) s p = None.
Proof.
  intros L1 L2. apply (stays T (fun u => deliver (st u) s p = None -> deliver (st t) s p = None) t u); auto.
  intros k L IH E. apply IH. destruct (deliver_moves (move k L) s p) as [| (_ & c & _ & _ & ? & _)]; congruence.
Qed.

Theorem broadcast_invariants : let corrupt := cor (pred T) in
  I1 corrupt (st T) /\ I2 (st T) /\ I3 corrupt (st T) /\ I4 corrupt (st T) /\ Agreement corrupt (st T) /\ Integrity corrupt (st T).
Proof.
  intros corrupt. assert (B : forall s v, Delivered corrupt (st T) s v \/ Certifiable corrupt (st T) s v -> Backed T (st T) s v).
  { intros s v [(p & _ & ?) |]; eauto using delivered_backed, certifiable_backed. }
  repeat split.
  - intros s v (p & ? & ?)%B. exists p. auto using voted_ready.
  - intros s p v. now apply ready_echoed.
  - intros s v w (p & ? & ?) (q & ? & ?). now apply (one_ready T s p q).
  - intros s v w ? ?. apply (one_backed T T s); auto.
  - intros s v w ? ?. apply (one_backed T T s); auto.
  - intros s v ? ?. apply backed_signed; auto.
Qed.

End Run.

Lemma outer_run {G : Group} {W : World} {m what T st} : Follows m layer what T st -> @CellsRun G W m what T st.
Proof. intros [? H]. split; auto. intros t L. apply outer_moves, H, L. Qed.

Lemma ordered_run {G : Group} {W : World} {m what T st} : Follows m OrderedBroadcast.layer what T st -> @CellsRun G W m what T st.
Proof. intros [? H]. split; auto. intros t L. left. apply ordered_moves, H, L. Qed.

Section Ordered.
Context {G : Group} {W : World} {m what T st} (run : Follows m OrderedBroadcast.layer what T st).
Let cells := ordered_run run.

Lemma echoed_in_order s p : forall t, t <= T -> echo (st t) s p <> None ->
  1 <= ts s /\ (1 < ts s -> deliver (st t) (Slot (instance s) (sender s) (ts s - 1)) p <> None).
Proof.
  refine (upto T _ _ _); [now rewrite (proj1 run) |]. intros t L IH Echoed.
  enough (1 <= ts s /\ (1 < ts s -> deliver (st t) (Slot (instance s) (sender s) (ts s - 1)) p <> None)) as [? D].
  { split; auto. intros K E. apply (D K), (empty_earlier cells t (S t)); auto. }
  destruct (echo_moves (proj2 cells t L) s p) as [| (-> & _ & v & E & ? & _)]; [apply IH; congruence |].
  pose proof (proj2 run t L) as H'. rewrite E in H'. cbn [bind OrderedBroadcast.layer] in H'. unpack H'; [| now decode].
  use OrderedBroadcast.IsItem as A. use OrderedBroadcast.HasDeliveredPreviousItem as B. decode. split; auto.
  intros K%Nat.ltb_lt. rewrite K in B. cbn [implb] in B. now decode.
Qed.

Theorem ordered_invariants : let corrupt := cor (pred T) in
  Agreement corrupt (st T) /\ Integrity corrupt (st T) /\
  OrderedBroadcast.ItemsStartAtOne corrupt (st T) /\ OrderedBroadcast.EarlierItemsDelivered corrupt (st T).
Proof.
  do 2 (split; [apply (broadcast_invariants cells) |]). split.
  - intros s v (p & _ & E)%certifiable_backed%(backed_echoed cells); auto. apply (echoed_in_order s p T); [auto | congruence].
  - intros [i j n] v k B%certifiable_backed. cbn. revert v B. induction n as [| n IH]; [lia |].
    intros v (p & Gp & E)%(backed_echoed cells) K; auto. destruct (echoed_in_order (Slot i j (S n)) p T) as [_ D]; [auto | congruence |].
    cbn in D. rewrite Nat.sub_0_r in D. destruct (deliver (st T) (Slot i j n) p) as [c |] eqn:C; [| destruct D; auto; lia].
    destruct (Nat.eq_dec k n) as [-> |]; [exists (certified c), p; now rewrite C |].
    apply (IH (certified c)); [| lia]. apply (delivered_backed cells _ p); auto. now rewrite C.
Qed.

End Ordered.
