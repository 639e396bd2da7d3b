------------------------------ MODULE MCQuotes ------------------------------
(* MCRetiringBroadcast.tla, with proofs that quote one certificate, true   *)
(* or forged. Snapshot.tla takes such a quote for a delivery.              *)
EXTENDS MCRetiringBroadcast

VARIABLE quoted     \* the values of the full certificates in the proofs that correct processes have saved or been shown

Full == TLCEval({c \in Quotes : Cardinality(c.signers) = CertificateSize})

SavesQuote(p) == Moves(p) /\ \E c \in Full : Leave(p, 1, {c}) /\ quoted' = quoted \cup {c.value}
IsShownQuote(p) == Moves(p) /\ \E q \in corrupt, c \in Full : ReadSavedInstance(p, q, 1, {c}) /\ quoted' = quoted \cup {c.value}
OtherStep == MCNext /\ UNCHANGED quoted

QuotesSpec == RetiringInit /\ quoted = {} /\ [][OtherStep \/ \E p \in Proc : SavesQuote(p) \/ IsShownQuote(p)]_<<retiringVars, quoted>>

QuotesView == <<View, quoted>>

\* So OneCertifiableValue covers quotes too. The model has one slot.
QuotesAreCertifiable == \A s \in Slots : quoted \subseteq Certifiable(s)
=============================================================================
