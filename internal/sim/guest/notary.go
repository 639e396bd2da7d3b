package guest

import (
	"bytes"

	"byzlin/impl/register"
	"byzlin/internal/algo/wire"
	"byzlin/internal/sim/world"
	"byzlin/internal/traces/record"
)

// claim is what a signature says: who vouches for which statement.
type claim struct {
	signer    int
	statement wire.Digest
}

type signatures map[claim]wire.Signature

// notary holds a guest's key, and the signatures that the guest has been shown. The guest itself never sees one.
type notary struct {
	self, f int
	object  string
	mixed   bool
	keys    wire.Ed25519
	// valid spares the guests of a run from checking one signature twice.
	valid, shown signatures
	malformed    map[string][]byte        // by the text that stood for the bytes
	last         map[register.Cell][]byte // most reads find what the last one found

	reader  *wire.Codec
	signers []*wire.Codec // by process
	lacks   bool          // set when a signature is asked for that the guest has not been shown
	fault   error         // the first in the value that is being sealed
}

// cacheSize bounds the maps that only save time.
const cacheSize = 1 << 14

func newNotary(seat *world.Seat, valid signatures) *notary {
	group := seat.Scope.Group
	n := &notary{
		self: seat.Process, f: group.F(), object: seat.Scope.Kind, mixed: seat.Mixed, keys: wire.Ed25519{Group: group, Identity: seat.Identity},
		valid: valid, shown: signatures{}, malformed: map[string][]byte{}, last: map[register.Cell][]byte{},
	}
	for p := range group.N() + 1 {
		n.signers = append(n.signers, wire.NewCodec(seat.Scope, p, hand{n, p}))
	}
	n.reader = n.signers[0]
	return n
}

// hand is the wire.Keys with which a notary writes in the name of a process.
type hand struct {
	*notary
	signer int
}

// Sign signs for the guest itself, and recalls the signature of any other process.
func (h hand) Sign(statement wire.Digest) wire.Signature {
	c := claim{h.signer, statement}
	sig, ok := h.shown[c]
	if !ok && h.signer == h.self {
		sig = h.keys.Sign(statement)
		h.keep(c, sig)
	} else if !ok {
		h.lacks = true
	}
	return sig
}

// Verify keeps each signature that is valid.
func (h hand) Verify(signer int, statement wire.Digest, sig wire.Signature) bool {
	c := claim{signer, statement}
	if known, ok := h.valid[c]; (!ok || known != sig) && !h.keys.Verify(signer, statement, sig) {
		return false
	}
	h.keep(c, sig)
	return true
}

func (n *notary) keep(c claim, sig wire.Signature) {
	if len(n.valid) >= cacheSize {
		clear(n.valid)
	}
	n.valid[c], n.shown[c] = sig, sig
}

// witness takes note of the signatures in a cell, and says why it is garbage if it is.
func (n *notary) witness(cell register.Cell, data []byte) error {
	if len(data) == 0 || bytes.Equal(n.last[cell], data) {
		return nil
	}
	messages, err := n.decode(cell, data)
	if err != nil {
		return err
	}
	for _, m := range messages {
		if n.decodePayload(m) != nil {
			n.malformed[record.DigestText(m.Digest)] = m.Value
		}
	}
	if len(n.last) >= cacheSize {
		clear(n.last)
	}
	n.last[cell] = data
	return nil
}

func (n *notary) decode(cell register.Cell, data []byte) ([]wire.Message, error) {
	var m wire.Message
	var err error
	switch cell.Kind {
	case register.Collected:
		_, err = n.reader.DecodeArray(data)
		return nil, err
	case register.Saved:
		proof, err := n.reader.DecodeProof(data)
		return proof.Messages, err
	case register.Send:
		m, err = n.reader.DecodeSend(cell.Instance, cell.Owner, data)
	case register.Echo, register.Ready, register.Deliver:
		m, err = n.reader.DecodeDeliver(wire.SlotOf(cell), data)
	}
	return []wire.Message{m}, err
}

// decodePayload says why the value of a message is malformed. On the way it meets the entries of a start message.
func (n *notary) decodePayload(m wire.Message) (err error) {
	switch {
	case m.Instance != 0 && m.TS == 0:
		_, err = n.reader.DecodeArray(m.Value)
	case m.Instance != 0:
		_, err = n.reader.DecodeReport(m.Value)
	case n.object == wire.Transfer:
		_, err = wire.DecodePayment(m.Value)
	case n.object == wire.Lattice:
		_, err = wire.DecodeProposal(m.Value)
	}
	return err
}
