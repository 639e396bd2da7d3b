(* A process can discharge each duty of the broadcast.

   To sign, it echoes the sender's value, reads every echo, and finds no conflict. To deliver, it builds or copies a certificate.
   To go on with a broadcast, it sends its message, or returns if that is delivered. To go on with a deliver, it copies the
   certificate of a correct process, or else reads every deliver cell and returns what it held. *)
From Byzlin Require Export SoundCells.
From Byzlin Require Import Broadcast BroadcastDuties.

Lemma slot_zero s : instance s = 0 -> (instance s == 0) = true.
Proof. intros ->. reflexivity. Qed.

Lemma correct_member corrupt q : correct corrupt q = true -> corrupt q = false.
Proof. apply negb_true_iff. Qed.

Lemma broadcast_idles {G : Group} : Idles (layers system).
Proof. now intros m corrupt [st []] p. Qed.

Lemma delivering_outside {G : Group} {m corrupt st p x st'} (M : take m (Broadcast.Bind corrupt st p x) = inl st') q s held missed :
  call st' q = Delivering s held missed -> instance s = 0 \/ exists before, call st q = Delivering s held before.
Proof. moves_of M; puts; eauto; try easy; intros [= <- <- _]; decode; subst; eauto. Qed.

Section Work.
Context {G : Group} {corrupt : procs} {p : proc} {acts : Acts (layers system) corrupt p}.
Notation Able := (Able (layers system) corrupt p (fun _ _ => True)).
Let Cp := is_correct (layer := layers system).

Lemma facts st u : Ran (layers system) corrupt (st, u) ->
  count corrupt <= F /\ Sound corrupt st /\ (forall q s v, send st q = Some (s, v) -> instance s = 0) /\
  (forall s v, call st p = Broadcasting s v -> s = Slot 0 p (ts s)) /\ forall s held missed, call st p = Delivering s held missed -> instance s = 0.
Proof.
  intros (W & what & T & run & (whole & _ & _ & Last) & E). rewrite <- (Last T) by auto. change st with (fst (st, u)). rewrite <- E. clear E Last.
  split; [apply cor_few |]. destruct (outer_run_sound (outer_run (lower_run whole)) T) as [? ?]; auto. do 2 (split; auto).
  split; [apply (call_open whole); auto |]. apply (upto (S T) (fun t => forall s held missed, call (fst (run t)) p = Delivering s held missed ->
    instance s = 0)); auto.
  - now rewrite (proj1 whole).
  - intros t L IH s held missed [| [? ?%IH]]%(delivering_outside (proj2 (lower_run whole) t L)); auto.
Qed.

Lemma can_sign s now : OwesSignature corrupt (fst now) p s = true -> Able (fun next => OwesSignature corrupt (fst next) p s = false) now.
Proof.
  destruct now as [st u]. intros [Pending Lazy]%andb_prop. apply able_ran. intros (_ & sound & Outer & _)%facts. unfold HasNotHelped in Lazy. decode.
  destruct (pending_message sound _ s (correct_member corrupt) Pending) as (v & Zero%Outer%slot_zero & Signed & [_ C] & _).
  apply (able_do (Writes (InEcho s (Holds v)))); auto. walk; [now apply genuine_iff | now apply (may_echo sound) |].
  eapply able_then; [apply (read_echoes fst (fun now => echo (fst now) s p = Some v /\ ready (fst now) s p = None) s); [| cbn; now puts] |].
  - clear st sound Outer Pending Signed H H0. intros q [st u'] [Own ?] Awaits. cbn [fst] in *. apply able_ran. intros (_ & sound & _)%facts.
    destruct (echo_is_readable sound s q). apply (able_read q (InEcho s (cellOf (echo st s q)))); auto; [now walk |].
    intros [] [= ->]. walk. apply able_now. now rewrite (no_conflict sound p q s v).
  - intros [b u'] [[Own Unsigned] Cleared]. apply able_ran. intros (_ & sound' & _)%facts. destruct (may_sign sound' p s v Own Unsigned Cleared) as (? & ? & ?).
    apply (able_do (Writes (InReady s (Holds v)))); auto. walk. apply able_now. unfold OwesSignature, HasNotHelped. cbn. puts. apply andb_false_r.
Qed.

Lemma can_deliver s now : OwesDelivery corrupt (fst now) p s = true -> Able (fun next => OwesDelivery corrupt (fst next) p s = false) now.
Proof.
  destruct now as [st u]. unfold OwesDelivery at 1, WaitsFor. cbn [fst]. destruct (call st p) as [| own v |] eqn:Call; try discriminate. intros Owed. decode.
  subst own.
  apply able_ran. intros (_ & sound & _ & Own & _)%facts. specialize (Own _ _ Call).
  destruct (certificate_at_hand sound (correct corrupt) s) as [c []%voted_iff]; [rewrite Own; apply Cp | assumption |].
  assert (Zero : (instance s == 0) = true) by now rewrite Own. apply (able_do (Writes (InDeliver s (Holds c)))); auto. walk. apply able_now.
  unfold OwesDelivery, WaitsFor, IsPending. cbn. rewrite Call. replace (sender s) with p by now rewrite Own. puts. now rewrite !andb_false_r.
Qed.

Lemma idle_again st : OwesProgress corrupt (st <| call := put (call st) p Idle |>) p = false.
Proof. unfold OwesProgress, IsIdle. cbn. now rewrite put_same. Qed.

Lemma can_broadcast st u s v : call st p = Broadcasting s v -> Waits corrupt st p = false -> ~ ReusesTimestamp (st, u) p ->
  Able (fun next => OwesProgress corrupt (fst next) p = false) (st, u).
Proof.
  intros Call Busy Fresh. apply able_ran. intros (Few & sound & _ & Own & _)%facts. specialize (Own _ _ Call). destruct s as [i j n]. injection Own as -> ->.
  assert (Unused : forall w, signed st (Slot 0 p n) = Some w -> w = v) by (intros w ?; destruct (dec w v); auto; destruct Fresh; repeat esplit; eauto).
  destruct (deliver st (Slot 0 p n) p) as [c |] eqn:D.
  - apply (able_do (Return Sent)); auto. walk; [| apply able_now, idle_again]. unfold ReturnsOwnDelivery. rewrite D. cbn.
    rewrite (Unused (certified c)), same_refl; [apply orb_true_r |]. apply (voted_genuine sound); [| eapply deliver_voted | apply Cp]; eauto.
  - apply (able_do (Writes (InSend 0 (Holds (n, v))))); auto. walk; cbn [fst snd].
    + unfold SendsItsArgument. rewrite Call, same_refl. apply orb_true_r.
    + unfold TimestampUnused. destruct (signed st _) as [w |]; [rewrite (Unused w) by auto |]; now rewrite same_refl, ?orb_true_r.
    + unfold KeepsPendingMessage. now rewrite Busy.
    + apply able_now. unfold OwesProgress, Waits, WaitsFor, IsPending, IsShown, correct. cbn.
      rewrite Call. cbn. rewrite put_same, D, (proj2 Cp), (proj2 (mem_In _ _) (proj1 Cp)). cbn. rewrite !same_refl. apply andb_false_r.
Qed.

Lemma can_look st u s held missed : call st p = Delivering s held missed -> Able (fun next => OwesProgress corrupt (fst next) p = false) (st, u).
Proof.
  intros Call. apply able_ran. intros (_ & sound & _ & _ & Outer)%facts. pose proof (slot_zero _ (Outer _ _ _ Call)) as Zero.
  destruct (somebody (fun q => correct corrupt q && isSome (deliver st s q))) eqn:Holder.
  { apply somebody_true in Holder as (q & _ & [_ Has]%andb_prop). destruct (deliver st s q) as [c |] eqn:D; [| easy].
    apply (deliver_voted _ _ sound), voted_iff in D as []. apply (able_do (Writes (InDeliver s (Holds c)))); auto. walk.
    apply (able_do (Return (Got (Some (certified c))))); auto. set (b := st <| deliver := _ |>). change (call b p = Delivering s held missed) in Call.
    walk; [| apply able_now, idle_again]. unfold ReturnsOwnDelivery. cbn. puts. cbn. rewrite same_refl. apply orb_true_r. }
  eapply able_then; [apply (able_each Proc (fun now => deliver (fst now) = deliver st /\ exists missed, call (fst now) p = Delivering s held missed)
                                      (fun q now => forall missed, call (fst now) p = Delivering s held missed -> missed q = true)); [| eauto] |].
  - intros q [b u'] I [Same [before Now]]. cbn [fst] in *.
    assert (Empty1 : corrupt q = false -> deliver b s q = None).
    { intros C. rewrite Same. destruct (deliver st s q) eqn:D; auto. rewrite (somebody_intro _ q I) in Holder; [easy |]. unfold correct. now rewrite C, D. }
    apply (able_read q (InDeliver s Empty)); auto.
    + walk; auto. unfold ReadsLastWrite. destruct (corrupt q); auto. now rewrite Empty1.
    + intros [] [= ->]. walk.
      * apply able_now. cbn. rewrite put_same. split; [eauto |]. split; [intros ? [= <-]; apply put_same |]. intros r Done ? [= <-]. puts; auto.
      * exfalso. unfold ReadsLastWrite in Ok. rewrite same_refl in *. destruct (corrupt q); [now rewrite orb_true_r in * |].
        rewrite Empty1 in Ok by auto. cbn in *. now decode.
  - intros [b u'] [[_ [all Now]] Done]. cbn [fst] in *. apply (able_do (Return (Got held))); auto. walk; [| | apply able_now, idle_again].
    + unfold ReturnsOwnDelivery. now rewrite same_refl.
    + apply orb_true_intro, or_intror, everybody_intro. intros q I. rewrite (Done q I _ Now). apply implb_true_r.
Qed.

Lemma can_discharge d now : (d = Progress -> ~ ReusesTimestamp now p) -> Able (fun next => owes system corrupt next p d = false) now.
Proof.
  intros Fresh. destruct (owes system corrupt now p d) eqn:Owed; [| now apply able_now].
  destruct d; try discriminate; [now apply can_sign | now apply can_deliver |].
  destruct now as [st u]. apply andb_prop in Owed as [Busy Going%negb_true_iff]. unfold IsIdle in Busy. cbn [fst] in *.
  destruct (call st p) eqn:Call; [easy | eapply can_broadcast | eapply can_look]; eauto.
Qed.

End Work.

Theorem broadcast_dischargeable {G : Group} m trace : 2 * F < N -> Dischargeable m system ReusesTimestamp trace.
Proof.
  intros enough corrupt st p d R%(reaches_ran _ _ _ _ _ enough broadcast_idles) Cp Fresh. pose (acts := Build_Acts G _ _ _ _ broadcast_idles Cp).
  refine (can_reach m _ st _ R (can_discharge d st Fresh)). intros W what T run whole.
  apply above_in_any_mode; [intros; unrestated | assumption |]. apply run_in_any_mode; [intros; cbn [bind layer]; unrestated | exact (lower_run whole)].
Qed.
