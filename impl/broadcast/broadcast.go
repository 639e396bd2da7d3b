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
	"iter"
	"math"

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
	// ErrInvalid is in the error of a call, or of Open, whose arguments are wrong. It has had no effect, and no retry will cure it.
	ErrInvalid = stack.ErrInvalid
	// ErrTimestampUsed is the error of a second Broadcast with one timestamp. It holds ErrInvalid.
	ErrTimestampUsed = stack.ErrTimestampUsed
	// ErrTooLarge is the error of a value above MaxValueSize. It holds ErrInvalid.
	ErrTooLarge = stack.ErrTooLarge
	// ErrMayTakeEffect is in the error of a call that got too far to be taken back.
	// A call whose error does not hold it has had no effect, and never will.
	ErrMayTakeEffect = runner.ErrMayTakeEffect
	// ErrAlreadyOpen is the error of Open while the process has the object open on the same store.
	ErrAlreadyOpen = runner.ErrAlreadyOpen
	// ErrClosed is the error of a call on a closed object, and of one that Close cuts short.
	ErrClosed = runner.ErrClosed
)

// Object is one process's access to a broadcast object. It is safe for concurrent use, and runs one call at a time.
type Object struct{ r *runner.Runner }

// Open joins the object with this name, resuming from the process's registers. ctx limits only the opening.
// A process has an object open at most once at a time: see [ErrAlreadyOpen].
func Open(ctx context.Context, name string, id *keys.Identity, registers register.Handle) (*Object, error) {
	r, err := runner.Open(ctx, wire.Scope{Group: id.Group(), Kind: wire.Broadcast, Name: name}, id, registers)
	if err != nil {
		return nil, err
	}
	return &Object{r}, nil
}

// Broadcast returns once every correct process can deliver the value. Each ts can be used once.
//
// After [ErrMayTakeEffect] the open object goes on with the broadcast by itself. Calling again with the same ts is safe:
// ErrTimestampUsed then means that the first value has been delivered or will be.
func (o *Object) Broadcast(ctx context.Context, ts uint64, value []byte) error {
	value = bytes.Clone(value)
	return o.r.Do(ctx, func(s *stack.Object) error { return s.Broadcast(ctx, ts, value) })
}

// Deliver returns the value that a sender broadcast with ts, and whether there is one yet.
// It needs no other process, but it takes its turn behind this process's other calls, such as a Broadcast that does.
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

// Wait is Deliver, but it waits until there is a value. The process makes other calls meanwhile.
func (o *Object) Wait(ctx context.Context, sender int, ts uint64) ([]byte, error) {
	return runner.Wait(ctx, o.r, func(_ context.Context, s *stack.Object) ([]byte, bool, error) {
		value, ok, err := s.Deliver(sender, ts)
		return append([]byte{}, value...), ok, err
	})
}

// Message is a value, and the timestamp with which it was broadcast.
type Message struct {
	TS    uint64
	Value []byte
}

// Messages yields a sender's messages with the timestamps first, first+1 and so on, and waits for each as [Object.Wait] does.
// So it stays at a timestamp that the sender leaves out. The loop's body may make any call.
//
// An error ends the sequence. It comes with the TS from which a new one would go on.
func (o *Object) Messages(ctx context.Context, sender int, first uint64) iter.Seq2[Message, error] {
	return func(yield func(Message, error) bool) {
		for ts := first; ; ts++ {
			value, err := o.Wait(ctx, sender, ts)
			if !yield(Message{ts, value}, err) || err != nil || ts == math.MaxUint64 {
				return
			}
		}
	}
}

// Close stops the process and ends its pending calls. The registers stay.
func (o *Object) Close() { o.r.Close() }
