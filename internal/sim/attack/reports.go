package attack

import (
	"slices"

	"byzlin/impl/register"
	"byzlin/internal/algo/wire"
	"byzlin/internal/sim/world"
)

// The attacks in this file turn on when, and how often, processes report.

// oneMore makes as many reports as a process may: each names one process more.
func oneMore(g *Gang, q query) []byte {
	if named := g.lastReport(q.Instance, q.Owner).Len(); named < g.n {
		return g.lastReport(q.Instance, q.Owner).With(named + 1).Encode()
	}
	return nil
}

// patchyProof leaves out the members' first reports, which could have backed another set.
func patchyProof(g *Gang, q query) []byte {
	sound := g.help(q)
	if q.Kind != register.Saved || sound == nil {
		return sound
	}
	proof, _ := g.reader.ParseProof(sound)
	proof.Messages = slices.DeleteFunc(proof.Messages, func(m wire.Message) bool { return g.members.Has(m.Sender) && m.TS == 1 })
	return proof.Encode()
}

// restartAtEachWrite has one process go through some calls, its own and another's, with nothing but its registers.
func restartAtEachWrite(g *Gang) {
	cast, w := g.cast(), g.w
	victim := cast[0]
	if w.IsGuest(victim) { // a guest that ignores its own cells must not get its entry back from the gang
		g.act(tactic{report: oneMore, answer: patchyProof, array: func(g *Gang, _ query) wire.Array { return make(wire.Array, g.n) }})
	}
	g.grant()
	for _, p := range []int{victim, victim, cast[1]} {
		g.calls.Write(p)
	}
	g.calls.Read(cast[1], victim, 1)
	writing := func() bool { return w.Next(victim).Op == world.Write }
	restartsAfter, before := g.rationRestarts(victim), w.Stats().Restarts
	for w.RunUntil(writing, victim) || w.RunUntil(writing, cast...) {
		if write := w.Next(victim); w.Step(victim) && restartsAfter(write) {
			w.Restart(victim)
		} else if w.Err() != nil {
			break
		}
	}
	if restarted := w.Stats().Restarts > before; restarted || g.restarts < restartsForGuests {
		g.aim(restarted)
	}
}

// malformedReport is too short, or names a process that there is not. It makes one in each instance, since no later one would count.
func malformedReport(g *Gang, q query) []byte {
	if g.board(q.Instance).latest[q.Owner] > 0 {
		return nil
	}
	return pick(g, []byte("junk"), g.members.With(g.n+1).Encode())
}

func noReport(*Gang, query) []byte { return nil }

func noProof(g *Gang, q query) []byte {
	if q.Kind == register.Saved {
		return nil
	}
	return g.help(q)
}

// splitAndLeave leaves two processes whose first reports differ to agree on later ones.
func splitAndLeave(g *Gang) { g.split(noReport, noProof) }

// stutter reports the member alone, twice, and then seconds the reader.
func stutter(g *Gang, q query) []byte {
	if len(g.reports(q.Instance, q.Owner)) < 2 {
		return wire.Set(0).With(q.Owner).Encode()
	}
	return backing(g, q)
}

// overtake has one process finish an instance just before another publishes what it is about to report there.
func overtake(g *Gang) {
	cast, w := g.cast(), g.w
	victim, runner := cast[0], cast[1]
	held := g.writeBehind(victim, []int{runner}, cast[1:]...)
	instance := w.Instance(victim)
	held = w.RunUntil(w.Before(victim, world.Write, register.Collected), victim) && held && w.Instance(victim) == instance
	g.calls.Read(runner, runner, 0)
	w.RunUntil(nil, cast[1:]...)
	g.aim(held && w.Instance(runner) > instance)
}
