package interleave

import (
	"cmp"
	"math"
	"slices"
)

// The specs ask less of a process once another is corrupt, and never more. That is the one way in which
// two orders that fit the logs can get different verdicts. So corruptions go early.

func (r *Run) corruptions() (all []Step) {
	for proc := range int32(len(r.logs)) {
		if at, ok := r.corruption(proc); ok {
			all = append(all, at)
		}
	}
	return all
}

// hoistCorruptions moves each corruption, with the steps that it depends on, before all other steps.
// The one that was last wished for goes first.
func (r *Run) hoistCorruptions(order []Step, wishes []Wish) {
	all := r.corruptions()
	slices.SortStableFunc(all, func(a, b Step) int { return cmp.Compare(r.at(a).earliest, r.at(b).earliest) })
	for _, wish := range wishes {
		at, _ := r.corruption(wish.Corrupted)
		all = slices.Insert(all, 0, at)
	}
	placed := make([]int32, len(r.logs))
	for _, at := range all {
		if placed[at.Proc] > at.Index {
			continue
		}
		stretch := order[:slices.Index(order, at)+1]
		needed := r.past(stretch, wishes)
		var rest []Step
		for _, s := range stretch {
			if s.Index < needed[s.Proc] {
				order[0], order, placed[s.Proc] = s, order[1:], s.Index+1
			} else {
				rest = append(rest, s)
			}
		}
		copy(order, rest)
	}
}

// past counts, for each log, the steps that must stay before the last of a stretch if every read is to see the same write.
func (r *Run) past(stretch []Step, wishes []Wish) []int32 {
	needed := make([]int32, len(r.logs))
	need := func(at Step) { needed[at.Proc] = max(needed[at.Proc], at.Index+1) }
	need(stretch[len(stretch)-1])
	began, wasRead, wasWritten, ownerRead := int64(math.MinInt64), map[cellID]bool{}, map[cellID]bool{}, make([]bool, len(r.logs))
	for _, at := range slices.Backward(stretch) {
		st := r.at(at)
		switch {
		case at.Index < needed[at.Proc], st.latest < began:
		case st.kind == write && wasRead[r.all[st.content].cell]:
		case st.kind == read && wasWritten[r.all[st.content].cell]:
		case st.kind == corrupt && ownerRead[at.Proc]:
		default:
			continue
		}
		need(at)
		began = max(began, st.earliest)
		for _, wish := range wishes {
			if corruption, _ := r.corruption(wish.Corrupted); wish.Step == at {
				need(corruption)
			}
		}
		if st.kind != read && st.kind != write {
			continue
		}
		c := &r.all[st.content]
		if st.kind == read {
			wasRead[c.cell], ownerRead[c.owner] = true, true
		} else {
			wasWritten[c.cell] = true
		}
		for _, signature := range c.shows {
			if source, ok := r.source(signature); ok && source.Proc != at.Proc {
				need(source)
			}
		}
	}
	return needed
}

// Wishes is for an order that the specs refuse at a position. An order that they accept grants one of the wishes:
// it has some corruption before a step of the refused process, up to that position, that this order has it after.
func (r *Run) Wishes(order []Step, refused int) (wishes []Wish) {
	proc := order[refused].Proc
	last := Step{proc, -1}
	for i, at := range order {
		if at.Proc == proc && i <= refused {
			last = at
		} else if st := r.at(at); st.kind == corrupt && at.Proc != proc && last.Index >= 0 && st.earliest <= r.at(last).latest {
			wishes = append(wishes, Wish{last, at.Proc})
		}
	}
	return wishes
}
