package lies

import (
	"reflect"
	"slices"

	"byzlin/internal/traces/tracefile"
)

// This file says what a sound value looks like, so that the watcher can tell a lie from it.

func setOf[T int | string](items []T) []T { return slices.Compact(slices.Sorted(slices.Values(items))) }

func same(a, b tracefile.Payload) bool {
	a.Senders, b.Senders, a.Values, b.Values = setOf(a.Senders), setOf(b.Senders), setOf(a.Values), setOf(b.Values)
	return reflect.DeepEqual(a, b)
}

func grows(before, after []int) bool {
	return len(setOf(before)) < len(setOf(after)) && len(setOf(slices.Concat(before, after))) == len(setOf(after))
}

func closed(a tracefile.Array) bool {
	for _, e := range a {
		if e == nil {
			continue
		}
		for j, need := range e.Needs {
			if e.TS == 0 || need > 0 && (a[j] == nil || a[j].TS < need) {
				return false
			}
		}
	}
	return true
}

func (w *watcher) certifies(signers []int) bool { return len(setOf(signers)) > w.F }

func (w *watcher) isPayment(p tracefile.Payload) bool {
	return p.Kind == tracefile.PaymentPayload && p.Amount >= 0 && p.To >= 1 && p.To <= int64(w.N)
}

// proves reports whether a proof has a closed start message of each of its senders, and a majority's reports of just those.
func (w *watcher) proves(proof *tracefile.Value) bool {
	messages := map[tracefile.Key]tracefile.Payload{}
	for _, m := range proof.Messages {
		messages[m.Key] = m.Payload
	}
	reporters := 0
	for j := 1; j <= w.N; j++ {
		start, found := messages[tracefile.Key{Sender: j}]
		if slices.Contains(proof.Senders, j) && (!found || start.Kind != tracefile.StartPayload || !closed(start.Array)) {
			return false
		}
		var last []int
		for next := (tracefile.Key{Sender: j, TS: 1}); grows(last, messages[next].Senders); next.TS++ {
			if last = messages[next].Senders; slices.Equal(setOf(last), setOf(proof.Senders)) {
				reporters++
			}
		}
	}
	return reporters > w.N/2
}
