package trace

import (
	"context"
	"strings"

	"byzlin/internal/check/history"
	"byzlin/internal/check/validate"
	"byzlin/internal/show/report"
	"byzlin/internal/traces/source"
	"byzlin/internal/traces/tracefile"
	"byzlin/internal/traces/verdict"
	"byzlin/tlc"
)

// Verdict is the outcome of a check. Only Accepted is a pass.
type Verdict string

// The verdicts.
const (
	// Accepted means that every line was matched.
	Accepted = Verdict(verdict.Accepted)
	// Rejected means that the run is not allowed.
	Rejected = Verdict(verdict.Rejected)
	// Invalid means that the file is not a trace.
	Invalid = Verdict(verdict.Invalid)
	// Unknown means that there is no verdict: the context ended, or TLC could not be run.
	Unknown = Verdict(verdict.Unknown)
)

// Result is what a check found.
type Result struct {
	Verdict Verdict
	Steps   int
	// Line is where the trace is rejected or invalid, from 1, or else 0.
	Line int
	// Guard names the spec's false guard when Validate rejects.
	Guard string
	// Report explains the verdict as the tracecheck command would.
	Report string
}

// Validate has TLC confirm that the trace in a file is a behaviour of the specs. It needs Java,
// and finds or fetches TLC as [tlc.Find] does.
func Validate(ctx context.Context, path string) Result {
	input := validate.Input{Name: path, Open: source.Find(path).Open}
	findTLC := func() (*tlc.Checker, error) { return tlc.Find(ctx, tlc.FindOptions{}) }
	return resultOf(validate.Traces(ctx, findTLC, []validate.Input{input}, validate.Options{})[0])
}

// CheckHistory decides whether the calls in a trace file are Byzantine linearizable (docs/history.md).
func CheckHistory(ctx context.Context, path string) Result {
	return resultOf(history.CheckFile(ctx, path, source.Find(path).Open, tracefile.Options{}))
}

func resultOf(r verdict.Result) Result {
	result := Result{Verdict: Verdict(r.Verdict), Steps: r.Steps, Line: r.Line, Report: strings.TrimSpace(report.Describe(r))}
	if r.Reason != nil {
		result.Guard = r.Reason.Guard
	}
	return result
}
