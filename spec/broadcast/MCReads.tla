------------------------------ MODULE MCReads ------------------------------
(* What the models of the three broadcasts share: the slots of one sender, *)
(* the reads that are worth making, and the states that are worth telling  *)
(* apart.                                                                  *)
(*                                                                         *)
(* A read changes only what the reader knows. These are left out, and each *)
(* lets the reader do nothing that it could not do otherwise:              *)
(*   - reads of its own echo, ready and deliver cells;                     *)
(*   - reads for a cell that it has written, or can write already;         *)
(*   - a repeated read that can teach it only a reason to stop;            *)
(*   - a Byzantine echo cell that is not empty, which can only stop it     *)
(*     (but a correct sender must not be stopped, so then it is read);     *)
(*   - an empty Byzantine send cell, which only makes it forget;           *)
(*   - garbage, and a certificate that is too small, which count as empty; *)
(*   - a Byzantine ready cell with a value that it is not working on;      *)
(*   - a certificate with spare signatures, or a second one for a value;   *)
(*   - ready cells before it has signed: a certificate that it could build *)
(*     then, a Byzantine process can show it.                              *)
(* An empty Byzantine cell is read after those of the correct processes,   *)
(* since such a read gives the same whenever it is made.                   *)
EXTENDS Broadcast, MCGroup, TLC

CONSTANTS Sender, Timestamps

\* Not [instance : ..., ...]: TLC keeps a function on such a set unevaluated, and under a VIEW it then gets EXCEPT wrong.
SlotsIn(k) == {[instance |-> k, sender |-> Sender, ts |-> ts] : ts \in Timestamps}
PlainSlots == SlotsIn(0)

SmallCertificates == TLCEval({c \in Certificates : Cardinality(c.signers) <= CertificateSize})
FullCertificates == TLCEval({c \in Certificates : Cardinality(c.signers) = CertificateSize})

Current(p) == work[p][Sender].message
WorksOn(p, s) == Current(p) # None /\ Current(p).slot = s
Found(p, s) == {c.value : c \in {c \in found[p] : c.slot = s}}

\* Without "certificates" a model stops at the ready signatures, and Certifiable says what could come of them.
MaySign(p, s) == slots[s].ready[p] = None
MayDeliver(p, s) == "certificates" \in With /\ slots[s].deliver[p] = None

Builds(p, s) == MayDeliver(p, s) /\ Current(p).value \notin Found(p, s)
HasVotes(p, s) == Cardinality(Backers(p, s, Current(p).value)) >= CertificateSize

\* The echoes that p has yet to read, before it signs or before it builds a certificate.
EchoesDue(p, s) ==
    IF ~WorksOn(p, s) THEN {}
    ELSE IF MaySign(p, s) THEN Others(p) \ (work[p][Sender].looked \ work[p][Sender].conflicts)
    ELSE IF Builds(p, s) /\ HasVotes(p, s) THEN Others(p) \ work[p][Sender].rechecked
    ELSE {}

\* The values are alike, so while a slot is untouched it is enough to send one of them.
FirstValue == CHOOSE v \in Values : TRUE
Untouched(s) == slots[s].votes = {} /\ \A p \in Proc : slots[s].echo[p] = None
Shown == {m \in MessagesOf(Sender) : Untouched(m.slot) => m.value = FirstValue}

\* What p reads in each kind of cell of q.
SendReads == IF Sender \in corrupt THEN Shown ELSE {send[Sender]}

EchoReads(p, q, s) ==
    LET due == EchoesDue(p, s)
    IN IF q \notin due THEN {}
       ELSE IF q \notin corrupt THEN {slots[s].echo[q]}
       ELSE IF due \ corrupt \subseteq work[p][Sender].conflicts /\ q = CHOOSE r \in due \cap corrupt : TRUE
            THEN IF Sender \in corrupt THEN {None} ELSE OrNothing(Values)
       ELSE {}

ReadyReads(p, q, s) ==
    IF MaySign(p, s) \/ ~WorksOn(p, s) \/ ~Builds(p, s) \/ HasVotes(p, s) \/ q \in work[p][Sender].backers THEN {}
    ELSE IF q \in corrupt THEN {Current(p).value} ELSE {slots[s].ready[q]} \ {None}

DeliverReads(p, q, s) ==
    IF ~MayDeliver(p, s) THEN {}
    ELSE {c \in IF q \in corrupt THEN FullCertificates \cup {None} ELSE {slots[s].deliver[q]} :
            IF c # None THEN c.value \notin Found(p, s)
            ELSE InCall(p, "deliver") /\ q \notin call[p].missed /\ (q \in corrupt => Correct \ {p} \subseteq call[p].missed)}

-----------------------------------------------------------------------------
(* The VIEW. It leaves out what no guard and no property can depend on:    *)
(* the state of a Byzantine process, what a process learnt for the sake of *)
(* a cell that it has written or can write anyway, a message that rivals   *)
(* its own echo, and who signed a certificate that it has found or written.*)

Knowledge(p) ==
    IF Current(p) = None \/ slots[Current(p).slot].echo[p] \notin {None, Current(p).value} THEN <<>>
    ELSE LET w == work[p][Sender]
             signing == MaySign(p, w.message.slot)
             building == Builds(p, w.message.slot)
         IN <<w.message,
              IF signing THEN w.looked ELSE {},
              IF signing \/ building THEN w.conflicts ELSE {},
              IF building THEN <<w.backers, w.rechecked>> ELSE <<>> >>

Progress(p) ==
    IF InCall(p, "deliver") /\ slots[call[p].slot].deliver[p] # None THEN [call[p] EXCEPT !.missed = {}] ELSE call[p]

Essence ==
    [p \in Correct |->
        [send |-> send[p], knows |-> Knowledge(p), call |-> Progress(p),
         cells |-> [s \in Slots |->
            <<slots[s].echo[p], slots[s].ready[p], ValueIn(slots[s].deliver[p]), Found(p, s),
              {vote \in slots[s].votes : vote[1] = p}, IF p = Sender THEN slots[s].signed ELSE None>>]]]

\* For models whose processes are model values, and which check no liveness.
Symmetry == Permutations(Proc \ (Faulty \cup {Sender}))
=============================================================================
