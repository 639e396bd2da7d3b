// Package wire is the one encoding of all that is signed or stored. docs/library.md describes it.
//
// Parsing checks the encoding and the sizes, and is cheap. Verifying hashes, and checks the signatures. Decoding is both.
// Whether there are enough signatures, or an array is closed, is for the algorithms to decide between the two.
package wire

import (
	"crypto/ed25519"
	"encoding/binary"
	"errors"

	"golang.org/x/crypto/blake2b"
	"golang.org/x/crypto/cryptobyte"

	"byzlin/impl/keys"
)

// Why bytes are garbage.
var (
	ErrEncoding  = errors.New("bad encoding")
	ErrTooLarge  = errors.New("too large")
	ErrSignature = errors.New("bad signature")
	ErrMisplaced = errors.New("signed for another cell")
)

// Digest is a BLAKE2b-256 hash.
type Digest = [blake2b.Size256]byte

// Signature is an Ed25519 signature on the digest of a statement.
type Signature = [ed25519.SignatureSize]byte

// Keys signs as one process and verifies for all.
type Keys interface {
	Sign(statement Digest) Signature
	Verify(signer int, statement Digest, sig Signature) bool
}

// Ed25519 is the real Keys. Without an Identity it can only verify.
type Ed25519 struct {
	Group    *keys.Group
	Identity *keys.Identity
}

// Sign implements Keys.
func (k Ed25519) Sign(statement Digest) Signature { return Signature(k.Identity.Sign(statement[:])) }

// Verify implements Keys.
func (k Ed25519) Verify(signer int, statement Digest, sig Signature) bool {
	return ed25519.Verify(k.Group.PublicKey(signer), statement[:], sig[:])
}

// Codec signs and decodes for one process in one scope. It is not safe for concurrent use.
type Codec struct {
	n, self int
	kind    string
	scope   Digest
	keys    Keys

	maxEntryValue int
	// Verdicts move from older to recent when they are used, so the cache is bounded and still
	// holds every signature that is in circulation.
	recent, older map[claim]bool
}

type claim struct {
	signer    int
	statement Digest
	sig       Signature
}

// NewCodec makes the codec of process self.
func NewCodec(scope Scope, self int, keys Keys) *Codec {
	n := scope.Group.N()
	c := &Codec{n: n, self: self, kind: scope.Kind, scope: scope.digest(), keys: keys, recent: map[claim]bool{}, older: map[claim]bool{}}
	if scope.Kind == Snapshot { // the entries of a log hold no value
		c.maxEntryValue = MaxEntryValue(n)
	}
	return c
}

type purpose byte

const (
	asMessage purpose = iota + 1
	asReady
	asEntry
)

func (c *Codec) statement(as purpose, slot Slot, content Digest) Digest {
	b := make([]byte, 0, 96)
	b = append(b, c.scope[:]...)
	b = append(b, byte(as), byte(slot.Sender))
	b = binary.BigEndian.AppendUint64(b, slot.Instance)
	b = binary.BigEndian.AppendUint64(b, slot.TS)
	return blake2b.Sum256(append(b, content[:]...))
}

func (c *Codec) sign(statement Digest) Signature {
	sig := c.keys.Sign(statement)
	c.remember(claim{c.self, statement, sig}, true)
	return sig
}

func (c *Codec) verify(signer int, statement Digest, sig Signature) bool {
	key := claim{signer, statement, sig}
	if valid, ok := c.recent[key]; ok {
		return valid
	}
	valid, ok := c.older[key]
	if !ok {
		valid = c.keys.Verify(signer, statement, sig)
	}
	c.remember(key, valid)
	return valid
}

func (c *Codec) remember(key claim, valid bool) {
	if len(c.recent) >= 256+8*c.n*c.n { // an instance of the snapshot takes about 2n² signatures
		c.recent, c.older = c.older, c.recent
		clear(c.recent)
	}
	c.recent[key] = valid
}

func (c *Codec) isProcess(p uint8) bool { return p >= 1 && int(p) <= c.n }

func addBytes(b *cryptobyte.Builder, data []byte) {
	b.AddUint24(uint32(len(data)))
	b.AddBytes(data)
}

func readBytes(s *cryptobyte.String, data *[]byte) bool {
	return s.ReadUint24LengthPrefixed((*cryptobyte.String)(data))
}

func newBuilder(size int) *cryptobyte.Builder { return cryptobyte.NewBuilder(make([]byte, 0, size)) }
