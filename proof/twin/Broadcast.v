(* The twin of spec/broadcast/Broadcast.tla. Each field of `slots` is a variable of its own. *)
From Byzlin Require Export Group.

Inductive activity :=
| Idle
| Broadcasting (s : slot) (v : payload)
| Delivering (s : slot) (held : option payload) (missed : procs).

Record state := State {
  send : proc -> option (slot * payload);
  echo : slot -> proc -> option payload;
  ready : slot -> proc -> option payload;
  deliver : slot -> proc -> option certificate;
  looked : slot -> proc -> procs;
  conflicts : slot -> proc -> procs;
  signed : slot -> option payload;
  votes : slot -> proc -> list payload;
  call : proc -> activity }.
#[export] Instance settable : Settable state :=
  settable! State <send; echo; ready; deliver; looked; conflicts; signed; votes; call>.

Definition Init :=
  State (fun _ => None) (fun _ _ => None) (fun _ _ => None) (fun _ _ => None) (fun _ _ => nobody) (fun _ _ => nobody)
        (fun _ => None) (fun _ _ => []) (fun _ => Idle).

Definition ValueIn := option_map certified.
Definition messageIn k owner := mapCell (fun m : nat * payload => (Slot k owner (fst m), snd m)).

Section Actions.
Context {G : Group} (corrupt : procs) (st : state).

Definition Rivals p s : procs := fun q => negb (isSome (ready st s p)) && Others p q.

Definition AwaitsEcho p q s :=
  isSome (echo st s p) && Rivals p s q && (negb (looked st s p q) || conflicts st s p q).

Definition IsConflict p q s (v : cell payload) :=
  negb (corrupt q) && negb (v == Empty) && negb (v == cellOf (echo st s p)).

Definition Forgotten s p :=
  st <| looked := put2 (looked st) s p nobody |> <| conflicts := put2 (conflicts st) s p nobody |>.

(* Guards: safety *)

Definition SendsItsArgument p s v :=
  (signed st s == Some v) || match call st p with Broadcasting s' v' => (s', v') == (s, v) | _ => false end.
Definition TimestampUnused s v := (signed st s == None) || (signed st s == Some v).
Definition WrittenOnce (held : option payload) v := (held == None) || (held == Some v).
Definition HasEchoed p s v := echo st s p == Some v.
Definition HasReadAllEchoes p s := everybody (fun q => implb (Rivals p s q) (looked st s p q)).
Definition SawNoConflict p s := everybody (fun q => negb (conflicts st s p q)).
Definition EnoughSigners c := F <? count (fun q => mem q (signers c)).
Definition ReturnsOwnDelivery p s held v := (v == held) || (v == ValueIn (deliver st s p)).
Definition HasLookedEverywhere p (missed : procs) (v : option payload) :=
  isSome v || everybody (fun q => implb (Others p q) (missed q)).

(* Guards: the environment *)

Definition MessageNotForged s (v : option payload) :=
  match v with Some v => corrupt (sender s) || (signed st s == Some v) | None => true end.
Definition VotesNotForged s (c : option certificate) :=
  match c with Some c => forallb (fun q => corrupt q || mem (certified c) (votes st s q)) (signers c) | None => true end.

(* Guards: the shape of a call *)

Definition IsIdle p := match call st p with Idle => true | _ => false end.

(* Register steps *)

Definition Send p (m : cell (slot * payload)) :=
  WritesSignedValue m ;; fun '(s, v) =>
  Guard "TimestampUnused" (TimestampUnused s v) ;;
  Then st <| send := put (send st) p (Some (s, v)) |> <| signed := put (signed st) s (Some v) |>.

Definition ClearSend p := Then st <| send := put (send st) p None |>.

Definition ReadSend q m :=
  Guard "ReadsLastWrite" (ReadsLastWrite corrupt q m (send st q)) ;;
  Then st.

Definition Echo p s (v : cell payload) :=
  WritesSignedValue v ;; fun v =>
  Guard "MessageNotForged" (MessageNotForged s (Some v)) ;;
  Guard "WrittenOnce" (WrittenOnce (echo st s p) v) ;;
  Then st <| echo := put2 (echo st) s p (Some v) |>.

Definition ReadEcho p q s v :=
  Guard "ReadsLastWrite" (ReadsLastWrite corrupt q v (echo st s q)) ;;
  Guard "MessageNotForged" (MessageNotForged s (inCell v)) ;;
  if AwaitsEcho p q s
  then Then st <| looked := put2 (looked st) s p (put (looked st s p) q true) |>
               <| conflicts := put2 (conflicts st) s p (put (conflicts st s p) q (IsConflict p q s v)) |>
  else Then st.

Definition SignReady p s (v : cell payload) :=
  WritesSignedValue v ;; fun v =>
  Guard "HasEchoed" (HasEchoed p s v) ;;
  Guard "HasReadAllEchoes" (HasReadAllEchoes p s) ;;
  Guard "SawNoConflict" (SawNoConflict p s) ;;
  Then (Forgotten s p) <| ready := put2 (ready st) s p (Some v) |> <| votes := put2 (votes st) s p (v :: votes st s p) |>.

Definition ReadReady q s v :=
  Guard "ReadsLastWrite" (ReadsLastWrite corrupt q v (ready st s q)) ;;
  Guard "MessageNotForged" (MessageNotForged s (inCell v)) ;;
  Then st.

Definition SetCall p to := Then st <| call := put (call st) p to |>.

Definition ReadDeliver p q s c :=
  Guard "ReadsLastWrite" (ReadsLastWrite corrupt q c (deliver st s q)) ;;
  Guard "MessageNotForged" (MessageNotForged s (ValueIn (inCell c))) ;;
  Guard "VotesNotForged" (VotesNotForged s (inCell c)) ;;
  match call st p with
  | Delivering wanted held missed =>
      if (wanted == s) && ((c == Empty) || corrupt q) then SetCall p (Delivering s held (put missed q true)) else Then st
  | _ => Then st
  end.

Definition WriteDeliver p s (c : cell certificate) :=
  WritesSignedValue c ;; fun c =>
  Guard "EnoughSigners" (EnoughSigners c) ;;
  Guard "VotesNotForged" (VotesNotForged s (Some c)) ;;
  Then st <| deliver := put2 (deliver st) s p (Some c) |>.

(* `held` is what the cell holds. *)
Definition KeepEmpty {A} (held : option A) :=
  Guard "ErasesNothing" (ErasesNothing held) ;;
  Then st.

Definition Forget p s := Then Forgotten s p.

(* Calls and faults *)

Definition InvokeBroadcast p s v :=
  Guard "InCall" (IsIdle p) ;;
  SetCall p (Broadcasting s v).

Definition SendArgument p (m : cell (slot * payload)) :=
  WritesSignedValue m ;; fun '(s, v) =>
  Guard "SendsItsArgument" (SendsItsArgument p s v) ;;
  Send p (Holds (s, v)).

Definition ReturnBroadcast p :=
  match call st p with
  | Broadcasting s v =>
      Guard "InCall" true ;;
      Guard "ReturnsOwnDelivery" (ReturnsOwnDelivery p s None (Some v)) ;;
      SetCall p Idle
  | _ => Refuse "InCall"
  end.

Definition InvokeDeliver p s :=
  Guard "InCall" (IsIdle p) ;;
  SetCall p (Delivering s (ValueIn (deliver st s p)) nobody).

Definition ReturnDeliver p v :=
  match call st p with
  | Delivering s held missed =>
      Guard "InCall" true ;;
      Guard "ReturnsOwnDelivery" (ReturnsOwnDelivery p s held v) ;;
      Guard "HasLookedEverywhere" (HasLookedEverywhere p missed v) ;;
      SetCall p Idle
  | _ => Refuse "InCall"
  end.

Definition Restarted p :=
  Then st <| looked := fun s => put (looked st s) p nobody |> <| conflicts := fun s => put (conflicts st s) p nobody |>
          <| call := put (call st) p Idle |>.

(* The twin of TraceBroadcast.tla, and of the binder. OrderedBroadcast.v shares the first part. *)

Definition outer s (a : action state) := if instance s == 0 then a else Then st.

Definition BindCells p (l : step) :=
  match l with
  | Reads q (InSend 0 m) => Named "ReadSend" (ReadSend q (messageIn 0 q m))
  | Reads q (InEcho s v) => outer s (Named "ReadEcho" (ReadEcho p q s v))
  | Reads q (InReady s v) => outer s (Named "ReadReady" (ReadReady q s v))
  | Reads q (InDeliver s c) => outer s (Named "ReadDeliver" (ReadDeliver p q s c))
  | Writes (InSend 0 Empty) => Named "ClearSend" (ClearSend p)
  | Writes (InSend 0 m) => Named "Send" (Send p (messageIn 0 p m))
  | Writes (InEcho s Empty) => outer s (Named "KeepEmpty" (KeepEmpty (echo st s p)))
  | Writes (InReady s Empty) => outer s (Named "KeepEmpty" (KeepEmpty (ready st s p)))
  | Writes (InDeliver s Empty) => outer s (Named "KeepEmpty" (KeepEmpty (deliver st s p)))
  | Writes (InEcho s v) => outer s (Named "Echo" (Echo p s v))
  | Writes (InReady s v) => outer s (Named "SignReady" (SignReady p s v))
  | Writes (InDeliver s c) => outer s (Named "WriteDeliver" (WriteDeliver p s c))
  | ForgetsSlot s => outer s (Named "Forget" (Forget p s))
  | Restart => Named "Restart" (Restarted p)
  | Corrupt => Named "Corrupt" (Then st)
  | _ => Then st
  end.

Definition Bind p (l : step) :=
  match l with
  | Invoke (BroadcastCall k v) => Named "InvokeBroadcast" (InvokeBroadcast p (Slot 0 p k) v)
  | Invoke (DeliverCall j k) => Named "InvokeDeliver" (InvokeDeliver p (Slot 0 j k))
  | Return Sent => Named "ReturnBroadcast" (ReturnBroadcast p)
  | Return (Got v) => Named "ReturnDeliver" (ReturnDeliver p v)
  | Invoke _ | Return _ => Invalid
  | Cancel => Named "Cancel" (SetCall p Idle)
  | Writes (InSend 0 (Holds m)) => Named "SendArgument" (SendArgument p (messageIn 0 p (Holds m)))
  | _ => BindCells p l
  end.

(* Properties *)

Definition Readied s v := exists p, Correct corrupt p /\ ready st s p = Some v.
Definition Delivered s v := exists p, Correct corrupt p /\ ValueIn (deliver st s p) = Some v.
Definition Certifiable s v := F < count (fun p => corrupt p || mem v (votes st s p)).

Definition I1 := forall s v, Delivered s v \/ Certifiable s v -> Readied s v.
Definition I2 := forall s p v, ready st s p = Some v -> echo st s p = Some v.
Definition I3 := forall s v w, Readied s v -> Readied s w -> v = w.
Definition I4 := forall s v w, Delivered s v -> Delivered s w -> v = w.
Definition Agreement := forall s v w, Delivered s v \/ Certifiable s v -> Delivered s w \/ Certifiable s w -> v = w.
Definition Integrity := forall s v, corrupt (sender s) = false -> Delivered s v \/ Certifiable s v -> signed st s = Some v.

End Actions.

Definition layer {G : Group} := Twin Init Bind.
