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
    saved,          \* saved[p]: the instance of the proof in p's saved register, or 0
    unconfirmed,    \* unconfirmed[p]: <<s, q>> if p found no conflict in q's echo for s, and has not found q still there since
    stored          \* stored[p]: how many of p's echo, ready and deliver cells are not empty, and of which instance

retiringVars == <<vars, saved, unconfirmed, stored>>

RetiringInit ==
    /\ Init
    /\ saved = [p \in Proc |-> 0]
    /\ unconfirmed = [p \in Proc |-> {}]
    /\ stored = [p \in Proc |-> [instance |-> 0, cells |-> 0]]

\* A process has a message in at most one instance's send cell, so send[q] stands for all of them.
SendCell(q, k) == IF send[q] # None /\ send[q].slot.instance = k THEN send[q] ELSE None

SavedToRead(p, s) == {q \in Proc : <<s, q>> \in unconfirmed[p]}

-----------------------------------------------------------------------------
(* Guards: safety *)

\* A process writes only in the instance after the one that it has saved. In one that it has erased, it could echo a second value.
InCurrentInstance(p, s) == s.instance = saved[p] + 1

\* After it finds no conflict in a process's echo, a process reads that one's saved register and finds the instance still open.
CheckedSavedAfterEchoes(p, s) == SavedToRead(p, s) = {}

\* A process erases an echo only after saving a proof that its instance is over. No other cell is evidence.
HasSavedProof(p, register, s) == register = "echo" /\ slots[s].echo[p] # None => s.instance <= saved[p]

\* A process never goes back to an earlier instance.
SavedGrows(p, k) == k >= saved[p]

(* Guards: bounds *)

\* A process erases the send cell of one instance before it sends in another.
OldSendErased(p, m) == send[p] # None => send[p].slot.instance = m.slot.instance

\* A process erases all its other cells of one instance before it fills any of another, or its storage would grow.
OldCellsErased(p, s) == stored[p].cells > 0 => stored[p].instance = s.instance

\* A start message and N growing reports are all that anybody needs in an instance.
TimestampBounded(s) == s.ts <= N

(* Guards: the environment *)

\* A proof quotes only signatures that exist.
QuotesNotForged(quotes) == {c \in quotes : ~(MessageNotForged(c.slot, c.value) /\ VotesNotForged(c.slot, c))} = {}

\* The proof that a Byzantine process shows quotes only signatures that exist.
ShownNotForged(q, quotes) == q \in corrupt => QuotesNotForged(quotes)

-----------------------------------------------------------------------------
(* The steps of Broadcast, inside an instance *)

FillCell(p, register, s) ==
    /\ OldCellsErased(p, s)
    /\ stored' = IF slots[s][register][p] # None THEN stored
                 ELSE [stored EXCEPT ![p] = [instance |-> s.instance, cells |-> @.cells + 1]]

\* Go: broadcast.Send
SendInInstance(p, m) ==
    /\ WritesSignedValue(m)
    /\ InCurrentInstance(p, m.slot)
    /\ OldSendErased(p, m)
    /\ Send(p, m)
    /\ UNCHANGED <<saved, unconfirmed, stored>>

\* Go: broadcast.Listen
ReadSendInInstance(p, q, k, m) ==
    /\ ReadsLastWrite(q, m, SendCell(q, k))
    /\ UNCHANGED retiringVars

\* Go: snapshot.MayEcho
EchoInInstance(p, s, v) ==
    /\ InCurrentInstance(p, s)
    /\ TimestampBounded(s)
    /\ Echo(p, s, v)
    /\ FillCell(p, "echo", s)
    /\ UNCHANGED <<saved, unconfirmed>>

\* Evidence is a chain: the process's own echo, a read of q's with no conflict, a read of q's saved register.
\* One whole chain is enough, so only the first read with no conflict starts one.
\* Go: broadcast.findConflict
ReadEchoInInstance(p, q, s, v) ==
    /\ ReadEcho(p, q, s, v)
    /\ unconfirmed' = IF AwaitsEcho(p, q, s) /\ ~IsConflict(p, q, s, v)
                      THEN [unconfirmed EXCEPT ![p] = @ \cup {<<s, q>>}] ELSE unconfirmed
    /\ UNCHANGED <<saved, stored>>

\* Go: snapshot.MaySignReady
SignReadyInInstance(p, s, v) ==
    /\ InCurrentInstance(p, s)
    /\ SignReady(p, s, v)
    /\ CheckedSavedAfterEchoes(p, s)
    /\ FillCell(p, "ready", s)
    /\ UNCHANGED <<saved, unconfirmed>>

\* Go: broadcast.gatherVotes
ReadReadyInInstance(p, q, s, v) ==
    /\ ReadReady(p, q, s, v)
    /\ UNCHANGED <<saved, unconfirmed, stored>>

\* Go: broadcast.copyCertificate
ReadDeliverInInstance(p, q, s, c) ==
    /\ ReadDeliver(p, q, s, c)
    /\ UNCHANGED <<saved, unconfirmed, stored>>

\* Go: broadcast.writeDeliver
WriteDeliverInInstance(p, s, c) ==
    /\ InCurrentInstance(p, s)
    /\ WriteDeliver(p, s, c)
    /\ FillCell(p, "deliver", s)
    /\ UNCHANGED <<saved, unconfirmed>>

ForgetInInstance(p, s) ==
    /\ Forget(p, s)
    /\ UNCHANGED <<saved, unconfirmed, stored>>

-----------------------------------------------------------------------------
(* Leaving an instance *)

\* A process may pass over a Byzantine register, which could as well have been empty.
\* Go: snapshot.overtaken
ReadSavedInstance(p, q, k, quotes) ==
    /\ ReadsLastWrite(q, k, saved[q])
    /\ ShownNotForged(q, quotes)
    /\ unconfirmed' = IF unconfirmed[p] # {} /\ (q \in corrupt \/ k <= saved[p])
                      THEN [unconfirmed EXCEPT ![p] = {read \in @ : read[2] # q}] ELSE unconfirmed
    /\ UNCHANGED <<vars, saved, stored>>

\* The write of a proof of instance k. The process signs nothing more there, so its reads there are of no more use.
\* Go: snapshot.save
Leave(p, k, quotes) ==
    /\ WritesSignedValue(k)
    /\ SavedGrows(p, k)
    /\ QuotesNotForged(quotes)
    /\ saved' = [saved EXCEPT ![p] = k]
    /\ unconfirmed' = [unconfirmed EXCEPT ![p] = {read \in @ : read[1].instance > k}]
    /\ UNCHANGED <<vars, stored>>

\* Go: snapshot.erase
Erase(p, register, s) ==
    /\ HasSavedProof(p, register, s)
    /\ slots' = [slots EXCEPT ![s][register][p] = None]
    /\ stored' = IF slots[s][register][p] = None THEN stored ELSE [stored EXCEPT ![p].cells = @ - 1]
    /\ UNCHANGED <<corrupt, send, call, saved, unconfirmed>>

\* Go: snapshot.erase
EraseSend(p, k) ==
    /\ send' = IF SendCell(p, k) = None THEN send ELSE [send EXCEPT ![p] = None]
    /\ UNCHANGED <<corrupt, slots, call, saved, unconfirmed, stored>>

\* Go: snapshot.recoverCells
RestartInInstance(p) ==
    /\ Restart(p)
    /\ UNCHANGED <<saved, unconfirmed, stored>>

CorruptInInstance(p) ==
    /\ Corrupt(p)
    /\ UNCHANGED <<saved, unconfirmed, stored>>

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
             \/ \E register \in SlotRegisters : Erase(p, register, s)
             \/ ForgetInInstance(p, s)
        \/ \E q \in Proc, k \in Instances \cup {0, Garbage}, quotes \in SUBSET Quotes : ReadSavedInstance(p, q, k, quotes)
        \/ \E k \in Instances : EraseSend(p, k) \/ \E quotes \in SUBSET Quotes : Leave(p, k, quotes)
        \/ RestartInInstance(p) \/ CorruptInInstance(p)

RetiringSpec == RetiringInit /\ [][RetiringNext]_retiringVars

-----------------------------------------------------------------------------
(* Properties *)

RetiringTypeOK ==
    /\ TypeOK
    /\ saved \in [Proc -> Instances \cup {0}]
    /\ unconfirmed \in [Proc -> SUBSET (Slots \X Proc)]
    /\ stored \in [Proc -> [instance : Instances \cup {0}, cells : Nat]]

\* Cells are erased, but a signature lasts, and a proof may quote it at any later time.
OneCertifiableValue == Agreement

\* A process has cells for the first N+1 messages of each sender in one instance: at most 3N(N+1).
CellsBounded ==
    \A p \in Correct :
        LET used == {s \in Slots : slots[s].echo[p] # None \/ slots[s].ready[p] # None \/ slots[s].deliver[p] # None}
        IN \A s, t \in used : s.instance = t.instance /\ s.ts <= N

\* And it has one send cell: none is left behind in an old instance.
OneSendCell ==
    [][\A p \in Correct : send[p] # None /\ send'[p] # None => send'[p].slot.instance = send[p].slot.instance]_send
=============================================================================
