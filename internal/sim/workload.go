package sim

import (
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"

	"byzlin/internal/algo/wire"
	"byzlin/internal/sim/world"
)

const funds = 10 // of each account, at the start

// workload chooses the calls of correct processes, until the run has had as many as it may.
type workload struct {
	w           *world.World
	rng         *rand.Rand
	n           int
	made, limit int
	writes      []uint64     // by process
	last        []world.Call // by process
}

func (l *workload) left() int { return l.limit - l.made }

func (l *workload) submit(p int, call world.Call) {
	if l.left() > 0 {
		l.made, l.last[p] = l.made+1, call
		l.w.Submit(p, call)
	}
}

// Write has p change the object.
func (l *workload) Write(p int) { l.write(p, 1) }

func (l *workload) write(p int, amount int64) {
	l.writes[p]++
	value := fmt.Sprintf("p%d-%d", p, l.writes[p])
	switch l.w.Scope().Kind {
	case wire.Broadcast:
		l.submit(p, world.Call{Name: "broadcast", TS: l.writes[p], Value: value})
	case wire.Snapshot:
		l.submit(p, world.Call{Name: "update", Value: value})
	case wire.Transfer:
		l.submit(p, world.Call{Name: "transfer", Process: 1 + l.rng.IntN(l.n), Amount: amount})
	case wire.Lattice:
		l.submit(p, world.Call{Name: "propose", Values: []string{l.Element(fmt.Sprint("p", p), l.writes[p])}})
	}
}

// Element names a proposer's kth value. New ones get ever rarer, since every result holds all of them.
func (*workload) Element(proposer string, k uint64) string {
	const distinct = 16
	if k > distinct {
		k = distinct + uint64(bits.Len64(k/distinct))
	}
	return fmt.Sprintf("%s-%d", proposer, k)
}

// Read has p look at the object: at message ts of a process, or at its account.
func (l *workload) Read(p, about int, ts uint64) {
	switch l.w.Scope().Kind {
	case wire.Broadcast:
		l.submit(p, world.Call{Name: "deliver", Process: about, TS: ts})
	case wire.Snapshot:
		l.submit(p, world.Call{Name: "snapshot"})
	case wire.Transfer:
		l.submit(p, world.Call{Name: "read", Process: about})
	case wire.Lattice:
		l.submit(p, world.Call{Name: "propose"})
	}
}

// any has p make a call of any kind. latest gives the timestamp of a process's newest message.
func (l *workload) any(p int, latest func(sender int) uint64) {
	if last := l.last[p]; last.Name == "read" && last.Process == p { // all that it has, or a coin more
		l.write(p, max(0, l.w.Result(p).Amount+int64(l.rng.IntN(3)/2)))
		return
	}
	if l.rng.IntN(5) < 2 {
		amounts := [...]int64{0, 1, 2, 3, 5, funds, funds * int64(l.n), math.MaxInt64}
		l.write(p, amounts[l.rng.IntN(len(amounts))])
		return
	}
	about := 1 + l.rng.IntN(l.n)
	ts := max(1, l.writes[about], latest(about))
	switch l.rng.IntN(10) {
	case 0:
		ts = l.rng.Uint64N(min(ts, math.MaxUint32) + 1) // old, or 0
	case 1:
		ts++ // not yet sent
	case 2, 3:
		ts = max(1, ts-1)
	}
	l.Read(p, about, ts)
}
