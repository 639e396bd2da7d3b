(* An accepted trace, seen as a run: at each time t a correct process `who t` takes the step `what t`.
   The lines of Byzantine processes become steps that do nothing. *)
From Byzlin Require Export Basics Claims.

Class World {G : Group} := {
  who : nat -> proc;
  cor : nat -> procs; (* who is corrupt just before time t *)
  majority : 2 * F < N;
  cor_grows : forall t u p, t <= u -> cor u p = false -> cor t p = false;
  cor_few : forall t, count (cor t) <= F;
  who_correct : forall t, Correct (cor t) (who t) }.

Definition plain (s : step) := match s with Invoke _ | Return _ | Cancel | Restart => false | _ => true end.

Section World.
Context {G : Group} {W : World}.

Definition Follows {X} m (layer : twin X) (what : nat -> step) T (st : nat -> X) :=
  st 0 = first layer /\ forall t, t < T -> take m (bind layer (cor t) (st t) (who t) (what t)) = inl (st (S t)).

(* Correct at every step before time T. *)
Definition Good T p := Correct (cor (pred T)) p.

Lemma good_then {T p} t : Good T p -> t < T -> cor t p = false.
Proof. intros [_ H] L. apply (cor_grows t (pred T)); [lia | exact H]. Qed.

Lemma good_dec T p : {Good T p} + {~ Good T p}.
Proof.
  unfold Good, Correct. destruct (in_dec Nat.eq_dec p Proc), (cor (pred T) p); auto; right; intros []; auto; discriminate.
Qed.

Lemma some_good T P : F < count P -> exists p, Good T p /\ P p = true.
Proof. intros H. apply outnumber. pose proof (cor_few (pred T)). lia. Qed.

Lemma anybody_good T : exists p, Good T p.
Proof. destruct (some_good T (fun _ => true)) as (p & ? & _); eauto. rewrite count_all. pose proof majority. lia. Qed.

Context (what : nat -> step).

Definition opened := openCall (fun t => (who t, what t)).

Lemma opened_S p t :
  opened p (S t) = if who t == p then match what t with Invoke _ => Some t | s => if plain s then opened p t else None end
                   else opened p t.
Proof. unfold opened. cbn. now destruct (what t). Qed.

Lemma opened_plain p t : (who t = p -> plain (what t) = true) -> opened p (S t) = opened p t.
Proof.
  intros H. rewrite opened_S. destruct (same_spec (who t) p) as [E%H |]; [| reflexivity]. now destruct (what t).
Qed.

Lemma opened_invoke t c : what t = Invoke c -> opened (who t) (S t) = Some t.
Proof. intros E. now rewrite opened_S, same_refl, E. Qed.

Lemma opened_some {p t i} : opened p t = Some i ->
  i < t /\ who i = p /\ (exists c, what i = Invoke c) /\ forall u, u < t -> who u = p -> plain (what u) = false -> u <= i.
Proof.
  induction t as [| t IH]; [discriminate |]. intros H.
  assert (C : (who t = p -> plain (what t) = true) \/ i = t /\ who t = p /\ exists c, what t = Invoke c).
  { rewrite opened_S in H. destruct (same_spec (who t) p); [| tauto].
    destruct (what t); auto; try discriminate. right. injection H as <-. eauto. }
  destruct C as [C | (-> & ? & ?)]; [| repeat split; auto; lia].
  rewrite opened_plain in H by assumption. destruct (IH H) as (? & ? & ? & Last). repeat split; auto.
  intros u ? E ?. destruct (Nat.eq_dec u t) as [-> |]; [apply C in E; congruence | apply Last; auto; lia].
Qed.

Lemma opened_before {p t i} : opened p t = Some i -> i < t.
Proof. intros H. apply (opened_some H). Qed.

(* Nothing of a call comes after its return. *)
Lemma returns_last {t u i r} : what t = Return r -> opened (who t) t = Some i -> opened (who u) u = Some i -> u <= t.
Proof.
  intros E (? & ? & _)%opened_some (_ & ? & _ & Last)%opened_some. destruct (Nat.le_gt_cases u t) as [| L]; auto.
  apply Last in L; [lia | congruence | now rewrite E].
Qed.

Lemma same_caller {t u i} : opened (who t) t = Some i -> opened (who u) u = Some i -> who t = who u.
Proof. intros (_ & ? & _)%opened_some (_ & ? & _)%opened_some. congruence. Qed.

(* How a run stands to its trace. *)
Record Tells (trace : list line) T := {
  told : forall t, what t <> Nothing -> lineAt trace t = (who t, what t);
  heard : forall t p s, lineAt trace t = (p, s) -> faulty trace p = false -> s <> Nothing ->
            t < T /\ who t = p /\ what t = s /\ Good T p;
  faulty_cor : forall p, faulty trace p = cor (pred T) p }.

Lemma nothing_dec s : s = Nothing \/ s <> Nothing.
Proof. destruct s; auto; right; discriminate. Qed.

Lemma opened_told {trace T} p t : Tells trace T -> faulty trace p = false -> openCall (lineAt trace) p t = opened p t.
Proof.
  intros H Hp. induction t as [| t IH]; [reflexivity |]. unfold opened in *. cbn. rewrite IH.
  destruct (nothing_dec (what t)) as [E | E]; [| now rewrite (told _ _ H t E)].
  rewrite E. destruct (lineAt trace t) as [q s] eqn:L. cbn.
  destruct (same_spec q p) as [-> |]; [| now destruct (who t == p)].
  destruct (nothing_dec s) as [-> | D]; [now destruct (who t == p) |].
  destruct (heard _ _ H t p s L Hp D) as (_ & _ & ? & _). congruence.
Qed.

End World.

Definition Idles {X} (layer : twin X) := forall m corrupt st p, take m (bind layer corrupt st p Nothing) = inl st.

Section OfTrace.
Context {G : Group} (trace : list line) (enough : 2 * F < N).

Let acts (corrupt : procs) t := mem (fst (lineAt trace t)) Proc && negb (corrupt (fst (lineAt trace t))).
Let stepOf corrupt t := if acts corrupt t then snd (lineAt trace t) else Nothing.

Fixpoint corruptAt t : procs :=
  match t with
  | 0 => nobody
  | S t => let p := fst (lineAt trace t) in
           match stepOf (corruptAt t) t with
           | Corrupt => if WithinBudget (corruptAt t) p then put (corruptAt t) p true else corruptAt t
           | _ => corruptAt t
           end
  end.

Definition whatAt t := stepOf (corruptAt t) t.
Definition whoAt t :=
  if acts (corruptAt t) t then fst (lineAt trace t) else hd 0 (filter (fun p => negb (corruptAt t p)) Proc).

Lemma corruptAt_S t : corruptAt (S t) = corruptAt t \/ exists p,
  lineAt trace t = (p, Corrupt) /\ WithinBudget (corruptAt t) p = true /\ corruptAt (S t) = put (corruptAt t) p true.
Proof.
  cbn. unfold stepOf. destruct (acts _ t); auto. destruct (lineAt trace t) as [p []]; cbn; auto.
  destruct (WithinBudget _ p) eqn:?; eauto.
Qed.

Lemma corruptAt_few t : count (corruptAt t) <= F.
Proof.
  induction t.
  - unfold count. cbn. induction Proc; cbn; auto. lia.
  - destruct (corruptAt_S t) as [-> | (p & _ & H & ->)]; auto. unfold WithinBudget in H. now decode.
Qed.

Lemma corruptAt_grows t u p : t <= u -> corruptAt u p = false -> corruptAt t p = false.
Proof.
  induction 1 as [| u]; auto. destruct (corruptAt_S u) as [-> | (q & _ & _ & ->)]; auto. puts; auto. discriminate.
Qed.

Lemma whoAt_correct t : Correct (corruptAt t) (whoAt t).
Proof.
  unfold whoAt. destruct (acts _ t) eqn:E; [unfold acts in E; decode; now split |].
  destruct (outnumber (corruptAt t) (fun _ => true)) as (p & [I C] & _).
  { rewrite count_all. pose proof (corruptAt_few t). lia. }
  set (l := filter _ _). assert (H : In p l) by (apply filter_In; now rewrite C).
  assert (H' : In (hd 0 l) l) by (destruct l; [contradiction | now left]).
  apply filter_In in H' as []. decode. now split.
Qed.

Definition worldOf : World := Build_World G whoAt corruptAt enough corruptAt_grows corruptAt_few whoAt_correct.

Context {X} (m : mode) (layer : twin X) (idles : Idles layer).

Fixpoint nowAt t :=
  match t with
  | 0 => (nobody, first layer)
  | S t => match take m (Step layer (nowAt t) (lineAt trace t)) with inl next => next | inr _ => nowAt t end
  end.

Lemma follow_nowAt rest : forall before last, trace = before ++ rest -> follow m layer (nowAt (length before)) rest = Some last ->
  nowAt (length trace) = last /\
  forall t, length before <= t < length trace -> take m (Step layer (nowAt t) (lineAt trace t)) = inl (nowAt (S t)).
Proof.
  induction rest as [| l rest IH]; cbn [follow]; intros before last E H.
  - rewrite app_nil_r in E. rewrite <- E in *. split; [congruence | lia].
  - assert (L : lineAt trace (length before) = l) by (rewrite E; apply nth_middle).
    destruct (take m _) as [next |] eqn:K in H; [| discriminate].
    assert (Next : nowAt (S (length before)) = next) by (cbn [nowAt]; now rewrite L, K).
    specialize (IH (before ++ [l]) last). rewrite <- app_assoc, last_length, Next in IH.
    destruct (IH E H) as [? Later]. split; auto. intros t ?.
    destruct (Nat.eq_dec t (length before)) as [-> |]; [congruence | apply Later; lia].
Qed.

Lemma one_line t st next : take m (Step layer (corruptAt t, st) (lineAt trace t)) = inl next ->
  fst next = corruptAt (S t) /\ take m (bind layer (corruptAt t) st (whoAt t) (whatAt t)) = inl (snd next) /\
  In (fst (lineAt trace t)) Proc /\ (snd (lineAt trace t) = Corrupt -> fst next (fst (lineAt trace t)) = true).
Proof.
  cbn [corruptAt]. unfold whatAt, stepOf, whoAt, acts, Step. destruct (lineAt trace t) as [p s]. cbn [fst snd].
  destruct (mem p Proc) eqn:I; [decode | discriminate]. cbn [negb andb]. destruct (corruptAt t p) eqn:C; cbn [negb].
  - intros H. assert (next = (corruptAt t, st)) as -> by (destruct s; cbn in H; congruence). cbn. auto.
  - destruct s; try discriminate; intros [H ?]%take_both; cbn [take] in H; try (injection H as H; repeat split; auto; discriminate).
    destruct (WithinBudget (corruptAt t) p); [injection H as <- | discriminate]. now rewrite put_same.
Qed.

Theorem run_of corrupt st : Reaches m layer trace corrupt st ->
  let T := S (length trace) in
  Tells (W := worldOf) whatAt trace T /\ corrupt = corruptAt (pred T) /\
  exists run, Follows (W := worldOf) m layer whatAt T run /\ run T = st.
Proof.
  intros H T. destruct (follow_nowAt trace [] _ eq_refl H) as [Last Steps]. cbn [length] in Steps.
  assert (Past : forall t, length trace <= t -> lineAt trace t = (0, Nothing)) by (intros; now apply nth_overflow).
  assert (Cor : forall t, t <= length trace -> nowAt t = (corruptAt t, snd (nowAt t))).
  { apply upto; [reflexivity |]. intros t L E. specialize (Steps t ltac:(lia)). rewrite E in Steps.
    apply one_line in Steps as [<- _]. apply surjective_pairing. }
  assert (Line : forall t, t < length trace -> take m (Step layer (corruptAt t, snd (nowAt t)) (lineAt trace t)) = inl (nowAt (S t))).
  { intros t L. rewrite <- Cor by lia. apply Steps. lia. }
  assert (Faulty : forall p, faulty trace p = corruptAt (length trace) p).
  { intros p. apply eq_true_iff_eq. unfold faulty. rewrite existsb_exists. split.
    - intros ([q []] & I & E); try discriminate. decode. subst q. apply (In_nth _ _ (0, Nothing)) in I as (t & L & E).
      destruct (one_line _ _ _ (Line t L)) as (E' & _ & _ & C). unfold lineAt in C. rewrite E, E' in C. specialize (C eq_refl).
      destruct (corruptAt (length trace) p) eqn:D; auto. apply (corruptAt_grows (S t)) in D; [cbn [fst] in C; congruence | lia].
    - apply (upto (length trace) (fun t => corruptAt t p = true -> (_ : Prop))); [discriminate | | lia]. intros t L IH.
      destruct (corruptAt_S t) as [-> | (q & E & _ & ->)]; auto. puts; auto. intros _.
      exists (q, Corrupt). split; [rewrite <- E; now apply nth_In | apply same_refl]. }
  assert (Still : nowAt T = nowAt (length trace)).
  { cbn [T nowAt]. rewrite Past by lia. destruct (nowAt (length trace)). unfold Step.
    destruct (mem 0 Proc) eqn:I; [decode; apply in_seq in I; lia | reflexivity]. }
  split; [split | split].
  - intros t. cbn. unfold whatAt, stepOf, whoAt. destruct (acts _ t); [intros _; apply surjective_pairing | congruence].
  - intros t p s E Hp Hs. rewrite Faulty in Hp.
    destruct (Nat.le_gt_cases (length trace) t) as [L | L]; [rewrite Past in E; congruence |].
    destruct (one_line _ _ _ (Line t L)) as (_ & _ & I & _). unfold Good, Correct. cbn. unfold whatAt, stepOf, whoAt, acts.
    rewrite E in *. cbn [fst snd] in *. rewrite (proj2 (mem_In _ _) I), (corruptAt_grows t (length trace)) by (auto; lia).
    cbn. unfold T. auto.
  - exact Faulty.
  - rewrite Cor in Last by lia. now injection Last.
  - exists (fun t => snd (nowAt t)). split; [split; [reflexivity |] | now rewrite Still, Last].
    intros t L. destruct (Nat.eq_dec t (length trace)) as [-> |]; [| apply one_line, Line; unfold T in L; lia].
    fold T. rewrite Still. replace (whatAt (length trace)) with Nothing; [apply idles |].
    unfold whatAt, stepOf. rewrite Past by lia. now destruct (acts _ _).
Qed.

End OfTrace.
