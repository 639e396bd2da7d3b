// Package modelcheck checks embedded models and users' own, and compares each outcome with the expected one.
package modelcheck

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"byzlin/internal/models/story"
	"byzlin/internal/models/tlcbugs"
	"byzlin/internal/traces/verdict"
	"byzlin/tlc"
)

// Report is the verdict on one model, in the shape of the JSON output.
type Report struct {
	File    string       `json:"file"` // the path, or the name of an embedded model
	Verdict verdict.Kind `json:"verdict"`
	// Without names the guards that were defined as TRUE.
	Without []string `json:"without,omitempty"`
	// Size and Set are those of -n, -f and --set.
	Size *Size    `json:"size,omitempty"`
	Set  []string `json:"set,omitempty"`
	// Steps is the number of steps in the counterexample.
	Steps    int         `json:"steps"`
	Expected string      `json:"expected"`
	Outcome  tlc.Outcome `json:"outcome,omitempty"`
	Property string      `json:"property,omitempty"`
	Message  string      `json:"message,omitempty"`
	Checked  []string    `json:"checked,omitempty"`
	Warnings []string    `json:"warnings,omitempty"`
	// Printed is what the spec gave to Print and PrintT.
	Printed []string `json:"printed,omitempty"`
	// States counts distinct states or, if Sampled, all that were generated.
	States         int64           `json:"states"`
	Sampled        bool            `json:"sampled,omitempty"`
	Seconds        float64         `json:"seconds"`
	Counterexample *Counterexample `json:"counterexample,omitempty"`
	Coverage       []ActionCount   `json:"coverage,omitempty"`
	// Story has the lines of Told, which is the counterexample of one of our own models in words.
	Story []string     `json:"story,omitempty"`
	Told  *story.Story `json:"-"`
}

// Check runs the task. It calls find only if the task could be loaded.
func (t Task) Check(ctx context.Context, find func(context.Context) (*tlc.Checker, error), cores int, progress func(tlc.Progress)) Report {
	report := Report{File: t.Name, Without: t.takenOut, Size: t.size, Set: t.set, Expected: t.Expectation(), Sampled: t.Simulation != nil}
	if t.Err != nil {
		report.Verdict, report.Message = verdict.Invalid, t.Err.Error()
		return report
	}
	job := t.job
	job.OnProgress = progress
	checker, err := find(ctx)
	var result *tlc.Result
	if err == nil {
		result, err = t.run(ctx, checker, job, cores)
	}
	if err != nil {
		report.Verdict, report.Message = ErrorVerdict(err), err.Error()
		if checker != nil && job.Dir != "" {
			report.Warnings = tlcbugs.WithWarning(nil, checker)
		}
		return report
	}
	report.Outcome, report.Property = result.Outcome, result.Property
	report.Checked, report.Warnings, report.Printed = result.Checked, slices.Concat(t.warnings, result.Warnings), Printed(result.Printed)
	report.States, report.Seconds = result.Distinct, math.Round(result.Duration.Seconds()*100)/100
	if report.Sampled {
		report.States = result.Generated
	}
	if c := result.Counterexample; c != nil {
		report.Counterexample, report.Steps = newCounterexample(c), len(c.States)-1
		if report.Told = t.tell(result); report.Told != nil {
			report.Story = report.Told.Lines()
		}
	}
	report.Verdict, report.Message = t.judge(result)
	t.cover(&report, result)
	return report
}

func (t Task) judge(r *tlc.Result) (verdict.Kind, string) {
	violated, what := r.Property, "violates "+r.Property
	switch r.Outcome {
	case tlc.Passed, tlc.AssumptionsHold:
		return t.judgePass(r)
	case tlc.Deadlock:
		violated, what = "deadlock", "deadlocks"
	case tlc.PostconditionFalse:
		if what = "violates the postcondition " + violated; violated == "" {
			return unnamedViolation(t.Violates)
		}
	case tlc.InvariantViolated, tlc.PropertyViolated:
		if violated == "" {
			return unnamedViolation(t.Violates)
		}
	case tlc.AssumptionFalse, tlc.AssertFailed:
		return verdict.Rejected, r.Message
	default:
		return Failure(r)
	}
	switch t.Violates {
	case violated:
		return verdict.Accepted, what + ", as expected"
	case "":
		return verdict.Rejected, what
	}
	return verdict.Rejected, fmt.Sprintf("%s, but was expected to violate %s", what, t.Violates)
}

func unnamedViolation(expected string) (verdict.Kind, string) {
	if expected == "" {
		return verdict.Rejected, "violates a property"
	}
	return verdict.Unknown, "violates a property, which may not be " + expected
}

func (t Task) judgePass(r *tlc.Result) (verdict.Kind, string) {
	switch {
	case t.Violates != "":
		return verdict.Rejected, "no counterexample, but was expected to violate " + t.Violates
	case t.Simulation != nil:
		return verdict.Accepted, fmt.Sprintf("no violation in a sample of %d runs of up to %d states", t.Simulation.Count, t.Simulation.Depth)
	case t.States != 0 && t.States != r.Distinct:
		return verdict.Rejected, fmt.Sprintf("holds, but in %d states where the configuration says %d", r.Distinct, t.States)
	case r.Outcome == tlc.AssumptionsHold:
		return verdict.Accepted, "the assumptions hold"
	case t.Sizes != nil:
		return verdict.Accepted, "holds: every state was searched"
	}
	return verdict.Accepted, "holds"
}

// ErrorVerdict is the verdict for an error from finding or running TLC.
func ErrorVerdict(err error) verdict.Kind {
	if errors.Is(err, tlc.ErrBadJob) {
		return verdict.Invalid
	}
	return verdict.Unknown
}

// Failure explains an outcome that is neither a pass nor a violation, and says what to do about it.
func Failure(r *tlc.Result) (verdict.Kind, string) {
	switch r.Outcome {
	case tlc.MissingModule:
		return verdict.Invalid, r.Message + ": " + whereToGet(r)
	case tlc.NeedsNewerTLC:
		return verdict.Invalid, r.Message + ": " + tlcbugs.HowToUpgrade
	case tlc.ParseError, tlc.ConfigError, tlc.NoStates:
		return verdict.Invalid, fmt.Sprintf("%s\n%s", r.Outcome, r.Message)
	case tlc.TimedOut, tlc.Cancelled:
		return verdict.Unknown, r.Message
	case tlc.OutOfMemory:
		return verdict.Unknown, r.Message + ": shrink the model, or raise the heap with --java-option -Xmx16g"
	case tlc.EvaluationError, tlc.StackOverflow:
		return verdict.Unknown, fmt.Sprintf("%s\n%s", r.Outcome, r.Message)
	}
	return verdict.Unknown, r.Message
}
