--------------------------- MODULE TraceBroadcast ---------------------------
(* Binds the lines of a broadcast trace to the actions of Broadcast.       *)
(* p takes the step, q owns the register, and a and b are the line's data. *)
EXTENDS Broadcast

FirstState == Init

Table == slots
Blank == BlankSlot
SetTable(table) == slots' = table /\ UNCHANGED <<corrupt, send, call>>

Bind(action, p, q, a, b) ==
    CASE action = "ReadSend"        -> ReadSend(p, q, a)
      [] action = "ReadEcho"        -> ReadEcho(p, q, a, b)
      [] action = "ReadDeliver"     -> ReadDeliver(p, q, a, b)
      [] action = "ReadReady"       -> ReadReady(p, q, a, b)
      [] action = "Echo"            -> Echo(p, a, b)
      [] action = "SignReady"       -> SignReady(p, a, b)
      [] action = "WriteDeliver"    -> WriteDeliver(p, a, b)
      [] action = "InvokeDeliver"   -> InvokeDeliver(p, a)
      [] action = "ReturnDeliver"   -> ReturnDeliver(p, a)
      [] action = "InvokeBroadcast" -> InvokeBroadcast(p, a)
      [] action = "SendArgument"    -> SendArgument(p, a)
      [] action = "ReturnBroadcast" -> ReturnBroadcast(p)
      [] action = "ClearSend"       -> ClearSend(p)
      [] action = "KeepEmpty"       -> KeepEmpty(p, b, a)
      [] action = "Forget"          -> Forget(p, a)
      [] action = "Cancel"          -> Cancel(p)
      [] action = "Restart"         -> Restart(p)
      [] action = "Corrupt"         -> Corrupt(p)
      [] action = "ByzantineStep"   -> ByzantineStep(p, q) /\ UNCHANGED vars
=============================================================================
