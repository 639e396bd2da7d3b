package userspec

import (
	"context"
	"fmt"

	"byzlin/internal/traces/verdict"
	"byzlin/tlc"
)

// progress is how far a spec got in the log as it sees it.
type progress struct {
	matched int
	// lines has the line of each entry, or 0. It is nil if the log was not found in the spec.
	lines []int
}

// line is that of an entry, which counts from 1. It is 0 if unknown.
func (p progress) line(entry int) int {
	if entry < 1 || entry > len(p.lines) {
		return 0
	}
	return p.lines[entry-1]
}

func (p progress) lastMatched() []verdict.Related {
	if line := p.line(p.matched); line != 0 {
		return []verdict.Related{{Line: line, Text: "the last line matched"}}
	}
	return nil
}

func (r *reader) describe(p progress) string {
	if p.lines == nil {
		return fmt.Sprintf("the longest behaviour has %d steps", p.matched)
	}
	return fmt.Sprintf("%d of the %d entries of %s are matched", p.matched, len(p.lines), r.shape.log)
}

// entriesBefore is how many entries are matched when the index has this value.
func (r *reader) entriesBefore(checked run, index int) int {
	if r.shape.indexIsLast || checked.number("begins") == 0 {
		return index
	}
	return index - 1
}

func (r *reader) progress(ctx context.Context, checked run) progress {
	p := progress{matched: checked.Depth - 1}
	if r.shape.index != "" {
		p.matched = r.entriesBefore(checked, max(checked.number("begins"), checked.number("reaches")))
	}
	if p.lines = r.survey(ctx); p.lines != nil {
		p.matched = min(p.matched, len(p.lines))
	}
	p.matched = max(p.matched, 0)
	return p
}

func (r *reader) judge(ctx context.Context, checked run) verdict.Result {
	switch checked.Outcome {
	case tlc.Passed, tlc.Stopped, tlc.PostconditionFalse, tlc.PropertyViolated, tlc.InvariantViolated, tlc.Deadlock, tlc.AssertFailed, tlc.NoStates:
	default:
		result := checked.failure(r.specPath)
		if checked.Outcome == tlc.EvaluationError && checked.Counterexample != nil {
			p := r.progress(ctx, checked)
			result.Line, result.Related = p.line(p.matched+1), p.lastMatched()
		}
		return result
	}
	if !checked.saw("read") {
		return invalidSpec(r.specPath, "it did not read the trace: call ndJsonDeserialize in a module that extends Json")
	}
	p := r.progress(ctx, checked)
	var cause string
	switch checked.Outcome {
	case tlc.Passed, tlc.Stopped:
		return r.judgePass(checked, p)
	case tlc.PostconditionFalse:
		cause = "the postcondition " + checked.Property + " is false"
	case tlc.NoStates:
		cause = "no initial state fits the log"
	case tlc.Deadlock:
		cause = "the spec deadlocks"
	case tlc.AssertFailed:
		cause = shorten(checked.Message)
	default:
		if cause = checked.Property + " is violated"; !isLiveness(checked) && checked.Counterexample != nil {
			return r.judgeStep(checked, p)
		}
	}
	return verdict.Result{Verdict: verdict.Rejected, Line: p.line(p.matched + 1), Message: cause + ": " + r.describe(p), Related: p.lastMatched()}
}

// judgeStep blames the entry of the counterexample's last step.
func (r *reader) judgeStep(checked run, p progress) verdict.Result {
	states := checked.Counterexample.States
	if r.shape.index == "" {
		p.matched = len(states) - 2
	} else if index, ok := states[max(len(states)-2, 0)].Vars[r.shape.index].(int); ok {
		p.matched = r.entriesBefore(checked, index)
	} else { // an ALIAS hides the index, which the step has moved on
		p.matched--
	}
	p.matched = max(p.matched, 0)
	return verdict.Result{
		Verdict: verdict.Rejected, Line: p.line(p.matched + 1), Related: p.lastMatched(),
		Message: fmt.Sprintf("%s is violated in the state %s: %s", checked.Property, describe(checked.lastState()), r.describe(p)),
	}
}

// judgePass does not take the spec's word alone: a property that is meant to fail on a short match may hold of every log.
func (r *reader) judgePass(checked run, p progress) verdict.Result {
	left := len(p.lines) - p.matched
	vouched := r.hasPostcondition || r.hasProperty && r.shape.index == "" && checked.Outcome == tlc.Passed
	seenThrough := r.shape.index != "" && p.lines != nil && left == 0
	if r.hasPostcondition && r.shape.index == "" && left == 1 {
		left = 0 // the first entry may describe the initial state, and so take no step
	}
	short := verdict.Result{Verdict: verdict.Unknown, Line: p.line(p.matched + 1), Related: p.lastMatched()}
	switch {
	case p.lines != nil && len(p.lines) == 0:
		return verdict.Result{Verdict: verdict.Invalid, Message: r.shape.log + " is empty: the spec uses no line of this trace"}
	case checked.Outcome == tlc.Stopped && !r.hasPostcondition && !seenThrough:
		short.Message = checked.Message + ": " + r.describe(p)
	case seenThrough, vouched && left <= 0:
		p.matched = max(p.matched, len(p.lines))
		note := r.describe(p)
		if line := p.line(p.matched); line != 0 {
			note += fmt.Sprintf(", and the last line matched is %d", line)
		}
		return verdict.Result{Verdict: verdict.Accepted, Notes: []string{note}}
	case vouched || p.lines == nil:
		short.Message = "TLC found no violation, but it cannot be seen that the whole log was matched: " + r.describe(p)
	default:
		short.Verdict, short.Message = verdict.Rejected, "no behaviour matches this line: "+r.describe(p)
	}
	return short
}
