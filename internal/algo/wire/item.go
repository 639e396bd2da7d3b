package wire

import "golang.org/x/crypto/cryptobyte"

// Payment is an item of a transfer object's log. Its source is the process that signed it.
type Payment struct{ To, Amount int64 }

// Encode gives the item's bytes.
func (p Payment) Encode() []byte {
	b := newBuilder(16)
	b.AddUint64(uint64(p.To))
	b.AddUint64(uint64(p.Amount))
	return b.BytesOrPanic()
}

// DecodePayment decodes an item, whatever numbers it holds.
func DecodePayment(item []byte) (Payment, error) {
	var to, amount uint64
	if s := cryptobyte.String(item); !s.ReadUint64(&to) || !s.ReadUint64(&amount) || !s.Empty() {
		return Payment{}, ErrEncoding
	}
	return Payment{int64(to), int64(amount)}, nil
}

// Proposal is an item of a lattice object's log: a set, sorted and without repeats.
type Proposal []string

// Size is the length of the item's bytes.
func (p Proposal) Size() int {
	size := 0
	for _, value := range p {
		size += 3 + len(value)
	}
	return size
}

// Encode gives the item's bytes. Its Size must be at most MaxValue.
func (p Proposal) Encode() []byte {
	b := newBuilder(p.Size())
	for _, value := range p {
		addBytes(b, []byte(value))
	}
	return b.BytesOrPanic()
}

// DecodeProposal decodes an item. A set has one encoding, so that equal sets never conflict.
func DecodeProposal(item []byte) (Proposal, error) {
	var p Proposal
	for s := cryptobyte.String(item); !s.Empty(); {
		var value []byte
		if !readBytes(&s, &value) || len(p) > 0 && p[len(p)-1] >= string(value) {
			return nil, ErrEncoding
		}
		p = append(p, string(value))
	}
	return p, nil
}
