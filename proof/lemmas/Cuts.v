(* Keys for the calls of an object whose reads form a chain. Each time u has a cut, which holds `size u p` of p's updates.
   A read goes by the place of its cut in the chain, and an update just before the first cut that holds it. *)
From Byzlin Require Export Ordering.

Section Cuts.
Context {G : Group} {W : World} (T : nat) (below : nat -> nat -> bool) (size written : nat -> proc -> nat).

Record Chain := {
  below_total : forall u v, u < T -> v < T -> below u v = true \/ below v u = true;
  below_trans : forall u v w, below u v = true -> below v w = true -> below u w = true;
  below_size : forall u v p, below u v = true -> In p Proc -> size u p <= size v p;
  written_grows : forall t u p, t <= u -> u <= T -> written t p <= written u p }.

Definition level (holds : nat -> bool) := length (filter (fun u => negb (holds u)) (seq 0 T)).
Definition readKey u := S (2 * level (below u)).
Definition updateKey p k := 2 * level (fun u => k <=? size u p).
Definition holdsWritten t u := everybody (fun p => cor (pred T) p || (written t p <=? size u p)).
Definition clock t := Nat.max (2 * level (holdsWritten t)) (list_max (map readKey (seq 0 t))).

Context (chain : Chain).

Lemma level_le (g h : nat -> bool) : (forall u, u < T -> h u = true -> g u = true) -> level g <= level h.
Proof. intros H. apply filter_le. intros u I%in_seq. specialize (H u ltac:(lia)). destruct (g u), (h u); auto. Qed.

Lemma level_lt (g h : nat -> bool) v : (forall u, u < T -> h u = true -> g u = true) -> v < T -> g v = true -> h v = false -> level g < level h.
Proof.
  intros H L Gv Hv. apply filter_lt with v; [| apply in_seq; lia | now rewrite Gv | now rewrite Hv].
  intros u I%in_seq. specialize (H u ltac:(lia)). destruct (g u), (h u); auto.
Qed.

Lemma read_read u v : u < T -> v < T -> readKey u <= readKey v <-> below u v = true.
Proof.
  intros Lu Lv. unfold readKey. split.
  - intros L. destruct (below u v) eqn:E; auto. destruct (below_total chain u v Lu Lv); [congruence |].
    enough (level (below v) < level (below u)) by lia.
    apply level_lt with v; auto; [intros w _; now apply (below_trans chain) | now destruct (below_total chain v v)].
  - intros B. enough (level (below u) <= level (below v)) by lia. apply level_le. intros w _. now apply (below_trans chain).
Qed.

Lemma update_read p k u : In p Proc -> k <= size u p -> updateKey p k < readKey u.
Proof.
  intros I L. unfold updateKey, readKey. enough (level (fun u => k <=? size u p) <= level (below u)) by lia.
  apply level_le. intros v _ B%(fun B => below_size chain _ _ p B I). apply Nat.leb_le. lia.
Qed.

Lemma read_update p k u : In p Proc -> u < T -> size u p < k -> readKey u < updateKey p k.
Proof.
  intros I Lu L. unfold updateKey, readKey. enough (level (below u) < level (fun u => k <=? size u p)) by lia.
  apply level_lt with u; [| assumption | now destruct (below_total chain u u) | now apply Nat.leb_gt].
  intros v Lv ?. decode. destruct (below_total chain u v Lu Lv) as [| B%(fun B => below_size chain _ _ p B I)]; auto. lia.
Qed.

Lemma update_update p k n : k <= n -> updateKey p k <= updateKey p n.
Proof. intros L. apply Nat.mul_le_mono_l, level_le. intros u _ ?. decode. apply Nat.leb_le. lia. Qed.

Lemma holds_written t u : holdsWritten t u = true <-> forall p, Good T p -> written t p <= size u p.
Proof.
  split.
  - intros H p [I C]. pose proof (all_of H p I) as X. cbn in X. rewrite C in X. now apply Nat.leb_le.
  - intros H. apply everybody_intro. intros p I. destruct (cor (pred T) p) eqn:C; auto. now apply Nat.leb_le, H.
Qed.

Lemma clock_le t key : 2 * level (holdsWritten t) <= key -> (forall u, u < t -> readKey u <= key) -> clock t <= key.
Proof. intros ? H. apply Nat.max_lub; auto. apply list_max_le, Forall_map, Forall_forall. intros u I%in_seq. apply H. lia. Qed.

Lemma read_clock u t : u < t -> readKey u <= clock t.
Proof.
  intros L. unfold clock. rewrite <- Nat.le_max_r. pose proof (proj1 (list_max_le (map readKey (seq 0 t)) _) (le_n _)) as H.
  rewrite Forall_forall in H. apply H, in_map, in_seq. lia.
Qed.

Lemma update_clock p k t : Good T p -> k <= written t p -> updateKey p k <= clock t.
Proof.
  intros Gp L. unfold clock. rewrite <- Nat.le_max_l. apply Nat.mul_le_mono_l, level_le. intros u _ H.
  rewrite holds_written in H. apply Nat.leb_le. specialize (H p Gp). lia.
Qed.

Lemma clock_grows t u : t <= u -> u <= T -> clock t <= clock u.
Proof.
  intros L Lu. apply clock_le; [| intros; apply read_clock; lia]. unfold clock. rewrite <- Nat.le_max_l.
  apply Nat.mul_le_mono_l, level_le. intros v _. rewrite !holds_written. intros H p Gp. rewrite <- (H p Gp). now apply (written_grows chain).
Qed.

(* The cut at time u holds all that was read or written before time i. *)
Definition Covering i u := (forall v, v < i -> below v u = true) /\ forall p, Good T p -> written i p <= size u p.

Lemma clock_read i u : i <= T -> u < T -> Covering i u -> clock i <= readKey u.
Proof.
  intros Li Lu [Reads Writes]. apply clock_le; [| intros; apply read_read; auto; lia].
  unfold readKey. enough (level (holdsWritten i) <= level (below u)) by lia. apply level_le. intros v _ B. apply holds_written.
  intros p Gp. rewrite (Writes p Gp). apply (below_size chain _ _ _ B), Gp.
Qed.

Lemma clock_update i p k : i <= T -> In p Proc -> (forall u, u < i -> size u p < k) ->
  (forall u q, u < T -> k <= size u p -> Good T q -> written i q <= size u q) -> clock i <= updateKey p k.
Proof.
  intros Li I Reads Writes. apply clock_le; [| intros; apply Nat.lt_le_incl, read_update; auto; lia].
  apply Nat.mul_le_mono_l, level_le. intros u ? ?. decode. apply holds_written. auto.
Qed.

End Cuts.
