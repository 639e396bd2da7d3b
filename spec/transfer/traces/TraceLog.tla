------------------------------ MODULE TraceLog ------------------------------
(* What TraceTransfer and TraceLattice share. TLC walks the whole state at *)
(* each step, so lists that grow with the trace would make it quadratic.   *)
(* Here At and Put keep them on a shelf, which is TLC's register 2. In the *)
(* state a list is <<>> while it is empty, and then <<its place>>. On the  *)
(* shelf it is cut into pages, so that Put copies little.                  *)
EXTENDS Log

\* These specs have no slots.
Table == <<>>
Blank == None
SetTable(table) == FALSE

ASSUME TLCSet(2, <<>>)

PageSize == 256
PageOf(k) == ((k - 1) \div PageSize) + 1
OffsetOf(k) == ((k - 1) % PageSize) + 1

PagesOf(list) == IF list = <<>> THEN <<>> ELSE TLCGet(2)[list[1]]

Shelve(pages) == IF pages = <<>> THEN <<>> ELSE IF TLCSet(2, Append(TLCGet(2), pages)) THEN <<Len(TLCGet(2))>> ELSE None

ShelfAt(list, k) == PagesOf(list)[PageOf(k)][OffsetOf(k)]

ShelfPut(list, k, x) ==
    LET pages == PagesOf(list)
        changed == Assign(pages, PageOf(k), Assign(IF PageOf(k) > Len(pages) THEN <<>> ELSE pages[PageOf(k)], OffsetOf(k), x))
    IN IF list = <<>> THEN Shelve(changed) ELSE IF TLCSet(2, [TLCGet(2) EXCEPT ![list[1]] = changed]) THEN list ELSE None

(* Between two runs of TLC the lists travel in the state. A snapshot looks *)
(* at no part of after[p] below what it must cover, so those pages stay    *)
(* behind. To look at one would be an error, never a pass.                 *)
IsCovered(p, k) == k < published[p] /\ \A q \in Proc : InSnapshot(q) => k < inner[q].published[p]

Unshelved(state) ==
    [state EXCEPT !.log = [j \in Proc |-> PagesOf(log[j])],
                  !.after = [p \in Proc |-> [i \in DOMAIN PagesOf(after[p]) |->
                                IF IsCovered(p, i * PageSize) THEN <<>> ELSE PagesOf(after[p])[i]]]]

Shelved(state) ==
    [state EXCEPT !.log = TLCEval([j \in Proc |-> Shelve(state.log[j])]),
                  !.after = TLCEval([p \in Proc |-> Shelve(state.after[p])])]
=============================================================================
