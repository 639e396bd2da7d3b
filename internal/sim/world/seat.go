package world

import (
	"bytes"
	"context"
	"errors"
	"fmt"

	"byzlin/impl/keys"
	"byzlin/impl/register"
	"byzlin/internal/algo/process"
	"byzlin/internal/algo/stack"
	"byzlin/internal/algo/wire"
	"byzlin/internal/traces/tracefile"
)

// Seat is the place of a guest: a program that runs as one process, instead of the library's code.
// A guest gets a new Seat each time it starts. A method that takes a step returns when the world has let it.
type Seat struct {
	Scope    wire.Scope
	Identity *keys.Identity
	Process  int
	// Mixed says that some processes of the group run the library's code.
	Mixed bool
	// Request is what the guest has asked for last. A run that gets stuck quotes it.
	Request []byte

	p       *proc
	steps   stepper
	changed <-chan struct{}
	call    context.Context // nil between calls
	inner   bool            // whether an inner call is open
}

// IsGuest reports whether a process is correct, and runs a guest.
func (w *World) IsGuest(process int) bool { return (w.setup.Guests &^ w.corrupt).Has(process) }

// HasGuests reports whether any process was given to a guest.
func (w *World) HasGuests() bool { return w.setup.Guests != 0 }

// seatGuest is boot for a guest. The program starts only with its first step, since it may be corrupted before that.
func (p *proc) seatGuest(steps stepper) {
	w := p.w
	p.seat = &Seat{Scope: w.scope, Identity: w.identities[p.id-1], Process: p.id, p: p, steps: steps, changed: steps.Changed()}
	p.seat.Mixed = w.setup.Guests.Len() < w.setup.N
	p.seat.observe(stack.Event{Op: stack.Start})
	p.running = p.spawn(func() error { return process.Guard(func() { w.fail(w.setup.Host(p.seat)) }) })
}

func (s *Seat) observe(e stack.Event) *stack.Event {
	e.Object = objectName
	s.steps.Observe(e)
	return &e
}

// Cells copies the guest's own cells that are not empty.
func (s *Seat) Cells() map[register.Cell][]byte { return s.p.w.Registers(s.Process) }

// Read reads a cell. Those in which the library notes its orders are empty to a guest.
func (s *Seat) Read(cell register.Cell) ([]byte, error) {
	if wire.IsNote(cell) {
		s.takeStepAside()
		return nil, nil
	}
	values := make([][]byte, 1)
	err := s.steps.Read(context.Background(), []register.Cell{cell}, values)
	return values[0], err
}

// Write writes one of the guest's own cells. Scripts do not count a write that changes nothing.
func (s *Seat) Write(cell register.Cell, data []byte) error {
	if !bytes.Equal(s.p.cells[cell], data) {
		return s.steps.Write(context.Background(), cell, data)
	}
	s.p.await(Step{Op: Aside})
	return s.steps.Handle.Write(context.Background(), cell, data)
}

// Wait sleeps until there is something to do. It returns the start of a call, the cancellation of one, or else nil.
func (s *Seat) Wait() *stack.Event {
	p, idle := s.p, s.call == nil && !s.inner
	called := func() bool { return idle && len(p.queue) > 0 }
	cancelled := func() bool { return s.call != nil && s.call.Err() != nil }
	if !called() {
		p.sleep(s.changed, func() bool { return called() || cancelled() })
	}
	var news *stack.Event
	switch {
	case called():
		s.call, p.cancel = context.WithCancel(context.Background())
		p.result = stack.Event{}
		news = s.observe(stack.Event{Op: stack.Invoke, Call: p.queue[0].Name, Args: p.queue[0].Args})
	case cancelled():
		news = s.observe(stack.Event{Op: stack.Cancel})
		s.endCall()
	}
	s.changed = s.steps.Changed()
	return news
}

// Announce logs the start of an inner call, or the return of any call. Whether the result is right is for the judges to say.
func (s *Seat) Announce(e stack.Event) error {
	switch {
	case e.Inner:
		s.takeStepAside()
		s.inner = s.observe(e).Op == stack.Invoke
	case e.Op == stack.Invoke:
		return errors.New(`a guest begins only inner calls, which have "object":"snapshot"`)
	case s.call == nil:
		return errors.New("it has no call open")
	case e.Call != s.p.queue[0].Name:
		return fmt.Errorf("its open call is %s", tracefile.CallText(s.p.queue[0]))
	default:
		s.observe(e)
		s.endCall()
	}
	return nil
}

// takeStepAside counts a request that reaches no register, so that an endless series of these is noticed.
func (s *Seat) takeStepAside() {
	s.p.await(Step{Op: Aside})
	s.p.w.stats.Steps++
}

func (s *Seat) endCall() {
	s.call, s.inner = nil, false
	s.p.endCall()
}

// Cell names a register of the object.
func (s *Seat) Cell(owner int, kind register.Kind, slot wire.Slot) register.Cell {
	return s.p.w.Cell(owner, kind, slot)
}
