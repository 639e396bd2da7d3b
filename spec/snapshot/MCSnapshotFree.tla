--------------------------- MODULE MCSnapshotFree ----------------------------
(* Any move at any time, with late corruption, restarts and cancellations: *)
(* only the guards of Snapshot.tla keep order here. There are far too many *)
(* states to visit, so these models sample. Left out is only what would    *)
(* make a random run idle: reading again what cannot have changed the      *)
(* reader's position, and mishaps beyond the first few.                    *)
EXTENDS MCSnapshot

VARIABLE mishaps    \* how many restarts and cancellations may still happen

\* These stand in for Mixes and Showable, since a sample has no use for all the adversary's arrays at once.
SomeMixes ==
    {Bottom, Sup({collected[p] : p \in Proc})}
        \cup {TLCEval([j \in Proc |-> RandomElement(EntriesOf(j) \cup {None})]) : try \in 1..2}
SomeShown(p) == SomeMixes

Unread(p) == call[p].collect.unread \cup (IF Instance(p) <= Instances THEN round[p].collect.unread ELSE {})
HasNews(p) == Cardinality(Heard(p)) >= Quorum /\ Heard(p) # round[p].named

Calls(p) ==
    {Just(action, p) : action \in {"InvokeSnapshot", "ReturnSnapshot", "ReturnUpdate"}}
        \cup (IF Stamp(collected[p][p]) < MaxUpdates THEN {Just("InvokeUpdate", p)} ELSE {})
        \cup (IF InCall(p, "update") THEN {Just("WriteEntry", p)} ELSE {})

Collects(p) ==
    {Move(IF q \in corrupt THEN "ReadAnything" ELSE "ReadCollected", p, q) : q \in Unread(p)}
        \cup {Move("Publish", p, what) : what \in {"offers", "starts", "result"}}

Rounds(p) ==
    IF Instance(p) > Instances THEN {}
    ELSE {Just(action, p) : action \in {"SendStart", "SendReport", "Save"}}
           \cup {Move("Receive", p, q) : q \in Proc \ Heard(p)}
           \cup {Move("ReadSaved", p, q) : q \in IF HasNews(p) THEN Others(p) \ checked[p] ELSE {}}

FreeInit == StartWith(<<>>) /\ mishaps \in 0..3

(* TLC samples by first choosing one disjunct, with its p, and then one of *)
(* its successors. So the adversary's many choices crowd nothing else out. *)
Makes(p, moves) == p \in Correct /\ \E move \in moves : Take(move) /\ UNCHANGED <<plan, mishaps>>

FreeNext ==
    \E p \in Proc :
        \/ Makes(p, Calls(p))
        \/ Makes(p, Collects(p))
        \/ Makes(p, Rounds(p))
        \/ MayFall(p) /\ Makes(p, {Just("Corrupt", p)})
        \/ /\ mishaps > 0 /\ p \in Correct /\ step.action \in {"WriteEntry", "SendStart", "SendReport", "Save"}
           /\ Take(Just("Restart", p)) \/ Take(Just("Cancel", p))
           /\ mishaps' = mishaps - 1
           /\ UNCHANGED plan
=============================================================================
