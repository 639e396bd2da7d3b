package history

import (
	"cmp"
	"context"
	"iter"
	"maps"
	"slices"

	"byzlin/internal/traces/tracefile"
	"byzlin/internal/traces/verdict"
)

// CheckLogs is Check on the logs of single processes. Each process's steps come in their order. Their numbers are a clock
// on which a call may begin before the process's previous call returns: the two keep their order all the same.
func CheckLogs(ctx context.Context, header tracefile.Header, steps iter.Seq2[*tracefile.Line, error]) verdict.Result {
	l := newLog(header)
	return l.judge(ctx, "", l.take(steps), l.decideOverlapping)
}

func (l *log) decideOverlapping(ctx context.Context) (*conflict, error) {
	slices.SortFunc(l.calls, func(a, b *call) int { return a.invoked - b.invoked })
	slices.SortFunc(l.corruptions, func(a, b verdict.Related) int { return a.Line - b.Line })
	found, err := l.decide(ctx)
	if found == nil && err == nil {
		switch calls := l.correctCalls(); l.header.Object {
		case tracefile.Broadcast:
			found = interleave(calls, slotDebts(calls, l.byzantine))
		case tracefile.Lattice:
			found = interleave(calls, latticeDebts(calls, l.byzantine))
		}
	}
	return found, err
}

// debt is a call that must have begun, or any one of several, before the calls of some level or higher can return.
type debt struct {
	level int
	anyOf []*call
}

// debts gives a call's level, and the debts that may concern it, the lowest first. Calls share a list, which shrinks as it is paid.
type debts func(*call) (level int, owed *[]debt)

// interleave finds what the checks of single slots, and of pairs of results, cannot: a circle through the orders of
// several processes. It begins each call as early as it can, which loses nothing.
func interleave(calls []*call, of debts) *conflict {
	left := map[int][]*call{}
	returns := slices.DeleteFunc(slices.Clone(calls), (*call).pending)
	slices.SortFunc(returns, func(a, b *call) int { return a.returned - b.returned })
	for _, c := range calls {
		left[c.proc] = append(left[c.proc], c)
	}
	procs, begun, ended := slices.Sorted(maps.Keys(left)), map[*call]bool{}, map[*call]bool{}
	unpaid := func(c *call) []*call {
		level, owed := of(c)
		for ; len(*owed) > 0 && (*owed)[0].level <= level; *owed = (*owed)[1:] {
			if anyOf := (*owed)[0].anyOf; !slices.ContainsFunc(anyOf, func(c *call) bool { return begun[c] }) {
				return anyOf
			}
		}
		return nil
	}
	for len(returns) > 0 {
		before := len(begun) + len(ended)
		for _, proc := range procs {
			for ; len(left[proc]) > 0 && left[proc][0].invoked < returns[0].returned; left[proc] = left[proc][1:] {
				c := left[proc][0]
				if begun[c] = true; !c.pending() && unpaid(c) != nil {
					break
				}
				ended[c] = true
			}
		}
		for len(returns) > 0 && ended[returns[0]] {
			returns = returns[1:]
		}
		if len(begun)+len(ended) > before {
			continue
		}
		var circle []*call
		for c := left[returns[0].proc][0]; !slices.Contains(circle, c); {
			awaited := unpaid(c)[0]
			circle = append(circle, c, awaited)
			if c = left[awaited.proc][0]; !begun[c] { // it is too early for that process
				c = left[returns[0].proc][0]
				circle = append(circle, left[awaited.proc][0], returns[0])
			}
		}
		slices.SortFunc(circle, func(a, b *call) int { return a.invoked - b.invoked })
		return newConflict("no order of these calls that keeps the order of each process gives their results", slices.Compact(circle)...)
	}
	return nil
}

// slotDebts is for slots that are each legal alone. A slot is filled after every deliver that finds it empty has begun,
// by a broadcast of the value that the others find, and before any other call on it returns.
func slotDebts(calls []*call, byzantine processes) debts {
	owed := map[tracefile.Key]*[]debt{}
	misses := func(c *call) bool { return c.observes() && c.output[0] == null }
	for _, part := range (problem{header: tracefile.Header{Object: tracefile.Broadcast}, calls: calls}).parts() {
		var list []debt
		found := null
		for _, c := range part.calls {
			if misses(c) {
				list = append(list, debt{1, []*call{c}})
			} else if c.observes() {
				found = c.output[0]
			}
		}
		slot := slotOf(part.calls[0])
		if found != null && !byzantine.has(slot.Sender) {
			list = append(list, debt{1, slices.DeleteFunc(part.calls, func(c *call) bool { return c.observes() || c.input[0] != found })})
		}
		owed[slot] = &list
	}
	return func(c *call) (int, *[]debt) {
		if misses(c) {
			return 0, owed[slotOf(c)]
		}
		return 1, owed[slotOf(c)]
	}
}

// latticeDebts is for results that form a chain. A call returns after each call with a smaller result has begun,
// and, unless some process is Byzantine, after a whole proposal has begun for each value of its result.
func latticeDebts(calls []*call, byzantine processes) debts {
	var list []debt
	returned := slices.DeleteFunc(slices.Clone(calls), (*call).pending)
	slices.SortStableFunc(returned, bySize)
	entersAt := map[text]int{} // the size of the smallest result that holds a value
	for _, c := range returned {
		list = append(list, debt{len(c.output) + 1, []*call{c}})
		for i := 0; len(entersAt) < len(c.output); i++ {
			entersAt[c.output[i]] = cmp.Or(entersAt[c.output[i]], len(c.output))
		}
	}
	sources := map[text][]*call{}
	for _, c := range calls {
		whole := 0 // the size of the smallest result that holds the whole proposal
		for _, value := range c.input {
			whole = max(whole, cmp.Or(entersAt[value], never))
		}
		for _, value := range c.input {
			if byzantine == 0 && entersAt[value] == whole {
				sources[value] = append(sources[value], c)
			}
		}
	}
	for _, value := range slices.Sorted(maps.Keys(sources)) {
		list = append(list, debt{entersAt[value], sources[value]})
	}
	slices.SortStableFunc(list, func(a, b debt) int { return a.level - b.level })
	return func(c *call) (int, *[]debt) { return len(c.output), &list }
}
