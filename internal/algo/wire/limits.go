package wire

import (
	"crypto/ed25519"

	"byzlin/impl/register"
)

// MaxValue is the longest value of the outermost broadcast, and the longest item of a log.
const MaxValue = 1 << 20

const (
	messageOverhead = 8 + ed25519.SignatureSize + 3 + 1
	voteSize        = 1 + ed25519.SignatureSize
	reportSize      = 8
	proofOverhead   = 8 + 8 + 8
)

func entryOverhead(n int) int { return 8 + 8*n + ed25519.SignatureSize + 3 }

// MaxEntryValue is the longest value of a snapshot among n processes. It is chosen so that the largest proof
// which Byzantine processes can make a correct one build still fits a register: n start messages of n entries,
// and n reports from each process of a majority.
func MaxEntryValue(n int) int {
	certified := 1 + messageOverhead + (n+1)/2*voteSize
	room := register.MaxSize - proofOverhead - n*certified - (n/2+1)*n*(certified+reportSize)
	return room/(n*n) - entryOverhead(n)
}

func (c *Codec) maxValue(slot Slot) int {
	switch {
	case slot.Instance == 0:
		return MaxValue
	case slot.TS == 0:
		return c.n * (entryOverhead(c.n) + c.maxEntryValue)
	default:
		return reportSize
	}
}

// maxUseless is the longest value that is echoed though it means nothing to its object.
const maxUseless = 64

// Oversized reports whether a value is too long to be worth keeping, given what its object can make of it.
// No correct process sends one. But earlier releases echoed them, so every other cell may hold one.
func (c *Codec) Oversized(m Message) bool {
	var err error
	switch {
	case len(m.Value) <= maxUseless:
	case m.Instance != 0: // a report is shorter
		_, err = c.DecodeArray(m.Value)
	case c.kind == Transfer:
		_, err = DecodePayment(m.Value)
	case c.kind == Lattice:
		_, err = DecodeProposal(m.Value)
	}
	return err != nil
}
