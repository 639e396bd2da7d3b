------------------------------- MODULE MCLog -------------------------------
(* What the models of the transfer and the lattice share.                  *)
(*                                                                         *)
(* Delivering an item never stops a step: a snapshot may still leave it    *)
(* out. So in these models every item is delivered as soon as it is sent,  *)
(* and a Byzantine process fills its log as soon as it is corrupted. When  *)
(* a process publishes, and what each snapshot holds, stay free.           *)
EXTENDS Log, MCGroup

CONSTANTS
    CorrectItems,   \* how many items the processes send while correct, all together
    ByzantineItems, \* the length of a Byzantine log
    Forgeries       \* the items that a Byzantine process chooses from

MaySend == Cardinality({<<j, k>> \in Correct \X (1..CorrectItems) : k <= sent[j].ts}) < CorrectItems

FinalLength(j) == IF j \in corrupt THEN ByzantineItems ELSE sent[j].ts
Undelivered == {pair \in Correct \X Proc : have[pair[1]][pair[2]] < FinalLength(pair[2])}

\* The next delivery: <<p, j, k, item>>, with a choice of items if it is new. The guards refuse a forgery in a correct log.
Deliveries ==
    IF Undelivered = {} THEN {}
    ELSE LET pair == CHOOSE pair \in Undelivered : TRUE
             j == pair[2]
             k == have[pair[1]][j] + 1
             items == IF k <= Len(log[j]) THEN {log[j][k]}
                      ELSE IF j \in corrupt THEN Forgeries
                      ELSE Forgeries \cup {sent[j].item}
         IN {<<pair[1], j, k, item>> : item \in items}

AllDelivered == \A p \in Correct, j \in Proc : have[p][j] >= FinalLength(j)

Snapshots(p) == {lengths \in [Proc -> 0..CorrectItems + ByzantineItems] : \A j \in Proc : lengths[j] <= have[p][j]}

\* Of the array that p publishes, only its own length has any effect.
OwnLength(p) == [Zeros EXCEPT ![p] = sent[p].ts]
=============================================================================
