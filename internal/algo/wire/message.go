package wire

import (
	"golang.org/x/crypto/blake2b"
	"golang.org/x/crypto/cryptobyte"

	"byzlin/impl/register"
)

// Slot is the place of one message: at most one value is ever delivered for it.
type Slot struct {
	Instance uint64
	Sender   int
	TS       uint64
}

// SlotOf is the slot that an echo, ready or deliver cell is for. That of any other cell has only an instance.
func SlotOf(cell register.Cell) Slot { return Slot{cell.Instance, cell.Sender, cell.TS} }

// Message is a value that its sender signed for a slot, with any ready signatures on it.
// Send and echo cells hold it with no vote, a ready cell with one, and a deliver cell with a certificate.
type Message struct {
	Slot
	Value  []byte
	Digest Digest // of Value, once it is signed or verified
	Sig    Signature
	Votes  []Vote
}

// Vote is a ready signature.
type Vote struct {
	Signer int
	Sig    Signature
}

// With returns the message with just these votes.
func (m Message) With(votes ...Vote) Message {
	m.Votes = votes
	return m
}

// Signers lists who made the votes, repeats included.
func (m Message) Signers() []int {
	signers := make([]int, len(m.Votes))
	for i, vote := range m.Votes {
		signers[i] = vote.Signer
	}
	return signers
}

// Encode gives the bytes of a cell.
func (m Message) Encode() []byte {
	b := newBuilder(messageOverhead + len(m.Value) + len(m.Votes)*voteSize)
	m.addTo(b)
	return b.BytesOrPanic()
}

func (m Message) addTo(b *cryptobyte.Builder) {
	b.AddUint64(m.TS)
	b.AddBytes(m.Sig[:])
	addBytes(b, m.Value)
	b.AddUint8(uint8(len(m.Votes)))
	for _, vote := range m.Votes {
		b.AddUint8(uint8(vote.Signer))
		b.AddBytes(vote.Sig[:])
	}
}

// SignMessage signs a value for one of the codec's own slots.
func (c *Codec) SignMessage(instance, ts uint64, value []byte) Message {
	m := Message{Slot: Slot{instance, c.self, ts}, Value: value, Digest: blake2b.Sum256(value)}
	m.Sig = c.sign(c.statement(asMessage, m.Slot, m.Digest))
	return m
}

// SignReady votes for the value of m. The vote does not cover m.Sig: a Byzantine sender can make many.
func (c *Codec) SignReady(m Message) Vote {
	return Vote{c.self, c.sign(c.statement(asReady, m.Slot, m.Digest))}
}

// ParseSend parses the send cell of a sender.
func (c *Codec) ParseSend(instance uint64, sender int, data []byte) (Message, error) {
	return c.ParseCell(sender, register.Send, Slot{Instance: instance}, data)
}

// ParseCell parses a send, echo, ready or deliver cell. A send cell names its own slot, but for the instance.
func (c *Codec) ParseCell(owner int, kind register.Kind, slot Slot, data []byte) (Message, error) {
	if s := cryptobyte.String(data); kind == register.Send && s.ReadUint64(&slot.TS) {
		slot.Sender = owner
	}
	m, err := c.Parse(slot, data)
	fits := kind == register.Deliver || len(m.Votes) == 0
	if kind == register.Ready {
		fits = len(m.Votes) == 1 && m.Votes[0].Signer == owner
	}
	if err == nil && !fits {
		return Message{}, ErrMisplaced
	}
	return m, err
}

// DecodeCell decodes a send, echo, ready or deliver cell.
func (c *Codec) DecodeCell(cell register.Cell, data []byte) (Message, error) {
	return c.verified(c.ParseCell(cell.Owner, cell.Kind, SlotOf(cell), data))
}

// DecodeSend decodes the send cell of a sender.
func (c *Codec) DecodeSend(instance uint64, sender int, data []byte) (Message, error) {
	return c.verified(c.ParseSend(instance, sender, data))
}

// DecodeReady decodes the ready cell of an owner.
func (c *Codec) DecodeReady(slot Slot, owner int, data []byte) (Message, error) {
	return c.verified(c.ParseCell(owner, register.Ready, slot, data))
}

// DecodeDeliver decodes a deliver cell.
func (c *Codec) DecodeDeliver(slot Slot, data []byte) (Message, error) {
	return c.verified(c.Parse(slot, data))
}

// Parse parses a message with any number of votes. Its Digest is not set.
func (c *Codec) Parse(slot Slot, data []byte) (Message, error) {
	s := cryptobyte.String(data)
	m, err := c.readMessage(&s, slot.Instance, slot.Sender)
	switch {
	case err != nil:
		return Message{}, err
	case !s.Empty():
		return Message{}, ErrEncoding
	case m.Slot != slot:
		return Message{}, ErrMisplaced
	}
	return m, nil
}

func (c *Codec) readMessage(s *cryptobyte.String, instance uint64, sender int) (Message, error) {
	m := Message{Slot: Slot{Instance: instance, Sender: sender}}
	var votes uint8
	if !s.ReadUint64(&m.TS) || !s.CopyBytes(m.Sig[:]) || !readBytes(s, &m.Value) || !s.ReadUint8(&votes) {
		return m, ErrEncoding
	}
	if len(m.Value) > c.maxValue(m.Slot) || int(votes) > c.n {
		return m, ErrTooLarge
	}
	m.Votes = make([]Vote, votes)
	for i := range m.Votes {
		var signer uint8
		if !s.ReadUint8(&signer) || !c.isProcess(signer) || !s.CopyBytes(m.Votes[i].Sig[:]) {
			return m, ErrEncoding
		}
		m.Votes[i].Signer = int(signer)
	}
	return m, nil
}

func (c *Codec) verified(m Message, err error) (Message, error) {
	if err != nil {
		return Message{}, err
	}
	return c.Verify(m)
}

// Verify checks the signatures of a parsed message, and sets its Digest.
func (c *Codec) Verify(m Message) (Message, error) {
	m.Digest = blake2b.Sum256(m.Value)
	if !c.verify(m.Sender, c.statement(asMessage, m.Slot, m.Digest), m.Sig) {
		return Message{}, ErrSignature
	}
	if len(m.Votes) == 0 {
		return m, nil
	}
	ready := c.statement(asReady, m.Slot, m.Digest)
	for _, vote := range m.Votes {
		if !c.verify(vote.Signer, ready, vote.Sig) {
			return Message{}, ErrSignature
		}
	}
	return m, nil
}
