package transfer

import "byzlin/internal/algo/process"

// Audit gives what a process would make of a snapshot that holds these logs: the balances, and the payments that they count.
func Audit(initial []int64, logs [][][]byte, rules process.Rules) (balances []int64, _ []Payment) {
	l := newLedger(initial)
	for progress := true; progress; {
		progress = false
		for i, log := range logs {
			for at := &l.applied[i]; at.Passed < uint64(len(log)) && l.apply(i+1, log[at.Passed], rules); at.Passed++ {
				progress = true
			}
		}
	}
	return l.balances, l.payments
}
