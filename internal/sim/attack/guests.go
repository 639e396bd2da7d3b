package attack

import (
	"byzlin/impl/register"
	"byzlin/internal/sim/world"
)

// A guest may take its steps in any order that the specs allow, and may take a snapshot where the library takes none.
// The parts of scripts in this file hold a process only before writes that every implementation has to make.

func inLog(cell register.Cell) bool { return cell.Instance == 0 }

// writeBehindGuests takes each writer past any snapshot before its append, and stops it short of any after.
// Either snapshot would end the victim's instance. A payment of nothing is one that nobody refuses.
func (g *Gang) writeBehindGuests(victim int, writers []int) bool {
	w := g.w
	for _, p := range writers {
		if g.calls.Pay(p, p, 0); g.hasLogs() {
			w.RunUntil(w.Before(p, world.Write, register.Send, inLog), p)
		}
	}
	g.calls.Pay(victim, victim, 0)
	w.RunUntil(w.Returned(victim), victim)
	g.calls.Read(victim, victim, 0)
	held := g.holdBeforeStart(victim)
	for _, p := range writers {
		before := g.stamp(p, p)
		held = w.RunUntil(func() bool { return g.stamp(p, p) > before }, p) && held
	}
	return held
}

// showSecondStart has a straggler read the second start message early, since a guest may look for a proof before it looks again.
func (g *Gang) showSecondStart(straggler int) {
	second := twins(startOf).answer
	g.act(tactic{answer: func(g *Gang, q query) []byte {
		if q.Kind == register.Send && q.Instance != 0 {
			g.sending(q) // makes the first
		}
		return second(g, q)
	}})
	g.holdBeforeEcho(straggler)
	g.Help()
}

// splitGuests tries the likelier order of release first: most programs go through the senders from 1 to n.
func (g *Gang) splitGuests(report, saved func(*Gang, query) []byte) {
	cast := g.cast()
	early, late := cast[0], cast[1]
	earlyLeads := g.leader() < late
	if !g.splitStarts(early, late, earlyLeads, report, saved) {
		g.Settle()
		g.splitStarts(early, late, !earlyLeads, report, saved)
	}
}

// splitStarts has the early process report the leader's start message without that of the late one, and the late one
// report its own without the leader's. The gang keeps back its votes for those two, and shows their certificates instead.
// So each process can be held just before it delivers the one that the other must miss. One of them has by then made
// its last look for the other's, and the other is released first.
func (g *Gang) splitStarts(early, late int, earlyLeads bool, report, saved func(*Gang, query) []byte) bool {
	w, secret := g.w, map[int]int{early: g.leader(), late: late}
	g.Help()
	g.calls.Pay(early, early, 0)
	g.Settle()
	g.calls.Read(early, early, 0)
	g.holdBeforeStart(early)
	instance := w.Instance(early)

	g.act(tactic{report: noReport, answer: func(g *Gang, q query) []byte {
		switch isSecret := q.Sender == secret[q.reader]; {
		case q.Kind == register.Saved:
			return nil
		case q.Instance == 0:
		case q.Kind == register.Send && q.Owner == g.leader() && q.reader == late,
			q.Kind == register.Ready && isSecret, q.Kind == register.Deliver && !isSecret:
			return nil
		}
		return g.help(q)
	}})
	order := []int{early, late}
	for _, p := range order {
		w.RunUntil(w.Before(p, world.Write, register.Deliver, inInstance, func(cell register.Cell) bool { return cell.Sender == secret[p] }), p)
	}
	if !earlyLeads {
		order = []int{late, early}
	}
	for _, p := range order {
		w.RunUntil(func() bool { return g.lastReport(instance, p) != 0 }, p)
	}

	g.act(tactic{report: report, answer: func(g *Gang, q query) []byte {
		if q.Kind == register.Saved {
			return saved(g, q)
		} else if q.Instance != 0 && q.TS > 0 {
			return nil
		}
		return g.help(q)
	}})
	return g.finishApart(instance, early, late)
}

// dripsForGuests is how many items a guest may fetch of a bluffed log, before it is taken never to stop.
// The world would lose its patience too, but only after many seconds.
const dripsForGuests = 1000

// restartsForGuests is the most restarts of guests that the scripts of one run make.
const restartsForGuests = 32

// rationRestarts says after which writes a script restarts a process. A guest is restarted once after each kind of write.
func (g *Gang) rationRestarts(p int) func(world.Step) bool {
	type kind struct {
		reg                              register.Kind
		inInstance, own, erasure, report bool
	}
	done := map[kind]bool{}
	return func(write world.Step) bool {
		if !g.w.IsGuest(p) {
			return true
		}
		k := kind{reg: write.Cell.Kind, inInstance: inInstance(write.Cell), own: write.Cell.Sender == p, erasure: len(write.Data) == 0}
		if write.Cell.Kind == register.Send {
			m, _ := g.reader.ParseSend(write.Cell.Instance, p, write.Data) // an erasure gives 0
			k.report = k.inInstance && m.TS > 0
		}
		if done[k] || g.restarts == restartsForGuests {
			return false
		}
		done[k] = true
		g.restarts++
		return true
	}
}
