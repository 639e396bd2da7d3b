package stack

import (
	"context"
	"fmt"
	"slices"

	"byzlin/internal/algo/process"
	"byzlin/internal/algo/wire"
	"byzlin/internal/calls"
)

// Why a call is refused. A refused call has no effect, and is no part of the history.
var (
	ErrInvalid = process.ErrInvalid // which each of the others holds

	ErrTooLarge      = process.Invalidf("the value is too large")
	ErrTimestampUsed = process.Invalidf("a process broadcasts once for each timestamp")
	ErrNumberUsed    = process.Invalidf("the number belongs to another payment")
	ErrOrderUsed     = process.Invalidf("the order has been paid with another payee or amount")
	ErrCursorAhead   = process.Invalidf("the cursor is ahead of the ledger")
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
		return process.Invalidf("there is no %s %d: the processes are 1 to %d", role, p, o.p.N)
	}
	return nil
}
