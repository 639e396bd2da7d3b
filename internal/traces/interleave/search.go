package interleave

import (
	"context"
	"encoding/binary"
	"errors"
	"math"
	"math/bits"
	"slices"
)

// ErrTooManyOrders ends a search that is far from linear.
var ErrTooManyOrders = errors.New("gave up the search for an order: too many steps overlap that put one value into a cell more than once")

// The work that a search may do, in steps taken: so much, and so much more for each step of the logs.
const baseWork, workPerStep = 50_000_000, 200

// Wish asks that a step come after the corruption of a process.
type Wish struct {
	Step
	Corrupted int32
}

// reason says why a step cannot be next.
type reason uint8

const (
	free reason = iota
	// doubt is for a write that may be next, but over a value that a read may still want. That read could also see the value again later.
	doubt
	finished // the log has no step left
	early    // another step ended before this one began
	unwritten
	unread
	unsigned
	wished
	lost // the cell will never hold what the step reads
)

// wait is a reason, and the step of another log that must come first.
type wait struct {
	why reason
	on  Step
	// rivals has a bit for each process that must move before the step is free.
	rivals uint64
}

func waitOn(why reason, on Step) wait { return wait{why, on, 1 << on.Proc} }

// search goes through the orders. Each cell has one writer, so how far each log has got decides what every cell holds.
type search struct {
	*Run
	wishes []Wish
	next   []int32  // for each log
	passed []uint64 // for each log, bit i is set if the step i places after the next has been taken
	live   []bool   // for each content, whether its cell holds it
	order  []Step
	work   int
}

// choice is a point at which only writes in doubt could go on.
type choice struct {
	taken   int
	untried uint64 // the processes
}

// Order finds an order of all steps that fits the logs and the wishes, or says why there is none.
// Each corruption stands as early in it as that order allows.
func (r *Run) Order(ctx context.Context, wishes ...Wish) ([]Step, *Conflict, error) {
	if r.backwards != nil {
		return nil, r.backwards, nil
	}
	order, conflict, err := r.search(ctx, wishes)
	if conflict != nil && wishes == nil {
		if loose := r.loosened(); loose != nil {
			if order, conflict, err = loose.search(ctx, nil); order != nil {
				r.rearrange(order)
				order, conflict, err = r.search(ctx, nil)
			}
		}
	}
	if order != nil {
		r.hoistCorruptions(order, wishes)
	}
	return order, conflict, err
}

func (r *Run) search(ctx context.Context, wishes []Wish) ([]Step, *Conflict, error) {
	if conflict := r.unservedRead(); conflict != nil {
		return nil, conflict, nil
	}
	s := &search{Run: r, wishes: wishes, next: make([]int32, len(r.logs)), passed: make([]uint64, len(r.logs)), live: make([]bool, len(r.all)), order: make([]Step, 0, r.size)}
	for id := range r.all {
		s.live[id] = r.all[id].empty
	}
	var choices []choice
	furthest, seen := deadEnd{taken: -1}, map[string]bool{}
	for ctx.Err() == nil && s.work < baseWork+workPerStep*r.size {
		if s.takeFree(); len(s.order) == r.size {
			return s.order, nil, nil
		}
		if key := s.key(); !seen[key] {
			seen[key] = true
			start, writers := fewestChoices(s.waits())
			if choices = append(choices, choice{len(s.order), writers}); writers == 0 && len(s.order) > furthest.taken {
				furthest = deadEnd{len(s.order), slices.Clone(s.next), s.chainFrom(start)}
			}
		}
		for len(choices) > 0 && choices[len(choices)-1].untried == 0 {
			choices = choices[:len(choices)-1]
		}
		if len(choices) == 0 {
			return nil, r.explain(furthest), nil
		}
		last := &choices[len(choices)-1]
		s.undoTo(last.taken)
		proc := s.mostUrgent(last.untried)
		last.untried &^= 1 << proc
		s.take(s.head(proc))
	}
	if ctx.Err() != nil {
		return nil, nil, context.Cause(ctx)
	}
	return nil, nil, ErrTooManyOrders
}

func (s *search) key() string {
	var key []byte
	for proc, index := range s.next {
		key = binary.AppendUvarint(binary.AppendUvarint(key, uint64(index)), s.passed[proc])
	}
	s.work += 8 * len(s.next)
	return string(key)
}

func (s *search) head(proc int32) Step { return Step{proc, s.next[proc]} }

func (s *search) done(at Step) bool {
	return at.Index < s.next[at.Proc] || s.passed[at.Proc]>>(at.Index-s.next[at.Proc])&1 != 0
}

func (s *search) hasMore(proc int32) bool {
	return int(s.next[proc]) < len(s.logs[proc].steps)
}

func (s *search) take(at Step) {
	if st := s.at(at); st.kind == write {
		s.live[st.replaces] = false
		s.live[st.content] = true
	}
	s.order = append(s.order, at)
	taken := s.passed[at.Proc] | 1<<(at.Index-s.next[at.Proc])
	inARow := bits.TrailingZeros64(^taken)
	s.next[at.Proc], s.passed[at.Proc] = s.next[at.Proc]+int32(inARow), taken>>inARow
	s.work++
}

func (s *search) undoTo(taken int) {
	for _, at := range slices.Backward(s.order[taken:]) {
		if st := s.at(at); st.kind == write {
			s.live[st.content] = false
			s.live[st.replaces] = true
		}
		back := max(0, s.next[at.Proc]-at.Index)
		s.next[at.Proc] -= back
		s.passed[at.Proc] = (s.passed[at.Proc]<<back | (1<<back - 1)) &^ (1 << (at.Index - s.next[at.Proc]))
	}
	s.order = s.order[:taken]
}

// mostUrgent gives the process of a set whose next step must be over first, or 0.
func (s *search) mostUrgent(set uint64) (urgent int32) {
	var latest int64
	for proc := range int32(len(s.logs)) {
		if set>>proc&1 != 0 && s.hasMore(proc) {
			if its := s.deadline(proc); urgent == 0 || its < latest {
				urgent, latest = proc, its
			}
		}
	}
	return urgent
}

// takeFree takes every step that loses nothing by being next: if any order goes on from here, one goes on with that step.
func (s *search) takeFree() {
	for before := -1; before < len(s.order); {
		before = len(s.order)
		for proc := range int32(len(s.logs)) {
			urgent := s.mostUrgent(^(1 << proc))
			for s.wait(s.head(proc), urgent).why == free {
				s.take(s.head(proc))
			}
			for at := range s.passing(proc) {
				if s.wait(at, urgent).why == free {
					s.take(at)
				}
			}
		}
	}
}

func (s *search) waits() []wait {
	waits := make([]wait, len(s.logs))
	for proc := range int32(len(s.logs)) {
		urgent := s.mostUrgent(^(1 << proc))
		waits[proc] = s.wait(s.head(proc), urgent)
		for at := range s.passing(proc) {
			waits[proc].rivals |= s.wait(at, urgent).rivals
		}
	}
	return waits
}

// wait says what keeps a step that may be next in its log from being next of all. urgent is the most urgent other process.
func (s *search) wait(at Step, urgent int32) wait {
	proc := at.Proc
	if !s.hasMore(proc) {
		return wait{why: finished}
	}
	st := s.at(at)
	if urgent != 0 && s.deadline(urgent) < st.earliest {
		return waitOn(early, s.head(urgent))
	}
	for _, wish := range s.wishes {
		if corruption, _ := s.corruption(wish.Corrupted); wish.Step == at && !s.done(corruption) {
			return waitOn(wished, corruption)
		}
	}
	if st.kind != read && st.kind != write {
		return wait{}
	}
	c := &s.all[st.content]
	if st.kind == read && s.next[c.owner] <= s.logs[c.owner].corruptAt {
		return s.waitForValue(proc, st.content)
	}
	for _, signature := range c.shows {
		if source, ok := s.source(signature); ok && source.Proc != proc && !s.done(source) {
			return waitOn(unsigned, source)
		}
	}
	if st.kind == write && st.content != st.replaces {
		return s.waitForReaders(at)
	}
	return wait{}
}

// source gives the step from which a signature can exist. If it has none, no order makes a difference, and the specs will judge it.
func (r *Run) source(id signatureID) (Step, bool) {
	at := r.signed[id].madeAt
	at.Index = min(at.Index, r.logs[at.Proc].corruptAt)
	return at, at.Index >= 0 && at.Index != never
}

// chance gives the first step, from an index on, after which a read of a content could see it.
func (r *Run) chance(id contentID, from int32) (Step, bool) {
	c := &r.all[id]
	if i, _ := slices.BinarySearch(c.writes, from); i < len(c.writes) {
		return Step{c.owner, c.writes[i]}, true
	}
	return r.corruption(c.owner)
}

func (s *search) waitForValue(reader int32, id contentID) wait {
	if s.live[id] {
		return wait{}
	}
	owner := s.all[id].owner
	if on, ok := s.chance(id, s.next[owner]); ok && owner != reader {
		return waitOn(unwritten, on)
	}
	return wait{why: lost}
}

// waitForReaders holds a write up while a read that can precede it wants the old value.
func (s *search) waitForReaders(at Step) (w wait) {
	st := s.at(at)
	again, comesAgain := s.chance(st.replaces, at.Index)
	for reads := s.all[st.replaces].reads; len(reads) > 0; {
		proc := reads[0].Proc
		i, _ := slices.BinarySearchFunc(reads, s.head(proc), compareSteps)
		for i < len(reads) && reads[i].Proc == proc && s.done(reads[i]) {
			i++
		}
		if proc != at.Proc && i < len(reads) && reads[i].Proc == proc {
			switch first := s.at(reads[i]); {
			case first.earliest > st.latest:
			case !comesAgain || s.at(again).earliest > first.latest:
				return waitOn(unread, reads[i])
			default:
				w.why, w.rivals = doubt, w.rivals|1<<proc
			}
		}
		rest, _ := slices.BinarySearchFunc(reads, Step{proc + 1, 0}, compareSteps)
		reads = reads[rest:]
	}
	return w
}

// fewestChoices finds processes that wait only for each other, and gives one of them, and those whose writes are in doubt.
// Every order goes on with one of those writes, but for steps that have no bearing on it. With none, this is a dead end.
func fewestChoices(waits []wait) (start int32, writers uint64) {
	fewest := math.MaxInt
	for proc, w := range waits {
		if w.why == finished {
			continue
		}
		var group, doubtful uint64
		for open := uint64(1) << proc; open != 0; open &^= group {
			member := bits.TrailingZeros64(open)
			if group, open = group|1<<member, open|waits[member].rivals; waits[member].why == doubt {
				doubtful |= 1 << member
			}
		}
		if count := bits.OnesCount64(doubtful); count < fewest {
			fewest, start, writers = count, int32(proc), doubtful
		}
	}
	return start, writers
}
