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

// statement keeps the order of the ledger, in which no payment comes before its funding.
func (l *Ledger) statement(account int, after []uint64) []Payment {
	var indexes []int
	for i := range after {
		entries := l.entries[[2]int{account, i + 1}]
		first := sort.Search(len(entries), func(k int) bool { return l.payments[entries[k]].Number > after[i] })
		indexes = append(indexes, entries[first:]...)
	}
	slices.Sort(indexes)
	payments := make([]Payment, len(indexes))
	for k, index := range indexes {
		payments[k] = l.payments[index]
	}
	return payments
}
