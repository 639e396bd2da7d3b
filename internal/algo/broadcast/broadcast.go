// Package broadcast is Algorithm 1 of the paper. Its spec is spec/broadcast/Broadcast.tla.
//
// The paper's sets echo, ready and deliver are stored as one write-once cell for each slot,
// so no step's cost grows with history.
package broadcast

import (
	"bytes"
	"context"
	"errors"
	"slices"

	"byzlin/impl/register"
	"byzlin/internal/algo/process"
	"byzlin/internal/algo/wire"
)

// Policy lets the object above the broadcast hold messages back. What it refuses is tried again on later passes.
type Policy interface {
	// MayEcho is asked before the message is verified.
	MayEcho(m wire.Message) bool
	// MaySignReady is asked after the echoes have been read.
	MaySignReady() bool
}

// Unrestricted is the Policy of a broadcast that stands alone.
type Unrestricted struct{}

// MayEcho implements Policy.
func (Unrestricted) MayEcho(wire.Message) bool { return true }

// MaySignReady implements Policy.
func (Unrestricted) MaySignReady() bool { return true }

// Object is one process's part in one broadcast object.
type Object struct {
	p        *process.Process
	regs     process.Registers
	policy   Policy
	instance uint64
	work     []*work // by sender
}

// work is a process's progress on the message that it last saw in a sender's send cell.
type work struct {
	sent    []byte
	message wire.Message
	stage   stage
	votes   []wire.Vote
	// disputed says that the sender has signed two values. It is owed no delivery, so any other value holds it up, unverified.
	disputed bool
}

type stage int

const (
	nothing stage = iota // the send cell is empty or garbage
	claimed              // parsed, and not verified until that matters
	heard
	echoed
	ready
	finished // delivered, or the process has echoed another value for the slot
)

// Open resumes from the process's own send cell.
//
// Spec: Broadcast.Restart.
func Open(p *process.Process, regs process.Registers, instance uint64, policy Policy) *Object {
	b := &Object{p: p, regs: regs, policy: policy, instance: instance, work: make([]*work, p.N+1)}
	for sender := range b.work {
		b.work[sender] = new(work)
	}
	if sent := regs.Read(p.Cell(register.Send, wire.Slot{Instance: instance}))[0]; sent != nil {
		process.Own(p.Codec.DecodeSend(instance, p.ID, sent))
		b.hear(p.ID, sent)
	}
	return b
}

// Latest is the message last seen in a sender's send cell. That of another process may not be verified.
func (b *Object) Latest(sender int) (wire.Message, bool) {
	return b.work[sender].message, b.work[sender].stage != nothing
}

// Send starts a broadcast. The process must have delivered its previous message, and not have used ts.
//
// Spec: Broadcast.Send, RetiringBroadcast.SendInInstance.
func (b *Object) Send(ts uint64, value []byte) {
	m := b.p.Codec.SignMessage(b.instance, ts, value)
	sent := m.Encode()
	b.regs.Write(b.p.Cell(register.Send, wire.Slot{Instance: b.instance}), sent)
	b.work[b.p.ID] = &work{sent: sent, message: m, stage: heard} // a pass that is under way keeps the old one
}

// AwaitDelivery returns once the process has delivered the last message that it sent.
//
// Spec: Broadcast.ReturnBroadcast.
func (b *Object) AwaitDelivery(ctx context.Context) error {
	own := b.work[b.p.ID]
	if own.stage == nothing || own.stage == finished {
		return nil
	}
	return b.p.Await(ctx, func() bool { return own.stage == finished || b.copyCertificate(own.message.Slot) != nil })
}

// Deliver returns the certified message of a slot, or nil if nobody has delivered one.
//
// Spec: Broadcast.ReturnDeliver.
func (b *Object) Deliver(sender int, ts uint64) *wire.Message {
	b.p.Serve()
	return b.Fetch(sender, ts)
}

// Fetch is Deliver without the pass of helping.
func (b *Object) Fetch(sender int, ts uint64) *wire.Message {
	if m := b.Delivered(sender, ts); m != nil {
		return m
	}
	return b.copyCertificate(wire.Slot{Instance: b.instance, Sender: sender, TS: ts})
}

// Delivered looks in the process's own deliver cell only.
func (b *Object) Delivered(sender int, ts uint64) *wire.Message {
	slot := wire.Slot{Instance: b.instance, Sender: sender, TS: ts}
	data := b.regs.Read(b.p.Cell(register.Deliver, slot))[0]
	if data == nil {
		return nil
	}
	m := process.Own(b.p.Codec.Parse(slot, data))
	return &m
}

// copyCertificate takes a certificate from any other process. It writes it to its own cell before
// anybody acts on it, since a Byzantine process can hide what it showed.
//
// Spec: Broadcast.ReadDeliver, RetiringBroadcast.ReadDeliverInInstance.
func (b *Object) copyCertificate(slot wire.Slot) *wire.Message {
	cells := b.p.Others(register.Deliver, slot)
	for i, data := range b.regs.Read(cells...) {
		if data == nil {
			continue
		}
		if m, err := b.certificate(slot, data); b.sound(cells[i], err) {
			b.writeDeliver(m)
			return &m
		}
	}
	return nil
}

var errNoCertificate = errors.New("its signers make no certificate")

func (b *Object) certificate(slot wire.Slot, data []byte) (wire.Message, error) {
	m, err := b.p.Codec.Parse(slot, data)
	if err != nil {
		return m, err
	}
	if !b.p.Rules.Certifies(m.Signers()) {
		return m, errNoCertificate
	}
	return b.p.Codec.Verify(m)
}

// sound blames the owner of a cell for any fault that was found in it.
func (b *Object) sound(cell register.Cell, fault error) bool {
	if fault != nil {
		b.p.Blame(cell.Owner, cell.Kind, fault)
	}
	return fault == nil
}

// Spec: Broadcast.WriteDeliver, RetiringBroadcast.WriteDeliverInInstance.
func (b *Object) writeDeliver(m wire.Message) {
	b.regs.Write(b.p.Cell(register.Deliver, m.Slot), m.Encode())
	if w := b.work[m.Sender]; w.stage != nothing && w.message.Slot == m.Slot {
		w.stage = finished
	}
}

// Refresh takes every sender's latest message through as many stages as it can.
func (b *Object) Refresh() {
	b.Listen()
	for sender := 1; sender <= b.p.N; sender++ {
		if w := b.work[sender]; !w.bulky() {
			b.advance(w)
		}
	}
	// Each process starts with another sender, so that some find a certificate by the time they come to a message.
	for i := range b.p.N {
		if w := b.work[(b.p.ID-1+i)%b.p.N+1]; w.bulky() {
			b.advance(w)
		}
	}
}

// Echo, ready and deliver each hold the value. Above this size, a read that may spare two of them is worth its time.
const bulkyValue = 32 << 10

func (w *work) bulky() bool { return len(w.message.Value) > bulkyValue }

func (b *Object) needsHelp(w *work) bool {
	return !w.bulky() || b.copyCertificate(w.message.Slot) == nil
}

func (b *Object) advance(w *work) {
	if (w.stage == claimed || w.stage == heard) && b.policy.MayEcho(w.message) && b.credible(w) && b.needsHelp(w) {
		b.echo(w)
	}
	if w.stage == echoed && b.needsHelp(w) && !b.conflictingEcho(w) && b.policy.MaySignReady() {
		b.signReady(w)
	}
	if w.stage == ready && b.gatherVotes(w) && !b.conflictingEcho(w) {
		b.writeDeliver(w.message.With(w.votes...))
	}
}

// Listen reads the others' send cells.
//
// Spec: Broadcast.ReadSend, RetiringBroadcast.ReadSendInInstance.
func (b *Object) Listen() {
	cells := b.p.Others(register.Send, wire.Slot{Instance: b.instance})
	for i, sent := range b.regs.Read(cells...) {
		b.hear(cells[i].Owner, sent)
	}
}

// HeardAny reports whether any send cell held a message when it was last read.
func (b *Object) HeardAny() bool {
	for sender := 1; sender <= b.p.N; sender++ {
		if b.credible(b.work[sender]) {
			return true
		}
	}
	return false
}

func (b *Object) hear(sender int, sent []byte) {
	w := b.work[sender]
	if bytes.Equal(sent, w.sent) {
		return
	}
	if *w = (work{sent: sent}); sent == nil {
		return
	}
	m, err := b.p.Codec.ParseSend(b.instance, sender, sent)
	if err != nil {
		b.p.Blame(sender, register.Send, err)
		return
	}
	// The process may have met this slot before: ahead of a restart, or because a Byzantine sender shows it again.
	own := b.regs.Read(b.p.Cell(register.Echo, m.Slot), b.p.Cell(register.Ready, m.Slot), b.p.Cell(register.Deliver, m.Slot))
	w.message = m
	switch echo, vote, delivered := own[0], own[1], own[2]; {
	case delivered != nil: // its value may be another: an earlier release could sign two for a slot of its own
		w.message, w.stage = process.Own(b.p.Codec.Parse(m.Slot, delivered)), finished
	case echo == nil:
		w.stage = claimed
	case !bytes.Equal(process.Own(b.p.Codec.Parse(m.Slot, echo)).Value, m.Value):
		w.stage = finished
	case !b.verify(w):
	case vote == nil:
		w.stage = echoed
	default:
		w.stage, w.votes = ready, process.Own(b.p.Codec.Parse(m.Slot, vote)).Votes
	}
}

// credible reports whether a sender's message is one to act on. It settles a claim.
func (b *Object) credible(w *work) bool {
	if w.stage == claimed {
		w.stage = nothing
		if b.p.Codec.Oversized(w.message) {
			b.p.Blame(w.message.Sender, register.Send, wire.ErrTooLarge)
		} else if b.verify(w) {
			w.stage = heard
		}
	}
	return w.stage != nothing
}

func (b *Object) verify(w *work) bool {
	m, err := b.p.Codec.Verify(w.message)
	if err != nil {
		b.p.Blame(w.message.Sender, register.Send, err)
		return false
	}
	w.message = m
	return true
}

// Spec: Broadcast.Echo.
func (b *Object) echo(w *work) {
	b.regs.Write(b.p.Cell(register.Echo, w.message.Slot), w.sent)
	w.stage = echoed
}

// conflictingEcho compares values, not bytes: a Byzantine sender can make many signatures for one value.
//
// Spec: Broadcast.ReadEcho, RetiringBroadcast.ReadEchoInInstance.
func (b *Object) conflictingEcho(w *work) bool {
	cells := b.p.Others(register.Echo, w.message.Slot)
	for i, data := range b.regs.Read(cells...) {
		if data == nil {
			continue
		}
		other, err := b.p.Codec.ParseEcho(w.message.Slot, data)
		if !b.sound(cells[i], err) || bytes.Equal(other.Value, w.message.Value) {
			continue
		}
		if !w.disputed {
			_, err := b.p.Codec.Verify(other)
			w.disputed = b.sound(cells[i], err)
		}
		if w.disputed {
			return true
		}
	}
	return false
}

// Spec: Broadcast.SignReady.
func (b *Object) signReady(w *work) {
	vote := b.p.Codec.SignReady(w.message)
	b.regs.Write(b.p.Cell(register.Ready, w.message.Slot), w.message.With(vote).Encode())
	w.stage, w.votes = ready, []wire.Vote{vote}
}

// gatherVotes reports whether the process holds a certificate. It verifies no more signatures than one needs.
//
// Spec: Broadcast.ReadReady, RetiringBroadcast.ReadReadyInInstance.
func (b *Object) gatherVotes(w *work) bool {
	signers := w.message.With(w.votes...).Signers()
	if b.p.Rules.Certifies(signers) {
		return true
	}
	cells := slices.DeleteFunc(b.p.Others(register.Ready, w.message.Slot), func(cell register.Cell) bool {
		return slices.Contains(signers, cell.Owner)
	})
	for i, data := range b.regs.Read(cells...) {
		if data == nil {
			continue
		}
		m, err := b.p.Codec.ParseReady(w.message.Slot, cells[i].Owner, data)
		if !b.sound(cells[i], err) || !bytes.Equal(m.Value, w.message.Value) {
			continue
		}
		if _, err := b.p.Codec.Verify(m); !b.sound(cells[i], err) {
			continue
		}
		w.votes, signers = append(w.votes, m.Votes[0]), append(signers, cells[i].Owner)
		if b.p.Rules.Certifies(signers) {
			return true
		}
	}
	return false
}
