package broadcast

import (
	"bytes"

	"byzlin/impl/register"
	"byzlin/internal/algo/process"
	"byzlin/internal/algo/wire"
)

// task is the message last seen in a sender's send cell. It remembers what the guide's Python looks up in the process's own cells.
type task struct {
	wire.Message        // with the ready signatures gathered so far
	sent         []byte // as it was in the cell
	stage        stage
	verified     bool
	disputed     bool // the sender has signed two values, so any other value holds this one up, unverified
}

type stage int

const (
	nothing stage = iota // the send cell is empty or garbage
	heard
	echoed
	ready
	finished // delivered, or the process has echoed another value for the slot
)

// Opener is Open, or a wrapper around it.
type Opener func(p *process.Process, own process.Registers, instance uint64, policy Policy) *Object

// Open resumes from the process's own send cell.
//
// Spec: Broadcast.Restart.
func Open(p *process.Process, own process.Registers, instance uint64, policy Policy) *Object {
	b := &Object{p, own, policy, instance, make([]*task, p.N+1)}
	for sender := range b.tasks {
		b.tasks[sender] = new(task)
	}
	if sent := own.Read(p.Cell(register.Send, wire.Slot{Instance: instance}))[0]; sent != nil {
		process.Own(p.Codec.DecodeSend(instance, p.ID, sent))
		b.hear(p.ID, sent)
	}
	return b
}

// Latest is the message last seen in a sender's send cell. That of another process may not be verified.
func (b *Object) Latest(sender int) (wire.Message, bool) {
	return b.tasks[sender].Message, b.tasks[sender].stage != nothing
}

// Delivered is the message in the process's own deliver cell, or nil.
func (b *Object) Delivered(sender int, ts uint64) *wire.Message {
	slot := wire.Slot{Instance: b.instance, Sender: sender, TS: ts}
	if data := b.own.Read(b.p.Cell(register.Deliver, slot))[0]; data != nil {
		return new(process.Own(b.p.Codec.Parse(slot, data)))
	}
	return nil
}

// hear starts a task for new contents of a send cell. The process may have met the slot before, ahead of
// a restart or because a Byzantine sender shows it again, so its own cells say at which stage.
func (b *Object) hear(sender int, sent []byte) {
	t := b.tasks[sender]
	if bytes.Equal(sent, t.sent) {
		return
	}
	*t = task{sent: sent}
	m, ok := b.parse(sender, register.Send, wire.Slot{Instance: b.instance}, sent)
	if !ok {
		return
	}
	own := b.own.Read(b.p.Cell(register.Echo, m.Slot), b.p.Cell(register.Ready, m.Slot), b.p.Cell(register.Deliver, m.Slot))
	mine := func(data []byte) wire.Message { return process.Own(b.p.Codec.Parse(m.Slot, data)) }
	switch echo, vote, certificate := own[0], own[1], own[2]; {
	case certificate != nil: // its value may be another: an earlier release could sign two for a slot of its own
		m.Message, t.stage = mine(certificate), finished
	case echo == nil:
		t.stage = heard
	case !bytes.Equal(mine(echo).Value, m.Value):
		t.stage = finished
	case !m.verify():
	case vote == nil:
		t.stage = echoed
	default:
		m.Votes, t.stage = mine(vote).Votes, ready
	}
	t.Message = m.Message
}
