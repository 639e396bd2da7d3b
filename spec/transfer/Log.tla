-------------------------------- MODULE Log --------------------------------
(* Append-only logs, over an abstract broadcast and an abstract snapshot.  *)
(*                                                                         *)
(* A snapshot lets a Byzantine process take back what it wrote. So the     *)
(* items go by broadcast, which fixes them for ever, and the snapshot      *)
(* holds only the length of each log. A process counts an item only once   *)
(* it has delivered it.                                                    *)
(*                                                                         *)
(* Of the snapshot this module assumes what Snapshot.tla gives: results    *)
(* form a chain, each covers all that was published or returned before its *)
(* call began, and none holds an update that was not made.                 *)
EXTENDS Group, Sequences

VARIABLES
    log,        \* log[j]: the items of j that some correct process has delivered
    sent,       \* sent[p]: p's last item and its number
    have,       \* have[p][j]: p has delivered j's items up to this one,
    ahead,      \* ahead[p]: and these <<j, k>> beyond it
    floor,      \* the lengths that a snapshot invoked now must cover
    pending,    \* pending[p]: the floor when p invoked its snapshot, or None
    returned    \* the results that a pending snapshot could still be incomparable with

logVars == <<corrupt, log, sent, have, ahead, floor, pending, returned>>

Zeros == [j \in Proc |-> 0]

LogInit ==
    /\ corrupt = {}
    /\ log = [j \in Proc |-> <<>>]
    /\ sent = [p \in Proc |-> [ts |-> 0, item |-> None]]
    /\ have = [p \in Proc |-> Zeros]
    /\ ahead = [p \in Proc |-> {}]
    /\ floor = Zeros
    /\ pending = [p \in Proc |-> None]
    /\ returned = {}

Above(a, b) == \A j \in Proc : a[j] >= b[j]

RECURSIVE Prefix(_, _, _)
Prefix(j, k, items) == IF <<j, k + 1>> \in items THEN Prefix(j, k + 1, items) ELSE k

-----------------------------------------------------------------------------
(* Guards *)

\* An append that was cut short is finished before the process appends again or looks at the logs.
AppendFinished(p) == floor[p] = sent[p].ts

\* A process numbers its items from 1, without gaps.
IsNextItem(p, k) == k = sent[p].ts + 1

\* Items are certified in order (OrderedBroadcast.tla).
FollowsOn(j, k) == k \in 1..Len(log[j]) + 1

\* The broadcast delivers one item for a place in a log, to everybody.
SameItem(j, k, item) == k <= Len(log[j]) => item = log[j][k]

\* The item of a correct process is the one that it sent.
ItemNotForged(j, k, item) == j \notin corrupt /\ k > Len(log[j]) => [ts |-> k, item |-> item] = sent[j]

\* A process merges an array only once it has delivered every item that the array counts.
ItemsDelivered(p, lengths) == Above(have[p], lengths)

\* A process takes one snapshot at a time, and returns only from one that it began.
InSnapshot(p, inside) == inside = (pending[p] # None)

\* A snapshot covers all that was published or returned before it began.
SnapshotIsFresh(p, lengths) == Above(lengths, pending[p])

\* A snapshot counts only those items of a correct process that it has published.
OnlyPublished(lengths) == {j \in Correct : lengths[j] > floor[j]} = {}

\* Snapshots form a chain.
Comparable(lengths) == {other \in returned : ~Above(other, lengths) /\ ~Above(lengths, other)} = {}

-----------------------------------------------------------------------------

\* Go: applog.Append
SendItem(p, k, item) ==
    /\ AppendFinished(p)
    /\ IsNextItem(p, k)
    /\ sent' = [sent EXCEPT ![p] = [ts |-> k, item |-> item]]
    /\ UNCHANGED <<corrupt, log, have, ahead, floor, pending, returned>>

\* A Byzantine process's item is whatever is first delivered.
\* Go: applog.deliverUpTo
DeliverItem(p, j, k, item) ==
    /\ FollowsOn(j, k)
    /\ SameItem(j, k, item)
    /\ ItemNotForged(j, k, item)
    /\ log' = IF k > Len(log[j]) THEN [log EXCEPT ![j] = Append(@, item)] ELSE log
    /\ LET items == ahead[p] \cup {<<j, k>>}
           length == Prefix(j, have[p][j], items)
       IN /\ have' = [have EXCEPT ![p][j] = length]
          /\ ahead' = [ahead EXCEPT ![p] = {at \in items : at[1] # j \/ at[2] > length}]
    /\ UNCHANGED <<corrupt, sent, floor, pending, returned>>

\* A write of the snapshot's collected register. The one that raises p's own length makes its append take effect.
\* Go: applog.Admit
PublishLengths(p, lengths) ==
    /\ ItemsDelivered(p, lengths)
    /\ floor' = [floor EXCEPT ![p] = IF lengths[p] > @ THEN lengths[p] ELSE @]
    /\ UNCHANGED <<corrupt, log, sent, have, ahead, pending, returned>>

\* Go: applog.Lengths
BeginSnapshot(p) ==
    /\ InSnapshot(p, FALSE)
    /\ AppendFinished(p)
    /\ pending' = [pending EXCEPT ![p] = floor]
    /\ UNCHANGED <<corrupt, log, sent, have, ahead, floor, returned>>

\* Ends p's snapshot, and forgets the results that every snapshot still pending must cover anyway.
Release(p, results) ==
    /\ pending' = [pending EXCEPT ![p] = None]
    /\ returned' = {r \in results : \E q \in Correct \ {p} : pending[q] # None /\ ~Above(pending[q], r)}

\* Go: applog.Lengths
EndSnapshot(p, lengths) ==
    /\ InSnapshot(p, TRUE)
    /\ SnapshotIsFresh(p, lengths)
    /\ OnlyPublished(lengths)
    /\ Comparable(lengths)
    /\ ItemsDelivered(p, lengths)
    /\ floor' = [j \in Proc |-> IF lengths[j] > floor[j] THEN lengths[j] ELSE floor[j]]
    /\ Release(p, returned \cup {lengths})
    /\ UNCHANGED <<corrupt, log, sent, have, ahead>>

\* A cancellation or a restart. All else that this module knows of p is in p's registers.
Abandon(p) ==
    /\ Release(p, returned)
    /\ UNCHANGED <<corrupt, log, sent, have, ahead, floor>>

CorruptLog(p) ==
    /\ TakeOver(p)
    /\ UNCHANGED <<log, sent, have, ahead, floor, pending, returned>>
=============================================================================
