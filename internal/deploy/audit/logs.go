package audit

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"

	"byzlin/impl/register"
	"byzlin/internal/algo/wire"
	"byzlin/internal/deploy/etcdreg"
)

// item is a certified message of a log. One that is no payment has the zero Payment.
type item struct {
	wire.Payment
	order string
}

// certificate stands for the contents of a deliver cell.
type certificate struct {
	wire.Slot
	sum [sha256.Size]byte
}

// certifiedLog ends before the first item that nobody holds a certificate for. Items are echoed in order, so no later one has any.
func (a *auditor) certifiedLog(ctx context.Context, payer int) (log []item, _ error) {
	for {
		count := etcdreg.MaxReads / (a.rules.N + 1)
		items, err := a.readItems(ctx, payer, uint64(len(log))+1, count)
		if log = append(log, items...); err != nil || len(items) < count {
			return log, err
		}
	}
}

// readItems reads each item's note and everybody's copy of its certificate, and stops at an item that has none.
func (a *auditor) readItems(ctx context.Context, payer int, first uint64, count int) (items []item, _ error) {
	var cells []register.Cell
	for k := range uint64(count) {
		cells = append(cells, wire.NoteCell(payer, a.scope.Name, wire.NotesByNumber, first+k))
		cells = append(cells, a.ofEach(register.Cell{Kind: register.Deliver, Sender: payer, TS: first + k})...)
	}
	values, err := a.reader.Read(ctx, cells)
	if err != nil {
		return nil, err
	}
	for stored := range slices.Chunk(values, a.rules.N+1) {
		slot := wire.Slot{Sender: payer, TS: first + uint64(len(items))}
		m, err := a.certified(slot, stored[1:])
		if m == nil {
			return items, err
		}
		var it item
		it.Payment, _ = wire.DecodePayment(m.Value)
		if note, err := wire.DecodeNote(stored[0]); err != nil {
			a.blame(payer, fmt.Errorf("its note for payment %d: %w", slot.TS, err))
		} else if note.Number == slot.TS {
			it.order = note.Order
		}
		items = append(items, it)
	}
	return items, nil
}

func (a *auditor) ofEach(cell register.Cell) (cells []register.Cell) {
	for cell.Object, cell.Owner = a.scope.Name, 1; cell.Owner <= a.rules.N; cell.Owner++ {
		cells = append(cells, cell)
	}
	return cells
}

// certified verifies every process's copy, and gives nil if none is valid.
func (a *auditor) certified(slot wire.Slot, copies [][]byte) (found *wire.Message, _ error) {
	for i, data := range copies {
		if data == nil {
			continue
		}
		m, err := a.verify(slot, data)
		switch {
		case err != nil:
			a.blame(i+1, fmt.Errorf("its certificate for payment %d of process %d: %w", slot.TS, slot.Sender, err))
		case found != nil && !bytes.Equal(found.Value, m.Value):
			return nil, fmt.Errorf("two payments are certified as number %d of process %d: more than f processes have signed twice", slot.TS, slot.Sender)
		default:
			found = &m
		}
	}
	return found, nil
}

func (a *auditor) verify(slot wire.Slot, data []byte) (wire.Message, error) {
	m, err := a.codec.Parse(slot, data)
	if err != nil {
		return m, err
	}
	if !a.rules.Certifies(m.Signers()) {
		return m, errors.New("it lacks f+1 signers")
	}
	if key := (certificate{slot, sha256.Sum256(data)}); !a.verified[key] {
		_, err = a.codec.Verify(m)
		a.verified[key] = err == nil
	}
	return m, err
}

// publishedLengths is what a snapshot would return: the join of the collected arrays that a process would merge.
// A process publishes a result before it acts on it, so every payment that anybody has been told of is within these.
func (a *auditor) publishedLengths(ctx context.Context, logs [][]item) ([]uint64, error) {
	values, err := a.reader.Read(ctx, a.ofEach(register.Cell{Kind: register.Collected}))
	if err != nil {
		return nil, err
	}
	joined := make(wire.Array, a.rules.N)
	for i, data := range values {
		if data == nil {
			continue
		}
		array, offence := a.codec.DecodeArray(data)
		if offence == nil && !a.rules.Closed(array) {
			offence = errors.New("the array is not closed")
		}
		for payer, length := range array.Stamps() {
			if held := uint64(len(logs[payer])); offence == nil && length > held {
				if err := a.checkNoGap(ctx, payer+1, held, length); err != nil {
					return nil, err
				}
				offence = fmt.Errorf("it counts %d payments of process %d, and %d are certified", length, payer+1, held)
			}
		}
		if offence != nil {
			a.blame(i+1, fmt.Errorf("its collected register: %w", offence))
		} else {
			joined = joined.Join(array)
		}
	}
	return joined.Stamps(), nil
}

// checkNoGap tells a length that was made up from one whose certificates etcd has lost.
func (a *auditor) checkNoGap(ctx context.Context, payer int, held, claimed uint64) error {
	last, err := a.readItems(ctx, payer, claimed, 1)
	if len(last) > 0 {
		return fmt.Errorf("payment %d of process %d has a certificate, and payment %d has none: etcd is damaged", claimed, payer, held+1)
	}
	return err
}
