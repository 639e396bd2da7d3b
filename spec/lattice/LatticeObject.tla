--------------------------- MODULE LatticeObject ---------------------------
(* A set that only grows. A proposal is two calls of it: Add, then Get.    *)
(* It cannot be one, since two proposals may each return the other's       *)
(* values.                                                                 *)
CONSTANT None

Add(values) == [op |-> "add", values |-> values]
Get == [op |-> "get"]

Start == {}

Do(set, p, call) ==
    CASE call.op = "add" -> [state |-> set \cup call.values, result |-> None]
      [] call.op = "get" -> [state |-> set, result |-> set]
=============================================================================
