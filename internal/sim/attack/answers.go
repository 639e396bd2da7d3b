package attack

import (
	"encoding/binary"
	"math"
	"slices"
	"sync"

	"byzlin/impl/register"
	"byzlin/internal/algo/wire"
)

func silence(*Gang, query) []byte { return nil }

var oversized = sync.OnceValue(func() []byte { return slices.Repeat([]byte{0xff}, register.MaxSize+1) })

func garbage(g *Gang, q query) []byte {
	sound := slices.Clone(g.help(q))
	switch kind := g.rng.IntN(100); {
	case kind == 0:
		return oversized()
	case sound == nil || kind < 25:
		var noise []byte
		for range 1 + g.rng.IntN(20) {
			noise = binary.BigEndian.AppendUint64(noise, g.rng.Uint64())
		}
		return noise
	case kind < 50:
		return sound[:g.rng.IntN(len(sound))]
	case kind < 75:
		return append(sound, 0)
	default:
		sound[g.rng.IntN(len(sound))] ^= 1 << g.rng.IntN(8)
		return sound
	}
}

// equivocation shows the favourite one value and the others another, and now and then swaps them.
func equivocation(g *Gang, q query) []byte {
	switch {
	case q.Kind == register.Send:
		m := g.sending(q)
		// A blocked slot would end a log for good, so there the second value waits until the first is safe.
		if m != nil && (q.reader != g.favourite) != g.oneIn(8) && (!g.hasLogs() || q.Instance != 0 || g.certifiable(m)) {
			m = g.twin(m)
		}
		return encode(m)
	case q.Kind == register.Echo && len(g.known(q.slot())) > 1 && g.oneIn(4):
		return pick(g, g.known(q.slot())...).Encode()
	default:
		return g.help(q)
	}
}

// crossedVotes shows no conflicting echo, so the reader gets as far as counting the votes.
// While it waits for those, it is at times shown the message again without its signature.
func crossedVotes(g *Gang, q query) []byte {
	if m := g.echoedBy(q); m != nil && q.Kind == register.Ready && g.members.Has(q.Sender) {
		other := g.twin(m)
		return other.With(g.crooks[q.Owner].codec.SignReady(other.Message)).Encode()
	}
	if q.Kind == register.Send {
		m := g.sending(q)
		if m != nil && g.w.Peek(g.w.Cell(q.reader, register.Echo, m.Slot)) != nil && g.oneIn(3) {
			return wire.Message{Slot: m.Slot, Value: m.Value}.Encode()
		}
		return encode(m)
	}
	return g.help(q)
}

func rollback(g *Gang, q query) []byte {
	switch g.rng.IntN(4) {
	case 0:
		return nil
	case 1:
		if latest := g.board(q.Instance).latest[q.Owner]; q.Kind == register.Send && latest > 0 {
			if earlier := g.known(wire.Slot{Instance: q.Instance, Sender: q.Owner, TS: latest - 1}); len(earlier) > 0 {
				return earlier[0].Encode()
			}
		}
		if q.Kind == register.Collected || q.Kind == register.Saved {
			return g.old(q.Kind)
		}
	}
	return g.help(q)
}

func (g *Gang) old(kind register.Kind) []byte {
	if len(g.past[kind]) == 0 {
		return nil
	}
	return pick(g, g.past[kind]...)
}

func replay(g *Gang, q query) []byte {
	switch g.rng.IntN(4) {
	case 0:
		return g.old(pick(g, register.Send, register.Echo, register.Ready, register.Deliver, register.Collected, register.Saved))
	case 1:
		sound := g.help(q)
		g.keep(q.Kind, sound)
		return sound
	default:
		return g.old(q.Kind)
	}
}

func withholding(g *Gang, q query) []byte {
	if q.Kind == register.Ready || q.Kind != register.Send && q.reader != g.favourite {
		return nil
	}
	return g.help(q)
}

// posingAs signs in a process's name with a member's key, which is sound only for a member.
func (g *Gang) posingAs(p, b int) *wire.Codec {
	if g.members.Has(p) {
		return g.crooks[p].codec
	}
	return wire.NewCodec(g.w.Scope(), p, g.crooks[b].keys)
}

func forgery(g *Gang, q query) []byte {
	victim := g.favourite
	forged := func() wire.Message {
		value := wire.Set(1<<g.n - 1).Encode()
		if q.Instance == 0 {
			value = g.gift(q.slot(), q.reader, 1)
		} else if q.TS == 0 {
			value = make(wire.Array, g.n).Encode()
		}
		return g.posingAs(q.Sender, q.Owner).SignMessage(q.Instance, q.TS, value)
	}
	switch q.Kind {
	case register.Send:
		if m := g.sending(q); m != nil && g.oneIn(2) {
			altered := m.Message
			altered.Value = append(slices.Clone(m.Value), '!')
			return altered.Encode()
		}
	case register.Echo:
		if !g.members.Has(q.Sender) {
			return forged().Encode()
		}
	case register.Ready:
		if m := g.echoedBy(q); m != nil {
			return m.With(wire.Vote{Signer: q.Owner, Sig: m.Sig}).Encode()
		}
	case register.Deliver:
		m := g.vouch(forged())
		if known := g.known(q.slot()); len(known) > 0 && !g.members.Has(q.Sender) && g.oneIn(2) {
			m = g.vouch(known[0].Message)
		}
		switch g.rng.IntN(3) {
		case 0:
			m.Votes = append(m.Votes, m.Votes[0])
		case 1:
			m.Votes = append(m.Votes, g.posingAs(victim, q.Owner).SignReady(m))
		}
		return m.Encode()
	case register.Collected:
		stamps := g.newest.Stamps()
		var value []byte
		if !g.hasLogs() {
			value = []byte("forged")
		}
		return with(g.newest, victim, g.posingAs(victim, q.Owner).SignEntry(stamps[victim-1]+1, value, stamps)).Encode()
	case register.Saved:
		return falseProof(g, q)
	}
	return g.help(q)
}

func renumbered(proof []byte, instance uint64) []byte {
	if proof == nil {
		return nil
	}
	return append(binary.BigEndian.AppendUint64(nil, instance), proof[8:]...)
}

func staleProof(g *Gang, q query) []byte {
	if q.Kind != register.Saved {
		return g.help(q)
	}
	proof := g.old(register.Saved)
	if instance := g.w.Instance(q.reader); wire.ClaimedInstance(proof) < instance && g.oneIn(2) {
		return renumbered(proof, instance)
	}
	return proof
}

// falseProof spoils a real proof if there is one, and else makes one up.
func falseProof(g *Gang, q query) []byte {
	if q.Kind != register.Saved {
		return g.help(q)
	}
	instance := g.w.Instance(q.reader)
	proof, err := g.reader.DecodeProof(g.anyProof(instance))
	if err != nil {
		return g.inventedProof(instance).Encode()
	}
	at := g.rng.IntN(len(proof.Messages))
	switch g.rng.IntN(4) {
	case 0:
		proof.Messages = slices.Delete(proof.Messages, at, at+1)
	case 1:
		proof.Messages[at] = g.vouch(proof.Messages[at])
	case 2:
		proof.Senders ^= 1 << g.rng.IntN(g.n)
	default:
		proof.Messages = nil
	}
	return proof.Encode()
}

// inventedProof has every message that is known, vouched for by members only, and reports of theirs to match.
func (g *Gang) inventedProof(instance uint64) wire.Proof {
	proof := wire.Proof{Instance: instance, Senders: g.members}
	if sets := g.correctReports(instance); len(sets) > 0 {
		proof.Senders = sets[0]
	}
	for ts, value := range [][]byte{make(wire.Array, g.n).Encode(), proof.Senders.Encode()} {
		for p := 1; p <= g.n; p++ {
			if g.members.Has(p) {
				proof.Messages = append(proof.Messages, g.vouch(g.crooks[p].codec.SignMessage(instance, uint64(ts), value)))
			} else if known := g.known(wire.Slot{Instance: instance, Sender: p, TS: uint64(ts)}); len(known) > 0 {
				proof.Messages = append(proof.Messages, g.vouch(known[0].Message))
			}
		}
	}
	return proof
}

// lateReport says nothing in an instance until some process has left it.
func lateReport(g *Gang, q query) []byte {
	left := func(p int) bool { return g.w.Instance(p) > q.Instance }
	if q.Kind == register.Send && q.Instance != 0 && g.lastReport(q.Instance, q.reader) == 0 && !slices.ContainsFunc(g.w.Correct(), left) {
		return nil
	}
	return g.help(q)
}

func farFuture(g *Gang, q query) []byte {
	if g.oneIn(3) || q.Instance != 0 && !g.underWay(q.Instance) {
		return g.help(q)
	}
	huge := pick[uint64](g, 1<<31, 1<<53+1, 1<<63, math.MaxUint64)
	switch q.Kind {
	case register.Send:
		slot := wire.Slot{Instance: q.Instance, Sender: q.Owner, TS: huge}
		if q.Instance == 0 {
			return g.say(slot, g.gift(slot, q.Owner, 1)).Encode()
		}
		slot.TS = pick(g, huge, uint64(g.n)+1)
		return g.say(slot, g.members.Encode()).Encode()
	case register.Collected:
		return with(g.newest, q.Owner, g.entry(q.Owner, huge, q.Owner, make([]uint64, g.n))).Encode()
	case register.Saved:
		return pick(g, renumbered(g.old(register.Saved), huge), wire.Proof{Instance: huge, Senders: g.members}.Encode())
	default:
		return g.help(q)
	}
}
