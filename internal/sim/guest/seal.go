package guest

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"byzlin/impl/register"
	"byzlin/internal/algo/wire"
	"byzlin/internal/traces/record"
	"byzlin/internal/traces/tracefile"
	"byzlin/internal/traces/wording"
)

// seal turns the value that a guest writes into the bytes of its cell. Equal values give equal bytes.
func (n *notary) seal(cell register.Cell, value *tracefile.Value) (data []byte, err error) {
	if value == nil {
		return nil, nil
	} else if value.Garbage {
		return nil, errors.New("a correct process writes no garbage: it takes a cell that shows garbage for empty")
	} else if wire.IsNote(cell) { // the trace would not show the write, so TLC could not reject it
		return nil, fmt.Errorf("no process gets as far as instance %d", cell.Instance)
	}
	n.fault = nil
	switch slot := wire.SlotOf(cell); cell.Kind {
	case register.Send:
		data = n.message(wire.Slot{Instance: cell.Instance, Sender: n.self, TS: value.TS}, value.Payload).Encode()
	case register.Echo:
		data = n.message(slot, value.Payload).Encode()
	case register.Ready:
		data = n.message(slot, value.Payload, n.self).Encode()
	case register.Deliver:
		data = n.message(slot, value.Payload, value.Signers...).Encode()
	case register.Collected:
		data = n.array(value.Array).Encode()
	case register.Saved:
		data = n.proof(value).Encode()
	}
	if n.fault != nil {
		return nil, n.fault
	}
	if err := n.witness(cell, data); err != nil {
		return nil, fmt.Errorf("no cell can hold that value (%w)", err)
	}
	return data, nil
}

func (n *notary) refuse(format string, args ...any) {
	if n.fault == nil {
		n.fault = fmt.Errorf(format, args...)
	}
}

// require refuses the value if the signature that was last asked for is one that the guest has not been shown.
func (n *notary) require(what string, signer int, on func() string) {
	if n.lacks {
		n.lacks = false
		n.refuse("it writes a signature that it has never read: the %s of process %d on %s", what, signer, on())
	}
}

func (n *notary) message(slot wire.Slot, payload tracefile.Payload, signers ...int) wire.Message {
	on := func() string { return "that value for " + wording.Slot(slot.Sender, slot.TS) }
	m := n.signers[slot.Sender].SignMessage(slot.Instance, slot.TS, n.payload(payload))
	n.require("signature", slot.Sender, on)
	for _, signer := range wire.SetOf(signers).Members() {
		m.Votes = append(m.Votes, n.signers[signer].SignReady(m))
		n.require("ready signature", signer, on)
	}
	if n.mixed {
		m.Votes = n.withoutSpare(m.Votes)
	}
	return m
}

// withoutSpare keeps f+1 votes, since the library takes a certificate with more for an offence, although the specs allow it.
// The guest's own vote stays, so that the specs still ask whether it was cast.
func (n *notary) withoutSpare(votes []wire.Vote) []wire.Vote {
	for i := len(votes) - 1; len(votes) > n.f+1; i-- {
		if votes[i].Signer != n.self {
			votes = slices.Delete(votes, i, i+1)
		}
	}
	return votes
}

func (n *notary) payload(payload tracefile.Payload) []byte {
	switch payload.Kind {
	case tracefile.StartPayload:
		return n.array(payload.Array).Encode()
	case tracefile.ReportPayload:
		return wire.SetOf(payload.Senders).Encode()
	case tracefile.PaymentPayload:
		return wire.Payment{To: payload.To, Amount: payload.Amount}.Encode()
	case tracefile.ProposalPayload:
		return wire.Proposal(slices.Compact(sortedBytes(payload.Values))).Encode()
	case tracefile.MalformedPayload:
		value, read := n.malformed[payload.Text]
		if !read {
			n.refuse("it writes a malformed value that it has never read")
		}
		return value
	default:
		return []byte(record.Unspell(payload.Text))
	}
}

func (n *notary) array(entries tracefile.Array) wire.Array {
	a := make(wire.Array, len(entries))
	for i, e := range entries {
		if e == nil {
			continue
		} else if e.TS == 0 {
			n.refuse("the entry of process %d has ts 0: an array holds null for a process with no entry", i+1)
		}
		a[i] = n.signers[i+1].SignEntry(e.TS, []byte(record.Unspell(e.Value)), e.Needs)
		n.require("signature", i+1, func() string { return fmt.Sprintf("that entry with ts %d", e.TS) })
	}
	return a
}

// proof sorts the messages, as the library expects of a proof. Of two certificates for one message it keeps the first.
func (n *notary) proof(value *tracefile.Value) wire.Proof {
	if value.Instance == 0 {
		n.refuse("instances are numbered from 1")
	}
	proof := wire.Proof{Instance: value.Instance, Left: value.Instance, Senders: wire.SetOf(value.Senders)}
	for _, m := range value.Messages {
		proof.Messages = append(proof.Messages, n.message(wire.Slot{Instance: value.Instance, Sender: m.Sender, TS: m.TS}, m.Payload, m.Signers...))
	}
	slices.SortFunc(proof.Messages, func(a, b wire.Message) int {
		return cmp.Or(cmp.Compare(a.Sender, b.Sender), cmp.Compare(a.TS, b.TS), slices.Compare(a.Signers(), b.Signers()), slices.Compare(a.Value, b.Value))
	})
	proof.Messages = slices.CompactFunc(proof.Messages, func(a, b wire.Message) bool {
		return a.Slot == b.Slot && a.Digest == b.Digest && min(len(a.Votes), len(b.Votes)) > n.f
	})
	return proof
}
