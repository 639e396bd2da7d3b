----------------------------- MODULE MCLattice -----------------------------
(* Lattice.tla, with the three properties of lattice agreement, and        *)
(* watched by LatticeObject.tla: a proposal's Add returns, and its Get is  *)
(* invoked, when its snapshot begins. Each step is an action of            *)
(* Lattice.tla, and the logs are bounded (MCLog.tla). With may hold        *)
(* "cancellations", which stand for restarts too, and "late corruption".   *)
(*                                                                         *)
(* A call appends, begins its snapshot and returns as soon as it can.      *)
(* Waiting would let it see no more, and a longer call is easier to        *)
(* linearize. Each proposal is one value that is new, so that a result     *)
(* shows exactly which proposals it holds.                                 *)
EXTENDS Lattice, MCLog

VARIABLES
    proposals,      \* proposals[p]: the argument of p's last call
    proposed,       \* all values that have been proposed in a call
    results,        \* records [own, values]: each return of a process that stays correct
    explanations

watchers == <<proposals, proposed, results, explanations>>

Object == INSTANCE LatticeObject
Updates(p) == {Object!Add({v}) : v \in Values}
History == INSTANCE Linearizability WITH Start <- Object!Start, Do <- Object!Do

Hurries(p) == ~AtStage(p, "idle") /\ pending[p] = None /\ AppendFinished(p)
Free(p) == Runs(p) /\ (\A q \in Correct : ~Hurries(q)) /\ AllDelivered

\* The values 1..CorrectItems are for the calls, and the next one is for the Byzantine logs.
NewValue == Cardinality(proposed) + 1
ByzantineValue == CorrectItems + 1
MCValues == 1..ByzantineValue
MCForgeries == {{ByzantineValue}, Garbage}

Proposes(p) ==
    /\ NewValue <= CorrectItems /\ Free(p)
    /\ InvokePropose(p, {NewValue})
    /\ History!Invoke(p, Object!Add({NewValue}))
    /\ proposals' = [proposals EXCEPT ![p] = {NewValue}]
    /\ proposed' = proposed \cup {NewValue}
    /\ UNCHANGED results

Looks(p) ==
    /\ Runs(p) /\ Look(p)
    /\ explanations' = History!Invoked(History!Returned(explanations, p, None), p, Object!Get)
    /\ UNCHANGED <<proposals, proposed, results>>

Returns(p) ==
    /\ Runs(p) /\ AtStage(p, "seen")
    /\ \E values \in SUBSET Values :
         /\ ReturnPropose(p, values)
         /\ History!Return(p, values)
         /\ results' = IF p \in Faulty THEN results ELSE results \cup {[own |-> proposals[p], values |-> values]}
    /\ UNCHANGED <<proposals, proposed>>

\* Giving up a snapshot is like never ending it, so a call is given up only while it appends.
GivesUp(p) ==
    /\ "cancellations" \in With /\ AtStage(p, "appended") /\ pending[p] = None /\ Free(p)
    /\ GiveUp(p)
    /\ History!GiveUp(p, TRUE)
    /\ UNCHANGED <<proposals, proposed, results>>

Appends(p) == Runs(p) /\ AppendProposal(p, sent[p].ts + 1, proposals[p]) /\ UNCHANGED watchers
Delivers == \E d \in Deliveries : Runs(d[1]) /\ Deliver(d[1], d[2], d[3], d[4]) /\ UNCHANGED watchers
Publishes(p) == ~AppendFinished(p) /\ Free(p) /\ Publish(p, OwnLength(p)) /\ UNCHANGED watchers
Sees(p) == pending[p] # None /\ Free(p) /\ \E lengths \in Snapshots(p) : See(p, lengths) /\ UNCHANGED watchers
IsCorrupted(p) == MayFall(p) /\ Corrupt(p) /\ UNCHANGED watchers

MCNext ==
    \/ Delivers
    \/ \E p \in Proc :
         Proposes(p) \/ Appends(p) \/ Publishes(p) \/ Looks(p) \/ Sees(p) \/ Returns(p) \/ GivesUp(p) \/ IsCorrupted(p)

MCInit == Init /\ History!Init /\ proposals = [p \in Proc |-> {}] /\ proposed = {} /\ results = {}
MCSpec == MCInit /\ [][MCNext]_<<vars, watchers>>

-----------------------------------------------------------------------------
(* Properties. They speak of past calls, so they are here and not in Lattice.tla. *)

ResultsAreComparable == \A a, b \in results : a.values \subseteq b.values \/ b.values \subseteq a.values

ResultHoldsOwnProposal == \A r \in results : r.own \subseteq r.values

\* Any other value is in the log of a Byzantine process.
ResultHoldsOnlyProposals ==
    \A r \in results : r.values \subseteq proposed \cup Learned([j \in Proc |-> IF j \in corrupt THEN Len(log[j]) ELSE 0])

Linearizable == History!Holds
=============================================================================
