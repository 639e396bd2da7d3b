package applog

import (
	"context"

	"byzlin/impl/register"
	"byzlin/internal/algo/process"
	"byzlin/internal/algo/wire"
)

// A long stretch of a log is read in batches. Between two, the process serves the others and heeds its caller.

const (
	firstBatch = 16
	maxBatch   = 128 // what etcd reads in one transaction
	batchBytes = 4 << 20
	maxCopies  = 24 // of certificates that the process lacks, each of which takes steps of its own
)

// Items gives the next batch of a log: the items after one number, and at most up to another.
// It stops before any that the process has not delivered.
func (l *Log) Items(ctx context.Context, owner int, after, upTo uint64) ([][]byte, error) {
	if upTo-after > uint64(l.batch) {
		if err := l.breathe(ctx); err != nil {
			return nil, err
		}
	}
	var items [][]byte
	for i, data := range l.readBatch(owner, after, upTo) {
		if data == nil {
			break
		}
		items = append(items, process.Own(l.p.Codec.Parse(wire.Slot{Sender: owner, TS: after + uint64(i) + 1}, data)).Value)
	}
	return items, nil
}

// readBatch reads the process's own deliver cells. The next batch is smaller if this one is large, or fails.
func (l *Log) readBatch(owner int, after, upTo uint64) [][]byte {
	size := l.batch
	cells := make([]register.Cell, min(upTo-after, uint64(size)))
	for i := range cells {
		cells[i] = l.p.Cell(register.Deliver, wire.Slot{Sender: owner, TS: after + uint64(i) + 1})
	}
	l.batch = max(1, size/2)
	values, bytes := l.p.Read(cells...), 1
	for _, data := range values {
		bytes += len(data)
	}
	l.batch = max(1, min(maxBatch, 2*size, batchBytes*len(cells)/bytes))
	return values
}

// deliverUpTo delivers the next batch of a log's first items, and reports whether it found all that it looked for.
//
// It looks for the last item first. Otherwise a Byzantine owner could claim a huge
// length, supply each item just as it is looked for, and keep the process going for ever.
//
// Spec: Lattice.Deliver, Log.DeliverItem, Transfer.Deliver.
func (l *Log) deliverUpTo(owner int, length uint64) bool {
	have, certified := &l.have[owner-1], &l.certified[owner-1]
	if *have >= length {
		return true
	}
	if *certified != length && l.items.Fetch(owner, length) == nil {
		return false
	}
	*certified = length
	if length-*have > maxBatch && !l.probed.Has(owner) {
		l.skipAhead(owner, length)
	}
	if *have < length-1 {
		copies := 0
		for _, data := range l.readBatch(owner, *have, length-1) {
			if data == nil {
				if copies++; copies > maxCopies {
					return true
				}
				if l.items.Fetch(owner, *have+1) == nil {
					return false
				}
			}
			*have++
		}
	}
	if *have == length-1 {
		*have = length
	}
	return true
}

// skipAhead spares a restarted process the items that it has delivered and never counted in a snapshot.
// It echoes in order, so any echo of its own shows that it holds all before.
func (l *Log) skipAhead(owner int, length uint64) {
	have := &l.have[owner-1]
	var cells []register.Cell
	for back := uint64(0); back < length-*have; back = 2*back + 1 {
		cells = append(cells, l.p.Cell(register.Echo, wire.Slot{Sender: owner, TS: length - back}))
	}
	for i, echo := range l.p.Read(cells...) {
		if echo != nil {
			*have = max(*have, cells[i].TS-1)
		}
	}
	l.probed = l.probed.With(owner)
}

// catchUp does ahead of a collect, where the caller can still give up, what Admit would have to do within it.
func (l *Log) catchUp(ctx context.Context) error {
	for i := range l.have {
		for length := l.certified[i]; l.have[i] < length && l.deliverUpTo(i+1, length); {
			if err := l.breathe(ctx); err != nil {
				return err
			}
		}
	}
	return nil
}

// Behind reports whether a pass has left work for the next one since it was last asked. The process must not sleep then.
func (l *Log) Behind() bool {
	behind := l.behind
	l.behind = false
	return behind
}

func (l *Log) breathe(ctx context.Context) error {
	if l.othersMayWait() || l.Behind() {
		l.p.Serve()
	}
	return ctx.Err()
}

// othersMayWait reports whether a register has changed since it last said so.
func (l *Log) othersMayWait() bool {
	if l.served != nil {
		select {
		case <-l.served:
		default:
			return false
		}
	}
	l.served = l.p.Handle.Changed()
	return true
}
