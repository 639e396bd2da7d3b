// Package transfer is Byzantine linearizable asset transfer from single-writer registers, for n > 2f.
// Process p owns account p.
//
// It departs from Algorithm 4 of Cohen and Keidar (DISC 2021): payments go in append-only logs, so a Byzantine
// process cannot take one back. docs/paper.md gives the reason. The logs are kept for ever.
//
// An open object helps the others by itself. Calls return only while a majority is correct and has it open.
package transfer

import (
	"context"
	"slices"

	"byzlin/impl/keys"
	"byzlin/impl/register"
	"byzlin/internal/algo/runner"
	"byzlin/internal/algo/stack"
	"byzlin/internal/algo/wire"
)

// ErrClosed is the error of a call on a closed object.
var ErrClosed = runner.ErrClosed

// Object is one process's access to the accounts. It is safe for concurrent use, and runs one call at a time.
type Object struct{ r *runner.Runner }

// Open joins the object with this name, resuming from the process's registers. ctx limits only the opening.
// A process must have an object open at most once at a time.
//
// Account p starts with balances[p-1]. Signatures cover the balances, so every process must give the same ones, each time.
func Open(ctx context.Context, name string, id *keys.Identity, registers register.Handle, balances []int64) (*Object, error) {
	scope := wire.Scope{Group: id.Group(), Kind: wire.Transfer, Name: name, Balances: slices.Clone(balances)}
	r, err := runner.Open(ctx, scope, id, registers)
	if err != nil {
		return nil, err
	}
	return &Object{r}, nil
}

// Transfer pays from this process's account. It returns false if the balance is short.
//
// If ctx ends or the store fails, the payment may yet take effect, so calling again could pay twice.
// Once a later call of this process has returned a result, the payment has either been made or never will be.
func (o *Object) Transfer(ctx context.Context, to int, amount int64) (bool, error) {
	return runner.Call(ctx, o.r, func(s *stack.Object) (bool, error) { return s.Transfer(ctx, to, amount) })
}

// Read returns the balance of any account.
func (o *Object) Read(ctx context.Context, account int) (int64, error) {
	return runner.Call(ctx, o.r, func(s *stack.Object) (int64, error) { return s.Read(ctx, account) })
}

// Close stops the process and ends its pending calls. The registers stay.
func (o *Object) Close() { o.r.Close() }
