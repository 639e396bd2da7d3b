package sim

import (
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"

	"byzlin/impl/keys"
	"byzlin/internal/algo/wire"
	"byzlin/internal/calls"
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
	last        []calls.Call // by process

	receipts [keys.MaxProcesses + 1]calls.Call // by process: a payment that it has made under a number
	cursors  [keys.MaxProcesses + 1][]uint64   // by account, shared by all who read its history
}

func (l *workload) left() int { return l.limit - l.made }

// Submit has p make a call, unless the run has had all its calls.
func (l *workload) Submit(p int, call calls.Call) {
	if l.left() > 0 {
		l.made, l.last[p] = l.made+1, call
		l.w.Submit(p, call)
	}
}

// Write has p change the object.
func (l *workload) Write(p int) { l.write(p, 1) }

// Broadcast has p broadcast a value under its next timestamp.
func (l *workload) Broadcast(p int, value string) {
	l.writes[p]++
	l.Submit(p, calls.Broadcast.With(calls.Args{TS: l.writes[p], Value: value}))
}

// Pay has p pay, or else Write.
func (l *workload) Pay(p, to int, amount int64) {
	if l.w.Scope().Kind != wire.Transfer {
		l.Write(p)
		return
	}
	l.Submit(p, calls.Transfer.With(calls.Args{To: to, Amount: max(0, amount)}))
}

func (l *workload) write(p int, amount int64) {
	l.writes[p]++
	value := fmt.Sprintf("p%d-%d", p, l.writes[p])
	switch l.w.Scope().Kind {
	case wire.Broadcast:
		l.Submit(p, calls.Broadcast.With(calls.Args{TS: l.writes[p], Value: value}))
	case wire.Snapshot:
		l.Submit(p, calls.Update.With(calls.Args{Value: value}))
	case wire.Transfer:
		l.Submit(p, calls.Transfer.With(calls.Args{To: 1 + l.rng.IntN(l.n), Amount: amount}))
	case wire.Lattice:
		l.Submit(p, calls.Propose.With(calls.Args{Values: []string{l.Element(fmt.Sprint("p", p), l.writes[p])}}))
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
		l.Submit(p, calls.Deliver.With(calls.Args{Sender: about, TS: ts}))
	case wire.Snapshot:
		l.Submit(p, calls.Call{Name: calls.Snapshot})
	case wire.Transfer:
		l.Submit(p, calls.Read.With(calls.Args{Account: about}))
	case wire.Lattice:
		l.Submit(p, calls.Call{Name: calls.Propose})
	}
}

// any has p make a call of any kind. latest gives the timestamp of a process's newest message.
func (l *workload) any(p int, latest func(sender int) uint64) {
	switch kind := l.w.Scope().Kind; {
	case kind == wire.Transfer:
		l.Submit(p, l.bankCall(p))
		return
	case kind == wire.Lattice && l.rng.IntN(3) == 0:
		l.Submit(p, calls.Call{Name: calls.Learn})
		return
	case l.rng.IntN(5) < 2:
		l.write(p, l.amount())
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

func (l *workload) amount() int64 {
	amounts := [...]int64{0, 1, 2, 3, 5, funds, funds * int64(l.n), math.MaxInt64}
	return amounts[l.rng.IntN(len(amounts))]
}

// bankCall chooses p's next call to a transfer object, by what came of its last.
func (l *workload) bankCall(p int) calls.Call {
	last, result := l.last[p], l.w.Result(p)
	pay := func(amount int64) calls.Call {
		return calls.Transfer.With(calls.Args{Number: l.w.NextNumber(p) * l.rng.Uint64N(2), To: 1 + l.rng.IntN(l.n), Amount: amount})
	}
	switch numbered := last.Name == calls.Transfer && last.Number != 0; {
	case numbered && !l.w.HasReturned(p) && l.rng.IntN(4) > 0: // it was cut short
		return last
	case numbered && result.OK && l.rng.IntN(2) == 0:
		l.receipts[p] = last
	case last.Name == calls.History && l.rng.IntN(2) == 0:
		l.cursors[last.Account] = slices.Clone(last.After)
		for _, paid := range result.Payments {
			l.cursors[last.Account][paid.From-1] = paid.Number
		}
	case last.Name == calls.Read && last.Account == p: // all that it has, or a coin more
		return pay(max(0, result.Balance+int64(l.rng.IntN(3)/2)))
	}
	switch about, choice := 1+l.rng.IntN(l.n), l.rng.IntN(12); {
	case choice == 0 && l.receipts[p].Number != 0:
		return l.receipts[p]
	case choice < 6:
		return pay(l.amount())
	case choice < 9:
		return calls.Read.With(calls.Args{Account: about})
	case choice < 11:
		return calls.History.With(calls.Args{Account: about, After: l.cursor(about)})
	default:
		return calls.Call{Name: calls.Balances}
	}
}

// cursor is where the next call for an account's payments starts. It has a number for each sender.
func (l *workload) cursor(account int) []uint64 {
	after := make([]uint64, l.n)
	copy(after, l.cursors[account])
	return after
}
