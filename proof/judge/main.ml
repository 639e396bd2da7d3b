(* Has the twins judge traces. It reads the words that internal/check/twin writes, and prints one JSON value for each trace.
   That is each layer's verdict, or with the argument --at-rest the verdict on the bans and the duties. *)
open Twin

let word () : string = Scanf.scanf " %s" Fun.id
let number () : Big_int_Z.big_int = Big_int_Z.big_int_of_string (word ())
let small () : int = int_of_string (word ())
let unknown (found : string) : 'a = failwith ("unexpected word: " ^ found)

let list (item : unit -> 'a) () : 'a list =
  let rec read left items = if left = 0 then List.rev items else read (left - 1) (item () :: items) in
  read (small ()) []

(* OCaml does not evaluate a tuple from left to right. *)
let pair (left : unit -> 'a) (right : unit -> 'b) () : 'a * 'b =
  let x = left () in
  (x, right ())

let option (item : unit -> 'a) () : 'a option =
  match word () with "none" -> None | "some" -> Some (item ()) | other -> unknown other

let cell (item : unit -> 'a) () : 'a cell =
  match word () with "empty" -> Empty | "garbage" -> Garbage | "holds" -> Holds (item ()) | other -> unknown other

let slot () : slot =
  let instance, (sender, ts) = pair number (pair number number) () in
  { instance; sender; ts }

let entry () : entry =
  let (stamp, rank), (value, needs) = pair (pair number number) (pair number (list number)) () in
  { stamp; rank; value; needs }

let payload () : payload =
  match word () with
  | "text" -> Text (number ())
  | "start" -> Start (list (option entry) ())
  | "report" -> Report (list number ())
  | "payment" -> let payee, amount = pair number number () in Payment (payee, amount)
  | "proposal" -> Proposal (list number ())
  | "malformed" -> Malformed (number ())
  | other -> unknown other

let certificate () : certificate =
  let certified, signers = pair payload (list number) () in
  { certified; signers }

let proof () : proof =
  let proofInstance, (senders, messages) = pair number (pair (list number) (list (pair slot certificate))) () in
  { proofInstance; senders; messages }

let content () : content =
  match word () with
  | "send" -> let k, m = pair number (cell (pair number payload)) () in InSend (k, m)
  | "echo" -> let s, v = pair slot (cell payload) () in InEcho (s, v)
  | "ready" -> let s, v = pair slot (cell payload) () in InReady (s, v)
  | "deliver" -> let s, c = pair slot (cell certificate) () in InDeliver (s, c)
  | "collected" -> InCollected (cell (list (option entry)) ())
  | "saved" -> InSaved (cell proof ())
  | other -> unknown other

let request () : request =
  match word () with
  | "broadcast" -> let k, v = pair number payload () in BroadcastCall (k, v)
  | "deliver" -> let j, k = pair number number () in DeliverCall (j, k)
  | "update" -> UpdateCall (number ())
  | "snapshot" -> SnapshotCall
  | "transfer" -> let payee, (amount, k) = pair number (pair number number) () in TransferCall (payee, amount, k)
  | "read" -> ReadCall (number ())
  | "balances" -> BalancesCall
  | "history" -> let account, skipped = pair number (list number) () in HistoryCall (account, skipped)
  | "propose" -> ProposeCall (list number ())
  | "learn" -> LearnCall
  | other -> unknown other

let answer () : answer =
  match word () with
  | "broadcast" -> Sent
  | "deliver" -> Got (option payload ())
  | "update" -> Updated
  | "snapshot" -> Values (list (option number) ())
  | "transfer" -> Paid (bool_of_string (word ()))
  | "read" -> Balance (number ())
  | "balances" -> Balances (list number ())
  | "history" -> Payments (list (pair (pair number number) (pair number number)) ())
  | "propose" -> Agreed (list number ())
  | "learn" -> Learned (list number ())
  | other -> unknown other

let step () : step =
  match word () with
  | "read" -> let owner, x = pair number content () in Reads (owner, x)
  | "write" -> Writes (content ())
  | "write-to-another" -> WritesToAnother
  | "invoke" -> Invoke (request ())
  | "return" -> Return (answer ())
  | "inner-invoke-update" -> InvokeInnerUpdate
  | "inner-return-update" -> ReturnInnerUpdate
  | "inner-invoke-snapshot" -> InvokeInnerSnapshot
  | "inner-return-snapshot" -> ReturnInnerSnapshot (list number ())
  | "cancel" -> Cancel
  | "restart" -> Restart
  | "corrupt" -> Corrupt
  | other -> unknown other

(* An action's names and its guards. The first name counts. *)
let rec outline (a : 's action) : string list * string list =
  match a with
  | Guard (guard, _, rest) | Restated (guard, _, rest) -> let names, guards = outline rest in (names, guard :: guards)
  | Named (name, rest) -> let names, guards = outline rest in (name :: names, guards)
  | Refuse _ | Effect _ -> ([], [])

(* A line of a trace, after its position in the file. *)
type numbered = int * (Big_int_Z.big_int * step)

let json_list (items : string list) : string = "[" ^ String.concat "," items ^ "]"

let judge (group : group) (lines : numbered list) (name : string) (layer : 's twin) : string =
  let taken : (string * string list, int) Hashtbl.t = Hashtbl.create 32 in
  let count key = Hashtbl.replace taken key (1 + Option.value ~default:0 (Hashtbl.find_opt taken key)) in
  let rec follow now = function
    | [] -> (0, "")
    | (position, line) :: rest -> (
        let action = actionOf group layer now line in
        match take AllGuards action with
        | Inr guard -> (position, guard)
        | Inl next ->
            (match outline action with first :: _, guards -> count (first, guards) | [], _ -> ());
            follow next rest)
  in
  let position, guard = follow (startOf layer) lines in
  let show ((action, guards), times) =
    Printf.sprintf {|{"Name":%S,"Guards":%s,"Times":%d}|} action (json_list (List.map (Printf.sprintf "%S") guards)) times
  in
  Printf.sprintf {|{"Module":%S,"Line":%d,"Guard":%S,"Actions":%s}|} name position guard
    (json_list (List.map show (List.of_seq (Hashtbl.to_seq taken))))

let show_duty ((p, d) : Big_int_Z.big_int * duty) : string =
  let name, args =
    match d with
    | Signature s -> ("OwesSignature", [ s.instance; s.sender; s.ts ])
    | Delivery s -> ("OwesDelivery", [ s.instance; s.sender; s.ts ])
    | StartMessage k -> ("OwesStart", [ k ])
    | NextReport (k, t) -> ("OwesReport", [ k; t ])
    | SavedProof k -> ("OwesProof", [ k ])
    | Progress -> ("OwesProgress", [])
  in
  Printf.sprintf "%S" (String.concat " " (name :: List.map Big_int_Z.string_of_big_int (p :: args)))

(* The first line that a guard or a ban refuses, or else what is owed at the end. *)
let audit (group : group) (lines : numbered list) (rules : 's audit) : string =
  let layers = layersOf rules in
  let rec follow now = function
    | [] -> Printf.sprintf {|{"Owed":%s}|} (json_list (List.map show_duty (owedAtRest group rules now)))
    | (position, line) :: rest -> (
        match take AllGuards (actionOf group layers now line) with
        | Inr rule -> Printf.sprintf {|{"Line":%d,"Rule":%S}|} position rule
        | Inl next -> follow next rest)
  in
  follow (startOf layers) lines

let at_rest (group : group) (balances : Big_int_Z.big_int list) (lines : numbered list) (kind : string) : string =
  match kind with
  | "broadcast" -> audit group lines (broadcastAudit group)
  | "snapshot" -> audit group lines (snapshotAudit group)
  | "transfer" -> audit group lines (logsAudit group (transferLayer group balances))
  | "lattice" -> audit group lines (logsAudit group (latticeLayer group))
  | other -> unknown other

let each_layer (group : group) (balances : Big_int_Z.big_int list) (lines : numbered list) (kind : string) : string list =
  let judge name layer = judge group lines name layer in
  let retiring () = judge "RetiringBroadcast" (retiringLayer group) in
  let under_logs () = [ retiring (); judge "OrderedBroadcast" (orderedLayer group); judge "Snapshot" (innerSnapshotLayer group) ] in
  match kind with
  | "broadcast" -> [ judge "Broadcast" (broadcastLayer group) ]
  | "snapshot" -> [ retiring (); judge "Snapshot" (snapshotLayer group) ]
  | "transfer" -> under_logs () @ [ judge "Transfer" (transferLayer group balances) ]
  | "lattice" -> under_logs () @ [ judge "Lattice" (latticeLayer group) ]
  | other -> unknown other

let trace (kind : string) : string =
  let n, f = pair number number () in
  let group = groupOf n f in
  let balances = list number () in
  let lines = list (pair small (pair number step)) () in
  if Array.mem "--at-rest" Sys.argv then at_rest group balances lines kind else json_list (each_layer group balances lines kind)

let rec main () : unit =
  match word () with
  | "" -> ()
  | kind -> print_endline (trace kind); main ()

let () = main ()
