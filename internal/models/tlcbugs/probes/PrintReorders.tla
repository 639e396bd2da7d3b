---- MODULE PrintReorders ----
EXTENDS TLC
Base == [a |-> 1]
Merged(v) == [b |-> v] @@ Base
ASSUME LET f == Merged(2) IN <<PrintT(f), f.a, f.b>> = <<TRUE, 1, 2>>
====
