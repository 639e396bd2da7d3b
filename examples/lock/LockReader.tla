----------------------------- MODULE LockReader -----------------------------
(* LockTrace in the style that bare TLC 1.8 can run: the spec reads the log, *)
(* and a postcondition says whether some behaviour matched all of it.        *)
EXTENDS Integers, Json, Sequences, TLC

CONSTANT Nobody
VARIABLES holder, waiting, next
INSTANCE Lock WITH Clients <- STRING

Log == ndJsonDeserialize("fair.jsonl")

Matches(line) ==
    \/ line.event = "request" /\ Request(line.client)
    \/ line.event = "grant"   /\ Grant(line.client)
    \/ line.event = "release" /\ Release(line.client)

TraceNext == next <= Len(Log) /\ Matches(Log[next]) /\ next' = next + 1
TraceSpec == Init /\ next = 1 /\ [][TraceNext]_<<vars, next>>

TraceAccepted == TLCGet("stats").diameter - 1 = Len(Log)
=============================================================================
