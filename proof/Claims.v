(* What is proved. Theorems.v proves each claim at the end of this file. With the twins in twin/,
   this is all that a reader who trusts Coq need read. *)
From Byzlin Require Export Group.
From Byzlin Require Broadcast RetiringBroadcast OrderedBroadcast Snapshot Transfer Lattice.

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
