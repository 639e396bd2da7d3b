// Package interleave puts the logs of single processes into one order, from the intervals of their steps.
// It chooses an order and judges nothing else. docs/process-logs.md explains the method.
package interleave

import (
	"cmp"
	"context"
	"math"
	"slices"

	"byzlin/internal/traces/tracefile"
)

// Step names a step by its process, and its place in that one's log from 0.
type Step struct{ Proc, Index int32 }

func compareSteps(a, b Step) int {
	return cmp.Or(cmp.Compare(a.Proc, b.Proc), cmp.Compare(a.Index, b.Index))
}

// never is an index beyond every log.
const never = math.MaxInt32

type kind uint8

const (
	// A step of a Byzantine process, or on an inner object's call, is only held to its interval.
	other kind = iota
	read
	write
	corrupt
	invoke
	end // of a call
)

type step struct {
	began, ended int64
	// The interval, narrowed by the steps before and after it in its log, and then widened by the skew.
	earliest, latest int64
	line             int32
	content          contentID // that it reads or writes
	replaces         contentID // if it writes
	kind             kind
}

type log struct {
	steps []step
	// corruptAt is -1 if the process has no log, and never if it stays correct.
	corruptAt int32
}

// Run holds what decides the order of the logs of one object.
type Run struct {
	logs []log // by process, from 1
	skew int64
	size int
	contents
	backwards *Conflict

	strict     *Run // in a loosened copy, the original
	rearranged bool
}

// NewRun begins a run of n processes, any two of whose clocks differ by at most skew.
func NewRun(n int, skew int64) *Run {
	return &Run{logs: slices.Repeat([]log{{corruptAt: -1}}, n+1), skew: skew, contents: newContents()}
}

// Add reads the log of one process. Its error is a *tracefile.Error, unless ctx ends.
func (r *Run) Add(ctx context.Context, reader *tracefile.Reader) error {
	proc := int32(reader.Header().Proc)
	l, held := log{corruptAt: never}, map[cellID]contentID{}
	for line, err := range reader.Steps(ctx) {
		if err != nil {
			return err
		} else if line.Number >= never {
			return &tracefile.Error{Line: line.Number, Cause: "the log has too many lines"}
		}
		at := Step{proc, int32(len(l.steps))}
		s := step{began: line.Began, ended: line.Ended, line: int32(line.Number)}
		switch {
		case l.corruptAt != never:
		case line.Op == tracefile.Corrupt:
			s.kind, l.corruptAt = corrupt, at.Index
		case line.Op == tracefile.Read:
			s.kind, s.content = read, r.noteRead(line, at)
		case line.Op == tracefile.Write && line.Owner == line.Proc:
			s.kind = write
			s.content, s.replaces = r.noteWrite(line, at, held)
		case line.Op == tracefile.Write || line.Object != "":
		case line.Op == tracefile.Invoke:
			s.kind = invoke
		default:
			s.kind = end
		}
		l.steps = append(l.steps, s)
	}
	r.logs[proc], r.size = l, r.size+len(l.steps)
	r.narrow(proc)
	return nil
}

// narrow makes both ends of the intervals rise along a log. So the first step that a log has left is its most urgent.
func (r *Run) narrow(proc int32) {
	steps, lastToBegin := r.logs[proc].steps, 0
	for i := range steps {
		if steps[i].began > steps[lastToBegin].began {
			lastToBegin = i
		}
		if steps[i].earliest = steps[lastToBegin].began; steps[i].earliest > steps[i].ended && r.backwards == nil {
			r.backwards = backwards(Step{proc, int32(lastToBegin)}, Step{proc, int32(i)})
		}
	}
	latest := int64(math.MaxInt64)
	for i := range slices.Backward(steps) {
		latest = min(latest, steps[i].ended)
		steps[i].latest = r.widen(latest)
	}
}

func (r *Run) widen(end int64) int64 { return min(end, math.MaxInt64-r.skew) + r.skew }

func (r *Run) at(s Step) *step { return &r.logs[s.Proc].steps[s.Index] }

// Size counts the steps.
func (r *Run) Size() int { return r.size }

// Line gives the number of a step's line in its log.
func (r *Run) Line(s Step) int { return int(r.at(s).line) }

// corruption gives the step at which a process that has a log turns Byzantine.
func (r *Run) corruption(proc int32) (Step, bool) {
	index := r.logs[proc].corruptAt
	return Step{proc, index}, index >= 0 && index != never
}

func (r *Run) sorted(wanted func(*step) bool, compare func(a, b *step) int) []Step {
	var order []Step
	for proc, l := range r.logs {
		for i := range l.steps {
			if wanted(&l.steps[i]) {
				order = append(order, Step{int32(proc), int32(i)})
			}
		}
	}
	slices.SortFunc(order, func(a, b Step) int { return cmp.Or(compare(r.at(a), r.at(b)), compareSteps(a, b)) })
	return order
}

// ByTime orders all steps by the middles of their intervals. It keeps each log's order, and nothing else for sure.
func (r *Run) ByTime() []Step {
	middle := func(s *step) int64 { return s.earliest>>1 + s.latest>>1 }
	return r.sorted(func(*step) bool { return true }, func(a, b *step) int { return cmp.Compare(middle(a), middle(b)) })
}

// Calls orders the steps that begin and end the outermost calls, with each call as long as its intervals allow.
// So the calls of one process may overlap too.
func (r *Run) Calls() ([]Step, *Conflict) {
	instant := func(s *step) (time int64, tie int) {
		if s.kind == invoke {
			return s.earliest, 0
		}
		return s.latest, 1
	}
	return r.sorted(func(s *step) bool { return s.kind >= corrupt }, func(a, b *step) int {
		timeA, tieA := instant(a)
		timeB, tieB := instant(b)
		return cmp.Or(cmp.Compare(timeA, timeB), tieA-tieB)
	}), r.backwards
}
