package userspec

import (
	"context"
	"fmt"
	"math"
	"regexp"
	"strings"

	"byzlin/internal/models/modelcheck"
	"byzlin/internal/models/usertext"
	"byzlin/internal/traces/verdict"
	"byzlin/tlc"
)

const (
	// The first pass keeps so many states for each line, and each later one so many times more.
	firstWidth, widening = 8, 16
	// checkedStates is how many states in all the first pass keeps if one of them could violate something.
	checkedStates = 100_000
	// maxExplainedLines bounds the run that shows a rejection's state, since TLC prints every state before it.
	maxExplainedLines = 5000
)

var (
	undefinedEntryPoint = regexp.MustCompile("Unknown operator: `(TraceInit|TraceStep)'")
	hiddenDefinition    = regexp.MustCompile(`\bTraceHidden\s*(?:\([^)]*\)\s*)?(?:==|≜)`)
)

// search looks for one behaviour that takes a TraceStep for each line.
//
// Breadth-first search visits every way to explain a trace, where one is enough. So a pass keeps only a few states
// for each line. What it matches is matched, but only a pass that dropped no state shows that there is no match.
type search struct {
	checker   *tlc.Checker
	job       tlc.Job
	trace     *trace
	specPath  string
	maxHidden int
	// checks is true if a state can violate something, and aliased if TLC may print other things than its variables.
	checks, aliased bool

	width   int
	matched int // the most lines that any pass has matched
}

func newSearch(checker *tlc.Checker, job tlc.Job, t *trace, specPath string, maxHidden int) *search {
	code, config := usertext.Code(usertext.Used(job)), usertext.Code(job.Config)
	hasHidden := hiddenDefinition.MatchString(code)
	s := &search{
		checker: checker, job: wrap(job, t, hasHidden, maxHidden), trace: t, specPath: specPath, maxHidden: maxHidden,
		checks:  checksStates(job),
		aliased: usertext.Has(config, "ALIAS"), width: firstWidth,
	}
	if hasHidden {
		s.width *= 4
	}
	if s.checks {
		s.width = max(s.width, checkedStates/len(t.lines))
	}
	return s
}

func (s *search) validate(ctx context.Context, asWritten tlc.Job) verdict.Result {
	r, err := s.widen(ctx, s.job)
	if err != nil {
		return notStarted(err)
	}
	result := s.judge(r)
	if s.stuck(r) && r.saw("bound") && s.hiddenStepsRunOut(ctx) {
		delete(r.told, "bound")
		result = s.judge(r)
	}
	if s.stuck(r) && s.matched > 0 && s.matched <= maxExplainedLines {
		if state := s.stateAfter(ctx, s.matched); state != nil {
			result.Related = []verdict.Related{{
				Line: s.trace.lines[s.matched-1].number, Text: "after this line the spec can be in the state " + describe(state),
			}}
		}
	}
	return r.annotate(result, modelcheck.WarningsAsWritten(ctx, s.checker, asWritten, s.job, r.Warnings))
}

func (s *search) pass(ctx context.Context, job tlc.Job) (run, error) {
	job.Config += fmt.Sprintf("CONSTANT TracecheckWidth = %d\n", s.width)
	return start(ctx, s.checker, job)
}

// widen returns the first pass that matches the trace, fails, or drops no state.
func (s *search) widen(ctx context.Context, job tlc.Job) (run, error) {
	for {
		r, err := s.pass(ctx, job)
		if err != nil {
			return r, err
		}
		s.matched = max(s.matched, r.number("matched"))
		if !s.stuck(r) || !r.saw("narrowed") || s.width > math.MaxInt32/widening {
			return r, nil
		}
		s.width *= widening
	}
}

// stuck reports whether the search ran out of states before the last line.
func (s *search) stuck(r run) bool {
	return (r.Outcome == tlc.Passed || r.Outcome == tlc.PostconditionFalse) && r.saw("matched") && r.number("matched") < len(s.trace.lines)
}

// hiddenStepsRunOut reports whether hidden steps reach the bound only by going in circles. It searches again
// without telling states apart by their count of hidden steps, for which it has to learn the spec's variables.
func (s *search) hiddenStepsRunOut(ctx context.Context) bool {
	if s.aliased {
		return false
	}
	first := s.stateAfter(ctx, 0)
	if first == nil {
		return false
	}
	view := "<<" + strings.Join(append(usersVariables(first), "traceMatched"), ", ") + ">>"
	r, err := s.widen(ctx, withProbe(s.job, "VIEW", "TracecheckView", view))
	return err == nil && s.stuck(r) && !r.saw("bound") && !r.saw("narrowed") && !r.saw("exit")
}

// stateAfter returns a state of the spec after so many lines, or nil if it cannot.
func (s *search) stateAfter(ctx context.Context, matched int) map[string]any {
	const name = "TraceNotStopped"
	r, err := s.pass(ctx, withProbe(s.job, "INVARIANT", name, fmt.Sprintf("traceMatched # %d", matched)))
	if err != nil || r.Property != name {
		return nil
	}
	return r.lastState()
}

// lineAfter is the line that follows so many, if there is one.
func (s *search) lineAfter(matched int) line {
	if matched < 0 || matched >= len(s.trace.lines) {
		return line{}
	}
	return s.trace.lines[matched]
}

func (s *search) judge(r run) verdict.Result {
	matched := r.number("matched")
	// With hidden steps, the state in which an error arose may be behind the best one.
	if inState, ok := r.lastState()["traceMatched"].(int); ok {
		matched = min(matched, inState)
	}
	next := s.lineAfter(matched)
	switch {
	case s.stuck(r):
		return s.judgeStuck(r, next)
	case r.Outcome == tlc.Passed && matched == len(s.trace.lines) && r.Distinct > int64(matched):
		result := verdict.Result{Verdict: verdict.Accepted}
		if s.checks && (r.saw("narrowed") || r.saw("done") || r.saw("bound") || r.saw("exit")) {
			result.Notes = []string{partialSearch}
		}
		return result
	}
	switch r.Outcome {
	case tlc.Passed:
		return verdict.Result{Verdict: verdict.Unknown, Message: "TLC did not say how many lines it matched"}
	case tlc.InvariantViolated, tlc.PropertyViolated:
		return s.judgeViolation(r)
	case tlc.AssertFailed:
		return verdict.Result{Verdict: verdict.Rejected, Line: next.number, Message: shorten(r.Message)}
	case tlc.PostconditionFalse:
		return verdict.Result{Verdict: verdict.Rejected, Message: "every line is matched, but the postcondition " + r.Property + " is false"}
	}
	if name := undefinedEntryPoint.FindStringSubmatch(r.Message); name != nil {
		return invalidSpec(s.specPath, "it does not define "+name[1]+": "+bothStyles)
	}
	result := r.failure(s.specPath)
	switch {
	case r.Outcome == tlc.EvaluationError:
		result.Line = next.number
	case result.Verdict == verdict.Unknown && s.matched > 0:
		result.Related = []verdict.Related{{Line: s.trace.lines[s.matched-1].number, Text: "the last line matched"}}
	}
	return result
}

func (s *search) judgeStuck(r run, next line) verdict.Result {
	result := verdict.Result{Verdict: verdict.Unknown, Line: next.number}
	switch {
	case r.saw("exit"):
		result.Message = `the spec called TLCSet("exit", TRUE) before any behaviour had matched this line`
	case r.saw("narrowed"):
		result.Message = "there are too many ways to match the lines before this one"
	case r.saw("bound"):
		result.Message = fmt.Sprintf("no behaviour with at most %d steps of TraceHidden between two lines matches %s, "+
			"but that bound was reached: raise it with --max-hidden, or give TraceHidden a guard", s.maxHidden, shorten(next.expr))
	default:
		result.Verdict, result.Message = verdict.Rejected, "TraceStep allows no step for "+shorten(next.expr)
	}
	return result
}

func (s *search) judgeViolation(r run) verdict.Result {
	c, state := r.Counterexample, r.lastState()
	matched, known := state["traceMatched"].(int)
	if c != nil && !known { // an ALIAS hides it, and this is exact if there are no hidden steps
		matched = min(len(c.States)-1, r.number("matched")+1)
	}
	switch {
	case c == nil || matched > len(s.trace.lines):
		return verdict.Result{Verdict: verdict.Unknown, Message: "TLC gave no usable counterexample: " + r.Message}
	case isLiveness(r):
		return invalidSpec(s.specPath, r.Property+" is a liveness property, which a finite trace cannot decide")
	case len(c.States) == 1:
		return invalidSpec(s.specPath, "TraceInit violates "+r.Property+" before any line is read")
	}
	culprit, at := "this line", s.lineAfter(matched-1)
	if hidden, _ := state["tracecheckHidden"].(int); hidden > 0 {
		culprit, at = "a step of TraceHidden before this line", s.lineAfter(matched)
	}
	return verdict.Result{
		Verdict: verdict.Rejected, Line: at.number,
		Message: fmt.Sprintf("%s violates %s, in the state %s", culprit, r.Property, describe(state)),
	}
}

// isLiveness tells a violation that TLC found in the graph of states from one that a single step shows.
func isLiveness(r run) bool {
	c := r.Counterexample
	return strings.HasPrefix(r.Message, "Temporal propert") || c != nil && (c.Stutters || c.LoopsTo > 0)
}
