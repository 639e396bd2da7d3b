// Package judge gives the verdict on a simulated run.
package judge

import (
	"context"

	"byzlin/internal/check/history"
	"byzlin/internal/check/validate"
	"byzlin/internal/sim/world"
	"byzlin/internal/traces/tracefile"
	"byzlin/internal/traces/verdict"
)

// Run is a recorded run. Failure is nil unless it ended early, and Check sets Steps and Calls.
type Run struct {
	Trace        validate.Input
	Failure      *world.Failure
	Steps, Calls verdict.Result
}

// Check has TLC judge the steps of the runs, all at once, and the history check their calls.
func Check(ctx context.Context, tlc func([]validate.Input) []verdict.Result, runs ...*Run) {
	traces := make([]validate.Input, len(runs))
	for i, r := range runs {
		traces[i], r.Calls = r.Trace, history.CheckFile(ctx, r.Trace.Name, r.Trace.Open, tracefile.Options{})
	}
	for i, result := range tlc(traces) {
		runs[i].Steps = result
	}
}

// Verdict accepts only what every check accepts. A rejection stands even if another check came to no verdict.
func (r *Run) Verdict() verdict.Result {
	result := r.Steps
	switch {
	case r.Steps.Verdict == verdict.Rejected:
	case r.Calls.Verdict == verdict.Rejected:
		result = r.Calls
	case r.Failure != nil:
		result.Verdict, result.Message = verdict.Rejected, r.Failure.Error()
	case r.Steps.Verdict == verdict.Accepted && r.Calls.Verdict != verdict.Accepted:
		result = r.Calls
	}
	return result
}
