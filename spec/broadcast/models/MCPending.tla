----------------------------- MODULE MCPending ------------------------------
(* What the models of the three broadcasts' duties share.                  *)
(*                                                                         *)
(* Each of them offers the steps that the guards and the bans allow. Its   *)
(* only fairness is that a correct process which owes a duty does not for  *)
(* ever put off the steps that discharge it. Those steps use nothing that  *)
(* only a Byzantine process holds. No process restarts, since one that     *)
(* restarts for ever need not get anywhere.                                *)
EXTENDS PendingMessages, MCReads

\* The processes that do their duties.
Helpers == Proc \ Faulty

\* In this step p fills its deliver cell with a certificate that it can build from the cells of these processes, or copy.
CertifiesFrom(holders, p, s) ==
    /\ slots[s].deliver[p] = None
    /\ \E c \in {slots'[s].deliver[p]} :
         \/ c.signers \subseteq {q \in holders : slots[s].ready[q] # None}
         \/ \E q \in holders : slots[s].deliver[q] = c

\* A model's sender signs its messages in the order of their timestamps.
SignsInOrder == \A s, t \in Slots : s.ts < t.ts /\ slots'[t].signed # None => slots[s].signed # None

\* The sender has signed a message that it has not delivered.
IsUndelivered(s) == slots[s].signed # None /\ slots[s].deliver[Sender] = None
=============================================================================
