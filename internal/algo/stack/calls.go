package stack

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"byzlin/internal/algo/transfer"
	"byzlin/internal/algo/wire"
)

// Why a call is refused. A refused call has no effect, and is no part of the history.
var (
	ErrTooLarge      = errors.New("the value is too large")
	ErrTimestampUsed = errors.New("a process broadcasts once for each timestamp")
	ErrNumberUsed    = errors.New("the number belongs to another payment")
)

// The calls keep the slices that they are given, and share those that they return.

// Broadcast returns once the value can be delivered.
//
// Spec: Broadcast.InvokeBroadcast, Broadcast.SendArgument.
func (o *Object) Broadcast(ctx context.Context, ts uint64, value []byte) error {
	if err := checkSize(len(value), wire.MaxValue); err != nil {
		return err
	}
	if last, sent := o.broadcast.Latest(o.p.ID); sent && last.TS == ts || o.broadcast.Delivered(o.p.ID, ts) != nil {
		return fmt.Errorf("process %d has used timestamp %d: %w", o.p.ID, ts, ErrTimestampUsed)
	}
	o.observe(Event{Op: Invoke, Call: "broadcast", TS: ts, Value: value})
	err := o.broadcast.AwaitDelivery(ctx) // of a broadcast that was cut short
	if err == nil {
		err = o.Commit()
	}
	if err == nil {
		o.broadcast.Send(ts, value)
		err = o.broadcast.AwaitDelivery(ctx)
	}
	return o.finish(Event{Call: "broadcast"}, err)
}

// Deliver returns the value of a slot, and whether there is one.
//
// Spec: Broadcast.InvokeDeliver.
func (o *Object) Deliver(sender int, ts uint64) (value []byte, ok bool, err error) {
	if err := o.checkProcess("sender", sender); err != nil {
		return nil, false, err
	}
	o.observe(Event{Op: Invoke, Call: "deliver", Process: sender, TS: ts})
	if m := o.broadcast.Deliver(sender, ts); m != nil {
		value, ok = m.Value, true
	}
	return value, ok, o.finish(Event{Call: "deliver", Value: value, OK: ok}, nil)
}

// Update sets the process's entry of the snapshot.
//
// Spec: Snapshot.InvokeUpdate, Snapshot.ReturnUpdate.
func (o *Object) Update(value []byte) error {
	if err := checkSize(len(value), wire.MaxEntryValue(o.p.N)); err != nil {
		return err
	}
	if err := o.Commit(); err != nil {
		return err
	}
	o.observe(Event{Op: Invoke, Call: "update", Value: value})
	o.snapshot.Update(value)
	return o.finish(Event{Call: "update"}, nil)
}

// Snapshot returns the entries of all processes.
//
// Spec: Snapshot.InvokeSnapshot.
func (o *Object) Snapshot(ctx context.Context) (wire.Array, error) {
	o.observe(Event{Op: Invoke, Call: "snapshot"})
	a, err := o.snapshot.Snapshot(ctx)
	return a, o.finish(Event{Call: "snapshot", Array: a}, err)
}

// NextNumber is the number of the process's next payment. It takes no step, and is no part of the history.
func (o *Object) NextNumber() uint64 { return o.transfer.NextNumber() }

// Transfer pays from the process's account, or returns false.
//
// Spec: Transfer.InvokeTransfer.
func (o *Object) Transfer(ctx context.Context, to int, amount int64) (bool, error) {
	return o.pay(ctx, Event{Process: to, Amount: amount})
}

// TransferNumbered is Transfer if the number is the next. Under a used number it moves nothing.
func (o *Object) TransferNumbered(ctx context.Context, number uint64, to int, amount int64) (bool, error) {
	if next := o.NextNumber(); number < 1 || number > next {
		return false, fmt.Errorf("process %d cannot pay under number %d: numbers start at 1, and its next is %d", o.p.ID, number, next)
	}
	return o.pay(ctx, Event{TS: number, Process: to, Amount: amount})
}

func (o *Object) pay(ctx context.Context, args Event) (ok bool, err error) {
	if err := o.checkProcess("account", args.Process); err != nil {
		return false, err
	}
	if args.Amount < 0 {
		return false, fmt.Errorf("the amount %d is negative", args.Amount)
	}
	number, pay := args.TS, wire.Payment{To: int64(args.Process), Amount: args.Amount}
	repeat := number != 0 && number < o.NextNumber()
	if repeat {
		if paid := o.transfer.Paid(number); paid != pay {
			return false, fmt.Errorf("payment %d of process %d is of %d to account %d: %w", number, o.p.ID, paid.Amount, paid.To, ErrNumberUsed)
		}
	}
	args.Op, args.Call = Invoke, "transfer"
	o.observe(args)
	if repeat {
		err = o.transfer.Repeat(ctx, number, o.Commit)
		ok = err == nil
	} else {
		ok, err = o.transfer.Transfer(ctx, pay, o.Commit)
	}
	return ok, o.finish(Event{Call: "transfer", OK: ok}, err)
}

// Read returns a balance.
//
// Spec: Transfer.InvokeRead.
func (o *Object) Read(ctx context.Context, account int) (int64, error) {
	if err := o.checkProcess("account", account); err != nil {
		return 0, err
	}
	o.observe(Event{Op: Invoke, Call: "read", Process: account})
	balance, err := o.transfer.Read(ctx, account)
	return balance, o.finish(Event{Call: "read", Amount: balance}, err)
}

// Balances returns those of all accounts at one moment.
//
// Spec: Transfer.InvokeBalances.
func (o *Object) Balances(ctx context.Context) ([]int64, error) {
	o.observe(Event{Op: Invoke, Call: "balances"})
	balances, err := o.transfer.Balances(ctx)
	return balances, o.finish(Event{Call: "balances", Balances: balances}, err)
}

// History returns the payments from and to an account that lie beyond a cursor.
//
// Spec: Transfer.InvokeHistory.
func (o *Object) History(ctx context.Context, account int, from transfer.Cursor) ([]transfer.Payment, error) {
	if err := o.checkProcess("account", account); err != nil {
		return nil, err
	}
	after, err := from.After(account, o.p.N)
	if err != nil {
		return nil, err
	}
	o.observe(Event{Op: Invoke, Call: "history", Process: account, After: after})
	payments, err := o.transfer.History(ctx, account, after)
	return payments, o.finish(Event{Call: "history", Payments: payments}, err)
}

// Incoming is a History, less the payments that the account has sent.
func (o *Object) Incoming(ctx context.Context, account int, from transfer.Cursor) ([]transfer.Payment, error) {
	if err := o.checkProcess("account", account); err != nil {
		return nil, err
	}
	if _, err := from.After(account, o.p.N); err != nil {
		return nil, err
	}
	// Skipping those that are known keeps each call short, however much the account has paid.
	from = from.Past(account, []transfer.Payment{{From: account, Number: o.transfer.Applied(account)}})
	payments, err := o.History(ctx, account, from)
	return slices.DeleteFunc(slices.Clone(payments), func(p transfer.Payment) bool { return p.From == account }), err
}

// Propose returns a sorted set that holds the values.
//
// Spec: Lattice.InvokePropose.
func (o *Object) Propose(ctx context.Context, values []string) ([]string, error) {
	proposal := wire.Proposal(slices.Compact(slices.Sorted(slices.Values(values))))
	if err := checkSize(proposal.Size(), wire.MaxValue); err != nil {
		return nil, err
	}
	o.observe(Event{Op: Invoke, Call: "propose", Values: proposal})
	learned, err := o.lattice.Propose(ctx, proposal, o.Commit)
	return learned, o.finish(Event{Call: "propose", Values: learned}, err)
}

// Learn is Propose without a proposal.
//
// Spec: Lattice.InvokeLearn.
func (o *Object) Learn(ctx context.Context) ([]string, error) {
	o.observe(Event{Op: Invoke, Call: "learn"})
	learned, err := o.lattice.Learn(ctx)
	return learned, o.finish(Event{Call: "learn", Values: learned}, err)
}

func checkSize(size, limit int) error {
	if size > limit {
		return fmt.Errorf("%w: it has %d bytes, and the limit is %d", ErrTooLarge, size, limit)
	}
	return nil
}

func (o *Object) checkProcess(role string, p int) error {
	if p < 1 || p > o.p.N {
		return fmt.Errorf("there is no %s %d: the processes are 1 to %d", role, p, o.p.N)
	}
	return nil
}
