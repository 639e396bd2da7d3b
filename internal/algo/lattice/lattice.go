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

// Object is one process's part in a lattice agreement object.
type Object struct {
	log     *applog.Log
	learned map[string]bool
	joined  []uint64 // how many items of each log are in learned
}

// Open starts from the empty set. After a restart the first call joins the logs again.
func Open(p *process.Process, log *applog.Log) *Object {
	return &Object{log, map[string]bool{}, make([]uint64, p.N)}
}

// Propose appends the proposal, takes a snapshot, and returns the sorted union of all that it holds.
//
// Spec: Lattice.ReturnPropose.
func (l *Object) Propose(ctx context.Context, proposal wire.Proposal) ([]string, error) {
	if err := l.log.Append(ctx, proposal.Encode()); err != nil {
		return nil, err
	}
	lengths, err := l.log.Lengths(ctx)
	if err != nil {
		return nil, err
	}
	for i, length := range lengths {
		for ; l.joined[i] < length; l.joined[i]++ {
			item := l.log.Item(i+1, l.joined[i]+1)
			if item == nil {
				break
			}
			values, _ := wire.DecodeProposal(item.Value) // a malformed item proposes nothing
			for _, value := range values {
				l.learned[value] = true
			}
		}
	}
	return slices.Sorted(maps.Keys(l.learned)), nil
}
