package modelcheck

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"byzlin/tlc"
)

// MaxN is the most processes that a model can be given.
const MaxN = 12

// A model that gives no size for its sample gets this one.
var defaultSample = tlc.Simulation{Seed: 1, Count: 1000, Depth: 100}

// Size is a number of processes, and how many of them may be Byzantine.
type Size struct {
	N int `json:"n"`
	F int `json:"f"`
}

// NewSize works out the one of n and f that is nil: the most f for an n, or the least n for an f. It is nil if both are.
func NewSize(n, f *int) (*Size, error) {
	var s Size
	switch {
	case n == nil && f == nil:
		return nil, nil
	case f == nil:
		s = Size{*n, max(*n-1, 0) / 2}
	case n == nil:
		s = Size{2*min(max(*f, 0), MaxN) + 1, *f}
	default:
		s = Size{*n, *f}
	}
	switch {
	case s.N < 1 || s.N > MaxN:
		return nil, fmt.Errorf("%s: a model has from 1 to %d processes", s, MaxN)
	case s.F < 0 || s.F > (s.N-1)/2:
		return nil, fmt.Errorf("%s: the algorithms need n > 2f, and f must not be negative", s)
	}
	return &s, nil
}

func (s Size) String() string { return fmt.Sprintf("n=%d, f=%d", s.N, s.F) }

// Sampling overrules a model's own choice between a search and a sample.
type Sampling struct {
	// Exhaustive asks for a search.
	Exhaustive bool
	// Runs and Depth, unless both are 0, ask for a sample.
	Runs, Depth int
	// Seed, if set, is for a sample and for the random values of a spec.
	Seed *int64
}

func (s Sampling) resample(t Task) Task {
	sample := t.Simulation
	if s.Exhaustive {
		sample = nil
	} else if sample == nil && (s.Runs > 0 || s.Depth > 0) {
		if sample = &defaultSample; t.Sizes != nil && t.size != nil {
			sample = t.Sizes.SampleAt(t.size.N)
		}
	}
	if sample != nil {
		sample = &tlc.Simulation{Seed: *cmp.Or(s.Seed, &sample.Seed), Count: cmp.Or(s.Runs, sample.Count), Depth: cmp.Or(s.Depth, sample.Depth)}
	} else if s.Seed != nil {
		t.job.TLCArgs = append(slices.Clip(t.job.TLCArgs), "-seed", strconv.FormatInt(*s.Seed, 10))
	}
	t.Simulation, t.job.Simulation = sample, sample
	return t
}

// adjusted gives the tasks the user's constants and options. Of an object's models, it keeps those that have the constants.
func (s Selection) adjusted(tasks []Task) ([]Task, error) {
	var kept []Task
	var lacking error
	for _, t := range tasks {
		if t.workers, t.job.Coverage, t.requireCoverage = s.Workers, s.Coverage || s.RequireCoverage, s.RequireCoverage; t.Err == nil {
			t.job, t.Err = s.Apply(t.job)
			t = s.resample(t)
		}
		if len(s.Set) > 0 { // the count of states is for other constants, and so may be the time that a model takes
			t.States, t.set, t.job.JVMArgs = 0, s.Set, nil
		}
		if errors.Is(t.Err, errNoConstant) && !slices.Contains(s.Names, t.Name) {
			lacking = t.Err
			continue
		}
		if t.Object != "" && slices.ContainsFunc(s.Set, func(setting string) bool { return strings.HasPrefix(setting, "N=") }) {
			t.Err = errors.New("--set N: our models work N out from Proc, so give the number of processes with -n")
		}
		kept = append(kept, t)
	}
	if len(kept) == 0 { // checking nothing must not look like a pass
		return nil, lacking
	}
	return kept, nil
}
