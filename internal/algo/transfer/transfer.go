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

// Object is one process's part in an asset transfer object.
type Object struct {
	p      *process.Process
	log    *applog.Log
	ledger *Ledger
}

// Open goes on from a ledger. After a restart that is empty, and the first snapshot applies the logs again.
func Open(p *process.Process, log *applog.Log, initial []int64, ledger *Ledger) *Object {
	if ledger.accounts == nil {
		ledger.open(initial)
	}
	return &Object{p, log, ledger}
}

// NextNumber is the number that the process's next payment gets. An unfinished payment has taken its own.
func (t *Object) NextNumber() uint64 { return t.log.Last().TS + 1 }

// Paid is the process's payment under a number that it has used.
func (t *Object) Paid(number uint64) wire.Payment { return decode(t.log.Sent(number)) }

// Transfer pays from the process's own account, or returns false if the balance is short.
//
// Spec: Transfer.Pay, Transfer.ReturnTransfer.
func (t *Object) Transfer(ctx context.Context, pay wire.Payment, commit func() error) (bool, error) {
	if !t.funded(pay.Amount) {
		balance, err := t.Read(ctx, t.p.ID)
		if err != nil || !t.p.Rules.Affords(balance, pay.Amount) {
			return false, err
		}
	}
	err := t.log.Append(ctx, pay.Encode(), commit)
	return err == nil, err
}

// funded reports whether the process knows, without a snapshot, that it can afford an amount. Only it can
// lower its balance, so the ledger's is a lower bound, provided that the ledger has applied all of its payments.
func (t *Object) funded(amount int64) bool {
	own, last := &t.ledger.accounts[t.p.ID-1], t.log.Last()
	if own.applied+1 == last.TS && len(own.unapplied) == 0 {
		t.ledger.apply(t.p.ID, decode(last.Value), t.p.Rules)
	}
	return t.p.Rules.CaughtUp(own.applied, last.TS) && t.p.Rules.Affords(own.balance, amount)
}

// Repeat returns once the payment under a used number is in every later snapshot.
func (t *Object) Repeat(ctx context.Context, number uint64, commit func() error) error {
	if number < t.log.Last().TS || !t.log.Unfinished() {
		return nil
	}
	if err := commit(); err != nil { // the caller must learn that the payment is still under way
		return err
	}
	return t.log.Finish(ctx)
}

// Read returns the balance of an account.
//
// Spec: Transfer.ReturnRead.
func (t *Object) Read(ctx context.Context, account int) (int64, error) {
	balances, err := t.Balances(ctx)
	if err != nil {
		return 0, err
	}
	return balances[account-1], nil
}

// Balances returns those of all accounts.
//
// Spec: Transfer.ReturnBalances.
func (t *Object) Balances(ctx context.Context) ([]int64, error) {
	if err := t.settle(ctx); err != nil {
		return nil, err
	}
	balances := make([]int64, t.p.N)
	for i, a := range t.ledger.accounts {
		balances[i] = a.balance
	}
	return balances, nil
}

// History returns the payments from and to an account whose numbers are above after[sender-1].
//
// Spec: Transfer.ReturnHistory.
func (t *Object) History(ctx context.Context, account int, after []uint64) ([]Payment, error) {
	if err := t.settle(ctx); err != nil {
		return nil, err
	}
	return t.ledger.history(account, after), nil
}

// Applied is a number that the log of an account is known to have reached.
func (t *Object) Applied(account int) uint64 { return t.ledger.accounts[account-1].applied }

// settle takes a snapshot, and applies its items until none applies. A payment never lowers another's balance, so the order
// does not matter and the outcome only grows with the snapshot: it can go on from the last one, or from part of it.
//
// Spec: Transfer.See.
func (t *Object) settle(ctx context.Context) error {
	lengths, err := t.log.Lengths(ctx)
	for progress := true; progress && err == nil; {
		progress = false
		for i := 0; i < len(lengths) && err == nil; i++ {
			before := t.Applied(i + 1)
			err = t.applyLog(ctx, i+1, lengths[i])
			progress = progress || t.Applied(i+1) > before
		}
	}
	return err
}

// applyLog stops at a payment that its sender cannot yet afford.
func (t *Object) applyLog(ctx context.Context, sender int, length uint64) error {
	for a := &t.ledger.accounts[sender-1]; a.applied < length; a.unapplied = a.unapplied[1:] {
		if len(a.unapplied) == 0 {
			items, err := t.log.Items(ctx, sender, a.applied, length)
			if len(items) == 0 {
				return err
			}
			a.unapplied = slices.Grow(a.unapplied, len(items))
			for _, item := range items {
				a.unapplied = append(a.unapplied, decode(item))
			}
		}
		if !t.ledger.apply(sender, a.unapplied[0], t.p.Rules) {
			break
		}
	}
	return nil
}

// decode turns a malformed item into a payment to nobody.
func decode(item []byte) wire.Payment {
	pay, _ := wire.DecodePayment(item)
	return pay
}
