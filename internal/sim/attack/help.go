package attack

import (
	"bytes"
	"fmt"
	"math"
	"slices"

	"byzlin/impl/register"
	"byzlin/internal/algo/wire"
)

// tactic is how members answer reads. Each part that is nil does as a helpful process would,
// so that the lies of the other parts get certified, merged and returned.
type tactic struct {
	// answer gives the bytes of a cell.
	answer func(g *Gang, q query) []byte
	// item gives the value of a member's next message in the outermost broadcast or its log.
	item func(g *Gang, slot wire.Slot) []byte
	// array gives a member's collected array or start message.
	array func(g *Gang, q query) wire.Array
	// report gives a member's next report, or nil for none yet.
	report func(g *Gang, q query) []byte
	// storms makes the members say more, and start instances that nobody needs.
	storms bool
	// remembered lets correct processes hold offences against the members, as they do outside the simulator.
	remembered bool
}

// help answers so as to bring the reader forward.
func (g *Gang) help(q query) []byte {
	switch q.Kind {
	case register.Send:
		return encode(g.sending(q))
	case register.Echo:
		return encode(g.echoedBy(q))
	case register.Ready:
		if m := g.echoedBy(q); m != nil {
			return m.With(g.crooks[q.Owner].codec.SignReady(m.Message)).Encode()
		}
	case register.Deliver:
		if m := g.certified(q.slot()); m != nil {
			return g.certificate(m).Encode()
		}
	case register.Collected:
		return g.array(q).Encode()
	case register.Saved:
		return g.anyProof(g.w.Instance(q.reader))
	}
	return nil
}

func encode(m *message) []byte {
	if m == nil {
		return nil
	}
	return m.Encode()
}

// echoedBy is the message that the reader has echoed for the slot, or nil.
func (g *Gang) echoedBy(q query) *message {
	echo, err := g.reader.Parse(q.slot(), g.w.Peek(g.w.Cell(q.reader, register.Echo, q.slot())))
	for _, m := range g.known(q.slot()) {
		if err == nil && bytes.Equal(m.Value, echo.Value) {
			return m
		}
	}
	return nil
}

// say signs a value for a member's slot.
func (g *Gang) say(slot wire.Slot, value []byte) *message {
	return g.learn(g.crooks[slot.Sender].codec.SignMessage(slot.Instance, slot.TS, value))
}

// sending is a member's current message. It goes on to the next once the gang can certify this one.
func (g *Gang) sending(q query) *message {
	latest := g.board(q.Instance).latest
	slot := wire.Slot{Instance: q.Instance, Sender: q.Owner, TS: latest[q.Owner]}
	if known := g.known(slot); len(known) > 0 {
		// Two values may have blocked a slot for good. Only in the outermost broadcast can a sender skip it.
		current := g.certified(slot)
		if current == nil && (g.kind != wire.Broadcast || len(known) == 1) {
			return known[0]
		}
		slot.TS++
		if next := g.compose(q, slot); next != nil {
			return next
		}
		return known[0]
	}
	if slot.Instance == 0 {
		slot.TS = max(1, slot.TS)
	}
	return g.compose(q, slot)
}

// compose makes a member's message for a slot, or gives nil if it has nothing to say yet.
func (g *Gang) compose(q query, slot wire.Slot) *message {
	var value []byte
	switch {
	case slot.Instance == 0:
		if !g.spend(slot.Sender) {
			return nil
		}
		value = g.item(slot)
	case slot.TS == 0:
		if !g.underWay(slot.Instance) && (!g.tactic.storms || !g.spend(slot.Sender)) {
			return nil
		}
		value = g.array(q).Encode()
	default:
		if value = g.report(q); value == nil {
			return nil
		}
	}
	g.board(slot.Instance).latest[slot.Sender] = slot.TS
	return g.say(slot, value)
}

func (g *Gang) item(slot wire.Slot) []byte {
	if g.tactic.item != nil {
		return g.tactic.item(g, slot)
	}
	return g.gift(slot, g.favourite, 1)
}

// gift is a sound item that differs with the process that it is for.
func (g *Gang) gift(slot wire.Slot, to int, amount int64) []byte {
	switch g.kind {
	case wire.Transfer:
		return wire.Payment{To: int64(to), Amount: amount}.Encode()
	case wire.Lattice:
		return wire.Proposal{g.calls.Element(fmt.Sprintf("b%d-for-%d", slot.Sender, to), slot.TS)}.Encode()
	default:
		return fmt.Appendf(nil, "b%d-for-%d-%d", slot.Sender, to, slot.TS)
	}
}

// report seconds the smallest correct report that extends the member's last.
func (g *Gang) report(q query) []byte {
	if g.tactic.report != nil {
		return g.tactic.report(g, q)
	}
	last := g.lastReport(q.Instance, q.Owner)
	for _, set := range g.correctReports(q.Instance) {
		if set != last && set&last == last {
			return set.Encode()
		}
	}
	return nil
}

func (g *Gang) array(q query) wire.Array {
	if g.tactic.array != nil {
		return g.tactic.array(g, q)
	}
	return g.soundArray(q.Owner)
}

// soundArray is all that anybody has collected, with the member's newest entry.
func (g *Gang) soundArray(b int) wire.Array {
	c := g.crooks[b]
	if c.entry == nil {
		c.entry = g.newest[b-1]
	}
	ts := uint64(0)
	if c.entry != nil {
		ts = c.entry.TS
	}
	switch {
	case g.hasLogs() && g.logLength(b) > ts:
		c.entry = g.entry(b, g.logLength(b), b, g.newest.Stamps())
	case !g.hasLogs() && g.newest.Stamps()[b-1] < math.MaxUint64 && g.spend(b):
		c.entry = g.entry(b, max(ts, g.newest.Stamps()[b-1])+1, b, g.newest.Stamps())
	}
	return g.newest.Join(only(g.n, b, c.entry))
}

// logLength counts the items of a member that the gang can certify.
func (g *Gang) logLength(b int) uint64 {
	length := g.Latest(b)
	if length > 0 && g.certified(wire.Slot{Sender: b, TS: length}) == nil {
		length--
	}
	return length
}

// entry signs a member's update. In a snapshot that stands alone its value differs with the process that it is for.
func (g *Gang) entry(b int, ts uint64, meantFor int, needs []uint64) *wire.Entry {
	var value []byte
	if !g.hasLogs() {
		value = g.gift(wire.Slot{Sender: b, TS: ts}, meantFor, 0)
	}
	return g.crooks[b].codec.SignEntry(ts, value, needs)
}

// only is the array with just one entry.
func only(n, p int, e *wire.Entry) wire.Array { return with(make(wire.Array, n), p, e) }

// with is a copy of the array with another entry for p.
func with(a wire.Array, p int, e *wire.Entry) wire.Array {
	a = slices.Clone(a)
	a[p-1] = e
	return a
}

// twin is a second value for the slot of a member's message.
func (g *Gang) twin(m *message) *message {
	if known := g.known(m.Slot); len(known) > 1 {
		return known[1]
	}
	var candidates [][]byte
	switch {
	case m.Instance == 0:
		amount := int64(1)
		if pay, err := wire.DecodePayment(m.Value); err == nil {
			amount = pay.Amount
		}
		for _, p := range g.w.Correct() {
			candidates = append(candidates, g.gift(m.Slot, p, amount))
		}
	case m.TS == 0:
		candidates = [][]byte{make(wire.Array, g.n).Encode(), g.newest.Encode(), []byte("no array")}
	default:
		candidates = [][]byte{wire.Set(1<<g.n - 1).Encode(), g.members.Encode()}
	}
	return g.say(m.Slot, candidates[slices.IndexFunc(candidates, func(value []byte) bool { return !bytes.Equal(value, m.Value) })])
}
