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
	l := new(log)
	return l.judge(ctx, name, l.read(ctx, r, opts), l.decide)
}

// judge gives the verdict on a log, given the error of reading it.
func (l *log) judge(ctx context.Context, name string, err error, decide func(context.Context) (*conflict, error)) verdict.Result {
	var found *conflict
	if err == nil {
		found, err = decide(ctx)
	}
	result := l.result
	result.File, result.Verdict, result.Object = name, verdict.Accepted, l.header.Object
	switch invalid, isInvalid := errors.AsType[*tracefile.Error](err); {
	case err != nil && errors.Is(ctx.Err(), context.DeadlineExceeded):
		result.Verdict, result.Message = verdict.Unknown, "timed out before the history was decided"
	case err != nil && ctx.Err() != nil:
		result.Verdict, result.Message = verdict.Unknown, "interrupted before the history was decided"
	case isInvalid:
		result.Verdict, result.Line, result.Message = verdict.Invalid, invalid.Line, invalid.Cause
	case err != nil:
		result.Verdict, result.Message = verdict.Unknown, err.Error()
	case found != nil:
		result.Verdict, result.Line, result.Message = verdict.Rejected, found.line, found.message
		for _, c := range found.calls {
			text := c.words
			if c.returnLine > 0 {
				text = result.Refer(text+" on ", c.returnLine, "")
			}
			result.Related = append(result.Related, verdict.Related{Line: c.invoked, Text: text})
		}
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
	calls   []*call // to be shown as related
}

func (l *log) decide(ctx context.Context) (*conflict, error) {
	if f := l.header.F; len(l.corruptions) > f {
		message := fmt.Sprintf("more processes are corrupted than the header's f = %d allows", f)
		l.result.Related = l.corruptions[:f+1]
		return &conflict{line: l.corruptions[f].Line, message: message}, nil
	}
	whole := problem{header: l.header, calls: l.correctCalls(), byzantine: l.byzantine, hints: l.hints}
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
			undecided = errors.New(l.result.Refer("gave up near ", out.stuck, ": too many calls overlap there, or too many cancelled calls or unseen Byzantine payments come before it"))
		}
	}
	if first != nil {
		return first, nil
	}
	return nil, undecided
}
