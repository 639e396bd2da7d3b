// Package userspec checks any JSON-lines trace against a user's own trace spec, which defines
// TraceInit and TraceStep(line). docs/your-own-specs.md has the contract.
package userspec

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strings"

	"byzlin/internal/check/modelcheck"
	"byzlin/internal/traces/verdict"
	"byzlin/tlc"
)

// maxExplainedLines bounds the second run that shows a rejection's state, since TLC prints every state before it.
const maxExplainedLines = 5000

var undefinedEntryPoint = regexp.MustCompile("Unknown operator: `(TraceInit|TraceStep)'")

// Options names the spec's other files.
type Options struct {
	// Config is the path of a configuration. The default is the one named after the spec, if it exists.
	Config string
	// Libs are folders and jars with more modules.
	Libs []string
}

// Validate accepts the trace if some behaviour of the spec takes a step for each of its lines.
func Validate(ctx context.Context, checker *tlc.Checker, name string, input io.Reader, specPath string, opts Options) verdict.Result {
	result := validate(ctx, checker, input, specPath, opts)
	result.File, result.Message = name, strings.Join(strings.Fields(result.Message), " ")
	return result
}

func validate(ctx context.Context, checker *tlc.Checker, input io.Reader, specPath string, opts Options) verdict.Result {
	job, err := modelcheck.LoadModule(specPath, opts.Libs)
	if err == nil {
		job.Config, err = modelcheck.LoadConfig(opts.Config, specPath)
	}
	if err != nil && !errors.Is(err, modelcheck.ErrNoConfig) {
		return verdict.Result{Verdict: verdict.Invalid, Message: err.Error()}
	}
	t, at, err := readTrace(ctx, input)
	if ctx.Err() != nil {
		return verdict.Result{Verdict: verdict.Unknown, Message: "stopped while reading the trace: " + ctx.Err().Error()}
	} else if err != nil {
		return verdict.Result{Verdict: verdict.Invalid, Line: at, Message: err.Error()}
	}
	if job, err = wrap(job, t); err != nil {
		return verdict.Result{Verdict: verdict.Invalid, Message: specPath + ": " + err.Error()}
	}
	run, err := checker.Run(ctx, job)
	if err != nil {
		return verdict.Result{Verdict: modelcheck.ErrorVerdict(err), Message: err.Error()}
	}
	result := t.judge(run, specPath)
	result.Steps = len(t.lines)
	if matched := linesMatched(run); run.Outcome == tlc.Passed && result.Verdict == verdict.Rejected && matched > 0 {
		if state := stateAfter(ctx, checker, job, matched); state != "" {
			result.Related = []verdict.Related{{Line: t.lines[matched-1].number, Text: "after this line the spec can be in the state " + state}}
		}
	}
	return result
}

func (t *trace) judge(run *tlc.Result, specPath string) verdict.Result {
	matched := linesMatched(run)
	var next line // the first line that no behaviour has matched
	if matched >= 0 && matched < len(t.lines) {
		next = t.lines[matched]
	}
	switch run.Outcome {
	case tlc.Passed:
		switch {
		case matched == len(t.lines) && run.Distinct > int64(matched):
			return verdict.Result{Verdict: verdict.Accepted}
		case next.number == 0:
			return verdict.Result{Verdict: verdict.Unknown, Message: "TLC did not say how many lines it matched"}
		}
		return verdict.Result{Verdict: verdict.Rejected, Line: next.number, Message: "TraceStep allows no step for " + shorten(next.expr)}
	case tlc.InvariantViolated, tlc.PropertyViolated:
		return t.judgeViolation(run, specPath)
	case tlc.AssertFailed:
		return verdict.Result{Verdict: verdict.Rejected, Line: next.number, Message: shorten(run.Message)}
	case tlc.AssumptionFalse:
		return verdict.Result{Verdict: verdict.Invalid, Message: specPath + ": " + run.Message}
	}
	kind, message := modelcheck.Failure(run)
	if name := undefinedEntryPoint.FindStringSubmatch(message); name != nil {
		message = "it does not define " + name[1] + ": a trace spec defines the predicate TraceInit and the action TraceStep(line)"
	}
	result := verdict.Result{Verdict: kind, Message: shorten(strings.Replace(message, "\n", ": ", 1))}
	if kind == verdict.Invalid {
		result.Message = specPath + ": " + result.Message
	}
	if run.Outcome == tlc.EvaluationError {
		result.Line = next.number
	}
	return result
}

func (t *trace) judgeViolation(run *tlc.Result, specPath string) verdict.Result {
	c := run.Counterexample
	switch {
	case c == nil || len(c.States) > len(t.lines)+1:
		return verdict.Result{Verdict: verdict.Unknown, Message: "TLC gave no usable counterexample: " + run.Message}
	case c.Stutters || c.LoopsTo > 0:
		return verdict.Result{Verdict: verdict.Invalid, Message: fmt.Sprintf("%s: %s is a liveness property, which a finite trace cannot decide", specPath, run.Property)}
	case len(c.States) == 1:
		return verdict.Result{Verdict: verdict.Invalid, Message: fmt.Sprintf("%s: TraceInit violates %s before any line is read", specPath, run.Property)}
	}
	return verdict.Result{
		Verdict: verdict.Rejected, Line: t.lines[len(c.States)-2].number,
		Message: fmt.Sprintf("this line violates %s, in the state %s", run.Property, lastState(c)),
	}
}

// linesMatched is the length of the longest prefix of the trace that TLC matched, or -1 if it did not say.
func linesMatched(run *tlc.Result) int {
	for _, printed := range slices.Backward(run.Printed) {
		value, _ := tlc.ParseValue(printed)
		if pair, ok := value.(tlc.Tuple); ok && len(pair) == 2 && pair[0] == reachedTag {
			if matched, ok := pair[1].(int); ok {
				return matched
			}
		}
	}
	return -1
}

// stateAfter describes a state of the spec after so many lines, or is empty if it cannot.
func stateAfter(ctx context.Context, checker *tlc.Checker, job tlc.Job, matched int) string {
	if matched > maxExplainedLines {
		return ""
	}
	job.Files[stopModule+".tla"] = fmt.Appendf(nil, stopTemplate, matched)
	job.Module, job.Config = stopModule, job.Config+"INVARIANT TraceNotStopped\n"
	run, err := checker.Run(ctx, job)
	if err != nil || run.Property != "TraceNotStopped" || run.Counterexample == nil {
		return ""
	}
	return lastState(run.Counterexample)
}

func lastState(c *tlc.Counterexample) string {
	vars := c.States[len(c.States)-1].Vars
	var parts []string
	for _, name := range slices.Sorted(maps.Keys(vars)) {
		if name != "traceMatched" {
			parts = append(parts, name+" = "+tlc.FormatValue(vars[name]))
		}
	}
	return shorten(strings.Join(parts, ` /\ `))
}

func shorten(text string) string {
	const limit = 600
	if len(text) <= limit {
		return text
	}
	return strings.ToValidUTF8(text[:limit], "") + "..."
}
