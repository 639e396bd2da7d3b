package wire

import (
	"bytes"
	"encoding/binary"
	"slices"

	"golang.org/x/crypto/blake2b"
	"golang.org/x/crypto/cryptobyte"
)

// Entry is one signed update of a snapshot.
type Entry struct {
	TS     uint64 // from 1
	Value  []byte
	Needs  []uint64 // the timestamps that its writer had collected
	Digest Digest   // of Value and Needs
	Sig    Signature
}

// newer orders entries by timestamp, and those of a Byzantine process with one timestamp by digest.
func (e *Entry) newer(than *Entry) bool {
	if e == nil || than == nil {
		return e != nil
	}
	if e.TS != than.TS {
		return e.TS > than.TS
	}
	return bytes.Compare(e.Digest[:], than.Digest[:]) > 0
}

func (e *Entry) setDigest() {
	value := blake2b.Sum256(e.Value)
	content := append(make([]byte, 0, len(value)+8*len(e.Needs)), value[:]...)
	for _, ts := range e.Needs {
		content = binary.BigEndian.AppendUint64(content, ts)
	}
	e.Digest = blake2b.Sum256(content)
}

// SignEntry signs an update of the codec's own process.
func (c *Codec) SignEntry(ts uint64, value []byte, needs []uint64) *Entry {
	e := &Entry{TS: ts, Value: value, Needs: needs}
	e.setDigest()
	e.Sig = c.sign(c.statement(asEntry, Slot{Sender: c.self, TS: ts}, e.Digest))
	return e
}

// Array holds the entry of process p, or nil, at index p-1. Arrays are never changed once made.
type Array []*Entry

// Stamps lists the timestamps, with 0 for no entry.
func (a Array) Stamps() []uint64 {
	stamps := make([]uint64, len(a))
	for i, e := range a {
		if e != nil {
			stamps[i] = e.TS
		}
	}
	return stamps
}

// Covers reports whether a is at least as new as b everywhere.
func (a Array) Covers(b Array) bool {
	for i := range b {
		if b[i].newer(a[i]) {
			return false
		}
	}
	return true
}

// Join is the supremum of a and b.
func (a Array) Join(b Array) Array {
	joined := slices.Clone(a)
	for i := range b {
		if b[i].newer(a[i]) {
			joined[i] = b[i]
		}
	}
	return joined
}

// Encode gives the bytes of a collected cell or a start message.
func (a Array) Encode() []byte {
	b := newBuilder(len(a) * (entryOverhead(len(a)) + 16))
	for _, e := range a {
		if e == nil {
			b.AddUint64(0)
			continue
		}
		b.AddUint64(e.TS)
		for _, ts := range e.Needs {
			b.AddUint64(ts)
		}
		b.AddBytes(e.Sig[:])
		addBytes(b, e.Value)
	}
	return b.BytesOrPanic()
}

// DecodeArray decodes a collected cell or a start message.
func (c *Codec) DecodeArray(data []byte) (Array, error) {
	a, err := c.ParseArray(data)
	if err == nil {
		err = c.VerifyArray(a)
	}
	if err != nil {
		return nil, err
	}
	return a, nil
}

// ParseArray parses a collected cell or a start message. Its entries cannot be compared until it is verified.
func (c *Codec) ParseArray(data []byte) (Array, error) {
	s, a := cryptobyte.String(data), make(Array, c.n)
	for i := range a {
		var ts uint64
		if !s.ReadUint64(&ts) {
			return nil, ErrEncoding
		}
		if ts == 0 {
			continue
		}
		e := &Entry{TS: ts, Needs: make([]uint64, c.n)}
		for j := range e.Needs {
			if !s.ReadUint64(&e.Needs[j]) {
				return nil, ErrEncoding
			}
		}
		if !s.CopyBytes(e.Sig[:]) || !readBytes(&s, &e.Value) {
			return nil, ErrEncoding
		}
		if len(e.Value) > c.maxEntryValue {
			return nil, ErrTooLarge
		}
		a[i] = e
	}
	if !s.Empty() {
		return nil, ErrEncoding
	}
	return a, nil
}

// VerifyArray checks the signatures of a parsed array's entries, and sets their digests.
func (c *Codec) VerifyArray(a Array) error {
	for i, e := range a {
		if e == nil {
			continue
		}
		e.setDigest()
		if !c.verify(i+1, c.statement(asEntry, Slot{Sender: i + 1, TS: e.TS}, e.Digest), e.Sig) {
			return ErrSignature
		}
	}
	return nil
}
