-------------------------- MODULE PendingMessages --------------------------
(* What the duties of the three broadcasts have in common.                 *)
(*                                                                         *)
(* A guard says what a process may do, and a duty says what it must. A     *)
(* duty is a predicate on the state, and a process has to act until that   *)
(* predicate is false. It mentions only the registers of correct processes *)
(* and the process's own call, since nobody can count on what only a       *)
(* Byzantine process holds. A ban rules out a step that is safe, but that  *)
(* undoes progress. docs/duties.md has the whole argument.                 *)
EXTENDS Broadcast

\* The slots of the messages that correct processes show in their send cells.
ShownSlots == {send[q].slot : q \in {q \in Correct : send[q] # None}}

\* A message is pending while a correct sender shows it and has not delivered it.
IsPending(s) == s \in ShownSlots /\ slots[s].deliver[s.sender] = None

HasPending(p) == send[p] # None /\ IsPending(send[p].slot)

HasNotHelped(p, s) == slots[s].ready[p] = None /\ slots[s].deliver[p] = None

\* The cells of these processes are enough to build a certificate, or to copy one.
CanCertify(holders, s) ==
    \/ Cardinality({q \in holders : slots[s].ready[q] # None}) >= CertificateSize
    \/ \E q \in holders : slots[s].deliver[q] # None

\* The duties of one name that are owed for a message, each as <<name, process, slot>>.
OwedForMessages(name, Owes(_, _)) == {d \in {name} \X Correct \X ShownSlots : Owes(d[2], d[3])}
=============================================================================
