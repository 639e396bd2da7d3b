------------------------ MODULE MCRetiringBroadcast ------------------------
(* The slots of one sender, while processes leave an instance at any time, *)
(* erase their cells in any order, and restart. Each step is an action of  *)
(* RetiringBroadcast.tla, as MCReads.tla says. A proof quotes nothing,     *)
(* since quotes change no state; MCQuotes.tla has them. With "the sender   *)
(* alone", nobody else moves: a bound on storage is of one process.        *)
(*                                                                         *)
(* Two values need two correct signers and a sender that equivocates, so   *)
(* n=3, f=1 is the smallest group in which the broken variants can fail.   *)
EXTENDS RetiringBroadcast, MCReads

FirstInstanceSlots == SlotsIn(1)
TwoInstancesSlots == SlotsIn(1) \cup SlotsIn(2)
NoQuotes == {}
NobodyDelivers == \A s \in Slots : Delivered(s) = {}

Moves(p) == Runs(p) /\ ("the sender alone" \in With => p = Sender)
Saveable == Instances \cup {0}

Sends(p) == Moves(p) /\ \E m \in MessagesOf(p) : SendInInstance(p, m)
Echoes(p, s) == Moves(p) /\ \E v \in Contents : EchoInInstance(p, s, v) /\ Changes
ReadsEcho(p, q, s) == Moves(p) /\ IsTurnOf(p, q, s) /\ \E v \in Contents : ReadEchoInInstance(p, q, s, v) /\ Changes
ReadsSaved(p, q) == Moves(p) /\ \E k \in Saveable : ReadSavedInstance(p, q, k, {}) /\ unconfirmed' # unconfirmed
SignsReady(p, s) == Moves(p) /\ \E v \in Contents : SignReadyInInstance(p, s, v)
WritesDeliver(p, s) == Moves(p) /\ \E c \in Offered : WriteDeliverInInstance(p, s, c) /\ Changes
Leaves(p) == Moves(p) /\ \E k \in Saveable : Leave(p, k, {}) /\ k # saved[p]
Erases(p, s) == Moves(p) /\ \E register \in {"echo", "ready", "deliver"} : Erase(p, register, s) /\ Changes
ErasesSend(p) == Moves(p) /\ \E k \in Instances : EraseSend(p, k) /\ send' # send
Restarts(p) == Moves(p) /\ "restarts" \in With /\ RestartInInstance(p)
IsCorrupted(p) == MayFall(p) /\ CorruptInInstance(p)

MCNext ==
    \E p \in Proc :
        \/ \E s \in Slots :
             \/ Echoes(p, s) \/ SignsReady(p, s) \/ WritesDeliver(p, s) \/ Erases(p, s)
             \/ \E q \in Proc : ReadsEcho(p, q, s)
        \/ \E q \in Proc : ReadsSaved(p, q)
        \/ Sends(p) \/ Leaves(p) \/ ErasesSend(p) \/ Restarts(p) \/ IsCorrupted(p)

MCSpec == RetiringInit /\ [][MCNext]_retiringVars

\* As Essence, with the send cells. A process's reads in an instance that it has left can serve no write.
View ==
    [p \in Correct |->
        <<send[p], saved[p], stored[p].cells, {read \in unconfirmed[p] : read[1].instance > saved[p]},
          [s \in Slots |-> <<Cells(p, s), IF s.instance > saved[p] THEN Evidence(p, s) ELSE <<>> >>]>>]

-----------------------------------------------------------------------------
(* For broken variants *)

\* Erasing first needs no proof to go wrong.
NobodyLeaves == \A p \in Proc : saved[p] = 0

\* The saved registers are read once, before the echoes. Here `unconfirmed` holds those that are still to be read.
EchoThenCheck(p, s, v) ==
    /\ InCurrentInstance(p, s)
    /\ slots[s].echo[p] = None
    /\ Echo(p, s, v)
    /\ FillCell(p, "echo", s)
    /\ unconfirmed' = [unconfirmed EXCEPT ![p] = {s} \X Others(p)]
    /\ UNCHANGED saved

ReadEchoAfterChecking(p, q, s, v) ==
    /\ unconfirmed[p] = {}
    /\ ReadEcho(p, q, s, v)
    /\ UNCHANGED <<saved, unconfirmed, stored>>
=============================================================================
