(* The twin of spec/lattice/Lattice.tla. Each action goes on with its part in Log.v. *)
From Byzlin Require Import Log.

Record state := State {
  learnedLengths : proc -> counts;
  learned : proc -> list text;
  seen : proc -> list (list text) }.
#[export] Instance settable : Settable state := settable! State <learnedLengths; learned; seen>.

Definition Init := State (fun _ => Zeros) (fun _ => []) (fun _ => []).

Definition proposed item := match item with Proposal values => values | _ => [] end.

Section Actions.
Context {G : Group} (logs : Log.state) (st : state).

Definition Between (skipped lengths : counts) :=
  flat_map (fun j => flat_map (fun k => proposed (log logs j k)) (range (skipped j) (lengths j))) Proc.

(* Guards: safety *)

Definition AppendsItsArgument p values item :=
  match item with Proposal part => subset part values && subset values (part ++ learned st p) | _ => false end.
Definition ReturnsUnion p values := existsb (sameSet values) (seen st p).
Definition HoldsProposal (proposal values : list text) := subset proposal values.

(* Calls *)

Definition Begin p := Then st <| seen := put (seen st) p [] |>.

Definition AppendProposal p item :=
  match call logs p with
  | Some (ProposeCall values) => Guard "InCall" true ;; Guard "AppendsItsArgument" (AppendsItsArgument p values item) ;; Then st
  | _ => Refuse "InCall"
  end.

Definition ReturnPropose p values :=
  match call logs p with
  | Some (ProposeCall proposal) =>
      Guard "InCall" true ;;
      Guard "ReturnsUnion" (ReturnsUnion p values) ;;
      Guard "HoldsProposal" (HoldsProposal proposal values) ;;
      Then st
  | _ => Refuse "InCall"
  end.

Definition ReturnLearn p values :=
  match call logs p with
  | Some LearnCall => Guard "InCall" true ;; Guard "ReturnsUnion" (ReturnsUnion p values) ;; Then st
  | _ => Refuse "InCall"
  end.

Definition See p lengths :=
  Then let values := learned st p ++ Between (learnedLengths st p) lengths in
       st <| learnedLengths := put (learnedLengths st) p lengths |> <| learned := put (learned st) p values |>
          <| seen := Note logs p values (seen st) |>.

(* The twin of TraceLattice.tla, and of the binder. *)
Definition Bind p (l : step) :=
  match l with
  | Invoke (ProposeCall _) => Named "InvokePropose" (Begin p)
  | Invoke LearnCall => Named "InvokeLearn" (Begin p)
  | Return (Agreed values) => Named "ReturnPropose" (ReturnPropose p values)
  | Return (Learned values) => Named "ReturnLearn" (ReturnLearn p values)
  | Invoke _ | Return _ => Invalid
  | Writes (InSend 0 (Holds (k, item))) => if advance logs p k then Named "AppendProposal" (AppendProposal p item) else Then st
  | ReturnInnerSnapshot lengths => See p (numberOf lengths)
  | _ => Then st
  end.

End Actions.

Definition layer {G : Group} := onTop Init Bind.
