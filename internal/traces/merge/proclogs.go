package merge

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"math"
	"slices"

	"byzlin/internal/traces/interleave"
	"byzlin/internal/traces/tracefile"
	"byzlin/internal/traces/verdict"
)

// processLogs is one object's logs of single processes, whose steps have intervals.
type processLogs struct {
	*run
	steps *interleave.Run
	order []interleave.Step // as last chosen
}

// processTraces reads the logs of each object. It chooses no order yet.
func (r *run) processTraces(ctx context.Context) ([]*Trace, error) {
	var traces []*Trace
	for _, object := range []string{tracefile.Broadcast, tracefile.Snapshot, tracefile.Transfer, tracefile.Lattice} {
		own := &run{folder: r.folder, opts: r.opts, doubtful: r.doubtful, logs: slices.DeleteFunc(slices.Clone(r.logs), func(l *log) bool { return l.object != object })}
		if len(own.logs) == 0 {
			continue
		}
		if err := own.checkGroup(); err != nil {
			return nil, err
		}
		p := &processLogs{run: own, steps: interleave.NewRun(own.logs[0].header.N, r.opts.Skew)}
		t := &Trace{Object: object, Notes: own.notes(), run: own, processes: p}
		for _, l := range own.logs {
			if err := l.read(p.opts, func(reader *tracefile.Reader) error {
				err := p.steps.Add(ctx, reader)
				if reader.Truncated() {
					t.Notes = append(t.Notes, l.Name+" has no end line, so it may lack steps, and a read of a write that it lacks is rejected")
				}
				return err
			}); err != nil {
				return nil, err
			}
		}
		traces = append(traces, t)
	}
	return traces, nil
}

// read makes an *Error of a *tracefile.Error.
func (l *log) read(opts Options, use func(*tracefile.Reader) error) error {
	text, file, err := l.Text()
	if err != nil {
		return Origin{File: l.Name}.invalid("%v", err)
	}
	defer func() { _ = file.Close() }()
	reader, err := tracefile.NewReader(text, tracefile.Options{AllowTruncated: opts.AllowTruncated, OneProcess: true})
	if err == nil {
		err = use(reader)
	}
	if bad, ok := errors.AsType[*tracefile.Error](err); ok {
		return Origin{l.Name, bad.Line}.invalid("%s", bad.Cause)
	}
	return err
}

func (p *processLogs) logOf(proc int32) *log {
	i, _ := slices.BinarySearchFunc(p.logs, int(proc), func(l *log, proc int) int { return l.header.Proc - proc })
	return p.logs[i]
}

// firstLine is the number, in the merged trace, of the first step that comes from a log.
func (p *processLogs) firstLine() int { return 2 + len(p.byzantine) }

func (p *processLogs) findOrigins(origins map[int]Origin) {
	for number := range origins {
		if i := number - p.firstLine(); i >= 0 && i < len(p.order) {
			origins[number] = Origin{p.logOf(p.order[i].Proc).Name, p.steps.Line(p.order[i])}
		}
	}
}

// walk passes the lines to emit in the chosen order, as the logs have them.
func (p *processLogs) walk(emit func(*line) error) error {
	for _, l := range p.corruptions() {
		if err := emit(l); err != nil {
			return err
		}
	}
	lines, numbers := map[int32]*bufio.Scanner{}, map[int32]int{}
	for _, l := range p.logs {
		text, file, err := l.Text()
		if err != nil {
			return err
		}
		defer func() { _ = file.Close() }()
		lines[int32(l.header.Proc)] = bufio.NewScanner(text)
		lines[int32(l.header.Proc)].Buffer(make([]byte, 64<<10), math.MaxInt) // the first reading has held the lines to their limit
	}
	var next line
	passed := map[[2]int][]byte{} // by process and line: what a later read of the log has gone before
	for _, at := range p.order {
		scanner, number := lines[at.Proc], p.steps.Line(at)
		next.text = passed[[2]int{int(at.Proc), number}]
		delete(passed, [2]int{int(at.Proc), number})
		for numbers[at.Proc] < number {
			if numbers[at.Proc]++; !scanner.Scan() {
				return fmt.Errorf("reading %s again: %w", p.logOf(at.Proc).Name, cmp.Or(scanner.Err(), io.ErrUnexpectedEOF))
			} else if next.text = scanner.Bytes(); numbers[at.Proc] < number {
				passed[[2]int{int(at.Proc), numbers[at.Proc]}] = slices.Clone(next.text)
			}
		}
		if err := emit(&next); err != nil {
			return err
		}
	}
	return nil
}

const (
	overlapRule = "the steps of one log take effect in the log's order, even if they overlap; only reads may pass each other, " +
		"and not those of one cell, nor those of one process's echo and saved cells"
	rearrangedNote = "reads that a process had under way at once are taken in another order than its log has them"
)

// reject words a conflict, and orders the steps by time so that a report can draw them.
func (p *processLogs) reject(conflict *interleave.Conflict) verdict.Result {
	p.order = p.steps.ByTime()
	result := p.result(verdict.Rejected, "")
	for _, cited := range conflict.Steps {
		var words, interval string
		if err := p.logOf(cited.Proc).read(p.opts, func(reader *tracefile.Reader) error {
			if err := reader.SkipTo(p.steps.Line(cited.Step)); err != nil {
				return err
			}
			step, err := reader.Next()
			if err == nil {
				words, interval = step.Describe(), fmt.Sprintf("[%d, %d] ", step.Began, step.Ended)
			}
			return err
		}); err != nil {
			return p.unknown(err)
		}
		number := p.firstLine() + slices.Index(p.order, cited.Step)
		if cited.Step == conflict.Culprit {
			result.Line, result.Message = number, words+", "+conflict.Cause
		}
		if cited.Remark != "" {
			words += ", " + cited.Remark
		}
		result.Related = append(result.Related, verdict.Related{Line: number, Text: interval + words})
		if p.steps.Overlaps(cited.Step) {
			result.Notes = []string{overlapRule}
		}
	}
	return result
}

func (p *processLogs) result(kind verdict.Kind, message string) verdict.Result {
	return verdict.Result{File: p.folder.File, Verdict: kind, Message: message, Object: p.logs[0].object, Steps: len(p.byzantine) + p.steps.Size()}
}

func (p *processLogs) unknown(cause error) verdict.Result {
	return p.result(verdict.Unknown, "stopped before a verdict: "+cause.Error())
}

// Overlapping reports whether the steps have intervals. Then no one order says which calls are concurrent: use CheckCalls.
func (t *Trace) Overlapping() bool { return t != nil && t.processes != nil }

// CheckCalls gives check the steps of one log after another. The numbers of those that begin or end an outermost call are a clock,
// on which each call is as long as its intervals allow. The verdict's lines are for Locate.
func (t *Trace) CheckCalls(ctx context.Context, check func(context.Context, tracefile.Header, iter.Seq2[*tracefile.Line, error]) verdict.Result) verdict.Result {
	p := t.processes
	order, conflict := p.steps.Calls()
	if conflict != nil {
		return p.reject(conflict)
	}
	p.order = order
	clock := make(map[interleave.Step]int, len(order))
	for i, at := range order {
		clock[at] = p.firstLine() + i
	}
	return check(ctx, t.header(), func(yield func(*tracefile.Line, error) bool) {
		for i, proc := range p.byzantine {
			if !yield(&tracefile.Line{Number: 2 + i, Proc: proc, Op: tracefile.Corrupt}, nil) {
				return
			}
		}
		for _, l := range p.logs {
			at, more := interleave.Step{Proc: int32(l.header.Proc)}, true
			err := l.read(p.opts, func(reader *tracefile.Reader) error {
				for step, err := range reader.Steps(ctx) {
					if err != nil {
						return err
					}
					step.Number, at.Index = clock[at], at.Index+1
					if more = yield(step, nil); !more {
						break
					}
				}
				return nil
			})
			if !more || err != nil && !yield(nil, err) {
				return
			}
		}
	})
}
