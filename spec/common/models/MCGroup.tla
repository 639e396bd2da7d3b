------------------------------ MODULE MCGroup ------------------------------
(* Who fails in a model, and when. *)
EXTENDS Group

CONSTANTS
    Faulty,     \* the processes that are ever corrupted
    With        \* the optional kinds of step that the model takes, such as "restarts"

\* Without "late corruption", all of Faulty are corrupted before anybody takes a step.
Runs(p) == p \in Correct /\ ("late corruption" \in With \/ corrupt = Faulty)
MayFall(p) == p \in Faulty \ corrupt

\* A broken variant takes out a guard by putting one of these in its place: `Guard <- Unchecked2`.
Unchecked0 == TRUE
Unchecked1(a) == TRUE
Unchecked2(a, b) == TRUE
Unchecked3(a, b, c) == TRUE
Unchecked4(a, b, c, d) == TRUE
Unchecked5(a, b, c, d, e) == TRUE
=============================================================================
