(* The twin of spec/snapshot/Snapshot.tla. Each field of `saved`, `signed`, `round` and `call` is a variable of its own. *)
From Byzlin Require Export Arrays.

Record collect := Collect { unread : procs; due : list (proc * array) }.

Inductive activity := Idle | Updating (v : text) | Written | Snapshotting.

Record state := State {
  collected : proc -> array;
  savedInstance : proc -> nat;
  savedResult : proc -> array;
  savedProof : proc -> option proof;
  entries : proc -> nat -> option entry; (* `signed` in instance 0 *)
  signed : slot -> option payload;
  final : slot -> bool;
  roundCollect : proc -> collect;
  starts : proc -> proc -> option array;
  nextTs : proc -> nat;                  (* round[p].ts + 1 *)
  named : proc -> list proc;
  checked : proc -> proc -> option array;
  call : proc -> activity;
  callCollect : proc -> collect;
  replaced : proc -> list (nat * array) }.
#[export] Instance settable : Settable state :=
  settable! State <collected; savedInstance; savedResult; savedProof; entries; signed; final; roundCollect; starts;
                   nextTs; named; checked; call; callCollect; replaced>.

Definition NewCollect p own := Collect (Others p) [(p, own)].
Definition NoCollect := Collect nobody [].

Definition Init {G : Group} :=
  State (fun _ => Bottom) (fun _ => 0) (fun _ => Bottom) (fun _ => None) (fun _ _ => None) (fun _ => None) (fun _ => false)
        (fun p => NewCollect p Bottom) (fun _ _ => None) (fun _ => 0) (fun _ => []) (fun _ _ => None)
        (fun _ => Idle) (fun _ => NoCollect) (fun _ => []).

Definition ArrayIn (m : message) :=
  match certified (snd m) with Start a => if ts (fst m) == 0 then Some a else None | _ => None end.
Definition Grows (before after : list proc) := subset before after && negb (subset after before).
Definition somes {A B} (f : A -> option B) (l : list A) := flat_map (fun x => match f x with Some y => [y] | None => [] end) l.

Definition StartsIn (pr : proof) :=
  filter (fun m => (ts (fst m) == 0) && mem (sender (fst m)) (senders pr)) (messages pr).

(* Whether report n of process r in instance k counts, if it names this set. *)
Fixpoint Counts (pr : proof) k r n (set : list proc) :=
  match n with
  | 0 => false
  | S before =>
      (before == 0) && Grows [] set ||
      existsb (fun m => (fst m == Slot k r before) &&
                        match certified (snd m) with
                        | Report earlier => Counts pr k r before earlier && Grows earlier set
                        | _ => false
                        end) (messages pr)
  end.

Definition Reporters (pr : proof) : procs := fun r =>
  existsb (fun m => (sender (fst m) == r) && (certified (snd m) == Report (senders pr)) &&
                    Counts pr (instance (fst m)) r (ts (fst m)) (senders pr)) (messages pr).

(* To this layer all malformed messages are one value, Garbage. *)
Definition blurred (m : message) :=
  match certified (snd m) with Malformed _ => (fst m, Certificate (Malformed 0) (signers (snd m))) | _ => m end.
Definition sameProof (read : cell proof) (written : option proof) :=
  match read, written with
  | Empty, None => true
  | Holds a, Some b => (proofInstance a == proofInstance b) && (senders a == senders b) &&
                       sameSet (map blurred (messages a)) (map blurred (messages b))
  | _, _ => false
  end.

Section Actions.
Context {G : Group} (corrupt : procs) (st : state).

Definition Instance p := S (savedInstance st p).
Definition Quorum := S (Nat.div2 N).
Definition Mergeable (a : option array) := match a with Some a => Closed a | None => false end.
Definition StartsOf p set := Sup (somes (starts st p) set).
Definition CheckedSince p a : procs := fun q =>
  match checked st p q with Some published => Covers published a || negb (Covers (collected st p) a) | None => false end.
Definition Found c := filter (fun d : proc * array => negb (corrupt (fst d))) (due c).
Definition Results p := savedResult st p :: map snd (replaced st p).
Definition ResultOf pr := Sup (somes ArrayIn (StartsIn pr)).
Definition IsCertified (m : message) := F <? count (fun q => mem q (signers (snd m))).
Definition Certified := filter IsCertified.
Definition entriesIn (a : option array) := match a with Some a => get a | None => fun _ => None end.

(* Guards: safety, of collecting, updating and returning *)

Definition HasCollected c := everybody (fun q => negb (unread c q)).
Definition CoversCollect a c := Covers a (Sup (map snd (Found c))).
Definition DemandsCollect p e :=
  forallb (fun '(q, a) => (q == p) || (Stamp (get a q) <=? numberOf (needs e) q)) (Found (callCollect st p)).
Definition StaysClosed a := Closed a.
Definition NeverLowered p a := Covers a (collected st p).
Definition IsNextEntry p v e := (value e == v) && (Stamp (get (collected st p) p) <? stamp e).
Definition ReturnsSavedResult {A} {E : Eq A} (shown : A) proven := mem shown proven.

(* Guards: safety, of an instance *)

Definition InCurrentInstance p s := instance s == Instance p.
Definition HasDeliveredStarts p set := forallb (fun j => isSome (starts st p j)) set.
Definition NamesSomebodyCorrect p set := mem p set || (F <? count (fun j => mem j set)).
Definition StartsPublished p set := Covers (collected st p) (StartsOf p set).
Definition CheckedSavedAfterPublishing p set := everybody (fun q => implb (Others p q) (CheckedSince p (StartsOf p set) q)).
Definition ProofIsNews p pr := savedInstance st p <=? proofInstance pr.
Definition AllCertified pr := forallb IsCertified (messages pr).
Definition HoldsClosedStarts pr :=
  forallb (fun j => existsb (fun m => (sender (fst m) == j) && Mergeable (ArrayIn m)) (StartsIn pr)) (senders pr).
Definition ReportedByQuorum pr := Quorum <=? count (Reporters pr).

(* Guards: bounds *)

Definition IsNextMessage p s := ts s == nextTs st p.
Definition ReportGrows p set := Grows (named st p) set.

(* Guards: the environment *)

Definition EntriesNotForged (a : proc -> option entry) :=
  everybody (fun j => corrupt j || match a j with Some e => entries st j (stamp e) == Some e | None => true end).
Definition MessagesNotForged (all : list message) :=
  forallb (fun m => (corrupt (sender (fst m)) || (signed st (fst m) == Some (certified (snd m)))) &&
                    EntriesNotForged (entriesIn (ArrayIn m))) all.
Definition ShownNotForged q (shown : cell proof) :=
  match shown with Holds pr => implb (corrupt q) (MessagesNotForged (messages pr)) | _ => true end.
Definition AllOfOneInstance pr := forallb (fun m : message => instance (fst m) == proofInstance pr) (messages pr).
Definition OneValuePerSlot (all : list message) :=
  forallb (fun m => implb (final st (fst m)) (signed st (fst m) == Some (certified (snd m))) &&
                    forallb (fun other => implb (fst other == fst m) (certified (snd other) == certified (snd m))) all) all.

(* Guards: the shape of a call *)

Definition IsIdle p := match call st p with Idle => true | _ => false end.
Definition HasWritten p := match call st p with Written => true | _ => false end.
Definition InSnapshot p := match call st p with Snapshotting => true | _ => false end.

(* Collecting and updating *)

Definition Note c q (a : cell array) :=
  if unread c q
  then Collect (put (unread c) q false) match a with Holds a => if corrupt q then due c else (q, a) :: due c | _ => due c end
  else c.

Definition ReadCollected p q a :=
  Guard "ReadsLastWrite" (ReadsLastWrite corrupt q a (Some (collected st q))) ;;
  Guard "EntriesNotForged" (EntriesNotForged (entriesIn (if corrupt q then inCell a else None))) ;;
  Then st <| callCollect := put (callCollect st) p (Note (callCollect st p) q a) |>
          <| roundCollect := put (roundCollect st) p (Note (roundCollect st p) q a) |>.

Definition Publish p (a : cell array) :=
  WritesSignedValue a ;; fun a =>
  Guard "NeverLowered" (NeverLowered p a) ;;
  Guard "StaysClosed" (StaysClosed a) ;;
  Guard "EntriesNotForged" (EntriesNotForged (get a)) ;;
  Then st <| collected := put (collected st) p a |>.

(* e is a[p]. *)
Definition WriteEntry p a e :=
  match call st p with
  | Updating v =>
      Guard "InCall" true ;;
      Guard "HasCollected" (HasCollected (callCollect st p)) ;;
      Guard "NeverLowered" (NeverLowered p a) ;;
      Guard "IsNextEntry" (IsNextEntry p v e) ;;
      Guard "DemandsCollect" (DemandsCollect p e) ;;
      Guard "StaysClosed" (StaysClosed a) ;;
      Guard "EntriesNotForged" (EntriesNotForged (put (get a) p None)) ;;
      Then st <| collected := put (collected st) p a |> <| entries := put2 (entries st) p (stamp e) (Some e) |>
              <| call := put (call st) p Written |>
  | _ => Refuse "InCall"
  end.

(* An instance *)

Definition Broadcast p s v := st <| signed := put (signed st) s (Some v) |> <| nextTs := put (nextTs st) p (S (ts s)) |>.

Definition SendStart p s v :=
  WritesSignedValue match v with Start a => Holds a | _ => Garbage end ;; fun a =>
  Guard "InCurrentInstance" (InCurrentInstance p s) ;;
  Guard "IsNextMessage" (IsNextMessage p s) ;;
  Guard "HasCollected" (HasCollected (roundCollect st p)) ;;
  Guard "CoversCollect" (CoversCollect a (roundCollect st p)) ;;
  Guard "StaysClosed" (StaysClosed a) ;;
  Guard "EntriesNotForged" (EntriesNotForged (get a)) ;;
  Then (Broadcast p s (Start a)) <| roundCollect := put (roundCollect st) p NoCollect |>.

Definition SendReport p s v :=
  WritesSignedValue match v with Report set => Holds set | _ => Garbage end ;; fun set =>
  Guard "InCurrentInstance" (InCurrentInstance p s) ;;
  Guard "IsNextMessage" (IsNextMessage p s) ;;
  Guard "HasDeliveredStarts" (HasDeliveredStarts p set) ;;
  Guard "NamesSomebodyCorrect" (NamesSomebodyCorrect p set) ;;
  Guard "ReportGrows" (ReportGrows p set) ;;
  Guard "StartsPublished" (StartsPublished p set) ;;
  Guard "CheckedSavedAfterPublishing" (CheckedSavedAfterPublishing p set) ;;
  Then (Broadcast p s (Report set)) <| named := put (named st) p set |>.

Definition MakeFinal (all : list message) :=
  st <| signed := fun s => match find (fun m => fst m == s) all with Some m => Some (certified (snd m)) | None => signed st s end |>
     <| final := fun s => mem s (map fst all) || final st s |>.

Definition Receive p (m : message) :=
  Guard "InCurrentInstance" (InCurrentInstance p (fst m)) ;;
  Guard "MessagesNotForged" (MessagesNotForged [m]) ;;
  Restated "OneValuePerSlot" (OneValuePerSlot [m]) ;;
  Then (MakeFinal [m]) <| starts := if Mergeable (ArrayIn m) then put2 (starts st) p (sender (fst m)) (ArrayIn m) else starts st |>.

Definition ReadSaved p q shown :=
  Guard "ReadsLastWrite" (corrupt q || sameProof shown (savedProof st q)) ;;
  Guard "ShownNotForged" (ShownNotForged q shown) ;;
  if corrupt q || (savedInstance st q <? Instance p)
  then Then st <| checked := put2 (checked st) p q (Some (collected st p)) |>
  else Then st.

Definition Save p (shown : cell proof) :=
  WritesSignedValue shown ;; fun pr =>
  Guard "ProofIsNews" (ProofIsNews p pr) ;;
  Guard "AllOfOneInstance" (AllOfOneInstance pr) ;;
  Guard "AllCertified" (AllCertified pr) ;;
  Guard "MessagesNotForged" (MessagesNotForged (messages pr)) ;;
  Restated "OneValuePerSlot" (OneValuePerSlot (Certified (messages pr))) ;;
  Guard "HoldsClosedStarts" (HoldsClosedStarts pr) ;;
  Guard "ReportedByQuorum" (ReportedByQuorum pr) ;;
  let stays := proofInstance pr == savedInstance st p in
  Then (MakeFinal (Certified (messages pr)))
         <| savedInstance := put (savedInstance st) p (proofInstance pr) |>
         <| savedResult := put (savedResult st) p (ResultOf pr) |>
         <| savedProof := put (savedProof st) p (Some pr) |>
         <| roundCollect := if stays then roundCollect st else put (roundCollect st) p (NewCollect p (collected st p)) |>
         <| starts := if stays then starts st else put (starts st) p (fun _ => None) |>
         <| nextTs := if stays then nextTs st else put (nextTs st) p 0 |>
         <| named := if stays then named st else put (named st) p [] |>
         <| checked := if stays then checked st else put (checked st) p (fun _ => None) |>
         <| replaced := if InSnapshot p then put (replaced st) p ((savedInstance st p, savedResult st p) :: replaced st p)
                        else replaced st |>.

Definition KeepSavedEmpty p :=
  Guard "ErasesNothing" (ErasesNothing (savedProof st p)) ;;
  Then st.

(* Calls and faults *)

Definition SetCall p to := Then st <| call := put (call st) p to |>.

Definition Begin p to :=
  Guard "InCall" (IsIdle p) ;;
  Then st <| call := put (call st) p to |> <| callCollect := put (callCollect st) p (NewCollect p (collected st p)) |>
          <| replaced := put (replaced st) p [] |>.

Definition ReturnUpdate p :=
  Guard "InCall" (HasWritten p) ;;
  SetCall p Idle.

(* ReturnSnapshot and ReturnStamps: `view` is ValuesOf or Stamps. *)
Definition ReturnView {A} {E : Eq A} (view : array -> A) p shown :=
  Guard "InCall" (InSnapshot p) ;;
  Guard "ReturnsSavedResult" (ReturnsSavedResult shown (map view (Results p))) ;;
  Guard "HasCollected" (HasCollected (callCollect st p)) ;;
  Guard "CoversCollect" (CoversCollect (Sup (filter (fun r => view r == shown) (Results p))) (callCollect st p)) ;;
  SetCall p Idle.

Definition ForgetResult p k :=
  Then st <| replaced := put (replaced st) p (filter (fun r => negb (fst r == k)) (replaced st p)) |>.

Definition Restarted p :=
  Then st <| roundCollect := if 0 <? nextTs st p then roundCollect st
                             else put (roundCollect st) p (Collect (Others p) (filter (fun d => fst d == p) (due (roundCollect st p)))) |>
          <| checked := put (checked st) p (fun _ => None) |> <| call := put (call st) p Idle |>.

(* The twin of TraceSnapshot.tla, and of the binder. What the binder remembers of a process is in the state here:
   its last entry, and for `advance` its furthest message. *)

Definition orBottom (a : cell array) := match a with Empty => Holds Bottom | _ => a end.
Definition newEntry p (a : array) := if get a p == get (collected st p) p then None else get a p.
Definition advance p s := negb ((instance s == Instance p) && (ts s <? nextTs st p)).

Definition Bind p (l : step) :=
  match l with
  | Reads q (InCollected a) => Named "ReadCollected" (ReadCollected p q (orBottom a))
  | Reads q (InSaved shown) => Named "ReadSaved" (ReadSaved p q shown)
  | Writes (InCollected (Holds a)) =>
      match newEntry p a with
      | Some e => Named "WriteEntry" (WriteEntry p a e)
      | None => Named "Publish" (Publish p (Holds a))
      end
  | Writes (InCollected a) => Named "Publish" (Publish p (orBottom a))
  | Writes (InSaved Empty) => Named "KeepSavedEmpty" (KeepSavedEmpty p)
  | Writes (InSaved shown) => Named "Save" (Save p shown)
  | Writes (InSend (S k) (Holds (n, v))) =>
      if advance p (Slot (S k) p n)
      then if n == 0 then Named "SendStart" (SendStart p (Slot (S k) p n) v) else Named "SendReport" (SendReport p (Slot (S k) p n) v)
      else Then st
  | Writes (InDeliver s (Holds c)) => if instance s == 0 then Then st else Named "Receive" (Receive p (s, c))
  | Invoke (UpdateCall v) => Named "InvokeUpdate" (Begin p (Updating v))
  | Invoke SnapshotCall => Named "InvokeSnapshot" (Begin p Snapshotting)
  | Return Updated => Named "ReturnUpdate" (ReturnUpdate p)
  | Return (Values shown) => Named "ReturnSnapshot" (ReturnView ValuesOf p shown)
  | ReturnInnerSnapshot shown => Named "ReturnStamps" (ReturnView Stamps p shown)
  | Invoke _ | Return _ => Invalid
  | ForgetsResult k => Named "ForgetResult" (ForgetResult p k)
  | Cancel => Named "Cancel" (SetCall p Idle)
  | Restart => Named "Restart" (Restarted p)
  | Corrupt => Named "Corrupt" (Then st)
  | _ => Then st
  end.

(* Properties *)

Definition SavedResultsFormChain :=
  forall p q, Covers (savedResult st q) (savedResult st p) = true \/
              savedInstance st q <= savedInstance st p /\ Covers (savedResult st p) (savedResult st q) = true.
Definition ResultsArePublished := forall p, exists q, Correct corrupt q /\ Covers (collected st q) (savedResult st p) = true.
Definition ArraysAreClosed := forall p, Closed (savedResult st p) = true /\ Closed (collected st p) = true.

End Actions.

(* Under the logs, the snapshot's calls are the inner ones. *)
Definition inward (l : step) :=
  match l with
  | Invoke _ | Return _ => Nothing
  | InvokeInnerUpdate => Invoke (UpdateCall 0)
  | ReturnInnerUpdate => Return Updated
  | InvokeInnerSnapshot => Invoke SnapshotCall
  | _ => l
  end.

Definition layer {G : Group} := Twin Init Bind.
Definition innerLayer {G : Group} := Twin Init (fun corrupt st p l => Bind corrupt st p (inward l)).
