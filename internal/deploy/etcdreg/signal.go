package etcdreg

import (
	"context"
	"time"
)

// signal hands out a channel that the next raise closes.
type signal struct{ next chan struct{} }

func (s *signal) channel() <-chan struct{} {
	if s.next == nil {
		s.next = make(chan struct{})
	}
	return s.next
}

func (s *signal) raise() {
	if s.next != nil {
		close(s.next)
		s.next = nil
	}
}

// nudge has room for one, and brings forward a worker's next round.
type nudge chan struct{}

func (n nudge) give() {
	select {
	case n <- struct{}{}:
	default:
	}
}

// await returns at a nudge or after a time, and reports whether ctx goes on.
func (n nudge) await(ctx context.Context, longest time.Duration) bool {
	select {
	case <-n:
	case <-time.After(longest):
	case <-ctx.Done():
	}
	return ctx.Err() == nil
}
