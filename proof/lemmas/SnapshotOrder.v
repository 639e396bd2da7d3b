(* The snapshot is linearizable. Just before each snapshot, the Byzantine processes write what it shows of them. *)
From Byzlin Require Import Cuts SnapshotCalls Snapshot.

Lemma fill_in {G : Group} {W : World} T (shown cells : proc -> option text) l : exists cells',
  Meddles T SnapshotObject cells cells' /\ forall p, cells' p = if mem p l && cor (pred T) p && isSome (shown p) then shown p else cells p.
Proof.
  induction l as [| q l (c & M & E)]; [exists cells; split; [constructor | reflexivity] |].
  assert (In' : forall p, mem p (q :: l) = (p == q) || mem p l) by reflexivity.
  destruct (cor (pred T) q) eqn:C; [destruct (shown q) as [v |] eqn:V |];
    [exists (put c q (Some v)); split; [exact (Calls T SnapshotObject _ _ q (UpdateCall v) M C) |] | exists c; split; auto ..];
    intros p; rewrite In'; (destruct (same_spec p q) as [-> |]; rewrite ?put_same, ?put_other, ?E, ?C, ?V, ?andb_false_r by assumption; reflexivity).
Qed.

Section Run.
Context {G : Group} {W : World} {what T st} (run : Follows AllGuards layer what T st).
Notation Result := (@Result G W T st).
Notation Fresh := (@Fresh G W what T st).
Notation Wrote := (@Wrote G W st).

Definition IsCut t r := (exists k, Result t k r) /\ forall shown, what t = Return (Values shown) -> shown = ValuesOf r /\ exists i, Fresh t r i.

Lemma cuts_exist : exists cut, forall t, t < T -> IsCut t (cut t).
Proof.
  apply (choose Bottom). intros t L.
  assert ((exists shown, what t = Return (Values shown)) \/ forall shown, what t <> Return (Values shown)) as [[shown E] | No].
  { destruct (what t) as [| [] | | | | | | | | | | | | | |]; eauto; right; discriminate. }
  - destruct (returned_values run t shown L E) as (k & r & i & ? & ? & ?). exists r. split; eauto. intros ? ?. split; [congruence | eauto].
  - exists Bottom. split; [exists 0; now left | now intros ? ?%No].
Qed.

Section Cut.
Context (cut : nat -> array) (cuts : forall t, t < T -> IsCut t (cut t)).

Let below u v := Covers (cut v) (cut u).
Let size u p := Stamp (get (cut u) p).
Let written t p := own (st t) p.

Lemma chain : Chain T below size written.
Proof.
  split; unfold below.
  - intros u v Lu Lv. destruct (cuts u Lu) as [[? A] _], (cuts v Lv) as [[? B] _]. refine (results_chain run v u _ _ _ _ _ _ B A); lia.
  - eauto using covers_trans.
  - intros. now apply covers_stamp.
  - intros. now apply (own_grows run).
Qed.

Definition active t := Good T (who t) /\ (Wrote t \/ exists shown, what t = Return (Values shown)).
Definition key t := match what t with Return _ => readKey T below t | _ => updateKey T size (who t) (S (written t (who t))) end.

Lemma write_key t : t < T -> Wrote t -> key t = updateKey T size (who t) (S (written t (who t))) /\ callOf what t = opened what (who t) t.
Proof. intros L (? & ? & ? & E & _)%(wrote run t L). unfold key, callOf. now rewrite E. Qed.

Lemma active_began t : t < T -> active t -> exists i, callOf what t = Some i /\ opened what (who t) t = Some i /\
  mine (st t) (who t) = mine (st i) (who t) /\ clock T below size written i <= key t.
Proof.
  intros L [Gp [Wt | [shown E]]].
  - destruct (write_key t L Wt) as [-> ->], (wrote run t L Wt) as (_ & e & i & _ & _ & O & Ei & M & _). exists i. do 3 (split; auto).
    destruct (opened_some _ O) as (? & Wi & _). unfold written at 2. rewrite M. apply (clock_update _ _ _ _ chain); [lia | apply Gp | |].
    + intros u ?. destruct (cuts u) as [[k R] _]; [lia |]. apply Nat.lt_succ_r, (only_written run i k); auto; [lia |]. apply (result_stays run u); auto; lia.
    + intros u q Lu ? Gq. destruct (cuts u Lu) as [[k R] _]. rewrite <- Wi in *. eapply (updates_in_order run u k _ i); eauto; lia.
  - destruct (proj2 (cuts t L) _ E) as (_ & i & Fr). pose proof Fr as (O & _ & ? & Over). exists i. unfold callOf, key. rewrite E. do 3 (split; auto).
    apply opened_before in O. apply (clock_read _ _ _ _ chain); [lia .. |]. split.
    + intros v ?. destruct (cuts v) as [[k R] _]; [lia |]. apply (fresh_covers run t _ i v k); auto; lia.
    + intros q Gq. apply covers_stamp; [auto | apply Gq].
Qed.

Definition Inv (done : list nat) (cells : proc -> option text) :=
  (forall p, Good T p -> exists t, t <= T /\ cells p = option_map value (mine (st t) p) /\
                                   forall w, w < T -> who w = p -> Wrote w -> In w done <-> w < t) /\
  forall p, In p Proc -> cor (pred T) p = true -> cells p <> None -> exists u, u < T /\ In u done /\ key u = readKey T below u /\ get (cut u) p <> None.

Lemma write_before w t p : w < T -> t <= T -> who w = p -> Wrote w -> w < t <-> written w p < written t p.
Proof.
  intros Lw Lt <- Ww. unfold written, SnapshotCalls.Wrote in *.
  pose proof (own_grows run (S w) t (who w)). pose proof (own_grows run t w (who w)). lia.
Qed.

Lemma step_write t e done cells : t < T -> Good T (who t) -> Wrote t -> mine (st (S t)) (who t) = Some e ->
  (forall u, In u done <-> u < T /\ active u /\ before key u t) -> Inv done cells -> Inv (t :: done) (put cells (who t) (Some (value e))).
Proof.
  intros L Gp Wt E Done [A B]. split; intros p.
  - intros Gq. destruct (Nat.eq_dec p (who t)) as [-> | D].
    + exists (S t). rewrite put_same, E. do 2 (split; auto). intros w Lw Same Ww. cbn. rewrite Done. unfold before, active.
      rewrite (proj1 (write_key w Lw Ww)), (proj1 (write_key t L Wt)), Same.
      pose proof (own_grows run w t (who t)). pose proof (own_grows run t w (who t)).
      pose proof (update_update _ _ _ _ chain (who t) (S (written w (who t))) (S (written t (who t)))).
      pose proof (update_update _ _ _ _ chain (who t) (S (written t (who t))) (S (written w (who t)))). unfold written in *.
      split; [intros [| (_ & _ & ?)]; lia |]. intros ?. destruct (Nat.eq_dec t w); auto. right. repeat split; auto; try apply Gp. lia.
    + destruct (A p Gq) as (u & ? & ? & In'). exists u. rewrite put_other by assumption. do 2 (split; auto).
      intros w ? ? ?. cbn. rewrite <- In' by assumption. intuition congruence.
  - intros I C. rewrite put_other by (destruct Gp; congruence). intros (u & ? & ? & ?)%B; eauto using in_cons.
Qed.

Lemma step_read t shown done cells : t < T -> what t = Return (Values shown) ->
  (forall u, In u done <-> u < T /\ active u /\ before key u t) -> Inv done cells ->
  exists cells', Meddles T SnapshotObject cells cells' /\ Inv (t :: done) cells' /\ map cells' Proc = ValuesOf (cut t).
Proof.
  intros L E Done [A B]. assert (Kt : key t = readKey T below t) by (unfold key; now rewrite E).
  destruct (fill_in T (fun p => option_map value (get (cut t) p)) cells Proc) as (c & M & Ec). exists c. split; auto.
  assert (Honest : forall p, Good T p -> c p = cells p) by (intros p [_ C]; now rewrite Ec, C, andb_false_r).
  assert (Shown : forall p, In p Proc -> c p = option_map value (get (cut t) p)).
  { intros p I. destruct (cor (pred T) p) eqn:C.
    - rewrite Ec, C, (proj2 (mem_In _ _) I). destruct (get (cut t) p) eqn:X; auto. cbn. destruct (cells p) eqn:Y; auto.
      destruct (B p I C) as (u & Lu & (_ & _ & Bu)%Done & Ku & []); [congruence |]. apply (covers_none (a := cut t)); auto.
      apply (read_read _ _ _ _ chain u t); auto. unfold before in Bu. lia.
    - assert (Gp : Good T p) by now split. destruct (A p Gp) as (a & La & Ea & Writes), (cuts t L) as [[k [_ R]%(result_closed run)] _].
      destruct (R p Gp) as (b & ? & Eb). rewrite Honest, Ea, Eb by assumption. f_equal.
      assert (Same : forall w, w < T -> who w = p -> Wrote w -> w < a <-> w < b).
      { intros w Lw Wp Ww. rewrite <- Writes, Done, (write_before w b p) by (auto; lia). unfold before, active.
        rewrite Kt, (proj1 (write_key w Lw Ww)), Wp. replace (written b p) with (size t p) by (unfold size; now rewrite Eb).
        pose proof (update_read _ _ _ _ chain p (S (written w p)) t I). pose proof (read_update _ _ _ _ chain p (S (written w p)) t I L).
        split; [intros (_ & _ & ?); lia | intros; do 2 (split; auto); lia]. }
      destruct (Nat.le_ge_cases a b); [symmetry |]; (apply (no_writes run); [lia .. |]); intros w ? Wp Ww; specialize (Same w ltac:(lia) Wp Ww); lia. }
  split; [split | now apply map_ext_in].
  - intros p Gp. destruct (A p Gp) as (u & ? & ? & In'). exists u. rewrite Honest by assumption. do 2 (split; auto).
    intros w Lw ? Ww. cbn. rewrite <- In' by assumption. destruct (wrote run w Lw Ww) as (? & ? & ? & ? & _). intuition congruence.
  - intros p I _. rewrite Shown by assumption. exists t. repeat split; cbn; auto. now destruct (get (cut t) p).
Qed.

Lemma plan : Plan what T SnapshotObject active key (clock T below size written) Inv.
Proof.
  split.
  - intros t. unfold active. destruct (good_dec T (who t)); [| tauto].
    assert (Wrote t \/ ~ Wrote t) as [|] by (unfold SnapshotCalls.Wrote; lia); [tauto |].
    destruct (what t) as [| [] | | | | | | | | | | | | | |]; eauto; right; now intros [_ [| [? ?]]].
  - apply clock_grows, chain.
  - intros t L A. split; [apply A |]. destruct (active_began t L A) as (i & ? & _ & _ & ?). eauto.
  - intros t u ? L At Au C. destruct (active_began t) as (i & Ct & Ot & _), (active_began u L Au) as (i' & Cu & Ou & M & _); [lia | assumption |].
    assert (i' = i) as -> by congruence. destruct At as [_ [Wt | [shown E]]]; [| pose proof (returns_last _ E Ot Ou); lia].
    rewrite <- (same_caller _ Ot Ou) in M. apply opened_before in Ot.
    pose proof (own_grows run i t (who t)). pose proof (own_grows run (S t) u (who t)) as X. rewrite M in X. unfold SnapshotCalls.Wrote in Wt. lia.
  - intros j r L Gp E. destruct (returned run j r L E) as [[shown ->] | (-> & i & v & w & O & _ & ? & Same & Ww & Ow)].
    + exists j. unfold active, callOf, key. rewrite E. split; auto. split; eauto. split; auto. apply (read_clock _ _ _ _ chain). lia.
    + exists w. unfold active. destruct (write_key w ltac:(lia) Ww) as [-> ->]. rewrite Same. split; [lia |]. split; auto. split; [congruence |].
      apply (update_clock _ _ _ _ chain); auto. apply write_before; auto; lia.
  - split; [| easy]. intros p Gp. exists 0. rewrite (none_real run) by apply Gp. cbn. repeat split; lia.
  - intros t i c done cells L [Gp [Wt | [shown E]]] C X Done I.
    + rewrite (proj2 (write_key t L Wt)) in C. destruct (wrote run t L Wt) as (_ & e & i' & _ & ? & ? & ? & _).
      assert (c = UpdateCall (value e)) as -> by congruence. exists cells. split; [constructor |]. split; [now apply step_write |].
      intros j r Lj Ej O. destruct (returned run j r Lj Ej) as [[shown ->] | [-> _]]; [| reflexivity].
      destruct (proj2 (cuts j Lj) _ Ej) as (_ & ? & ? & ? & _). congruence.
    + unfold callOf in C. rewrite E in C. destruct (proj2 (cuts t L) _ E) as (-> & i' & ? & ? & _). assert (c = SnapshotCall) as -> by congruence.
      destruct (step_read t _ done cells L E Done I) as (c & ? & ? & Ec). exists c. do 2 (split; auto). cbn. rewrite Ec.
      now apply (answers_return what T SnapshotObject t).
Qed.

End Cut.

Theorem snapshot_linearizable trace : Tells what trace T -> Linearizable trace SnapshotObject.
Proof. destruct cuts_exist as [cut cuts]. apply (linearizable _ _ _ (plan cut cuts)). Qed.

End Run.
