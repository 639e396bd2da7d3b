// Package snapshot is a Byzantine linearizable atomic snapshot from single-writer registers, for n > 2f.
//
// It departs from Algorithms 2 and 3 of Cohen and Keidar (DISC 2021): it merges only closed arrays, waits for
// majorities, verifies proofs in full, and erases finished instances, so its storage is bounded.
// docs/paper.md gives the reason for each departure.
//
// An open object helps the others by itself. Snapshot returns only while a majority is correct and has it open.
package snapshot

import (
	"bytes"
	"context"

	"byzlin/impl/keys"
	"byzlin/impl/register"
	"byzlin/internal/algo/runner"
	"byzlin/internal/algo/stack"
	"byzlin/internal/algo/wire"
)

// Errors to test for with errors.Is.
var (
	// ErrInvalid is in the error of a call, or of Open, whose arguments are wrong. It has had no effect, and no retry will cure it.
	ErrInvalid = stack.ErrInvalid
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

// MaxValueSize is the most bytes that a value can have in a group. A proof holds n² values and must fit one register.
func MaxValueSize(group *keys.Group) int { return wire.MaxEntryValue(group.N()) }

// Object is one process's access to a snapshot object. It is safe for concurrent use, and runs one call at a time.
type Object struct{ r *runner.Runner }

// Open joins the object with this name, resuming from the process's registers. ctx limits only the opening.
// A process has an object open at most once at a time: see [ErrAlreadyOpen].
func Open(ctx context.Context, name string, id *keys.Identity, registers register.Handle) (*Object, error) {
	r, err := runner.Open(ctx, wire.Scope{Group: id.Group(), Kind: wire.Snapshot, Name: name}, id, registers)
	if err != nil {
		return nil, err
	}
	return &Object{r}, nil
}

// Update sets this process's value. It needs no other process, but it takes its turn behind this process's other calls, such as a Snapshot that does.
// After [ErrMayTakeEffect] the update takes effect before the process's next call does, or never.
func (o *Object) Update(ctx context.Context, value []byte) error {
	value = bytes.Clone(value)
	return o.r.Do(ctx, func(s *stack.Object) error { return s.Update(value) })
}

// Snapshot returns the values of all processes at one moment, that of process p at index p-1.
// A process that has made no update has nil; an empty value is not nil.
func (o *Object) Snapshot(ctx context.Context) ([][]byte, error) {
	array, err := runner.Call(ctx, o.r, func(s *stack.Object) (wire.Array, error) { return s.Snapshot(ctx) })
	if err != nil {
		return nil, err
	}
	values := make([][]byte, len(array))
	for i, entry := range array {
		if entry != nil {
			values[i] = append([]byte{}, entry.Value...)
		}
	}
	return values, nil
}

// Close stops the process and ends its pending calls. The registers stay.
func (o *Object) Close() { o.r.Close() }
