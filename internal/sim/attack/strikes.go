package attack

import (
	"fmt"
	"slices"

	"byzlin/impl/register"
	"byzlin/internal/algo/wire"
	"byzlin/internal/sim/world"
)

// A strike scripts the schedule: it holds a process just before a chosen step, lets others finish whole calls,
// and then releases it. Against the sound algorithms some of what it waits for never happens. The process that
// it runs then falls asleep, and the script goes on. Each script says by aim whether it has reached its state.
// Where one leans on the library's order of steps, guests.go has what it does in a group with guests.

// cast gives the correct processes in a random order. There are at least two.
func (g *Gang) cast() []int {
	correct := g.w.Correct()
	g.rng.Shuffle(len(correct), func(i, j int) { correct[i], correct[j] = correct[j], correct[i] })
	return correct
}

func (g *Gang) leader() int { return g.members.Members()[0] }

// alone runs a process until it sleeps.
func (g *Gang) alone(p int) { g.w.RunUntil(nil, p) }

func inInstance(cell register.Cell) bool { return cell.Instance != 0 }

// holdBeforeStart runs a process until it has collected for its start message, and is about to send it.
func (g *Gang) holdBeforeStart(p int) bool {
	return g.w.RunUntil(g.w.Before(p, world.Write, register.Send, inInstance), p)
}

// holdBeforeEcho runs a process until it is about to echo a member's start message.
func (g *Gang) holdBeforeEcho(p int) bool {
	return g.w.RunUntil(g.w.Before(p, world.Write, register.Echo, inInstance, func(cell register.Cell) bool {
		return g.members.Has(cell.Sender) && cell.TS == 0
	}), p)
}

// stamp is the timestamp of a process's entry in the collected array of p.
func (g *Gang) stamp(p, of int) uint64 {
	if a, err := g.reader.ParseArray(g.w.Peek(g.w.Cell(p, register.Collected, wire.Slot{}))); err == nil {
		return a.Stamps()[of-1]
	}
	return 0
}

// takenUp is the newest timestamp of the leader's that p has delivered or published.
func (g *Gang) takenUp(p int) uint64 {
	latest := wire.Slot{Sender: g.leader(), TS: g.Latest(g.leader())}
	if g.kind == wire.Broadcast && g.w.Peek(g.w.Cell(p, register.Deliver, latest)) != nil {
		return latest.TS
	}
	return g.stamp(p, g.leader())
}

// writeBehind holds a snapshot of the victim just before its start message, and has the writers change the object meanwhile.
// Each writer runs alone, unless helpers are named.
func (g *Gang) writeBehind(victim int, writers []int, helpers ...int) (held bool) {
	g.Help()
	if g.w.HasGuests() {
		return g.writeBehindGuests(victim, slices.Compact(writers))
	}
	g.calls.Write(victim)
	g.calls.Read(victim, victim, 0)
	held = g.holdBeforeStart(victim)
	for _, p := range writers {
		g.calls.Write(p)
		running := helpers
		if running == nil {
			running = []int{p}
		}
		g.w.RunUntil(g.w.Returned(p), running...)
	}
	return held
}

// inspect has p look at what the gang has just given the favourite.
func (g *Gang) inspect(p int) {
	if g.kind == wire.Transfer {
		g.calls.Read(p, g.favourite, 0)
	} else {
		g.calls.Read(p, g.leader(), g.Latest(g.leader()))
	}
}

// onlyTo answers one reader by a tactic, and the others with nothing.
func onlyTo(reader int, t tactic) tactic {
	answer := t.answer
	if answer == nil {
		answer = (*Gang).help
	}
	t.answer = func(g *Gang, q query) []byte {
		if q.reader != reader {
			return nil
		}
		return answer(g, q)
	}
	return t
}

// reveal lets one process return something new of the gang's, hides it all, and has another look for it.
func (g *Gang) reveal(t, afterwards tactic) {
	cast := g.cast()
	g.favourite = cast[0]
	before := g.takenUp(cast[0])
	g.act(onlyTo(cast[0], t))
	g.grant()
	g.alone(cast[0])
	g.inspect(cast[0])
	g.alone(cast[0])
	g.w.Finish(cast...)
	g.aim(g.takenUp(cast[0]) > before)
	g.act(afterwards)
	g.inspect(cast[1])
	g.w.Finish(cast...)
}

func showAndErase(g *Gang) { g.reveal(tactic{}, tactic{answer: silence}) }

func showToOne(g *Gang) { g.reveal(tactic{answer: withholding}, tactic{answer: silence}) }

func showFork(g *Gang) { g.reveal(tactic{array: forked}, tactic{array: forked}) }

// twins shows the second value of every message of the members, at the timestamp that slotOf gives.
func twins(slotOf func(q query) wire.Slot) tactic {
	return tactic{answer: func(g *Gang, q query) []byte {
		switch known := g.known(slotOf(q)); {
		case q.Kind == register.Send && len(known) > 0:
			return g.twin(known[0]).Encode()
		case q.Kind == register.Send || q.Kind == register.Deliver || q.Kind == register.Saved:
			return nil
		default:
			return g.help(q)
		}
	}}
}

func showTwoFaces(g *Gang) {
	if g.kind != wire.Snapshot {
		g.reveal(tactic{item: g.tactic.item}, twins(func(q query) wire.Slot {
			return wire.Slot{Instance: q.Instance, Sender: q.Owner, TS: g.board(q.Instance).latest[q.Owner]}
		}))
		g.Settle()
	}
	if g.kind != wire.Broadcast {
		g.foolStraggler()
	}
}

// foolStraggler offers a second start message after the echoes of the first have been erased.
func (g *Gang) foolStraggler() {
	cast := g.cast()
	straggler, others := cast[0], cast[1:]
	g.Help()
	g.calls.Write(others[0])
	g.Settle()
	g.calls.Write(straggler)
	g.calls.Read(straggler, straggler, 0)
	g.holdBeforeStart(straggler)
	if g.w.HasGuests() {
		g.showSecondStart(straggler)
	}
	g.calls.Read(others[0], straggler, 0)
	g.w.RunUntil(nil, others...)
	g.act(twins(startOf))
	g.aim(g.w.Instance(others[0]) > g.w.Instance(straggler) && g.holdBeforeEcho(straggler))
	g.alone(straggler)
}

func startOf(q query) wire.Slot { return wire.Slot{Instance: q.Instance, Sender: q.Owner} }

// pickCherries lets two updates finish in order behind the back of a snapshot, and hands it only the second.
func pickCherries(g *Gang) {
	cast := g.cast()
	victim, first, second := cast[0], cast[1], cast[len(cast)-1]
	held := g.writeBehind(victim, []int{first, second})
	g.act(tactic{array: func(g *Gang, _ query) wire.Array { return only(g.n, second, g.newest[second-1]) }})
	g.aim(held && !g.underWay(g.w.Instance(victim)) && g.holdBeforeEcho(victim))
	g.alone(victim)
}

// ownProof gives the reader a proof of the set that it reported last, if there is one.
func (g *Gang) ownProof(q query) []byte {
	instance := g.w.Instance(q.reader)
	if proof, ok := g.proofOf(instance, g.lastReport(instance, q.reader)); ok {
		return proof.Encode()
	}
	return nil
}

// splitReports gives two processes incomparable start messages, has each miss the other's, and backs both their reports.
func splitReports(g *Gang) { g.split(backing, (*Gang).ownProof) }

// backing repeats the reader's last report.
func backing(g *Gang, q query) []byte {
	if set := g.lastReport(q.Instance, q.reader); set != 0 && set != g.lastReport(q.Instance, q.Owner) {
		return set.Encode()
	}
	return nil
}

// split has two processes make incomparable reports. The members' own reports and proofs are as given.
func (g *Gang) split(report, saved func(*Gang, query) []byte) {
	if g.kind == wire.Broadcast {
		return
	} else if g.w.HasGuests() {
		g.splitGuests(report, saved)
		return
	}
	// Start messages are fetched in the order of their senders, so it is the higher process that can miss the lower.
	pair := slices.Sorted(slices.Values(g.cast()[:2]))
	low, high, w := pair[0], pair[1], g.w
	var secret []byte
	g.act(tactic{
		array:  func(g *Gang, _ query) wire.Array { return make(wire.Array, g.n) },
		report: report,
		answer: func(g *Gang, q query) []byte {
			switch {
			case q.Kind == register.Collected && q.reader == low:
				return secret
			case q.Kind == register.Saved:
				return saved(g, q)
			case q.Instance == 0 || q.Kind == register.Send:
			case q.TS > 0, q.Kind == register.Ready && q.reader == high && !g.members.Has(q.Sender),
				q.Kind == register.Deliver && q.Sender != q.reader:
				return nil
			}
			return g.help(q)
		},
	})
	g.calls.Write(low)
	w.RunUntil(w.Returned(low), pair...)
	g.calls.Read(low, low, 0)
	w.RunUntil(func() bool { return w.Next(low).Op == world.Invoke }, low)
	w.RunUntil(w.Before(low, world.Read, register.Saved), low)
	g.crooks[g.leader()].budget = 1
	secret = g.soundArray(g.leader()).Encode()
	w.RunUntil(func() bool { return w.Next(low).Op == world.Write }, low)
	g.calls.Write(high)
	g.calls.Read(high, high, 0)
	g.holdBeforeStart(high)

	instance := w.Instance(low)
	w.RunUntil(w.Before(low, world.Write, register.Echo, inInstance), low)
	w.RunUntil(w.Before(high, world.Write, register.Deliver, func(cell register.Cell) bool { return cell.Sender == high }), high)
	g.finishApart(instance, low, high)
}

// finishApart takes two processes to the end of an instance, and lets neither save a proof before the other has one.
// It reports whether their first reports were incomparable.
func (g *Gang) finishApart(instance uint64, p, q int) bool {
	for _, p := range []int{p, q} {
		g.w.RunUntil(g.w.Before(p, world.Write, register.Saved), p)
	}
	a, b := g.reports(instance, p), g.reports(instance, q)
	for _, p := range []int{p, q} {
		g.w.RunUntil(g.w.Returned(p), p)
	}
	return g.aim(len(a) > 0 && len(b) > 0 && a[0]&^b[0] != 0 && b[0]&^a[0] != 0)
}

// reportLate has a process report a secret start message after another has finished the next instance,
// and a straggler sign that report.
func reportLate(g *Gang) {
	cast := g.cast()
	late, runner, stragglers, w, b := cast[0], cast[1], cast[2:min(3, len(cast))], g.w, g.leader()
	g.Help()
	g.calls.Write(late)
	g.Settle()
	for _, p := range append([]int{late}, stragglers...) {
		if g.hasLogs() {
			g.calls.Write(p)
		}
		g.calls.Read(p, p, 0)
		g.holdBeforeStart(p)
	}
	instance := w.Instance(late)
	g.crooks[b].budget = 1
	secret := g.say(wire.Slot{Instance: instance, Sender: b}, g.soundArray(b).Encode())
	g.board(instance).latest[b] = 1
	g.act(tactic{
		array: func(g *Gang, _ query) wire.Array { return g.newest },
		answer: func(g *Gang, q query) []byte {
			switch {
			case q.Kind == register.Send && q.Instance == instance && q.Owner == b && q.reader == late:
				return secret.Encode()
			case q.Kind == register.Saved:
				return g.ownProof(q)
			}
			return g.help(q)
		},
	})
	// The library has read every send cell by its first echo. A guest may read each only when it comes to it.
	held := w.RunUntil(w.Before(late, world.Write, register.Echo, inInstance, func(cell register.Cell) bool {
		return cell.Sender == b || !w.IsGuest(late)
	}), late)
	g.alone(runner)
	g.calls.Write(runner)
	g.calls.Read(runner, runner, 0)
	g.alone(runner)
	g.aim(held && w.Instance(runner) > instance+1)
	w.RunUntil(func() bool { return g.lastReport(instance, late) != 0 }, late)
	for _, p := range stragglers {
		w.RunUntil(w.Before(p, world.Write, register.Saved), p)
	}
	g.alone(late)
}

// drip shows one process a huge log. Whenever that process looks for an item, another is first made to sign it.
func drip(g *Gang) {
	cast := g.cast()
	victim, signer, w, b := cast[0], cast[1], g.w, g.leader()
	g.favourite = victim
	var wanted *message
	g.act(tactic{array: hugeLog, answer: func(g *Gang, q query) []byte {
		switch {
		case q.Instance != 0 || q.Kind == register.Collected || q.Kind == register.Saved || q.Kind == register.Deliver && q.reader == victim:
			return g.help(q)
		case q.Kind == register.Send && q.Owner == b && q.reader == signer:
			return encode(wanted)
		}
		return nil
	}})
	looking := w.Before(victim, world.Read, register.Deliver, func(cell register.Cell) bool {
		return cell.Instance == 0 && cell.Owner == b && cell.Sender == b
	})
	g.calls.Read(victim, b, 0)
	lookedFor := func() bool {
		return w.RunUntil(func() bool { return looking() || !w.Busy(victim) }, cast...) && w.Busy(victim)
	}
	supplied := 0
	for more := g.aim(lookedFor()); more; more = lookedFor() {
		if w.IsGuest(victim) && supplied == dripsForGuests {
			w.GiveUp(fmt.Sprintf("process %d has fetched %d items, in one call, of a log that claims to have %d", victim, supplied, uint64(hugeLength)))
			return
		}
		slot := query{Cell: w.Next(victim).Cell}.slot()
		if g.certified(slot) == nil {
			wanted = g.say(slot, g.gift(slot, victim, 0))
			supplied++
			w.Wake()
			w.RunUntil(func() bool { return g.certifiable(wanted) }, signer)
		}
		if !w.Step(victim) {
			return
		}
	}
}

// broadcastBulk leaves it to the correct processes to certify a long value.
func broadcastBulk(g *Gang) {
	g.act(tactic{answer: silence})
	g.calls.Broadcast(g.favourite, string(bulkyItem(g, wire.Slot{})))
	g.Settle()
}

// stall has one process give up call after call, each while the write of the first is still under way.
func stall(g *Gang) {
	victim, before := g.favourite, g.w.Stats().Cancellations
	for call := range 4 {
		if call == 2 {
			g.calls.Read(victim, victim, 1)
		} else {
			g.calls.Pay(victim, g.leader(), int64(call))
		}
		g.alone(victim)
		g.w.Cancel(victim)
		g.alone(victim)
	}
	g.aim(g.w.Stats().Cancellations > before)
}
