package history

import (
	"cmp"
	"fmt"
	"slices"
)

// checkLattice tests the properties of lattice agreement, which need no search. It goes through
// the results in the order of their lines, so it finds the first that breaks one.
func checkLattice(p problem, quote func(text) string) *conflict {
	proposals := map[text][]*call{} // that hold a value, the earliest first
	for _, c := range p.calls {
		for _, value := range c.input {
			proposals[value] = append(proposals[value], c)
		}
	}
	returned := slices.DeleteFunc(slices.Clone(p.calls), (*call).pending)
	slices.SortFunc(returned, func(a, b *call) int { return cmp.Compare(a.returned, b.returned) })

	var chain []*call   // one call for each result so far, the smallest first
	var records []*call // the calls whose result was the largest so far
	for _, c := range returned {
		if value, ok := lacks(c.output, c.input); ok {
			return newConflict("a result lacks its own proposal "+quote(value), c)
		}
		for _, value := range c.output {
			if sources := proposals[value]; p.byzantine == 0 && (sources == nil || sources[0].invoked > c.returned) {
				return newConflict(fmt.Sprintf("a result holds %s, which nobody had proposed", quote(value)), c)
			}
		}
		earlier, _ := slices.BinarySearchFunc(records, c.invoked, func(r *call, line int) int { return cmp.Compare(r.returned, line) })
		if earlier > 0 {
			if value, ok := lacks(c.output, records[earlier-1].output); ok {
				return newConflict(fmt.Sprintf("a result lacks %s, which an earlier call returned", quote(value)), records[earlier-1], c)
			}
		}
		at, sameSize := slices.BinarySearchFunc(chain, c, bySize)
		for _, neighbour := range chain[max(at-1, 0):min(at+1, len(chain))] {
			mine, hasMore := lacks(neighbour.output, c.output)
			if theirs, hasLess := lacks(c.output, neighbour.output); hasMore && hasLess {
				return newConflict(fmt.Sprintf("two results are not comparable: only one holds %s, and only the other %s", quote(theirs), quote(mine)), neighbour, c)
			}
		}
		if at == len(chain) {
			records = append(records, c)
		}
		if sameSize {
			continue
		}
		if chain = slices.Insert(chain, at, c); p.byzantine == 0 {
			// The result was the object's value no later than any larger one was.
			first, _ := slices.BinarySearchFunc(records, c, bySize)
			if found := checkJoin(chain[:at+1], records[first], proposals, quote); found != nil {
				return found
			}
		}
	}
	return nil
}

func bySize(a, b *call) int { return cmp.Compare(len(a.output), len(b.output)) }

// checkJoin tests that the last result of a chain adds to the one before it only whole proposals, which began before limit returned.
func checkJoin(chain []*call, limit *call, proposals map[text][]*call, quote func(text) string) *conflict {
	c := chain[len(chain)-1]
	var before []text
	if len(chain) > 1 {
		before = chain[len(chain)-2].output
	}
	fits, absent := map[*call]bool{}, func(value text) bool { return !holds(c.output, value) }
	whole := func(source *call) bool {
		if _, known := fits[source]; !known {
			fits[source] = source.invoked < limit.returned && !slices.ContainsFunc(source.input, absent)
		}
		return fits[source]
	}
	for _, value := range c.output {
		if sources := proposals[value]; !holds(before, value) && !slices.ContainsFunc(sources, whole) {
			missing, _ := lacks(c.output, sources[0].input)
			message := fmt.Sprintf("a result holds %s without %s, which was proposed with it", quote(value), quote(missing))
			found := newConflict(message, slices.Compact([]*call{sources[0], limit, c})...)
			found.line = c.returned
			return found
		}
	}
	return nil
}

func holds(set []text, value text) bool {
	_, found := slices.BinarySearch(set, value)
	return found
}

// lacks returns a member of wanted that is not in set. Both are sorted.
func lacks(set, wanted []text) (text, bool) {
	for _, value := range wanted {
		for len(set) > 0 && set[0] < value {
			set = set[1:]
		}
		if len(set) == 0 || set[0] != value {
			return value, true
		}
	}
	return null, false
}
