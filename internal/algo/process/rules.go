package process

import "byzlin/internal/algo/wire"

// Rules are the thresholds and tests that the algorithms' safety rests on.
type Rules interface {
	// Certifies reports whether ready signatures by these processes are a certificate.
	Certifies(signers []int) bool
	// IsMajority reports whether any two sets of this size intersect.
	IsMajority(size int) bool
	// Closed reports whether an array is at least as new as each of its entries demands.
	Closed(a wire.Array) bool
	// Grows reports whether a report strictly extends the one before it.
	Grows(before, after wire.Set) bool
	// Affords reports whether a balance covers an amount.
	Affords(balance, amount int64) bool
	// CaughtUp reports whether a ledger that has applied so many of its owner's payments lacks none that were sent.
	CaughtUp(applied, sent uint64) bool
}

// Resilience is the Rules for N processes of which F may be Byzantine.
type Resilience struct{ N, F int }

// Certifies demands exactly f+1 distinct signers: a spare signature would let a proof outgrow its register.
func (r Resilience) Certifies(signers []int) bool {
	var distinct wire.Set
	for _, signer := range signers {
		distinct = distinct.With(signer)
	}
	return len(signers) == r.F+1 && distinct.Len() == len(signers)
}

func (Resilience) Closed(a wire.Array) bool {
	stamps := a.Stamps()
	for _, e := range a {
		for i := 0; e != nil && i < len(e.Needs); i++ {
			if stamps[i] < e.Needs[i] {
				return false
			}
		}
	}
	return true
}

func (r Resilience) IsMajority(size int) bool { return size > r.N/2 }
func (Resilience) Grows(before, after wire.Set) bool {
	return after != before && after&before == before
}
func (Resilience) Affords(balance, amount int64) bool { return balance >= amount }
func (Resilience) CaughtUp(applied, sent uint64) bool { return applied == sent }
