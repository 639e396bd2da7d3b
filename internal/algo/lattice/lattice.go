// Package lattice is generalized lattice agreement on sets of strings.
// It follows the Python in docs/implementing.md, and its spec is spec/lattice/Lattice.tla.
package lattice

import (
	"context"
	"maps"
	"slices"

	"byzlin/internal/algo/applog"
	"byzlin/internal/algo/process"
	"byzlin/internal/algo/wire"
)

// Object is one process's part in a lattice agreement object.
type Object struct {
	log *applog.Log
	*Union
}

// Union is the union of some first items of each log. It stays true when the store fails. The zero value is empty.
type Union struct {
	learned map[string]bool
	joined  []applog.Bookmark // in each log, past the items that are in learned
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

// Learn takes a snapshot, and returns the sorted union of the items that it counts.
//
// Spec: Lattice.ReturnLearn.
func (l *Object) Learn(ctx context.Context) ([]string, error) {
	lengths, err := l.log.Lengths(ctx)
	if err != nil {
		return nil, err
	}
	for i, length := range lengths {
		for item, err := range l.log.Items(ctx, i+1, &l.joined[i], length) {
			if err != nil {
				return nil, err
			}
			values, _ := wire.DecodeProposal(item) // a malformed item proposes nothing
			for _, value := range values {
				l.learned[value] = true
			}
		}
	}
	return slices.Sorted(maps.Keys(l.learned)), nil
}

// Open goes on from a union. After a restart that is empty, and the first call joins the logs again.
func Open(p *process.Process, log *applog.Log, union *Union) *Object {
	if union.joined == nil {
		*union = Union{map[string]bool{}, make([]applog.Bookmark, p.N)}
	}
	return &Object{log, union}
}
