------------------------------ MODULE Lattice ------------------------------
(* Lattice agreement on sets: append the proposal to the process's log,    *)
(* take a snapshot, and return the union of all that it holds. Snapshots   *)
(* form a chain and the logs only grow, so the results form a chain.       *)
EXTENDS Log

CONSTANT Values

VARIABLE call   \* call[p]: the call that p is in

vars == <<logVars, call>>

Idle == [stage |-> "idle"]

Init ==
    /\ LogInit
    /\ call = [p \in Proc |-> Idle]

\* A malformed item proposes nothing.
Learned(lengths) ==
    UNION {UNION {IF log[j][k] = Garbage THEN {} ELSE log[j][k] : k \in 1..lengths[j]} : j \in Proc}

-----------------------------------------------------------------------------
(* Guards *)

\* A process makes one call at a time. The call appends, then takes one snapshot, then returns.
AtStage(p, stage) == call[p].stage = stage

\* A process appends what its caller proposed.
AppendsItsArgument(p, item) == item = call[p].values

\* A call returns the union of the items in its snapshot.
ReturnsUnion(p, values) == values = Learned(call[p].lengths)

-----------------------------------------------------------------------------

\* Go: stack.Propose
InvokePropose(p, values) ==
    /\ AtStage(p, "idle")
    /\ call' = [call EXCEPT ![p] = [stage |-> "invoked", values |-> values]]
    /\ UNCHANGED logVars

\* Go: applog.Append
AppendProposal(p, k, item) ==
    /\ AtStage(p, "invoked")
    /\ AppendsItsArgument(p, item)
    /\ SendItem(p, k, item)
    /\ call' = [call EXCEPT ![p] = [stage |-> "appended"]]

\* Go: applog.Lengths
Look(p) ==
    /\ AtStage(p, "appended")
    /\ BeginSnapshot(p)
    /\ UNCHANGED call

\* Go: applog.Lengths
See(p, lengths) ==
    /\ EndSnapshot(p, lengths)
    /\ call' = [call EXCEPT ![p] = [stage |-> "seen", lengths |-> lengths]]

\* Go: lattice.Propose
ReturnPropose(p, values) ==
    /\ AtStage(p, "seen")
    /\ ReturnsUnion(p, values)
    /\ call' = [call EXCEPT ![p] = Idle]
    /\ UNCHANGED logVars

\* Go: applog.deliverUpTo
Deliver(p, j, k, item) ==
    /\ DeliverItem(p, j, k, item)
    /\ UNCHANGED call

\* Go: applog.Admit
Publish(p, lengths) ==
    /\ PublishLengths(p, lengths)
    /\ UNCHANGED call

\* A cancellation or a restart. A proposal that was sent takes effect in the process's next call.
\* Go: applog.finishAppend
GiveUp(p) ==
    /\ Abandon(p)
    /\ call' = [call EXCEPT ![p] = Idle]

Corrupt(p) ==
    /\ CorruptLog(p)
    /\ UNCHANGED call

-----------------------------------------------------------------------------

Next ==
    \E p \in Correct :
        \/ \E values \in SUBSET Values : InvokePropose(p, values) \/ ReturnPropose(p, values)
        \/ Look(p)
        \/ \E lengths \in [Proc -> Nat] : See(p, lengths) \/ Publish(p, lengths)
        \/ \E k \in Nat, item \in (SUBSET Values) \cup {Garbage} :
             AppendProposal(p, k, item) \/ \E j \in Proc : Deliver(p, j, k, item)
        \/ GiveUp(p) \/ Corrupt(p)

Spec == Init /\ [][Next]_vars
=============================================================================
