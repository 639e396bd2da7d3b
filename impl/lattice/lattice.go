// Package lattice is Byzantine lattice agreement on sets of strings, from single-writer registers, for n > 2f.
// A process may propose any number of times. Proposals are kept for ever.
//
// An open object helps the others by itself. Calls return only while a majority is correct and has it open.
package lattice

import (
	"context"
	"slices"

	"byzlin/impl/keys"
	"byzlin/impl/register"
	"byzlin/internal/algo/runner"
	"byzlin/internal/algo/stack"
	"byzlin/internal/algo/wire"
)

// MaxProposalSize is the most bytes that a proposal can have, counting three more for each value.
const MaxProposalSize = wire.MaxValue

// Errors to test for with errors.Is.
var (
	// ErrInvalid is in the error of a call, or of Open, whose arguments are wrong. It has had no effect, and no retry will cure it.
	ErrInvalid = stack.ErrInvalid
	// ErrTooLarge is the error of a proposal above MaxProposalSize. It holds ErrInvalid.
	ErrTooLarge = stack.ErrTooLarge
	// ErrMayTakeEffect is in the error of a call that got too far to be taken back.
	// A call whose error does not hold it has had no effect, and never will.
	ErrMayTakeEffect = runner.ErrMayTakeEffect
	// ErrAlreadyOpen is the error of Open while the process has the object open on the same store.
	ErrAlreadyOpen = runner.ErrAlreadyOpen
	// ErrClosed is the error of a call on a closed object, and of one that Close cuts short.
	ErrClosed = runner.ErrClosed
)

// Object is one process's access to a lattice agreement object. It is safe for concurrent use, and runs one call at a time.
type Object struct{ r *runner.Runner }

// Open joins the object with this name, resuming from the process's registers. ctx limits only the opening.
// A process has an object open at most once at a time: see [ErrAlreadyOpen].
func Open(ctx context.Context, name string, id *keys.Identity, registers register.Handle) (*Object, error) {
	r, err := runner.Open(ctx, wire.Scope{Group: id.Group(), Kind: wire.Lattice, Name: name}, id, registers)
	if err != nil {
		return nil, err
	}
	return &Object{r}, nil
}

// Propose returns a sorted set that holds the values, all earlier results, and only what somebody proposed.
// Of any two results of correct processes, one contains the other.
//
// After [ErrMayTakeEffect] the open object goes on with the proposal by itself. Proposing the values again is safe.
func (o *Object) Propose(ctx context.Context, values []string) ([]string, error) {
	values = slices.Clone(values)
	learned, err := runner.Call(ctx, o.r, func(s *stack.Object) ([]string, error) { return s.Propose(ctx, values) })
	return slices.Clone(learned), err // a recorder may still be reading the original
}

// Read returns what Propose would for no values, but it adds nothing to the process's log.
func (o *Object) Read(ctx context.Context) ([]string, error) {
	learned, err := runner.Call(ctx, o.r, func(s *stack.Object) ([]string, error) { return s.Learn(ctx) })
	return slices.Clone(learned), err
}

// Close stops the process and ends its pending calls. The registers stay.
func (o *Object) Close() { o.r.Close() }
