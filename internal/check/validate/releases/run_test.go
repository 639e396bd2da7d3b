package releases_test

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"byzlin/impl/register"
	"byzlin/internal/algo/wire"
	"byzlin/internal/traces/record"
	"byzlin/internal/traces/tracefile"
)

// run takes lawful steps with real signatures, so that those signatures exist for the specs too.
// The last f processes are Byzantine.
type run struct {
	*rand.Rand
	n, f    int
	codecs  []*wire.Codec // by process
	encoder *record.Encoder
	cells   map[register.Cell][]byte
	text    []byte

	entries   [][]*wire.Entry // by process: all that it has signed
	collected wire.Array      // the supremum of the correct processes' arrays
}

func newRun(kind string, n int, random *rand.Rand) *run {
	ids := identities(n)
	scope := wire.Scope{Group: ids[0].Group(), Kind: kind, Name: objectName}
	r := &run{
		Rand: random, n: n, f: scope.Group.F(), codecs: make([]*wire.Codec, n+1), encoder: record.NewEncoder(scope),
		cells: map[register.Cell][]byte{}, text: append(record.AppendHeader(nil, record.HeaderOf(scope)), '\n'),
		entries: make([][]*wire.Entry, n+1), collected: make(wire.Array, n),
	}
	for _, id := range ids {
		r.codecs[id.Process()] = wire.NewCodec(scope, id.Process(), wire.Ed25519{Group: scope.Group, Identity: id})
	}
	for _, p := range r.byzantine() {
		r.line(`{"proc":%d,"op":"corrupt"}`, p)
	}
	return r
}

func (r *run) everybody() []int { return wire.Set(1<<r.n - 1).Members() }
func (r *run) correct() []int   { return r.everybody()[:r.n-r.f] }
func (r *run) byzantine() []int { return r.everybody()[r.n-r.f:] }

func (r *run) oneIn(n int) bool { return r.IntN(n) == 0 }

func (r *run) line(format string, args ...any) { r.text = fmt.Appendf(r.text, format+"\n", args...) }

func cellOf(owner int, kind register.Kind, slot wire.Slot) register.Cell {
	return register.Cell{Owner: owner, Object: objectName, Instance: slot.Instance, Kind: kind, Sender: slot.Sender, TS: slot.TS}
}

// with gives the trace so far, and then a write.
func (r *run) with(cell register.Cell, data []byte) []byte {
	return append(r.encoder.Append(slices.Clip(r.text), record.Step{Proc: cell.Owner, Op: tracefile.Write, Cell: cell, Data: data}), '\n')
}

func (r *run) write(p int, kind register.Kind, slot wire.Slot, data []byte) {
	cell := cellOf(p, kind, slot)
	r.cells[cell] = data
	r.text = append(r.encoder.Append(r.text, record.Step{Proc: p, Op: tracefile.Write, Cell: cell, Data: data}), '\n')
}

func (r *run) readOthers(p int, kind register.Kind, slot wire.Slot) {
	for _, q := range r.everybody() {
		if cell := cellOf(q, kind, slot); q != p {
			r.text = append(r.encoder.Append(r.text, record.Step{Proc: p, Op: tracefile.Read, Cell: cell, Data: r.cells[cell]}), '\n')
		}
	}
}

// send has the sender sign a message and every process vote for it. The votes come in a random order.
func (r *run) send(slot wire.Slot, value []byte) wire.Message {
	m := r.codecs[slot.Sender].SignMessage(slot.Instance, slot.TS, value)
	if slices.Contains(r.correct(), slot.Sender) {
		r.write(slot.Sender, register.Send, wire.Slot{Instance: slot.Instance}, m.Encode())
	}
	var votes []wire.Vote
	for _, p := range r.everybody() {
		votes = append(votes, r.codecs[p].SignReady(m))
	}
	for _, p := range r.correct() {
		r.write(p, register.Echo, slot, m.Encode())
		r.readOthers(p, register.Echo, slot)
		if slot.Instance > 0 {
			r.readOthers(p, register.Saved, wire.Slot{})
		}
		r.write(p, register.Ready, slot, m.With(votes[p-1]).Encode())
	}
	r.Shuffle(len(votes), func(i, j int) { votes[i], votes[j] = votes[j], votes[i] })
	return m.With(votes...)
}

// certificate keeps f+1 of a message's votes. The others stay within the slice's capacity.
func (r *run) certificate(m wire.Message) wire.Message { return m.With(m.Votes[:r.f+1]...) }

func (r *run) update(p int) {
	r.line(`{"proc":%d,"op":"invoke","call":"update","args":{"value":"v"}}`, p)
	r.readOthers(p, register.Collected, wire.Slot{})
	needs := r.collected.Stamps()
	r.collected = slices.Clone(r.collected)
	r.collected[p-1] = r.codecs[p].SignEntry(needs[p-1]+1, []byte("v"), needs)
	r.entries[p] = append(r.entries[p], r.collected[p-1])
	r.write(p, register.Collected, wire.Slot{}, r.collected.Encode())
	r.line(`{"proc":%d,"op":"return","call":"update"}`, p)
}

// signEntries makes a few updates, none of them the writer's, and gives each Byzantine process entries with any needs.
func (r *run) signEntries() {
	for range r.IntN(4) {
		r.update(reader + r.IntN(len(r.correct())-1))
	}
	for _, p := range r.byzantine() {
		for range 3 {
			needs := make([]uint64, r.n)
			if r.oneIn(2) {
				needs[r.IntN(r.n)] = r.Uint64N(3)
			}
			r.entries[p] = append(r.entries[p], r.codecs[p].SignEntry(1+r.Uint64N(2), []byte{byte('a' + r.IntN(3))}, needs))
		}
	}
}

// mix is any array of the entries that exist, closed or not. It has an entry of the last process.
func (r *run) mix() wire.Array {
	a := make(wire.Array, r.n)
	for _, p := range r.everybody() {
		if signed := r.entries[p]; len(signed) > 0 && (p == r.n || !r.oneIn(3)) {
			a[p-1] = signed[r.IntN(len(signed))]
		}
	}
	return a
}
