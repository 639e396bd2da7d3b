(* The twin of spec/common/Group.tla, and how any twin follows a trace. *)
From Byzlin Require Export Trace.

Class Group := { N : nat; F : nat }.

Notation procs := (proc -> bool).
Definition nobody : procs := fun _ => false.

(* A layer's first state, and the action that a line of a correct process is for it. *)
Record twin (S : Type) := Twin { first : S; bind : procs -> S -> proc -> step -> action S }.
Arguments Twin {S}.
Arguments first {S}.
Arguments bind {S}.

(* For a line that the reader of traces refuses. *)
Notation Invalid := (Refuse "Invalid").

Definition WritesSignedValue {A S} (x : cell A) (rest : A -> action S) :=
  match x with Holds v => Guard "WritesSignedValue" true (rest v) | _ => Refuse "WritesSignedValue" end.

Definition ErasesNothing {A} (held : option A) := negb (isSome held).

Definition ReadsLastWrite {A} {E : Eq A} (corrupt : procs) owner (read : cell A) (written : option A) :=
  corrupt owner || (read == cellOf written).

Section Group.
Context {G : Group}.

Definition Proc := seq 1 N.
Definition everybody (P : procs) := forallb P Proc.
Definition somebody (P : procs) := existsb P Proc.
Definition count (P : procs) := length (filter P Proc).
Definition Others (p : proc) : procs := fun q => negb (q == p).
Definition Correct (corrupt : procs) p := In p Proc /\ corrupt p = false.

Definition WithinBudget (corrupt : procs) p := count (put corrupt p true) <=? F.

Definition ByzantineStep {S} (ownRegister : bool) (unchanged : S) :=
  Named "ByzantineStep" ;;
  Guard "SingleWriter" ownRegister ;;
  Guard "IsByzantine" true ;;
  Then unchanged.

(* One line, for a layer in the state st while the processes in `corrupt` are Byzantine. *)
Definition Step {S} (layer : twin S) (now : procs * S) (l : line) : action (procs * S) :=
  let '(corrupt, st) := now in
  let '(p, s) := l in
  if negb (mem p Proc) then Invalid
  else match s with
       | WritesToAnother => ByzantineStep false now
       | _ => if corrupt p then ByzantineStep true now
              else both match s with
                        | Corrupt => Guard "WithinBudget" (WithinBudget corrupt p) ;; Then put corrupt p true
                        | _ => Then corrupt
                        end
                        (bind layer corrupt st p s)
       end.

Fixpoint follow {S} m (layer : twin S) now (trace : list line) :=
  match trace with
  | [] => Some now
  | l :: rest => match take m (Step layer now l) with inl next => follow m layer next rest | inr _ => None end
  end.

Definition Reaches {S} m (layer : twin S) trace corrupt st :=
  follow m layer (nobody, first layer) trace = Some (corrupt, st).
Definition Accepts {S} m (layer : twin S) trace := exists corrupt st, Reaches m layer trace corrupt st.

End Group.
