(* The twin of spec/snapshot/RetiringBroadcast.tla. *)
From Byzlin Require Import Broadcast.

Inductive register := EchoCell | ReadyCell | DeliverCell.

Record state := State {
  base : Broadcast.state;
  saved : proc -> nat;
  unconfirmed : proc -> list (slot * proc);
  stored : proc -> nat * nat (* the instance, and how many cells *) }.
#[export] Instance settable : Settable state := settable! State <base; saved; unconfirmed; stored>.

Definition Init := State Broadcast.Init (fun _ => 0) (fun _ => []) (fun _ => (0, 0)).

Definition Filled (b : Broadcast.state) r s p :=
  match r with EchoCell => isSome (echo b s p) | ReadyCell => isSome (ready b s p) | DeliverCell => isSome (deliver b s p) end.

Definition Emptied (b : Broadcast.state) r s p :=
  match r with
  | EchoCell => b <| echo := put2 (echo b) s p None |>
  | ReadyCell => b <| ready := put2 (ready b) s p None |>
  | DeliverCell => b <| deliver := put2 (deliver b) s p None |>
  end.

Section Actions.
Context {G : Group} (corrupt : procs) (st : state).

Definition SendCell q k :=
  match send (base st) q with Some (s, v) => if instance s == k then Some (s, v) else None | None => None end.

(* Guards: safety *)

Definition InCurrentInstance p s := instance s == S (saved st p).
Definition CheckedSavedAfterEchoes p s := everybody (fun q => negb (mem (s, q) (unconfirmed st p))).
Definition HasSavedProof p r s :=
  match r with EchoCell => implb (isSome (echo (base st) s p)) (instance s <=? saved st p) | _ => true end.
Definition SavedGrows p k := saved st p <=? k.

(* Guards: bounds *)

Definition OldSendErased p s := match send (base st) p with Some (old, _) => instance old == instance s | None => true end.
Definition OldCellsErased p s := implb (0 <? snd (stored st p)) (fst (stored st p) == instance s).
Definition TimestampBounded s := ts s <=? N.

(* Guards: the environment *)

Definition QuotesNotForged (quotes : list message) :=
  forallb (fun '(s, c) => MessageNotForged corrupt (base st) s (Some (certified c)) && VotesNotForged corrupt (base st) s (Some c)) quotes.
Definition ShownNotForged q quotes := implb (corrupt q) (QuotesNotForged quotes).

(* The steps of Broadcast, inside an instance *)

Definition Inside (a : action Broadcast.state) := andThen a (fun b => Then st <| base := b |>).

Definition FillCell p r s b :=
  Guard "OldCellsErased" (OldCellsErased p s) ;;
  Then st <| base := b |>
          <| stored := if Filled (base st) r s p then stored st else put (stored st) p (instance s, S (snd (stored st p))) |>.

Definition SendInInstance p (m : cell (slot * payload)) :=
  WritesSignedValue m ;; fun '(s, v) =>
  Guard "InCurrentInstance" (InCurrentInstance p s) ;;
  Guard "OldSendErased" (OldSendErased p s) ;;
  Inside (Send (base st) p (Holds (s, v))).

Definition ReadSendInInstance q k m :=
  Guard "ReadsLastWrite" (ReadsLastWrite corrupt q m (SendCell q k)) ;;
  Then st.

Definition EchoInInstance p s v :=
  Guard "InCurrentInstance" (InCurrentInstance p s) ;;
  Guard "TimestampBounded" (TimestampBounded s) ;;
  andThen (Echo corrupt (base st) p s v) ;;
  FillCell p EchoCell s.

Definition ReadEchoInInstance p q s v :=
  andThen (ReadEcho corrupt (base st) p q s v) ;; fun b =>
  Then st <| base := b |>
          <| unconfirmed := if AwaitsEcho (base st) p q s && negb (IsConflict corrupt (base st) p q s v)
                            then put (unconfirmed st) p ((s, q) :: unconfirmed st p) else unconfirmed st |>.

Definition SignReadyInInstance p s v :=
  Guard "InCurrentInstance" (InCurrentInstance p s) ;;
  andThen (SignReady (base st) p s v) ;; fun b =>
  Guard "CheckedSavedAfterEchoes" (CheckedSavedAfterEchoes p s) ;;
  FillCell p ReadyCell s b.

Definition WriteDeliverInInstance p s c :=
  Guard "InCurrentInstance" (InCurrentInstance p s) ;;
  andThen (WriteDeliver corrupt (base st) p s c) ;;
  FillCell p DeliverCell s.

(* Leaving an instance *)

Definition ReadSavedInstance p q (k : cell nat) quotes :=
  Guard "ReadsLastWrite" (ReadsLastWrite corrupt q k (Some (saved st q))) ;;
  Guard "ShownNotForged" (ShownNotForged q quotes) ;;
  if mem q (map snd (unconfirmed st p)) && (corrupt q || match k with Holds k => k <=? saved st p | _ => false end)
  then Then st <| unconfirmed := put (unconfirmed st) p (filter (fun read => Others q (snd read)) (unconfirmed st p)) |>
  else Then st.

Definition Leave p (k : cell nat) quotes :=
  WritesSignedValue k ;; fun k =>
  Guard "SavedGrows" (SavedGrows p k) ;;
  Guard "QuotesNotForged" (QuotesNotForged quotes) ;;
  Then st <| saved := put (saved st) p k |>
          <| unconfirmed := put (unconfirmed st) p (filter (fun read => k <? instance (fst read)) (unconfirmed st p)) |>.

Definition Erase p r s :=
  Guard "HasSavedProof" (HasSavedProof p r s) ;;
  Then st <| base := Emptied (base st) r s p |>
          <| stored := if Filled (base st) r s p then put (stored st) p (fst (stored st p), snd (stored st p) - 1) else stored st |>.

Definition EraseSend p k := if isSome (SendCell p k) then Inside (ClearSend (base st) p) else Then st.

(* The twin of TraceRetiringBroadcast.tla, and of the binder. *)

Definition inner s (a : action state) := if instance s == 0 then Then st else a.
Definition quotesIn (shown : cell proof) := match shown with Holds shown => messages shown | _ => [] end.

Definition Bind p (l : step) :=
  match l with
  | Reads q (InSend (S k) m) => Named "ReadSendInInstance" (ReadSendInInstance q (S k) (messageIn (S k) q m))
  | Reads q (InEcho s v) => inner s (Named "ReadEchoInInstance" (ReadEchoInInstance p q s v))
  | Reads q (InReady s v) => inner s (Named "ReadReadyInInstance" (Inside (ReadReady corrupt (base st) q s v)))
  | Reads q (InDeliver s c) => inner s (Named "ReadDeliverInInstance" (Inside (ReadDeliver corrupt (base st) p q s c)))
  | Reads q (InSaved Empty) => Named "ReadSavedInstance" (ReadSavedInstance p q (Holds 0) [])
  | Reads q (InSaved shown) => Named "ReadSavedInstance" (ReadSavedInstance p q (mapCell proofInstance shown) (quotesIn shown))
  | Writes (InSend (S k) Empty) => Named "EraseSend" (EraseSend p (S k))
  | Writes (InSend (S k) m) => Named "SendInInstance" (SendInInstance p (messageIn (S k) p m))
  | Writes (InEcho s Empty) => inner s (Named "Erase" (Erase p EchoCell s))
  | Writes (InReady s Empty) => inner s (Named "Erase" (Erase p ReadyCell s))
  | Writes (InDeliver s Empty) => inner s (Named "Erase" (Erase p DeliverCell s))
  | Writes (InEcho s v) => inner s (Named "EchoInInstance" (EchoInInstance p s v))
  | Writes (InReady s v) => inner s (Named "SignReadyInInstance" (SignReadyInInstance p s v))
  | Writes (InDeliver s c) => inner s (Named "WriteDeliverInInstance" (WriteDeliverInInstance p s c))
  | Writes (InSaved Empty) => Then st
  | Writes (InSaved shown) => Named "Leave" (Leave p (mapCell proofInstance shown) (quotesIn shown))
  | ForgetsSlot s => inner s (Named "ForgetInInstance" (Inside (Forget (base st) p s)))
  | Restart => Named "RestartInInstance" (Inside (Restarted (base st) p))
  | Corrupt => Named "CorruptInInstance" (Then st)
  | _ => Then st
  end.

(* Properties *)

Definition OneCertifiableValue := Agreement corrupt (base st).

Definition CellsBounded :=
  forall p r s r' s', Filled (base st) r s p = true -> Filled (base st) r' s' p = true -> instance s = instance s' /\ ts s <= N.

End Actions.

Definition layer {G : Group} := Twin Init Bind.
