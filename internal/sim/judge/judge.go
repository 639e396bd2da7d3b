// Package judge gives the verdict on a simulated run, or on a sweep over many strategies and seeds.
package judge

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"sync"

	"byzlin/internal/check/history"
	"byzlin/internal/check/inputs"
	"byzlin/internal/check/validate"
	"byzlin/internal/sim"
	"byzlin/internal/sim/attack"
	"byzlin/internal/traces/tracefile"
	"byzlin/internal/traces/verdict"
)

// Run is one run. Its maker sets the Config and the name of the Trace, and must Close it.
type Run struct {
	sim.Config
	// Record sets these.
	Trace validate.Input
	sim.Outcome
	// Check sets these.
	Steps, Calls verdict.Result

	files inputs.Set
}

// Record simulates the run, and writes its trace to out. The checks read a copy of their own, since out may be a pipe.
func (r *Run) Record(ctx context.Context, out io.Writer) error {
	file, err := r.files.TempFile()
	if err != nil {
		return fmt.Errorf("making a temporary file for the trace: %w", err)
	}
	if r.Outcome, err = sim.Play(ctx, r.Config, io.MultiWriter(file, out)); err == nil {
		r.Trace.Open = func() (io.ReadCloser, error) { return io.NopCloser(io.NewSectionReader(file, 0, math.MaxInt64)), nil }
	}
	return err
}

// Stopped puts the end of a run's context into a user's words. It leaves any other error as it is.
func Stopped(err error) error {
	switch {
	case errors.Is(err, context.DeadlineExceeded):
		return errors.New("timed out before the run ended (see --timeout)")
	case errors.Is(err, context.Canceled):
		return errors.New("interrupted before the run ended")
	}
	return err
}

// Close removes the copy of the trace.
func (r *Run) Close() { r.files.Close() }

// Options is how TLC must judge a run, which goes on until every process is asleep.
var Options = validate.Options{AtRest: true}

// Check has TLC judge the steps of the runs, all at once, and the history check their calls.
func Check(ctx context.Context, tlc func([]validate.Input) []verdict.Result, runs ...*Run) {
	// A guest that fails before its first step leaves nothing that is worth a start of Java.
	runs = slices.DeleteFunc(slices.Clone(runs), func(r *Run) bool {
		r.Steps = verdict.Result{File: r.Trace.Name, Verdict: verdict.Unknown, Object: r.Object}
		return r.Failure != nil && r.Stats.Steps+r.Stats.Calls == 0
	})
	traces := make([]validate.Input, len(runs))
	for i, r := range runs {
		traces[i] = r.Trace
	}
	var histories sync.WaitGroup
	defer histories.Wait()
	histories.Go(func() {
		for _, r := range runs {
			r.Calls = history.CheckFile(ctx, r.Trace.Name, r.Trace.Open, tracefile.Options{})
		}
	})
	for i, result := range tlc(traces) {
		runs[i].Steps = result
	}
}

// Verdict accepts only what every check accepts. A rejection stands even if another check came to no verdict.
// A false guard comes first, then a wrong history, then a broken ban, and then a failure or a duty that is owed.
func (r *Run) Verdict() verdict.Result {
	result := r.Steps
	brokeBan := result.Reason != nil && result.Reason.Ban
	switch {
	case result.Verdict == verdict.Rejected && !brokeBan && result.Owed == nil:
	case r.Calls.Verdict == verdict.Rejected:
		result = r.Calls
	case brokeBan:
	case r.Failure != nil && r.Failure.Stuck && result.Owed != nil:
		result.Message = strings.Join(append([]string{r.Failure.Cause + "; " + result.Message}, r.Failure.Waits...), "\n")
	case r.Failure != nil: // a run that is cut short leaves duties owed through nobody's fault
		result.Verdict, result.Message, result.Line, result.Owed = verdict.Rejected, r.Failure.Error(), 0, nil
	case r.Steps.Verdict == verdict.Accepted && r.Calls.Verdict != verdict.Accepted:
		result = r.Calls
	}
	return result
}

// Command is the one that repeats the run.
func (r *Run) Command() string { return "tracecheck run " + r.String() }

// Explain adds to the run's verdict what its trace does not show: how it ended, what the guests said, and how to repeat it.
func (r *Run) Explain(result verdict.Result) verdict.Result {
	if result.Verdict == verdict.Accepted {
		result.Notes = append(result.Notes, unreached(r.Aims)...)
		return result
	}
	blamed := 0
	if r.Failure != nil {
		if blamed = r.Failure.Process; !strings.HasPrefix(result.Message, r.Failure.Cause) {
			result.Notes = append(result.Notes, "the run ended early: "+r.Failure.Error())
		}
	}
	if result.Reason != nil && len(r.Stderr[result.Reason.Proc]) > 0 {
		blamed = result.Reason.Proc
	}
	if blamed == 0 && result.Owed != nil && len(r.Stderr[result.Owed[0].Proc]) > 0 {
		blamed = result.Owed[0].Proc
	}
	result.Printed = r.LastWords(blamed)
	result.Notes = append(result.Notes, "to repeat this run: "+r.Command())
	return result
}

// unreached warns that a pass says less than the strategy's name suggests.
func unreached(aims attack.Aims) []string {
	if aims.Tried == 0 || aims.Reached > 0 {
		return nil
	}
	return []string{"the strategy's script never reached the state that it aims at, so only its lies were tried, under random schedules"}
}
