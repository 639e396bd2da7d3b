package validate

import (
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"byzlin/internal/traces/tracefile"
	"byzlin/internal/traces/verdict"
	"byzlin/tlc"
)

const (
	// maxWaitingEvents bounds what is read ahead of TLC, however many inputs there are.
	maxWaitingEvents = 2_000_000
	// eventsWorthAJVM is the least work for which a further JVM pays.
	eventsWorthAJVM = 100_000
)

// Input is one trace.
type Input struct {
	Name string
	// Open may be called more than once, and must give the same bytes each time.
	Open func() (io.ReadCloser, error)
}

// Options are the choices of a validation.
type Options struct {
	AllowTruncated bool
	// RequireReturns rejects a trace that ends while a call of a correct process is open.
	RequireReturns bool
	// AtRest is for a trace that ends with every process asleep. It rejects one that breaks a ban, or ends with a duty owed.
	AtRest bool
	// Jobs, if positive, is the most runs of Java at once.
	Jobs int
	// Progress is told how many steps TLC has judged. Calls never overlap.
	Progress func(done, total int)

	// dated adds to AtRest the line since which each duty has been owed. That costs more, so it only explains a rejection.
	dated bool
}

type validation struct {
	opts    Options
	findTLC func() (*tlc.Checker, error)
	checker *tlc.Checker
	// Tests make these small.
	partSize, runSize int

	findings []finding
	skips    func(input int, s *stream) bool // if set, the streams that TLC need not follow

	mu                   sync.Mutex
	steps                int
	events, judgedEvents int
}

// Traces gives each input its verdict. findTLC is called at most once, and only if an input is well-formed.
func Traces(ctx context.Context, findTLC func() (*tlc.Checker, error), inputs []Input, opts Options) []verdict.Result {
	v := &validation{opts: opts, findTLC: sync.OnceValues(findTLC), partSize: defaultRunSize, runSize: defaultRunSize}
	return v.traces(ctx, inputs)
}

func (v *validation) traces(ctx context.Context, inputs []Input) []verdict.Result {
	results := make([]verdict.Result, len(inputs))
	v.judgeEach(ctx, inputs, func(i int, tr *trace, err error) {
		results[i] = verdict.Result{File: inputs[i].Name, Object: tr.header.Object, Steps: tr.steps}
		if err != nil {
			refuse(ctx, &results[i], err)
		} else {
			v.conclude(ctx, tr, &results[i])
		}
	})
	v.explainFindings(ctx)
	return results
}

// judgeEach calls done for each input, once TLC has followed it or reading it has failed.
func (v *validation) judgeEach(ctx context.Context, inputs []Input, done func(i int, tr *trace, err error)) {
	waiting := make([]*trace, len(inputs))
	for i, input := range inputs {
		tr, err := readTrace(ctx, input, v.opts, v.partSize)
		if err != nil {
			done(i, tr, err)
			tr.parts.close()
		} else {
			waiting[i] = tr
			if v.skips != nil {
				tr.streams = slices.DeleteFunc(tr.streams, func(s *stream) bool { return v.skips(i, s) })
			}
			v.steps += tr.steps
			v.events += eventsIn(tr.streams)
		}
		if v.events-v.judgedEvents < maxWaitingEvents && i < len(inputs)-1 {
			continue
		}
		v.judgeAll(ctx, waiting)
		for j, tr := range waiting {
			if tr != nil {
				done(j, tr, nil)
				tr.parts.close()
			}
		}
		clear(waiting)
	}
}

func refuse(ctx context.Context, result *verdict.Result, err error) {
	result.Verdict, result.Message = verdict.Invalid, err.Error()
	if bad, ok := errors.AsType[*tracefile.Error](err); ok {
		result.Line, result.Message = bad.Line, bad.Cause
	}
	if errors.Is(err, errStoring) {
		result.Verdict = verdict.Unknown
	}
	if ctx.Err() != nil {
		result.Verdict, result.Line, result.Message = verdict.Unknown, 0, "stopped before a verdict: "+context.Cause(ctx).Error()
	}
}

func (v *validation) judgeAll(ctx context.Context, traces []*trace) {
	var streams []*stream
	for _, tr := range traces {
		if tr != nil {
			streams = append(streams, tr.streams...)
		}
	}
	if len(streams) == 0 {
		return
	}
	var err error
	if v.checker, err = v.findTLC(); err != nil {
		for _, s := range streams {
			s.trouble = err.Error()
		}
		return
	}
	workers := min(runtime.GOMAXPROCS(0), 4)
	if slices.ContainsFunc(streams, func(s *stream) bool { return s.trace.parts.count() > 1 }) {
		workers = min(workers, 2) // more would take over 2 GB
	}
	if v.opts.Jobs > 0 {
		workers = v.opts.Jobs
	}
	var group errgroup.Group
	group.SetLimit(workers)
	for _, alike := range shareRuns(streams, workers) {
		group.Go(func() error {
			v.follow(ctx, alike)
			return nil
		})
	}
	_ = group.Wait() // trouble is noted in the streams
	v.advance(v.events - v.judgedEvents)
}

// shareRuns groups the streams that can share their runs of TLC, the most work first.
// It divides a group only where there is work for several JVMs.
func shareRuns(streams []*stream, workers int) (groups [][]*stream) {
	alike := map[string][]*stream{}
	for _, s := range slices.SortedStableFunc(slices.Values(streams), func(a, b *stream) int { return b.events - a.events }) {
		cfg, constants := s.layer.config(s.trace.header)
		alike[s.layer.module+cfg+constants] = append(alike[s.layer.module+cfg+constants], s)
	}
	for _, same := range alike {
		divided := make([][]*stream, min(workers, len(same), 1+eventsIn(same)/eventsWorthAJVM))
		for i, s := range same {
			divided[i%len(divided)] = append(divided[i%len(divided)], s)
		}
		groups = append(groups, divided...)
	}
	slices.SortFunc(groups, func(a, b []*stream) int { return eventsIn(b) - eventsIn(a) })
	return groups
}

func eventsIn(streams []*stream) (events int) {
	for _, s := range streams {
		events += s.events
	}
	return events
}

// advance reports progress in steps, though a step may be an event of several layers.
func (v *validation) advance(events int) {
	v.mu.Lock()
	defer v.mu.Unlock()
	if v.judgedEvents += events; v.opts.Progress != nil && v.events > 0 {
		v.opts.Progress(int(int64(v.steps)*int64(v.judgedEvents)/int64(v.events)), v.steps)
	}
}

// conclude accepts a trace only if every layer has. It rejects at the first line that any layer refused.
func (v *validation) conclude(ctx context.Context, tr *trace, result *verdict.Result) {
	var first *stuck
	result.Verdict = verdict.Accepted
	for _, s := range tr.streams {
		switch {
		case s.stuck != nil && (first == nil || s.stuck.line < first.line):
			first = s.stuck
		case s.stuck == nil && !s.accepted:
			result.Verdict, result.Message = verdict.Unknown, s.trouble
		}
	}
	if first != nil {
		result.Verdict, result.Line, result.Reason = verdict.Rejected, first.line, first.reason
		result.Message = fmt.Sprintf("the action %s is not enabled", first.action)
		if why := first.reason; why != nil {
			result.Message = fmt.Sprintf("the guard %s of the action %s is false", why.Guard, why.Action)
			describe(ctx, tr.input, v.opts, first.ledgers, result)
		}
	}
	if result.Verdict == verdict.Accepted {
		v.judgeRest(tr, result)
	}
	if result.Verdict == verdict.Accepted {
		result.Coverage = tr.coverage()
	}
}

func (tr *trace) coverage() map[string]int {
	coverage := map[string]int{}
	for _, s := range tr.streams {
		for action, count := range s.taken {
			if count > 0 {
				coverage[s.layer.qualified(s.layer.actions[action])] = count
			}
		}
	}
	return coverage
}
