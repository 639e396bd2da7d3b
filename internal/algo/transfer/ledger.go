package transfer

import (
	"slices"
	"sort"

	"byzlin/internal/algo/applog"
	"byzlin/internal/calls"
)

// Payment is a payment that has been made.
type Payment = calls.Payment

// Ledger is the outcome of some first items of each log: those of the process's snapshots, and its own.
// It stays true when the store fails. The zero value has not been opened.
type Ledger struct {
	balances []int64           // that of account p at index p-1
	applied  []applog.Bookmark // in each log, past the items that the balances reflect
	payments []Payment         // in the order in which they were applied
	entries  map[[2]int][]int  // for an account and a sender, the indexes in payments of those from or to the account
	preview  *Ledger           // what waiters have made of the items beyond, or nil
}

func newLedger(balances []int64) Ledger {
	return Ledger{balances: slices.Clone(balances), applied: make([]applog.Bookmark, len(balances)), entries: map[[2]int][]int{}}
}

// Applied is a number that the log of an account is known to have reached.
func (t *Object) Applied(account int) uint64 { return t.ledger.applied[account-1].Passed }

func (l *Ledger) enter(p Payment) {
	for _, key := range slices.Compact([][2]int{{p.From, p.From}, {p.To, p.From}}) {
		l.entries[key] = append(l.entries[key], len(l.payments))
	}
	l.payments = append(l.payments, p)
}

func (l *Ledger) entriesAfter(account, sender int, number uint64) []int {
	entries := l.entries[[2]int{account, sender}]
	return entries[sort.Search(len(entries), func(k int) bool { return l.payments[entries[k]].Number > number }):]
}

// Statement gives the first payments of an account beyond some numbers, in the order of the ledger. There no payment comes before its funding.
func (t *Object) Statement(account int, after []uint64, limit int) []Payment {
	var indexes []int
	for i, number := range after {
		entries := t.ledger.entriesAfter(account, i+1, number)
		indexes = append(indexes, entries[:min(limit, len(entries))]...)
	}
	slices.Sort(indexes)
	payments := make([]Payment, min(limit, len(indexes)))
	for k := range payments {
		payments[k] = t.ledger.payments[indexes[k]]
	}
	return payments
}
