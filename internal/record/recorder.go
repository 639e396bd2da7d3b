package record

import (
	"context"
	"fmt"
	"io"
	"sync"

	"byzlin/impl/register"
	"byzlin/internal/algo/stack"
	"byzlin/internal/tracefile"
	"byzlin/internal/wire"
)

const (
	batchSteps = 512
	batchBytes = 1 << 20
)

// Recorder writes the trace of one object whose processes share an address space.
// Decoding happens on a goroutine of its own, so a step pays only for the lock that orders it.
type Recorder struct {
	name string

	mu        sync.Mutex
	batch     []Step
	batchSize int
	started   wire.Set
	closed    bool

	batches chan []Step
	spare   chan []Step
	written sync.WaitGroup
	err     error // set by the writing goroutine
}

// New starts a trace with the given header, which is HeaderOf(scope) unless the run has thresholds of its own.
func New(w io.Writer, scope wire.Scope, header tracefile.Header) *Recorder {
	r := &Recorder{name: scope.Name, batches: make(chan []Step, 8), spare: make(chan []Step, 10)}
	r.written.Go(func() { r.write(w, NewEncoder(scope), header) })
	return r
}

func (r *Recorder) write(w io.Writer, encoder *Encoder, header tracefile.Header) {
	steps, text := 0, append(AppendHeader(nil, header), '\n')
	flush := func() {
		if r.err == nil {
			_, r.err = w.Write(text)
		}
		text = text[:0]
	}
	for batch := range r.batches {
		for _, step := range batch {
			text = append(encoder.Append(text, step), '\n')
		}
		steps += len(batch)
		flush()
		clear(batch)
		select {
		case r.spare <- batch[:0]:
		default:
		}
	}
	text = append(AppendEnd(text, steps), '\n')
	flush()
}

// add needs the lock.
func (r *Recorder) add(step Step) {
	if r.closed {
		return
	}
	r.batch = append(r.batch, step)
	if r.batchSize += len(step.Data); len(r.batch) < batchSteps && r.batchSize < batchBytes {
		return
	}
	r.batches <- r.batch
	r.batchSize = 0
	select {
	case r.batch = <-r.spare:
	default:
		r.batch = make([]Step, 0, batchSteps)
	}
}

// Corrupt notes that a process is Byzantine from now on.
func (r *Recorder) Corrupt(process int) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.add(Step{Proc: process, Op: tracefile.Corrupt})
}

// Close ends the trace, and returns the first error in writing it. Later steps are not recorded.
func (r *Recorder) Close() error {
	r.mu.Lock()
	if !r.closed {
		r.closed = true
		r.batches <- r.batch
		close(r.batches)
	}
	r.mu.Unlock()
	r.written.Wait()
	if r.err != nil {
		return fmt.Errorf("writing the trace: %w", r.err)
	}
	return nil
}

// Wrap returns a handle that records its steps on the recorder's object. It is also a stack.Witness.
func (r *Recorder) Wrap(h register.Handle) register.Handle { return &handle{h, r} }

type handle struct {
	register.Handle
	r *Recorder
}

func (h *handle) Read(ctx context.Context, cells []register.Cell, values [][]byte) error {
	h.r.mu.Lock()
	defer h.r.mu.Unlock()
	if err := h.Handle.Read(ctx, cells, values); err != nil {
		return err
	}
	for i, cell := range cells {
		if cell.Object == h.r.name {
			h.r.add(Step{Proc: h.Owner(), Op: tracefile.Read, Cell: cell, Data: values[i]})
		}
	}
	return nil
}

func (h *handle) Write(ctx context.Context, cell register.Cell, value []byte) error {
	h.r.mu.Lock()
	defer h.r.mu.Unlock()
	err := h.Handle.Write(ctx, cell, value)
	if err == nil && cell.Object == h.r.name {
		h.r.add(Step{Proc: h.Owner(), Op: tracefile.Write, Cell: cell, Data: value})
	}
	return err
}

func (h *handle) Observe(e stack.Event) {
	if below, ok := h.Handle.(stack.Witness); ok { // the recorder of another object
		below.Observe(e)
	}
	if e.Object != h.r.name {
		return
	}
	h.r.mu.Lock()
	defer h.r.mu.Unlock()
	if e.Op == stack.Start && !h.r.started.Has(h.Owner()) {
		h.r.started = h.r.started.With(h.Owner())
		return
	}
	h.r.add(StepOf(h.Owner(), e))
}

func (h *handle) Trouble() error {
	if below, ok := h.Handle.(interface{ Trouble() error }); ok {
		return below.Trouble()
	}
	return nil
}
