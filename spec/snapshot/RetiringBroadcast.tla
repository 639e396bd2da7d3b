------------------------- MODULE RetiringBroadcast -------------------------
(* The broadcasts of the snapshot's instances, whose cells get erased.     *)
(*                                                                         *)
(* Erasing an echo destroys the evidence that keeps a second value from    *)
(* being certified. So a process erases only after it has saved a proof    *)
(* that the instance is over, and a process about to sign ready reads the  *)
(* saved registers after the echoes. If it missed an echo because that was *)
(* erased, it finds the proof.                                             *)
(*                                                                         *)
(* What makes a proof valid is the business of Snapshot.tla. Here a proof  *)
(* is its instance, and the certificates that it quotes.                   *)
EXTENDS Broadcast

VARIABLES
    saved,      \* saved[p]: the instance of the proof in p's saved register, or 0
    checked,    \* checked[p]: who has not left p's instance, as read since p last read an echo
    stored      \* stored[p]: how many of p's echo, ready and deliver cells are not empty, and of which instance

retiringVars == <<vars, saved, checked, stored>>

RetiringInit ==
    /\ Init
    /\ saved = [p \in Proc |-> 0]
    /\ checked = [p \in Proc |-> {}]
    /\ stored = [p \in Proc |-> [instance |-> 0, cells |-> 0]]

\* A process has a message in at most one instance's send cell, so send[q] stands for all of them.
SendCell(q, k) == IF send[q] # None /\ send[q].slot.instance = k THEN send[q] ELSE None

-----------------------------------------------------------------------------
(* Guards *)

\* A process writes only in the instance after the one that it has saved.
InCurrentInstance(p, s) == s.instance = saved[p] + 1

\* A process erases the send cell of one instance before it sends in another.
OldSendErased(p, m) == send[p] # None => send[p].slot.instance = m.slot.instance

\* A process erases all its other cells of one instance before it fills any of another, or its storage would grow.
OldCellsErased(p, s) == stored[p].cells > 0 => stored[p].instance = s.instance

\* A start message and N growing reports are all that anybody needs in an instance.
TimestampBounded(s) == s.ts <= N

\* After reading the echoes, a process reads every saved register and finds its instance still open.
CheckedSavedAfterEchoes(p) == Uses("check before ready") => Others(p) \subseteq checked[p]

\* A process erases an instance's cells only after saving a proof that it is over.
HasSavedProof(p, k) == Uses("save before erasing") => k <= saved[p]

\* A process only moves on to later instances.
SavedGrows(p, k) == k > saved[p]

\* A proof quotes only signatures that exist.
QuotesNotForged(quotes) == {c \in quotes : ~(MessageNotForged(c.slot, c.value) /\ VotesNotForged(c.slot, c))} = {}

\* The proof that a Byzantine process shows quotes only signatures that exist.
ShownNotForged(q, quotes) == q \in corrupt => QuotesNotForged(quotes)

-----------------------------------------------------------------------------
(* The steps of Broadcast, inside an instance *)

FillCell(p, s) ==
    /\ OldCellsErased(p, s)
    /\ stored' = [stored EXCEPT ![p] = [instance |-> s.instance, cells |-> @.cells + 1]]

\* Go: broadcast.Send
SendInInstance(p, m) ==
    /\ WritesSignedValue(m)
    /\ InCurrentInstance(p, m.slot)
    /\ OldSendErased(p, m)
    /\ Send(p, m)
    /\ UNCHANGED <<saved, checked, stored>>

\* Go: broadcast.Listen
ReadSendInInstance(p, q, k, m) ==
    /\ ReadsLastWrite(q, m, SendCell(q, k))
    /\ Hear(p, q, m)
    /\ UNCHANGED <<saved, checked, stored>>

\* Go: snapshot.MayEcho
EchoInInstance(p, s, v) ==
    /\ InCurrentInstance(p, s)
    /\ TimestampBounded(s)
    /\ Echo(p, s, v)
    /\ FillCell(p, s)
    /\ UNCHANGED <<saved, checked>>

\* Go: broadcast.conflictingEcho
ReadEchoInInstance(p, q, s, v) ==
    /\ ReadEcho(p, q, s, v)
    /\ checked' = IF Uses("echoes before saved") THEN [checked EXCEPT ![p] = {}] ELSE checked
    /\ UNCHANGED <<saved, stored>>

\* Go: snapshot.MaySignReady
SignReadyInInstance(p, s, v) ==
    /\ InCurrentInstance(p, s)
    /\ SignReady(p, s, v)
    /\ CheckedSavedAfterEchoes(p)
    /\ FillCell(p, s)
    /\ UNCHANGED <<saved, checked>>

\* Go: broadcast.gatherVotes
ReadReadyInInstance(p, q, s, v) ==
    /\ ReadReady(p, q, s, v)
    /\ UNCHANGED <<saved, checked, stored>>

\* Go: broadcast.copyCertificate
ReadDeliverInInstance(p, q, s, c) ==
    /\ ReadDeliver(p, q, s, c)
    /\ UNCHANGED <<saved, checked, stored>>

\* Go: broadcast.writeDeliver
WriteDeliverInInstance(p, s, c) ==
    /\ InCurrentInstance(p, s)
    /\ WriteDeliver(p, s, c)
    /\ FillCell(p, s)
    /\ UNCHANGED <<saved, checked>>

-----------------------------------------------------------------------------
(* Leaving an instance *)

\* Go: snapshot.overtaken
ReadSavedInstance(p, q, k, quotes) ==
    /\ ReadsLastWrite(q, k, saved[q])
    /\ ShownNotForged(q, quotes)
    /\ checked' = [checked EXCEPT ![p] = IF q \in corrupt \/ k <= saved[p] THEN @ \cup {q} ELSE @ \ {q}]
    /\ UNCHANGED <<vars, saved, stored>>

\* The write of a proof of instance k. What p had read in the old instance is void, as after a restart.
\* Go: snapshot.save
Leave(p, k, quotes) ==
    /\ WritesSignedValue(k)
    /\ SavedGrows(p, k)
    /\ QuotesNotForged(quotes)
    /\ saved' = [saved EXCEPT ![p] = k]
    /\ checked' = [checked EXCEPT ![p] = {}]
    /\ Restart(p)
    /\ UNCHANGED stored

\* Go: snapshot.erase
Erase(p, register, s) ==
    /\ HasSavedProof(p, s.instance)
    /\ slots' = [slots EXCEPT ![s][register][p] = None]
    /\ stored' = IF slots[s][register][p] = None THEN stored ELSE [stored EXCEPT ![p].cells = @ - 1]
    /\ UNCHANGED <<corrupt, send, work, found, call, saved, checked>>

\* Go: snapshot.erase
EraseSend(p, k) ==
    /\ HasSavedProof(p, k)
    /\ send' = IF SendCell(p, k) = None THEN send ELSE [send EXCEPT ![p] = None]
    /\ UNCHANGED <<corrupt, slots, work, found, call, saved, checked, stored>>

\* Go: snapshot.recoverCells
RestartInInstance(p) ==
    /\ Restart(p)
    /\ checked' = [checked EXCEPT ![p] = {}]
    /\ UNCHANGED <<saved, stored>>

CorruptInInstance(p) ==
    /\ Corrupt(p)
    /\ UNCHANGED <<saved, checked, stored>>

-----------------------------------------------------------------------------

Instances == {s.instance : s \in Slots}
Quotes == [slot : Slots, value : Values, signers : SUBSET Proc]

RetiringNext ==
    \E p \in Correct :
        \/ \E m \in MessagesOf(p) : SendInInstance(p, m)
        \/ \E q \in Proc, k \in Instances :
             \E m \in OrNothing({m \in MessagesOf(q) : m.slot.instance = k}) : ReadSendInInstance(p, q, k, m)
        \/ \E s \in Slots :
             \/ \E v \in Values : EchoInInstance(p, s, v) \/ SignReadyInInstance(p, s, v)
             \/ \E q \in Proc, v \in OrNothing(Values) :
                  ReadEchoInInstance(p, q, s, v) \/ ReadReadyInInstance(p, q, s, v)
             \/ \E q \in Proc, c \in OrNothing(Certificates) : ReadDeliverInInstance(p, q, s, c)
             \/ \E c \in Certificates : WriteDeliverInInstance(p, s, c)
             \/ \E register \in {"echo", "ready", "deliver"} : Erase(p, register, s)
        \/ \E q \in Proc, k \in Instances \cup {0, Garbage}, quotes \in SUBSET Quotes : ReadSavedInstance(p, q, k, quotes)
        \/ \E k \in Instances : EraseSend(p, k) \/ \E quotes \in SUBSET Quotes : Leave(p, k, quotes)
        \/ RestartInInstance(p) \/ CorruptInInstance(p)

RetiringSpec == RetiringInit /\ [][RetiringNext]_retiringVars

-----------------------------------------------------------------------------
(* Properties *)

\* Cells are erased, but a signature lasts, and a proof may quote it at any later time.
OneCertifiableValue == \A s \in Slots : Cardinality(Certifiable(s) \cup Delivered(s)) <= 1
=============================================================================
