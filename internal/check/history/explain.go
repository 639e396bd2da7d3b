package history

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sort"

	"byzlin/internal/calls"
	"byzlin/internal/traces/tracefile"
)

const (
	// The most calls that a rejection lists, and the most among them that are not needed for the conflict.
	shownCalls, shownPending = 16, 4
	// The work of shrinking a history, and of one try on top of what the history's length costs.
	shrinkWork = 150_000_000
	tryWork    = 5_000_000
	callWork   = 3_000
)

// shrinker makes an illegal history smaller. Each of its moves keeps a legal history legal, so
// what is left conflicts whatever the other calls did.
type shrinker struct {
	problem
	ctx  context.Context
	work int64
}

// explain finds the few calls that conflict. No order of p's calls gets past the line stuck.
func explain(ctx context.Context, p problem, stuck int) *conflict {
	small := shrink(ctx, p, stuck)
	// A pending call only adds ways out, so the others conflict whether or not it is shown.
	var calls []*call
	room := shownPending
	for _, c := range slices.Backward(small.calls) {
		if !c.pending() {
			calls = append(calls, c)
		} else if room > 0 && small.bearsOn(c) {
			calls = append(calls, c)
			room--
		}
	}
	return newConflict(small.summary(p.byzantine != 0), calls...)
}

func shrink(ctx context.Context, p problem, stuck int) problem {
	s := &shrinker{p, ctx, shrinkWork}
	if p.numbered() { // without the numbers it can be cut anywhere
		s.try(p.unnumbered())
	}
	s.cutWindow(stuck)
	s.loosenAll((*call).observes)
	if p.header.Object != tracefile.Broadcast {
		for proc := 1; proc <= p.header.N; proc++ {
			if !s.byzantine.has(proc) {
				s.try(s.excuse(proc))
			}
		}
	}
	s.loosenAll(func(c *call) bool { return !c.pending() })
	return s.problem
}

// try keeps the smaller problem if it is still illegal.
func (s *shrinker) try(smaller problem) bool {
	if s.work <= 0 {
		return false
	}
	allowed := tryWork + callWork*int64(len(smaller.calls))
	m := newMeter(s.ctx, allowed)
	out := smaller.solve(m)
	s.work -= allowed - m.left
	if out.answer == illegal {
		s.problem = smaller
	}
	return out.answer == illegal
}

// cutWindow looks for a short stretch of lines that is illegal by itself, ending as early as it can.
func (s *shrinker) cutWindow(stuck int) {
	whole := s.problem
	var returns []int
	for _, c := range whole.calls {
		if !c.pending() {
			returns = append(returns, c.returned)
		}
	}
	slices.Sort(returns)
	first, cuttable := sort.SearchInts(returns, stuck), whole.header.Object != tracefile.Broadcast && !whole.numbered()
	for ahead := 0; s.work > 0; ahead = 2*ahead + 1 {
		last := min(first+ahead, len(returns)-1)
		for back := 1; back <= last && cuttable; back *= 4 {
			if s.try(whole.between(returns[last-back], returns[last])) {
				// Each success of this bisection leaves a shorter stretch than the one before.
				sort.Search(back, func(fewer int) bool {
					return fewer > back/4 && s.try(whole.between(returns[last-fewer], returns[last]))
				})
				return
			}
		}
		if s.try(whole.between(0, returns[last])) || last == len(returns)-1 {
			return
		}
	}
}

// loosenAll loosens as many of the chosen calls as it can, in ever smaller runs, the latest first.
func (s *shrinker) loosenAll(chosen func(*call) bool) {
	left := slices.DeleteFunc(slices.Clone(s.calls), func(c *call) bool { return !chosen(c) })
	for size := len(left); size > 0 && s.work > 0; size /= 2 {
		for end := len(left); end > 0 && s.work > 0; end -= size {
			run := left[max(end-size, 0):end]
			from, to := run[0].invoked, run[len(run)-1].invoked
			if s.try(s.loosen(func(c *call) bool { return from <= c.invoked && c.invoked <= to && chosen(c) })) {
				left = slices.Delete(left, end-len(run), end)
			}
		}
	}
}

// loosen forgets the returns of the chosen calls: an observation goes, and a change becomes pending.
func (p problem) loosen(chosen func(*call) bool) problem {
	var calls []*call
	for _, c := range p.calls {
		if !chosen(c) {
			calls = append(calls, c)
		} else if !c.observes() {
			pending := *c
			pending.returned = never
			calls = append(calls, &pending)
		}
	}
	p.calls = calls
	return p
}

// between keeps what happens after the line from, up to the line to.
func (p problem) between(from, to int) problem {
	p.calls = slices.DeleteFunc(slices.Clone(p.calls), func(c *call) bool { return c.returned <= from || c.invoked > to })
	p.anyStart = from > 0
	return p.loosen(func(c *call) bool { return c.invoked < from || c.returned > to })
}

// excuse lets a process change its cell or account as a Byzantine one can. What it saw still counts.
func (p problem) excuse(proc int) problem {
	p.calls = slices.DeleteFunc(slices.Clone(p.calls), func(c *call) bool { return c.proc == proc && (!c.observes() || c.name == calls.Transfer) })
	p.byzantine = p.byzantine.with(proc)
	return p
}

// bearsOn reports whether a reader would look for the pending call to explain one of the results.
func (p problem) bearsOn(pending *call) bool {
	numbered := p.numbered()
	return slices.ContainsFunc(p.calls, func(c *call) bool {
		switch {
		case c.pending() || pending.name == calls.Transfer && pending.args.Amount == 0 && !numbered:
			return false
		case c.name == calls.Deliver:
			return c.output[0] == pending.input[0]
		case c.name == calls.Snapshot:
			return c.output[pending.proc-1] == pending.input[0]
		case c.name == calls.Balances || c.args.Number > 0 && c.proc == pending.proc:
			return true
		case c.name == calls.Read || c.name == calls.History:
			return c.args.Account == pending.proc || c.args.Account == pending.args.To
		}
		return c.name == calls.Transfer && (c.ok && (c.proc == pending.args.To || p.byzantine.has(pending.args.To)) || !c.ok && c.proc == pending.proc)
	})
}

func (p problem) summary(anyByzantine bool) string {
	summary := "no order of these calls gives their results"
	if p.header.Object == tracefile.Transfer && p.anyStart {
		summary += ", however the money was spread before them"
	} else if p.header.Object == tracefile.Transfer {
		summary += fmt.Sprintf(" from the initial balances %v", p.header.Balances)
	}
	if anyByzantine {
		summary += ", whatever the Byzantine processes did"
	}
	return summary
}

// newConflict points at the last return among the calls.
func newConflict(message string, calls ...*call) *conflict {
	found := &conflict{message: message}
	// Of too many calls, those that returned are worth more than the pending ones, and late more than early.
	rank := func(c *call) int {
		if c.pending() {
			return c.invoked - never
		}
		return c.returned
	}
	slices.SortFunc(calls, func(a, b *call) int { return cmp.Compare(rank(b), rank(a)) })
	found.line = calls[0].returned
	if len(calls) > shownCalls {
		found.message += fmt.Sprintf(" (%d of the %d calls are shown)", shownCalls, len(calls))
		calls = calls[:shownCalls]
	}
	found.calls = slices.SortedFunc(slices.Values(calls), func(a, b *call) int { return a.invoked - b.invoked })
	return found
}
