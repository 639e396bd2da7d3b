(* The two bounds on what a correct process sends, as statements about the lines of a trace. They need no ban.

   The twin keeps one send cell for a process. That cell follows the lines: a process writes the send cell of an instance
   only while that of every other instance is empty (OldSendErased). InstanceMessages.v bounds the timestamps. *)
From Byzlin Require Export InstanceMessages.
From Byzlin Require Broadcast Snapshot RetiringSafety.
From Byzlin Require Import RetiringBroadcast.

Definition UsedSendCell st p k := isSome (SendCell st p (S k)).

Lemma send_cell_moves {G : Group} {m corrupt st p x st'} (M : take m (Bind corrupt st p x) = inl st') q k :
  UsedSendCell st' q k =
  match x with
  | Writes (InSend j shown) => if (p, j) == (q, S k) then negb (shown == Empty) else UsedSendCell st q k
  | _ => UsedSendCell st q k
  end.
Proof.
  unfold UsedSendCell, SendCell. moves_of M; match goal with |- context [?a == (q, S k)] => destruct (same_spec a (q, S k)) as [[= <- <-] | Other] end; auto;
    unfold SendCell, OldSendErased in *; cbn in *; rewrite ?put_same; cbn; rewrite ?same_refl, ?(differ (Holds _) Empty) by easy; auto.
  all: puts; auto; destruct (Broadcast.send _ p) as [[s v] |]; cbn in *; try easy.
  all: repeat match goal with |- context [?a == ?b] => destruct (same_spec a b) end; auto; decode; try congruence.
  rewrite differ in * by congruence. easy.
Qed.

Lemma signed_moves {G : Group} {m corrupt st p x st'} (M : take m (Bind corrupt st p x) = inl st') :
  (forall s v, Broadcast.signed (base st) s = Some v -> Broadcast.signed (base st') s = Some v) /\
  forall k n v, x = Writes (InSend (S k) (Holds (n, v))) ->
    saved st p = k /\ Broadcast.signed (base st') (Slot (S k) p n) = Some v /\ Broadcast.send (base st') p = Some (Slot (S k) p n, v).
Proof.
  moves_of M; try easy. use Broadcast.TimestampUnused as Unused. use InCurrentInstance as Current. cbn in Current. split.
  - intros s v Old. puts; auto. cases; congruence.
  - intros ? ? ? [= <- ->]. decode. rewrite !put_same. split; auto. lia.
Qed.

Section Run.
Context {G : Group} {W : World} {m what T st trace} (run : Follows m layer what T st) (tells : Tells what trace T).

Lemma uses_as_twin p k : faulty trace p = false -> forall t, usesSendCell (lineAt trace) p (S k) t = UsedSendCell (st (Nat.min t T)) p k.
Proof.
  intros Hp. induction t as [| t IH]; [cbn; now rewrite (proj1 run) |]. cbn [usesSendCell]. rewrite IH.
  destruct (lineAt trace t) as [q x] eqn:Line. pose proof (heard _ _ _ tells t q x Line) as Heard.
  destruct (Nat.le_gt_cases T t) as [Past | L]; [rewrite !Nat.min_r by lia | rewrite !Nat.min_l, (send_cell_moves (proj2 run t L)) by lia].
  - destruct x as [| | | | | | [] | | | | | | | | |]; auto. destruct (same_spec (q, k0) (p, S k)) as [[= -> ->] |]; auto. destruct Heard; [easy .. | lia].
  - destruct (nothing_dec what (what t)) as [E | Told]; [rewrite E | apply (told _ _ _ tells) in Told; rewrite Line in Told; now injection Told as <- <-].
    destruct x as [| | | | | | [] | | | | | | | | |]; auto. destruct (same_spec (q, k0) (p, S k)) as [[= -> ->] |]; auto.
    destruct Heard as (_ & _ & ? & _); congruence.
Qed.

Theorem one_send_cell : OneSendCell trace.
Proof.
  intros p t j k Hp. rewrite !uses_as_twin by assumption. unfold UsedSendCell, SendCell. destruct (Broadcast.send _ p) as [[s v] |]; [| easy].
  destruct (same_spec (instance s) (S j)), (same_spec (instance s) (S k)); try easy. congruence.
Qed.

Lemma sent_is_signed t k n v : t < T -> what t = Writes (InSend (S k) (Holds (n, v))) -> Broadcast.signed (base (st T)) (Slot (S k) (who t) n) = Some v.
Proof.
  intros L E. apply (stays T (fun u => Broadcast.signed (base (st u)) (Slot (S k) (who t) n) = Some v) (S t)); auto.
  - intros u Lu. apply (signed_moves (proj2 run u Lu)).
  - now apply (signed_moves (proj2 run t L)).
Qed.

(* `view` is how the snapshot's layer sees a line. *)
Theorem bounded_messages view snap : (forall x, view (Writes x) = Writes x) -> OnlyProcesses W ->
  Follows AllGuards Snapshot.layer (fun t => view (what t)) T snap -> FewMessages trace.
Proof.
  intros Sees inside above p t k n v Hp Line. destruct (heard _ _ _ tells _ _ _ Line Hp) as (L & <- & E & _); [easy |]. split.
  - pose proof (few_messages above inside (who t) t ltac:(lia)). pose proof (few_messages above inside (who t) (S t) L) as After.
    pose proof (count_most (fun j => mem j (Snapshot.named (snap t) (who t)))). pose proof (count_most (fun j => mem j (Snapshot.named (snap (S t)) (who t)))).
    unfold size in *. pose proof (proj2 above t L) as M. cbv beta in M. rewrite E, Sees in M. cbn [bind Snapshot.layer] in M. unpack M.
    1-2: rewrite M in After at 1; cbn in After; rewrite put_same in After; lia.
    unfold Snapshot.advance in *. decode. cbn in *. lia.
  - intros u w Line'. destruct (heard _ _ _ tells _ _ _ Line' Hp) as (Lu & Wu & E' & _); [easy |]. apply sent_is_signed in E, E'; auto. congruence.
Qed.

End Run.
