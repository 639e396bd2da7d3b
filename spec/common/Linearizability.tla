-------------------------- MODULE Linearizability --------------------------
(* The paper's condition, for any sequential object. A history is          *)
(* Byzantine linearizable if some calls of the Byzantine processes can be  *)
(* added to those of the correct ones, and each call be given one moment   *)
(* between its invocation and its return, so that the object, taking them  *)
(* in that order, gives the same results.                                  *)
(*                                                                         *)
(* The moment of a call can depend on what happens later. So a model keeps *)
(* every explanation of the history so far, and each return strikes out    *)
(* those that gave another result. The algorithm refines the object if it  *)
(* can never strike out the last. This module only watches: it never stops *)
(* the algorithm from taking a step.                                       *)
EXTENDS Group

CONSTANTS
    Start,          \* the object's first state
    Do(_, _, _),    \* Do(state, p, call) is [state, result] after p makes the call
    Updates(_),     \* Updates(p): the calls that p, if Byzantine, may be said to have made
    Faulty          \* the processes that are ever corrupted; their own calls are no part of the history

(* An explanation is a record:                                             *)
(*   state    of the object                                                *)
(*   waiting  <<p, call>> for each call that has not taken effect          *)
(*   done     <<p, result>> for each that has, and has not yet returned    *)
(*   orphans  <<p, call>> for each that p gave up and may yet take effect  *)
VARIABLE explanations

\* The explanations in which one more call has taken effect.
Successors(e) ==
    {LET after == Do(e.state, w[1], w[2])
     IN [e EXCEPT !.state = after.state, !.waiting = @ \ {w}, !.done = @ \cup {<<w[1], after.result>>}] : w \in e.waiting}
    \cup {[e EXCEPT !.state = Do(@, o[1], o[2]).state, !.orphans = @ \ {o}] : o \in e.orphans}
    \cup UNION {{[e EXCEPT !.state = Do(@, p, call).state] : call \in Updates(p)} : p \in Faulty}

\* The one-element sets make TLC work out each set once.
RECURSIVE Grow(_, _)
Grow(all, newest) ==
    IF newest = {} THEN all
    ELSE UNION {Grow(all \cup new, new) : new \in {UNION {Successors(e) : e \in newest} \ all}}
Closure(E) == UNION {Grow(start, start) : start \in {E}}

Invoked(E, p, call) ==
    IF p \in Faulty THEN E ELSE Closure({[e EXCEPT !.waiting = @ \cup {<<p, call>>}] : e \in E})

Returned(E, p, result) ==
    IF p \in Faulty THEN E ELSE {[e EXCEPT !.done = @ \ {<<p, result>>}] : e \in {e \in E : <<p, result>> \in e.done}}

\* A call that p gives up after it has sent its message may take effect at any time, or never.
\* One that p gives up before that must have no effect.
GivenUp(E, p, wasSent) ==
    LET Own(pairs) == {pair \in pairs : pair[1] = p}
    IN IF p \in Faulty THEN E
       ELSE {[e EXCEPT !.waiting = @ \ Own(@), !.done = @ \ Own(@),
                       !.orphans = IF wasSent THEN @ \cup Own(e.waiting) ELSE @]
             : e \in {e \in E : wasSent \/ Own(e.done) = {}}}

Init == explanations = Closure({[state |-> Start, waiting |-> {}, done |-> {}, orphans |-> {}]})
Invoke(p, call) == explanations' = Invoked(explanations, p, call)
Return(p, result) == explanations' = Returned(explanations, p, result)
GiveUp(p, wasSent) == explanations' = GivenUp(explanations, p, wasSent)

\* Some explanation is left.
Holds == explanations # {}
=============================================================================
