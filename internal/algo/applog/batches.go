package applog

import (
	"context"

	"byzlin/impl/register"
	"byzlin/internal/algo/broadcast"
	"byzlin/internal/algo/process"
	"byzlin/internal/algo/wire"
)

const (
	firstBatch = 16
	maxBatch   = 128 // what etcd reads in one transaction
	batchBytes = 4 << 20
	maxCopies  = 24 // of certificates that the process lacks, each of which takes steps of its own
)

// Progress only sums up registers that are written once, so it stays true when the store fails. The zero value knows nothing.
type Progress struct {
	have  []uint64 // the process has delivered items 1..have[j-1] of j
	batch int      // how many items it reads at a time
}

// batches delivers a long stretch of a log a batch at a time. Between two, the process serves the others and heeds its caller.
type batches struct {
	p     *process.Process
	items *broadcast.Object
	*Progress

	certified []uint64        // the last item of each log that the process has looked for and found
	probed    wire.Set        // the logs that skipAhead has tried
	behind    bool            // an echo waits for the next batch, and for no other process
	served    <-chan struct{} // closed by any write since the process last served between batches
}

// deliverUpTo reports whether it could deliver a log's first items. It cannot stop half-way, since to leave out
// a correct process's array would make a snapshot stale. So it keeps the others' appends going meanwhile.
//
// Spec: Lattice.Deliver, Log.DeliverItem, Transfer.Deliver.
func (b *batches) deliverUpTo(owner int, length uint64) bool {
	for b.deliverBatch(owner, length) {
		if b.have[owner-1] >= length {
			return true
		}
		if b.takeNews() {
			b.items.Serve()
		}
	}
	return false
}

// deliverTowards is deliverUpTo for a pass of serving. It leaves all but one batch to the passes that follow.
func (b *batches) deliverTowards(owner int, length uint64) bool {
	if b.deliverBatch(owner, length) && b.have[owner-1] < length {
		b.behind = true
	}
	return b.have[owner-1] >= length
}

// catchUp does ahead of a collect, where the caller can still give up, what deliverUpTo would have to do within it.
func (b *batches) catchUp(ctx context.Context) error {
	for i := range b.have {
		for length := b.certified[i]; b.have[i] < length && b.deliverBatch(i+1, length); {
			if err := b.breathe(ctx); err != nil {
				return err
			}
		}
	}
	return nil
}

// deliverBatch reports whether it found all that it looked for. It looks for the last item first. Otherwise a Byzantine
// owner could claim a huge length, supply each item just as it is looked for, and keep the process going for ever.
func (b *batches) deliverBatch(owner int, length uint64) bool {
	have, certified := &b.have[owner-1], &b.certified[owner-1]
	if *have >= length {
		return true
	}
	if *certified != length && b.items.Fetch(owner, length) == nil {
		return false
	}
	*certified = length
	if length-*have > maxBatch && !b.probed.Has(owner) {
		b.skipAhead(owner, length)
	}
	if *have < length-1 {
		copies := 0
		for _, data := range b.readBatch(owner, *have, length-1) {
			if data == nil {
				if copies++; copies > maxCopies {
					return true
				}
				if b.items.Fetch(owner, *have+1) == nil {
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

// readBatch reads the process's own deliver cells. The next batch is smaller if this one is large, or fails.
func (b *batches) readBatch(owner int, after, upTo uint64) [][]byte {
	size := b.batch
	cells := make([]register.Cell, min(upTo-after, uint64(size)))
	for i := range cells {
		cells[i] = b.p.Cell(register.Deliver, wire.Slot{Sender: owner, TS: after + uint64(i) + 1})
	}
	b.batch = max(1, size/2)
	values, bytes := b.p.Read(cells...), 1
	for _, data := range values {
		bytes += len(data)
	}
	b.batch = max(1, min(maxBatch, 2*size, batchBytes*len(cells)/bytes))
	return values
}

// skipAhead spares a restarted process the items that it has delivered and never counted in a snapshot.
// It echoes in order, so any echo of its own shows that it holds all before.
func (b *batches) skipAhead(owner int, length uint64) {
	have := &b.have[owner-1]
	var cells []register.Cell
	for back := uint64(0); back < length-*have; back = 2*back + 1 {
		cells = append(cells, b.p.Cell(register.Echo, wire.Slot{Sender: owner, TS: length - back}))
	}
	for i, echo := range b.p.Read(cells...) {
		if echo != nil {
			*have = max(*have, cells[i].TS-1)
		}
	}
	b.probed = b.probed.With(owner)
}

// Behind reports whether a pass has left work for the next one since it was last asked. The process must not sleep then.
func (b *batches) Behind() (behind bool) {
	behind, b.behind = b.behind, false
	return behind
}

func (b *batches) breathe(ctx context.Context) error {
	if b.takeNews() || b.Behind() {
		b.p.Serve()
	}
	return ctx.Err()
}

// takeNews reports whether a register has changed since it last said so.
func (b *batches) takeNews() bool {
	if b.served != nil && !process.IsClosed(b.served) {
		return false
	}
	b.served = b.p.Handle.Changed()
	return true
}
