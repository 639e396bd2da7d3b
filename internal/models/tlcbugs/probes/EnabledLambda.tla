---- MODULE EnabledLambda ----
VARIABLES last, rest
Pick == INSTANCE Picker WITH picked <- last, items <- rest
Init == last = 0 /\ rest = <<1, 2>>
Next == UNCHANGED <<last, rest>>
Right == Pick!CanLeave(<<2>>) /\ ~Pick!CanLeave(<<1, 2>>)
====
---- MODULE Picker ----
EXTENDS Sequences
VARIABLES picked, items
CanLeave(left) == ENABLED (picked' = 1 /\ items' = SelectSeq(items, LAMBDA i : i # picked') /\ items' = left)
====
---- CONFIG EnabledLambda ----
INIT Init NEXT Next INVARIANT Right
====
