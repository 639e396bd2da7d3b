package attack

import (
	"byzlin/impl/register"
	"byzlin/internal/algo/wire"
	"byzlin/internal/calls"
	"byzlin/internal/sim/world"
)

// The strikes in this file tell no lies. They demand that a process of the library heed a caller who gives up, and keep
// serving the others while it reads a long log. A guest need not, so they leave a group with guests to the random schedule.

// begin runs a process up to the start of its call. It fails if the run has had all its calls.
func (g *Gang) begin(p int) bool {
	return g.w.Busy(p) && g.w.RunUntil(func() bool { return g.w.Next(p).Op == world.Invoke }, p)
}

// collects is a condition for RunUntil: p is about to read the array of another process.
func (g *Gang) collects(p int) func() bool {
	return g.w.Before(p, world.Read, register.Collected, func(cell register.Cell) bool { return cell.Owner != p })
}

// giveUpWaiting cancels a call once it waits for the others.
func (g *Gang) giveUpWaiting(p int) {
	g.act(tactic{answer: silence})
	g.alone(p)
	g.w.Cancel(p)
	g.alone(p)
}

func (g *Gang) withdraw(p int) {
	if g.begin(p) {
		g.w.Withdraw(p)
		g.alone(p)
	}
}

func giveUpCalls(g *Gang) {
	if g.w.HasGuests() {
		return
	}
	cast, w := g.cast(), g.w
	victim := cast[0]
	g.calls.Pay(victim, cast[1], 0)
	g.aim(w.Busy(victim))
	g.withdraw(victim)
	if g.kind == wire.Transfer { // a repeat is withdrawn too, while its payment is under way
		pay := calls.Transfer.With(calls.Args{Number: w.NextNumber(victim), To: cast[1]})
		g.calls.Submit(victim, pay)
		g.giveUpWaiting(victim)
		g.calls.Submit(victim, pay)
		g.withdraw(victim)
	} else {
		g.calls.Write(victim)
		g.giveUpWaiting(victim)
	}
	g.Settle()
	if !g.hasLogs() {
		return
	}
	w.Demand(g.stamp(victim, victim) == w.NextNumber(victim)-1, victim, "does not finish by itself an append that was given up")
	if g.Latest(g.leader()) < overMostCopies {
		g.giveUpOnALongLog(victim, cast[1:])
	}
	if g.kind == wire.Transfer { // the snapshot that would show the account empty is given up
		g.spendBalance(victim, cast[1], 0)
		w.Restart(victim)
		g.calls.Pay(victim, cast[1], 1)
		g.giveUpWaiting(victim)
	}
}

// overMostCopies is more items than a process delivers in one pass, and than a restarted one reads at once.
const overMostCopies = 30

// giveUpOnALongLog cancels a call that has yet to deliver a log, and then one that has yet to apply it.
func (g *Gang) giveUpOnALongLog(victim int, others []int) {
	w := g.w
	g.lengthen(overMostCopies, others...)
	if g.calls.Read(victim, victim, 0); g.begin(victim) {
		w.Cancel(victim)
		collects := g.collects(victim)
		w.RunUntil(func() bool { return collects() || !w.Busy(victim) }, victim)
		w.Demand(!collects(), victim, "goes on with a call that was given up while it caught up with a log")
	}
	g.calls.Read(victim, victim, 0)
	g.Settle()
	w.Restart(victim)
	if g.calls.Submit(victim, g.look()); g.begin(victim) {
		w.Cancel(victim)
		g.Settle()
		// The batches grow with each log, so only the first is sure to take several.
		w.Demand(!w.HasReturned(victim) || g.leader() != 1, victim, "applies a long log to its end for a call that was given up")
	}
}

// look is a call that takes a snapshot of the logs, and appends nothing.
func (g *Gang) look() calls.Call {
	if g.kind == wire.Transfer {
		return calls.Call{Name: calls.Balances}
	}
	return calls.Call{Name: calls.Learn}
}

// overThreeBatches is more items than a restarted process reads in three batches, and fewer than it would skip.
const overThreeBatches = 120

// needBusyReader needs a process for an append at each stage of reading a log back: before its collect, in it, and after its snapshot.
func needBusyReader(g *Gang) {
	if g.w.HasGuests() || g.Latest(g.leader()) >= overThreeBatches {
		return
	}
	cast, w := g.cast(), g.w
	victim, payer := cast[0], cast[1]
	first := g.lengthen(overThreeBatches, cast...)
	restart := func() bool {
		w.Restart(victim)
		g.calls.Submit(victim, g.look())
		return w.Busy(victim)
	}
	demandEcho := func(of int, by func() bool, during string) {
		slot := wire.Slot{Sender: of, TS: g.Latest(of)}
		w.RunUntil(by, victim)
		w.Demand(slot.TS == 0 || w.Peek(w.Cell(victim, register.Echo, slot)) != nil, victim, "holds up another's append while it "+during)
	}
	pay := func() {
		g.act(tactic{answer: silence})
		g.calls.Pay(payer, victim, 0)
		g.alone(payer)
	}

	if !g.aim(restart() && g.logLength(g.leader()) >= overThreeBatches) {
		return
	}
	g.lengthen(1, cast[1:]...)
	demandEcho(g.leader(), g.collects(victim), "catches up with a log")

	// The batches grow with each log, so only the first two are sure to take several.
	if g.leader() > 2 || !restart() { // the process has still counted none of the items
		return
	}
	g.act(tactic{answer: func(g *Gang, q query) []byte {
		if q.Kind != register.Collected {
			return nil
		}
		return g.help(q)
	}})
	if w.RunUntil(g.atItem(victim, world.Read, first), victim) {
		pay()
		demandEcho(payer, w.Before(victim, world.Write, register.Collected), "admits a long log")
	}
	g.Help()
	g.Settle()

	if restart() && w.RunUntil(g.atItem(victim, world.Read, first), cast...) {
		pay()
		demandEcho(payer, func() bool { return w.Next(victim).Op == world.Return }, "applies a long log")
	}
}
