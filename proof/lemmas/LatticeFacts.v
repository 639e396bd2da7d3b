(* Lattice agreement: each result is the union of the items in a cut that is fresh for its call. *)
From Byzlin Require Import Composition Log Lattice.

Section Run.
Context {G : Group} {W : World} {m what T} {logs : nat -> Log.state} {st : nat -> state}
  (run : Follows AllGuards (Twin Log.Init Log.Bind) what T logs) (top : OnTop m Init Bind what T logs st).
Notation cut t := (cutOf (what t)).
Notation FreshSince := (@FreshSince G W what T logs).

Definition Union (lengths : counts) values :=
  forall v, In v values <-> exists j k, In j Proc /\ 1 <= k <= lengths j /\ In v (proposed (log (logs T) j k)).

Lemma step_cases t : t < T -> let p := who t in
  st (S t) = st t /\ (forall c, what t <> Invoke c) \/ (exists c, what t = Invoke c /\ st (S t) = st t <| seen := put (seen (st t)) p [] |>) \/
  exists lengths, let values := learned (st t) p ++ Between (logs t) (learnedLengths (st t) p) (cut t) in what t = ReturnInnerSnapshot lengths /\
    st (S t) = st t <| learnedLengths := put (learnedLengths (st t)) p (cut t) |> <| learned := put (learned (st t)) p values |>
                    <| seen := Note (logs t) p values (seen (st t)) |>.
Proof.
  intros L. pose proof (proj2 top t L) as H. cbv zeta. set (x := what t) in *. clearbody x. unpack H; try (now left); eauto.
Qed.

Lemma learned_union p : forall t, t <= T -> Union (learnedLengths (st t) p) (learned (st t) p) /\
  (learnedLengths (st t) p = Zeros \/ exists u, u < t /\ who u = p /\ learnedLengths (st t) p = cut u).
Proof.
  refine (upto T _ _ _). { rewrite (proj1 top). split; auto. split; [easy |]. intros (? & ? & _ & X & _). cbv in X. lia. }
  intros t L [U Last].
  assert (learnedLengths (st t) p = Zeros \/ exists u, u < S t /\ who u = p /\ learnedLengths (st t) p = cut u) by (destruct Last as [| (u & ? & ?)]; [auto | right; exists u; auto]).
  destruct (step_cases t L) as [[-> _] | [(_ & _ & ->) | (l & E & ->)]]; auto. cbn. puts; auto. split; [| right; exists t; auto].
  assert (B : Below (learnedLengths (st t) (who t)) (cut t)).
  { destruct Last as [-> | (u & ? & ? & ->)]; [intros j _; apply Nat.le_0_l | now apply (cut_fresh run t l)]. }
  intros v. unfold Between. rewrite in_app_iff, (U v), in_flat_map. split.
  - intros [(j & k & J & ? & ?) | (j & J & (k & K%in_range & ?)%in_flat_map)]; exists j, k; specialize (B j J); repeat split; auto; try lia.
    rewrite (cut_fixed run t t); auto; lia.
  - intros (j & k & J & ? & V). destruct (Nat.le_gt_cases k (learnedLengths (st t) (who t) j)); [left; exists j, k; repeat split; auto; lia |].
    right. exists j. split; auto. apply in_flat_map. exists k. rewrite in_range, <- (cut_fixed run t t) by (auto; lia). split; auto. lia.
Qed.

Lemma seen_fresh p i values : forall t, t <= T -> opened what p t = Some i -> In values (seen (st t) p) ->
  exists u, u < t /\ Union (cut u) values /\ FreshSince i u.
Proof.
  refine (upto T _ _ _); [discriminate |]. intros t L IH O.
  assert (Old : (who t = p -> forall c, what t <> Invoke c) -> opened what p t = Some i).
  { rewrite opened_S in O. destruct (same_spec (who t) p); auto. intros No. destruct (what t); auto; try discriminate. now edestruct No. }
  assert (Keep : opened what p t = Some i -> In values (seen (st t) p) -> exists u, u < S t /\ Union (cut u) values /\ FreshSince i u).
  { intros A (u & ? & ?)%(IH A). eauto. }
  pose proof (proj1 (learned_union (who t) (S t) L)) as U.
  destruct (step_cases t L) as [[-> ?] | [(c & _ & ->) | (l & E & X)]]; [auto | cbn; puts; [easy | apply Keep, Old; congruence] |].
  specialize (Old ltac:(congruence)). rewrite X in *. cbn in U |- *. rewrite !put_same in U. unfold Note. destruct (timely _) eqn:Timely; auto.
  puts; auto. intros [<- |]; auto. exists t. do 2 (split; auto). destruct (proj2 (cut_fresh run t l L E) Timely) as (i' & ? & ?). congruence.
Qed.

Lemma returned t r : t < T -> what t = Return r -> exists i values u, (r = Agreed values \/ r = Learned values) /\ opened what (who t) t = Some i /\
  u < t /\ Union (cut u) values /\ FreshSince i u /\ forall proposal, what i = Invoke (ProposeCall proposal) -> incl proposal values.
Proof.
  intros L E. pose proof (proj2 top t L) as H. rewrite E in H.
  unpack H; (edestruct (call_known run (who t)) with (t := t) as (i & O & Ei); [lia | eassumption |]);
    use ReturnsUnion as U; apply existsb_exists in U as (seen & (u & ? & U & ?)%(seen_fresh _ i _ t ltac:(lia) O) & Same);
    unfold sameSet in Same; decode; exists i, values, u; do 3 (split; auto); (split; [intros v; rewrite <- (U v); split; auto | split; auto]).
  - use HoldsProposal as P. decode. rewrite Ei. now intros ? [= <-].
  - now rewrite Ei.
Qed.

Lemma union_incl a b l l' : Union a l -> Union b l' -> Below a b -> incl l l'.
Proof. intros A B Le v (j & k & J & ? & ?)%A. apply B. exists j, k. specialize (Le j J). repeat split; auto; lia. Qed.

(* A cut that counts an item covers all that its sender had learned before it sent the item: the sender's last cut lacked the item. *)
Lemma learned_before w a values : w < T -> a < T -> Good T (who w) -> sent (logs w) (who w) < cut a (who w) -> Union (cut a) values ->
  incl (learned (st w) (who w)) values.
Proof.
  intros Lw La Gp K A. destruct (learned_union (who w) w) as [U Last]; [lia |]. apply (union_incl _ _ _ _ U A).
  destruct Last as [-> | (u & ? & _ & ->)]; [intros j _; apply Nat.le_0_l |].
  destruct (cuts_chain run u a) as [| B]; [lia | lia | assumption |]. specialize (B _ (proj1 Gp)).
  pose proof (cut_published run u (who w) ltac:(lia) Gp). pose proof (published_sent run (who w) u). pose proof (sent_grows run u w (who w)). lia.
Qed.

(* If nobody is corrupted, each value of a cut belongs to a proposal that is wholly in the cut,
   and that began before any cut that covers this one was returned. *)
Lemma whole_proposals a b values v : a < T -> b < T -> Below (cut a) (cut b) -> (forall p, In p Proc -> Good T p) ->
  Union (cut a) values -> In v values -> exists i proposal, i < b /\ what i = Invoke (ProposeCall proposal) /\ In v proposal /\ incl proposal values.
Proof.
  intros La Lb Le Nobody A (p & k & J & K & V)%A. pose proof (Nobody p J) as Gp. specialize (Le p J).
  pose proof (cut_published run b p Lb Gp). pose proof (published_sent run p b).
  destruct (sent_when run p (k - 1) b) as (w & ? & <- & Sw & E); [lia .. |]. assert (L : w < T) by lia. unfold Sends in Sw.
  destruct (sent_moves (proj2 run w L) (who w)) as [| (_ & ? & X)]; [lia |]. replace (S (sent (logs w) (who w))) with k in * by lia.
  rewrite <- (sent_stays run (S w) T) in X by (try apply Gp; lia). pose proof (proj2 top w L) as H'. rewrite X in H'.
  unpack H'; [| unfold advance in *; decode; lia]. use AppendsItsArgument as Arg.
  assert (Item : incl (proposed (log (logs T) (who w) k)) values) by (intros x ?; apply A; eauto).
  destruct (log (logs T) (who w) k); try discriminate. apply andb_prop in Arg as [Part%subset_incl Rest%subset_incl].
  edestruct (call_known run (who w)) with (t := w) as (i & O%opened_before & Ei); [lia | eassumption |].
  exists i. eexists. split; [lia |]. split; [exact Ei |]. split; [now apply Part |].
  apply (incl_tran Rest), incl_app; [exact Item | apply (learned_before w a); auto; lia].
Qed.

Theorem lattice_agreement trace : Tells what trace T -> LatticeAgreement trace.
Proof.
  intros tells.
  assert (Decided : forall p i t values, Decides trace p i t values -> t < T /\ exists u, u < t /\ Union (cut u) values /\ FreshSince i u /\
            forall proposal, lineAt trace i = (p, Invoke (ProposeCall proposal)) -> incl proposal values).
  { intros p i t values [Hp R]. assert (exists r, Returns trace p i t r /\ (r = Agreed values \/ r = Learned values)) as (r & [Line O] & Er) by (destruct R; eauto).
    destruct (heard _ _ _ tells _ _ _ Line Hp) as (L & <- & E & _); [discriminate |]. rewrite (opened_told _ _ _ tells Hp) in O. split; auto.
    destruct (returned t r L E) as (i' & values' & u & Er' & ? & ? & ? & ? & Own). assert (i' = i) as -> by congruence.
    assert (values' = values) as -> by (destruct Er, Er'; congruence). exists u. do 3 (split; auto).
    intros proposal X. apply Own. now apply (heard _ _ _ tells _ _ _ X Hp). }
  split; [| split].
  - unfold count. rewrite (filter_ext _ _ (faulty_cor _ _ _ tells)). apply cor_few.
  - intros p t r Hp Line. destruct (heard _ _ _ tells _ _ _ Line Hp) as (L & <- & E & _); [discriminate |].
    destruct (returned t r L E) as (i & values & _ & Er & O & _). exists i, values. unfold Decides, Returns. rewrite (opened_told _ _ _ tells Hp).
    destruct Er as [<- | <-]; auto.
  - intros p i t values (L & a & ? & A & _ & Own)%Decided. split; [| split; auto].
    + intros q j u others (? & b & ? & B & [Fresh _] & _)%Decided. split.
      * destruct (cuts_chain run a b); [lia .. | left | right]; eauto using union_incl.
      * intros ?. apply (union_incl _ _ _ _ A B), Fresh. lia.
    + intros Nobody q j u others (? & b & ? & B & _)%Decided Within v V.
      (* The smaller of the two cuts has these very values. *)
      assert (exists c, c < T /\ Below (cut c) (cut b) /\ Union (cut c) values) as (c & ? & Le & C).
      { destruct (cuts_chain run a b) as [| Le]; [lia | lia | exists a; split; [lia | auto] | exists b].
        split; [lia |]. split; [now intros ? _ |]. intros x. rewrite <- (B x). split; [apply Within | apply (union_incl _ _ _ _ B A Le)]. }
      destruct (whole_proposals c b values v) as (w & proposal & ? & E & ? & ?); auto; [lia | |].
      { intros r J. split; auto. now rewrite <- (faulty_cor _ _ _ tells). }
      exists (who w), w, proposal. rewrite (told _ _ _ tells), E by now rewrite E. repeat split; auto. lia.
Qed.

End Run.
