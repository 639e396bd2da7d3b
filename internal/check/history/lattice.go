package history

import (
	"cmp"
	"fmt"
	"slices"
)

// checkLattice tests the properties of lattice agreement, which need no search. It goes through
// the results in the order of their lines, so it finds the first that breaks one.
func checkLattice(p problem, quote func(text) string) *conflict {
	firstProposal := map[text]*call{}
	for _, c := range slices.Backward(p.calls) {
		for _, value := range c.input {
			firstProposal[value] = c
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
			if source := firstProposal[value]; p.byzantine == 0 && (source == nil || source.invoked > c.returned) {
				return newConflict(fmt.Sprintf("a result holds %s, which nobody had proposed", quote(value)), c)
			}
		}
		earlier, _ := slices.BinarySearchFunc(records, c.invoked, func(r *call, line int) int { return cmp.Compare(r.returned, line) })
		if earlier > 0 {
			if value, ok := lacks(c.output, records[earlier-1].output); ok {
				return newConflict(fmt.Sprintf("a result lacks %s, which an earlier call returned", quote(value)), records[earlier-1], c)
			}
		}
		at, sameSize := slices.BinarySearchFunc(chain, c, func(a, b *call) int { return cmp.Compare(len(a.output), len(b.output)) })
		for _, neighbour := range chain[max(at-1, 0):min(at+1, len(chain))] {
			mine, hasMore := lacks(neighbour.output, c.output)
			if theirs, hasLess := lacks(c.output, neighbour.output); hasMore && hasLess {
				return newConflict(fmt.Sprintf("two results are not comparable: only one holds %s, and only the other %s", quote(theirs), quote(mine)), neighbour, c)
			}
		}
		if at == len(chain) {
			records = append(records, c)
		}
		if !sameSize {
			chain = slices.Insert(chain, at, c)
		}
	}
	return nil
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
