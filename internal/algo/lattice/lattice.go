// Package lattice is generalized lattice agreement on sets of strings. Its spec is spec/lattice/Lattice.tla.
package lattice

import (
	"context"
	"maps"
	"slices"

	"byzlin/internal/algo/applog"
	"byzlin/internal/algo/process"
	"byzlin/internal/algo/wire"
)

// Union is the union of some first items of each log. It stays true when the store fails. The zero value is empty.
type Union struct {
	learned map[string]bool
	joined  []uint64 // how many items of each log are in learned
}

// Object is one process's part in a lattice agreement object.
type Object struct {
	log *applog.Log
	*Union
}

// Open goes on from a union. After a restart that is empty, and the first call joins the logs again.
func Open(p *process.Process, log *applog.Log, union *Union) *Object {
	if union.joined == nil {
		*union = Union{map[string]bool{}, make([]uint64, p.N)}
	}
	return &Object{log, union}
}

// Propose appends the proposal, and then learns.
//
// Spec: Lattice.ReturnPropose.
func (l *Object) Propose(ctx context.Context, proposal wire.Proposal, commit func() error) ([]string, error) {
	if err := l.log.Append(ctx, proposal.Encode(), commit); err != nil {
		return nil, err
	}
	return l.Learn(ctx)
}

// Learn takes a snapshot, and returns the sorted union of all that it holds.
//
// Spec: Lattice.ReturnLearn.
func (l *Object) Learn(ctx context.Context) ([]string, error) {
	lengths, err := l.log.Lengths(ctx)
	if err != nil {
		return nil, err
	}
	for i, length := range lengths {
		if err := l.join(ctx, i+1, length); err != nil {
			return nil, err
		}
	}
	return slices.Sorted(maps.Keys(l.learned)), nil
}

func (l *Object) join(ctx context.Context, owner int, length uint64) error {
	for joined := &l.joined[owner-1]; *joined < length; {
		items, err := l.log.Items(ctx, owner, *joined, length)
		if len(items) == 0 {
			return err
		}
		for _, item := range items {
			values, _ := wire.DecodeProposal(item) // a malformed item proposes nothing
			for _, value := range values {
				l.learned[value] = true
			}
		}
		*joined += uint64(len(items))
	}
	return nil
}
