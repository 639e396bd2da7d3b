----------------------------- MODULE MCLattice -----------------------------
(* Lattice.tla, with the three properties of lattice agreement, and        *)
(* watched by LatticeObject.tla: a proposal is an Add and a Get. Each step *)
(* is an action of Lattice.tla, offered as MCLog.tla says. Each proposal   *)
(* is one value that is new, so that a result shows exactly which          *)
(* proposals it holds. With "repeats", it may also be the first again.     *)
EXTENDS Lattice, MCLog

CONSTANTS Proposers, Learners   \* who calls propose, and who learn

VARIABLES
    proposed,       \* all values that have been proposed in a call
    results,        \* records [own, values]: each return of a process that stays correct
    explanations

watchers == <<proposed, results, explanations>>

Object == INSTANCE LatticeObject

\* The values 1..CorrectItems are for the calls, and the next one is for the Byzantine logs.
ByzantineValue == CorrectItems + 1
MCValues == 1..ByzantineValue
MCForgeries == {{ByzantineValue}, Garbage}
Proposals == ({Cardinality(proposed) + 1} \ {ByzantineValue}) \cup IF May("repeats") THEN {1} ELSE {}

Updates(p) == {Object!Add({v}) : v \in IF May("late corruption") THEN Values ELSE {ByzantineValue}}
History == INSTANCE Linearizability WITH Start <- Object!Start, Do <- Object!Do

Unseen == UNCHANGED watchers

\* The Add and the Get may take effect in either order: if the Get holds the proposal already, the Add changes nothing.
Proposes(p) ==
    /\ p \in Proposers /\ Moves(p)
    /\ \E v \in Proposals :
         /\ InvokePropose(p, {v})
         /\ explanations' = History!Invoked(History!Invoked(explanations, p, Object!Add({v})), p, Object!Get)
         /\ proposed' = proposed \cup {v}
    /\ UNCHANGED results

CallsLearn(p) == p \in Learners /\ Moves(p) /\ InvokeLearn(p) /\ History!Invoke(p, Object!Get) /\ UNCHANGED <<proposed, results>>

HasSent(p) == sent[p] > 0 /\ log[p][sent[p]] = call[p].values
HasAppended(p) == HasSent(p) /\ published[p] = sent[p]

\* The Add returns as soon as the call has published its item, or else with the call.
AddReturned(p) == IF \E e \in explanations : <<p, None>> \in e.done THEN History!Returned(explanations, p, None) ELSE explanations

EndsUpdate(p) ==
    /\ MayEndUpdate(p) /\ Moves(p) /\ ReturnUpdate(p)
    /\ explanations' = IF InCall(p, "propose") /\ HasAppended(p) THEN AddReturned(p) ELSE explanations
    /\ UNCHANGED <<proposed, results>>

Returned(p, own, values, E) ==
    /\ explanations' = History!Returned(E, p, values)
    /\ results' = IF p \in Faulty THEN results ELSE results \cup {[own |-> own, values |-> values]}
    /\ UNCHANGED proposed

Returns(p) ==
    /\ NoInnerCall(p) /\ ~InCall(p, "idle") /\ Moves(p)
    /\ \E values \in SUBSET Values :
         \/ ReturnPropose(p, values) /\ Returned(p, call[p].values, values, AddReturned(p))
         \/ ReturnLearn(p, values) /\ Returned(p, {}, values, explanations)

GivesUp(p) == MayGiveUp(p) /\ Moves(p) /\ GiveUp(p) /\ History!GiveUp(p, TRUE) /\ UNCHANGED <<proposed, results>>

\* Without "any order", a proposal appends once, and takes its snapshot when it has published.
Appends(p) ==
    /\ InCall(p, "propose") /\ MaySend /\ (May("any order") \/ ~HasSent(p)) /\ Moves(p)
    /\ \E k \in ItemNumbers(p), v \in Values : AppendProposal(p, k, {v}) /\ Unseen

Looks(p) ==
    /\ p \in Proposers \cup Learners /\ MayLook(p) /\ (May("any order") \/ (InCall(p, "propose") => HasAppended(p))) /\ Moves(p)
    /\ Look(p) /\ Unseen

Sees(p) == InSnapshot(p) /\ Moves(p) /\ \E lengths \in Snapshots : See(p, lengths) /\ Unseen
BeginsUpdate(p) == p \in Proposers /\ MayUpdate(p) /\ Moves(p) /\ InvokeUpdate(p) /\ Unseen
Publishes(p) == \E lengths \in OwnLengths(p) : Moves(p) /\ Publish(p, lengths) /\ Unseen
Delivers == \E d \in Deliveries : Runs(d[1]) /\ Deliver(d[1], d[2], d[3], d[4]) /\ Unseen
IsCorrupted(p) == MayFall(p) /\ Corrupt(p) /\ Unseen

MCNext ==
    \/ Delivers
    \/ \E p \in Proc :
         \/ Proposes(p) \/ CallsLearn(p) \/ Appends(p) \/ Returns(p) \/ Looks(p) \/ Sees(p)
         \/ BeginsUpdate(p) \/ Publishes(p) \/ EndsUpdate(p) \/ GivesUp(p) \/ IsCorrupted(p)

MCInit == Init /\ History!Init /\ proposed = {} /\ results = {}
MCSpec == MCInit /\ [][MCNext]_<<vars, watchers>>

-----------------------------------------------------------------------------
(* Properties. They speak of past calls, so they are here and not in Lattice.tla. *)

ResultsAreComparable == \A a, b \in results : a.values \subseteq b.values \/ b.values \subseteq a.values

ResultHoldsOwnProposal == \A r \in results : r.own \subseteq r.values

\* Any other value is in the log of a Byzantine process.
ResultHoldsOnlyProposals ==
    \A r \in results : r.values \subseteq proposed \cup Between(Zeros, [j \in Proc |-> IF j \in corrupt THEN Len(log[j]) ELSE 0])

Linearizable == History!Holds
=============================================================================
