package record

import (
	"context"

	"byzlin/impl/register"
	"byzlin/internal/algo/stack"
	"byzlin/internal/traces/tracefile"
)

// Wrap returns a handle that records its steps on the recorder's object. It is also a stack.Observer.
func (r *Recorder) Wrap(h register.Handle) register.Handle {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.handles[h.Owner()] = h
	return &handle{h, r}
}

type handle struct {
	register.Handle
	r *Recorder
}

func (h *handle) Read(ctx context.Context, cells []register.Cell, values [][]byte) error {
	h.r.mu.Lock()
	defer h.r.mu.Unlock()
	if err := h.r.settle(ctx, h.Owner(), h.Handle); err != nil {
		return err
	}
	if err := h.Handle.Read(ctx, cells, values); err != nil {
		return err
	}
	for i, cell := range cells {
		if h.r.covers(cell) {
			h.r.notice(cell, values[i])
			h.r.add(ReadStep(ctx, h.Owner(), cell, values[i]))
		}
	}
	return nil
}

func (h *handle) Write(ctx context.Context, cell register.Cell, value []byte) error {
	h.r.mu.Lock()
	defer h.r.mu.Unlock()
	if err := h.r.settle(ctx, h.Owner(), h.Handle); err != nil {
		return err
	}
	err := h.Handle.Write(ctx, cell, value)
	switch write := (Step{Proc: h.Owner(), Op: tracefile.Write, Cell: cell, Data: value}); {
	case !h.r.covers(cell):
	case err == nil:
		h.r.add(write)
	case cell.Owner == h.Owner():
		h.r.doubts[cell.Owner] = &doubt{write: write}
	}
	return err
}

func (h *handle) Observe(e stack.Event) {
	if below, ok := h.Handle.(stack.Observer); ok { // the recorder of another object
		below.Observe(e)
	}
	if e.Object != h.r.scope.Name {
		return
	}
	h.r.mu.Lock()
	defer h.r.mu.Unlock()
	if e.Op == stack.Start && !h.r.started.Has(h.Owner()) {
		h.r.started = h.r.started.With(h.Owner())
	} else if d := h.r.doubts[h.Owner()]; d != nil {
		d.later = append(d.later, StepOf(h.Owner(), e))
	} else {
		h.r.add(StepOf(h.Owner(), e))
	}
}

func (h *handle) Trouble() error {
	if below, ok := h.Handle.(interface{ Trouble() error }); ok {
		return below.Trouble()
	}
	return nil
}

func (h *handle) Unwrap() register.Handle { return h.Handle }
