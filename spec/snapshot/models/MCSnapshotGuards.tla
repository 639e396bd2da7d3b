-------------------------- MODULE MCSnapshotGuards --------------------------
(* Short schedules on which each guard of Snapshot.tla is all that stands  *)
(* between the adversary and a violation. A schedule says who moves when. In*)
(* its turn a process reads, delivers and publishes in any order or not at *)
(* all, and then tries right and wrong arguments for its write.            *)
EXTENDS MCSnapshot

CONSTANT Schedules

Collecting(p) == AnyRead(p, Others(p))

Changes(p) == <<Just("InvokeUpdate", p), AnyOf(p, Collecting(p)), Just("TryEntry", p), Just("ReturnUpdate", p)>>
Opens(p) == <<AnyOf(p, Collecting(p)), Just("TryStart", p)>>

\* Names S, or what it might mistake for S.
Backs(p, S) ==
    <<AnyOf(p, {Move("TryReceive", p, q) : q \in S} \cup {Move("Publish", p, "starts")} \cup AnyCheck(p, Others(p) \ Faulty))>>
        \o <<Move("ReadSaved", p, 3), Move("TryReport", p, {S, {3}})>>

Asks(p) == <<Just("InvokeSnapshot", p), AnyOf(p, Collecting(p) \cup {Just("TrySave", p)}), Just("TryReturn", p)>>

\* Where a turn only sets the scene, the process takes it in order.
Starts(p) == Collects(p) \o <<Just("TryStart", p)>>
Leaves(p) == <<Just("Save", p)>>

-----------------------------------------------------------------------------
(* With process 3 Byzantine *)

\* A snapshot after an update, and one before any. Then a result whose start message may forge that update.
UpdateThenSnapshot ==
    {Starts(2) \o Changes(1) \o <<AnyOf(1, {Just("TryPublish", 1)}), Move("TryReadSaved", 2, 3)>> \o Reports(2, {2, 3}) \o Asks(2),
     <<AnyOf(2, {Just("TryPublish", 2)})>> \o Asks(2),
     Starts(2) \o Changes(1) \o <<Just("TryPublish", 2)>> \o Backs(2, {2, 3}) \o Leaves(2)}

\* Two reporters, who may have started with incomparable arrays.
OneInstance ==
    {Collects(2) \o Changes(1) \o Starts(1) \o <<Just("TryStart", 2)>> \o Reports(1, {1, 3}) \o Reports(2, {2, 3}) \o Leaves(1) \o Leaves(2)}

\* 1 reports before or after 2 has gone on to the next instance.
TwoInstances ==
    LET first == Starts(1) \o Starts(2) \o Reports(2, {2, 3})
        second == Leaves(2) \o Opens(2)
    IN {first \o Backs(1, Proc) \o second \o Reports(2, {2, 3}),
        first \o second \o Reports(2, {2, 3}) \o Backs(1, Proc),
        Starts(2) \o Reports(2, {2, 3}) \o second \o Backs(2, {2, 3}),
        Opens(2) \o Backs(2, {2, 3}) \o Starts(1) \o Reports(1, {1, 3})}

\* 2 is in the third instance, and saves a proof again. Then 1 tries to report in the second.
ThreeInstances ==
    LET alone == Collects(2) \o <<Just("SendStart", 2)>> \o Reports(2, {2, 3})
    IN {alone \o Leaves(2) \o Leaves(1) \o Starts(1) \o alone \o Leaves(2) \o alone \o <<Just("TrySave", 2)>> \o Reports(1, Proc)}

ManyReports ==
    LET report == <<Move("TryReport", 1, SUBSET Proc)>>
    IN {Starts(1) \o Starts(2) \o Reports(1, {1}) \o ForEach("Receive", 1, {2, 3}) \o report \o report \o report}

FiveReports == 5

(* With nobody Byzantine *)

\* 2 and 3 have collected. Then 1 updates, and after that 2.
TwoUpdates ==
    {<<Just("InvokeSnapshot", 3)>> \o Collects(3) \o Collects(2) \o Changes(1) \o Changes(2)
       \o <<Just("TryStart", 2), Just("TryStart", 3)>> \o Reports(2, {2, 3}) \o Reports(3, {2, 3}) \o Leaves(3) \o <<Just("TryReturn", 3)>>}

-----------------------------------------------------------------------------

GuardsInit == \E schedule \in Schedules : StartWith(Corruptions \o schedule)
GuardsNext == plan # <<>> /\ Follow(plan)

View == <<Essence, history>>
=============================================================================
