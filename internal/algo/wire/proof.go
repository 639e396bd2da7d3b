package wire

import (
	"encoding/binary"
	"math/bits"

	"golang.org/x/crypto/cryptobyte"

	"byzlin/impl/register"
)

// Set is a set of processes, with bit p-1 for process p.
type Set uint64

// With adds a process.
func (s Set) With(p int) Set { return s | 1<<(p-1) }

// Has reports whether p is a member.
func (s Set) Has(p int) bool { return s.With(p) == s }

// Len counts the members.
func (s Set) Len() int { return bits.OnesCount64(uint64(s)) }

// Members lists them in order.
func (s Set) Members() []int {
	members := make([]int, 0, s.Len())
	for ; s != 0; s &= s - 1 {
		members = append(members, bits.TrailingZeros64(uint64(s))+1)
	}
	return members
}

// Encode gives the value of a report.
func (s Set) Encode() []byte { return binary.BigEndian.AppendUint64(nil, uint64(s)) }

// DecodeReport decodes the value of a report.
func (c *Codec) DecodeReport(value []byte) (Set, error) {
	if len(value) != reportSize || binary.BigEndian.Uint64(value)>>c.n != 0 {
		return 0, ErrEncoding
	}
	return Set(binary.BigEndian.Uint64(value)), nil
}

// Proof claims that the start messages of Senders make a result of an instance. It is the content of a saved cell.
type Proof struct {
	Instance uint64
	// Left is the instance that the owner was in when it saved the proof, so that a restart knows what to erase.
	Left     uint64
	Senders  Set
	Messages []Message // start messages and reports, with their certificates
}

// Encode gives the bytes of a saved cell.
func (p Proof) Encode() []byte {
	b := newBuilder(1024)
	b.AddUint64(p.Instance)
	b.AddUint64(p.Left)
	b.AddUint64(uint64(p.Senders))
	for _, m := range p.Messages {
		b.AddUint8(uint8(m.Sender))
		m.addTo(b)
	}
	return b.BytesOrPanic()
}

// ClaimedInstance reads a proof's instance and nothing else, so that an old proof costs no verification.
func ClaimedInstance(data []byte) uint64 {
	if len(data) < 8 {
		return 0
	}
	return binary.BigEndian.Uint64(data)
}

// DecodeProof decodes a saved cell.
func (c *Codec) DecodeProof(data []byte) (Proof, error) {
	p, err := c.ParseProof(data)
	if err == nil {
		err = c.VerifyProof(p)
	}
	if err != nil {
		return Proof{}, err
	}
	return p, nil
}

// VerifyProof checks the signatures of a parsed proof's messages, and sets their digests.
func (c *Codec) VerifyProof(p Proof) (err error) {
	for i, m := range p.Messages {
		if p.Messages[i], err = c.Verify(m); err != nil {
			return err
		}
	}
	return nil
}

// ParseProof parses a saved cell.
func (c *Codec) ParseProof(data []byte) (Proof, error) {
	if len(data) > register.MaxSize {
		return Proof{}, ErrTooLarge
	}
	var p Proof
	s := cryptobyte.String(data)
	if !s.ReadUint64(&p.Instance) || p.Instance == 0 || !s.ReadUint64(&p.Left) ||
		!s.ReadUint64((*uint64)(&p.Senders)) || p.Senders>>c.n != 0 {
		return Proof{}, ErrEncoding
	}
	for !s.Empty() {
		if len(p.Messages) == c.n*(c.n+1) {
			return Proof{}, ErrTooLarge
		}
		var sender uint8
		if !s.ReadUint8(&sender) || !c.isProcess(sender) {
			return Proof{}, ErrEncoding
		}
		m, err := c.readMessage(&s, p.Instance, int(sender))
		if err != nil {
			return Proof{}, err
		}
		p.Messages = append(p.Messages, m)
	}
	return p, nil
}

// SetOf is the set of some processes.
func SetOf(processes []int) (set Set) {
	for _, p := range processes {
		set = set.With(p)
	}
	return set
}
