package transfer

import (
	"slices"
	"sort"

	"byzlin/internal/algo/process"
	"byzlin/internal/algo/wire"
	"byzlin/internal/calls"
)

// Payment is a payment that has been made.
type Payment = calls.Payment

// Ledger is the outcome of some first items of each log: those of the process's snapshots, and its own.
// It stays true when the store fails. The zero value has not been opened.
type Ledger struct {
	accounts []account // account p at index p-1
	payments []Payment // in the order in which they were applied
}

type account struct {
	balance   int64
	applied   uint64         // how many items of its log the balances reflect
	unapplied []wire.Payment // the next ones, as far as they have been read
	// entries[s-1] holds the indexes in payments of those that s sent, from or to this account.
	entries [][]int
}

func (l *Ledger) open(initial []int64) {
	l.accounts = make([]account, len(initial))
	for i, balance := range initial {
		l.accounts[i] = account{balance: balance, entries: make([][]int, len(initial))}
	}
}

// apply takes a sender's next item. It skips one that is no payment, and returns false if the sender cannot yet afford it.
func (l *Ledger) apply(sender int, pay wire.Payment, rules process.Rules) bool {
	from := &l.accounts[sender-1]
	if pay.To < 1 || pay.To > int64(len(l.accounts)) || pay.Amount < 0 {
		from.applied++
		return true
	}
	if !rules.Affords(from.balance, pay.Amount) {
		return false
	}
	to := &l.accounts[pay.To-1]
	from.applied++
	from.balance -= pay.Amount
	to.balance += pay.Amount

	from.entries[sender-1] = append(from.entries[sender-1], len(l.payments))
	if to != from {
		to.entries[sender-1] = append(to.entries[sender-1], len(l.payments))
	}
	l.payments = append(l.payments, Payment{From: sender, Number: from.applied, To: int(pay.To), Amount: pay.Amount})
	return true
}

// history keeps the order of the ledger, in which no payment comes before its funding.
func (l *Ledger) history(account int, after []uint64) []Payment {
	var indexes []int
	for i, entries := range l.accounts[account-1].entries {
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
