---- MODULE StaleArgument ----
VARIABLES x, y
Choose(a, b) == a \in {1, 2} /\ b \in {1, 2} /\ \A i \in {1} : a = b
Forward(a, b) == Choose(a, b)
Rename(a, b) == LET c == a IN Forward(c, b)
Init == Rename(x, y)
Next == Rename(x', y')
Agree == x = y
====
---- CONFIG StaleArgument ----
INIT Init NEXT Next INVARIANT Agree
====
