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

// MaxOrderSize is the most bytes that the id of an order can have.
const MaxOrderSize = wire.MaxOrder

// Errors to test for with errors.Is.
var (
	// ErrInvalid is in the error of a call, or of Open, whose arguments are wrong. It has had no effect, and no retry will cure it.
	ErrInvalid = stack.ErrInvalid
	// ErrOrderUsed is the error of TransferOnce if the order has been paid with another payee or amount. It holds ErrInvalid.
	ErrOrderUsed = stack.ErrOrderUsed
	// ErrCursorAhead is the error of a cursor that is past payments which the ledger does not have, as after a restore
	// or in a new group. It holds ErrInvalid: once the ledger has grown past the cursor, a retry would skip payments in silence.
	ErrCursorAhead = stack.ErrCursorAhead
	// ErrNumberUsed is the error of TransferNumbered if the number belongs to another payee or amount. It holds ErrInvalid.
	ErrNumberUsed = stack.ErrNumberUsed
	// ErrMayTakeEffect is in the error of a call that got too far to be taken back.
	// A call whose error does not hold it has had no effect, and never will.
	ErrMayTakeEffect = runner.ErrMayTakeEffect
	// ErrAlreadyOpen is the error of Open while the process has the object open on the same store.
	ErrAlreadyOpen = runner.ErrAlreadyOpen
	// ErrClosed is the error of a call on a closed object, and of one that Close cuts short.
	ErrClosed = runner.ErrClosed
)

// Object is one process's access to the accounts. It is safe for concurrent use, and runs one call at a time.
type Object struct{ r *runner.Runner }

// Open joins the object with this name, resuming from the process's registers. ctx limits only the opening.
// A process has an object open at most once at a time: see [ErrAlreadyOpen].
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

// TransferOnce pays an order from this process's account, at most once. The order's id is any string of 1 to
// [MaxOrderSize] bytes that the caller chooses. Any goroutines may repeat the call, after any error or a restart.
//
// True means that the order has been paid, by this call or another. False means that the balance is short: no earlier
// attempt has paid or will, and the order may be asked for again. Another payee or amount under a paid order is [ErrOrderUsed].
//
// An error speaks of this call alone, and another attempt may yet take effect. So repeat the call until it has a result or [ErrInvalid].
func (o *Object) TransferOnce(ctx context.Context, order string, to int, amount int64) (bool, error) {
	return runner.Call(ctx, o.r, func(s *stack.Object) (bool, error) { return s.TransferOnce(ctx, order, to, amount) })
}

// OrderNumber returns the number of an order's payment, by which the payee knows it, or 0 if none has been sent.
// A payment has its number while it is still under way. Like [Object.NextNumber], this waits for no other process.
func (o *Object) OrderNumber(ctx context.Context, order string) (uint64, error) {
	return runner.Ask(ctx, o.r, func(s *stack.Object) (uint64, error) { return s.OrderNumber(order) })
}

// Transfer pays from this process's account, under its next number. It returns false if the balance is short.
//
// After [ErrMayTakeEffect] the open object goes on with the payment by itself, so calling again could pay twice.
// A caller that retries needs [Object.TransferOnce].
func (o *Object) Transfer(ctx context.Context, to int, amount int64) (bool, error) {
	return runner.Call(ctx, o.r, func(s *stack.Object) (bool, error) { return s.Transfer(ctx, to, amount) })
}

// NextNumber returns the number that this process's next payment gets. Numbers count up from 1. A refused
// payment uses none, and one that is still under way has used its own.
// It waits for no other process, and does not queue behind a call that does.
//
// It reserves nothing. Goroutines that share an account must take turns, from NextNumber until the payment has a result.
// [Object.TransferOnce] has no such rule.
func (o *Object) NextNumber(ctx context.Context) (uint64, error) {
	return runner.Ask(ctx, o.r, func(s *stack.Object) (uint64, error) { return s.NextNumber(), nil })
}

// TransferNumbered is a Transfer that can be repeated, after any error or a crash, without paying twice.
// Take the number from [Object.NextNumber], store it with the order, and call until there is a result.
//
// True means that the payment has been made once, by this call or an earlier one. False means that the balance
// is short: no attempt has paid or will, and the number is still free. Another payee or amount under a used number
// is [ErrNumberUsed], and a number beyond the next is [ErrInvalid].
//
// An error speaks of this call alone. Whatever it is, an earlier attempt may yet take effect.
func (o *Object) TransferNumbered(ctx context.Context, number uint64, to int, amount int64) (bool, error) {
	return runner.Call(ctx, o.r, func(s *stack.Object) (bool, error) { return s.TransferNumbered(ctx, number, to, amount) })
}

// Read returns the balance of any account.
func (o *Object) Read(ctx context.Context, account int) (int64, error) {
	return runner.Call(ctx, o.r, func(s *stack.Object) (int64, error) { return s.Read(ctx, account) })
}

// Balances returns those of all accounts at one moment, that of account p at index p-1.
func (o *Object) Balances(ctx context.Context) ([]int64, error) {
	balances, err := runner.Call(ctx, o.r, func(s *stack.Object) ([]int64, error) { return s.Balances(ctx) })
	return slices.Clone(balances), err // a recorder may still be reading the original
}

// Close stops the process and ends its pending calls. The registers stay.
func (o *Object) Close() { o.r.Close() }
