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

// Lane is the handle of one open object, for its goroutine alone. It saves round trips: every request
// also reads the cells that are likely to be wanted next, and reads are served from that view.
//
// This is sound because each request replaces the whole view, and each call starts without one. So the process's
// steps have revisions that never go down, and those of a call are reached during the call. The run is one in which
// the process took several steps at one instant, which an asynchronous process may. The watch only decides
// when a view is dropped, so nothing but progress depends on it.
type Lane struct {
	store  *Store
	object *object

	revision int64                    // of the last step
	view     map[register.Cell][]byte // others' cells at that revision
	own      map[register.Cell][]byte // nobody else writes these
	ownSize  int
	notes    map[register.Cell][]byte // written, and waiting to be sent
	forecast forecast
}

// Lane returns a new lane. While it is in use, the process must write the object through it alone.
func (s *Store) Lane(object string) *Lane {
	return &Lane{
		store: s, object: s.object(object), view: map[register.Cell][]byte{}, own: map[register.Cell][]byte{},
		notes: map[register.Cell][]byte{}, forecast: newForecast(s.process),
	}
}

// ForObject is how a runner gets its lane.
func (s *Store) ForObject(object string) register.Handle { return s.Lane(object) }

// Unwrap tells a runner which store the lane belongs to.
func (l *Lane) Unwrap() register.Handle { return l.store }

// Owner implements register.Handle.
func (l *Lane) Owner() int { return l.store.process }

// Trouble is that of the store.
func (l *Lane) Trouble() error { return l.store.Trouble() }

// Revision is that at which the last step took effect.
func (l *Lane) Revision() int64 { return l.revision }

// Session names the store's session.
func (l *Lane) Session() int64 { return l.store.session }

// Head settles any write in doubt, and says how far the process's writes have come.
func (l *Lane) Head(ctx context.Context) (head Head, err error) {
	err = l.store.inTurn(ctx, l.object, func() error {
		head = *l.object.head
		return nil
	})
	if at := max(head.Revision, l.store.session); err == nil && at > l.revision {
		l.adopt(reading{revision: at})
	}
	return head, err
}

// Observe implements stack.Witness.
func (l *Lane) Observe(e stack.Event) {
	if e.Op == stack.Start {
		clear(l.own)
		clear(l.notes)
	}
	if e.Op == stack.Start || e.Op == stack.Invoke {
		clear(l.view)
	}
}

// Mark takes a step with no effect, at a revision that no other step shares.
func (l *Lane) Mark(ctx context.Context) error {
	got, err := l.store.exchange(ctx, []clientv3.Op{clientv3.OpPut(l.store.own(markKey), "")}, l.ahead(nil, MaxReads-1))
	if err == nil {
		l.adopt(got)
	}
	return err
}

// Changed implements register.Handle, for the writes to this object. It starts a pass.
func (l *Lane) Changed() <-chan struct{} {
	l.forecast.nextPass()
	l.store.mu.Lock()
	defer l.store.mu.Unlock()
	if l.object.newest > l.revision {
		clear(l.view)
	}
	return l.object.changed.channel()
}

// Read implements register.Handle. Up to MaxReads cells are read at one revision.
func (l *Lane) Read(ctx context.Context, cells []register.Cell, values [][]byte) error {
	if err := l.store.usable(ctx); err != nil {
		return err
	}
	if err := l.store.settleAll(ctx); err != nil {
		return err
	}
	for batch := range slices.Chunk(cells, MaxReads) {
		l.forecast.read(batch)
		if !l.lookUp(batch, values) {
			got, err := l.store.exchange(ctx, nil, l.ahead(batch, MaxReads))
			if err != nil {
				return err
			}
			l.adopt(got)
			copy(values, got.values[:len(batch)])
		}
		for i, cell := range batch {
			if note, waits := l.notes[cell]; waits {
				values[i] = note
			}
		}
		values = values[len(batch):]
	}
	return nil
}

func (l *Lane) lookUp(cells []register.Cell, values [][]byte) (known bool) {
	for i, cell := range cells {
		if values[i], known = l.view[cell]; !known {
			if values[i], known = l.own[cell]; !known {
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
func (l *Lane) Write(ctx context.Context, cell register.Cell, value []byte) error {
	if wire.IsNote(cell) {
		l.notes[cell] = append([]byte(nil), value...) // which is nil for an erasure
		return nil
	}
	l.forecast.wrote(cell, value)
	values := maps.Clone(l.notes)
	clear(l.notes)
	values[cell] = value
	return l.write(ctx, slices.Collect(maps.Keys(values)), values)
}

// Erase empties cells in order. Up to MaxErasures cells are erased at one revision.
func (l *Lane) Erase(ctx context.Context, cells []register.Cell) error {
	for batch := range slices.Chunk(cells, MaxErasures) {
		if err := l.write(ctx, batch, nil); err != nil {
			return err
		}
	}
	return nil
}

// write erases the cells that have no value.
func (l *Lane) write(ctx context.Context, cells []register.Cell, values map[register.Cell][]byte) (err error) {
	ops := make([]clientv3.Op, len(cells))
	for i, cell := range cells {
		if ops[i], err = l.store.writeOp(cell, values[cell]); err != nil {
			return err
		}
		delete(l.own, cell)
	}
	clear(l.view)
	got, err := l.store.write(ctx, l.object, ops, l.ahead(nil, MaxErasures-len(ops)))
	if err != nil {
		return err
	}
	l.adopt(got)
	for cell, value := range values {
		if len(value) > 0 {
			l.keep(cell, value)
		}
	}
	return nil
}

// ahead adds the forecast to the cells that are needed, up to room in all.
func (l *Lane) ahead(needed []register.Cell, room int) []register.Cell {
	cells := slices.Clip(needed)
	for _, cell := range l.forecast.likeliest() {
		if _, known := l.own[cell]; len(cells) < room && !known && !slices.Contains(needed, cell) {
			cells = append(cells, cell)
		}
	}
	return cells
}

func (l *Lane) adopt(got reading) {
	l.revision = got.revision
	clear(l.view)
	for i, cell := range got.cells {
		l.forecast.saw(cell, got.values[i])
		if cell.Owner == l.store.process {
			l.keep(cell, got.values[i])
		} else {
			l.view[cell] = got.values[i]
		}
	}
}

func (l *Lane) keep(cell register.Cell, value []byte) {
	if l.ownSize += len(value) + ownOverhead; l.ownSize > maxOwnSize {
		clear(l.own)
		l.ownSize = len(value)
	}
	l.own[cell] = value
}
