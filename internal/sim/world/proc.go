package world

import (
	"bytes"
	"context"
	"errors"
	"fmt"

	"byzlin/impl/register"
	"byzlin/internal/algo/process"
	"byzlin/internal/algo/stack"
	"byzlin/internal/algo/wire"
	"byzlin/internal/calls"
	"byzlin/internal/traces/tracefile"
)

// proc runs stack.Run, one step at a time.
type proc struct {
	w        *World
	id       int
	cells    map[register.Cell][]byte
	offences grudges
	seat     *Seat // of a guest
	// lastSent is the last message in the outermost send cell. A guest may have erased it since.
	lastSent []byte

	threads []*thread // none while halted
	running *thread
	turn    int // how many more steps the running thread may take before the other
	// lastRead says, in a failure, what the process was looking for.
	lastRead register.Cell

	queue   []calls.Call // the first is under way once cancel is set
	cancel  context.CancelFunc
	invoked bool
	result  stack.Event

	memory    *stack.Memory // which only a failure of the store leaves to the next start
	outcome   outcome       // of its next step
	withdrawn bool          // whether the caller of its call has left
}

// boot stacks the handles: algorithm, any fault, stepper, recorder, store.
func (p *proc) boot() {
	w := p.w
	var below register.Handle = store{p}
	if w.recorder != nil && !w.corrupt.Has(p.id) {
		below = w.recorder.Wrap(below)
	}
	parts := stack.NewParts(w.scope, w.identities[p.id-1], stepper{below, p})
	p.offences = grudges{parts.Offences, p}
	if w.IsGuest(p.id) {
		p.seatGuest(stepper{below, p})
		return
	}
	if p.outcome == succeeds {
		p.memory = new(stack.Memory)
	}
	parts.Memory, p.outcome = p.memory, succeeds
	parts.Keys, parts.Offences = w.signatures.Of(parts.Keys), p.offences
	if w.setup.HelperThreads {
		parts.WrapServe = p.helpOnAThread
	}
	if w.setup.Tamper != nil {
		w.setup.Tamper(&parts)
	}
	p.running = p.spawn(func() error { return stack.Run(context.Background(), parts, p) })
	p.step()
}

func (p *proc) halt() {
	for _, t := range p.threads {
		p.running = t
		t.stop()
	}
	p.threads, p.running = nil, &thread{}
	if p.invoked {
		p.endCall()
	} else if p.cancel != nil { // the call has left no mark, so it is made afresh
		p.cancel()
		p.cancel = nil
	}
}

// Take implements stack.Host.
func (p *proc) Take() func(*stack.Object) {
	if len(p.queue) == 0 {
		return nil
	}
	return func(o *stack.Object) {
		var ctx context.Context
		ctx, p.cancel = context.WithCancel(context.Background())
		p.result = stack.Event{}
		var checkStopped func(error)
		o.Commit, checkStopped = p.commitment()
		err := perform(ctx, o, p.queue[0])
		checkStopped(err)
		// A history from a cursor that is ahead has returned in the trace, where the judges see it.
		if err != nil && ctx.Err() == nil && !errors.Is(err, stack.ErrCursorAhead) {
			p.w.fail(&Failure{Cause: fmt.Sprintf("process %d refused %v: %v", p.id, tracefile.CallText(p.queue[0]), err)})
		}
		p.endCall()
	}
}

func (p *proc) endCall() {
	p.cancel()
	p.queue, p.cancel, p.invoked = p.queue[1:], nil, false
	p.w.lastProgress = p.w.stats.Steps
}

// Sleep implements stack.Host.
func (p *proc) Sleep(ctx context.Context, changed <-chan struct{}, idle bool) {
	p.sleep(changed, func() bool { return ctx.Err() != nil || idle && len(p.queue) > 0 })
}

func (p *proc) isLive(cell register.Cell) bool {
	return !p.w.corrupt.Has(p.id) && (cell.Instance != 0 || cell.Sender == 0)
}

// stepper splits batches of reads, so that other processes can move between any two.
type stepper struct {
	register.Handle
	p *proc
}

func (s stepper) Read(ctx context.Context, cells []register.Cell, values [][]byte) error {
	if wire.IsNote(cells[0]) { // nobody else can tell when, so it is no step
		values[0] = s.p.w.Peek(cells[0])
		return nil
	}
	for i, cell := range cells {
		s.p.await(Step{Op: Read, Cell: cell})
		if s.p.lastRead = cell; s.p.outcome != succeeds {
			return errHalted
		}
		if err := s.Handle.Read(ctx, cells[i:i+1], values[i:i+1]); err != nil {
			return err
		}
	}
	if len(s.p.threads) > 1 && !s.p.w.isOfLogs(cells[0]) {
		s.p.await(Step{Op: Decide})
	}
	return nil
}

func (s stepper) Write(ctx context.Context, cell register.Cell, value []byte) error {
	if w := s.p.w; len(s.p.threads) > 1 && w.scope.Kind == wire.Broadcast && cell.Kind == register.Deliver && w.Peek(cell) != nil {
		return nil // the other thread has delivered meanwhile
	}
	s.p.await(Step{Op: Write, Cell: cell, Data: value})
	if s.p.outcome == fails {
		return errHalted
	}
	if err := s.Handle.Write(ctx, cell, value); err != nil || s.p.outcome == succeeds {
		return err
	}
	return errHalted
}

// Observe makes the start and the end of a call steps of their own, so a crash can fall on either side of them.
func (s stepper) Observe(e stack.Event) {
	p, stats := s.p, &s.p.w.stats
	switch {
	case e.Inner:
	case e.Op == stack.Invoke:
		p.await(Step{Op: Invoke})
		p.invoked, p.w.lastProgress = true, stats.Steps
		stats.Calls++
	case e.Op == stack.Return:
		p.await(Step{Op: Return})
		p.result = e
		stats.Returns++
	case e.Op == stack.Cancel:
		stats.Cancellations++
	}
	if recorder, ok := s.Handle.(stack.Observer); ok {
		recorder.Observe(e)
	}
}

// store is a process's handle on the registers themselves.
type store struct{ p *proc }

func (s store) Owner() int { return s.p.id }

func (s store) Read(_ context.Context, cells []register.Cell, values [][]byte) error {
	w := s.p.w
	for i, cell := range cells {
		w.stats.Steps++
		if w.Adversary == nil || !w.corrupt.Has(cell.Owner) || w.corrupt.Has(s.p.id) {
			values[i] = w.Peek(cell)
		} else if values[i] = w.Adversary.Answer(s.p.id, cell); len(values[i]) == 0 {
			values[i] = nil
		}
	}
	return nil
}

func (s store) Write(_ context.Context, cell register.Cell, value []byte) error {
	p, w := s.p, s.p.w
	if cell.Owner != p.id {
		return register.ErrNotOwner
	}
	w.stats.Steps++
	if w.IsGuest(p.id) && bytes.Equal(p.cells[cell], value) {
		return nil // it must wake nobody, or a guest that writes in every pass would never sleep
	}
	if cell.Kind == register.Send && cell.Instance == 0 && len(value) > 0 {
		p.lastSent = value
	}
	before := len(p.cells)
	if len(value) == 0 {
		delete(p.cells, cell)
	} else {
		p.cells[cell] = value
	}
	if p.isLive(cell) {
		w.stats.LiveCells += len(p.cells) - before
		w.stats.PeakLiveCells = max(w.stats.PeakLiveCells, w.stats.LiveCells)
	}
	if w.Adversary != nil {
		w.Adversary.Observe(cell, value)
	}
	w.Wake()
	return nil
}

func (s store) Changed() <-chan struct{} {
	w := s.p.w
	if w.changed == nil {
		w.changed = make(chan struct{})
	}
	return w.changed
}

// grudges is a process's offences. It keeps them only while the world says so.
type grudges struct {
	process.Offences
	p *proc
}

func (g grudges) Note(member int, offence error) {
	w := g.p.w
	if !w.corrupt.Has(member) && w.setup.Tamper == nil {
		w.fail(&Failure{Cause: fmt.Sprintf("process %d blames process %d, which is correct, for %v", g.p.id, member, offence)})
	}
	if w.remembering {
		g.Offences.Note(member, offence)
	}
}

func (g grudges) Members() wire.Set {
	if !g.p.w.remembering {
		return 0
	}
	return g.Offences.Members()
}
