package replay

import (
	"bytes"
	"cmp"
	"maps"
	"slices"

	"byzlin/impl/keys"
	"byzlin/impl/register"
	"byzlin/internal/algo/wire"
	"byzlin/tlc"
)

// gang turns what the spec has Byzantine cells show into bytes. It holds its members' keys and no others,
// and has a correct process's signature only if that has been in a register.
type gang struct {
	scope   wire.Scope
	reader  *wire.Codec // can only verify
	members map[int]*wire.Codec

	messages map[utterance]wire.Message
	votes    map[utterance]map[int]wire.Vote
	entries  map[update]*wire.Entry
}

type utterance struct {
	wire.Slot
	value string
}

type update struct {
	writer int
	text   string
}

func newGang(scope wire.Scope) *gang {
	return &gang{
		scope: scope, reader: wire.NewCodec(scope, 0, wire.Ed25519{Group: scope.Group}), members: map[int]*wire.Codec{},
		messages: map[utterance]wire.Message{}, votes: map[utterance]map[int]wire.Vote{}, entries: map[update]*wire.Entry{},
	}
}

func (g *gang) recruit(p int, id *keys.Identity) {
	g.members[p] = wire.NewCodec(g.scope, p, wire.Ed25519{Group: g.scope.Group, Identity: id})
}

func (g *gang) has(p int) bool { return g.members[p] != nil }

// Observe implements half of world.Adversary.
func (g *gang) Observe(cell register.Cell, data []byte) {
	switch cell.Kind {
	case register.Send:
		if m, err := g.reader.DecodeCell(cell, data); err == nil {
			g.messages[utterance{m.Slot, string(m.Value)}] = m
		}
	case register.Ready:
		if m, err := g.reader.DecodeCell(cell, data); err == nil {
			g.votesOn(m)[cell.Owner] = m.Votes[0]
		}
	case register.Collected:
		a, _ := g.reader.DecodeArray(data) // garbage has no entries to learn
		for i, e := range a {
			if e != nil {
				g.entries[update{i + 1, arrayText(wire.Array{e})}] = e
			}
		}
	default:
	}
}

func (g *gang) votesOn(m wire.Message) map[int]wire.Vote {
	key := utterance{m.Slot, string(m.Value)}
	if g.votes[key] == nil {
		g.votes[key] = map[int]wire.Vote{}
	}
	return g.votes[key]
}

// signed gives a member's signature on any value, and a correct process's on what it has sent.
func (g *gang) signed(slot wire.Slot, value []byte) wire.Message {
	key := utterance{slot, string(value)}
	if _, known := g.messages[key]; !known {
		if !g.has(slot.Sender) {
			giveUp("the Byzantine processes would have to forge %s", slotText(slot))
		}
		g.messages[key] = g.members[slot.Sender].SignMessage(slot.Instance, slot.TS, value)
	}
	return g.messages[key]
}

func (g *gang) message(m message) wire.Message {
	switch {
	case m.Instance == 0:
		return g.signed(m.Slot, []byte(as[string](m.value)))
	case m.value == garbage:
		return g.signed(m.Slot, []byte("?"))
	case m.TS == 0:
		return g.signed(m.Slot, g.array(field[any](m.value, "array")).Encode())
	}
	return g.signed(m.Slot, wire.SetOf(members(m.value, "senders")).Encode())
}

// backed gives the message with the ready signatures of just these processes.
func (g *gang) backed(m wire.Message, signers ...int) wire.Message {
	known, votes := g.votesOn(m), make([]wire.Vote, len(signers))
	for i, p := range signers {
		if _, ok := known[p]; !ok {
			if !g.has(p) {
				giveUp("the Byzantine processes would have to forge the ready signature of process %d on %s", p, slotText(m.Slot))
			}
			known[p] = g.members[p].SignReady(m)
		}
		votes[i] = known[p]
	}
	return m.With(votes...)
}

// certify gives a certificate, if there are signatures enough for one.
func (g *gang) certify(m wire.Message) (wire.Message, bool) {
	signers := wire.SetOf(slices.AppendSeq(slices.Collect(maps.Keys(g.members)), maps.Keys(g.votesOn(m)))).Members()
	if size := g.scope.Group.F() + 1; len(signers) >= size {
		return g.backed(m, signers[:size]...), true
	}
	return m, false
}

// knows reports whether the correct entries of an array have been written yet.
func (g *gang) knows(array any) bool {
	for i, e := range arrayOf(array) {
		if e != nil && !g.has(i+1) && g.entries[update{i + 1, arrayText(wire.Array{e})}] == nil {
			return false
		}
	}
	return true
}

func (g *gang) array(value any) wire.Array {
	if !g.knows(value) {
		giveUp("the Byzantine processes would have to forge an entry of %s", valueText(value))
	}
	a := arrayOf(value)
	for i, e := range a {
		if e == nil {
			continue
		}
		key := update{i + 1, arrayText(wire.Array{e})}
		if g.entries[key] == nil {
			g.entries[key] = ranked(g.members[i+1], e, field[int](as[tlc.Tuple](value)[i], "rank"))
		}
		a[i] = g.entries[key]
	}
	return a
}

// ranked pads the entry's value until its digest sorts as its rank does in the spec.
func ranked(signer *wire.Codec, e *wire.Entry, rank int) *wire.Entry {
	if rank > 1 {
		giveUp("an entry has rank %d, and only 0 and 1 can be made", rank)
	}
	for value := slices.Clone(e.Value); ; value = append(value, ' ') {
		if signed := signer.SignEntry(e.TS, value, e.Needs); int(signed.Digest[0]>>7) == rank {
			return signed
		}
	}
}

func unpadded(value []byte) string { return string(bytes.TrimRight(value, " ")) }

// proof gives each message a certificate if the spec does, and else the few signatures that the spec lists.
func (g *gang) proof(value any) wire.Proof {
	instance := uint64(field[int](value, "instance"))
	proof := wire.Proof{Instance: instance, Left: instance, Senders: wire.SetOf(members(value, "senders"))}
	for _, quoted := range field[tlc.Set](value, "messages") {
		m, signers := g.message(messageOf(quoted)), members(quoted, "signers")
		if len(signers) <= g.scope.Group.F() {
			m = g.backed(m, signers...)
		} else if certified, ok := g.certify(m); ok {
			m = certified
		} else {
			giveUp("the Byzantine processes would have to forge a certificate on %s", slotText(m.Slot))
		}
		proof.Messages = append(proof.Messages, m)
	}
	slices.SortFunc(proof.Messages, inOrder)
	return proof
}

func inOrder(a, b wire.Message) int { return cmp.Or(cmp.Compare(a.TS, b.TS), a.Sender-b.Sender) }

// forgery is garbage of the most tempting kind: well formed for its cell, with signatures that fail.
func (g *gang) forgery(cell register.Cell) []byte {
	m := wire.Message{Slot: wire.SlotOf(cell), Value: []byte("forged")}
	switch n := g.scope.Group.N(); cell.Kind {
	case register.Send:
		m.TS = 1
	case register.Ready:
		m.Votes = []wire.Vote{{Signer: cell.Owner}}
	case register.Deliver:
		for p := range g.scope.Group.F() + 1 {
			m.Votes = append(m.Votes, wire.Vote{Signer: p + 1})
		}
	case register.Collected:
		a := make(wire.Array, n)
		a[cell.Owner-1] = &wire.Entry{TS: 99, Value: m.Value, Needs: make([]uint64, n)}
		return a.Encode()
	case register.Saved:
		m.Sender = cell.Owner
		return wire.Proof{Instance: 99, Senders: wire.SetOf([]int{cell.Owner}), Messages: []wire.Message{m}}.Encode()
	default:
	}
	return m.Encode()
}
