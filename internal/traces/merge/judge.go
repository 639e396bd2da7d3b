package merge

import (
	"context"
	"fmt"
	"slices"

	"byzlin/internal/traces/interleave"
	"byzlin/internal/traces/verdict"
)

// maxOrders bounds how many orders of one trace are judged. A second is tried only if a corruption overlaps other steps.
const maxOrders = 16

// trial is the search for an order of one trace that the specs accept.
type trial struct {
	*processLogs
	open    [][]interleave.Wish // the sets of wishes that are still to be tried
	current []interleave.Wish
	judged  int

	// The verdict so far, and its order: the rejection that came latest, unless there is a better verdict.
	best      verdict.Result
	bestOrder []interleave.Step
}

// Judge chooses the order of each trace that needs one, and gives each its verdict, whose lines are for Locate.
// check validates the traces with the given indexes, as Open gives them then. An item of traces may be nil: it is just checked.
func Judge(ctx context.Context, traces []*Trace, check func(indexes []int) []verdict.Result) []verdict.Result {
	results, trials := make([]verdict.Result, len(traces)), map[int]*trial{}
	var due []int
	for i, t := range traces {
		if t.Overlapping() {
			trials[i] = &trial{processLogs: t.processes, open: [][]interleave.Wish{nil}}
		}
		if trials[i] == nil || trials[i].choose(ctx) {
			due = append(due, i)
		}
	}
	for len(due) > 0 {
		var again []int
		for j, result := range check(due) {
			if i := due[j]; trials[i] == nil {
				results[i] = result
			} else if trials[i].learn(result); trials[i].choose(ctx) {
				again = append(again, i)
			}
		}
		due = again
	}
	for i, t := range trials {
		if results[i], t.order = t.best, t.bestOrder; t.steps.Rearranged() {
			results[i].Notes = append(results[i].Notes, rearrangedNote)
		}
	}
	return results
}

// choose reports whether there is another order to judge.
func (t *trial) choose(ctx context.Context) bool {
	for len(t.open) > 0 {
		t.current, t.open = t.open[len(t.open)-1], t.open[:len(t.open)-1]
		order, conflict, err := t.steps.Order(ctx, t.current...)
		if order != nil && t.judged == maxOrders {
			err = fmt.Errorf("the specs refuse %d orders of the logs, and others have the corruptions elsewhere", maxOrders)
		}
		switch {
		case err != nil:
			t.order = t.steps.ByTime()
			t.conclude(t.unknown(err))
		case conflict == nil:
			t.order = order
			return true
		case t.judged == 0:
			t.conclude(t.reject(conflict))
		}
	}
	return false
}

func (t *trial) conclude(result verdict.Result) { t.best, t.bestOrder, t.open = result, t.order, nil }

func (t *trial) learn(result verdict.Result) {
	t.judged++
	refused := result.Line - t.firstLine()
	if result.Verdict != verdict.Rejected || result.Reason == nil || result.Reason.Ban || refused < 0 {
		t.conclude(result)
		return
	}
	if result.Line > t.best.Line {
		t.best, t.bestOrder = result, t.order
	}
	for _, wish := range t.steps.Wishes(t.order, refused) {
		t.open = append(t.open, append(slices.Clip(t.current), wish))
	}
}
