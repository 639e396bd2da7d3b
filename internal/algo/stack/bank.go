package stack

import (
	"context"
	"fmt"
	"slices"

	"byzlin/internal/algo/process"
	"byzlin/internal/algo/transfer"
	"byzlin/internal/algo/wire"
	"byzlin/internal/calls"
)

// This file has the calls of a transfer object.

// NextNumber is the number of the process's next payment. It takes no step, and is no part of the history.
func (o *Object) NextNumber() uint64 { return o.transfer.NextNumber() }

// Transfer pays from the process's account, or returns false.
//
// Spec: Transfer.InvokeTransfer.
func (o *Object) Transfer(ctx context.Context, to int, amount int64) (bool, error) {
	return o.pay(ctx, calls.Args{To: to, Amount: amount}, o.Commit)
}

// TransferNumbered is Transfer if the number is the next. Under a used number it moves nothing.
func (o *Object) TransferNumbered(ctx context.Context, number uint64, to int, amount int64) (bool, error) {
	if next := o.NextNumber(); number < 1 || number > next {
		return false, process.Invalidf("process %d cannot pay under number %d: numbers start at 1, and its next is %d", o.p.ID, number, next)
	}
	return o.pay(ctx, calls.Args{Number: number, To: to, Amount: amount}, o.Commit)
}

// TransferOnce is TransferNumbered under the order's number, or under the next if the order has none.
func (o *Object) TransferOnce(ctx context.Context, id string, to int, amount int64) (bool, error) {
	order, err := o.findOrder(id)
	if err != nil {
		return false, err
	}
	if order.Number == 0 {
		return o.pay(ctx, calls.Args{Number: o.NextNumber(), To: to, Amount: amount}, func() error {
			if err := o.Commit(); err != nil {
				return err
			}
			o.transfer.NoteOrder(order)
			return nil
		})
	}
	if paid := o.transfer.Paid(order.Number); paid != (wire.Payment{To: int64(to), Amount: amount}) {
		return false, fmt.Errorf("order %q is payment %d of process %d, of %d to account %d: %w", id, order.Number, o.p.ID, paid.Amount, paid.To, ErrOrderUsed)
	}
	return o.TransferNumbered(ctx, order.Number, to, amount)
}

// OrderNumber is the number of an order's payment, or 0 if none has been sent. It is no part of the history.
func (o *Object) OrderNumber(id string) (uint64, error) {
	order, err := o.findOrder(id)
	return order.Number, err
}

func (o *Object) findOrder(id string) (transfer.Order, error) {
	if len(id) < 1 || len(id) > wire.MaxOrder {
		return transfer.Order{}, process.Invalidf("the order's id has %d bytes: it needs 1 to %d", len(id), wire.MaxOrder)
	}
	return o.transfer.FindOrder(id), nil
}

func (o *Object) pay(ctx context.Context, args calls.Args, commit func() error) (ok bool, err error) {
	if err := o.checkProcess("account", args.To); err != nil {
		return false, err
	}
	if args.Amount < 0 {
		return false, process.Invalidf("the amount %d is negative", args.Amount)
	}
	number, pay := args.Number, wire.Payment{To: int64(args.To), Amount: args.Amount}
	repeat := number != 0 && number < o.NextNumber()
	if repeat {
		if paid := o.transfer.Paid(number); paid != pay {
			return false, fmt.Errorf("payment %d of process %d is of %d to account %d: %w", number, o.p.ID, paid.Amount, paid.To, ErrNumberUsed)
		}
	}
	o.invoke(calls.Transfer, args)
	if repeat {
		err = o.transfer.Repeat(ctx, number, commit)
		ok = err == nil
	} else {
		ok, err = o.transfer.Transfer(ctx, pay, commit)
	}
	return ok, o.finish(calls.Result{OK: ok}, err)
}

// Read returns a balance.
//
// Spec: Transfer.InvokeRead.
func (o *Object) Read(ctx context.Context, account int) (int64, error) {
	if err := o.checkProcess("account", account); err != nil {
		return 0, err
	}
	o.invoke(calls.Read, calls.Args{Account: account})
	balance, err := o.transfer.Read(ctx, account)
	return balance, o.finish(calls.Result{Balance: balance}, err)
}

// Balances returns those of all accounts at one moment.
//
// Spec: Transfer.InvokeBalances.
func (o *Object) Balances(ctx context.Context) ([]int64, error) {
	o.invoke(calls.Balances, calls.Args{})
	balances, err := o.transfer.Balances(ctx)
	return balances, o.finish(calls.Result{Balances: balances}, err)
}

// History returns the payments from and to an account that lie beyond a cursor.
//
// Spec: Transfer.InvokeHistory.
func (o *Object) History(ctx context.Context, account int, from transfer.Cursor) ([]transfer.Payment, error) {
	after, err := o.numbersOf(account, from)
	if err != nil {
		return nil, err
	}
	return o.history(ctx, account, after, from)
}

// history returns in the trace even if the cursor is ahead: the spec's call takes any numbers.
func (o *Object) history(ctx context.Context, account int, after []uint64, from transfer.Cursor) ([]transfer.Payment, error) {
	o.invoke(calls.History, calls.Args{Account: account, After: after})
	payments, err := o.transfer.History(ctx, account, after)
	if err := o.finish(calls.Result{Payments: payments}, err); err != nil {
		return nil, err
	}
	if err := o.checkReached(from, after); err != nil {
		return nil, err
	}
	return payments, nil
}

// HistoryPage is the first payments of a History. In a trace it is a call of balances, since a line for history would hold all the later pages too.
func (o *Object) HistoryPage(ctx context.Context, account int, from transfer.Cursor, limit int) ([]transfer.Payment, error) {
	after, err := o.numbersOf(account, from)
	if err != nil {
		return nil, err
	}
	if limit < 1 {
		return nil, process.Invalidf("a page cannot have %d payments: its limit is at least 1", limit)
	}
	if _, err := o.Balances(ctx); err != nil {
		return nil, err
	}
	if err := o.checkReached(from, after); err != nil {
		return nil, err
	}
	return o.transfer.Statement(account, after, limit), nil
}

// Incoming is a History, less the payments that the account has sent. It makes no call, and takes no snapshot, if that would find nothing.
func (o *Object) Incoming(ctx context.Context, account int, from transfer.Cursor) ([]transfer.Payment, error) {
	after, err := o.numbersOf(account, from)
	if err != nil {
		return nil, err
	}
	if may, err := o.transfer.MayFind(ctx, account, after); err != nil || !may {
		return nil, err
	}
	// Skipping those that are known keeps each call short, however much the account has paid.
	after[account-1] = max(after[account-1], o.transfer.Applied(account))
	payments, err := o.history(ctx, account, after, from)
	return slices.DeleteFunc(slices.Clone(payments), func(p transfer.Payment) bool { return p.From == account }), err
}

func (o *Object) numbersOf(account int, from transfer.Cursor) ([]uint64, error) {
	if err := o.checkProcess("account", account); err != nil {
		return nil, err
	}
	return from.After(account, o.p.N)
}

// checkReached needs a ledger that a snapshot of this call has brought up to date. That has every payment which anybody has been shown before.
func (o *Object) checkReached(from transfer.Cursor, after []uint64) error {
	if sender := o.transfer.Unreached(after); sender != 0 {
		return fmt.Errorf("%w: %s is past payment %d of account %d, and the ledger ends at %d: has the store been restored, or is this another group?",
			ErrCursorAhead, from, after[sender-1], sender, o.transfer.Applied(sender))
	}
	return nil
}
