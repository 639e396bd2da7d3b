package stack

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"byzlin/internal/algo/transfer"
	"byzlin/internal/algo/wire"
	"byzlin/internal/calls"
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
	o.invoke(calls.Broadcast, calls.Args{TS: ts, Value: string(value)})
	return o.finish(calls.Result{}, o.broadcast.Broadcast(ctx, ts, value, o.Commit))
}

// Deliver returns the value of a slot, and whether there is one.
//
// Spec: Broadcast.InvokeDeliver.
func (o *Object) Deliver(sender int, ts uint64) (value []byte, ok bool, err error) {
	if err := o.checkProcess("sender", sender); err != nil {
		return nil, false, err
	}
	o.invoke(calls.Deliver, calls.Args{Sender: sender, TS: ts})
	m := o.broadcast.Deliver(sender, ts)
	if m == nil {
		return nil, false, o.finish(calls.Result{}, nil)
	}
	return m.Value, true, o.finish(calls.Result{Value: new(string(m.Value))}, nil)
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
	o.invoke(calls.Update, calls.Args{Value: string(value)})
	o.snapshot.Update(value)
	return o.finish(calls.Result{}, nil)
}

// Snapshot returns the entries of all processes.
//
// Spec: Snapshot.InvokeSnapshot.
func (o *Object) Snapshot(ctx context.Context) (wire.Array, error) {
	o.invoke(calls.Snapshot, calls.Args{})
	a, err := o.snapshot.Snapshot(ctx)
	return a, o.finish(calls.Result{Array: valuesOf(a)}, err)
}

// NextNumber is the number of the process's next payment. It takes no step, and is no part of the history.
func (o *Object) NextNumber() uint64 { return o.transfer.NextNumber() }

// Transfer pays from the process's account, or returns false.
//
// Spec: Transfer.InvokeTransfer.
func (o *Object) Transfer(ctx context.Context, to int, amount int64) (bool, error) {
	return o.pay(ctx, calls.Args{To: to, Amount: amount})
}

// TransferNumbered is Transfer if the number is the next. Under a used number it moves nothing.
func (o *Object) TransferNumbered(ctx context.Context, number uint64, to int, amount int64) (bool, error) {
	if next := o.NextNumber(); number < 1 || number > next {
		return false, fmt.Errorf("process %d cannot pay under number %d: numbers start at 1, and its next is %d", o.p.ID, number, next)
	}
	return o.pay(ctx, calls.Args{Number: number, To: to, Amount: amount})
}

func (o *Object) pay(ctx context.Context, args calls.Args) (ok bool, err error) {
	if err := o.checkProcess("account", args.To); err != nil {
		return false, err
	}
	if args.Amount < 0 {
		return false, fmt.Errorf("the amount %d is negative", args.Amount)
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
		err = o.transfer.Repeat(ctx, number, o.Commit)
		ok = err == nil
	} else {
		ok, err = o.transfer.Transfer(ctx, pay, o.Commit)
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
	if err := o.checkProcess("account", account); err != nil {
		return nil, err
	}
	after, err := from.After(account, o.p.N)
	if err != nil {
		return nil, err
	}
	o.invoke(calls.History, calls.Args{Account: account, After: after})
	payments, err := o.transfer.History(ctx, account, after)
	return payments, o.finish(calls.Result{Payments: payments}, err)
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
	o.invoke(calls.Propose, calls.Args{Values: proposal})
	learned, err := o.lattice.Propose(ctx, proposal, o.Commit)
	return learned, o.finish(calls.Result{Values: learned}, err)
}

// Learn is Propose without a proposal.
//
// Spec: Lattice.InvokeLearn.
func (o *Object) Learn(ctx context.Context) ([]string, error) {
	o.invoke(calls.Learn, calls.Args{})
	learned, err := o.lattice.Learn(ctx)
	return learned, o.finish(calls.Result{Values: learned}, err)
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
