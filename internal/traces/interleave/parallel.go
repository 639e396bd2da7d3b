package interleave

import (
	"iter"
	"math"
	"math/bits"
	"slices"

	"byzlin/impl/register"
)

// A process that has several reads under way at once cannot know which took effect first. If the logs have no order
// as they stand, a second search lets such reads pass each other, and the logs are rearranged to match what it finds.

// maxPassed is the most steps of its log that a read can pass.
const maxPassed = 63

// mayPass reports whether a step may have taken effect before an earlier one of its log. The guards take the reads between
// two other steps in any order, but for those of one cell, and those of one process's echo and saved cells.
func (r *Run) mayPass(later, earlier *step) bool {
	if later.kind != read || earlier.kind != read || later.began >= earlier.ended {
		return false
	}
	a, b := &r.all[later.content], &r.all[earlier.content]
	ordered := a.reg == register.Echo && b.reg == register.Saved || a.reg == register.Saved && b.reg == register.Echo
	return a.cell != b.cell && (a.owner != b.owner || !ordered)
}

// loosened is a copy of r in which reads do not narrow each other's intervals. It is nil if no read may pass another.
func (r *Run) loosened() *Run {
	loose, worthwhile := *r, false
	loose.logs, loose.strict = slices.Clone(r.logs), r
	for proc, l := range r.logs {
		steps, earliest, latest := slices.Clone(l.steps), int64(math.MinInt64), int64(math.MaxInt64)
		for i := range steps {
			if steps[i].kind != read {
				earliest = steps[i].earliest
			}
			steps[i].earliest = max(earliest, steps[i].began)
			worthwhile = worthwhile || i > 0 && r.mayPass(&steps[i], &steps[i-1])
		}
		for i := range slices.Backward(steps) {
			if steps[i].kind != read {
				latest = steps[i].latest
			}
			steps[i].latest = min(latest, r.widen(steps[i].ended))
		}
		loose.logs[proc].steps = steps
	}
	if !worthwhile {
		return nil
	}
	return &loose
}

// rearrange puts the steps of each log in the order given, which moves only reads.
func (r *Run) rearrange(order []Step) {
	for id := range r.all {
		r.all[id].reads = nil
	}
	logs := make([][]step, len(r.logs))
	for _, at := range order {
		logs[at.Proc] = append(logs[at.Proc], *r.at(at))
	}
	for proc, steps := range logs {
		for i, st := range steps {
			if st.kind == read {
				r.all[st.content].reads = append(r.all[st.content].reads, Step{int32(proc), int32(i)})
			}
		}
		r.logs[proc].steps = steps
		r.narrow(int32(proc))
	}
	r.rearranged = true
}

// Rearranged reports whether Order has had to take the reads of some log in another order than the log's.
func (r *Run) Rearranged() bool { return r.rearranged }

// Overlaps reports whether a step was under way together with the one before or after it in its log.
func (r *Run) Overlaps(at Step) bool {
	steps, i := r.logs[at.Proc].steps, int(at.Index)
	return i > 0 && steps[i].began < steps[i-1].ended || i+1 < len(steps) && steps[i+1].began < steps[i].ended
}

// blocker gives the step that a log must take first on its way to a step, which may be that step itself.
func (s *search) blocker(at Step) Step {
	head := s.head(at.Proc)
	if s.strict == nil || at.Index-head.Index > maxPassed {
		return head
	}
	for earlier := at; earlier.Index > head.Index; {
		if earlier.Index--; !s.done(earlier) && !s.mayPass(s.at(at), s.at(earlier)) {
			at = earlier
		}
	}
	return at
}

// passing yields the reads that may be the next step of a log, though they do not stand next in it.
func (s *search) passing(proc int32) iter.Seq[Step] {
	return func(yield func(Step) bool) {
		steps := s.logs[proc].steps
		for at := s.head(proc); s.strict != nil && int(at.Index)+1 < len(steps) && at.Index-s.next[proc] < maxPassed && s.at(at).kind == read; {
			at.Index, s.work = at.Index+1, s.work+1
			if !s.done(at) && s.mayPass(s.at(at), s.at(s.head(proc))) && s.blocker(at) == at && !yield(at) {
				return
			}
		}
	}
}

// deadline is the time by which a log that has steps left must take one.
func (s *search) deadline(proc int32) int64 {
	at := s.head(proc)
	if s.strict == nil {
		return s.at(at).latest
	}
	deadline := int64(math.MaxInt64)
	for range bits.Len64(s.passed[proc]) {
		if !s.done(at) {
			deadline = min(deadline, s.at(at).latest)
		}
		at.Index++
	}
	if int(at.Index) < len(s.logs[proc].steps) {
		deadline = min(deadline, s.strict.at(at).latest)
	}
	return deadline
}
