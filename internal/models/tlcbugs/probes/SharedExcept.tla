---- MODULE SharedExcept ----
EXTENDS TLC
VARIABLES first, second
Keys == [{1} -> {"a", "b"}]
Key(letter) == [i \in {1} |-> letter]
Init == /\ first = [[k \in Keys |-> 0] EXCEPT ![Key("a")] = Key("a") :> 1]
        /\ second = [first EXCEPT ![Key("b")] = 2]
Next == UNCHANGED <<first, second>>
KeepsItsKeys == DOMAIN second = Keys
====
---- CONFIG SharedExcept ----
INIT Init NEXT Next INVARIANT KeepsItsKeys
====
