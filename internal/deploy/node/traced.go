package node

import (
	"context"
	"log/slog"
	"slices"

	"byzlin/impl/register"
	"byzlin/internal/algo/stack"
	"byzlin/internal/algo/wire"
	"byzlin/internal/deploy/etcdreg"
	"byzlin/internal/traces/nodelog"
	"byzlin/internal/traces/record"
	"byzlin/internal/traces/tracefile"
)

// traced is the handle of one object of a node that keeps a log. A step that cannot be logged is not taken.
type traced struct {
	*etcdreg.Prefetcher
	kind    string
	file    *logFile
	encoder *record.Encoder
	log     *slog.Logger
	life    context.Context
	fail    context.CancelCauseFunc

	writes int64
	lines  []byte
	err    error // once it is set, nothing more is done or logged
}

func (t *traced) add(r nodelog.Record, step *record.Step) {
	if r.Of = t.kind; step != nil {
		step.Proc = t.Owner()
		r.Step = t.encoder.Append(nil, *step)
	}
	t.lines = nodelog.Append(t.lines, r)
}

// then runs a step unless an earlier one has failed, and logs what the step added.
func (t *traced) then(step func() error) error {
	if t.err != nil {
		return t.err
	}
	if t.err = step(); t.err == nil {
		if t.err = t.file.write(t.lines); t.err != nil {
			t.fail(t.err)
		}
	}
	t.lines = t.lines[:0]
	return t.err
}

// Observe implements stack.Observer. A failure shows in the next step, or in the outcome of the call.
func (t *traced) Observe(e stack.Event) {
	t.Prefetcher.Observe(e)
	_ = t.then(func() error {
		if e.Op == stack.Start {
			return t.start()
		}
		r := nodelog.Record{Is: nodelog.Step}
		if e.Op == stack.Invoke && !e.Inner {
			if err := t.Mark(t.life); err != nil {
				return err
			}
			r.Rev = t.Revision()
		}
		t.add(r, new(record.StepOf(t.Owner(), e)))
		return nil
	})
}

func (t *traced) start() error {
	head, err := t.Head(t.life)
	if err != nil {
		return err
	}
	if t.file.isFresh() && head.Writes > 0 {
		t.log.Warn("the log is new, but this process has written before, so the log cannot be merged", "object", t.kind)
	}
	t.writes = head.Writes
	t.add(nodelog.Record{Is: nodelog.Start, Rev: t.Revision(), Session: t.Session(), Writes: head.Writes, Last: head.Revision, By: head.Session}, nil)
	return nil
}

func (t *traced) Read(ctx context.Context, cells []register.Cell, values [][]byte) error {
	return t.then(func() error {
		for batch := range slices.Chunk(cells, etcdreg.MaxReads) {
			if err := t.Prefetcher.Read(ctx, batch, values[:len(batch)]); err != nil {
				return err
			}
			for i, cell := range batch {
				if !wire.IsNote(cell) {
					t.add(nodelog.Record{Is: nodelog.Step, Rev: t.Revision()}, new(record.ReadStep(ctx, t.Owner(), cell, values[i])))
				}
			}
			values = values[len(batch):]
		}
		return nil
	})
}

func (t *traced) Write(ctx context.Context, cell register.Cell, value []byte) error {
	return t.write([]register.Cell{cell}, value, func() error { return t.Prefetcher.Write(ctx, cell, value) })
}

func (t *traced) Erase(ctx context.Context, cells []register.Cell) error {
	for batch := range slices.Chunk(cells, etcdreg.MaxErasures) {
		if err := t.write(batch, nil, func() error { return t.Prefetcher.Erase(ctx, batch) }); err != nil {
			return err
		}
	}
	return nil
}

// write logs its intent first. If the node dies before the outcome is logged, the next start record supplies it.
func (t *traced) write(cells []register.Cell, value []byte, send func() error) error {
	if wire.IsNote(cells[0]) { // which is no step, and adds no write to the count: the prefetcher sends it with the next
		return t.then(send)
	}
	_ = t.then(func() error {
		for _, cell := range cells {
			t.add(nodelog.Record{Is: nodelog.Intent}, &record.Step{Op: tracefile.Write, Cell: cell, Data: value})
		}
		return nil
	})
	return t.then(func() error {
		if err := send(); err != nil {
			return err
		}
		t.writes++
		t.add(nodelog.Record{Is: nodelog.Wrote, Rev: t.Revision(), Writes: t.writes}, nil)
		return nil
	})
}
