package broadcast

import (
	"errors"
	"iter"
	"slices"

	"byzlin/impl/register"
	"byzlin/internal/algo/process"
	"byzlin/internal/algo/wire"
)

// claim is a well-formed message in somebody's cell. Signatures are dear, so they are checked only when the process is about to act on it.
// A flaw, whenever it is found, is blamed on the cell's owner.
type claim struct {
	wire.Message
	p     *process.Process
	owner int
	kind  register.Kind
}

// readClaims reads a slot's cells of one kind at the other processes, and leaves out those that are empty or malformed.
func (b *Object) readClaims(kind register.Kind, slot wire.Slot, except ...int) iter.Seq[claim] {
	return func(yield func(claim) bool) {
		for owner, data := range b.p.ReadOthers(kind, slot, except...) {
			if c, ok := b.parse(owner, kind, slot, data); ok && !yield(c) {
				return
			}
		}
	}
}

func (b *Object) parse(owner int, kind register.Kind, slot wire.Slot, data []byte) (_ claim, ok bool) {
	if data == nil {
		return claim{}, false
	}
	m, flaw := b.p.Codec.ParseCell(owner, kind, slot, data)
	if flaw == nil && kind == register.Deliver && !b.p.Rules.Certifies(m.Signers()) {
		flaw = errors.New("its signers make no certificate")
	}
	b.p.Blame(owner, kind, flaw)
	return claim{m, b.p, owner, kind}, flaw == nil
}

func (c *claim) verify() bool {
	m, flaw := c.p.Codec.Verify(c.Message)
	c.p.Blame(c.owner, c.kind, flaw)
	c.Digest = m.Digest
	return flaw == nil
}

// verify checks a task's message, once, and drops one that is badly signed or too long to be of use. It reports whether the task stands.
func (b *Object) verify(t *task) bool {
	if t.stage == heard && !t.verified {
		c := claim{t.Message, b.p, t.Sender, register.Send}
		if b.p.Codec.Oversized(c.Message) {
			b.p.Blame(c.owner, c.kind, wire.ErrTooLarge)
		} else if c.verify() {
			t.Message, t.verified = c.Message, true
			return true
		}
		t.stage = nothing
	}
	return t.stage != nothing
}

// FindMessage reads the send cells, and verifies them until one holds a message.
func (b *Object) FindMessage() bool {
	b.Listen()
	return slices.ContainsFunc(b.tasks, b.verify)
}
