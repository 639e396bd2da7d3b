(* The twin of spec/snapshot/Arrays.tla. *)
From Byzlin Require Export Group.

Definition Stamp (e : option entry) := match e with Some e => stamp e | None => 0 end.

(* The binder gives entries that differ different ranks, so on a trace the values never decide.
   Comparing them spares the theorems that assumption. *)
Definition AsNewAs (d e : option entry) :=
  match e, d with
  | None, _ => true
  | Some _, None => false
  | Some e, Some d =>
      if stamp d =? stamp e then if rank d =? rank e then value e <=? value d else rank e <? rank d
      else stamp e <? stamp d
  end.

Definition newest (entries : list (option entry)) := fold_right (fun d e => if AsNewAs e d then e else d) None entries.

Section Arrays.
Context {G : Group}.

Definition Stamps (a : array) := map (fun j => Stamp (get a j)) Proc.
Definition ValuesOf (a : array) := map (fun j => option_map value (get a j)) Proc.
Definition Covers (a b : array) := everybody (fun j => AsNewAs (get a j) (get b j)).
Definition Sup (arrays : list array) : array := map (fun j => newest (map (fun a => get a j) arrays)) Proc.
Definition Bottom := Sup [].

Definition Closed (a : array) :=
  everybody (fun i => match get a i with
                      | Some e => (1 <=? stamp e) && everybody (fun j => numberOf (needs e) j <=? Stamp (get a j))
                      | None => true
                      end).

End Arrays.
