package wire

import "sync/atomic"

// Counts is how many signatures have been made and checked. Any goroutine may read it.
type Counts struct{ Signings, Verifications atomic.Int64 }

// Of gives keys that add to the counts.
func (c *Counts) Of(keys Keys) Keys { return counted{keys, c} }

type counted struct {
	keys   Keys
	counts *Counts
}

func (k counted) Sign(statement Digest) Signature {
	k.counts.Signings.Add(1)
	return k.keys.Sign(statement)
}

func (k counted) Verify(signer int, statement Digest, sig Signature) bool {
	k.counts.Verifications.Add(1)
	return k.keys.Verify(signer, statement, sig)
}
