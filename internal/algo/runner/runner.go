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
	"byzlin/internal/algo/stack"
	"byzlin/internal/algo/wire"
)

// ErrClosed is the error of a call on a closed object.
var ErrClosed = errors.New("the object is closed")

const retryAfter = 100 * time.Millisecond

// Runner is an open object.
type Runner struct {
	parts stack.Parts
	life  context.Context
	stop  context.CancelFunc
	ended sync.WaitGroup
	calls chan *call

	// Only the process's goroutine uses these.
	woken, running *call
}

type call struct {
	run  func(*stack.Object) error
	done chan error
}

// Open starts a process, and returns once it has read its registers back. ctx limits only that.
func Open(ctx context.Context, scope wire.Scope, id *keys.Identity, handle register.Handle) (*Runner, error) {
	if err := scope.Check(); err != nil {
		return nil, err
	}
	if handle.Owner() != id.Process() {
		return nil, fmt.Errorf("the identity is process %d, but the handle writes the registers of process %d", id.Process(), handle.Owner())
	}
	// A store may have a cheaper handle for one object's own use. A wrapper around the store hides it, as a recorder must.
	if store, ok := handle.(interface{ ForObject(string) register.Handle }); ok {
		handle = store.ForObject(scope.Name)
	}
	return Start(ctx, stack.NewParts(scope, id, handle))
}

// Start is Open for a process whose parts are already chosen.
func Start(ctx context.Context, parts stack.Parts) (*Runner, error) {
	r := &Runner{parts: parts, calls: make(chan *call)}
	r.life, r.stop = context.WithCancel(context.WithoutCancel(ctx))
	r.ended.Go(r.run)
	if err := r.Do(ctx, func(*stack.Object) error { return nil }); err != nil {
		r.Close()
		return nil, fmt.Errorf("opening %s %q: %w", parts.Scope.Kind, parts.Scope.Name, err)
	}
	return r, nil
}

// Close stops the process, and waits until it takes no more steps.
func (r *Runner) Close() {
	r.stop()
	r.ended.Wait()
}

// Do runs a call on the process's goroutine. If Do returns an error the call may still be running,
// so the caller must not look at what it sets.
func (r *Runner) Do(ctx context.Context, run func(*stack.Object) error) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	c := &call{run, make(chan error, 1)}
	queue := r.calls
	for {
		select {
		case queue <- c:
			queue = nil
		case err := <-c.done:
			return r.explain(ctx, err)
		case <-ctx.Done():
			return r.explain(ctx, ctx.Err())
		case <-r.life.Done():
			return ErrClosed
		}
	}
}

func (r *Runner) explain(ctx context.Context, err error) error {
	if store, ok := r.parts.Handle.(interface{ Trouble() error }); ok && err != nil && errors.Is(err, ctx.Err()) {
		if trouble := store.Trouble(); trouble != nil {
			return fmt.Errorf("%w: %w", err, trouble)
		}
	}
	return err
}

// run restarts the process after each failure of the store. The calls that it catches get the failure.
func (r *Runner) run() {
	for {
		failure := stack.Run(r.life, r.parts, host{r})
		if r.life.Err() != nil {
			return
		}
		for _, c := range []*call{r.running, r.woken} {
			if c != nil {
				c.done <- failure
			}
		}
		r.running, r.woken = nil, nil
		for retry := time.After(retryAfter); retry != nil; {
			select {
			case c := <-r.calls:
				c.done <- failure
			case <-retry:
				retry = nil
			case <-r.life.Done():
				return
			}
		}
	}
}

type host struct{ *Runner }

func (h host) Take() func(*stack.Object) {
	h.running, h.woken = h.woken, nil
	if h.running == nil {
		select {
		case h.running = <-h.calls:
		default:
			return nil
		}
	}
	return func(o *stack.Object) {
		h.running.done <- h.running.run(o)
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
	select {
	case h.woken = <-calls:
	case <-changed:
	case <-cancelled:
	case <-h.life.Done():
	}
}

// Call is Do for a call with a result.
func Call[T any](ctx context.Context, r *Runner, run func(*stack.Object) (T, error)) (T, error) {
	var result, zero T
	if err := r.Do(ctx, func(o *stack.Object) (err error) {
		result, err = run(o)
		return err
	}); err != nil {
		return zero, err
	}
	return result, nil
}
