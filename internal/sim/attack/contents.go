package attack

import (
	"bytes"
	"math"
	"slices"

	"byzlin/internal/algo/wire"
)

// The lies in this file are soundly signed. What they say is wrong.

const hugeLength = 1 << 62

// cherryPicked leaves out an entry that another one needs.
func cherryPicked(g *Gang, q query) wire.Array {
	a := g.soundArray(q.Owner)
	for _, at := range g.rng.Perm(g.n) {
		needs := func(e *wire.Entry) bool { return e != nil && e != a[at] && e.Needs[at] > 0 }
		if !g.members.Has(at+1) && slices.ContainsFunc(a, needs) {
			return with(a, at+1, nil)
		}
	}
	return a
}

// forked signs the member's entry anew for each reader. The entries of a log hold no value, so they differ in what they need.
func forked(g *Gang, q query) wire.Array {
	a := g.soundArray(q.Owner)
	if a[q.Owner-1] == nil {
		return a
	}
	needs := make([]uint64, g.n)
	needs[q.reader-1] = a.Stamps()[q.reader-1]
	return with(a, q.Owner, g.entry(q.Owner, a[q.Owner-1].TS, q.reader, needs))
}

// retracted shows all but the favourite the entry before the member's last, or none.
func retracted(g *Gang, q query) wire.Array {
	a := g.soundArray(q.Owner)
	if q.reader == g.favourite {
		return a
	}
	if ts := a.Stamps()[q.Owner-1]; ts > 1 {
		return only(g.n, q.Owner, g.entry(q.Owner, ts-1, q.Owner, make([]uint64, g.n)))
	}
	return make(wire.Array, g.n)
}

// overdrawn at times claims an item that the member has not sent, or needs an update that nobody has made.
func overdrawn(g *Gang, q query) wire.Array {
	a := g.soundArray(q.Owner)
	needs := a.Stamps()
	ts := needs[q.Owner-1] + 1
	if ts == 0 || g.oneIn(2) {
		return a
	}
	if !g.hasLogs() || g.oneIn(2) {
		needs[q.reader-1] += 2
	}
	return with(a, q.Owner, g.entry(q.Owner, ts, q.Owner, needs))
}

// circularNeeds makes each member's entry need those of all members, its own among them.
func circularNeeds(g *Gang, _ query) wire.Array {
	a := g.newest
	for _, b := range g.members.Members() {
		a = a.Join(g.soundArray(b))
	}
	needs := a.Stamps()
	for _, b := range g.members.Members() {
		if needs[b-1] > 0 {
			a = with(a, b, g.entry(b, needs[b-1], b, needs))
		}
	}
	return a
}

func hugeLog(g *Gang, q query) wire.Array {
	if q.reader != g.favourite {
		return g.soundArray(q.Owner)
	}
	return with(g.newest, q.Owner, g.entry(q.Owner, hugeLength, q.Owner, make([]uint64, g.n)))
}

// awkwardValues are no items, and would do harm wherever text is taken for code.
var awkwardValues = []string{`"); ASSUME FALSE \* </script>`, "\xff\xfe not UTF-8", "\x00\x1b[2J", "עברית 日本語 \u2028"}

func malformedEntry(g *Gang, q query) wire.Array {
	a := g.soundArray(q.Owner)
	if e := a[q.Owner-1]; e != nil && !g.hasLogs() {
		value := awkwardValues[e.TS%uint64(len(awkwardValues))]
		return with(a, q.Owner, g.crooks[q.Owner].codec.SignEntry(e.TS, []byte(value), e.Needs))
	}
	return a
}

// malformedItem makes every third item sound, to show that a log goes on after a malformed one.
func malformedItem(g *Gang, slot wire.Slot) []byte {
	to := int64(g.favourite)
	switch {
	case slot.TS%3 == 0:
		return g.gift(slot, g.favourite, 1)
	case g.kind == wire.Transfer && !g.oneIn(4):
		return pick(g, []wire.Payment{{To: to, Amount: -3}, {To: to, Amount: math.MinInt64}, {To: 0, Amount: 1},
			{To: int64(g.n) + 1, Amount: 1}, {To: 1<<32 + to, Amount: 1}}...).Encode()
	case g.kind == wire.Lattice && g.oneIn(2):
		return wire.Proposal{"out of", "order"}.Encode()
	default:
		return []byte(pick(g, awkwardValues...))
	}
}

func bulkyItem(g *Gang, slot wire.Slot) []byte {
	return append(g.gift(slot, g.favourite, 1), bytes.Repeat([]byte{'.'}, 32<<10)...)
}

func emptyItem(*Gang, wire.Slot) []byte { return nil }

func (g *Gang) initialBalance(p int) int64 {
	if g.kind != wire.Transfer {
		return 0
	}
	return g.w.Scope().Balances[p-1]
}

func (g *Gang) moreThanAllMoney() int64 {
	total := int64(1)
	for p := 1; p <= g.n; p++ {
		total += g.initialBalance(p)
	}
	return total
}

// mostOfBalance is a payment that the member can afford once, but not twice.
func mostOfBalance(g *Gang, slot wire.Slot) []byte {
	return g.gift(slot, g.favourite, g.initialBalance(slot.Sender)/2+1)
}

func overdraft(g *Gang, slot wire.Slot) []byte {
	return g.gift(slot, g.favourite, pick(g, g.initialBalance(slot.Sender)+1, g.moreThanAllMoney(), math.MaxInt64))
}

// circularPayment pays the next member, or itself if it is alone, and then tries to pass the money on.
func circularPayment(g *Gang, slot wire.Slot) []byte {
	ring := g.members.Members()
	to := ring[(slices.Index(ring, slot.Sender)+1)%len(ring)]
	if slot.TS%2 == 0 {
		to = g.favourite
	}
	return g.gift(slot, to, g.moreThanAllMoney())
}

// idleReport goes on reporting for as long as it gets certificates: nothing, the same again, or less.
func idleReport(g *Gang, q query) []byte {
	return pick(g, 0, 0, g.lastReport(q.Instance, q.Owner), wire.Set(0).With(q.reader)).Encode()
}
