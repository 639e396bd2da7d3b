package main

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"sync"

	"byzlin/internal/check/history"
	"byzlin/internal/check/validate"
	"byzlin/internal/show/report"
	"byzlin/internal/sim"
	"byzlin/internal/sim/mutants/live"
	"byzlin/internal/sim/world"
	"byzlin/internal/traces/record"
	"byzlin/internal/traces/tracefile"
	"byzlin/internal/traces/verdict"
	"byzlin/tlc"
)

// baseline is a run without a mutant.
type baseline struct {
	config  sim.Config
	places  int
	trace   []byte
	infects map[int]bool // the other mutants would leave the run as it is
}

// trial is the progress of one mutant through the runs.
type trial struct {
	mutant
	left    []*baseline
	reached bool   // in some run, with a difference
	changed int    // how many traces differ
	killer  string // the run and the finding, or ""
}

// suspect is a trace that only TLC can still reject.
type suspect struct {
	trial  *trial
	config sim.Config
	trace  []byte
}

const maxWaitingBytes = 400 << 20

// effort is how far a mutant that changes many runs is pursued. A limit can only add survivors.
type effort struct {
	runs   int // that it changes
	traces int // of those, for TLC
	lines  int // of each, after the first that differs
}

var (
	usual    = effort{runs: 18, traces: 6, lines: 800}
	thorough = effort{runs: 1 << 30, traces: 1 << 30, lines: 1 << 30}
)

type hunter struct {
	effort
	ctx     context.Context
	findTLC func() (*tlc.Checker, error)

	accepted     map[[sha256.Size]byte]bool // traces, which several mutants may share
	waiting      []suspect
	waitingBytes int
}

// hunt tries each mutant until a run kills it. Starting TLC is dear, so it goes in rounds: all mutants get one
// changed trace, TLC judges those together, and those that live get more.
func hunt(ctx context.Context, mutants []mutant, limits effort) ([]*trial, error) {
	h := &hunter{effort: limits, ctx: ctx, accepted: map[[sha256.Size]byte]bool{}}
	h.findTLC = sync.OnceValues(func() (*tlc.Checker, error) { return tlc.Find(ctx, tlc.FindOptions{}) })
	sound := &trial{} // the runs must be accepted as they are, or a rejection would say nothing of a mutant
	runs, err := h.baselines(sound, mutants)
	if err != nil {
		return nil, err
	}
	var trials []*trial
	for _, m := range mutants {
		left := slices.DeleteFunc(slices.Clone(runs), func(b *baseline) bool { return !b.infects[m.id] })
		trials = append(trials, &trial{mutant: m, left: left, reached: len(left) > 0})
	}
	for _, changes := range []int{1, h.runs} {
		for _, t := range trials {
			for len(t.left) > 0 && t.killer == "" && t.changed < changes {
				if err := h.try(t); err != nil {
					return nil, err
				}
			}
		}
		fmt.Fprintf(os.Stderr, "TLC judges %d traces, of %d MB\n", len(h.waiting), h.waitingBytes>>20)
		if err := h.validate(); err != nil {
			return nil, err
		}
		if sound.killer != "" {
			return nil, errors.New("without a mutant, " + sound.killer)
		}
	}
	return trials, nil
}

// baselines gives the runs that any of the mutants could change.
func (h *hunter) baselines(sound *trial, mutants []mutant) (runs []*baseline, _ error) {
	for _, config := range suite() {
		b := &baseline{config: config}
		var trace bytes.Buffer
		var err error
		b.places, b.infects = live.During(live.None, math.MaxInt, func() { _, err = sim.Run(h.ctx, config, &trace) })
		if err == nil && slices.ContainsFunc(mutants, func(m mutant) bool { return b.infects[m.id] }) {
			b.trace = trace.Bytes()
			runs, err = append(runs, b), h.judge(suspect{sound, config, b.trace}, math.MaxInt)
		}
		if err != nil {
			return nil, fmt.Errorf("without a mutant, %v: %w", config, err)
		}
	}
	return runs, nil
}

func (h *hunter) try(t *trial) error {
	b := t.left[0]
	t.left = t.left[1:]
	var trace bytes.Buffer
	var err error
	live.During(t.id, 5_000_000+50*b.places, func() {
		defer func() {
			if cause := recover(); cause != nil { // over a result that makes no sense
				err = &world.Failure{Cause: fmt.Sprint("the simulator panicked: ", cause)}
			}
		}()
		_, err = sim.Run(h.ctx, b.config, &trace)
	})
	if failure, ok := errors.AsType[*world.Failure](err); ok {
		t.kill(b.config, failure.Cause)
		return nil
	} else if err != nil {
		return err
	}
	if bytes.Equal(trace.Bytes(), b.trace) {
		return nil
	}
	lines := 0
	if t.changed++; t.changed <= h.traces {
		lines = commonLines(trace.Bytes(), b.trace) + h.lines
	}
	return h.judge(suspect{t, b.config, trace.Bytes()}, lines)
}

func commonLines(a, b []byte) int {
	same := 0
	for same < min(len(a), len(b)) && a[same] == b[same] {
		same++
	}
	return bytes.Count(a[:same], []byte("\n"))
}

// firstSteps is a whole trace of at most so many steps. If TLC rejects that, it rejects the one that it was cut from.
func firstSteps(trace []byte, steps int) []byte {
	lines := bytes.SplitAfter(trace, []byte("\n"))
	if len(lines)-3 <= steps { // the header, the end, and nothing after it
		return trace
	}
	return append(record.AppendEnd(bytes.Join(lines[:1+steps], nil), steps), '\n')
}

func (t *trial) kill(config sim.Config, finding string) {
	if t.killer == "" {
		t.killer = fmt.Sprintf("tracecheck run %v: %s", config, finding)
		if *verbose {
			fmt.Printf("killed by %s\n\t%s\n", t.killer, t.key)
		}
	}
}

// judge checks the history at once, and keeps the first steps for TLC.
func (h *hunter) judge(s suspect, steps int) error {
	if passed, err := s.heed(history.Check(h.ctx, "history", bytes.NewReader(s.trace), tracefile.Options{})); !passed {
		return err
	}
	if s.trace = firstSteps(s.trace, steps); steps == 0 || h.accepted[sha256.Sum256(s.trace)] {
		return nil
	}
	h.waiting, h.waitingBytes = append(h.waiting, s), h.waitingBytes+len(s.trace)
	if h.waitingBytes > maxWaitingBytes {
		return h.validate()
	}
	return nil
}

// heed takes a check's verdict. One that could not decide is an error, and neither a kill nor a pass.
func (s suspect) heed(result verdict.Result) (passed bool, _ error) {
	switch result.Verdict {
	case verdict.Accepted:
		return true, nil
	case verdict.Unknown:
		return false, fmt.Errorf("%s, %v: %s", s.trial.key, s.config, report.Describe(result))
	default:
		finding := result.Message
		if result.Reason != nil {
			finding = result.Reason.Guard
		}
		s.trial.kill(s.config, fmt.Sprintf("%s: %s: %.200s", result.File, result.Verdict, finding))
		return false, nil
	}
}

func (h *hunter) validate() error {
	waiting := slices.DeleteFunc(h.waiting, func(s suspect) bool { return s.trial.killer != "" })
	h.waiting, h.waitingBytes = nil, 0
	var inputs []validate.Input
	sums, index := make([][sha256.Size]byte, len(waiting)), map[[sha256.Size]byte]int{}
	for i, s := range waiting {
		sums[i] = sha256.Sum256(s.trace)
		if _, ok := index[sums[i]]; !ok {
			index[sums[i]] = len(inputs)
			inputs = append(inputs, validate.Input{Name: "TLC", Open: func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(s.trace)), nil }})
		}
	}
	results := validate.Traces(h.ctx, h.findTLC, inputs, validate.Options{})
	for i, s := range waiting {
		passed, err := s.heed(results[index[sums[i]]])
		if err != nil {
			return err
		}
		h.accepted[sums[i]] = passed
	}
	return nil
}
