----------------------- MODULE TraceRetiringBroadcast -----------------------
(* Binds the register steps of all instances' broadcasts, and the steps on *)
(* the saved registers, to RetiringBroadcast.                              *)
EXTENDS RetiringBroadcast

FirstState == RetiringInit

Table == slots
Blank == BlankSlot
SetTable(table) == slots' = table /\ UNCHANGED <<corrupt, send, call, saved, unconfirmed, stored>>

Bind(action, p, q, a, b) ==
    CASE action = "ReadSavedInstance"      -> ReadSavedInstance(p, q, a, b)
      [] action = "ReadDeliverInInstance"  -> ReadDeliverInInstance(p, q, a, b)
      [] action = "ReadEchoInInstance"     -> ReadEchoInInstance(p, q, a, b)
      [] action = "ReadSendInInstance"     -> ReadSendInInstance(p, q, a, b)
      [] action = "Erase"                  -> Erase(p, b, a)
      [] action = "ReadReadyInInstance"    -> ReadReadyInInstance(p, q, a, b)
      [] action = "EchoInInstance"         -> EchoInInstance(p, a, b)
      [] action = "SignReadyInInstance"    -> SignReadyInInstance(p, a, b)
      [] action = "WriteDeliverInInstance" -> WriteDeliverInInstance(p, a, b)
      [] action = "SendInInstance"         -> SendInInstance(p, a)
      [] action = "Leave"                  -> Leave(p, a, b)
      [] action = "EraseSend"              -> EraseSend(p, a)
      [] action = "ForgetInInstance"       -> ForgetInInstance(p, a)
      [] action = "RestartInInstance"      -> RestartInInstance(p)
      [] action = "CorruptInInstance"      -> CorruptInInstance(p)
=============================================================================
