------------------------ MODULE MCRetiringBroadcast ------------------------
(* One slot of instance 1, while processes leave the instance at any time, *)
(* erase their cells in any order, and restart. Each step is an action of  *)
(* RetiringBroadcast.tla. MCReads.tla says which reads are left out. A     *)
(* Byzantine saved register is read as empty, since nothing there stops    *)
(* the reader, and a proof quotes nothing, since quotes change no state.   *)
(*                                                                         *)
(* Two values need two correct signers and a sender that equivocates, so   *)
(* n=3, f=1 is the smallest group in which the broken variants can fail.   *)
EXTENDS RetiringBroadcast, MCReads

FirstInstanceSlots == SlotsIn(1)

\* A process that has left the instance can only erase.
Works(p) == Runs(p) /\ saved[p] = 0

Sends(p) == Works(p) /\ \E m \in MessagesOf(p) : SendInInstance(p, m)
ReadsSend(p) == Works(p) /\ \E m \in SendReads : m # Current(p) /\ ReadSendInInstance(p, Sender, 1, m)
ReadsEcho(p, q, s) == Works(p) /\ \E v \in EchoReads(p, q, s) : ReadEchoInInstance(p, q, s, v)
ReadsSaved(p, q) == Works(p) /\ q \notin checked[p] /\ ReadSavedInstance(p, q, IF q \in corrupt THEN 0 ELSE saved[q], {})
ReadsReady(p, q, s) == Works(p) /\ \E v \in ReadyReads(p, q, s) : ReadReadyInInstance(p, q, s, v)
ReadsDeliver(p, q, s) == Works(p) /\ \E c \in DeliverReads(p, q, s) : ReadDeliverInInstance(p, q, s, c)

Echoes(p, s) == Runs(p) /\ \E v \in Values : EchoInInstance(p, s, v)
SignsReady(p, s) == Runs(p) /\ \E v \in Values : SignReadyInInstance(p, s, v)
WritesDeliver(p, s) == Runs(p) /\ MayDeliver(p, s) /\ \E c \in SmallCertificates : WriteDeliverInInstance(p, s, c)

Leaves(p) == Runs(p) /\ Leave(p, 1, {})
Erases(p, s) == Runs(p) /\ \E register \in {"echo", "ready", "deliver"} : slots[s][register][p] # None /\ Erase(p, register, s)
ErasesSend(p) == Runs(p) /\ send[p] # None /\ EraseSend(p, 1)
Restarts(p) == Runs(p) /\ "restarts" \in With /\ RestartInInstance(p)
IsCorrupted(p) == MayFall(p) /\ CorruptInInstance(p)

MCNext ==
    \E p \in Proc :
        \/ Sends(p) \/ ReadsSend(p) \/ \E q \in Others(p) : ReadsSaved(p, q)
        \/ \E s \in Slots :
             \/ Echoes(p, s) \/ SignsReady(p, s) \/ WritesDeliver(p, s) \/ Erases(p, s)
             \/ \E q \in Others(p) : ReadsEcho(p, q, s) \/ ReadsReady(p, q, s) \/ ReadsDeliver(p, q, s)
        \/ Leaves(p) \/ ErasesSend(p) \/ Restarts(p) \/ IsCorrupted(p)

MCSpec == RetiringInit /\ [][MCNext]_retiringVars

\* Steers the variant that erases first, which needs no proof to go wrong.
NobodyLeaves == \A p \in Proc : saved[p] = 0

\* What a process has checked matters only until it signs.
View == <<Essence, [p \in Correct |-> <<saved[p], IF \E s \in Slots : MaySign(p, s) THEN checked[p] ELSE {}>>]>>
=============================================================================
