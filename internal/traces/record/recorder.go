package record

import (
	"cmp"
	"fmt"
	"io"
	"sync"

	"byzlin/impl/register"
	"byzlin/internal/algo/wire"
	"byzlin/internal/traces/tracefile"
)

const (
	batchSteps = 512
	batchBytes = 1 << 20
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
	doubts    map[int]*doubt          // by process
	handles   map[int]register.Handle // the newest of each process
	gap       error                   // why a step may be missing

	batches chan []Step
	spare   chan []Step
	written sync.WaitGroup
	err     error // set by the writing goroutine
}

// New starts a trace with the given header, which is HeaderOf(scope) unless the run has thresholds of its own.
func New(w io.Writer, scope wire.Scope, header tracefile.Header) *Recorder {
	r := &Recorder{scope: scope, doubts: map[int]*doubt{}, handles: map[int]register.Handle{}, batches: make(chan []Step, 8), spare: make(chan []Step, 10)}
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

// covers reports whether a cell is one of the spec's. A payer's notes are not, and a Byzantine process may write others that nobody reads.
func (r *Recorder) covers(cell register.Cell) bool {
	isProcess := func(p int) bool { return p >= 1 && p <= r.scope.Group.N() }
	if cell.Object != r.scope.Name || !isProcess(cell.Owner) || wire.IsNote(cell) {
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
		r.gap = r.settleAll()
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
