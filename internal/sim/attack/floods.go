package attack

import (
	"encoding/binary"

	"byzlin/impl/register"
	"byzlin/internal/algo/wire"
)

// The lies in this file cannot mislead anybody. They are meant to cost the reader time or space.

// Flood makes bytes that are costly to check. Those of different serial numbers share no signature, so no cache helps.
type Flood struct {
	N       int
	Members map[int]*wire.Codec
	// Size is the length of a value, where the encoding allows that much.
	Size int
}

func (f Flood) filler(size int, serial uint64) []byte {
	return binary.BigEndian.AppendUint64(make([]byte, max(8, size)-8), serial)
}

// Garbage parses as the content of a cell, so that its values are hashed before a signature fails.
func (f Flood) Garbage(scope wire.Scope, cell register.Cell, serial uint64) []byte {
	var sig wire.Signature
	sig[32] = 1 // neither half is refused at sight
	binary.BigEndian.PutUint64(sig[33:], serial)
	array := make(wire.Array, f.N)
	for i := range array {
		array[i] = &wire.Entry{TS: 1, Needs: make([]uint64, f.N), Sig: sig}
		if scope.Kind == wire.Snapshot {
			array[i].Value = f.filler(min(f.Size, wire.MaxEntryValue(f.N)), serial)
		}
	}
	message := func(slot wire.Slot, signers ...int) wire.Message {
		m := wire.Message{Slot: slot, Sig: sig, Value: wire.Set(1<<f.N - 1).Encode()}
		switch {
		case slot.Instance == 0 && scope.Kind == wire.Transfer:
			m.Value = wire.Payment{To: 1, Amount: int64(serial)}.Encode()
		case slot.Instance == 0:
			m.Value = wire.Proposal{string(f.filler(f.Size-3, serial))}.Encode()
		case slot.TS == 0:
			m.Value = array.Encode()
		}
		for _, signer := range signers {
			m.Votes = append(m.Votes, wire.Vote{Signer: signer, Sig: sig})
		}
		return m
	}
	slot, enough := query{Cell: cell}.slot(), wire.Set(1<<(scope.Group.F()+1)-1).Members()
	switch cell.Kind {
	case register.Send:
		if slot.Instance == 0 {
			slot.TS = 1
		}
		return message(slot).Encode()
	case register.Echo:
		return message(slot).Encode()
	case register.Ready:
		return message(slot, cell.Owner).Encode()
	case register.Deliver:
		return message(slot, enough...).Encode()
	case register.Collected:
		return array.Encode()
	default:
		proof := wire.Proof{Instance: 1 << 60, Senders: 1<<f.N - 1}
		for sender := 1; sender <= f.N; sender++ {
			proof.Messages = append(proof.Messages, message(wire.Slot{Instance: proof.Instance, Sender: sender}, enough...))
		}
		for sender := 1; sender <= f.N/2+1; sender++ {
			proof.Messages = append(proof.Messages, message(wire.Slot{Instance: proof.Instance, Sender: sender, TS: 1}, enough...))
		}
		return proof.Encode()
	}
}

// Proof has as many messages and votes as a saved cell may hold. Every signature is valid, and a member's.
func (f Flood) Proof(owner int, instance, serial uint64) []byte {
	proof := wire.Proof{Instance: instance, Senders: wire.Set(0).With(owner)}
	for ts := range uint64(f.N * (f.N + 1)) {
		m := f.Members[owner].SignMessage(instance, ts+1, f.filler(8, serial))
		for p := 1; p <= f.N; p++ {
			if member := f.Members[p]; member != nil {
				m.Votes = append(m.Votes, member.SignReady(m))
			}
		}
		for len(m.Votes) < f.N {
			m.Votes = append(m.Votes, m.Votes[0])
		}
		proof.Messages = append(proof.Messages, m)
	}
	return proof.Encode()
}

// Item is a soundly signed message whose value is neither a payment, a proposal nor an array.
func (f Flood) Item(slot wire.Slot, serial uint64) wire.Message {
	return f.Members[slot.Sender].SignMessage(slot.Instance, slot.TS, f.filler(f.Size, serial))
}

// flood keeps its values short, since a trace may hold each one.
func (g *Gang) flood() Flood {
	f := Flood{N: g.n, Members: map[int]*wire.Codec{}, Size: 200}
	for _, b := range g.members.Members() {
		f.Members[b] = g.crooks[b].codec
	}
	return f
}

// garbageFlood mostly helps, so that the first offence may fall in any kind of register.
func garbageFlood(g *Gang, q query) []byte {
	if g.oneIn(4) {
		return g.flood().Garbage(g.w.Scope(), q.Cell, g.rng.Uint64())
	}
	return g.help(q)
}

// floodsForGuests is how many costly proofs the guests are shown in each stretch of a run.
const floodsForGuests = 4

// proofFlood signs nothing for a reader that would not look, or has seen enough, to save the simulator's own time.
func proofFlood(g *Gang, q query) []byte {
	switch {
	case q.Kind != register.Saved:
		return g.help(q)
	case g.w.Offenders(q.reader).Has(q.Owner) || g.w.IsGuest(q.reader) && g.floods >= floodsForGuests:
		return wire.Proof{Instance: g.rng.Uint64()}.Encode()
	default:
		g.floods++
		instance := g.w.Instance(q.reader)
		return g.flood().Proof(q.Owner, pick(g, max(1, instance-1), instance, 1<<60), g.rng.Uint64())
	}
}

// paddedProof puts spare start messages before a real proof: copies, and one in a correct name with bad signatures.
func paddedProof(g *Gang, q query) []byte {
	sound := g.help(q)
	if q.Kind != register.Saved || sound == nil {
		return sound
	}
	proof, _ := g.reader.ParseProof(sound)
	spare := proof.Messages[0]
	if g.oneIn(2) {
		spare.Sig[0]++
	}
	for len(proof.Messages) < g.n*(g.n+1) {
		proof.Messages = append([]wire.Message{spare}, proof.Messages...)
	}
	return proof.Encode()
}

// oversizedItems fills the log or the instances, depending on who the favourite is.
func oversizedItems(g *Gang, q query) []byte {
	inLog := g.hasLogs() && g.favourite != g.w.Correct()[0]
	if q.Kind != register.Send || inLog != (q.Instance == 0) || !inLog && !g.underWay(q.Instance) {
		return g.help(q)
	}
	slot := wire.Slot{Instance: q.Instance, Sender: q.Owner}
	if inLog {
		slot.TS = g.logLength(q.Owner) + 1
	}
	return g.flood().Item(slot, slot.TS).Encode()
}

// offenceToOne equivocates, so that the offended process passes over conflicts and votes that the others see.
func offenceToOne(g *Gang, q query) []byte {
	if q.reader == g.w.Correct()[0] && !g.w.Offenders(q.reader).Has(q.Owner) {
		return []byte("garbage")
	}
	return equivocation(g, q)
}
