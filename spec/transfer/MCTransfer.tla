----------------------------- MODULE MCTransfer -----------------------------
(* Transfer.tla, watched by TransferObject.tla. Each step is an action of  *)
(* Transfer.tla. The logs are bounded (MCLog.tla), but the number of reads *)
(* and of failed transfers is not. With may hold "cancellations", which    *)
(* stand for restarts too, and "late corruption".                          *)
(*                                                                         *)
(* A call begins its snapshot, pays and returns as soon as it can. Waiting *)
(* would let it see no more, and a longer call is easier to linearize. A   *)
(* call that is given up before it pays is a read without a result, so     *)
(* only one that has paid is given up.                                     *)
EXTENDS Transfer, MCLog

CONSTANTS
    Payers, Payees,     \* who calls transfer, and whom they pay
    Readers, Accounts   \* who calls read, and on which accounts

VARIABLE explanations

Total == Sum(Initial, Proc)

Object == INSTANCE TransferObject
Updates(p) == {Object!Transfer(to, amount) : to \in Others(p), amount \in Amounts}
History == INSTANCE Linearizability WITH Start <- Object!Start, Do <- Object!Do

Linearizable == History!Holds

Unseen == UNCHANGED explanations

Hurries(p) ==
    CASE AtStage(p, "idle") -> FALSE
      [] AtStage(p, "seen") -> TRUE
      [] OTHER -> pending[p] = None /\ AppendFinished(p)
Free(p) == Runs(p) /\ (\A q \in Correct : ~Hurries(q)) /\ AllDelivered

Delivers == \E d \in Deliveries : Runs(d[1]) /\ Deliver(d[1], d[2], d[3], d[4]) /\ Unseen
Looks(p) == Runs(p) /\ Look(p) /\ Unseen
Pays(p) == Runs(p) /\ InCall(p, "transfer") /\ MaySend /\ Pay(p, sent[p].ts + 1, call[p].payment) /\ Unseen

Returns(p) ==
    /\ Runs(p)
    /\ \/ \E ok \in BOOLEAN : ReturnTransfer(p, ok) /\ History!Return(p, [ok |-> ok])
       \/ \E amount \in -Total..2 * Total : ReturnRead(p, amount) /\ History!Return(p, [balance |-> amount])

CallsTransfer(p) ==
    /\ p \in Payers /\ InCall(p, "idle") /\ Free(p)
    /\ \E to \in Payees, amount \in Amounts : InvokeTransfer(p, to, amount) /\ History!Invoke(p, Object!Transfer(to, amount))

CallsRead(p) ==
    /\ p \in Readers /\ InCall(p, "idle") /\ Free(p)
    /\ \E account \in Accounts : InvokeRead(p, account) /\ History!Invoke(p, Object!Read(account))

Sees(p) == pending[p] # None /\ Free(p) /\ \E lengths \in Snapshots(p) : See(p, lengths) /\ Unseen
Publishes(p) == ~AppendFinished(p) /\ Free(p) /\ Publish(p, OwnLength(p)) /\ Unseen
GivesUp(p) == "cancellations" \in With /\ AtStage(p, "paid") /\ Free(p) /\ GiveUp(p) /\ History!GiveUp(p, TRUE)
IsCorrupted(p) == MayFall(p) /\ Corrupt(p) /\ Unseen

MCNext ==
    \/ Delivers
    \/ \E p \in Proc :
         \/ CallsTransfer(p) \/ CallsRead(p) \/ Looks(p) \/ Sees(p) \/ Pays(p) \/ Publishes(p) \/ Returns(p)
         \/ GivesUp(p) \/ IsCorrupted(p)

MCSpec == Init /\ History!Init /\ [][MCNext]_<<vars, explanations>>

-----------------------------------------------------------------------------
(* Values for the constants, which a .cfg file cannot spell. *)

OneCoinAtFirst == <<1, 0, 0>>
OneCoinAtThird == <<0, 0, 1>>
OneCoinAtEachEnd == <<1, 0, 1>>
OneAndTwoCoins == <<1, 2, 0>>
TenCoinsAtThird == <<0, 0, 10>>

Payments == {Payment(to, amount) : to \in Payees, amount \in Amounts}
Malformed == {Garbage, Payment(1, -1), Payment(N + 1, 1)}
PaymentsAndMalformed == Payments \cup Malformed

\* Broken variants of WellFormed and CanApply.
AnyAccount(item) == item # Garbage /\ item.amount >= 0
AnyAmount(item) == item # Garbage /\ item.to \in Proc
AppliesAtOnce(l, j, lengths) == l.applied[j] < lengths[j]
=============================================================================
