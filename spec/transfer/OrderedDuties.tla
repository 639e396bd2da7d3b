--------------------------- MODULE OrderedDuties ---------------------------
(* What a process must do so that the items of the logs are delivered.     *)
(* These are the duties of BroadcastDuties.tla, but an item outlives the   *)
(* call that sent it: the process's next call finishes the append.         *)
EXTENDS OrderedBroadcast, PendingMessages

VARIABLE calling    \* the processes that have a call open on the object on top

DutiesInit == calling = {}

\* The object on top begins a call of p, or ends one in any way.
SetCalling(p, isOpen) == calling' = IF isOpen THEN calling \cup {p} ELSE calling \ {p}

-----------------------------------------------------------------------------
(* Duties *)

\* A process signs each pending item as ready, or delivers it, whether or not it has a call open.
\* It may have to fetch the item before that one first, which the sender has delivered.
OwesSignature(p, s) == IsPending(s) /\ HasNotHelped(p, s)

\* During any call, a process delivers its own pending item once the cells of correct processes can certify it.
OwesDelivery(p, s) == p \in calling /\ s.sender = p /\ IsPending(s) /\ CanCertify(Correct, s)

(* Bans *)

\* A process never clears or replaces a pending item, even after its call has ended. No later item could be echoed without it.
KeepsPendingMessage(p, m) == HasPending(p) => m = send[p]

-----------------------------------------------------------------------------

Owed == OwedForMessages("OwesSignature", OwesSignature) \cup OwedForMessages("OwesDelivery", OwesDelivery)
=============================================================================
