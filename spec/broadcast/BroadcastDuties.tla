-------------------------- MODULE BroadcastDuties --------------------------
(* What a process must do so that the calls of Broadcast.tla return. Every *)
(* correct process signs a pending message, and then its sender delivers   *)
(* it. A call of deliver waits for nobody.                                 *)
EXTENDS PendingMessages

\* A call waits for the others only while its own message is pending.
Waits(p) == InCall(p, "broadcast") /\ IsPending(call[p].message.slot)

-----------------------------------------------------------------------------
(* Duties *)

\* A process signs each pending message as ready, or delivers it, whether or not it has a call open.
\* A certificate needs F+1 signatures, and there may be no more correct processes than that.
OwesSignature(p, s) == IsPending(s) /\ HasNotHelped(p, s)

\* A sender delivers the message that its call waits for, once the cells of correct processes can certify it.
\* It must look for certificates too, since a process that holds one need not sign.
OwesDelivery(p, s) == Waits(p) /\ s = call[p].message.slot /\ CanCertify(Correct, s)

\* A process goes on with its call until the call returns or has to wait for the others.
OwesProgress(p) == ~InCall(p, "idle") /\ ~Waits(p)

(* Bans *)

\* A process neither clears nor replaces a pending message while its call is open. The others find it only in the send cell.
KeepsPendingMessage(p, m) == Waits(p) => m = send[p]

-----------------------------------------------------------------------------

Owed ==
    OwedForMessages("OwesSignature", OwesSignature) \cup OwedForMessages("OwesDelivery", OwesDelivery)
        \cup {<<"OwesProgress", p>> : p \in {p \in Correct : OwesProgress(p)}}
=============================================================================
