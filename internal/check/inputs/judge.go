package inputs

import (
	"context"
	"errors"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"byzlin/internal/check/history"
	"byzlin/internal/check/validate"
	"byzlin/internal/traces/merge"
	"byzlin/internal/traces/tracefile"
	"byzlin/internal/traces/verdict"
)

// AddLogs adds a trace for each object of each run whose logs are in or below a folder. It fails only if ctx ends.
// A Set has either logs or traces.
func (in *Set) AddLogs(ctx context.Context, folder string, opts merge.Options) error {
	if in.locators == nil {
		in.locators = map[int]func(verdict.Result) verdict.Result{}
	}
	runs, files := merge.Runs(ctx, folder)
	in.files = append(in.files, files...)
	for _, run := range runs {
		traces, err := merge.Folder(ctx, run, opts)
		if invalid, ok := errors.AsType[*merge.Error](err); ok {
			in.merged, in.locators[len(in.List)] = append(in.merged, nil), invalid.Locate
			in.addUnreadable(run, err)
		} else if err != nil {
			return err
		}
		for _, trace := range traces {
			in.merged, in.locators[len(in.List)] = append(in.merged, trace), trace.Locate
			in.List = append(in.List, validate.Input{Name: run, Open: trace.Open})
		}
	}
	return nil
}

// Validate has check judge the inputs, once their logs are in an order. The verdicts' lines are for Locate.
func (in *Set) Validate(ctx context.Context, check func([]validate.Input) []verdict.Result) []verdict.Result {
	if in.merged == nil {
		return check(in.List)
	}
	return merge.Judge(ctx, in.merged, func(indexes []int) []verdict.Result {
		due := make([]validate.Input, len(indexes))
		for i, index := range indexes {
			due[i] = in.List[index]
		}
		return check(due)
	})
}

// CheckHistories judges the calls of each input. The verdicts' lines are for Locate.
func (in *Set) CheckHistories(ctx context.Context, opts tracefile.Options) []verdict.Result {
	results := make([]verdict.Result, len(in.List))
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, input := range in.List {
		group.Go(func() error {
			if in.merged != nil && in.merged[i].Overlapping() {
				results[i] = in.merged[i].CheckCalls(ctx, history.CheckLogs)
			} else {
				results[i] = history.CheckFile(ctx, input.Name, input.Open, opts)
			}
			return nil
		})
	}
	_ = group.Wait() // every failure is a verdict
	return results
}

// Locate makes the verdicts on merged traces name the logs' own files and lines.
func (in *Set) Locate(results []verdict.Result) []verdict.Result {
	results = slices.Clone(results)
	for i, locate := range in.locators {
		results[i] = locate(results[i])
	}
	return results
}

// Locator is what Locate applies to the verdict on one input. It is nil for a plain trace.
func (in *Set) Locator(index int) func(verdict.Result) verdict.Result { return in.locators[index] }
