---- MODULE EmptyFunctionSets ----
ASSUME [{} -> {"read"}] = [{} -> {"write"}]
====
