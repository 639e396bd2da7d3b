package etcdreg

import (
	"context"
	"maps"
	"slices"

	clientv3 "go.etcd.io/etcd/client/v3"

	"byzlin/impl/register"
	"byzlin/internal/algo/stack"
	"byzlin/internal/algo/wire"
)

const (
	maxOwnSize  = 8 << 20
	ownOverhead = 128
)

// Prefetcher is the handle of one open object, for its goroutine alone. It saves round trips: every request
// also reads the cells that are likely to be wanted next, and reads are served from that view.
//
// This is sound because each request replaces the whole view, and each call starts without one. So the process's
// steps have revisions that never go down, and those of a call are reached during the call. The run is one in which
// the process took several steps at one instant, which an asynchronous process may. The watch only decides
// when a view is dropped, so nothing but progress depends on it.
type Prefetcher struct {
	store  *Store
	object *object

	revision int64                    // of the last step
	view     map[register.Cell][]byte // others' cells at that revision
	own      map[register.Cell][]byte // nobody else writes these
	ownSize  int
	notes    map[register.Cell][]byte // written, and waiting to be sent
	forecast forecast
}

// Prefetcher returns a new prefetcher. While it is in use, the process must write the object through it alone.
func (s *Store) Prefetcher(object string) *Prefetcher {
	return &Prefetcher{
		store: s, object: s.object(object), view: map[register.Cell][]byte{}, own: map[register.Cell][]byte{},
		notes: map[register.Cell][]byte{}, forecast: newForecast(s.process),
	}
}

// ForObject is how a runner gets its prefetcher.
func (s *Store) ForObject(object string) register.Handle { return s.Prefetcher(object) }

// Unwrap tells a runner which store the prefetcher belongs to.
func (p *Prefetcher) Unwrap() register.Handle { return p.store }

// Owner implements register.Handle.
func (p *Prefetcher) Owner() int { return p.store.process }

// Trouble is that of the store.
func (p *Prefetcher) Trouble() error { return p.store.Trouble() }

// Revision is that at which the last step took effect.
func (p *Prefetcher) Revision() int64 { return p.revision }

// Session names the store's session.
func (p *Prefetcher) Session() int64 { return p.store.session }

// Head settles any write in doubt, and says how far the process's writes have come.
func (p *Prefetcher) Head(ctx context.Context) (head Head, err error) {
	err = p.store.inTurn(ctx, p.object, func() error {
		head = *p.object.head
		return nil
	})
	if at := max(head.Revision, p.store.session); err == nil && at > p.revision {
		p.adopt(reading{revision: at})
	}
	return head, err
}

// Observe implements stack.Observer.
func (p *Prefetcher) Observe(e stack.Event) {
	if e.Op == stack.Start {
		clear(p.own)
		clear(p.notes)
	}
	if e.Op == stack.Start || e.Op == stack.Invoke {
		clear(p.view)
	}
}

// Mark takes a step with no effect, at a revision that no other step shares.
func (p *Prefetcher) Mark(ctx context.Context) error {
	got, err := p.store.exchange(ctx, []clientv3.Op{clientv3.OpPut(p.store.own(markKey), "")}, p.ahead(nil, MaxReads-1))
	if err == nil {
		p.adopt(got)
	}
	return err
}

// Changed implements register.Handle, for the writes to this object. It starts a pass.
func (p *Prefetcher) Changed() <-chan struct{} {
	p.forecast.nextPass()
	p.store.mu.Lock()
	defer p.store.mu.Unlock()
	if p.object.newest > p.revision {
		clear(p.view)
	}
	return p.object.changed.channel()
}

// Read implements register.Handle. Up to MaxReads cells are read at one revision.
func (p *Prefetcher) Read(ctx context.Context, cells []register.Cell, values [][]byte) error {
	if err := p.store.usable(ctx); err != nil {
		return err
	}
	if err := p.store.settleAll(ctx); err != nil {
		return err
	}
	for batch := range slices.Chunk(cells, MaxReads) {
		p.forecast.read(batch)
		if !p.lookUp(batch, values) {
			got, err := p.store.exchange(ctx, nil, p.ahead(batch, MaxReads))
			if err != nil {
				return err
			}
			p.adopt(got)
			copy(values, got.values[:len(batch)])
		}
		for i, cell := range batch {
			if note, waits := p.notes[cell]; waits {
				values[i] = note
			}
		}
		values = values[len(batch):]
	}
	return nil
}

func (p *Prefetcher) lookUp(cells []register.Cell, values [][]byte) (known bool) {
	for i, cell := range cells {
		if values[i], known = p.view[cell]; !known {
			if values[i], known = p.own[cell]; !known {
				return false
			}
		}
	}
	return true
}

// Write implements register.Handle.
//
// The note of an order goes with the next write of another kind, in one transaction. Nobody else reads
// a note, so to lose it before then is the same as to crash before writing it.
func (p *Prefetcher) Write(ctx context.Context, cell register.Cell, value []byte) error {
	if wire.IsNote(cell) {
		p.notes[cell] = append([]byte(nil), value...) // which is nil for an erasure
		return nil
	}
	p.forecast.wrote(cell, value)
	values := maps.Clone(p.notes)
	clear(p.notes)
	values[cell] = value
	return p.write(ctx, slices.Collect(maps.Keys(values)), values)
}

// Erase empties cells in order. Up to MaxErasures cells are erased at one revision.
func (p *Prefetcher) Erase(ctx context.Context, cells []register.Cell) error {
	for batch := range slices.Chunk(cells, MaxErasures) {
		if err := p.write(ctx, batch, nil); err != nil {
			return err
		}
	}
	return nil
}

// write erases the cells that have no value.
func (p *Prefetcher) write(ctx context.Context, cells []register.Cell, values map[register.Cell][]byte) (err error) {
	ops := make([]clientv3.Op, len(cells))
	for i, cell := range cells {
		if ops[i], err = p.store.writeOp(cell, values[cell]); err != nil {
			return err
		}
		delete(p.own, cell)
	}
	clear(p.view)
	got, err := p.store.write(ctx, p.object, ops, p.ahead(nil, MaxErasures-len(ops)))
	if err != nil {
		return err
	}
	p.adopt(got)
	for cell, value := range values {
		if len(value) > 0 {
			p.keep(cell, value)
		}
	}
	return nil
}

// ahead adds the forecast to the cells that are needed, up to room in all.
func (p *Prefetcher) ahead(needed []register.Cell, room int) []register.Cell {
	cells := slices.Clip(needed)
	for _, cell := range p.forecast.likeliest() {
		if _, known := p.own[cell]; len(cells) < room && !known && !slices.Contains(needed, cell) {
			cells = append(cells, cell)
		}
	}
	return cells
}

func (p *Prefetcher) adopt(got reading) {
	p.revision = got.revision
	clear(p.view)
	for i, cell := range got.cells {
		p.forecast.saw(cell, got.values[i])
		if cell.Owner == p.store.process {
			p.keep(cell, got.values[i])
		} else {
			p.view[cell] = got.values[i]
		}
	}
}

func (p *Prefetcher) keep(cell register.Cell, value []byte) {
	if p.ownSize += len(value) + ownOverhead; p.ownSize > maxOwnSize {
		clear(p.own)
		p.ownSize = len(value)
	}
	p.own[cell] = value
}
