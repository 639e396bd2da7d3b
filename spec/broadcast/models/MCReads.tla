------------------------------ MODULE MCReads ------------------------------
(* What the models of the three broadcasts share: the slots of one sender, *)
(* the reads that they make, and the states that they tell apart.          *)
(*                                                                         *)
(* A model offers each step at any time and with any argument, right or    *)
(* wrong, and the guards decide. It leaves out the reads that change no    *)
(* state. The models whose names end in "next" take the module's own Next. *)
EXTENDS Broadcast, MCGroup

CONSTANTS Sender, Timestamps

\* Not [instance : ..., ...]: TLC keeps a function on such a set unevaluated, and under a VIEW it then gets EXCEPT wrong.
SlotsIn(k) == {[instance |-> k, sender |-> Sender, ts |-> ts] : ts \in Timestamps}
PlainSlots == SlotsIn(0)

Contents == OrNothing(Values)

\* Without "certificates" a model stops at the ready signatures, and Certifiable says what could come of them.
Offered == IF "certificates" \in With THEN TLCEval({c \in Certificates : TRUE}) ELSE {}

\* TLC is quicker at this test than at finding that it has seen a state.
Changes == slots' # slots

\* A read of a Byzantine echo does the same whenever it is made. With "Byzantine cells last" it waits for the others.
IsTurnOf(p, q, s) ==
    LET unread == Others(p) \ slots[s].looked[p]
    IN "Byzantine cells last" \in With /\ q \in corrupt => unread \subseteq corrupt /\ q \in unread /\ q = CHOOSE r \in unread : TRUE

\* An action constraint for a module's own Next: the first step corrupts the one Faulty process.
FaultyFallsFirst == corrupt' = Faulty

-----------------------------------------------------------------------------
(* The VIEW. It leaves out what no guard of a step that changes the state, *)
(* and no property, depends on: the state of a Byzantine process, the send *)
(* cells, who signed a certificate, and a call's reads once it has a value *)
(* to return or of its own cell.                                           *)

Progress(p) ==
    IF call[p].op # "deliver" THEN call[p] ELSE [call[p] EXCEPT !.missed = IF call[p].held = None THEN @ \ {p} ELSE {}]

Cells(p, s) ==
    <<slots[s].echo[p], slots[s].ready[p], ValueIn(slots[s].deliver[p]),
      {vote \in slots[s].votes : vote[1] = p}, IF p = Sender THEN slots[s].signed ELSE None>>

Evidence(p, s) == <<slots[s].looked[p], slots[s].conflicts[p]>>

Essence == [p \in Correct |-> <<Progress(p), [s \in Slots |-> <<Cells(p, s), Evidence(p, s)>>]>>]

\* For models whose processes are model values, and which check no liveness.
Symmetry == Permutations(Proc \ (Faulty \cup {Sender}))
=============================================================================
