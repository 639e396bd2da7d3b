package snapshot

import (
	"bytes"
	"cmp"
	"errors"

	"byzlin/impl/register"
	"byzlin/internal/algo/process"
	"byzlin/internal/algo/wire"
)

var errNoProof = errors.New("its messages prove no result")

// inspector checks what the others show, and blames them for any flaw. It leaves the signatures, which are dear, until last.
type inspector struct {
	p    *process.Process
	seen []seen // by process
}

type seen struct {
	data    []byte // the last sound contents of its collected cell
	array   wire.Array
	glanced uint64 // the instance in which its old proof was last looked over
}

// collected gives the closed array in a collected cell, or nil.
func (i inspector) collected(q int, data []byte) wire.Array {
	if data == nil {
		return nil
	}
	if !bytes.Equal(data, i.seen[q].data) {
		a, flaw := closedArray(i.p, data)
		if i.p.Blame(q, register.Collected, flaw); flaw != nil {
			return nil
		}
		i.seen[q].data, i.seen[q].array = data, a
	}
	return i.seen[q].array
}

func closedArray(p *process.Process, data []byte) (wire.Array, error) {
	a, err := p.Codec.ParseArray(data)
	if err != nil || !p.Rules.Closed(a) {
		return nil, cmp.Or(err, errors.New("the array is not closed"))
	}
	if err := p.Codec.VerifyArray(a); err != nil {
		return nil, err
	}
	return a, nil
}

// timestamp reports whether that of a message in a send cell is within a limit.
func (i inspector) timestamp(m wire.Message, limit uint64) bool {
	if m.TS > limit {
		i.p.Blame(m.Sender, register.Send, errors.New("more reports than there are processes"))
		return false
	}
	return true
}

// saved gives the proof in a saved cell if it ends this instance or a later one, and otherwise nil.
func (i inspector) saved(q int, data []byte, instance uint64) (end *ending) {
	var flaw error
	switch {
	case data == nil:
	case wire.ClaimedInstance(data) >= instance:
		end, flaw = i.proven(data)
	case i.seen[q].glanced != instance: // an old proof is of no use, but a worthless one would keep a recorder busy
		i.seen[q].glanced = instance
		_, _, flaw = i.outline(data)
	}
	i.p.Blame(q, register.Saved, flaw)
	return end
}

// outline makes all the checks of a saved cell that need no signature. It gives just the messages that the result
// rests on. Spare ones are no offence, since earlier releases copied a proof whole.
func (i inspector) outline(data []byte) (*ending, tally, error) {
	shown, err := i.p.Codec.ParseProof(data)
	t := newTally(i.p, shown.Instance)
	for _, m := range shown.Messages {
		if !i.p.Rules.Certifies(m.Signers()) {
			return nil, t, errNoProof
		}
		t.add(m)
	}
	end := t.proofOf(shown.Senders)
	if end == nil { // as it is if nothing was parsed
		return nil, t, cmp.Or(err, errNoProof)
	}
	end.Left = shown.Left
	return end, t, nil
}

// proven checks a saved cell in full.
func (i inspector) proven(data []byte) (*ending, error) {
	end, t, err := i.outline(data)
	if err == nil {
		err = i.p.Codec.VerifyProof(end.Proof)
	}
	if err != nil || !t.addResult(end) {
		return nil, cmp.Or(err, errNoProof)
	}
	return end, nil
}
