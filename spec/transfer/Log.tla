-------------------------------- MODULE Log --------------------------------
(* Append-only logs, over an abstract broadcast and an abstract snapshot.  *)
(*                                                                         *)
(* A snapshot lets a Byzantine process take back what it wrote. So the     *)
(* items go by broadcast, which fixes them for ever, and the snapshot      *)
(* holds only the length of each log. An append sends the item, delivers   *)
(* it, and publishes the new length with an update.                        *)
(*                                                                         *)
(* The calls of update and snapshot are the inner calls. The outer ones    *)
(* are those of the object on top, Transfer.tla or Lattice.tla. All that   *)
(* this module assumes of the objects below is in its guards of the        *)
(* environment, and each names the property that it restates.              *)
EXTENDS Group, Sequences, TLC

VARIABLES
    log,        \* log[j]: the items that j sent while correct, or that have been delivered
    sent,       \* sent[p]: how many items p has sent,
    published,  \* published[p]: and how many of them it has published
    after,      \* after[p][k]: what all had published when the update for p's item k began
    have,       \* have[p][j]: the last item of j that p has delivered
    floor,      \* the supremum of the results that have been returned
    returned,   \* the results that an open snapshot could still be incomparable with
    inner,      \* inner[p]: the inner call that p is in
    call        \* call[p]: the outer call that p is in, with what it has `seen` in its snapshots

logVars == <<corrupt, log, sent, published, after, have, floor, returned, inner, call>>

Assign(list, k, x) == IF k <= Len(list) THEN [list EXCEPT ![k] = x] ELSE Append(list, x)

\* Only these two touch log[j] and after[p], so that a long trace can keep those lists out of TLC's state.
At(list, k) == list[k]
Put(list, k, x) == Assign(list, k, x)

Counts == Nat
Lengths == [Proc -> Counts]
Zeros == [j \in Proc |-> 0]
Max(a, b) == IF a > b THEN a ELSE b

Idle == [op |-> "idle", seen |-> {}]

\* An inner call is `timely` if it began after the outer call that it can serve. It notes `floor` and `published` as it begins.
Outside == [op |-> "idle", timely |-> FALSE, floor |-> Zeros, published |-> Zeros]

LogInit ==
    /\ corrupt = {}
    /\ log = [j \in Proc |-> <<>>]
    /\ sent = Zeros
    /\ published = Zeros
    /\ after = [p \in Proc |-> <<>>]
    /\ have = [p \in Proc |-> Zeros]
    /\ floor = Zeros
    /\ returned = {}
    /\ inner = [p \in Proc |-> Outside]
    /\ call = [p \in Proc |-> Idle]

\* Whether some process, while it was correct, has delivered item k of j or a later one.
IsFixed(j, k) == \E p \in Proc : have[p][j] >= k

Above(a, b) == \A j \in Proc : a[j] >= b[j]

\* A process that has since turned Byzantine can hide what it published, unless a result held it.
Missing(lengths, due) == {j \in Correct : lengths[j] < due[j]}

-----------------------------------------------------------------------------
(* Guards: safety *)

\* A process numbers its items from 1, without gaps.
IsNextItem(p, k) == k = sent[p] + 1

\* A process publishes or counts a length only once it has delivered the last item that the length counts.
ItemsDelivered(p, lengths) == Above(have[p], lengths)

\* An item is published by an update of its own, which began after the call that sent the item began.
\* So that update has collected every append that returned before the call. An update raises its process's own length
\* by exactly one: if a cancelled call left an item unpublished, that item and the next take two updates.
UpdateFollowsCall(p, lengths) ==
    lengths[p] > published[p] => inner[p].op = "update" /\ inner[p].timely /\ lengths[p] = inner[p].published[p] + 1

(* Guards: the environment *)

\* Items are certified in order.
\* Restates: OrderedBroadcast.EarlierItemsDelivered, OrderedBroadcast.ItemsStartAtOne.
FollowsOn(j, k) == k >= 1 /\ IsFixed(j, k - 1)

\* The broadcast delivers one item for a place in a log, to everybody.
\* Restates: Broadcast.Agreement.
SameItem(j, k, item) == IsFixed(j, k) => item = At(log[j], k)

\* The item of a correct process is the one that it sent.
\* Restates: Broadcast.Integrity.
ItemNotForged(j, k, item) == j \notin corrupt => item = (IF k <= sent[j] THEN At(log[j], k) ELSE None)

\* A snapshot covers all that was published or returned before it began.
\* Restates: SnapshotHistory.SnapshotsInOrder, SnapshotHistory.SnapshotsSeeUpdates.
SnapshotIsFresh(p, lengths) == Above(lengths, inner[p].floor) /\ Missing(lengths, inner[p].published) = {}

\* A snapshot counts only those items of a correct process that it has published.
\* Restates: Snapshot.EntriesAreReal.
OnlyPublished(lengths) == Missing(published, lengths) = {}

\* A snapshot that counts an item of a correct process counts all that was published before that item's update began.
\* Restates: SnapshotHistory.UpdatesInOrder.
AppendsInOrder(lengths) ==
    {j \in Correct : lengths[j] \in 1..published[j] /\ Missing(lengths, At(after[j], lengths[j])) # {}} = {}

\* Snapshots form a chain.
\* Restates: SnapshotHistory.SnapshotsComparable.
Comparable(lengths) == {other \in returned : ~Above(other, lengths) /\ ~Above(lengths, other)} = {}

(* Guards: the shape of a call *)

\* A process makes one call at a time, and each step of a call belongs to that call.
InCall(p, op) == call[p].op = op

\* A process makes one inner call at a time, and no outer call returns while an inner one is open.
NoInnerCall(p) == inner[p].op = "idle"

\* A process returns only from a snapshot that it began.
InSnapshot(p) == inner[p].op = "snapshot"

\* A process returns only from an update that it began.
InUpdate(p) == inner[p].op = "update"

-----------------------------------------------------------------------------
(* Outer calls *)

BeginCall(p, request) ==
    /\ InCall(p, "idle")
    /\ call' = [call EXCEPT ![p] = request @@ Idle]
    /\ UNCHANGED <<corrupt, log, sent, published, after, have, floor, returned, inner>>

EndCall(p) ==
    /\ NoInnerCall(p)
    /\ call' = [call EXCEPT ![p] = Idle]
    /\ UNCHANGED <<corrupt, log, sent, published, after, have, floor, returned, inner>>

-----------------------------------------------------------------------------
(* Appending *)

\* The object on top says what becomes of `call`.
\* Go: applog.Append
SendItem(p, k, item) ==
    /\ IsNextItem(p, k)
    /\ log' = [log EXCEPT ![p] = Put(@, k, item)]
    /\ sent' = [sent EXCEPT ![p] = k]
    /\ UNCHANGED <<corrupt, published, after, have, floor, returned, inner>>

\* A Byzantine process's item is whatever is first delivered.
\* Go: applog.deliverUpTo
DeliverItem(p, j, k, item) ==
    /\ FollowsOn(j, k)
    /\ SameItem(j, k, item)
    /\ ItemNotForged(j, k, item)
    /\ log' = IF IsFixed(j, k) THEN log ELSE [log EXCEPT ![j] = Put(@, k, item)]
    /\ have' = [have EXCEPT ![p][j] = Max(@, k)]
    /\ UNCHANGED <<corrupt, sent, published, after, floor, returned, inner, call>>

\* It may begin before its item is sent, if the call has begun, and outside any call, if the item has been sent.
\* Go: applog.raiseLength
BeginUpdate(p) ==
    /\ NoInnerCall(p)
    /\ inner' = [inner EXCEPT ![p] = [Outside EXCEPT !.op = "update", !.published = published,
                                                     !.timely = call[p].op # "idle" \/ sent[p] > published[p]]]
    /\ UNCHANGED <<corrupt, log, sent, published, after, have, floor, returned, call>>

\* A write of the snapshot's collected register. The one that raises p's own length makes its append take effect.
\* Go: applog.Admit
PublishLengths(p, lengths) ==
    /\ ItemsDelivered(p, lengths)
    /\ UpdateFollowsCall(p, lengths)
    /\ published' = [published EXCEPT ![p] = Max(@, lengths[p])]
    /\ after' = IF lengths[p] > published[p] THEN [after EXCEPT ![p] = Put(@, lengths[p], inner[p].published)] ELSE after
    /\ UNCHANGED <<corrupt, log, sent, have, floor, returned, inner, call>>

\* Go: applog.raiseLength
EndUpdate(p) ==
    /\ InUpdate(p)
    /\ inner' = [inner EXCEPT ![p] = Outside]
    /\ UNCHANGED <<corrupt, log, sent, published, after, have, floor, returned, call>>

-----------------------------------------------------------------------------
(* Snapshots *)

\* Go: applog.Lengths
BeginSnapshot(p) ==
    /\ NoInnerCall(p)
    /\ inner' = [inner EXCEPT ![p] = [op |-> "snapshot", timely |-> call[p].op # "idle", floor |-> floor, published |-> published]]
    /\ UNCHANGED <<corrupt, log, sent, published, after, have, floor, returned, call>>

\* Ends p's inner call, and forgets the results that every snapshot still open must cover anyway.
Release(p, results) ==
    /\ inner' = [inner EXCEPT ![p] = Outside]
    /\ returned' = {r \in results : \E q \in Others(p) : inner[q].op = "snapshot" /\ ~Above(inner[q].floor, r)}

\* Go: applog.Lengths
EndSnapshot(p, lengths) ==
    /\ InSnapshot(p)
    /\ SnapshotIsFresh(p, lengths)
    /\ OnlyPublished(lengths)
    /\ AppendsInOrder(lengths)
    /\ Comparable(lengths)
    /\ ItemsDelivered(p, lengths)
    /\ floor' = TLCEval([j \in Proc |-> Max(floor[j], lengths[j])])
    /\ Release(p, returned \cup {lengths})
    /\ UNCHANGED <<corrupt, log, sent, published, after, have>>

\* Goes with EndSnapshot: `view` is what the object on top makes of the result. The outer call may use it, whatever comes next.
Note(p, view) ==
    /\ call' = IF inner[p].timely THEN [call EXCEPT ![p].seen = @ \cup {view}] ELSE call

-----------------------------------------------------------------------------
(* Faults *)

Stop(p) ==
    /\ Release(p, returned)
    /\ call' = [call EXCEPT ![p] = Idle]
    /\ UNCHANGED <<log, sent, published, after, have, floor>>

\* A cancellation or a restart ends both calls. An item that was sent may still be published.
Abandon(p) ==
    /\ Stop(p)
    /\ UNCHANGED corrupt

CorruptLog(p) ==
    /\ TakeOver(p)
    /\ Stop(p)

-----------------------------------------------------------------------------
(* Properties *)

LogTypeOK(items) ==
    /\ corrupt \subseteq Proc
    /\ log \in [Proc -> Seq(items)]
    /\ {sent, published, floor} \cup returned \subseteq Lengths
    /\ after \in [Proc -> Seq(Lengths)]
    /\ have \in [Proc -> Lengths]
    /\ inner \in [Proc -> [op : {"idle", "update", "snapshot"}, timely : BOOLEAN, floor : Lengths, published : Lengths]]

\* No length that a correct process has published or counted is a bluff, so nobody waits for an item for ever.
LengthsAreDeliverable == \A j \in Proc : IsFixed(j, published[j]) /\ IsFixed(j, floor[j])

\* An item that has been delivered never changes.
ItemsStay ==
    [][\A j \in Proc : \A k \in DOMAIN log[j] : IsFixed(j, k) => k \in DOMAIN log'[j] /\ log'[j][k] = log[j][k]]_logVars
=============================================================================
