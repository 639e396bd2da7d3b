package process

import (
	"context"
	"sync"

	"byzlin/internal/algo/wire"
)

// Offences holds the members that have written what no correct process writes, of this or any earlier release.
// Their cells could as well be empty, so they are taken for empty, and cost nothing more to read.
type Offences interface {
	// Note records an offence.
	Note(member int, offence error)
	// Members is all who have offended.
	Members() wire.Set
	// Of is a member's first offence, or nil.
	Of(member int) error
}

// NewOffences makes Offences that any goroutine may use.
func NewOffences() Offences { return &offences{first: map[int]error{}} }

type offences struct {
	mu      sync.Mutex
	members wire.Set
	first   map[int]error
}

func (o *offences) Note(member int, offence error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if !o.members.Has(member) {
		o.members, o.first[member] = o.members.With(member), offence
	}
}

func (o *offences) Members() wire.Set {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.members
}

func (o *offences) Of(member int) error {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.first[member]
}

type disregardedKey struct{}

// Disregarded tells a handle, from the context of a read, whose cells the reader will take for empty.
// A recorder need not decode those. The hint needs no trust: if it is wrong, the trace is rejected.
func Disregarded(ctx context.Context) wire.Set {
	members, _ := ctx.Value(disregardedKey{}).(wire.Set)
	return members
}
