---- MODULE LostExcept ----
EXTENDS Naturals, Sequences
ASSUME Tail([[i \in 1..3 |-> "old"] EXCEPT ![2] = "new"])[1] = "new"
====
