(* The order on arrays, and their suprema. *)
From Byzlin Require Export Basics Arrays.

Arguments get : simpl never.
Arguments numberOf : simpl never.
Arguments Covers : simpl never.
Arguments Closed : simpl never.
Arguments Sup : simpl never.
Arguments Bottom : simpl never.

Lemma AsNewAs_spec d e : AsNewAs (Some d) (Some e) = true <->
  stamp e < stamp d \/ stamp e = stamp d /\ (rank e < rank d \/ rank e = rank d /\ value e <= value d).
Proof.
  cbn. destruct (Nat.eqb_spec (stamp d) (stamp e)); [destruct (Nat.eqb_spec (rank d) (rank e)) |];
    rewrite ?Nat.leb_le, ?Nat.ltb_lt; lia.
Qed.

Lemma newer_total d e : AsNewAs d e = true \/ AsNewAs e d = true.
Proof. destruct d, e; auto. rewrite !AsNewAs_spec. lia. Qed.
Lemma newer_refl e : AsNewAs e e = true.
Proof. now destruct (newer_total e e). Qed.
Lemma newer_trans c d e : AsNewAs c d = true -> AsNewAs d e = true -> AsNewAs c e = true.
Proof. destruct c, d, e; auto; try discriminate. rewrite !AsNewAs_spec. lia. Qed.
Lemma newer_stamp d e : AsNewAs d e = true -> Stamp e <= Stamp d.
Proof. destruct d, e; try discriminate; rewrite ?AsNewAs_spec; cbn; lia. Qed.

Lemma newest_upper e l : In e l -> AsNewAs (newest l) e = true.
Proof.
  induction l as [| d l IH]; [easy |]. cbn. fold (newest l).
  destruct (AsNewAs (newest l) d) eqn:E; intros [<- | I]; auto using newer_refl.
  apply (newer_trans _ (newest l)); auto. destruct (newer_total d (newest l)); congruence.
Qed.

Lemma newest_in l : newest l = None \/ In (newest l) l.
Proof. induction l as [| d l IH]; cbn; auto. fold (newest l). destruct (AsNewAs _ d); tauto. Qed.

Notation "a 'covers' b" := (Covers a b = true) (at level 70).

Section Arrays.
Context {G : Group}.

Lemma covers_at {a b} j : a covers b -> In j Proc -> AsNewAs (get a j) (get b j) = true.
Proof. intros H. exact (all_of H j). Qed.
Lemma covers_refl a : a covers a.
Proof. apply everybody_intro. auto using newer_refl. Qed.
Lemma covers_trans {a} b {c} : a covers b -> b covers c -> a covers c.
Proof. intros. apply everybody_intro. intros j I. apply (newer_trans _ (get b j)); now apply covers_at. Qed.
Lemma covers_stamp {a b} j : a covers b -> In j Proc -> Stamp (get b j) <= Stamp (get a j).
Proof. auto using newer_stamp, covers_at. Qed.
Lemma covers_none {a b} j : a covers b -> In j Proc -> get a j = None -> get b j = None.
Proof. intros H I E. pose proof (covers_at j H I) as C. rewrite E in C. now destruct (get b j). Qed.

Lemma sup_at l j : In j Proc -> get (Sup l) j = newest (map (fun a => get a j) l).
Proof. intros I. unfold get at 1, Sup. now rewrite nth_Proc. Qed.
Lemma sup_entry l j : In j Proc -> get (Sup l) j = None \/ exists a, In a l /\ get (Sup l) j = get a j.
Proof.
  intros I. rewrite sup_at by assumption. destruct (newest_in (map (fun a => get a j) l)) as [| (a & ? & ?)%in_map_iff]; eauto.
Qed.
Lemma sup_upper a l : In a l -> Sup l covers a.
Proof. intros I. apply everybody_intro. intros j J. rewrite sup_at by assumption. now apply newest_upper, (in_map (fun a => get a j)). Qed.
Lemma sup_least b l : (forall a, In a l -> b covers a) -> b covers Sup l.
Proof.
  intros H. apply everybody_intro. intros j J. destruct (sup_entry l j J) as [-> | (a & ? & ->)]; [now destruct (get b j) |].
  apply covers_at; auto.
Qed.
Lemma bottom_at j : In j Proc -> get Bottom j = None.
Proof. apply (sup_at []). Qed.
Lemma covers_bottom a : a covers Bottom.
Proof. now apply sup_least. Qed.

Lemma closed_at {a} i e j : Closed a = true -> In i Proc -> get a i = Some e -> In j Proc -> numberOf (needs e) j <= Stamp (get a j).
Proof.
  intros C I E J. pose proof (all_of C i I) as H. cbn in H. rewrite E in H. apply andb_prop in H as [_ H].
  apply Nat.leb_le. exact (all_of H j J).
Qed.

Lemma sup_closed l : (forall a, In a l -> Closed a = true) -> Closed (Sup l) = true.
Proof.
  intros C. apply everybody_intro. intros i I. destruct (sup_entry l i I) as [-> | (a & A & ->)]; auto.
  pose proof (all_of (C a A) i I) as H. cbn in H. destruct (get a i) as [e |] eqn:E; auto. apply andb_prop in H as [-> _].
  apply everybody_intro. intros j J. apply Nat.leb_le.
  pose proof (closed_at i e j (C a A) I E J). pose proof (covers_stamp j (sup_upper a l A) J). lia.
Qed.

Lemma top_of_chain l a0 : In a0 l -> (forall a b, In a l -> In b l -> a covers b \/ b covers a) -> exists top, In top l /\ top covers Sup l.
Proof.
  intros I0 Chain. enough (H : forall m, incl m l -> exists top, In top l /\ forall a, In a m -> top covers a).
  { destruct (H l (incl_refl l)) as (top & ? & ?). eauto using sup_least. }
  induction m as [| b m IH]; [now exists a0 |]. intros [B (top & ? & ?)%IH]%incl_cons_inv.
  destruct (Chain top b); auto; [exists top | exists b]; split; auto; intros a [<- |]; eauto using covers_refl, covers_trans.
Qed.

Lemma stamps_at a j : In j Proc -> numberOf (Stamps a) j = Stamp (get a j).
Proof. intros I. unfold numberOf, Stamps. now rewrite nth_Proc. Qed.

End Arrays.
