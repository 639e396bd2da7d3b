----------------------- MODULE TraceOrderedBroadcast -----------------------
(* Binds the register steps of the logs' broadcast to OrderedBroadcast.    *)
EXTENDS OrderedBroadcast

FirstState == Init

Table == slots
Blank == BlankSlot
SetTable(table) == slots' = table /\ UNCHANGED <<corrupt, send, call>>

Bind(action, p, q, a, b) ==
    CASE action = "ReadSend"     -> ReadSend(p, q, a)
      [] action = "ReadEcho"     -> ReadEcho(p, q, a, b)
      [] action = "ReadDeliver"  -> ReadDeliver(p, q, a, b)
      [] action = "ReadReady"    -> ReadReady(p, q, a, b)
      [] action = "EchoInOrder"  -> EchoInOrder(p, a, b)
      [] action = "SignReady"    -> SignReady(p, a, b)
      [] action = "WriteDeliver" -> WriteDeliver(p, a, b)
      [] action = "Send"         -> Send(p, a)
      [] action = "ClearSend"    -> ClearSend(p)
      [] action = "KeepEmpty"    -> KeepEmpty(p, b, a)
      [] action = "Forget"       -> Forget(p, a)
      [] action = "Restart"      -> Restart(p)
      [] action = "Corrupt"      -> Corrupt(p)
=============================================================================
