package record

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"sync"
	"time"

	"byzlin/impl/register"
	"byzlin/internal/algo/stack"
	"byzlin/internal/algo/wire"
	"byzlin/internal/traces/tracefile"
)

const (
	batchSteps = 512
	batchBytes = 1 << 20

	settleTimeout = 5 * time.Second
)

// Recorder writes the trace of one object whose processes share an address space.
// Decoding happens on a goroutine of its own, so a step pays only for the lock that orders it.
type Recorder struct {
	scope wire.Scope

	mu        sync.Mutex
	batch     []Step
	batchSize int
	started   wire.Set
	closed    bool
	gap       error // why a step may be missing

	batches chan []Step
	spare   chan []Step
	written sync.WaitGroup
	err     error // set by the writing goroutine
}

// New starts a trace with the given header, which is HeaderOf(scope) unless the run has thresholds of its own.
func New(w io.Writer, scope wire.Scope, header tracefile.Header) *Recorder {
	r := &Recorder{scope: scope, batches: make(chan []Step, 8), spare: make(chan []Step, 10)}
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

// covers reports whether a cell is one of the object's. A Byzantine process may write others, which nobody reads.
func (r *Recorder) covers(cell register.Cell) bool {
	isProcess := func(p int) bool { return p >= 1 && p <= r.scope.Group.N() }
	if cell.Object != r.scope.Name || !isProcess(cell.Owner) {
		return false
	}
	hasBroadcast := cell.Instance == 0 && r.scope.Kind != wire.Snapshot || cell.Instance != 0 && r.scope.Kind != wire.Broadcast
	unkeyed := cell.Sender == 0 && cell.TS == 0
	switch cell.Kind {
	case register.Send:
		return hasBroadcast && unkeyed
	case register.Echo, register.Ready, register.Deliver:
		return hasBroadcast && isProcess(cell.Sender)
	case register.Collected, register.Saved:
		return r.scope.Kind != wire.Broadcast && cell.Instance == 0 && unkeyed
	default:
		return false
	}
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
	gap := r.gap
	r.mu.Unlock()
	r.written.Wait()
	if err := cmp.Or(r.err, gap); err != nil {
		return fmt.Errorf("writing the trace: %w", err)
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
		if h.r.covers(cell) {
			h.r.add(Step{Proc: h.Owner(), Op: tracefile.Read, Cell: cell, Data: values[i]})
		}
	}
	return nil
}

func (h *handle) Write(ctx context.Context, cell register.Cell, value []byte) error {
	h.r.mu.Lock()
	defer h.r.mu.Unlock()
	err := h.Handle.Write(ctx, cell, value)
	if h.r.covers(cell) && (err == nil || h.tookEffect(ctx, cell, value)) {
		h.r.add(Step{Proc: h.Owner(), Op: tracefile.Write, Cell: cell, Data: value})
	}
	return err
}

// tookEffect settles a write that returned an error, which a store may have applied all the same.
func (h *handle) tookEffect(ctx context.Context, cell register.Cell, value []byte) bool {
	if cell.Owner != h.Owner() {
		return false
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), settleTimeout)
	defer cancel()
	held := make([][]byte, 1)
	if err := h.Handle.Read(ctx, []register.Cell{cell}, held); err != nil {
		h.r.gap = fmt.Errorf("a write of process %d failed, and may be missing: %w", cell.Owner, err)
		return false
	}
	return bytes.Equal(held[0], value)
}

func (h *handle) Observe(e stack.Event) {
	if below, ok := h.Handle.(stack.Witness); ok { // the recorder of another object
		below.Observe(e)
	}
	if e.Object != h.r.scope.Name {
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
