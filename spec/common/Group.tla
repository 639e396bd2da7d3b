------------------------------- MODULE Group -------------------------------
(* The processes, and which of them are Byzantine. Every algorithm spec    *)
(* extends this module.                                                    *)
(*                                                                         *)
(* A Byzantine process has no state and takes no steps in these specs.     *)
(* All that it can do is in what a correct process reads from it: anything *)
(* that forges no correct process's signature.                             *)
EXTENDS Integers, FiniteSets

CONSTANTS
    Proc,       \* the processes
    F,          \* the most that may be Byzantine
    None,       \* the content of an empty cell
    Garbage     \* content that does not decode, or whose signatures fail

N == Cardinality(Proc)

ASSUME N > 2 * F

VARIABLE corrupt

Correct == Proc \ corrupt
Others(p) == Proc \ {p}
IsValue(x) == x # None /\ x # Garbage

\* So many signers that one of them is correct.
CertificateSize == F + 1

-----------------------------------------------------------------------------
(* Guards: the environment. A guard has a name, so that a rejected trace   *)
(* can say which failed, and a model can take it out (docs/guards.md).     *)

\* At most F processes are Byzantine.
WithinBudget(p) == Cardinality(corrupt \cup {p}) <= F

\* A read of a correct process's register returns what that process last wrote.
ReadsLastWrite(owner, read, written) == owner \notin corrupt => read = written

\* A correct process writes only what decodes and is properly signed.
WritesSignedValue(x) == IsValue(x)

\* This cell is never erased. A correct process may write null to it only while it is empty, which changes nothing.
ErasesNothing(cell) == cell = None

\* Nobody, correct or not, can write another process's register.
SingleWriter(p, owner) == owner = p

\* Only a Byzantine process may step outside the algorithm.
IsByzantine(p) == p \in corrupt

-----------------------------------------------------------------------------

\* The adversary takes over a process, with its key and its registers.
TakeOver(p) ==
    /\ WithinBudget(p)
    /\ corrupt' = corrupt \cup {p}

\* A trace may show what a Byzantine process does to its own registers. It changes nothing here.
ByzantineStep(p, owner) ==
    /\ SingleWriter(p, owner)
    /\ IsByzantine(p)
    /\ UNCHANGED corrupt
=============================================================================
