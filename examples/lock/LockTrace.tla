------------------------------ MODULE LockTrace ------------------------------
(* Binds each line of a lock service's log to an action of Lock.              *)
EXTENDS TraceLines

VARIABLES holder, waiting
INSTANCE Lock WITH Clients <- STRING, Nobody <- TraceNull

TraceInit == Init

TraceStep(line) ==
    \/ line.event = "request" /\ Request(line.client)
    \/ line.event = "grant"   /\ Grant(line.client)
    \/ line.event = "release" /\ Release(line.client)
==============================================================================
