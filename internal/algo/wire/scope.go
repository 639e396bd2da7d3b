package wire

import (
	"fmt"
	"math"

	"golang.org/x/crypto/blake2b"
	"golang.org/x/crypto/cryptobyte"

	"byzlin/impl/keys"
	"byzlin/internal/calls"
)

// The kinds of object.
const (
	Broadcast = calls.BroadcastObject
	Snapshot  = calls.SnapshotObject
	Transfer  = calls.TransferObject
	Lattice   = calls.LatticeObject
)

const maxNameSize = 255

// Scope is one object of one group. A signature made in one scope means nothing in another.
type Scope struct {
	Group    *keys.Group
	Kind     string
	Name     string
	Balances []int64 // of a transfer object
}

// Check says why no object can have this scope.
func (s Scope) Check() error {
	if len(s.Name) == 0 || len(s.Name) > maxNameSize {
		return fmt.Errorf("the object's name has %d bytes: it needs 1 to %d", len(s.Name), maxNameSize)
	}
	switch s.Kind {
	case Transfer:
		return s.checkBalances()
	case Broadcast, Snapshot, Lattice:
		if len(s.Balances) != 0 {
			return fmt.Errorf("a %s object has no balances", s.Kind)
		}
		return nil
	default:
		return fmt.Errorf("there is no object %q: choose broadcast, snapshot, transfer or lattice", s.Kind)
	}
}

func (s Scope) checkBalances() error {
	if len(s.Balances) != s.Group.N() {
		return fmt.Errorf("there are %d initial balances for %d accounts", len(s.Balances), s.Group.N())
	}
	var total int64
	for i, balance := range s.Balances {
		if balance < 0 {
			return fmt.Errorf("the initial balance of account %d is negative", i+1)
		}
		if balance > math.MaxInt64-total {
			return fmt.Errorf("the initial balances overflow: they add up to more than %d", int64(math.MaxInt64))
		}
		total += balance
	}
	return nil
}

func (s Scope) digest() Digest {
	var b cryptobyte.Builder
	b.AddBytes([]byte("byzlin/1"))
	b.AddBytes([]byte{byte(s.Group.N()), byte(s.Group.F())})
	for p := 1; p <= s.Group.N(); p++ {
		b.AddBytes(s.Group.PublicKey(p))
	}
	addBytes(&b, []byte(s.Kind))
	addBytes(&b, []byte(s.Name))
	for _, balance := range s.Balances {
		b.AddUint64(uint64(balance))
	}
	return blake2b.Sum256(b.BytesOrPanic())
}
