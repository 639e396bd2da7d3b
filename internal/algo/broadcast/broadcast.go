// Package broadcast is Algorithm 1 of the paper, with one write-once cell for each slot in place of its growing sets.
// This file follows the Python in docs/implementing.md, and its spec is spec/broadcast/Broadcast.tla.
package broadcast

import (
	"bytes"
	"context"

	"byzlin/impl/register"
	"byzlin/internal/algo/process"
	"byzlin/internal/algo/wire"
)

// Policy lets the object above the broadcast hold messages back. What it refuses is tried again on later passes.
type Policy interface {
	MayEcho(m wire.Message) bool // asked before the message is verified
	MaySignReady() bool          // asked after the echoes have been read
}

// Object is one process's part in one broadcast object.
type Object struct {
	p        *process.Process
	own      process.Registers
	policy   Policy
	instance uint64
	tasks    []*task // for each sender, the latest message and how far the process has got with it
}

// Broadcast returns once the process has delivered the value. It calls commit just before the step that cannot be undone.
func (b *Object) Broadcast(ctx context.Context, ts uint64, value []byte, commit func() error) error {
	if err := b.AwaitDelivery(ctx); err != nil { // of a broadcast that was cut short
		return err
	}
	if err := commit(); err != nil {
		return err
	}
	b.Send(ts, value)
	return b.AwaitDelivery(ctx)
}

// Send starts a broadcast. The process must have delivered its previous message, and not have used ts.
//
// Spec: Broadcast.Send, RetiringBroadcast.SendInInstance.
func (b *Object) Send(ts uint64, value []byte) {
	m := b.p.Codec.SignMessage(b.instance, ts, value)
	t := &task{Message: m, sent: m.Encode(), stage: heard, verified: true}
	b.own.Write(b.p.Cell(register.Send, wire.Slot{Instance: b.instance}), t.sent)
	b.tasks[b.p.ID] = t
}

// AwaitDelivery serves until the process has delivered the last message that it sent.
//
// Spec: Broadcast.ReturnBroadcast.
func (b *Object) AwaitDelivery(ctx context.Context) error {
	t := b.tasks[b.p.ID]
	if t.stage == nothing || t.stage == finished {
		return nil
	}
	return b.p.Await(ctx, func() bool { return t.stage == finished || b.copyCertificate(t.Slot) != nil })
}

// Deliver helps the others once, and then fetches.
//
// Spec: Broadcast.ReturnDeliver.
func (b *Object) Deliver(sender int, ts uint64) *wire.Message {
	b.p.Serve()
	return b.Fetch(sender, ts)
}

// Fetch returns the certified message of a slot, or nil if nobody has delivered one.
func (b *Object) Fetch(sender int, ts uint64) *wire.Message {
	if m := b.Delivered(sender, ts); m != nil {
		return m
	}
	return b.copyCertificate(wire.Slot{Instance: b.instance, Sender: sender, TS: ts})
}

// copyCertificate writes another's certificate to the process's own cell before it returns it, since a Byzantine process may hide it again.
//
// Spec: Broadcast.ReadDeliver, RetiringBroadcast.ReadDeliverInInstance.
func (b *Object) copyCertificate(slot wire.Slot) *wire.Message {
	for certificate := range b.readClaims(register.Deliver, slot) {
		if certificate.verify() {
			b.writeDeliver(certificate.Message)
			return &certificate.Message
		}
	}
	return nil
}

// Serve helps with the latest message of every sender.
func (b *Object) Serve() {
	b.Listen()
	b.shortFirst(b.help)
}

// help takes a message through as many stages as it can.
func (b *Object) help(t *task) {
	if t.stage == heard {
		b.echo(t)
	}
	if t.stage == echoed {
		b.signReady(t)
	}
	if t.stage == ready && b.gatherVotes(t) && !b.findConflict(t) {
		b.writeDeliver(t.Message)
	}
}

// Spec: Broadcast.ReadSend, RetiringBroadcast.ReadSendInInstance.
func (b *Object) Listen() {
	for sender, sent := range b.p.ReadOthers(register.Send, wire.Slot{Instance: b.instance}) {
		b.hear(sender, sent)
	}
}

// Spec: Broadcast.Echo.
func (b *Object) echo(t *task) {
	if !b.policy.MayEcho(t.Message) || !b.verify(t) || b.copyIfLong(t) {
		return
	}
	b.own.Write(b.p.Cell(register.Echo, t.Slot), t.sent)
	t.stage = echoed
}

// signReady reads the echoes after the process has written its own. So of two processes that echo different values, one sees the conflict.
//
// Spec: Broadcast.SignReady.
func (b *Object) signReady(t *task) {
	if b.copyIfLong(t) || b.findConflict(t) || !b.policy.MaySignReady() {
		return
	}
	t.Votes = []wire.Vote{b.p.Codec.SignReady(t.Message)}
	b.own.Write(b.p.Cell(register.Ready, t.Slot), t.Encode())
	t.stage = ready
}

// findConflict compares values, not bytes: a Byzantine sender can make many signatures for one value.
//
// Spec: Broadcast.ReadEcho, RetiringBroadcast.ReadEchoInInstance.
func (b *Object) findConflict(t *task) bool {
	for echo := range b.readClaims(register.Echo, t.Slot) {
		if !bytes.Equal(echo.Value, t.Value) && (t.disputed || echo.verify()) {
			t.disputed = true
			return true
		}
	}
	return false
}

// gatherVotes adds the others' ready signatures to the message, and reports whether they make a certificate.
//
// Spec: Broadcast.ReadReady, RetiringBroadcast.ReadReadyInInstance.
func (b *Object) gatherVotes(t *task) bool {
	if b.p.Rules.Certifies(t.Signers()) {
		return true
	}
	for vote := range b.readClaims(register.Ready, t.Slot, t.Signers()...) {
		if bytes.Equal(vote.Value, t.Value) && vote.verify() {
			if t.Votes = append(t.Votes, vote.Votes...); b.p.Rules.Certifies(t.Signers()) {
				return true
			}
		}
	}
	return false
}

// Spec: Broadcast.WriteDeliver, RetiringBroadcast.WriteDeliverInInstance.
func (b *Object) writeDeliver(m wire.Message) {
	b.own.Write(b.p.Cell(register.Deliver, m.Slot), m.Encode())
	if t := b.tasks[m.Sender]; t.stage != nothing && t.Slot == m.Slot {
		t.stage = finished
	}
}

// Unrestricted is the Policy of a broadcast that stands alone.
type Unrestricted struct{}

func (Unrestricted) MayEcho(wire.Message) bool { return true }
func (Unrestricted) MaySignReady() bool        { return true }
