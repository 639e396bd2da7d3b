------------------------- MODULE MCBroadcastAnySize -------------------------
(* MCBroadcast for every n and f: `tracecheck model broadcast -n 5` gives  *)
(* Proc, F and Faulty, and the sender follows from them.                   *)
EXTENDS MCBroadcast

\* With a Byzantine sender there is most to go wrong.
WorstSender == CHOOSE p \in (IF Faulty = {} THEN Proc ELSE Faulty) : TRUE
=============================================================================
