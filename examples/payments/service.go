package main

import (
	"context"
	"errors"
	"fmt"
	"time"

	"byzlin/impl/transfer"
)

// order is what a payer keeps in its database. The library remembers whether it has been paid.
type order struct {
	id     string
	to     int
	amount int64
}

// pay tries until there is a result, or an error that no retry cures. Any goroutines may pay one order, also after a crash.
func (o order) pay(ctx context.Context, account *transfer.Object) (paid bool, err error) {
	for {
		paid, err = account.TransferOnce(ctx, o.id, o.to, o.amount)
		if err == nil || errors.Is(err, transfer.ErrInvalid) || errors.Is(err, transfer.ErrClosed) || ctx.Err() != nil {
			return paid, err
		}
		time.Sleep(100 * time.Millisecond) // the store has failed
	}
}

// shop is what a payee keeps in its database.
type shop struct{ seen transfer.Cursor }

// collect waits for Bob's next payments.
func (s *shop) collect(ctx context.Context, account *transfer.Object) error {
	payments, seen, err := account.WaitIncoming(ctx, bob, s.seen)
	if err != nil {
		return err
	}
	for _, p := range payments {
		fmt.Printf("Bob's shop gets %d from account %d, as its payment %d\n", p.Amount, p.From, p.Number)
	}
	s.seen = seen // a real shop commits this and its deliveries in one transaction
	return nil
}
