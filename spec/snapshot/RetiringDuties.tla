--------------------------- MODULE RetiringDuties ---------------------------
(* What a process must do so that the messages of an instance are          *)
(* delivered. Only the correct processes that are in the instance count.   *)
(* SnapshotDuties.tla brings those that are behind into it, and takes all  *)
(* of them out of it once one has left.                                    *)
EXTENDS RetiringBroadcast, PendingMessages

Members(k) == {q \in Correct : saved[q] + 1 = k}

IsPendingInInstance(s) == s.sender \in Members(s.instance) /\ IsPending(s)

-----------------------------------------------------------------------------
(* Duties *)

\* A process signs each pending message of its instance as ready, or delivers it, whether or not it needs a result.
OwesSignature(p, s) == p \in Members(s.instance) /\ IsPendingInInstance(s) /\ HasNotHelped(p, s)

\* A process delivers its own pending message once the cells of the instance's correct processes can certify it.
\* It owes this outside its calls too, since the others need its start message and its reports.
OwesDelivery(p, s) == s.sender = p /\ IsPendingInInstance(s) /\ CanCertify(Members(s.instance), s)

(* Bans *)

\* A process does not replace a pending message until it has left that instance. A proof needs each of its reports from the first on.
KeepsPendingMessage(p, m) == send[p] # None /\ IsPendingInInstance(send[p].slot) => m = send[p]

\* A process empties no cell of an instance that it has not left. The others may not have read the cell yet.
KeepsCurrentCells(p, k, content) == content # None => k <= saved[p]

-----------------------------------------------------------------------------

Owed == OwedForMessages("OwesSignature", OwesSignature) \cup OwedForMessages("OwesDelivery", OwesDelivery)
=============================================================================
