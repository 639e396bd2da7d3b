-------------------------------- MODULE Lock --------------------------------
(* A lock that is granted in the order in which clients asked for it.        *)
EXTENDS Sequences

CONSTANTS Clients, Nobody
VARIABLES holder, waiting
vars == <<holder, waiting>>

IsWaiting(c) == \E i \in DOMAIN waiting : waiting[i] = c

Init == holder = Nobody /\ waiting = <<>>

Request(c) ==
    /\ holder # c /\ ~IsWaiting(c)
    /\ waiting' = Append(waiting, c)
    /\ UNCHANGED holder

(* Only the client that has waited longest gets the lock, so nobody starves. *)
Grant(c) ==
    /\ holder = Nobody
    /\ waiting # <<>> /\ Head(waiting) = c
    /\ holder' = c
    /\ waiting' = Tail(waiting)

Release(c) ==
    /\ holder = c
    /\ holder' = Nobody
    /\ UNCHANGED waiting

Next == \E c \in Clients : Request(c) \/ Grant(c) \/ Release(c)
Spec == Init /\ [][Next]_vars /\ \A c \in Clients : WF_vars(Grant(c) \/ Release(c))

HolderIsNotWaiting == ~IsWaiting(holder)
NobodyStarves == \A c \in Clients : IsWaiting(c) ~> holder = c
=============================================================================
