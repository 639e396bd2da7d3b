--------------------------- MODULE ReplayBroadcast ---------------------------
(* Broadcast.tla, with every read and write in the order of the Go code.   *)
(* See docs/replay.md.                                                     *)
EXTENDS Broadcast, ReplayDriver

VARIABLES
    heard,      \* heard[p][j]: the message that p last read from j
    rivals,     \* rivals[p]: whose echo held another value when p last read one of theirs
    gathered,   \* gathered[p][j]: whose ready signatures p will put beside its own, for the message of j
    copy        \* copy[p]: the first certificate that p has found in its current search

ReplaySlots == {[instance |-> 0, sender |-> j, ts |-> ts] : j \in Proc, ts \in 1..3}

Current(p, j) == heard[p][j]

Stage(p, j) ==
    LET m == Current(p, j)
    IN IF m = None THEN "finished"
       ELSE IF slots[m.slot].deliver[p] # None THEN "finished"
       ELSE IF slots[m.slot].echo[p] = None THEN "heard"
       ELSE IF slots[m.slot].echo[p] # m.value THEN "finished"
       ELSE IF slots[m.slot].ready[p] = None THEN "echoed"
       ELSE "ready"

-----------------------------------------------------------------------------
(* The order of the Go code *)

\* Go: broadcast.Serve
Pass(p) == Each("ReadSend", Others(p), None) \o Each("serve", Proc, None)
\* Go: stack.Run
Loop(p) == Pass(p) \o <<Just("idle")>>
Boot(p) == <<Move("ReadSend", p, None)>> \o Loop(p)
\* Go: broadcast.copyCertificate
Search(p, s) == Each("ReadDeliver", Others(p), s) \o <<Move("copy", None, s)>>

Unused(p) == {m \in MessagesOf(p) : slots[m.slot].signed = None}
Echoed == {s \in Slots : \E q \in Correct : slots[s].echo[q] # None}

Decide(p, move) ==
    LET j == move.x
        is(op) == move.op = op
        echoes == Each("ReadEcho", Others(p), j)
        calm == rivals[p] = {}
        enough == Cardinality(gathered[p][j]) = F
        waiting == Stage(p, p) # "finished"
    IN CASE is("serve") ->
                (CASE Stage(p, j) = "heard" -> <<Move("Echo", j, None), move>>
                   [] Stage(p, j) = "echoed" -> echoes \o <<Move("sign", j, None)>>
                   [] Stage(p, j) = "ready" ->
                        When(~enough, Each("ReadReady", Others(p) \ gathered[p][j], j)) \o <<Move("recheck", j, None)>>
                   [] OTHER -> <<>>)
         [] is("sign") -> When(calm, <<Move("SignReady", j, None), Move("serve", j, None)>>)
         [] is("recheck") -> When(enough, echoes \o <<Move("build", j, None)>>)
         [] is("build") -> When(calm, <<Move("Build", j, None)>>)
         [] is("fetch") -> When(slots[move.y].deliver[p] = None, Search(p, move.y))
         [] is("copy") -> When(copy[p] # None, <<Move("Copy", None, move.y)>>)
         [] is("await") -> When(waiting, Pass(p) \o <<Just("look")>>)
         [] is("look") -> When(waiting, Search(p, Current(p, p).slot) \o <<Just("sleep")>>)
         [] is("sleep") -> When(waiting, IF OneIn(8) THEN <<Just("Cancel")>> ELSE <<Just("await")>>)
         [] is("idle") ->
                IF Unused(p) # {} /\ OneIn(4)
                THEN <<Just("InvokeBroadcast"), Just("await"), Just("SendArgument"), Just("await"), Just("ReturnBroadcast")>> \o Loop(p)
                ELSE IF OneIn(3) THEN Loop(p)
                ELSE LET deliver(s) == <<Move("InvokeDeliver", None, s)>> \o Pass(p) \o <<Move("fetch", None, s), Just("ReturnDeliver")>>
                     IN (CHOOSE moves \in {deliver(s) : s \in {RandomElement(IF Echoed = {} \/ OneIn(8) THEN Slots ELSE Echoed)}} : TRUE)
                          \o Loop(p)

Decisions == {"serve", "sign", "recheck", "build", "fetch", "copy", "await", "look", "sleep", "idle"}

\* The one-element set makes TLC throw the dice once.
RECURSIVE Resolve(_, _)
Resolve(p, moves) ==
    IF moves[1].op \notin Decisions THEN moves
    ELSE CHOOSE all \in {Resolve(p, first \o Tail(moves)) : first \in {Decide(p, moves[1])}} : TRUE

-----------------------------------------------------------------------------
(* What Byzantine cells show *)

Showable(s) == {v \in Values : MessageNotForged(s, v)}

SendShown(p, q) == IF Current(p, q) # None /\ ~OneIn(4) THEN Current(p, q) ELSE RandomElement(OrNothing(MessagesOf(q)))
EchoShown(s) == IF OneIn(2) THEN None ELSE RandomElement(OrNothing(Showable(s)))
ReadyShown(m) == IF OneIn(4) THEN m.value ELSE RandomElement(OrNothing(Showable(m.slot)))
DeliverShown(s) ==
    IF OneIn(4) THEN None
    ELSE RandomElement(OrNothing({c \in [value : Showable(s), signers : SUBSET Proc] : VotesNotForged(s, c) /\ c.signers # {}}))

-----------------------------------------------------------------------------

Hear(p, j, m) ==
    /\ heard' = [heard EXCEPT ![p][j] = IF m = Garbage THEN None ELSE m]
    /\ gathered' = IF m = heard[p][j] THEN gathered ELSE [gathered EXCEPT ![p][j] = {}]
    /\ UNCHANGED <<rivals, copy>>

memory == <<heard, rivals, gathered, copy>>

Take(p, move) ==
    LET q == move.x
        is(op) == move.op = op
    IN CASE is("ReadSend") ->
                \E m \in {IF q \in corrupt THEN SendShown(p, q) ELSE send[q]} :
                    /\ ReadSend(p, q, m)
                    /\ Noted("ReadSend", <<p, q, m>>, IF m = Garbage THEN "garbage read" ELSE "")
                    /\ Hear(p, q, m)
         [] is("Echo") ->
                \E m \in {Current(p, q)} : Echo(p, m.slot, m.value) /\ Did("Echo", <<p, m.slot, m.value>>) /\ UNCHANGED memory
         [] is("ReadEcho") ->
                \E m \in {Current(p, move.y)} : \E v \in {IF q \in corrupt THEN EchoShown(m.slot) ELSE slots[m.slot].echo[q]} :
                    /\ ReadEcho(p, q, m.slot, v)
                    /\ Noted("ReadEcho", <<p, q, m.slot, v>>, IF IsValue(v) /\ v # m.value THEN "conflict seen" ELSE "")
                    /\ rivals' = [rivals EXCEPT ![p] = IF IsValue(v) /\ v # m.value THEN @ \cup {q} ELSE @ \ {q}]
                    /\ UNCHANGED <<heard, gathered, copy>>
         [] is("SignReady") ->
                \E m \in {Current(p, q)} :
                    SignReady(p, m.slot, m.value) /\ Did("SignReady", <<p, m.slot, m.value>>) /\ UNCHANGED memory
         [] is("ReadReady") ->
                \E m \in {Current(p, move.y)} : \E v \in {IF q \in corrupt THEN ReadyShown(m) ELSE slots[m.slot].ready[q]} :
                    /\ ReadReady(p, q, m.slot, v)
                    /\ Did("ReadReady", <<p, q, m.slot, v>>)
                    /\ gathered' = [gathered EXCEPT ![p][move.y] = IF v = m.value /\ Cardinality(@) < F THEN @ \cup {q} ELSE @]
                    /\ UNCHANGED <<heard, rivals, copy>>
         [] is("Build") ->
                \E m \in {Current(p, q)} : \E c \in {[value |-> m.value, signers |-> gathered[p][q] \cup {p}]} :
                    /\ WriteDeliver(p, m.slot, c)
                    /\ Noted("WriteDeliver", <<p, m.slot, c>>, "certificate built")
                    /\ UNCHANGED memory
         \* The Go code passes over a certificate with a spare signature.
         [] is("ReadDeliver") ->
                \E c \in {IF q \in corrupt THEN DeliverShown(move.y) ELSE slots[move.y].deliver[q]} :
                \E exact \in {IsValue(c) /\ Cardinality(c.signers) = CertificateSize} :
                    /\ ReadDeliver(p, q, move.y, c)
                    /\ Noted("ReadDeliver", <<p, q, move.y, c>>, IF c # None /\ ~exact THEN "certificate refused" ELSE "")
                    /\ copy' = [copy EXCEPT ![p] = IF @ = None /\ exact THEN c ELSE @]
                    /\ UNCHANGED <<heard, rivals, gathered>>
         [] is("Copy") ->
                /\ WriteDeliver(p, move.y, copy[p])
                /\ Noted("WriteDeliver", <<p, move.y, copy[p]>>, "certificate copied")
                /\ copy' = [copy EXCEPT ![p] = None]
                /\ UNCHANGED <<heard, rivals, gathered>>
         [] is("SendArgument") ->
                SendArgument(p, call[p].message) /\ Did("SendArgument", <<p, call[p].message>>) /\ Hear(p, p, call[p].message)
         [] is("Restart") ->
                /\ Restart(p) /\ Did("Restart", <<p>>)
                /\ heard' = [heard EXCEPT ![p] = [j \in Proc |-> None]]
                /\ UNCHANGED rivals
                /\ gathered' = [gathered EXCEPT ![p] = [j \in Proc |-> {}]]
                /\ copy' = [copy EXCEPT ![p] = None]
         [] OTHER ->
                /\ UNCHANGED memory
                /\ CASE is("InvokeBroadcast") ->
                            \E m \in {RandomElement(Unused(p))} : InvokeBroadcast(p, m) /\ Did("InvokeBroadcast", <<p, m>>)
                     [] is("ReturnBroadcast") -> ReturnBroadcast(p) /\ Did("ReturnBroadcast", <<p>>)
                     [] is("InvokeDeliver") -> InvokeDeliver(p, move.y) /\ Did("InvokeDeliver", <<p, move.y>>)
                     [] is("ReturnDeliver") ->
                            \E v \in {ValueIn(slots[call[p].slot].deliver[p])} :
                                ReturnDeliver(p, v) /\ Noted("ReturnDeliver", <<p, v>>, IF v = None THEN "" ELSE "value returned")
                     [] is("Cancel") -> Cancel(p) /\ Did("Cancel", <<p>>)
                     [] is("Corrupt") -> Corrupt(p) /\ Did("Corrupt", <<p>>)

Plan(p) ==
    IF Cardinality(corrupt) < F /\ OneIn(25) THEN <<Just("Corrupt")>>
    ELSE IF OneIn(150) THEN <<Just("Restart")>> \o Boot(p)
    ELSE Resolve(p, todo[p])

Registers ==
    LET cell(p, register, s, content) == [owner |-> p, register |-> register, slot |-> s, content |-> content]
    IN {c \in {cell(p, "send", None, send[p]) : p \in Correct}
                \cup {cell(p, r, s, slots[s][r][p]) : p \in Correct, r \in {"echo", "ready", "deliver"}, s \in Slots} :
          c.content # None}

ReplayInit ==
    /\ Init
    /\ DriverInit([p \in Proc |-> Boot(p)])
    /\ heard = [p \in Proc |-> [j \in Proc |-> None]]
    /\ rivals = [p \in Proc |-> {}]
    /\ gathered = [p \in Proc |-> [j \in Proc |-> {}]]
    /\ copy = [p \in Proc |-> None]

ReplayNext ==
    /\ \E registers \in {Registers} : Announce(registers)
    /\ \E p \in {Scheduled} : \E moves \in {Plan(p)} :
         /\ Take(p, moves[1])
         /\ todo' = [todo EXCEPT ![p] = IF moves[1].op = "Cancel" THEN Loop(p) ELSE Tail(moves)]
=============================================================================
