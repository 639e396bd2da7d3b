(* RetiringBroadcast: one value for a slot although cells are erased, and the bound on cells. *)
From Byzlin Require Export BroadcastSafety.
From Byzlin Require Import Broadcast RetiringBroadcast.

Notation Open st s p := (saved st p < instance s).

(* `stored` counts at least the cells that are filled, and they are all of its instance. *)
Definition Counted (filled : register -> slot -> bool) (stored : nat * nat) :=
  exists cells, length cells <= snd stored /\ forall r s, filled r s = true -> In (r, s) cells /\ instance s = fst stored.

Lemma counted_less (f g : register -> slot -> bool) n : (forall r s, g r s = true -> f r s = true) -> Counted f n -> Counted g n.
Proof. intros H (l & ? & ?). exists l. auto. Qed.

Lemma counted_fill (f g : register -> slot -> bool) n r0 s0 : implb (0 <? snd n) (fst n == instance s0) = true ->
  (forall r s, g r s = true -> f r s = true \/ r = r0 /\ s = s0) -> Counted f n -> Counted g (instance s0, S (snd n)).
Proof.
  intros Old H (l & ? & In). exists ((r0, s0) :: l). split; [cbn; lia |]. intros r s [[? ?]%In | [-> ->]]%H; cbn; auto.
  split; auto. destruct (0 <? snd n) eqn:E; cbn in Old; decode; [congruence |]. destruct l; cbn in *; [tauto | lia].
Qed.

Lemma counted_erase (f g : register -> slot -> bool) n r0 s0 : f r0 s0 = true ->
  (forall r s, g r s = true -> f r s = true /\ (r, s) <> (r0, s0)) -> Counted f n -> Counted g (fst n, snd n - 1).
Proof.
  intros Old H (l & L & In). destruct (In _ _ Old) as [(a & b & ->)%in_split _]. exists (a ++ b). rewrite app_length in *.
  split; [cbn in *; lia |]. intros r s [[I ?]%In ?]%H. split; auto. apply in_elt_inv in I. tauto.
Qed.

Section Moves.
Context {G : Group} {m corrupt st p x st'} (M : take m (Bind corrupt st p x) = inl st').

Lemma saved_moves r : saved st r <= saved st' r.
Proof. moves_of M. use SavedGrows as U. decode. now puts. Qed.

Lemma echo_moves s r : echo (base st') s r = echo (base st) s r \/ echo (base st) s r = None /\ ts s <= N \/
                       echo (base st') s r = None /\ ~ Open st s r.
Proof.
  moves_of M; puts; auto.
  - use HasSavedProof as U. destruct (echo (base st) _ p); auto. cbn in U. decode. do 2 right. split; auto. lia.
  - use WrittenOnce as U. use TimestampBounded as B. cases; auto.
Qed.

Lemma cleared_moves s r q : Cleared (base st') s r q -> Cleared (base st) s r q \/
  r = p /\ echo (base st) s r <> None /\ In (s, q) (unconfirmed st' r) /\
  (corrupt q = false -> echo (base st) s q = None \/ echo (base st) s q = echo (base st) s r).
Proof.
  unfold Cleared. moves_of M; try (now puts; auto; intros [? ?]).
  use AwaitsEcho as A. puts; auto; intros [_ C]; rewrite C; cbn; puts; decode; right; repeat split; cbn; eauto using clean_read.
Qed.

Lemma unconfirmed_moves s r q : In (s, q) (unconfirmed st r) ->
  In (s, q) (unconfirmed st' r) \/ ~ Open st' s r \/ (corrupt q = false -> saved st q <= saved st r).
Proof.
  moves_of M; try (destruct (negb _); puts; cbn; now auto); puts; auto; intros I; rewrite filter_In; cbn.
  1-3: match goal with |- context [Others ?o _] => destruct (Nat.eq_dec q o) as [-> |]; [| now auto using Others_true] end;
    do 2 right; intros C; use ReadsLastWrite as R; rewrite C in *; cbn in *; decode; try discriminate; injection R as <-; decode; lia.
  destruct (_ <? _) eqn:E; auto. decode. right. left. lia.
Qed.

Lemma votes_moves s r : votes (base st') s r = votes (base st) s r \/
  exists v, votes (base st') s r = v :: votes (base st) s r /\ Open st s r /\ echo (base st) s r = Some v /\
    (ready (base st) s r = None -> forall q, In q Proc -> q <> r -> Cleared (base st) s r q /\ ~ In (s, q) (unconfirmed st r)).
Proof.
  moves_of M. puts; auto. use HasEchoed as E. use InCurrentInstance as C. use CheckedSavedAfterEchoes as U. decode.
  right. eexists. split; [reflexivity |]. split; [lia |]. split; auto. intros ? q I ?. split; [eauto using all_cleared |].
  pose proof (all_of U q I) as U'. cbn in U'. now decode.
Qed.

Lemma ready_moves s r v : ready (base st') s r = Some v -> ready (base st) s r = Some v \/ In v (votes (base st') s r).
Proof. moves_of M; puts; auto; [discriminate |]. intros [= ->]. cbn. auto. Qed.

Lemma deliver_moves s r c : deliver (base st') s r = Some c -> deliver (base st) s r = Some c \/ Carries x s c.
Proof. moves_of M; puts; auto; [discriminate |]. intros [= ->]. decode. right. now left. Qed.

Lemma carried s c : Carries x s c -> EnoughSigners c = true /\ VotesNotForged corrupt (base st) s (Some c) = true.
Proof.
  pose proof M as H. clear M. intros [[-> ?] | (pr & -> & I & ?)]; unpack H; auto; [now decode |].
  use QuotesNotForged as Q. pose proof (all_of Q _ I) as Q'. cbv beta iota in Q'. now decode.
Qed.

Lemma stored_moves q : Counted (fun r s => Filled (base st) r s q) (stored st q) -> Counted (fun r s => Filled (base st') r s q) (stored st' q).
Proof.
  moves_of M; match goal with |- context [if isSome (?f _ ?s p) then _ else _] =>
    pose (reg := ltac:(lazymatch f with echo => exact EchoCell | ready => exact ReadyCell | deliver => exact DeliverCell end));
    destruct (isSome (f (base st) s p)) eqn:E; (destruct (Nat.eq_dec q p) as [-> |]; [rewrite ?put_same | rewrite ?put_other by assumption]);
    first [apply counted_less | apply (counted_erase _ _ _ reg s E) | apply (counted_fill _ _ _ reg s); [assumption |]] end;
    subst reg; intros [] ?; cbn; puts; auto; try easy; split; congruence.
Qed.

End Moves.

Section Run.
Context {G : Group} {W : World} {m what T st} (run : Follows m layer what T st).
Let move t (L : t < T) := proj2 run t L.

Lemma votes_stay t s p v : t < T -> In v (votes (base (st t)) s p) -> In v (votes (base (st (S t))) s p).
Proof. intros L. destruct (votes_moves (move t L) s p) as [-> | (w & -> & _)]; cbn; auto. Qed.

Lemma backed_stays t u s v : t <= u -> u <= T -> Backed T (base (st t)) s v -> Backed T (base (st u)) s v.
Proof. apply (stays T (fun t => Backed T (base (st t)) s v)). intros k L (p & ? & ?). exists p. auto using votes_stay. Qed.

Lemma ready_voted s p v : forall t, t <= T -> ready (base (st t)) s p = Some v -> In v (votes (base (st t)) s p).
Proof. over_time run. intros [|]%(ready_moves (move t L)); auto using votes_stay. Qed.

Lemma echo_stays t s p : t < T -> Open (st (S t)) s p ->
  Open (st t) s p /\ (echo (base (st t)) s p <> None -> echo (base (st (S t))) s p = echo (base (st t)) s p).
Proof.
  intros L O. pose proof (saved_moves (move t L) p). split; [lia |].
  destruct (echo_moves (move t L) s p) as [| [[] | []]]; auto; [tauto | lia].
Qed.

Lemma voted_echoed s p v : forall t, t <= T -> In v (votes (base (st t)) s p) -> Open (st t) s p -> echo (base (st t)) s p = Some v.
Proof.
  over_time run. intros V [O Same]%echo_stays; auto.
  enough (E : echo (base (st t)) s p = Some v) by (rewrite Same; congruence).
  destruct (votes_moves (move t L) s p) as [E | (w & E & _ & ? & _)]; rewrite E in V; [| destruct V as [-> |]]; auto.
Qed.

Lemma cleared_echoed s p q : forall t, t <= T -> Cleared (base (st t)) s p q -> Open (st t) s p -> echo (base (st t)) s p <> None.
Proof.
  over_time run; [now intros [] |]. intros C [O Same]%echo_stays; auto.
  apply (cleared_moves (move t L)) in C as [| (_ & ? & _)]; rewrite Same; auto.
Qed.

(* p's evidence against q, for the value v. While q is in the instance, its echo is enough.
   Once q has left, p must have read its saved register in time. *)
Definition Firm t s p q v := In v (votes (base (st t)) s p) \/
  Open (st t) s p /\ echo (base (st t)) s p = Some v /\ Cleared (base (st t)) s p q /\
  (Open (st t) s q \/ ~ In (s, q) (unconfirmed (st t) p)).

Lemma firm_moves t s p q v : t < T -> Good T q -> q <> p -> Firm (S t) s p q v -> Firm t s p q v \/
  p = who t /\ Open (st t) s q /\ (echo (base (st t)) s q = None \/ echo (base (st t)) s q = Some v).
Proof.
  intros L Gq D. pose proof (good_then t Gq L) as Cq. pose proof (saved_moves (move t L) q) as Sq. intros [V | (O' & E & C & U)].
  - left. destruct (votes_moves (move t L) s p) as [E | (w & E & O & Ew & All)]; rewrite E in V; [now left |].
    destruct V as [-> |]; [| now left]. destruct (ready (base (st t)) s p) as [w |] eqn:R.
    + apply ready_voted in R; [| lia]. left. replace v with w; auto. apply voted_echoed in R; auto with arith. congruence.
    + right. destruct (All eq_refl q (proj1 Gq) D). auto.
  - destruct (echo_stays t s p L O') as [O Same]. apply (cleared_moves (move t L)) in C as [C | (? & Ne & I & Read)].
    + left. right. rewrite Same in E by (apply (cleared_echoed s p q); auto with arith). do 3 (split; auto).
      destruct (Nat.lt_ge_cases (saved (st t) q) (instance s)); auto. right.
      intros [| [| X]]%(unconfirmed_moves (move t L)); [destruct U; [lia | auto] | auto | specialize (X Cq); lia].
    + right. rewrite Same in E by assumption. rewrite <- E. destruct U; [| easy]. repeat split; auto. lia.
Qed.

Lemma firm_echoed t s p q v : t <= T -> Firm t s p q v -> Open (st t) s p -> echo (base (st t)) s p = Some v.
Proof. intros L [| (_ & ? & _)]; auto using voted_echoed. Qed.

Lemma firm_agree s p q v w : Good T p -> Good T q -> p <> q -> forall t, t <= T -> Firm t s p q v -> Firm t s q p w -> v = w.
Proof.
  intros Gp Gq D. refine (upto T _ _ _); [unfold Firm; rewrite (proj1 run); now intros [| (_ & ? & _)] |]. intros t L IH P Q.
  apply firm_moves in P as [P | (? & Oq & P)], Q as [Q | (? & Op & Q)]; auto; try congruence.
  - apply firm_echoed in P; auto with arith. destruct Q; congruence.
  - apply firm_echoed in Q; auto with arith. destruct P; congruence.
Qed.

Lemma one_vote s p v w : forall t, t <= T -> In v (votes (base (st t)) s p) -> In w (votes (base (st t)) s p) -> v = w.
Proof.
  over_time run. destruct (votes_moves (move t L) s p) as [-> | (x & -> & O & E & _)]; auto.
  intros [| V] [| V']; auto; try apply voted_echoed in V; try apply voted_echoed in V'; auto with arith; congruence.
Qed.

Theorem one_backed s v w : Backed T (base (st T)) s v -> Backed T (base (st T)) s w -> v = w.
Proof.
  intros (p & Gp & P) (q & Gq & Q). destruct (Nat.eq_dec p q) as [<- | D]; [now apply (one_vote s p v w T) |].
  apply (firm_agree s p q v w Gp Gq D T); unfold Firm; auto.
Qed.

Lemma carried_backed t s c : t < T -> Carries (what t) s c -> Backed T (base (st T)) s (certified c).
Proof. intros L []%(carried (move t L)). apply (backed_stays t); auto with arith. now apply (certified_backed T t). Qed.

Theorem one_carried t u s c d : t < T -> u < T -> Carries (what t) s c -> Carries (what u) s d -> certified c = certified d.
Proof. intros. apply (one_backed s); eauto using carried_backed. Qed.

Lemma delivered_backed s p c : forall t, t <= T -> deliver (base (st t)) s p = Some c -> Backed T (base (st T)) s (certified c).
Proof. over_time run. intros [|]%(deliver_moves (move t L)); eauto using carried_backed. Qed.

Lemma echo_bounded s p : forall t, t <= T -> echo (base (st t)) s p <> None -> ts s <= N.
Proof. over_time run. destruct (echo_moves (move t L) s p) as [-> | [[] | []]]; tauto. Qed.

Lemma vote_bounded s p v : forall t, t <= T -> In v (votes (base (st t)) s p) -> ts s <= N.
Proof.
  over_time run. destruct (votes_moves (move t L) s p) as [-> | (x & _ & _ & E & _)]; auto.
  intros _. apply (echo_bounded s p t); [lia | congruence].
Qed.

Theorem retiring_invariants : OneCertifiableValue (cor (pred T)) (st T) /\ CellsBounded (st T).
Proof.
  split.
  - assert (B : forall s v, Delivered (cor (pred T)) (base (st T)) s v \/ Certifiable (cor (pred T)) (base (st T)) s v -> Backed T (base (st T)) s v).
    { intros s v [(p & _ & D) |]; [| now apply certifiable_backed].
      destruct (deliver _ s p) eqn:E; [injection D as <- | easy]. now apply (delivered_backed s p _ T). }
    intros s v w ? ?. apply (one_backed s); auto.
  - intros p r s r' s' A B. split.
    + assert (C : forall t, t <= T -> Counted (fun r s => Filled (base (st t)) r s p) (stored (st t) p)).
      { over_time run; [exists []; split; auto; now intros [] | now apply (stored_moves (move t L))]. }
      destruct (C T) as (l & _ & Same); auto. destruct (Same _ _ A), (Same _ _ B). congruence.
    + destruct r; cbn in A.
      * decode. now apply (echo_bounded s p T).
      * destruct (ready _ s p) as [v |] eqn:E; [| easy]. apply (vote_bounded s p v T), ready_voted; auto.
      * destruct (deliver _ s p) eqn:E; [| easy]. apply delivered_backed in E as (q & _ & V); auto. now apply vote_bounded in V.
Qed.

End Run.
