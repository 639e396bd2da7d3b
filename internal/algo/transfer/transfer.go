// Package transfer is Algorithm 4 of the paper, on logs that nobody can take back.
// Its spec is spec/transfer/Transfer.tla.
package transfer

import (
	"context"
	"slices"

	"byzlin/internal/algo/applog"
	"byzlin/internal/algo/process"
	"byzlin/internal/algo/wire"
)

// Object is one process's part in an asset transfer object. Process p has index p-1 in its slices.
type Object struct {
	p        *process.Process
	log      *applog.Log
	balances []int64
	applied  []uint64 // how many items of each log the balances reflect
}

// Open starts from the initial balances. After a restart the first call applies the logs again.
func Open(p *process.Process, log *applog.Log, initial []int64) *Object {
	return &Object{p, log, slices.Clone(initial), make([]uint64, p.N)}
}

// Transfer pays from the process's own account, or returns false if the balance is short.
//
// Spec: Transfer.Pay, Transfer.ReturnTransfer.
func (t *Object) Transfer(ctx context.Context, to int, amount int64) (bool, error) {
	balance, err := t.Read(ctx, t.p.ID)
	if err != nil || !t.p.Rules.Affords(balance, amount) {
		return false, err
	}
	err = t.log.Append(ctx, wire.Payment{To: int64(to), Amount: amount}.Encode())
	return err == nil, err
}

// Read returns the balance of an account.
//
// Spec: Transfer.ReturnRead.
func (t *Object) Read(ctx context.Context, account int) (int64, error) {
	lengths, err := t.log.Lengths(ctx)
	if err != nil {
		return 0, err
	}
	t.settle(lengths)
	return t.balances[account-1], nil
}

// settle applies items until none applies. A payment never lowers another's balance, so the order does
// not matter and the outcome only grows with the snapshot: it can go on from the last one.
//
// Spec: Transfer.See.
func (t *Object) settle(lengths []uint64) {
	for progress := true; progress; {
		progress = false
		for i, length := range lengths {
			for t.applied[i] < length && t.apply(i+1, t.log.Item(i+1, t.applied[i]+1)) {
				t.applied[i]++
				progress = true
			}
		}
	}
}

// apply skips an item that is no payment, and holds up the log at one that its sender cannot yet afford.
func (t *Object) apply(from int, item *wire.Message) bool {
	if item == nil {
		return false
	}
	pay, err := wire.DecodePayment(item.Value)
	if err != nil || pay.To < 1 || pay.To > int64(t.p.N) || pay.Amount < 0 {
		return true
	}
	if !t.p.Rules.Affords(t.balances[from-1], pay.Amount) {
		return false
	}
	t.balances[from-1] -= pay.Amount
	t.balances[pay.To-1] += pay.Amount
	return true
}
