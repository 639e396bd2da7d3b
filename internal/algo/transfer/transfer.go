// Package transfer is Algorithm 4 of the paper, on logs that nobody can take back.
// This file follows the Python in docs/implementing.md, and its spec is spec/transfer/Transfer.tla.
package transfer

import (
	"context"
	"math"
	"slices"

	"byzlin/internal/algo/applog"
	"byzlin/internal/algo/process"
	"byzlin/internal/algo/wire"
)

// Object is one process's part in an asset transfer object.
type Object struct {
	p      *process.Process
	log    *applog.Log
	ledger *Ledger
}

// settle takes a snapshot, and brings the ledger up to it.
//
// Spec: Transfer.See.
func (t *Object) settle(ctx context.Context) error {
	lengths, err := t.log.Lengths(ctx)
	if err != nil {
		return err
	}
	t.ledger.preview = nil
	return t.applyLogs(ctx, t.ledger, lengths)
}

// applyLogs applies the logs' next items until none applies. A payment never lowers another's balance, so the order does
// not matter, and the outcome only grows with the lengths. That is why a ledger can go on from wherever it has got to.
func (t *Object) applyLogs(ctx context.Context, ledger *Ledger, lengths []uint64) error {
	for progress := true; progress; {
		progress = false
		for i, length := range lengths {
			for item, err := range t.log.Items(ctx, i+1, &ledger.applied[i], length) {
				if err != nil {
					return err
				}
				if !ledger.apply(i+1, item, t.p.Rules) {
					break
				}
				progress = true
			}
		}
	}
	return nil
}

// apply skips a sender's next item if it is malformed, and otherwise pays it. It returns false if the sender cannot yet afford it.
func (l *Ledger) apply(sender int, item []byte, rules process.Rules) bool {
	pay, err := wire.DecodePayment(item)
	if err != nil || pay.To < 1 || pay.To > int64(len(l.balances)) || pay.Amount < 0 {
		return true
	}
	if !rules.Affords(l.balances[sender-1], pay.Amount) {
		return false
	}
	l.balances[sender-1] -= pay.Amount
	l.balances[pay.To-1] += pay.Amount
	l.enter(Payment{From: sender, Number: l.applied[sender-1].Passed + 1, To: int(pay.To), Amount: pay.Amount})
	return true
}

// Balances returns those of all accounts.
//
// Spec: Transfer.ReturnBalances.
func (t *Object) Balances(ctx context.Context) ([]int64, error) {
	err := t.settle(ctx)
	return slices.Clone(t.ledger.balances), err
}

// Read returns the balance of an account.
//
// Spec: Transfer.ReturnRead.
func (t *Object) Read(ctx context.Context, account int) (int64, error) {
	err := t.settle(ctx)
	return t.ledger.balances[account-1], err
}

// Transfer pays from the process's own account, or returns false if the balance is short.
//
// Spec: Transfer.Pay, Transfer.ReturnTransfer.
func (t *Object) Transfer(ctx context.Context, pay wire.Payment, commit func() error) (bool, error) {
	if !t.settleOwn() || !t.affords(pay) {
		if err := t.settle(ctx); err != nil || !t.affords(pay) {
			return false, err
		}
	}
	err := t.log.Append(ctx, pay.Encode(), commit)
	return err == nil, err
}

func (t *Object) affords(pay wire.Payment) bool {
	return t.p.Rules.Affords(t.ledger.balances[t.p.ID-1], pay.Amount)
}

// History returns the payments from and to an account whose numbers are above after[sender-1].
//
// Spec: Transfer.ReturnHistory.
func (t *Object) History(ctx context.Context, account int, after []uint64) ([]Payment, error) {
	if err := t.settle(ctx); err != nil {
		return nil, err
	}
	return t.Statement(account, after, math.MaxInt), nil
}

// Open goes on from a ledger. After a restart that is empty, and the first snapshot applies the logs again.
func Open(p *process.Process, log *applog.Log, initial []int64, ledger *Ledger) *Object {
	if ledger.balances == nil {
		*ledger = newLedger(initial)
	}
	t := &Object{p, log, ledger}
	t.eraseUnusedNote()
	return t
}
