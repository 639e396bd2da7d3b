--------------------------- MODULE TraceSnapshot ---------------------------
(* Binds the snapshot's calls and register steps to Snapshot. Of an        *)
(* instance's broadcast it sees the writes of send and deliver cells,      *)
(* which are the steps of the abstract broadcast.                          *)
EXTENDS Snapshot

FirstState == Init

Table == signed
Blank == Unsigned
SetTable(table) == signed' = table /\ UNCHANGED <<corrupt, collected, saved, round, checked, call>>

Bind(action, p, q, a, b) ==
    CASE action = "ReadSaved"      -> ReadSaved(p, q, a)
      [] action = "ReadCollected"  -> ReadCollected(p, q, a)
      [] action = "Receive"        -> Receive(p, a)
      [] action = "Publish"        -> Publish(p, a)
      [] action = "SendStart"      -> SendStart(p, a, b)
      [] action = "SendReport"     -> SendReport(p, a, b)
      [] action = "Save"           -> Save(p, a)
      [] action = "KeepSavedEmpty" -> KeepSavedEmpty(p)
      [] action = "InvokeUpdate"   -> InvokeUpdate(p, a)
      [] action = "WriteEntry"     -> WriteEntry(p, a)
      [] action = "ReturnUpdate"   -> ReturnUpdate(p)
      [] action = "InvokeSnapshot" -> InvokeSnapshot(p)
      [] action = "ReturnSnapshot" -> ReturnSnapshot(p, a)
      [] action = "ReturnStamps"   -> ReturnStamps(p, a)
      [] action = "ForgetResult"   -> ForgetResult(p, a)
      [] action = "Cancel"         -> Cancel(p)
      [] action = "Restart"        -> Restart(p)
      [] action = "Corrupt"        -> Corrupt(p)
      [] action = "ByzantineStep"  -> ByzantineStep(p, q) /\ UNCHANGED vars
=============================================================================
