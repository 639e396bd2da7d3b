package judge

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"
	"slices"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"byzlin/internal/algo/wire"
	"byzlin/internal/check/validate"
	"byzlin/internal/show/report"
	"byzlin/internal/sim"
	"byzlin/internal/sim/attack"
	"byzlin/internal/traces/verdict"
)

// All stands for every strategy, in the Config of a Sweep.
const All = "all"

// OpsForAll is the number of calls that suits a sweep over all strategies. It gives each object about as many steps.
var OpsForAll = map[string]int{wire.Broadcast: 60, wire.Snapshot: 40, wire.Transfer: 32, wire.Lattice: 20}

// batchSize is about how many runs share their starts of Java. Their traces wait in temporary files until then.
const batchSize = 72

// Sweep is runs that differ only in their strategy and their seed.
type Sweep struct {
	sim.Config     // with the first seed
	Seeds      int // how many
	Jobs       int // how many runs are simulated at once, or 0 for one on each core
	TLC        func([]validate.Input) []verdict.Result
	// Watch is told which runs are about to be simulated, counting from 1. The sweep calls recorded
	// after each of them, from any goroutine, and done after the last.
	Watch func(first, last, total int) (recorded, done func())

	// Rows has one row for each strategy, and Results the verdict on each run. Play sets them.
	Rows    []report.Row
	Results []verdict.Result

	failed   map[string]*Run // the run that each strategy's row tells of
	hopeless atomic.Bool
}

// Check says why a sweep cannot run.
func (s *Sweep) Check() error {
	switch config := s.Config; {
	case s.Seeds < 1:
		return fmt.Errorf("--seeds %d: there must be at least one", s.Seeds)
	case s.Seed+uint64(s.Seeds-1) < s.Seed:
		return fmt.Errorf("--seeds %d: the last seed would be above 2^64-1", s.Seeds)
	default:
		config.Strategy = s.strategies()[0]
		return config.Check()
	}
}

// strategies leaves out those that would only repeat another, because the object lacks what they attack.
func (s *Sweep) strategies() (names []string) {
	if s.Strategy != All {
		return []string{s.Strategy}
	}
	for _, strategy := range attack.Strategies() {
		if strategy.On(s.Object) == strategy.Name {
			names = append(names, strategy.Name)
		}
	}
	return names
}

// Play simulates and judges the runs. If ctx ends first, the rest are unknown. The caller must Close the sweep.
func (s *Sweep) Play(ctx context.Context) error {
	s.failed = map[string]*Run{}
	names := s.strategies()
	for _, name := range names {
		s.Rows = append(s.Rows, report.Row{Strategy: name, Result: verdict.Result{File: name, Verdict: verdict.Accepted, Object: s.Object}})
	}
	for done, interrupted := 0, false; done < s.Seeds && !interrupted && !s.hopeless.Load(); {
		interrupted = ctx.Err() != nil
		var batch []*Run
		for ; done < s.Seeds && len(batch) < batchSize; done++ {
			for _, name := range names {
				run := &Run{Config: s.Config, Trace: validate.Input{Name: name}}
				run.Strategy, run.Seed = name, s.Seed+uint64(done)
				batch = append(batch, run)
			}
		}
		if err := s.playBatch(ctx, batch); err != nil {
			return err
		}
	}
	s.finishRows()
	return nil
}

func (s *Sweep) playBatch(ctx context.Context, batch []*Run) error {
	defer func() {
		for _, run := range batch {
			if s.failed[run.Strategy] != run {
				run.Close()
			}
		}
	}()
	if err := s.record(ctx, batch); err != nil && ctx.Err() == nil {
		return err
	}
	whole := slices.DeleteFunc(slices.Clone(batch), func(run *Run) bool { return run.Trace.Open == nil })
	Check(ctx, s.TLC, whole...)
	for _, run := range batch {
		if run.Trace.Open != nil {
			s.count(run, run.Verdict())
		} else if ctx.Err() != nil {
			s.count(run, verdict.Result{File: run.Strategy, Verdict: verdict.Unknown, Message: Stopped(ctx.Err()).Error()})
		}
	}
	return nil
}

// record begins no more runs once a guest has hung, or has failed with nobody attacking it. Each would take long to say the same.
func (s *Sweep) record(ctx context.Context, batch []*Run) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(cmp.Or(s.Jobs, runtime.GOMAXPROCS(0)))
	recorded, done := s.Watch(len(s.Results)+1, len(s.Results)+len(batch), s.Seeds*len(s.Rows))
	defer done()
	for _, run := range batch {
		group.Go(func() error {
			if s.hopeless.Load() || ctx.Err() != nil {
				return nil
			}
			err := run.Record(ctx, io.Discard)
			if failure := run.Failure; failure != nil && s.Guest != nil && (failure.Silent || run.Strategy == "none") {
				s.hopeless.Store(true)
			}
			recorded()
			return err
		})
	}
	return group.Wait()
}

// count adds a run to its strategy's row, which tells of the first rejection, or else of the first run with no verdict.
func (s *Sweep) count(run *Run, result verdict.Result) {
	s.Results = append(s.Results, result)
	row := s.row(run.Strategy)
	row.Runs++
	row.Tried, row.Reached = row.Tried+run.Aims.Tried, row.Reached+run.Aims.Reached
	steps := row.Steps + result.Steps
	if result.Verdict == verdict.Accepted {
		row.Accepted++
	} else if row.Verdict == verdict.Accepted || row.Verdict != verdict.Rejected && result.Verdict == verdict.Rejected {
		if earlier := s.failed[run.Strategy]; earlier != nil {
			earlier.Close()
		}
		s.failed[run.Strategy] = run
		row.Result, row.Seed, row.Command = run.Explain(result), new(run.Seed), run.Command()
	}
	row.Steps = steps
}

func (s *Sweep) row(strategy string) *report.Row {
	return &s.Rows[slices.IndexFunc(s.Rows, func(row report.Row) bool { return row.Strategy == strategy })]
}

// finishRows notes what the runs have left untried, and gives a row to each strategy that another has run for.
func (s *Sweep) finishRows() {
	left := s.Seeds*len(s.Rows) - len(s.Results)
	for i := range s.Rows {
		row := &s.Rows[i]
		if row.Verdict == verdict.Accepted {
			row.Notes = unreached(attack.Aims{Tried: row.Tried, Reached: row.Reached})
		} else if s.hopeless.Load() && left > 0 {
			row.Notes = append(row.Notes, fmt.Sprintf("%d runs were left out, since a guest hung or failed with nobody attacking it", left))
		}
	}
	var rows []report.Row
	for _, strategy := range attack.Strategies() {
		if s.Strategy != All && s.Strategy != strategy.Name {
			continue
		}
		played := strategy.On(s.Object)
		row := s.Rows[0]
		if s.Strategy == All {
			row = *s.row(played)
		}
		if row.Strategy, row.File = strategy.Name, strategy.Name; played != strategy.Name {
			row.RunsAs = played
		}
		rows = append(rows, row)
	}
	s.Rows = rows
}

// Traces gives each row that has had a run, for a web page. Only a failure still has its steps.
func (s *Sweep) Traces() (traces []report.Trace) {
	for _, row := range s.Rows {
		trace := report.Trace{Result: row.Result, Open: func() (io.ReadCloser, error) { return nil, errors.New("only failed runs are kept") }}
		if run := s.failed[row.Strategy]; run != nil && run.Trace.Open != nil {
			trace.Open = run.Trace.Open
		} else if row.Runs == 0 || row.RunsAs != "" && len(s.Rows) > 1 {
			continue
		}
		traces = append(traces, trace)
	}
	return traces
}

// Close removes the traces of the failed runs.
func (s *Sweep) Close() {
	for _, run := range s.failed {
		run.Close()
	}
}
