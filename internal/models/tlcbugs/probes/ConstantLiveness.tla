---- MODULE ConstantLiveness ----
VARIABLE x
Spec == x = 0 /\ [][x' = x]_x
Vacuous == FALSE ~> x = 1
====
---- CONFIG ConstantLiveness ----
SPECIFICATION Spec PROPERTY Vacuous
====
