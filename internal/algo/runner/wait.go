package runner

import (
	"context"
	"errors"
	"sync"
	"time"

	"byzlin/internal/algo/process"
	"byzlin/internal/algo/stack"
)

// A look that has taken this long gives way to a queued call. Each time it does, the next one gets twice as long.
const (
	firstPatience = 100 * time.Millisecond
	mostPatience  = 3200 * time.Millisecond
)

var errGaveWay = errors.New("a look gave way to another call")

// Look is a call with no effect that may find what a caller waits for. It must heed the context that it is given.
type Look[T any] func(context.Context, *stack.Object) (result T, found bool, err error)

type sighting[T any] struct {
	result           T
	found            bool
	changed, crashed <-chan struct{} // either makes another look worth while
}

// Wait looks until it finds: at once, and then whenever a register has changed. Between two looks the process is free.
func Wait[T any](ctx context.Context, r *Runner, look Look[T]) (result T, _ error) {
	for patience, looks := firstPatience, 1; ; looks++ {
		seen, err := lookOnce(ctx, r, patience, look)
		var rested <-chan time.Time
		switch {
		case errors.Is(err, errGaveWay):
			rested, patience = time.After(patience), min(2*patience, mostPatience)
		case err != nil || seen.found:
			return seen.result, err
		case looks > eagerPasses && process.IsClosed(seen.changed):
			rested, seen.changed = time.After(restFor), nil
		}
		select {
		case <-seen.changed:
		case <-seen.crashed:
		case <-rested:
		case <-ctx.Done():
			return result, r.explain(ctx, ctx.Err())
		case <-r.life.Done():
			return result, ErrClosed
		}
	}
}

// lookOnce takes turns with the looks of other callers, so that a call queues behind one at most.
func lookOnce[T any](ctx context.Context, r *Runner, patience time.Duration, look Look[T]) (sighting[T], error) {
	select {
	case r.looking <- struct{}{}:
		defer func() { <-r.looking }()
	case <-ctx.Done():
		return sighting[T]{}, r.explain(ctx, ctx.Err())
	}
	confirm, found := r.vouch(), false
	confirmIfFound := func(ctx context.Context) error {
		if !found {
			return nil
		}
		return confirm(ctx)
	}
	return resultOf(r, &call{ctx: ctx}, confirmIfFound, func(o *stack.Object) (seen sighting[T], err error) {
		attempt, giveWay := context.WithCancelCause(ctx)
		defer giveWay(nil)
		defer time.AfterFunc(patience, func() {
			select {
			case <-r.queued.any():
				giveWay(errGaveWay)
			case <-attempt.Done():
			}
		}).Stop()
		seen.changed, seen.crashed = o.Changed, r.crashed
		if seen.result, seen.found, err = look(attempt, o); err != nil && errors.Is(context.Cause(attempt), errGaveWay) {
			err = errGaveWay
		}
		found = seen.found
		return seen, err
	})
}

// queued counts the calls that the process has yet to take.
type queued struct {
	mu    sync.Mutex
	count int
	some  chan struct{} // closed while the count is above 0
}

func (q *queued) add(delta int) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.count == 0 {
		close(q.some)
	}
	if q.count += delta; q.count == 0 {
		q.some = make(chan struct{})
	}
}

func (q *queued) any() <-chan struct{} {
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.some
}
