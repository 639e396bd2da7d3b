package attack

import (
	"slices"

	"byzlin/impl/register"
	"byzlin/internal/algo/wire"
	"byzlin/internal/calls"
	"byzlin/internal/sim/world"
)

// The strikes in this file tell no lies. They fail steps of the store, and demand what the library promises of that.
// A guest has no store that fails, so they leave a group with guests to the random schedule.

func failSteps(g *Gang) {
	if g.w.HasGuests() {
		return
	}
	switch g.kind {
	case wire.Snapshot:
		g.failAfterFirstEcho()
		g.reportInUnison()
	case wire.Transfer:
		g.failWhileCatchingUp()
		g.failBetweenFundingAndPayment()
	case wire.Lattice:
		g.failWhileCatchingUp()
	}
	g.failHereAndThere()
}

// failHereAndThere fails reads and writes of one process, in its own calls and in its help for another's.
func (g *Gang) failHereAndThere() {
	cast, w := g.cast(), g.w
	victim := cast[0]
	for _, p := range []int{victim, victim, cast[1]} {
		g.calls.Write(p)
	}
	g.calls.Read(cast[1], victim, 1)
	failed := false
	for range 12 {
		reads := 1 + g.rng.IntN(30*g.n)
		due := func() bool {
			reads--
			return w.Next(victim).Op == world.Write || w.Next(victim).Op == world.Read && reads <= 0
		}
		w.Wake()
		failed = w.RunUntil(due, cast...) && w.FailStep(victim, g.oneIn(2)) || failed
	}
	g.aim(failed)
}

// failAfterFirstEcho starts an instance just after a process has found that nobody needs it. The process fails
// after its first echo there, and must still find all its cells to erase once the others have gone on.
func (g *Gang) failAfterFirstEcho() {
	cast, w := g.cast(), g.w
	victim, runner := cast[0], cast[1]
	g.Help()
	last := g.n
	if victim == last {
		last--
	}
	w.RunUntil(w.Before(victim, world.Read, register.Send, func(cell register.Cell) bool { return cell.Owner == last }), victim)
	w.Step(victim)
	g.startInstance(runner)
	if w.RunUntil(w.Before(victim, world.Write, register.Echo), victim) {
		w.FailStep(victim, true)
		w.RunUntil(nil, cast[1:]...)
	}
	g.Settle()
}

// startInstance has p take a snapshot, up to its start message.
func (g *Gang) startInstance(p int) {
	g.calls.Write(p)
	g.calls.Read(p, p, 0)
	g.holdBeforeStart(p)
	g.w.Step(p)
}

// reportInUnison has everybody report one set before anybody counts the reports. A proof needs only a majority of them.
func (g *Gang) reportInUnison() {
	cast, w := g.cast(), g.w
	g.act(tactic{answer: noProof})
	g.startInstance(cast[0])
	for _, p := range cast[1:] {
		g.holdBeforeStart(p)
		w.Step(p)
	}
	for _, p := range cast {
		w.RunUntil(w.Before(p, world.Write, register.Send, inInstance), p)
	}
	for _, p := range cast {
		w.Step(p)
	}
	g.Settle()
	for _, p := range cast {
		w.Demand(g.reporters(p) <= g.n/2+1, p, "saves a proof with spare reporters, which would not fit its register if the values were long")
	}
}

// reporters counts the processes that have reports in the proof that p has saved.
func (g *Gang) reporters(p int) int {
	var reporters wire.Set
	proof, _ := g.reader.ParseProof(g.w.Peek(g.w.Cell(p, register.Saved, wire.Slot{}))) // no proof, no messages
	for _, m := range proof.Messages {
		if m.TS > 0 {
			reporters = reporters.With(m.Sender)
		}
	}
	return reporters.Len()
}

// lengthen has each member append items, with the help of some processes. It gives the slot of the leader's first new one.
func (g *Gang) lengthen(items int, helpers ...int) wire.Slot {
	first := wire.Slot{Sender: g.leader(), TS: g.Latest(g.leader()) + 1}
	g.act(tactic{item: smallGift})
	for range items {
		g.grant()
		g.w.NoteProgress()
		g.w.RunUntil(nil, helpers...)
	}
	return first
}

// atItem is a condition for RunUntil: p is about to read or write its own deliver cell for an item.
func (g *Gang) atItem(p int, op world.Op, item wire.Slot) func() bool {
	return func() bool { return g.w.Next(p).Op == op && g.w.Next(p).Cell == g.w.Cell(p, register.Deliver, item) }
}

// failWhileCatchingUp demands that a process go on where it was. Otherwise it would never get through a long log on a store that fails often.
func (g *Gang) failWhileCatchingUp() {
	cast, w := g.cast(), g.w
	victim := cast[0]
	first := g.lengthen(6, cast[1:]...)
	rereads := g.atItem(victim, world.Read, first)
	if w.RunUntil(g.atItem(victim, world.Write, wire.Slot{Sender: first.Sender, TS: first.TS + 2}), victim) && w.FailStep(victim, false) {
		w.Demand(!w.RunUntil(rereads, victim), victim, "delivers a log from the start again after its store has failed")
	}
	g.calls.Read(victim, victim, 0)
	asked := w.Busy(victim)
	g.Settle()
	w.Wake()
	if w.Step(victim); asked && w.FailStep(victim, false) {
		g.calls.Read(victim, victim, 0)
		w.Demand(!w.RunUntil(rereads, cast...), victim, "applies a log from the start again after its store has failed")
	}
	g.Settle()
}

// failBetweenFundingAndPayment has a restarted process read its own last payment, which a later log funds. Its store
// fails after it has applied the funding, and before it has come back to the payment. Then it pays its last coin.
func (g *Gang) failBetweenFundingAndPayment() {
	pair, w := slices.Sorted(slices.Values(g.cast()[:2])), g.w
	low, high := pair[0], pair[1]
	g.spendBalance(high, low, 0)
	g.spendBalance(low, high, 1)
	w.Restart(low)
	g.calls.Read(low, low, 0)
	if w.RunUntil(w.Before(low, world.Read, register.Deliver, func(cell register.Cell) bool {
		return cell.Instance == 0 && cell.Sender > high && cell.TS == 1
	}), w.Correct()...) {
		w.FailStep(low, false)
	}
	g.Settle()
	g.calls.Pay(low, high, 1)
	g.Settle()
	if g.calls.Submit(low, calls.History.With(calls.Args{Account: low, After: make([]uint64, g.n)})); !w.Busy(low) {
		return
	}
	g.Settle()
	balance := w.Scope().Balances[low-1]
	for _, pay := range w.Result(low).Payments { // in an order that the trace does not show
		if pay.From == low {
			balance -= pay.Amount
		}
		w.Demand(balance >= 0, low, "lists a payment before those that fund it")
		if pay.To == low {
			balance += pay.Amount
		}
	}
}

// spendBalance has p pay all that it has, but for some coins.
func (g *Gang) spendBalance(p, to int, but int64) {
	g.calls.Read(p, p, 0)
	g.Settle()
	g.calls.Pay(p, to, max(0, g.w.Result(p).Balance-but))
	g.Settle()
}
