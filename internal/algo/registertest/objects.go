package registertest

import (
	"context"
	"errors"
	"testing"

	"byzlin/impl/keys"
	"byzlin/impl/register"
	"byzlin/internal/algo/runner"
	"byzlin/internal/algo/stack"
	"byzlin/internal/algo/wire"
)

// newBank gives the way to open one transfer object of three processes.
func newBank(t *testing.T) (open func(register.Handle) (*runner.Runner, error)) {
	ids, err := keys.Generate(3, 1, nil)
	if err != nil {
		t.Fatal(err)
	}
	scope := wire.Scope{Group: ids[0].Group(), Kind: wire.Transfer, Name: "bank", Balances: []int64{5, 0, 0}}
	return func(h register.Handle) (*runner.Runner, error) {
		r, err := runner.Open(t.Context(), scope, ids[h.Owner()-1], h)
		if err == nil {
			t.Cleanup(r.Close)
		}
		return r, err
	}
}

// objectsRun takes a payment through every layer, and so through any further methods of a handle that the library finds.
func objectsRun(t *testing.T, one, two register.Handle) {
	open := newBank(t)
	ctx, cancel := context.WithTimeout(t.Context(), Patience)
	defer cancel()
	payer, err := open(one)
	payee, err2 := open(two)
	if err := errors.Join(err, err2); err != nil {
		t.Fatal(err)
	}
	for paid := int64(1); paid <= 2; paid++ {
		_, err := runner.Call(ctx, payer, func(o *stack.Object) (bool, error) { return o.Transfer(ctx, 2, 1) })
		balance, err2 := runner.Call(ctx, payee, func(o *stack.Object) (int64, error) { return o.Read(ctx, 2) })
		if err := errors.Join(err, err2); err != nil || balance != paid {
			t.Fatalf("after %d payments of 1 the payee has %d, and the error is %v", paid, balance, err)
		}
	}
}

// Two open objects of one process would sign different payments under one number, and only one of those moves money.
func secondOpenIsRefused(t *testing.T, first, second register.Handle) {
	open := newBank(t)
	for range 2 {
		r, err := open(first)
		if err != nil {
			t.Fatal(err)
		}
		if _, err := open(second); !errors.Is(err, runner.ErrAlreadyOpen) {
			t.Fatalf("a second Open through another handle gives the error %v: the handles must be equal, "+
				"or give the same channel from Changed, or have a method Unwrap that leads to such handles", err)
		}
		r.Close()
		first, second = second, first
	}
}
