package history

import (
	"math/bits"
	"slices"

	"byzlin/internal/calls"
	"byzlin/internal/traces/tracefile"
)

// problem is a history to linearize.
type problem struct {
	header tracefile.Header
	calls  []*call // in the order of their invocations
	// byzantine holds the processes that may make any call at any time.
	byzantine processes
	// anyStart lets the object begin in any state, for a piece from the middle of a history.
	anyStart bool
	// hints are the payments that the register steps show delivered. They only tell a search what to try first.
	hints map[place]calls.Payment
}

// parts splits a broadcast history by slot, since slots are independent objects.
func (p problem) parts() []problem {
	if p.header.Object != tracefile.Broadcast {
		return []problem{p}
	}
	var parts []problem
	index := map[tracefile.Key]int{}
	for _, c := range p.calls {
		i, known := index[slotOf(c)]
		if !known {
			i = len(parts)
			index[slotOf(c)] = i
			parts = append(parts, problem{header: p.header, byzantine: p.byzantine})
		}
		parts[i].calls = append(parts[i].calls, c)
	}
	return parts
}

func (p problem) solve(m *meter) outcome {
	switch p.header.Object {
	case tracefile.Broadcast:
		return linearize(p, newSlotModel(p), m)
	case tracefile.Snapshot:
		return linearize(p, newSnapshotModel(p), m)
	}
	if p.hasByzantineStatements() {
		return solveStatements(p, m)
	}
	return solveTransfers(p, m)
}

func (p problem) pendingCalls() []*call {
	return slices.DeleteFunc(slices.Clone(p.calls), func(c *call) bool { return !c.pending() })
}

// spent is the set of the pending calls that have taken effect, by index. It is never changed in place.
type spent []uint64

func noneSpent(pending int) spent { return make(spent, (pending+63)/64) }

func (s spent) has(i int) bool { return s[i/64]>>(i%64)&1 != 0 }

func (s spent) with(i int) spent {
	s = slices.Clone(s)
	s[i/64] |= 1 << (i % 64)
	return s
}

func (s spent) within(other spent) bool {
	for i, word := range s {
		if word&^other[i] != 0 {
			return false
		}
	}
	return true
}

// beyond yields the members that other lacks.
func (s spent) beyond(other spent) func(func(int) bool) {
	return func(yield func(int) bool) {
		for i, word := range s {
			for word &^= other[i]; word != 0; word &= word - 1 {
				if !yield(i*64 + bits.TrailingZeros64(word)) {
					return
				}
			}
		}
	}
}
