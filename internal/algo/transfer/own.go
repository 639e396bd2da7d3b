package transfer

import (
	"context"

	"byzlin/internal/algo/wire"
)

// settleOwn applies the process's last payment, and reports whether the ledger then has all of them. If so, the
// balance there is a lower bound, since nobody else can lower it, and a payment that it covers needs no snapshot.
func (t *Object) settleOwn() bool {
	own, last := &t.ledger.applied[t.p.ID-1], t.log.Last()
	if own.Lacks(last.TS) && t.ledger.apply(t.p.ID, last.Value, t.p.Rules) {
		own.Passed++
	}
	return t.p.Rules.CaughtUp(own.Passed, last.TS)
}

// NextNumber is the number that the process's next payment gets. An unfinished payment has taken its own.
func (t *Object) NextNumber() uint64 { return t.log.Last().TS + 1 }

// Paid is the process's payment under a number that it has used.
func (t *Object) Paid(number uint64) wire.Payment {
	pay, _ := wire.DecodePayment(t.log.Sent(number)) // a correct process sends nothing else
	return pay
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
