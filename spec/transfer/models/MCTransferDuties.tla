-------------------------- MODULE MCTransferDuties --------------------------
(* Transfer.tla under the duty and the bans of LogDuties.tla, as           *)
(* MCLogDuties.tla says. Each caller reads and pays as often as it likes,  *)
(* until it has sent CorrectItems payments.                                *)
EXTENDS Transfer, MCLogDuties

OnLogs(step) == step /\ UNCHANGED <<ledger, funds>>

Calls(p) ==
    \/ InvokeRead(p, p)
    \/ sent[p] < CorrectItems /\ \E amount \in Amounts : InvokeTransfer(p, Payment(N, amount), 0)

Sees(p) == \E lengths \in Snapshots : See(p, lengths)

\* A call first finishes an append that was cut short.
GoesOn(p) ==
    \/ OnLogs(PublishesItem(p))
    \/ /\ ~IsUnpublished(p) /\ NoInnerCall(p)
       /\ \/ TakesOneSnapshot(p) /\ Look(p)
          \/ InCall(p, "transfer") /\ SendsOneItem(p) /\ Pay(p, sent[p] + 1, call[p].payment)
          \/ \E ok \in BOOLEAN : ReturnTransfer(p, ok)
          \/ \E l \in call[p].seen : ReturnRead(p, l.balance[p])

DutiesNext ==
    \/ \E p \in Callers : Runs(p) /\ (Calls(p) \/ GoesOn(p) \/ Sees(p) \/ OnLogs(DeliversAny(p) \/ CutsShort(p))) /\ Remember(p)
    \/ \E p \in Proc : MayFall(p) /\ Corrupt(p) /\ Remember(p)

DoesDuty(p) == ((OwesProgress(p) /\ GoesOn(p)) \/ OnLogs(DeliversDue(p)) \/ Sees(p)) /\ Remember(p)

FairSpec == Init /\ DutiesInit /\ [][DutiesNext]_<<vars, sentBefore>> /\ \A p \in Callers : WF_vars(DoesDuty(p))

OneCoinEach == [p \in Proc |-> 1]
PaysTheFirst == {Payment(1, 1)}
=============================================================================
