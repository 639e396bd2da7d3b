(* The twin of spec/transfer/Log.tla. Of `call` it has the request: what a call has seen and paid is in the layer on top. *)
From Byzlin Require Export Arrays.

Notation counts := (proc -> nat).
Definition Zeros : counts := fun _ => 0.

Inductive innerOp := NoOp | Updating | Snapshotting.
Record innerCall := Inner { op : innerOp; timely : bool; floorThen : counts; publishedThen : counts }.
Definition Outside := Inner NoOp false Zeros Zeros.

Record state := State {
  log : proc -> nat -> payload;
  sent : counts;
  published : counts;
  after : proc -> nat -> counts;
  have : proc -> counts;
  floor : counts;
  returned : list counts;
  inner : proc -> innerCall;
  call : proc -> option request }.
#[export] Instance settable : Settable state :=
  settable! State <log; sent; published; after; have; floor; returned; inner; call>.

Definition Init :=
  State (fun _ _ => Malformed 0) Zeros Zeros (fun _ _ => Zeros) (fun _ => Zeros) Zeros [] (fun _ => Outside) (fun _ => None).

Section Actions.
Context {G : Group} (corrupt : procs) (st : state).

Definition IsFixed j k := somebody (fun p => k <=? have st p j).
Definition Above (a b : counts) := everybody (fun j => b j <=? a j).
Definition NoneMissing (lengths due : counts) := everybody (fun j => corrupt j || (due j <=? lengths j)).

(* Guards: the shape of a call *)

Definition IsIdle p := negb (isSome (call st p)).
Definition NoInnerCall p := match op (inner st p) with NoOp => true | _ => false end.
Definition InSnapshot p := match op (inner st p) with Snapshotting => true | _ => false end.
Definition InUpdate p := match op (inner st p) with Updating => true | _ => false end.

(* Guards: safety *)

Definition IsNextItem p k := k == S (sent st p).
Definition ItemsDelivered p lengths := Above (have st p) lengths.
Definition UpdateFollowsCall p (lengths : counts) :=
  implb (published st p <? lengths p) (InUpdate p && timely (inner st p) && (lengths p == S (publishedThen (inner st p) p))).

(* Guards: the environment *)

Definition FollowsOn j k := (1 <=? k) && IsFixed j (k - 1).
Definition SameItem j k item := implb (IsFixed j k) (item == log st j k).
Definition ItemNotForged j k item := corrupt j || (k <=? sent st j) && (item == log st j k).
Definition SnapshotIsFresh p lengths := Above lengths (floorThen (inner st p)) && NoneMissing lengths (publishedThen (inner st p)).
Definition OnlyPublished lengths := NoneMissing (published st) lengths.
Definition AppendsInOrder (lengths : counts) :=
  everybody (fun j => corrupt j || implb ((1 <=? lengths j) && (lengths j <=? published st j)) (NoneMissing lengths (after st j (lengths j)))).
Definition Comparable lengths := forallb (fun other => Above other lengths || Above lengths other) (returned st).

(* Outer calls *)

Definition BeginCall p c :=
  Guard "InCall" (IsIdle p) ;;
  Then st <| call := put (call st) p (Some c) |>.

Definition EndCall p :=
  Guard "NoInnerCall" (NoInnerCall p) ;;
  Then st <| call := put (call st) p None |>.

(* Appending *)

Definition SendItem p k item :=
  Guard "IsNextItem" (IsNextItem p k) ;;
  Then st <| log := put2 (log st) p k item |> <| sent := put (sent st) p k |>.

Definition DeliverItem p j k item :=
  Restated "FollowsOn" (FollowsOn j k) ;;
  Restated "SameItem" (SameItem j k item) ;;
  Restated "ItemNotForged" (ItemNotForged j k item) ;;
  Then st <| log := if IsFixed j k then log st else put2 (log st) j k item |>
          <| have := put2 (have st) p j (Nat.max (have st p j) k) |>.

Definition BeginUpdate p :=
  Guard "NoInnerCall" (NoInnerCall p) ;;
  Then st <| inner := put (inner st) p (Inner Updating (isSome (call st p) || (published st p <? sent st p)) Zeros (published st)) |>.

Definition PublishLengths p (lengths : counts) :=
  Guard "ItemsDelivered" (ItemsDelivered p lengths) ;;
  Guard "UpdateFollowsCall" (UpdateFollowsCall p lengths) ;;
  if published st p <? lengths p
  then Then st <| published := put (published st) p (lengths p) |>
               <| after := put2 (after st) p (lengths p) (publishedThen (inner st p)) |>
  else Then st.

Definition EndUpdate p :=
  Guard "InUpdate" (InUpdate p) ;;
  Then st <| inner := put (inner st) p Outside |>.

(* Snapshots *)

Definition BeginSnapshot p :=
  Guard "NoInnerCall" (NoInnerCall p) ;;
  Then st <| inner := put (inner st) p (Inner Snapshotting (isSome (call st p)) (floor st) (published st)) |>.

Definition stillNeeded p :=
  filter (fun r => somebody (fun q => Others p q && InSnapshot q && negb (Above (floorThen (inner st q)) r))).
Definition Release p results := st <| inner := put (inner st) p Outside |> <| returned := stillNeeded p results |>.

Definition EndSnapshot p lengths :=
  Guard "InSnapshot" (InSnapshot p) ;;
  Restated "SnapshotIsFresh" (SnapshotIsFresh p lengths) ;;
  Restated "OnlyPublished" (OnlyPublished lengths) ;;
  Restated "AppendsInOrder" (AppendsInOrder lengths) ;;
  Restated "Comparable" (Comparable lengths) ;;
  Guard "ItemsDelivered" (ItemsDelivered p lengths) ;;
  Then (Release p (lengths :: returned st)) <| floor := fun j => Nat.max (floor st j) (lengths j) |>.

(* Goes with EndSnapshot, in the layer on top. *)
Definition Note {V} p (view : V) (seen : proc -> list V) := if timely (inner st p) then put seen p (view :: seen p) else seen.

(* Faults *)

Definition Stop p := Then (Release p (returned st)) <| call := put (call st) p None |>.

(* What TraceTransfer.tla and TraceLattice.tla share, and the twin of the binder. *)

Definition advance p k := (k == 0) || (sent st p <? k).

Definition Bind p (l : step) :=
  match l with
  | Invoke c => BeginCall p c
  | Return _ => EndCall p
  | Writes (InSend 0 (Holds (k, item))) => if advance p k then SendItem p k item else Then st
  | Writes (InDeliver s (Holds c)) =>
      if instance s == 0 then Named "Deliver" (DeliverItem p (sender s) (ts s) (certified c)) else Then st
  | Writes (InCollected (Holds a)) => Named "Publish" (PublishLengths p (fun j => Stamp (get a j)))
  | InvokeInnerUpdate => Named "InvokeUpdate" (BeginUpdate p)
  | ReturnInnerUpdate => Named "ReturnUpdate" (EndUpdate p)
  | InvokeInnerSnapshot => Named "Look" (BeginSnapshot p)
  | ReturnInnerSnapshot lengths => Named "See" (EndSnapshot p (numberOf lengths))
  | Cancel | Restart => Named "GiveUp" (Stop p)
  | Corrupt => Named "Corrupt" (Stop p)
  | _ => Then st
  end.

End Actions.

(* An object on the logs has variables and guards of its own, which come first in each action. *)
Definition onTop {G : Group} {S} (init : S) (own : state -> S -> proc -> step -> action S) :=
  Twin (init, Init) (fun corrupt now p l => both (own (snd now) (fst now) p l) (Bind corrupt (snd now) p l)).
