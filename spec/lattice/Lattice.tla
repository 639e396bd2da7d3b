------------------------------ MODULE Lattice ------------------------------
(* Lattice agreement on sets: append the proposal to the process's log,    *)
(* take a snapshot, and return the union of all that it holds. Snapshots   *)
(* form a chain and the logs only grow, so the results form a chain.       *)
(* To learn the value without proposing, a process only takes a snapshot.  *)
EXTENDS Log

CONSTANT Values

VARIABLE learned    \* learned[p]: the lengths in p's last snapshot, and the union of the items that they count

vars == <<logVars, learned>>

Init ==
    /\ LogInit
    /\ learned = [p \in Proc |-> [lengths |-> Zeros, values |-> {}]]

\* The union of the items that `lengths` counts and `skipped` does not. A malformed item proposes nothing.
Between(skipped, lengths) ==
    UNION (UNION {{At(log[j], k) : k \in skipped[j] + 1..lengths[j]} : j \in Proc} \ {Garbage})

-----------------------------------------------------------------------------
(* Guards: safety *)

\* A process appends what its caller proposed. It may leave out the values in its last snapshot,
\* since every snapshot that holds the item covers that one.
AppendsItsArgument(p, item) ==
    item # Garbage /\ item \subseteq call[p].values /\ call[p].values \ learned[p].values \subseteq item

\* A call returns the union of the items in a snapshot that began during the call.
ReturnsUnion(p, values) == values \in call[p].seen

\* A result holds the call's own proposal. If the logs hold those values already, the call need not append.
HoldsProposal(p, values) == call[p].values \subseteq values

-----------------------------------------------------------------------------
(* Calls *)

\* Go: stack.Propose
InvokePropose(p, values) ==
    /\ BeginCall(p, [op |-> "propose", values |-> values])
    /\ UNCHANGED learned

\* Go: applog.Append
AppendProposal(p, k, item) ==
    /\ InCall(p, "propose")
    /\ AppendsItsArgument(p, item)
    /\ SendItem(p, k, item)
    /\ UNCHANGED <<call, learned>>

\* Go: lattice.Propose
ReturnPropose(p, values) ==
    /\ InCall(p, "propose")
    /\ ReturnsUnion(p, values)
    /\ HoldsProposal(p, values)
    /\ EndCall(p)
    /\ UNCHANGED learned

\* Go: stack.Learn
InvokeLearn(p) ==
    /\ BeginCall(p, [op |-> "learn"])
    /\ UNCHANGED learned

\* Go: lattice.Learn
ReturnLearn(p, values) ==
    /\ InCall(p, "learn")
    /\ ReturnsUnion(p, values)
    /\ EndCall(p)
    /\ UNCHANGED learned

-----------------------------------------------------------------------------
(* The logs' steps, which need no call *)

\* Go: applog.Lengths
Look(p) ==
    /\ BeginSnapshot(p)
    /\ UNCHANGED learned

\* Each snapshot of a process covers its last one, so only the new items are joined.
\* Go: applog.Lengths
See(p, lengths) ==
    /\ EndSnapshot(p, lengths)
    /\ learned' = [learned EXCEPT ![p] = [lengths |-> lengths, values |-> @.values \cup Between(@.lengths, lengths)]]
    /\ Note(p, learned'[p].values)

\* Go: applog.deliverUpTo
Deliver(p, j, k, item) ==
    /\ DeliverItem(p, j, k, item)
    /\ UNCHANGED learned

\* Go: applog.raiseLength
InvokeUpdate(p) ==
    /\ BeginUpdate(p)
    /\ UNCHANGED learned

\* Go: applog.Admit
Publish(p, lengths) ==
    /\ PublishLengths(p, lengths)
    /\ UNCHANGED learned

\* Go: applog.raiseLength
ReturnUpdate(p) ==
    /\ EndUpdate(p)
    /\ UNCHANGED learned

\* A cancellation or a restart.
\* Go: applog.finishAppend
GiveUp(p) ==
    /\ Abandon(p)
    /\ UNCHANGED learned

Corrupt(p) ==
    /\ CorruptLog(p)
    /\ UNCHANGED learned

-----------------------------------------------------------------------------

Items == (SUBSET Values) \cup {Garbage}

Next ==
    \E p \in Correct :
        \/ \E values \in SUBSET Values : InvokePropose(p, values) \/ ReturnPropose(p, values) \/ ReturnLearn(p, values)
        \/ InvokeLearn(p) \/ Look(p) \/ InvokeUpdate(p) \/ ReturnUpdate(p)
        \/ \E lengths \in Lengths : See(p, lengths) \/ Publish(p, lengths)
        \/ \E k \in Counts, item \in Items : AppendProposal(p, k, item) \/ \E j \in Proc : Deliver(p, j, k, item)
        \/ GiveUp(p) \/ Corrupt(p)

Spec == Init /\ [][Next]_vars

-----------------------------------------------------------------------------
(* Properties. MCLattice.tla adds those that speak of past calls.          *)

TypeOK ==
    /\ LogTypeOK(Items)
    /\ learned \in [Proc -> [lengths : Lengths, values : SUBSET Values]]
    /\ \A p \in Proc : call[p].op \in {"idle", "propose", "learn"} /\ call[p].seen \subseteq SUBSET Values

\* Joining only the new items gives the union of all.
LearnedIsTheUnion == \A p \in Correct : learned[p].values = Between(Zeros, learned[p].lengths)
=============================================================================
