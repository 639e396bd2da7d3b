package transfer

import "context"

// MayFind reports whether a waiter has reason to take a snapshot: another account may have paid
// this one beyond the cursor's numbers, or the ledger has not reached them.
//
// It applies to a preview of the ledger all that anybody has published. A payment in any snapshot is published,
// with all that funds it, so none is missed. One that is held up costs no snapshot until it is funded.
func (t *Object) MayFind(ctx context.Context, account int, after []uint64) (bool, error) {
	ledger := t.ledger
	if t.Unreached(after) != 0 || ledger.hasIncoming(account, after) {
		return true, nil
	}
	lengths, err := t.log.Published(ctx)
	if err != nil {
		return false, err
	}
	if ledger.preview == nil {
		ledger.preview = new(newLedger(ledger.balances))
		for i, at := range ledger.applied {
			ledger.preview.applied[i].Passed = at.Passed
		}
	}
	err = t.applyLogs(ctx, ledger.preview, lengths)
	return ledger.preview.hasIncoming(account, after), err
}

func (l *Ledger) hasIncoming(account int, after []uint64) bool {
	for i := range after {
		if i+1 != account && len(l.entriesAfter(account, i+1, after[i])) > 0 {
			return true
		}
	}
	return false
}
