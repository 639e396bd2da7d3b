package userspec

import (
	"fmt"
	"strings"

	"byzlin/internal/traces/verdict"
	"byzlin/tlc"
)

func (r *reader) describe(p progress) string {
	switch {
	case p.lines == nil:
		return fmt.Sprintf("the longest behaviour has %d steps", p.matched)
	case !p.followed:
		return fmt.Sprintf("the longest behaviour has %d steps for the %d entries of %s", p.matched, len(p.lines), r.shape.log.name)
	}
	return fmt.Sprintf("%d of the %d entries of %s are matched", p.matched, len(p.lines), r.shape.log.name)
}

func (r *reader) judge(o outcome) verdict.Result {
	var cause string
	switch o.Outcome {
	case tlc.Passed, tlc.Stopped, tlc.InvariantViolated, tlc.PropertyViolated:
		cause = o.Property + " is violated"
	case tlc.PostconditionFalse:
		cause = "the postcondition " + o.Property + " is false"
	case tlc.NoStates:
		cause = "no initial state fits the log"
	case tlc.Deadlock:
		cause = "the spec deadlocks"
	case tlc.AssertFailed:
		cause = shorten(o.Message)
	default:
		return r.judgeFailure(o)
	}
	switch {
	case !o.saw("read"):
		return invalidSpec(r.specPath, "it did not read the trace: call ndJsonDeserialize in a module that extends Json")
	case o.lines != nil && len(o.lines) == 0:
		return verdict.Result{Verdict: verdict.Invalid, Message: r.shape.log.name + " is empty: the spec uses no line of this trace"}
	case o.passed():
		return r.judgePass(o)
	case o.Outcome == tlc.Deadlock && o.evidence == unseen && r.hasPostcondition:
		return o.at(verdict.Unknown, "the postcondition holds, but the spec deadlocks, and it cannot be seen that this is at the end of the log: "+
			r.describe(o.progress)+". If the postcondition is to decide, add CHECK_DEADLOCK FALSE")
	case o.Property != "" && o.Outcome != tlc.PostconditionFalse && !isLiveness(o.run) && o.Counterexample != nil:
		return r.judgeStep(o)
	}
	return o.at(verdict.Rejected, cause+": "+r.describe(o.progress))
}

// judgeFailure says how far a run got that ended with no verdict.
func (r *reader) judgeFailure(o outcome) verdict.Result {
	failed := o.failure(r.specPath)
	if failed.Verdict != verdict.Unknown || !o.followed && o.Counterexample == nil {
		return failed
	}
	result := o.at(verdict.Unknown, failed.Message)
	switch {
	case o.Outcome == tlc.EvaluationError:
		return result
	case o.evidence == complete:
		result.Message += ", although every entry was matched: " + r.describe(o.progress) +
			`. To end the search there, have the spec call TLCSet("exit", TRUE) after its last entry`
	case r.search == AutoSearch && r.checksStates:
		result.Message += ": " + r.describe(o.progress) + ". The search was breadth-first, so as to check every state; " +
			"--search depth-first may be much faster, and checks only the states on its way"
	default:
		result.Message += ": " + r.describe(o.progress)
	}
	result.Line = 0 // nothing is known against the next line
	return result
}

// judgeStep blames the entry of the counterexample's last step.
func (r *reader) judgeStep(o outcome) verdict.Result {
	states, p := o.Counterexample.States, o.progress
	var before any = tlc.Record(states[max(len(states)-2, 0)].Vars)
	for field := range strings.SplitSeq(r.shape.cursor, ".") {
		record, _ := before.(tlc.Record)
		before = record[field]
	}
	switch place, known := before.(int); {
	case !p.followed || r.shape.cursor == levelCursor:
		p.matched = len(states) - 2 + p.lead
	case known:
		p.matched = place - 1 + p.lead
	default: // an ALIAS hides the cursor, which the step has moved on
		p.matched--
	}
	if len(states) == 1 {
		p.matched -= p.lead
	}
	p.matched = max(p.matched, 0)
	return p.at(verdict.Rejected, fmt.Sprintf("%s is violated in the state %s: %s", o.Property, describe(o.lastState()), r.describe(p)))
}

// judgePass does not take the spec's word alone: a test that is meant to fail on a short match may hold of every log.
func (r *reader) judgePass(o outcome) verdict.Result {
	account := r.describe(o.progress)
	switch {
	case o.evidence == complete:
		if line := o.line(o.matched); line != 0 {
			account += fmt.Sprintf(", and the last line matched is %d", line)
		}
		result := verdict.Result{Verdict: verdict.Accepted, Notes: []string{account}}
		if o.depthFirst && r.checksStates && o.Outcome == tlc.Stopped {
			result.Notes = append(result.Notes, partialSearch)
		}
		return result
	case o.evidence == short && (!r.hasPostcondition || o.exitAt > 0) && o.Outcome == tlc.Passed:
		return o.at(verdict.Rejected, "no behaviour matches this line: "+account)
	case o.evidence == short && o.Outcome == tlc.Passed:
		return o.at(verdict.Unknown, "the postcondition holds, although no behaviour matches this line, so it may be too weak: "+account)
	case o.evidence == unseen && r.vouchesFor(o):
		return verdict.Result{Verdict: verdict.Accepted, Notes: []string{
			"this rests on the spec's own test, since it could not be seen that every entry was matched: " + account,
		}}
	}
	return o.at(verdict.Unknown, "TLC found no violation, but it cannot be seen that the whole log was matched: "+account)
}

// vouchesFor reports whether the spec's own postcondition or property can decide, where watching it did not.
func (r *reader) vouchesFor(o outcome) bool {
	left := len(o.lines) - o.matched
	if !r.hasPostcondition {
		return r.hasProperty && r.shape.cursor == "" && o.Outcome == tlc.Passed && left <= 0
	}
	// The first entry may describe the initial state, and so take no step. But an exit may have come one entry early.
	return left <= 0 || left == 1 && (!r.exits || o.exitAt > 0)
}
