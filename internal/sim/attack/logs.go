package attack

import (
	"slices"

	"byzlin/impl/register"
	"byzlin/internal/algo/wire"
	"byzlin/internal/sim/world"
)

// The strikes in this file tell no lies. They make logs that are hard to read back.

// relayCoins has a payment depend on one in a later log, and then makes both payers work their balances out afresh.
func relayCoins(g *Gang) {
	pair := slices.Sorted(slices.Values(g.cast()[:2]))
	low, high := pair[0], pair[1]
	for _, p := range []int{high, low} {
		g.calls.Read(p, p, 0)
		g.Settle()
		g.calls.Pay(p, low+high-p, g.w.Result(p).Balance)
		g.Settle()
	}
	g.w.Restart(high)
	g.calls.Read(high, high, 0)
	g.w.Restart(low)
	g.calls.Pay(low, high, 1)
}

// smallGift is a payment of nothing, and now and then of a coin, or a proposal of two values.
func smallGift(g *Gang, slot wire.Slot) []byte {
	if g.kind == wire.Lattice {
		return wire.Proposal{g.calls.Element("first", slot.TS), g.calls.Element("second", slot.TS)}.Encode()
	}
	if slot.TS%34 == 32 {
		return g.gift(slot, g.favourite, 1)
	}
	return g.gift(slot, g.favourite, 0)
}

// pileUp leaves one process with more items than it reads at once. First it has missed them, and finds them counted in an array.
// Then it has delivered them, restarts, and is needed for an append while no register changes.
func pileUp(g *Gang) {
	const overABatch, overTheLargest = 20, 132
	cast, w := g.cast(), g.w
	victim, others := cast[0], cast[1:]
	appendItems := func(count int) {
		for range count {
			g.grant()
			w.NoteProgress()
			w.RunUntil(nil, others...)
		}
	}
	before := g.logLength(g.leader())
	appendItems(overTheLargest)
	g.aim(g.logLength(g.leader()) >= before+overTheLargest)
	restarts := victim < others[0]
	if restarts { // it catches up, but only as far as an echo
		appendItems(1)
		w.RunUntil(w.Before(victim, world.Write, register.Ready, func(cell register.Cell) bool { return cell.Instance == 0 }), victim)
		w.Restart(victim)
		appendItems(1)
	}
	g.calls.Read(others[0], victim, 0)
	w.RunUntil(nil, others...)
	g.act(tactic{answer: silence})
	if restarts { // and gives a call up, which it notices between two batches
		g.calls.Read(victim, g.leader(), 0)
		w.RunUntil(func() bool { return w.Next(victim).Op == world.Invoke }, victim)
		w.Cancel(victim)
	}
	g.calls.Read(victim, g.leader(), 0)
	g.Settle()

	for range overABatch {
		g.calls.Pay(others[0], victim, 0)
		g.Settle()
	}
	w.Restart(victim)
	g.calls.Pay(others[0], victim, 0)
	w.RunUntil(nil, others...)
	g.Settle()
}
