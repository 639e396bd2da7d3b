package process

import (
	"context"
	"fmt"
	"sync/atomic"

	"byzlin/impl/register"
	"byzlin/internal/algo/wire"
)

// Offences holds the members that have written what no correct process writes, of this or any earlier release.
// Their cells could as well be empty, so they are taken for empty, and cost nothing more to read.
type Offences interface {
	Note(member int, offence error)
	Members() wire.Set
}

// Blame notes the flaw in a member's cell, if there is one. The bytes alone must prove that no correct process wrote them.
func (p *Process) Blame(member int, kind register.Kind, flaw error) {
	if flaw != nil && member != p.ID {
		p.Offences.Note(member, fmt.Errorf("its %v register: %w", kind, flaw))
	}
}

// NewOffences makes Offences that any goroutine may use.
func NewOffences() Offences { return new(offences) }

type offences struct{ members atomic.Uint64 }

func (o *offences) Note(member int, _ error) { o.members.Or(uint64(wire.Set(0).With(member))) }
func (o *offences) Members() wire.Set        { return wire.Set(o.members.Load()) }

type disregardedKey struct{}

// disregard gives the context for a read, and the members whose cells that read takes for empty.
func (p *Process) disregard() (context.Context, wire.Set) {
	if p.Offences == nil || p.Offences.Members() == 0 {
		return p.Life, 0
	}
	offenders := p.Offences.Members()
	return context.WithValue(p.Life, disregardedKey{}, offenders), offenders
}

// Disregarded tells a handle, from the context of a read, whose cells the reader will take for empty.
// A recorder need not decode those. The hint needs no trust: if it is wrong, the trace is rejected.
func Disregarded(ctx context.Context) wire.Set {
	members, _ := ctx.Value(disregardedKey{}).(wire.Set)
	return members
}
