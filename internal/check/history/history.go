// Package history decides whether the calls in a trace are Byzantine linearizable, by the definition
// of Cohen and Keidar. It shares nothing with the algorithms. docs/history.md explains the method.
package history

import (
	"context"
	"errors"
	"fmt"
	"io"

	"byzlin/internal/traces/tracefile"
	"byzlin/internal/traces/verdict"
)

// Check gives the verdict on the trace in r, which is called name. If ctx ends first, it is unknown.
func Check(ctx context.Context, name string, r io.Reader, opts tracefile.Options) verdict.Result {
	var l log
	var found *conflict
	err := l.read(ctx, r, opts)
	if err == nil {
		found, err = l.decide(ctx)
	}
	return l.verdict(ctx, name, found, err)
}

func (l *log) verdict(ctx context.Context, name string, found *conflict, err error) verdict.Result {
	result := verdict.Result{File: name, Verdict: verdict.Accepted, Steps: l.steps, Object: l.header.Object}
	var invalid *tracefile.Error
	switch {
	case err != nil && ctx.Err() != nil:
		result.Verdict, result.Message = verdict.Unknown, "interrupted before the history was decided"
		if errors.Is(ctx.Err(), context.DeadlineExceeded) {
			result.Message = "timed out before the history was decided"
		}
	case errors.As(err, &invalid):
		result.Verdict, result.Line, result.Message = verdict.Invalid, invalid.Line, invalid.Cause
	case err != nil:
		result.Verdict, result.Message = verdict.Unknown, err.Error()
	case found != nil:
		result.Verdict = verdict.Rejected
		result.Line, result.Message, result.Related = found.line, found.message, found.related
	}
	return result
}

// CheckFile is Check on what open gives. A trace that cannot be opened is invalid.
func CheckFile(ctx context.Context, name string, open func() (io.ReadCloser, error), opts tracefile.Options) verdict.Result {
	file, err := open()
	if err != nil {
		return verdict.Result{File: name, Verdict: verdict.Invalid, Message: err.Error()}
	}
	defer func() { _ = file.Close() }() // it was only read
	return Check(ctx, name, file, opts)
}

// conflict is the reason for a rejection.
type conflict struct {
	line    int
	message string
	related []verdict.Related
}

func (l *log) decide(ctx context.Context) (*conflict, error) {
	if f := l.header.F; len(l.corruptions) > f {
		return &conflict{
			line:    l.corruptions[f].Line,
			message: fmt.Sprintf("more processes are corrupted than the header's f = %d allows", f),
			related: l.corruptions[:f+1],
		}, nil
	}
	whole := problem{header: l.header, calls: l.correctCalls(), byzantine: l.byzantine}
	if l.header.Object == tracefile.Lattice {
		return checkLattice(whole, l.quote), nil
	}
	var first *conflict
	var undecided error
	for _, part := range whole.parts() {
		if first != nil && first.line < part.calls[0].invoked {
			break
		}
		switch out := part.solve(newMeter(ctx, unlimited)); out.answer {
		case illegal:
			if found := explain(ctx, part, out.stuck); first == nil || found.line < first.line {
				first = found
			}
		case gaveUp:
			undecided = fmt.Errorf("gave up near line %d: too many calls overlap there, or were cancelled before it", out.stuck)
		}
	}
	if first != nil {
		return first, nil
	}
	return nil, undecided
}
