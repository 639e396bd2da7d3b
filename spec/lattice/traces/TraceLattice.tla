---------------------------- MODULE TraceLattice ----------------------------
(* Binds the calls of a lattice trace to Lattice, and with them what the   *)
(* logs see of the objects below, as TraceTransfer does.                   *)
EXTENDS Lattice, TraceLog

FirstState == Init

Bind(action, p, q, a, b) ==
    CASE action = "Publish"        -> Publish(p, a)
      [] action = "Deliver"        -> Deliver(p, q, a, b)
      [] action = "InvokePropose"  -> InvokePropose(p, a)
      [] action = "AppendProposal" -> AppendProposal(p, a, b)
      [] action = "InvokeUpdate"   -> InvokeUpdate(p)
      [] action = "ReturnUpdate"   -> ReturnUpdate(p)
      [] action = "Look"           -> Look(p)
      [] action = "See"            -> See(p, a)
      [] action = "ReturnPropose"  -> ReturnPropose(p, a)
      [] action = "InvokeLearn"    -> InvokeLearn(p)
      [] action = "ReturnLearn"    -> ReturnLearn(p, a)
      [] action = "GiveUp"         -> GiveUp(p)
      [] action = "Corrupt"        -> Corrupt(p)
=============================================================================
