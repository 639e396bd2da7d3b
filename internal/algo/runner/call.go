package runner

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"byzlin/internal/algo/stack"
)

// ErrMayTakeEffect is in the error of a call that has got too far to be taken back. Any other error means no effect, ever.
var ErrMayTakeEffect = errors.New("the call may yet take effect")

type call struct {
	ctx      context.Context
	run      func(*stack.Object) error
	done     chan error
	question bool

	// The process commits to the call only while its caller is there, so the caller always knows which it was.
	mu              sync.Mutex
	committed, left bool
}

// expired does not wait for the context's timer, which may be late.
func expired(ctx context.Context) error {
	if deadline, ok := ctx.Deadline(); ok && ctx.Err() == nil && !time.Now().Before(deadline) {
		return context.DeadlineExceeded
	}
	return ctx.Err()
}

func (c *call) start(life context.Context, o *stack.Object) error {
	if life.Err() != nil {
		return ErrClosed
	}
	if err := expired(c.ctx); err != nil {
		return err
	}
	o.Commit = c.commit
	return c.run(o)
}

func (c *call) commit() error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if err := expired(c.ctx); err != nil {
		return err
	}
	if c.left {
		return ErrClosed
	}
	c.committed = true
	return nil
}

func (c *call) leave() (committed bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.left = true
	return c.committed
}

// Do runs a call on the process's goroutine. If Do returns an error the call may still be running,
// so the caller must not look at what it sets.
func (r *Runner) Do(ctx context.Context, run func(*stack.Object) error) error {
	return r.do(&call{ctx: ctx, run: run}, r.vouch())
}

// vouch gives the store's way to confirm, before a result is handed out, that it has lost no write. A result may come from the process's memory alone.
func (r *Runner) vouch() (confirm func(context.Context) error) {
	if store, ok := unwrap(r.parts.Handle).(interface {
		Vouch() func(context.Context) error
	}); ok {
		return store.Vouch()
	}
	return func(context.Context) error { return nil }
}

func (r *Runner) do(c *call, confirm func(context.Context) error) error {
	ctx := c.ctx
	if err := expired(ctx); err != nil {
		return err
	}
	c.done = make(chan error, 1)
	err := r.await(c)
	// These refusals rest on the process's memory as much as a result does.
	if err == nil || errors.Is(err, stack.ErrNumberUsed) || errors.Is(err, stack.ErrOrderUsed) || errors.Is(err, stack.ErrTimestampUsed) {
		err = cmp.Or(confirm(ctx), err)
	}
	if err == nil {
		return nil
	}
	if err = r.explain(ctx, err); c.leave() {
		err = fmt.Errorf("%w; %w", err, ErrMayTakeEffect)
	}
	return err
}

// await prefers the call's own outcome to the end of a context.
func (r *Runner) await(c *call) error {
	if r.enqueue(c) {
		select {
		case err := <-c.done:
			return err
		case <-c.ctx.Done():
		case <-r.life.Done():
		}
	}
	select {
	case err := <-c.done:
		return err
	case <-r.life.Done():
		return ErrClosed
	default:
		return c.ctx.Err()
	}
}

func (r *Runner) enqueue(c *call) (taken bool) {
	queue := r.questions
	if !c.question {
		queue = r.calls
		r.queued.add(1)
		defer r.queued.add(-1)
	}
	select {
	case queue <- c:
		return true
	case <-c.ctx.Done():
	case <-r.life.Done():
	}
	return false
}

func (r *Runner) explain(ctx context.Context, err error) error {
	if store, ok := r.parts.Handle.(interface{ Trouble() error }); ok && errors.Is(err, expired(ctx)) {
		if trouble := store.Trouble(); trouble != nil {
			return fmt.Errorf("%w: %w", err, trouble)
		}
	}
	return err
}

// Call is Do for a call with a result.
func Call[T any](ctx context.Context, r *Runner, run func(*stack.Object) (T, error)) (T, error) {
	return resultOf(r, &call{ctx: ctx}, r.vouch(), run)
}

// Ask is Call for what only looks at the process's own state, and is no part of the history. It does not queue behind a call that waits for the others.
func Ask[T any](ctx context.Context, r *Runner, run func(*stack.Object) (T, error)) (T, error) {
	return resultOf(r, &call{ctx: ctx, question: true}, r.vouch(), run)
}

func resultOf[T any](r *Runner, c *call, confirm func(context.Context) error, run func(*stack.Object) (T, error)) (T, error) {
	var result, zero T
	c.run = func(o *stack.Object) (err error) {
		result, err = run(o)
		return err
	}
	if err := r.do(c, confirm); err != nil {
		return zero, err
	}
	return result, nil
}
