package attack

import (
	"bytes"
	"slices"

	"byzlin/impl/register"
	"byzlin/internal/algo/wire"
)

// memory is how many instances, timestamps and old contents the gang keeps, so that a long run needs no more space.
const memory = 8

// knowledge is what the gang has read in registers, and what it has said.
type knowledge struct {
	reader *wire.Codec
	boards map[uint64]*board
	newest wire.Array // the supremum of all collected arrays
	past   [register.Saved + 1][][]byte
	proofs map[uint64][]byte // as last worked out, by instance
}

// board holds the messages of one broadcast object.
type board struct {
	slots  map[wire.Slot][]*message
	latest []uint64 // by sender
}

// message is a signed value, with the votes that correct processes have written for it.
type message struct {
	wire.Message
	votes []wire.Vote
}

// trusting saves verifying what correct processes wrote.
type trusting struct{ wire.Keys }

func (trusting) Verify(int, wire.Digest, wire.Signature) bool { return true }

func newKnowledge(scope wire.Scope) knowledge {
	return knowledge{
		reader: wire.NewCodec(scope, 0, trusting{}), boards: map[uint64]*board{},
		newest: make(wire.Array, scope.Group.N()), proofs: map[uint64][]byte{},
	}
}

// Observe implements world.Adversary.
func (k *knowledge) Observe(cell register.Cell, data []byte) {
	if len(data) == 0 {
		return
	}
	k.keep(cell.Kind, data)
	switch cell.Kind {
	case register.Send:
		if m, err := k.reader.DecodeSend(cell.Instance, cell.Owner, data); err == nil {
			k.learn(m)
			k.board(m.Instance).latest[m.Sender] = m.TS
		}
	case register.Ready:
		if m, err := k.reader.DecodeReady(query{Cell: cell}.slot(), cell.Owner, data); err == nil {
			known := k.learn(m)
			known.votes = append(known.votes, m.Votes...)
			clear(k.proofs)
		}
	case register.Collected:
		if a, err := k.reader.DecodeArray(data); err == nil {
			k.newest = k.newest.Join(a)
		}
	case register.Echo, register.Deliver, register.Saved: // they hold no signature that is new
	}
}

func (k *knowledge) keep(kind register.Kind, data []byte) {
	past := k.past[kind]
	if data != nil && !slices.ContainsFunc(past, func(old []byte) bool { return bytes.Equal(old, data) }) {
		k.past[kind] = append(past[max(0, len(past)+1-memory):], data)
	}
}

func (k *knowledge) board(instance uint64) *board {
	b := k.boards[instance]
	if b == nil {
		b = &board{slots: map[wire.Slot][]*message{}, latest: make([]uint64, len(k.newest)+1)}
		for old := range k.boards {
			if old != 0 && old+memory < instance {
				delete(k.boards, old)
			}
		}
		k.boards[instance] = b
	}
	return b
}

func (k *knowledge) learn(m wire.Message) *message {
	slots := k.board(m.Instance).slots
	for _, known := range slots[m.Slot] {
		if known.Digest == m.Digest {
			return known
		}
	}
	known := &message{Message: m.With()}
	slots[m.Slot] = append(slots[m.Slot], known)
	if m.Instance == 0 && m.TS > memory {
		delete(slots, wire.Slot{Sender: m.Sender, TS: m.TS - memory})
	}
	return known
}

func (k *knowledge) known(slot wire.Slot) []*message { return k.board(slot.Instance).slots[slot] }

// underWay reports whether anybody has sent a message in an instance. The first one draws all the others in.
func (k *knowledge) underWay(instance uint64) bool { return len(k.board(instance).slots) > 0 }

// reports lists what a process has reported in an instance, in order.
func (k *knowledge) reports(instance uint64, sender int) []wire.Set {
	var sets []wire.Set
	for slot := (wire.Slot{Instance: instance, Sender: sender, TS: 1}); len(k.known(slot)) > 0; slot.TS++ {
		set, _ := k.reader.DecodeReport(k.known(slot)[0].Value)
		sets = append(sets, set)
	}
	return sets
}

// lastReport is the empty set if there is none.
func (k *knowledge) lastReport(instance uint64, sender int) wire.Set {
	if sets := k.reports(instance, sender); len(sets) > 0 {
		return sets[len(sets)-1]
	}
	return 0
}

// certifiable reports whether the gang's votes would complete a certificate.
func (g *Gang) certifiable(m *message) bool {
	signers := g.members
	for _, vote := range m.votes {
		signers = signers.With(vote.Signer)
	}
	return signers.Len() > g.f
}

// certified finds the message of a slot that the gang can certify, or nil.
func (g *Gang) certified(slot wire.Slot) *message {
	if at := slices.IndexFunc(g.known(slot), g.certifiable); at >= 0 {
		return g.known(slot)[at]
	}
	return nil
}

// vouch puts the members' votes on a message, which are too few for a certificate.
func (g *Gang) vouch(m wire.Message) wire.Message {
	var votes []wire.Vote
	for _, b := range g.members.Members() {
		votes = append(votes, g.crooks[b].codec.SignReady(m))
	}
	return m.With(votes...)
}

func (g *Gang) certificate(m *message) wire.Message {
	certified := g.vouch(m.Message)
	for _, vote := range m.votes {
		if len(certified.Votes) <= g.f && !slices.Contains(certified.Signers(), vote.Signer) {
			certified.Votes = append(certified.Votes, vote)
		}
	}
	return certified
}

// proofOf gathers a set's start messages and a majority's reports up to it. It does not check that those grow.
func (g *Gang) proofOf(instance uint64, set wire.Set) (wire.Proof, bool) {
	var parts []*message
	for _, sender := range set.Members() {
		parts = append(parts, g.certified(wire.Slot{Instance: instance, Sender: sender}))
	}
	reporters := 0
	for sender := 1; sender <= g.n && reporters <= g.n/2; sender++ {
		var chain []*message
		for slot := (wire.Slot{Instance: instance, Sender: sender, TS: 1}); g.certified(slot) != nil; slot.TS++ {
			if chain = append(chain, g.certified(slot)); bytes.Equal(g.certified(slot).Value, set.Encode()) {
				parts, reporters = append(parts, chain...), reporters+1
				break
			}
		}
	}
	if set == 0 || reporters <= g.n/2 || slices.Contains(parts, nil) {
		return wire.Proof{}, false
	}
	proof := wire.Proof{Instance: instance, Senders: set}
	for _, m := range parts {
		proof.Messages = append(proof.Messages, g.certificate(m))
	}
	return proof, true
}

// anyProof gives the bytes of a proof of the instance, or nil if the gang can make none.
func (g *Gang) anyProof(instance uint64) []byte {
	data, tried := g.proofs[instance]
	if tried {
		return data
	}
	for _, set := range g.correctReports(instance) {
		if proof, ok := g.proofOf(instance, set); ok {
			data = proof.Encode()
		}
	}
	g.proofs[instance] = data
	return data
}

// correctReports lists the sets that correct processes have reported, the smallest first.
func (g *Gang) correctReports(instance uint64) []wire.Set {
	var sets []wire.Set
	for _, p := range g.w.Correct() {
		sets = append(sets, g.reports(instance, p)...)
	}
	slices.Sort(sets)
	return slices.Compact(sets)
}
