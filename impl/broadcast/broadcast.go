// Package broadcast is Byzantine linearizable reliable broadcast from single-writer registers, for n > 2f.
//
// It is Algorithm 1 of Cohen and Keidar (DISC 2021) as printed, with one cell for each message in place of the
// paper's sets. Messages are kept for ever, those of Byzantine senders too.
//
// An open object helps the others by itself. Broadcast returns only while f+1 correct processes have it open.
package broadcast

import (
	"bytes"
	"context"

	"byzlin/impl/keys"
	"byzlin/impl/register"
	"byzlin/internal/algo/runner"
	"byzlin/internal/algo/stack"
	"byzlin/internal/algo/wire"
)

// MaxValueSize is the most bytes that a value can have.
const MaxValueSize = wire.MaxValue

// Errors to test for with errors.Is.
var (
	ErrTimestampUsed = stack.ErrTimestampUsed
	ErrTooLarge      = stack.ErrTooLarge
	ErrClosed        = runner.ErrClosed
)

// Object is one process's access to a broadcast object. It is safe for concurrent use, and runs one call at a time.
type Object struct{ r *runner.Runner }

// Open joins the object with this name, resuming from the process's registers. ctx limits only the opening.
// A process must have an object open at most once at a time.
func Open(ctx context.Context, name string, id *keys.Identity, registers register.Handle) (*Object, error) {
	r, err := runner.Open(ctx, wire.Scope{Group: id.Group(), Kind: wire.Broadcast, Name: name}, id, registers)
	if err != nil {
		return nil, err
	}
	return &Object{r}, nil
}

// Broadcast returns once every correct process can deliver the value. Each ts can be used once.
//
// If ctx ends or the store fails, the broadcast may yet take effect. Calling again with the same ts is safe:
// ErrTimestampUsed then means that the first value has been delivered or will be.
func (o *Object) Broadcast(ctx context.Context, ts uint64, value []byte) error {
	value = bytes.Clone(value)
	return o.r.Do(ctx, func(s *stack.Object) error { return s.Broadcast(ctx, ts, value) })
}

// Deliver returns the value that a sender broadcast with ts, and whether there is one yet. It waits for no other process.
// Once one correct process has got a value, all later calls of all correct processes get the same.
func (o *Object) Deliver(ctx context.Context, sender int, ts uint64) (value []byte, ok bool, err error) {
	value, err = runner.Call(ctx, o.r, func(s *stack.Object) ([]byte, error) {
		value, ok, err := s.Deliver(sender, ts)
		if !ok {
			return nil, err
		}
		return append([]byte{}, value...), err
	})
	return value, value != nil, err
}

// Close stops the process and ends its pending calls. The registers stay.
func (o *Object) Close() { o.r.Close() }
