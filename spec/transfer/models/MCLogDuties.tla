---------------------------- MODULE MCLogDuties -----------------------------
(* What the models of the duties of Transfer.tla and Lattice.tla share.    *)
(* The steps here are those of Log.tla; the module on top adds its own.    *)
(*                                                                         *)
(* A process that owes progress does not for ever put off the next step of *)
(* its call. The only other fairness is what the duties of the layers      *)
(* below give: during a call the process's own item is delivered, and an   *)
(* inner snapshot returns. An update begins only once its item has been    *)
(* delivered, as in the Go code. With may hold "cancellations".            *)
EXTENDS LogDuties, MCLog

CONSTANT Callers

IsUnpublished(p) == sent[p] > published[p]

\* The rest of an append, once its item is delivered.
PublishesItem(p) ==
    \/ IsUnpublished(p) /\ ~HasPendingItem(p) /\ BeginUpdate(p)
    \/ InUpdate(p) /\ ~Hurries(p) /\ PublishLengths(p, [Zeros EXCEPT ![p] = published[p] + 1])
    \/ Hurries(p) /\ EndUpdate(p)

DeliversNext(p, j) ==
    \E k \in {have[p][j] + 1} :
        /\ k <= FinalLength(j)
        /\ \E item \in IF k <= Len(log[j]) THEN {log[j][k]} ELSE Forgeries : DeliverItem(p, j, k, item)

\* Another's item matters only to a snapshot.
DeliversAny(p) == \E j \in Proc : (j = p \/ InSnapshot(p)) /\ DeliversNext(p, j)

\* OrderedDuties.tla gives the first. The second is part of an inner snapshot, and asks only for what a correct process holds.
DeliversDue(p) ==
    \/ ~InCall(p, "idle") /\ DeliversNext(p, p)
    \/ InSnapshot(p) /\ \E j \in Proc : IsFixed(j, have[p][j] + 1) /\ DeliversNext(p, j)

CutsShort(p) == May("cancellations") /\ ~InCall(p, "idle") /\ Abandon(p)

\* Every call of a correct process returns.
CallsReturn == \A p \in Callers : ~InCall(p, "idle") ~> InCall(p, "idle")
=============================================================================
