(* What is proved. Theorems.v proves each claim at the end of this file. With the twins in twin/,
   this is all that a reader who trusts Coq need read. *)
From Byzlin Require Export Duties.
From Byzlin Require Broadcast RetiringBroadcast OrderedBroadcast Snapshot Transfer Lattice.
From Byzlin Require BroadcastDuties SnapshotDuties LogDuties.

(** * The objects, one call at a time *)

Record object := Object { contents : Type; start : contents; perform : contents -> proc -> request -> contents * answer }.

(* Deliver returns the first value that was broadcast for its sender and timestamp. *)
Definition BroadcastObject :=
  Object (proc -> nat -> option payload) (fun _ _ => None) (fun first p call =>
    match call with
    | BroadcastCall k v => (if isSome (first p k) then first else put2 first p k (Some v), Sent)
    | DeliverCall j k => (first, Got (first j k))
    | _ => (first, Refused)
    end).

Definition SnapshotObject {G : Group} :=
  Object (proc -> option text) (fun _ => None) (fun cells p call =>
    match call with
    | UpdateCall v => (put cells p (Some v), Updated)
    | SnapshotCall => (cells, Values (map cells Proc))
    | _ => (cells, Refused)
    end).

(* The balances, how many numbers each process has used, and the payee and amount under each number. *)
Record bank := Bank { money : proc -> Z; used : proc -> nat; under : proc -> nat -> option (proc * Z) }.

Definition pay (money : proc -> Z) from to amount q :=
  (money q - (if q == from then amount else 0) + (if q == to then amount else 0))%Z.

Definition statement {G : Group} b account skipped :=
  flat_map (fun j => flat_map (fun k => match under b j k with
                                        | Some (to, amount) => if mem account [j; to] then [(j, k, (to, amount))] else []
                                        | None => []
                                        end) (range (numberOf skipped j) (used b j))) Proc.

Definition TransferObject {G : Group} initial :=
  Object bank (Bank initial (fun _ => 0) (fun _ _ => None)) (fun b p call =>
    let next := S (used b p) in
    let enter money payment := Bank money (put (used b) p next) (put2 (under b) p next payment) in
    match call with
    | TransferCall to amount number =>
        if negb (mem to Proc && (0 <=? amount)%Z) then (b, Refused)
        else if (number == 0) || (number == next)
        then if (amount <=? money b p)%Z then (enter (pay (money b) p to amount) (Some (to, amount)), Paid true) else (b, Paid false)
        else (b, if (number <? next) && (under b p number == Some (to, amount)) then Paid true (* a repeat *) else Refused)
    | ReadCall account => (b, Balance (money b account))
    | BalancesCall => (b, Balances (map (money b) Proc))
    | HistoryCall account skipped => (b, Payments (statement b account skipped))
    | SkipCall => (enter (money b) None, Refused) (* a Byzantine process can use up a number with a malformed payment *)
    | _ => (b, Refused)
    end).

(** * Byzantine linearizability, as in docs/history.md. A time is the position of a line. *)

(* When the call began that p is in just before time t. *)
Fixpoint openCall (lineAt : nat -> line) p t :=
  match t with
  | 0 => None
  | S t => if fst (lineAt t) == p
           then match snd (lineAt t) with
                | Invoke _ => Some t
                | Return _ | Cancel | Restart => None
                | _ => openCall lineAt p t
                end
           else openCall lineAt p t
  end.

Record operation := Operation { caller : proc; called : request; answered : answer; began : nat }.

Fixpoint Legal (O : object) st (order : list operation) :=
  match order with
  | [] => True
  | o :: rest => snd (perform O st (caller o) (called o)) = answered o /\ Legal O (fst (perform O st (caller o) (called o))) rest
  end.

Section History.
Context {G : Group} (trace : list line).

Definition lineAt t := nth t trace (0, Nothing).

(* A process that is ever corrupted is Byzantine throughout. *)
Definition faulty p := existsb (fun l => match l with (q, Corrupt) => q == p | _ => false end) trace.

(* The call that p began at time i returns r at time t. *)
Definition Returns p i t r := lineAt t = (p, Return r) /\ openCall lineAt p t = Some i.

(* There is a legal order of calls, in which the faulty processes make any calls at all. The others' calls in it
   are calls of the trace, none twice. Each that returned is there with its result, and before all that began later.
   So a call that never returned takes effect at any time after it began, or never. *)
Definition Linearizable (O : object) :=
  count faulty <= F /\
  exists order, Legal O (start O) order /\
    let honest := filter (fun o => negb (faulty (caller o))) order in
    (forall o, In o honest -> lineAt (began o) = (caller o, Invoke (called o))) /\
    (forall p t r, faulty p = false -> lineAt t = (p, Return r) ->
       exists o, In o honest /\ Returns p (began o) t r /\ answered o = r) /\
    ForallOrdPairs (fun earlier later =>
       began earlier <> began later /\ forall t r, Returns (caller later) (began later) t r -> began earlier < t) honest.

(* Lattice agreement has three properties in place of an order. *)
Definition Decides p i t values := faulty p = false /\ (Returns p i t (Agreed values) \/ Returns p i t (Learned values)).

(* Each value came with a proposal that began before time u, and all of that proposal is among the values. *)
Definition JoinOfProposals u values :=
  forall v, In v values -> exists q j proposal, j < u /\ lineAt j = (q, Invoke (ProposeCall proposal)) /\ In v proposal /\ incl proposal values.

(* In the third property `others` may be the result itself. The proposals that serve the earliest such u serve them all. *)
Definition LatticeAgreement :=
  count faulty <= F /\
  (forall p t r, faulty p = false -> lineAt t = (p, Return r) -> exists i values, Decides p i t values) /\
  forall p i t values, Decides p i t values ->
    (forall q j u others, Decides q j u others -> (incl values others \/ incl others values) /\ (t < j -> incl values others)) /\
    (forall proposal, lineAt i = (p, Invoke (ProposeCall proposal)) -> incl proposal values) /\
    ((forall q, faulty q = false) -> forall q j u others, Decides q j u others -> incl values others -> JoinOfProposals u values).

End History.

(** * Calls return. A system is all the layers of an object, with their bans and their duties (twin/Duties.v). *)

Section Rounds.
Context {G : Group} {X : Type} (m : mode) (sys : system X) (trace : list line).

(* Just before line t, p is correct and owes the duty d. *)
Definition OwesAt t p d :=
  exists corrupt st, Reaches m (layers sys) (firstn t trace) corrupt st /\ Correct corrupt p /\ owes sys corrupt st p d = true.

(* Each duty that is owed at time i stops being owed, if only for a moment, by time j. The shortest such stretch is a round. *)
Definition Round i j := i <= j /\ forall p d, OwesAt i p d -> exists t, i <= t <= j /\ ~ OwesAt t p d.

(* From time i to time j there are at least r rounds. *)
Fixpoint Rounds r i j := match r with 0 => i <= j | S r => exists k, Round i k /\ Rounds r k j end.

(* In a trace that keeps the guards and the bans, no call of a process that stays correct is open for that many rounds.
   By then it has returned, unless it was cancelled or its own process restarted. *)
Definition CallsEndWithin rounds := Accepts m (layers sys) trace ->
  forall p began i j, faulty trace p = false -> j <= length trace -> Rounds rounds i j ->
  openCall (lineAt trace) p i = Some began -> openCall (lineAt trace) p j <> Some began.

(* If nothing is owed at the end of such a trace, then no correct process has a call open. *)
Definition RestsWithNoOpenCall := Accepts m (layers sys) trace -> (forall p d, ~ OwesAt (length trace) p d) ->
  forall p, faulty trace p = false -> openCall (lineAt trace) p (length trace) = None.

End Rounds.

(** * A process can discharge its duties. Without this a round might never end, and the bounds would say nothing. *)

(* The steps that count. To give up a call or to crash is not among them. *)
Definition IsWork (x : step) :=
  match x with
  | Reads _ _ | Writes _ | Return _ | FixesGoal | InvokeInnerUpdate | ReturnInnerUpdate | InvokeInnerSnapshot | ReturnInnerSnapshot _ => true
  | _ => false
  end.

Definition blank (x : content) :=
  match x with
  | InSend k _ => InSend k Empty | InEcho s _ => InEcho s Empty | InReady s _ => InReady s Empty | InDeliver s _ => InDeliver s Empty
  | InCollected _ => InCollected Empty | InSaved _ => InSaved Empty
  end.

(* What a process chooses of a step: it chooses which cell it reads, and not what it finds there. *)
Definition choice (x : step) := match x with Reads q found => Reads q (blank found) | _ => x end.

(* By finitely many steps of its own, which the guards and the bans allow, p can bring about the goal, whatever its reads find. *)
Inductive CanReach {S} (m : mode) (layer : twin S) (corrupt : procs) (p : proc) (goal : S -> Prop) (st : S) : Prop :=
| Reached : goal st -> CanReach m layer corrupt p goal st
| ByStep x next : IsWork x = true -> take m (bind layer corrupt st p x) = inl next ->
    (forall y next, choice y = choice x -> take m (bind layer corrupt st p y) = inl next -> CanReach m layer corrupt p goal next) ->
    CanReach m layer corrupt p goal st.

(* `deadEnd` marks the calls that may have no way out but to be cancelled. It excuses no duty but OwesProgress. *)
Definition Dischargeable {G : Group} {S} m (sys : system S) (deadEnd : S -> proc -> Prop) trace :=
  forall corrupt st p d, Reaches m (layers sys) trace corrupt st -> Correct corrupt p -> (d = Progress -> ~ deadEnd st p) ->
  CanReach m (layers sys) corrupt p (fun st => owes sys corrupt st p d = false) st.

(* A broadcast cannot return if its process has signed another value under that timestamp. *)
Definition ReusesTimestamp (now : Broadcast.state * unit) p :=
  exists s v w, Broadcast.call (fst now) p = Broadcast.Broadcasting s v /\ Broadcast.signed (fst now) s = Some w /\ w <> v.

(* On the logs the guards let a call take its steps in an order after which it may be unable to return. *)
Section DeadEnds.
Import Log LogDuties.
Context {X : Type} (now : @whole X) (p : proc).
Let logs := logsOf now.

(* It is in an inner update that has no item to publish, or that began outside any call while there was none. *)
Definition UpdatesInVain :=
  op (inner logs p) = Updating /\ Snapshot.call (SnapshotDuties.arraysOf (snapshotOf now)) p <> Snapshot.Written /\
  (published logs p = sent logs p \/ timely (inner logs p) = false).

(* It began its one snapshot before p had published that many items. `counted` is how many of them p's last snapshot held. *)
Definition LookedTooEarly (items counted : nat) :=
  hasLooked (memosOf now p) = true /\ (if InSnapshot logs p then publishedThen (inner logs p) p else counted) < items.

End DeadEnds.

(* A transfer relies on the items of earlier calls. The object refuses one whose number is too high, or is that of another payment. *)
Definition TransferDeadEnd (now : @LogDuties.whole Transfer.state) p :=
  let logs := LogDuties.logsOf now in
  let before := LogDuties.sentBefore (LogDuties.memosOf now p) in
  UpdatesInVain now p \/ exists to amount number, Log.call logs p = Some (TransferCall to amount number) /\
    (LookedTooEarly now p before (Transfer.applied (Transfer.ledger (LogDuties.topOf now) p) p) \/
     S before < number \/ 1 <= number <= before /\ Log.log logs p number <> Payment to amount).

(* A proposal relies on its own item too. *)
Definition LatticeDeadEnd (now : @LogDuties.whole Lattice.state) p :=
  UpdatesInVain now p \/ exists values, Log.call (LogDuties.logsOf now) p = Some (ProposeCall values) /\
    LookedTooEarly now p (S (LogDuties.sentBefore (LogDuties.memosOf now p))) (Lattice.learnedLengths (LogDuties.topOf now) p p).

(** * Storage *)

(* Whether p's send cell of instance k holds anything just before time t. *)
Fixpoint usesSendCell (lineAt : nat -> line) p k t :=
  match t with
  | 0 => false
  | S t => match lineAt t with
           | (q, Writes (InSend j m)) => if (q, j) == (p, k) then negb (m == Empty) else usesSendCell lineAt p k t
           | _ => usesSendCell lineAt p k t
           end
  end.

(* Of all the instances' send cells, a correct process uses at most one at any time. *)
Definition OneSendCell trace := forall p t j k, faulty trace p = false ->
  usesSendCell (lineAt trace) p (S j) t = true -> usesSendCell (lineAt trace) p (S k) t = true -> j = k.

(* A correct process sends at most N+1 messages in an instance: one under each timestamp from 0 to N. *)
Definition FewMessages {G : Group} trace := forall p t k n v, faulty trace p = false ->
  lineAt trace t = (p, Writes (InSend (S k) (Holds (n, v)))) ->
  n <= N /\ forall u w, lineAt trace u = (p, Writes (InSend (S k) (Holds (n, w)))) -> w = v.

(** * The claims. The mode m says whether the guards that restate a lower layer are asked: the claims hold either way. *)

Definition Always (claim : Group -> mode -> list line -> Prop) := forall G m trace, 2 * @F G < @N G -> claim G m trace.

Definition UnderLogs {G : Group} m trace :=
  Accepts m RetiringBroadcast.layer trace /\ Accepts m OrderedBroadcast.layer trace /\ Accepts m Snapshot.innerLayer trace.

Definition BroadcastInvariants := Always (fun _ m trace => forall corrupt st,
  Reaches m Broadcast.layer trace corrupt st ->
  Broadcast.I1 corrupt st /\ Broadcast.I2 st /\ Broadcast.I3 corrupt st /\ Broadcast.I4 corrupt st /\
  Broadcast.Agreement corrupt st /\ Broadcast.Integrity corrupt st).

Definition BroadcastIsLinearizable := Always (fun _ m trace =>
  Accepts m Broadcast.layer trace -> Linearizable trace BroadcastObject).

Definition RetiringInvariants := Always (fun _ m trace => forall corrupt st,
  Reaches m RetiringBroadcast.layer trace corrupt st ->
  RetiringBroadcast.OneCertifiableValue corrupt st /\ RetiringBroadcast.CellsBounded st).

Definition OrderedInvariants := Always (fun _ m trace => forall corrupt st,
  Reaches m OrderedBroadcast.layer trace corrupt st ->
  Broadcast.Agreement corrupt st /\ Broadcast.Integrity corrupt st /\
  OrderedBroadcast.ItemsStartAtOne corrupt st /\ OrderedBroadcast.EarlierItemsDelivered corrupt st).

Definition SnapshotInvariants := Always (fun _ m trace => forall corrupt st,
  Accepts m RetiringBroadcast.layer trace -> Reaches m Snapshot.layer trace corrupt st ->
  Snapshot.SavedResultsFormChain st /\ Snapshot.ResultsArePublished corrupt st /\ Snapshot.ArraysAreClosed st).

Definition SnapshotIsLinearizable := Always (fun _ m trace =>
  Accepts m RetiringBroadcast.layer trace -> Accepts m Snapshot.layer trace -> Linearizable trace SnapshotObject).

Definition TransferInvariants := Always (fun _ m trace => forall initial corrupt st logs, (forall p, 0 <= initial p)%Z ->
  UnderLogs m trace -> Reaches m (Transfer.layer initial) trace corrupt (st, logs) ->
  Transfer.MoneyIsConserved st initial /\ Transfer.NoNegativeBalance st).

Definition TransferIsLinearizable := Always (fun _ m trace => forall initial,
  UnderLogs m trace -> Accepts m (Transfer.layer initial) trace -> Linearizable trace (TransferObject initial)).

Definition LatticeAgrees := Always (fun _ m trace =>
  UnderLogs m trace -> Accepts m Lattice.layer trace -> LatticeAgreement trace).

Definition SendsAreBounded := Always (fun _ m trace =>
  Accepts m RetiringBroadcast.layer trace -> Accepts m Snapshot.layer trace \/ Accepts m Snapshot.innerLayer trace ->
  OneSendCell trace /\ FewMessages trace).

Notation TransferSystem initial := (LogDuties.system (Transfer.layer initial)).
Notation LatticeSystem := (LogDuties.system Lattice.layer).

Definition NoOpenCallAtRest := Always (fun _ m trace => forall initial,
  RestsWithNoOpenCall m BroadcastDuties.system trace /\ RestsWithNoOpenCall m SnapshotDuties.system trace /\
  RestsWithNoOpenCall m (TransferSystem initial) trace /\ RestsWithNoOpenCall m LatticeSystem trace).

Definition BroadcastReturns := Always (fun _ m trace => CallsEndWithin m BroadcastDuties.system trace 4).

Definition SnapshotReturns := Always (fun _ m trace => CallsEndWithin m SnapshotDuties.system trace (6 * N + 15)).

Definition TransferReturns := Always (fun _ m trace => forall initial, CallsEndWithin m (TransferSystem initial) trace (6 * N + 21)).

Definition LatticeReturns := Always (fun _ m trace => CallsEndWithin m LatticeSystem trace (6 * N + 21)).

Definition DutiesCanBeDischarged := Always (fun _ m trace => forall initial,
  Dischargeable m BroadcastDuties.system ReusesTimestamp trace /\ Dischargeable m SnapshotDuties.system (fun _ _ => False) trace /\
  Dischargeable m (TransferSystem initial) TransferDeadEnd trace /\ Dischargeable m LatticeSystem LatticeDeadEnd trace).
