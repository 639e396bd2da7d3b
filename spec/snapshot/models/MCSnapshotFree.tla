--------------------------- MODULE MCSnapshotFree ----------------------------
(* Any move at any time, with late corruption, restarts and cancellations: *)
(* only the guards of Snapshot.tla keep order here. There are far too many *)
(* states to visit, so these models sample. Left out is only what would    *)
(* make a random run idle: reading again what cannot have changed the      *)
(* reader's position, and mishaps beyond the first few.                    *)
EXTENDS MCSnapshot

VARIABLE mishaps    \* how many restarts and cancellations may still happen

\* Stands in for Mixes, which is too large here: the results, and the empty array or the newest with one entry changed.
SomeMixes ==
    {saved[p].result : p \in Proc}
        \cup UNION {{[a EXCEPT ![j] = e] : e \in EntriesOf(j) \cup {None}} :
                      a \in {Bottom, Sup({collected[p] : p \in Proc})}, j \in Proc}

Unread(p) == call[p].collect.unread \cup (IF Instance(p) <= Instances THEN round[p].collect.unread ELSE {})
HasNews(p) == Cardinality(Heard(p)) >= Quorum /\ Heard(p) # round[p].named

Calls(p) ==
    {Just(action, p) : action \in {"InvokeSnapshot", "TryReturn", "TryEntry", "ReturnUpdate"}}
        \cup (IF Stamp(collected[p][p]) < MaxUpdates THEN {Just("InvokeUpdate", p)} ELSE {})

Collecting(p) == AnyRead(p, Unread(p)) \cup {Just("TryPublish", p), Move("Publish", p, "starts")}

Rounds(p) ==
    IF Instance(p) > Instances THEN {}
    ELSE {Just("TryStart", p), Move("TryReport", p, {Heard(p), Proc, corrupt} \cap (Quorums \cup {corrupt})), Just("Save", p)}
           \cup AnyReceive(p, Proc \ Heard(p))
           \cup AnyCheck(p, IF HasNews(p) THEN Others(p) \ CheckedSince(p, StartsOf(p, Proc)) ELSE {})

FreeInit == StartWith(<<>>) /\ mishaps \in 0..3

(* TLC samples by first choosing one disjunct, with its p, and then one of *)
(* its successors. So the adversary's many choices crowd nothing else out. *)
Makes(p, moves) == p \in Correct /\ \E move \in moves : Take(move) /\ UNCHANGED <<plan, mishaps>>

FreeNext ==
    \E p \in Proc :
        \/ Makes(p, Calls(p))
        \/ Makes(p, Collecting(p))
        \/ Makes(p, Rounds(p))
        \/ MayFall(p) /\ Makes(p, {Just("Corrupt", p)})
        \/ /\ mishaps > 0 /\ p \in Correct /\ step.action \in {"WriteEntry", "SendStart", "SendReport", "Save"}
           /\ Take(Just("Restart", p)) \/ Take(Just("Cancel", p))
           /\ mishaps' = mishaps - 1
           /\ UNCHANGED plan
=============================================================================
