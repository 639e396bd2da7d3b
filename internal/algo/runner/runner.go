// Package runner runs a process on a goroutine of its own, and passes it the calls of other goroutines.
package runner

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"byzlin/impl/keys"
	"byzlin/impl/register"
	"byzlin/internal/algo/process"
	"byzlin/internal/algo/stack"
	"byzlin/internal/algo/wire"
)

// ErrClosed is the error of a call on a closed object.
var ErrClosed = errors.New("the object is closed")

// retryAfter is how long a process rests after a failure of the store, unless a call comes.
const retryAfter = 100 * time.Millisecond

// Runner is an open object.
type Runner struct {
	parts stack.Parts
	life  context.Context
	stop  context.CancelFunc
	ended sync.WaitGroup

	calls     chan *call
	questions chan *call // which need not wait for the end of a call
	queued    queued
	looking   chan struct{} // holds a value while a look of Wait is queued or running

	// Only the process's goroutine uses these.
	next, running, answering *call
	object                   *stack.Object // of the running call
	pace                     pace
	crashed                  chan struct{} // closed by the next failure of the store
}

// Open starts a process, and returns once it has read its registers back. ctx limits only that.
func Open(ctx context.Context, scope wire.Scope, id *keys.Identity, handle register.Handle) (*Runner, error) {
	if err := scope.Check(); err != nil {
		return nil, process.Invalidf("%w", err)
	}
	if handle.Owner() != id.Process() {
		return nil, process.Invalidf("the identity is process %d, but the handle writes the registers of process %d", id.Process(), handle.Owner())
	}
	// A store may have a cheaper handle for one object's own use. A wrapper around the store hides it, as a recorder must.
	if store, ok := handle.(interface{ ForObject(string) register.Handle }); ok {
		handle = store.ForObject(scope.Name)
	}
	return Start(ctx, stack.NewParts(scope, id, handle))
}

// Start is Open for a process whose parts are already chosen.
func Start(ctx context.Context, parts stack.Parts) (_ *Runner, err error) {
	defer func() {
		if errors.Is(err, process.ErrUnreadable) {
			err = process.Invalidf("%w", err)
		}
		if err != nil {
			err = fmt.Errorf("opening %s %q: %w", parts.Scope.Kind, parts.Scope.Name, err)
		}
	}()
	if err := expired(ctx); err != nil {
		return nil, err
	}
	release, err := claim(parts.Scope, parts.Handle)
	if err != nil {
		return nil, err
	}
	opened := make(chan error, 1)
	report := func(err error) {
		select {
		case opened <- err:
		default:
		}
	}
	parts.Memory, parts.Opened = new(stack.Memory), func() { report(nil) }
	r := &Runner{parts: parts, calls: make(chan *call), questions: make(chan *call), queued: queued{some: make(chan struct{})}, looking: make(chan struct{}, 1)}
	r.life, r.stop = context.WithCancel(context.WithoutCancel(ctx))
	r.ended.Go(func() {
		defer release()
		r.run(report)
	})
	select {
	case err = <-opened:
	case <-ctx.Done():
		err = r.explain(ctx, ctx.Err())
	}
	if err != nil {
		r.Close()
		return nil, err
	}
	return r, nil
}

// Close stops the process, and waits until it takes no more steps.
func (r *Runner) Close() {
	r.stop()
	r.ended.Wait()
}

// run restarts the process after each failure of the store. The failure goes to the call that it cut short,
// or to the one for which the process was trying to start again. Calls that are only queued stay so.
func (r *Runner) run(report func(failure error)) {
	for r.life.Err() == nil {
		awaited := r.next
		r.crashed = make(chan struct{})
		failure := stack.Run(r.life, r.parts, host{r})
		if r.life.Err() != nil {
			return
		}
		report(failure)
		close(r.crashed)
		for _, c := range []*call{r.running, r.answering} {
			if c != nil {
				c.done <- failure
			}
		}
		r.running, r.answering = nil, nil
		if r.next != nil && r.next == awaited {
			r.next.done <- failure
			r.next = nil
		}
		if r.next == nil {
			select {
			case r.next = <-r.calls:
			case r.next = <-r.questions:
			case <-time.After(retryAfter):
			case <-r.life.Done():
			}
		}
	}
}

type host struct{ *Runner }

func (h host) Take() func(*stack.Object) {
	c := h.next
	if h.next = nil; c == nil {
		select {
		case c = <-h.calls:
		case c = <-h.questions:
		default:
			return nil
		}
	}
	return func(o *stack.Object) {
		h.running, h.object = c, o
		c.done <- c.start(h.life, o)
		h.running = nil
	}
}

func (h host) Sleep(ctx context.Context, changed <-chan struct{}, idle bool) {
	calls, cancelled := h.calls, ctx.Done()
	if idle {
		cancelled = nil // ctx is the process's life
	} else {
		calls = nil
	}
	rested := h.pace.rest(h.parts.Signatures, changed)
	if rested != nil {
		changed = nil
	}
	select {
	case h.next = <-calls:
	case question := <-h.questions:
		if idle {
			h.next = question
		} else {
			h.answer(question)
		}
	case <-changed:
	case <-rested:
	case <-cancelled:
	case <-h.life.Done():
	}
}

// answer runs a question while the running call waits for the others.
func (h host) answer(question *call) {
	h.answering = question
	question.done <- question.run(h.object)
	h.answering = nil
}
