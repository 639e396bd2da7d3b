package main

import (
	"context"
	"fmt"

	"byzlin/impl/transfer"
)

// order is what a payer keeps in its database.
type order struct {
	to     int
	amount int64
	number uint64 // 0 until one is chosen
}

// pay may be called again after any error or crash. One account pays one order at a time, until that has a result.
func (o *order) pay(ctx context.Context, account *transfer.Object) (paid bool, err error) {
	if o.number == 0 {
		if o.number, err = account.NextNumber(ctx); err != nil {
			return false, err
		}
		// A real payer commits the order to its database here, before it pays.
	}
	paid, err = account.TransferNumbered(ctx, o.number, o.to, o.amount)
	if err == nil && !paid {
		o.number = 0 // the number is free for the next order
	}
	return paid, err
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
