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
(* call began, none holds an update that was not made, and none holds an   *)
(* update without those that had finished before that one began.           *)
EXTENDS Group, Sequences, TLC

VARIABLES
    log,        \* log[j]: the items of j that some correct process has delivered
    sent,       \* sent[p]: p's last item, its number, and the length that p has published
    have,       \* have[p][j]: p has delivered j's items up to this one,
    ahead,      \* ahead[p]: and these <<j, k>> beyond it
    floor,      \* the supremum of the results that have been returned
    pending,    \* pending[p]: what p's snapshot must cover, or None
    returned    \* the results that a pending snapshot could still be incomparable with

logVars == <<corrupt, log, sent, have, ahead, floor, pending, returned>>

Zeros == [j \in Proc |-> 0]

LogInit ==
    /\ corrupt = {}
    /\ log = [j \in Proc |-> <<>>]
    /\ sent = [p \in Proc |-> [ts |-> 0, item |-> None, published |-> 0]]
    /\ have = [p \in Proc |-> Zeros]
    /\ ahead = [p \in Proc |-> {}]
    /\ floor = Zeros
    /\ pending = [p \in Proc |-> None]
    /\ returned = {}

Published == TLCEval([j \in Proc |-> sent[j].published])

\* Without the logs, as in the paper, a Byzantine process's list can shrink.
Above(a, b) == \A j \in (IF Uses("append-only logs") THEN Proc ELSE Correct) : a[j] >= b[j]

\* A process that has since turned Byzantine can hide what it published, unless a result held it.
Missing(lengths, published) == {j \in Correct : lengths[j] < published[j]}

RECURSIVE Prefix(_, _, _)
Prefix(j, k, items) == IF <<j, k + 1>> \in items THEN Prefix(j, k + 1, items) ELSE k

-----------------------------------------------------------------------------
(* Guards *)

\* An append that was cut short is finished before the process appends again.
AppendFinished(p) == sent[p].published = sent[p].ts

\* An append that was cut short is finished before the process looks at the logs, or it could spend a coin twice.
LooksAfterAppending(p) == Uses("finish before looking") => sent[p].published = sent[p].ts

\* A process numbers its items from 1, without gaps.
IsNextItem(p, k) == k = sent[p].ts + 1

\* Items are certified in order (OrderedBroadcast.tla).
FollowsOn(j, k) == k \in 1..Len(log[j]) + 1

\* The broadcast delivers one item for a place in a log, to everybody.
SameItem(j, k, item) == k <= Len(log[j]) => item = log[j][k]

\* The item of a correct process is the one that it sent.
ItemNotForged(j, k, item) == j \notin corrupt /\ k > Len(log[j]) => <<k, item>> = <<sent[j].ts, sent[j].item>>

\* A process merges an array only once it has delivered every item that the array counts.
ItemsDelivered(p, lengths) == Above(have[p], lengths)

\* A process takes one snapshot at a time, and returns only from one that it began.
InSnapshot(p, inside) == inside = (pending[p] # None)

\* A snapshot covers all that was published or returned before it began.
SnapshotIsFresh(p, lengths) == Above(lengths, pending[p].floor) /\ Missing(lengths, pending[p].published) = {}

\* A snapshot that counts an item of a correct process counts all that was published before that item was sent.
AppendsInOrder(p, lengths) ==
    Uses("closed arrays") =>
        {a \in pending[p].appends : a.owner \in Correct /\ lengths[a.owner] >= a.ts /\ Missing(lengths, a.after) # {}} = {}

\* A snapshot counts only those items of a correct process that it has published.
OnlyPublished(lengths) == {j \in Correct : lengths[j] > sent[j].published} = {}

\* Snapshots form a chain.
Comparable(lengths) == {other \in returned : ~Above(other, lengths) /\ ~Above(lengths, other)} = {}

-----------------------------------------------------------------------------

\* Only the snapshots now pending need to remember the append: later ones cover all that it came after.
\* Go: applog.Append
SendItem(p, k, item) ==
    /\ AppendFinished(p)
    /\ IsNextItem(p, k)
    /\ sent' = [sent EXCEPT ![p].ts = k, ![p].item = item]
    /\ pending' = TLCEval([q \in Proc |->
                     IF pending[q] = None THEN None
                     ELSE [pending[q] EXCEPT !.appends = @ \cup {[owner |-> p, ts |-> k, after |-> Published]}]])
    /\ UNCHANGED <<corrupt, log, have, ahead, floor, returned>>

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
    /\ sent' = [sent EXCEPT ![p].published = IF lengths[p] > @ THEN lengths[p] ELSE @]
    /\ UNCHANGED <<corrupt, log, have, ahead, floor, pending, returned>>

\* Go: applog.Lengths
BeginSnapshot(p) ==
    /\ InSnapshot(p, FALSE)
    /\ LooksAfterAppending(p)
    /\ pending' = [pending EXCEPT ![p] = [floor |-> floor, published |-> Published, appends |-> {}]]
    /\ UNCHANGED <<corrupt, log, sent, have, ahead, floor, returned>>

\* Ends p's snapshot, and forgets the results that every snapshot still pending must cover anyway.
Release(p, results) ==
    /\ pending' = [pending EXCEPT ![p] = None]
    /\ returned' = {r \in results : \E q \in Correct \ {p} : pending[q] # None /\ ~Above(pending[q].floor, r)}

\* Go: applog.Lengths
EndSnapshot(p, lengths) ==
    /\ InSnapshot(p, TRUE)
    /\ SnapshotIsFresh(p, lengths)
    /\ OnlyPublished(lengths)
    /\ AppendsInOrder(p, lengths)
    /\ Comparable(lengths)
    /\ ItemsDelivered(p, lengths)
    /\ floor' = TLCEval([j \in Proc |-> IF lengths[j] > floor[j] THEN lengths[j] ELSE floor[j]])
    /\ Release(p, returned \cup {lengths})
    /\ UNCHANGED <<corrupt, log, sent, have, ahead>>

\* A cancellation or a restart. All else that this module knows of p is in p's registers.
Abandon(p) ==
    /\ Release(p, returned)
    /\ UNCHANGED <<corrupt, log, sent, have, ahead, floor>>

CorruptLog(p) ==
    /\ TakeOver(p)
    /\ Release(p, returned)
    /\ UNCHANGED <<log, sent, have, ahead, floor>>
=============================================================================
