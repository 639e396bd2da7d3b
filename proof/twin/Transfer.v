(* The twin of spec/transfer/Transfer.tla. Each action goes on with its part in Log.v. *)
From Byzlin Require Import Log.
Local Open Scope Z_scope.

Record book := Book { applied : counts; balance : proc -> Z }.

Record state := State {
  ledger : proc -> book;
  funds : proc -> Z;
  seen : proc -> list book;
  paid : counts }.
#[export] Instance settable : Settable state := settable! State <ledger; funds; seen; paid>.

Definition Opening Initial := Book Zeros Initial.
Definition Init Initial := State (fun _ => Opening Initial) Initial (fun _ => []) Zeros.

Definition Sum {A} (amount : A -> Z) := fold_right (fun x total => amount x + total) 0.

Definition moved (balance : proc -> Z) from to amount :=
  let lowered := put balance from (balance from - amount) in put lowered to (lowered to + amount).

Section Actions.
Context {G : Group} (logs : Log.state) (st : state).

(* The payee and the amount of an item that is well-formed. *)
Definition WellFormed item :=
  match item with Payment to amount => if mem to Proc && (0 <=? amount) then Some (to, amount) else None | _ => None end.

(* Balances *)

Definition NextItem l j := log logs j (S (applied l j)).

Definition CanApply l (lengths : counts) j :=
  (applied l j <? lengths j)%nat &&
  match WellFormed (NextItem l j) with Some (_, amount) => amount <=? balance l j | None => true end.

Definition Apply l j :=
  Book (put (applied l) j (S (applied l j)))
       match WellFormed (NextItem l j) with Some (to, amount) => moved (balance l) j to amount | None => balance l end.

Fixpoint ApplyMany (most : nat) l lengths :=
  match most, find (CanApply l lengths) Proc with
  | S fewer, Some j => ApplyMany fewer (Apply l j) lengths
  | _, _ => l
  end.

Definition Settle l (lengths : counts) := ApplyMany (list_sum (map (fun j => lengths j - applied l j)%nat Proc)) l lengths.

Definition Cost p item := match item with Payment to amount => if to == p then 0 else amount | _ => 0 end.

Definition FundsIn l p := balance l p - Sum (fun k => Cost p (log logs p k)) (range (applied l p) (sent logs p)).

Definition Statement l account skipped :=
  flat_map (fun j => flat_map (fun k => match WellFormed (log logs j k) with
                                        | Some (to, amount) => if mem account [j; to] then [(j, k, (to, amount))] else []
                                        | None => []
                                        end) (range (numberOf skipped j) (applied l j))) Proc.

Definition Receipt p (number : nat) := if (0 <? number)%nat then number else paid st p.
Definition ShortLedgers p amount := filter (fun l => balance l p <? amount) (seen st p).

(* Guards: safety *)

Definition PaysItsArgument to amount item := item == Payment to amount.
Definition PaysOnce p := paid st p == 0%nat.
Definition PaysUnderItsNumber (number k : nat) := (number == 0%nat) || (number == k).
Definition CanAfford p amount := amount <=? funds st p.
Definition FailsOnlyIfShort p amount ok := ok || existsb (fun _ => true) (ShortLedgers p amount).
Definition FailsOnlyIfUnpaid p ok := ok || (paid st p == 0%nat).
Definition FailsOnlyAtItsNumber p amount number ok :=
  ok || (number == 0%nat) || existsb (fun l => number == S (applied l p)) (ShortLedgers p amount).
Definition SucceedsOnlyIfAppended p number ok :=
  implb ok ((1 <=? Receipt p number) && (Receipt p number <=? published logs p))%nat.
Definition RepeatsItsPayment p to amount number ok :=
  implb (ok && (1 <=? number) && (number <=? sent logs p))%nat (log logs p number == Payment to amount).
Definition ReturnsBalance p account amount := existsb (fun l => amount == balance l account) (seen st p).
Definition ReturnsBalances p amounts := existsb (fun l => amounts == map (balance l) Proc) (seen st p).
Definition ReturnsStatement p account skipped payments :=
  existsb (fun l => payments == Statement l account skipped) (seen st p).

(* Calls *)

Definition Begin p := Then st <| seen := put (seen st) p [] |> <| paid := put (paid st) p 0%nat |>.

Definition Pay p k item :=
  match call logs p with
  | Some (TransferCall to amount number) =>
      Guard "InCall" true ;;
      Guard "PaysItsArgument" (PaysItsArgument to amount item) ;;
      Guard "PaysOnce" (PaysOnce p) ;;
      Guard "PaysUnderItsNumber" (PaysUnderItsNumber number k) ;;
      Guard "CanAfford" (CanAfford p amount) ;;
      Then st <| paid := put (paid st) p k |> <| funds := put (funds st) p (funds st p - Cost p item) |>
  | _ => Refuse "InCall"
  end.

Definition ReturnTransfer p ok :=
  match call logs p with
  | Some (TransferCall to amount number) =>
      Guard "InCall" true ;;
      Guard "FailsOnlyIfUnpaid" (FailsOnlyIfUnpaid p ok) ;;
      Guard "FailsOnlyIfShort" (FailsOnlyIfShort p amount ok) ;;
      Guard "FailsOnlyAtItsNumber" (FailsOnlyAtItsNumber p amount number ok) ;;
      Guard "SucceedsOnlyIfAppended" (SucceedsOnlyIfAppended p number ok) ;;
      Guard "RepeatsItsPayment" (RepeatsItsPayment p to amount number ok) ;;
      Then st
  | _ => Refuse "InCall"
  end.

Definition ReturnRead p amount :=
  match call logs p with
  | Some (ReadCall account) => Guard "InCall" true ;; Guard "ReturnsBalance" (ReturnsBalance p account amount) ;; Then st
  | _ => Refuse "InCall"
  end.

Definition ReturnBalances p amounts :=
  match call logs p with
  | Some BalancesCall => Guard "InCall" true ;; Guard "ReturnsBalances" (ReturnsBalances p amounts) ;; Then st
  | _ => Refuse "InCall"
  end.

Definition ReturnHistory p payments :=
  match call logs p with
  | Some (HistoryCall account skipped) =>
      Guard "InCall" true ;; Guard "ReturnsStatement" (ReturnsStatement p account skipped payments) ;; Then st
  | _ => Refuse "InCall"
  end.

Definition See p lengths :=
  Then let l := Settle (ledger st p) lengths in
       st <| ledger := put (ledger st) p l |> <| funds := put (funds st) p (FundsIn l p) |> <| seen := Note logs p l (seen st) |>.

(* The twin of TraceTransfer.tla, and of the binder. *)
Definition Bind p (l : step) :=
  match l with
  | Invoke (TransferCall to amount _) => if isSome (WellFormed (Payment to amount)) then Named "InvokeTransfer" (Begin p) else Invalid
  | Invoke (ReadCall _) => Named "InvokeRead" (Begin p)
  | Invoke BalancesCall => Named "InvokeBalances" (Begin p)
  | Invoke (HistoryCall _ _) => Named "InvokeHistory" (Begin p)
  | Return (Paid ok) => Named "ReturnTransfer" (ReturnTransfer p ok)
  | Return (Balance amount) => Named "ReturnRead" (ReturnRead p amount)
  | Return (Balances amounts) => Named "ReturnBalances" (ReturnBalances p amounts)
  | Return (Payments payments) => Named "ReturnHistory" (ReturnHistory p payments)
  | Invoke _ | Return _ => Invalid
  | Writes (InSend 0%nat (Holds (k, item))) => if advance logs p k then Named "Pay" (Pay p k item) else Then st
  | ReturnInnerSnapshot lengths => See p (numberOf lengths)
  | _ => Then st
  end.

(* Properties *)

Definition MoneyIsConserved Initial := forall p, Sum (balance (ledger st p)) Proc = Sum Initial Proc.
Definition NoNegativeBalance := forall p account, 0 <= balance (ledger st p) account.

End Actions.

Definition layer {G : Group} Initial := onTop (Init Initial) Bind.
