(* Tools for showing that a process can discharge a duty.

   `Ran` says that a state ends some run, so every invariant holds of it. A process's own steps lead from one such state to
   another. `Able goal st` says that the process has a way from st to the goal, and its rules compose like those of a program:
   one step, one read with any answer, one thing after another, and a loop. `Leads` computes what a step needs and does.

   The ways leave out the guards that restate a lower layer. `can_reach` puts them back, since they hold in every run. *)
From Byzlin Require Export Rounds.

(* If `must` is set, the guards hold and the next state satisfies P. Otherwise it does so if they hold. *)
Fixpoint Outcome {S} (must : bool) (a : action S) (P : S -> Prop) : Prop :=
  match a with
  | Guard _ ok rest => if must then ok = true /\ Outcome must rest P else ok = true -> Outcome must rest P
  | Restated _ _ rest | Named _ rest => Outcome must rest P
  | Refuse _ => if must then False else True
  | Effect next => P (next tt)
  end.
Notation Leads := (Outcome true).
Notation MayLead := (Outcome false).

Lemma leads_iff {S} (a : action S) P : Leads a P <-> exists st, take WithoutRestated a = inl st /\ P st.
Proof.
  induction a as [? [] | | | | next]; cbn; auto; try (split; [easy | now intros (? & ? & _)]); [tauto |].
  split; [eauto | now intros (? & [= <-] & ?)].
Qed.

Lemma may_lead_iff {S} (a : action S) P : MayLead a P <-> forall st, take WithoutRestated a = inl st -> P st.
Proof. induction a as [? [] | | | | next]; cbn; try easy; [tauto |]. split; [now intros ? ? [= <-] | auto]. Qed.

Lemma leads_weaken {S} (a : action S) (P Q : S -> Prop) : Leads a P -> (forall st, P st -> Q st) -> Leads a Q.
Proof. rewrite !leads_iff. intros (? & ? & ?) ?. eauto. Qed.

Lemma outcome_then {A B} must (a : action A) (k : A -> action B) P : Outcome must a (fun x => Outcome must (k x) P) -> Outcome must (andThen a k) P.
Proof. induction a; cbn; auto. destruct must; tauto. Qed.

Lemma outcome_both {A B} must (a : action A) (b : action B) P :
  Outcome must a (fun x => Outcome must b (fun y => P (x, y))) -> Outcome must (both a b) P.
Proof. induction a; cbn; auto; [| induction b; cbn; auto]; destruct must; tauto. Qed.

Lemma take_weaker {S} m (a : action S) st : take m a = inl st -> take WithoutRestated a = inl st.
Proof. induction a as [? [] | ? [] | | |]; cbn; auto; destruct m; auto; discriminate. Qed.

(* Goes through the action of a goal `Outcome`. It leaves one goal for each guard that must hold, and then one for the next state. *)
Ltac walk :=
  let rec head t := lazymatch t with ?f _ => head f | _ => t end in
  lazymatch goal with
  | |- Outcome ?must ?a ?P =>
    lazymatch a with
    | Guard _ ?ok ?rest =>
        lazymatch must with
        | true => change (ok = true /\ Outcome must rest P); split; [try reflexivity; try assumption | walk]
        | false => let Ok := fresh "Ok" in change (ok = true -> Outcome must rest P); intros Ok; walk
        end
    | Restated _ _ ?rest => change (Outcome must rest P); walk
    | Named _ ?rest => change (Outcome must rest P); walk
    | Refuse _ => try exact I
    | Effect ?next => change (P (next tt)); cbv beta zeta; cbn [fst snd]; walk
    | both _ _ => apply outcome_both; walk
    | andThen _ _ => apply outcome_then; walk
    | bind ?layer ?c ?st ?p ?x => let f := eval hnf in (bind layer) in change (Outcome must (f c st p x) P); cbv beta; cbn [fst snd]; walk
    | match ?x with _ => _ end => walk_on x
    | _ => let f := head a in tryif is_var f then idtac else (let b := eval cbv beta iota zeta delta [f] in a in change (Outcome must b P); walk)
    end
  | |- _ => idtac
  end
with walk_on x :=
  let rec head t := lazymatch t with ?f _ => head f | _ => t end in
  lazymatch x with
  | match ?y with _ => _ end => walk_on y
  | _ => first [ match goal with E : x = _ |- _ => rewrite E end
               | let y := eval hnf in x in let c := head y in is_constructor c; progress change x with y
               | is_var x; destruct x
               | destruct x eqn:? ]; cbv beta iota; walk
  end.

Lemma progress_or_not d : d = Progress \/ d <> Progress.
Proof. destruct d; auto; now right. Qed.

Section Ways.
Context {G : Group} {X : Type} (layer : twin X) (corrupt : procs).

(* The run goes on one step beyond the state, so that the processes that are good in it are those that are correct in the state. *)
Definition EndsIn {W : World} what T (run : nat -> X) :=
  Follows WithoutRestated layer what (S T) run /\ OnlyProcesses W /\ Faithful what (S T) /\ forall t, T <= t -> cor t = corrupt.
Definition Ran st := exists (W : World) what T run, EndsIn what T run /\ run T = st.

Context (p : proc) (allowed : X -> step -> Prop).

Inductive Way (goal : X -> Prop) (st : X) : Prop :=
| Arrived : goal st -> Way goal st
| Via x : allowed st x -> IsWork x = true -> Leads (bind layer corrupt st p x) (fun _ => True) ->
    (forall y next, choice y = choice x -> take WithoutRestated (bind layer corrupt st p y) = inl next -> Way goal next) -> Way goal st.

Definition Able goal st := Ran st -> Way goal st.

End Ways.

(* What the rules need: the layer can stand still, and p is correct. *)
Class Acts {G : Group} {X} (layer : twin X) (corrupt : procs) (p : proc) := { stands_still : Idles layer; is_correct : Correct corrupt p }.

Lemma choice_work x y : choice y = choice x -> IsWork x = true -> IsWork y = true.
Proof. destruct x, y; easy. Qed.

Section Rules.
Context {G : Group} {X : Type} {layer : twin X} {corrupt : procs} {p : proc} {acts : Acts layer corrupt p}.
Notation Ran := (Ran layer corrupt).

(* A step of p makes a longer run. *)
Lemma ran_further st x next : Ran st -> IsWork x = true -> take WithoutRestated (bind layer corrupt st p x) = inl next ->
  exists (W : World) what T run, EndsIn layer corrupt what (S T) run /\ run T = st /\ run (S T) = next /\ who T = p /\ what T = x /\ cor T = corrupt.
Proof.
  intros (W & what & T & run & ([First Steps] & inside & faithful & Last) & <-) Work Step. destruct acts as [idles Cp].
  assert (Who : forall t, Correct (cor t) (if t <? T then who t else p)).
  { intros t. destruct (Nat.ltb_spec t T); [apply who_correct | now rewrite Last]. }
  exists (Build_World G _ cor majority cor_grows cor_few Who), (fun t => if t <? T then what t else if t =? T then x else Nothing), T,
         (fun t => if t <=? T then run t else next).
  unfold EndsIn, Follows, Faithful, Good. cbn [who cor pred]. rewrite Nat.ltb_irrefl, Nat.eqb_refl, Nat.leb_refl, (proj2 (Nat.leb_gt (S T) T)) by lia.
  repeat split; auto with arith.
  - intros t L. destruct (Nat.ltb_spec t T), (Nat.eqb_spec t T), (Nat.leb_spec t T), (Nat.leb_spec (S t) T); try lia; [apply Steps; lia | | apply idles].
    subst t. now rewrite Last.
  - intros t L. destruct (Nat.ltb_spec t T); [| destruct (t =? T); [intros -> |]; discriminate].
    rewrite Last, <- (Last T) by lia. apply faithful. lia.
Qed.

Lemma ran_step st x next : Ran st -> IsWork x = true -> take WithoutRestated (bind layer corrupt st p x) = inl next -> Ran next.
Proof. intros R Work Step. destruct (ran_further st x next R Work Step) as (W & what & T & run & ? & _ & ? & _). now exists W, what, (S T), run. Qed.

Context {allowed : X -> step -> Prop}.
Notation Able := (Able layer corrupt p allowed).

Lemma able_now (goal : X -> Prop) st : goal st -> Able goal st.
Proof. now constructor. Qed.

Lemma able_ran goal st : (Ran st -> Able goal st) -> Able goal st.
Proof. intros H R. now apply H. Qed.

Lemma able_then (first goal : X -> Prop) st : Able first st -> (forall next, first next -> Able goal next) -> Able goal st.
Proof.
  intros H Rest R. specialize (H R). induction H as [st | st x ? Work ? _ IH]; [now apply Rest |].
  apply (Via _ _ _ _ _ _ x); auto. intros y next E Step. apply (IH y); auto. apply (ran_step st y); eauto using choice_work.
Qed.

Lemma able_step x goal st : allowed st x -> IsWork x = true -> Leads (bind layer corrupt st p x) (fun _ => True) ->
  (forall y next, choice y = choice x -> take WithoutRestated (bind layer corrupt st p y) = inl next -> Able goal next) -> Able goal st.
Proof.
  intros ? Work ? Rest R. apply (Via _ _ _ _ _ _ x); auto. intros y next E Step. apply (Rest y); auto. apply (ran_step st y); eauto using choice_work.
Qed.

(* A step that is no read. *)
Lemma able_do x goal st : allowed st x -> match x with Reads _ _ => false | _ => IsWork x end = true ->
  Leads (bind layer corrupt st p x) (Able goal) -> Able goal st.
Proof.
  intros ? Work (next & Step & Rest)%leads_iff. apply (able_step x); [assumption | now destruct x | apply leads_iff; eauto |].
  intros y other E. replace y with x by (now destruct x, y). rewrite Step. now intros [= <-].
Qed.

(* A read: the guards allow one answer, and p can go on after any answer that they allow. *)
Lemma able_read q found goal st : allowed st (Reads q found) -> Leads (bind layer corrupt st p (Reads q found)) (fun _ => True) ->
  (forall other, blank other = blank found -> MayLead (bind layer corrupt st p (Reads q other)) (Able goal)) -> Able goal st.
Proof. intros ? ? Rest. apply (able_step (Reads q found)); auto. intros [] next E; try discriminate. injection E as -> E. now apply may_lead_iff, Rest. Qed.

(* A loop over a list. Each turn keeps the invariant and what earlier turns did. *)
Lemma able_each {A} (l : list A) (invariant : X -> Prop) (done : A -> X -> Prop) st :
  (forall q now, In q l -> invariant now -> Able (fun next => invariant next /\ done q next /\ forall r, done r now -> done r next) now) ->
  invariant st -> Able (fun next => invariant next /\ forall q, In q l -> done q next) st.
Proof.
  intros Turn Start. induction l as [| q l IH]; [now apply able_now |]. eapply able_then; [apply IH; auto using in_cons |]. intros now [Inv Done].
  eapply able_then; [apply (Turn q); auto using in_eq |]. intros next (? & ? & ?). apply able_now. split; auto. intros r [<- |]; auto.
Qed.

(* `strict` says that the guards which restate a lower layer hold in every run. *)
Lemma can_reach m goal st :
  (forall (W : World) what T run, Follows WithoutRestated layer what T run -> Follows m layer what T run) ->
  Ran st -> Able goal st -> CanReach m layer corrupt p goal st.
Proof.
  intros strict R H. specialize (H R). induction H as [st | st x _ Work (next & Step & _)%leads_iff _ IH]; [now constructor |].
  apply (ByStep _ _ _ _ _ _ x next); auto.
  - destruct (ran_further st x next R Work Step) as (W & what & T & run & [follows _] & <- & <- & <- & <- & <-). apply (strict _ _ _ _ follows). lia.
  - intros y other E Taken%take_weaker. apply (IH y); auto. apply (ran_step st y); eauto using choice_work.
Qed.

End Rules.

Lemma able_with_more {G : Group} {X} {layer : twin X} {corrupt p} (fewer more : X -> step -> Prop) goal st :
  (forall now x, fewer now x -> more now x) -> Able layer corrupt p fewer goal st -> Able layer corrupt p more goal st.
Proof. intros Sub H R. specialize (H R). clear R. induction H as [| now x]; [now constructor | apply (Via _ _ _ _ _ _ x); eauto]. Qed.

(* A way in a part of a system is a way in the whole, if the whole can follow each of its steps. `Keep` is true of the rest throughout. *)
Lemma able_in_whole {G : Group} {X Y} {part : twin X} {whole : twin Y} {corrupt p} {acts : Acts whole corrupt p}
      (partOf : Y -> X) (Keep : Y -> Prop) (fewer : X -> step -> Prop) more (goal : X -> Prop) now :
  (Ran whole corrupt now -> Ran part corrupt (partOf now)) ->
  (forall now x, Keep now -> fewer (partOf now) x -> IsWork x = true -> Leads (bind part corrupt (partOf now) p x) (fun _ => True) ->
     Able whole corrupt p more (fun next => Keep next /\ exists y, choice y = choice x /\
                                            take WithoutRestated (bind part corrupt (partOf now) p y) = inl (partOf next)) now) ->
  Keep now -> Able part corrupt p fewer goal (partOf now) -> Able whole corrupt p more (fun next => Keep next /\ goal (partOf next)) now.
Proof.
  intros Part Follow K H. apply able_ran. intros R%Part%H. clear H Part. remember (partOf now) as st eqn:E. revert now K E.
  induction R as [| st x ? ? ? _ IH]; intros now K ->; [now apply able_now |].
  eapply able_then; [apply (Follow now x); assumption |]. intros next (? & y & ? & ?). now apply (IH y (partOf next)).
Qed.

Lemma reaches_ran {G : Group} {X} m (layer : twin X) trace corrupt st : 2 * F < N -> Idles layer -> Reaches m layer trace corrupt st -> Ran layer corrupt st.
Proof.
  intros enough idles H. destruct (run_of _ enough _ _ idles _ _ H) as (tells & -> & run & follows & _).
  exists (worldOf trace enough), (whatAt trace), (length trace), run. split; [split; [| split; [| split]] |].
  - split; [apply follows |]. intros t L. apply (take_weaker m), follows, L.
  - apply only_processes.
  - exact (tells_faithful tells).
  - cbn [cor worldOf pred]. induction 1 as [| t Le <-]; auto. destruct (corruptAt_S trace enough t) as [| (q & E & _)]; auto.
    unfold lineAt in E. now rewrite nth_overflow in E.
  - pose proof (prefix_reaches m (System layer (fun _ _ _ _ => false)) idles enough trace run ltac:(now exists (corruptAt trace (length trace)),
      st) follows _ (le_n _)) as Whole.
    rewrite firstn_all in Whole. unfold Reaches in *. cbn [layers] in Whole. congruence.
Qed.

(** Actions that have no guard which restates a lower layer *)

Fixpoint Unrestated {S} (a : action S) : Prop :=
  match a with Guard _ _ rest | Named _ rest => Unrestated rest | Restated _ _ _ => False | _ => True end.

Lemma unrestated_then {A B} (a : action A) (k : A -> action B) : Unrestated a -> (forall x, Unrestated (k x)) -> Unrestated (andThen a k).
Proof. induction a; cbn; auto. Qed.

Lemma any_mode {S} m (a : action S) : Unrestated a -> take m a = take WithoutRestated a.
Proof. induction a as [? [] | | | |]; cbn; tauto. Qed.

Ltac unrestated :=
  let rec head t := lazymatch t with ?f _ => head f | _ => t end in
  lazymatch goal with
  | |- Unrestated (Guard _ _ ?rest) => change (Unrestated rest); unrestated
  | |- Unrestated (Named _ ?rest) => change (Unrestated rest); unrestated
  | |- Unrestated (andThen _ _) => apply unrestated_then; [| intro]; cbv beta; unrestated
  | |- Unrestated (match ?x with _ => _ end) => case x; intros; unrestated
  | |- Unrestated ?a => first [exact I | let f := head a in cbv beta iota zeta delta [f]; unrestated]
  end.

Lemma take_of_both {A B} m (a : action A) (b : action B) :
  take m (both a b) = match take m a with inl x => match take m b with inl y => inl (x, y) | inr name => inr name end | inr name => inr name end.
Proof. induction a as [? [] | ? [] | | |]; cbn; auto; try now destruct m.
  induction b as [? [] | ? [] | | |]; cbn; auto; now destruct m. Qed.

Lemma both_taken {A B} m (a : action A) (b : action B) st : take m a = inl (fst st) -> take m b = inl (snd st) -> take m (both a b) = inl st.
Proof. rewrite take_of_both. intros -> ->. now destruct st. Qed.

Section Modes.
Context {G : Group} {W : World} {what : nat -> step} {T : nat} (m : mode).

Lemma run_in_any_mode {X} {layer : twin X} {run} : (forall corrupt st p x, Unrestated (bind layer corrupt st p x)) ->
  Follows WithoutRestated layer what T run -> Follows m layer what T run.
Proof. intros Plain [First Steps]. split; auto. intros t L. rewrite any_mode; auto. Qed.

Lemma strict_run {X} {layer : twin X} {run} : Follows AllGuards layer what T run -> Follows m layer what T run.
Proof. destruct m; auto. intros [First Steps]. split; auto. intros t L. now apply (take_weaker AllGuards), Steps. Qed.

Lemma above_in_any_mode {A B} {below : twin A} {init : B} {own run} : (forall corrupt a b p x, Unrestated (own corrupt a b p x)) ->
  Follows WithoutRestated (above below init own) what T run -> Follows m below what T (fun t => fst (run t)) -> Follows m (above below init own) what T run.
Proof.
  intros Plain whole [_ Lower]. split; [apply whole |]. intros t L. apply both_taken; auto. rewrite any_mode by auto. exact (upper_step whole t L).
Qed.

Lemma along_run {A B} {a : twin A} {b : twin B} {run} :
  Follows m a what T (fun t => fst (run t)) -> Follows m b what T (fun t => snd (run t)) -> Follows m (along a b) what T run.
Proof. intros [A1 A2] [B1 B2]. split; [cbn; rewrite <- A1, <- B1; apply surjective_pairing |]. intros t L. apply both_taken; auto. Qed.

End Modes.
