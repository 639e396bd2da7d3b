------------------------- MODULE MCSnapshotChoices --------------------------
(* The bounds of the models of Snapshot, and the small sets from which they*)
(* draw arguments: right ones and wrong ones, for the guards to sort out.  *)
(*                                                                         *)
(* What the adversary never tries, because it gains nothing by it:         *)
(*   - garbage, which counts as an empty cell;                             *)
(*   - more Byzantine reports in a proof than the quorum needs;            *)
(*   - a proof of a set that no correct process has reported.              *)
(* With may hold further kinds of wrong argument:                          *)
(*   "forgeries"     entries and messages that their process never signed  *)
(*   "false proofs"  proofs that lack a start, reporters or certificates   *)
(*   "old messages"  proofs with messages of earlier instances             *)
(*   "gaps"          proofs that skip a Byzantine sender's earlier reports *)
EXTENDS Snapshot, MCGroup, Sequences

CONSTANTS
    Instances,  \* how many there are
    Fakes       \* the names of the entries that a Byzantine process may sign; see Fake

MaxUpdates == 2
MaxReports == N - Quorum + 1

MCSlots ==
    [instance : {0}, sender : Proc, ts : 1..MaxUpdates] \cup [instance : 1..Instances, sender : Proc, ts : 0..MaxReports]

\* "x" and "y" fork one timestamp. "z" is later, and demands an update of process 1.
Fake(name) ==
    [ts    |-> IF name = "z" THEN 2 ELSE 1,
     rank  |-> IF name = "y" THEN 1 ELSE 0,
     value |-> name,
     needs |-> [j \in Proc |-> IF name = "z" /\ j = 1 THEN 1 ELSE 0]]

\* Each update of a correct process writes a new value.
\* The attacks are read as stories, so there a value names its process too.
ValueAt(p, ts) == IF "exact" \in With THEN "p" \o ToString(p) \o "-" \o ToString(ts) ELSE "v" \o ToString(ts)
MCValues == {ValueAt(p, ts) : p \in Proc, ts \in 1..MaxUpdates} \cup Fakes \cup {"forged"}

RECURSIVE Product(_, _)
Product(keys, choices) ==
    IF keys = {} THEN {<<>>}
    ELSE LET k == CHOOSE k \in keys : TRUE
         IN {(k :> x) @@ f : x \in choices[k], f \in Product(keys \ {k}, choices)}

Least(S) == CHOOSE j \in S : \A k \in S : j <= k

-----------------------------------------------------------------------------
(* Arrays *)

EntriesOf(j) ==
    ({signed[Slot(0, j, ts)].value : ts \in 1..MaxUpdates} \ {None})
        \cup IF j \in corrupt THEN {Fake(name) : name \in Fakes} ELSE {}

\* Any mix of the entries that exist, closed or not.
Mixes == Product(Proc, [j \in Proc |-> EntriesOf(j) \cup {None}])

Forgery == [Bottom EXCEPT ![1] = Fake("forged")]
SomeArrays == Mixes \cup IF "forgeries" \in With THEN {Forgery} ELSE {}

\* What p might write as its entry, beside the array a: with or without a new timestamp, its argument, and its demands.
SomeEntries(p, a) ==
    [ts    : {Stamp(collected[p][p]), Stamp(collected[p][p]) + 1} \cap 1..MaxUpdates,
     rank  : {0},
     value : {call[p].value, "forged"},
     needs : {Stamps([a EXCEPT ![p] = None]), Stamps(Bottom)}]

-----------------------------------------------------------------------------
(* Messages and proofs *)

Message(s, v) == [slot |-> s, value |-> v, signers |-> Proc]
Bare(m) == [m EXCEPT !.signers = {}]
Signed(s) == Message(s, signed[s].value)
QuorumAsPrinted == F + 1
Quorums == {S \in SUBSET Proc : Cardinality(S) >= Quorum}

\* The start messages that can be shown for a slot.
Deliverable(s) ==
    IF s.sender \in corrupt /\ ~signed[s].final THEN {Start(a) : a \in SomeArrays} ELSE {signed[s].value} \ {None}

ReportsUpTo(k, j, last) == {Signed(Slot(k, j, ts)) : ts \in 1..last}
ReportedAt(k, j, S) == {ts \in 1..MaxReports : signed[Slot(k, j, ts)].value = Report(S)}

\* The ways in which b can back S: by a report in any slot so far or in the next, or after a smaller one.
\* The guards of Save decide which of them count.
Backings(k, b, S) ==
    LET used == Cardinality({ts \in 1..MaxReports : signed[Slot(k, b, ts)].final})
        says(ts, T) == Message(Slot(k, b, ts), Report(T))
    IN {ReportsUpTo(k, b, ts - 1) \cup {says(ts, S)} : ts \in 1..(used + 1) \cap 1..MaxReports}
         \cup {ReportsUpTo(k, b, used) \cup {says(used + 1, T), says(used + 2, S)} :
                 T \in {T \in Quorums \ {S} : T \subseteq S /\ used + 2 <= MaxReports}}
         \cup IF "gaps" \in With THEN {{says(ts, S)} : ts \in 2..MaxReports} ELSE {}

CorrectBackers(k, S) == {j \in Correct : ReportedAt(k, j, S) # {}}

ReportsFor(k, S) ==
    LET backers == CorrectBackers(k, S)
        short == IF Cardinality(backers) < Quorum THEN Quorum - Cardinality(backers) ELSE 0
        correct == UNION {ReportsUpTo(k, j, CHOOSE ts \in ReportedAt(k, j, S) : TRUE) : j \in backers}
    IN UNION {{correct \cup UNION {f[b] : b \in B} : f \in Product(B, [b \in B |-> Backings(k, b, S)])} :
                B \in {B \in SUBSET corrupt : Cardinality(B) = short}}

Usable(k) == IF "old messages" \in With THEN 1..k ELSE {k}

StartsFor(k, S) ==
    {{f[j] : j \in S} :
        f \in Product(S, [j \in S |-> UNION {{Message(Slot(i, j, 0), v) : v \in Deliverable(Slot(i, j, 0))} : i \in Usable(k)}])}

ClaimsOf(k, S) ==
    UNION {{[instance |-> k, senders |-> S, messages |-> starts \cup reports] : starts \in StartsFor(k, S)} :
             reports \in UNION {ReportsFor(i, S) : i \in {i \in Usable(k) : CorrectBackers(i, S) # {}}}}

Reported == {signed[s].value.senders : s \in {s \in Slots : s.ts >= 1 /\ s.instance >= 1 /\ s.sender \in Correct /\ signed[s].value # None}}

Falsified(proof) ==
    LET backings == {m \in proof.messages : m.slot.ts >= 1 /\ m.slot.sender \in corrupt}
    IN {[proof EXCEPT !.messages = messages] :
          messages \in {proof.messages \ {m} : m \in StartsIn(proof)}
                         \cup {proof.messages \ backings, (proof.messages \ backings) \cup {Bare(m) : m \in backings}}}

\* Proofs, true and false, of instance `from` and later ones.
Claims(from) ==
    UNION {{proof} \cup IF "false proofs" \in With THEN Falsified(proof) ELSE {} :
             proof \in UNION {ClaimsOf(k, S) : k \in from..Instances, S \in Reported}}

Proves(proof) ==
    /\ OneValuePerSlot(Certified(proof.messages))
    /\ ReportedByQuorum(proof)
    /\ AllOfOneInstance(proof)
    /\ AllCertified(proof)
    /\ MessagesNotForged(proof.messages)
    /\ HoldsClosedStarts(proof)

Provable == {claim \in Claims(1) : Proves(claim)}
=============================================================================
