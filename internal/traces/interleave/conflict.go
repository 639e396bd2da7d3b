package interleave

import (
	"slices"
	"sort"
)

// Conflict is a few steps that no order can satisfy.
type Conflict struct {
	Culprit Step
	// Cause goes on from the culprit's description.
	Cause string
	Steps []Cited
}

// Cited is a step of a conflict, with words that go on from its description.
type Cited struct {
	Step
	Remark string
}

func backwards(first, second Step) *Conflict {
	return &Conflict{second, "but ended before an earlier step of its log began", []Cited{{first, ""}, {second, ""}}}
}

// unservedRead finds the earliest read that fits no write, whatever the other reads saw.
func (r *Run) unservedRead() *Conflict {
	var first *Step
	for id := range r.all {
		for i, at := range r.all[id].reads {
			if !r.served(at) && (first == nil || r.at(at).latest < r.at(*first).latest) {
				first = &r.all[id].reads[i]
			}
		}
	}
	if first == nil {
		return nil
	}
	owner := r.all[r.at(*first).content].owner
	if owner == first.Proc {
		return r.misread(*first, first.Index)
	}
	steps, began := r.logs[owner].steps, r.at(*first).earliest
	return r.misread(*first, int32(sort.Search(len(steps), func(i int) bool { return steps[i].latest >= began })))
}

func (r *Run) served(at Step) bool {
	st := r.at(at)
	c := &r.all[st.content]
	mayPrecede := func(index int32) bool { return r.at(Step{c.owner, index}).earliest <= st.latest }
	mayFollow := func(index int32) bool { return r.at(Step{c.owner, index}).latest >= st.earliest }
	if c.owner == at.Proc {
		mayPrecede = func(index int32) bool { return index < at.Index }
		mayFollow = func(index int32) bool { return index > at.Index }
	}
	if index := r.logs[c.owner].corruptAt; index < 0 || index != never && mayPrecede(index) {
		return true
	}
	// The cell holds the value for stretches, from its writes to their overwrites. The last to begin is the last to end.
	stretches := sort.Search(len(c.writes), func(i int) bool { return !mayPrecede(c.writes[i]) })
	if c.empty {
		stretches++
	}
	return stretches > len(c.overwrites) || stretches > 0 && mayFollow(c.overwrites[stretches-1])
}

// misread cites the writes around a read, which comes after so many steps of the cell's owner.
func (r *Run) misread(at Step, after int32) *Conflict {
	id := r.at(at).content
	c := &r.all[id]
	conflict := &Conflict{Culprit: at, Cause: "but in no order of the logs does the cell hold that then"}
	if len(c.writes) == 0 && !c.empty {
		conflict.Cause = "but the owner's log has no such write"
	}
	cite := func(index int32, remark string) {
		conflict.Steps = append(conflict.Steps, Cited{Step{c.owner, index}, remark})
	}
	if i, _ := slices.BinarySearch(c.writes, after); i > 0 {
		cite(c.writes[i-1], "")
	}
	for i, st := range slices.Backward(r.logs[c.owner].steps[:after]) {
		if st.kind == write && st.content != st.replaces && r.all[st.content].cell == c.cell {
			cite(int32(i), "the last write before the read")
			break
		}
	}
	conflict.Steps = append(conflict.Steps, Cited{at, ""})
	if later, ok := r.chance(id, after); ok {
		cite(later.Index, "after the read")
	}
	return conflict
}

// deadEnd is a point from which some processes can never go on.
type deadEnd struct {
	taken int
	next  []int32
	chain []link
}

// link is a step that waits.
type link struct {
	at Step
	wait
}

// chainFrom follows the waits of a process at a dead end. It gives a read that is lost, or else a circle.
func (s *search) chainFrom(proc int32) (chain []link) {
	for at := s.head(proc); ; {
		if again := slices.IndexFunc(chain, func(l link) bool { return l.at == at }); again >= 0 {
			return chain[again:]
		}
		w := s.wait(at, s.mostUrgent(^(1 << at.Proc)))
		switch w.why {
		case lost:
			return []link{{at, w}}
		case early: // the step whose own end sets the bound
			for deadline := s.deadline(w.on.Proc); s.done(w.on) || s.widen(s.at(w.on).ended) != deadline; {
				w.on.Index++
			}
		}
		chain, at = append(chain, link{at, w}), s.blocker(w.on)
	}
}

var remarks = map[reason]string{
	early:     "which began after the step above ended",
	unwritten: "which it can see only after the step above",
	unread:    "over what the step above reads",
	unsigned:  "with a signature that exists only after the step above",
	wished:    "which is to follow the step above",
}

func (r *Run) explain(d deadEnd) *Conflict {
	if first := d.chain[0]; first.why == lost {
		return r.misread(first.at, d.next[r.all[r.at(first.at).content].owner])
	}
	conflict := &Conflict{Cause: "but the logs have no order: each of these steps must precede the next, and the last the first"}
	for _, w := range slices.Backward(d.chain) {
		if last := len(conflict.Steps) - 1; last < 0 {
			conflict.Steps = append(conflict.Steps, Cited{w.on, ""})
		} else if conflict.Steps[last].Step != w.on {
			conflict.Steps = append(conflict.Steps, Cited{w.on, "later in the same log"})
		}
		conflict.Steps = append(conflict.Steps, Cited{w.at, remarks[w.why]})
	}
	conflict.Culprit = conflict.Steps[len(conflict.Steps)-1].Step
	for _, cited := range conflict.Steps {
		if r.at(cited.Step).kind == read {
			conflict.Culprit = cited.Step
		}
	}
	return conflict
}
