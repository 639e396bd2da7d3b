(* The lines of a trace, as docs/trace-format.md has them. A text is a number, and the empty text is 0. *)
From Byzlin Require Export Base.

Notation proc := nat (only parsing).
Notation text := nat (only parsing).

Record slot := Slot { instance : nat; sender : proc; ts : nat }.
Record entry := Entry { stamp : nat; rank : nat; value : text; needs : list nat }.
Notation array := (list (option entry)).

Inductive payload :=
| Text (t : text)
| Start (a : array)
| Report (named : list proc)
| Payment (to : nat) (amount : Z)
| Proposal (values : list text)
| Malformed (t : text).

Record certificate := Certificate { certified : payload; signers : list proc }.
Notation message := (slot * certificate)%type.
Record proof := Proof { proofInstance : nat; senders : list proc; messages : list message }.

Inductive cell (A : Type) := Empty | Garbage | Holds (x : A).
Arguments Empty {A}.
Arguments Garbage {A}.
Arguments Holds {A} x.

(* A cell with what it holds. The instance is 0 in the outermost broadcast and in the logs. *)
Inductive content :=
| InSend (k : nat) (m : cell (nat * payload))
| InEcho (s : slot) (v : cell payload)
| InReady (s : slot) (v : cell payload)
| InDeliver (s : slot) (c : cell certificate)
| InCollected (a : cell array)
| InSaved (shown : cell proof).

Inductive request :=
| BroadcastCall (number : nat) (v : payload)
| DeliverCall (from : proc) (number : nat)
| UpdateCall (v : text)
| SnapshotCall
| TransferCall (to : proc) (amount : Z) (number : nat) (* the number is 0 if the caller gave none *)
| ReadCall (account : proc)
| BalancesCall
| HistoryCall (account : proc) (skipped : list nat)
| SkipCall                                             (* on no line: see Claims.v *)
| ProposeCall (values : list text)
| LearnCall.

Inductive answer :=
| Sent
| Got (v : option payload)
| Updated
| Values (values : list (option text))
| Paid (ok : bool)
| Balance (amount : Z)
| Balances (amounts : list Z)
| Payments (payments : list (proc * nat * (proc * Z))) (* sender, number, payee and amount *)
| Agreed (values : list text)
| Learned (values : list text)
| Refused.                                             (* on no line *)

Inductive step :=
| Invoke (c : request)
| Return (r : answer)
| Cancel
| Restart
| Corrupt
| Reads (owner : proc) (x : content)
| Writes (x : content)
| WritesToAnother
(* The calls that the logs make of the snapshot. *)
| InvokeInnerUpdate
| ReturnInnerUpdate
| InvokeInnerSnapshot
| ReturnInnerSnapshot (stamps : list nat)
(* No lines: the steps by which the driver of TLC drops evidence, the moment at which a snapshot
   fixes what it waits for, and a step that does nothing. *)
| ForgetsSlot (s : slot)
| ForgetsResult (k : nat)
| FixesGoal
| Nothing.

Notation line := (proc * step)%type.

#[export] Instance slot_eq : Eq slot.
Proof. intros x y. decide equality; apply dec. Defined.
#[export] Instance entry_eq : Eq entry.
Proof. intros x y. decide equality; apply dec. Defined.
#[export] Instance payload_eq : Eq payload.
Proof. intros x y. decide equality; apply dec. Defined.
#[export] Instance certificate_eq : Eq certificate.
Proof. intros x y. decide equality; apply dec. Defined.
#[export] Instance cell_eq {A} {E : Eq A} : Eq (cell A).
Proof. intros x y. decide equality. Defined.

Definition cellOf {A} (x : option A) := match x with Some x => Holds x | None => Empty end.
Definition inCell {A} (c : cell A) := match c with Holds x => Some x | _ => None end.
Definition mapCell {A B} (f : A -> B) (c : cell A) :=
  match c with Holds x => Holds (f x) | Empty => Empty | Garbage => Garbage end.

(* Processes are numbered from 1, so process j has item j-1 of a list. *)
Definition get (a : array) (j : proc) := nth (pred j) a None.
Definition numberOf (l : list nat) (j : proc) := nth (pred j) l 0.
