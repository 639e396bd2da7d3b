package inputs

import (
	"context"
	"errors"
	"runtime"

	"golang.org/x/sync/errgroup"

	"byzlin/internal/check/history"
	"byzlin/internal/check/validate"
	"byzlin/internal/traces/merge"
	"byzlin/internal/traces/tracefile"
	"byzlin/internal/traces/verdict"
)

// AddLogs adds a trace for each object of each run whose logs are in or below a folder. It fails only if ctx ends.
func (in *Set) AddLogs(ctx context.Context, folder string, opts merge.Options) error {
	if in.merged == nil {
		in.merged, in.refused = map[int]*merge.Trace{}, map[int]*merge.Error{}
	}
	runs, files := merge.Runs(ctx, folder)
	in.files = append(in.files, files...)
	for _, run := range runs {
		if err := in.addRun(ctx, run, opts); err != nil {
			return err
		}
	}
	return nil
}

func (in *Set) addRun(ctx context.Context, folder string, opts merge.Options) error {
	traces, err := merge.Folder(ctx, folder, opts)
	if invalid, ok := errors.AsType[*merge.Error](err); ok {
		in.refused[len(in.List)] = invalid
		in.addUnreadable(folder, err)
		return nil
	}
	for _, trace := range traces {
		in.merged[len(in.List)] = trace
		in.List = append(in.List, validate.Input{Name: folder, Open: trace.Open})
	}
	return err
}

// Validate has check judge the inputs, once their logs are in an order. The verdicts' lines are for Locator.
func (in *Set) Validate(ctx context.Context, check func([]validate.Input) []verdict.Result) []verdict.Result {
	traces := make([]*merge.Trace, len(in.List))
	for i, trace := range in.merged {
		traces[i] = trace
	}
	return merge.Judge(ctx, traces, func(indexes []int) []verdict.Result {
		due := make([]validate.Input, len(indexes))
		for i, index := range indexes {
			due[i] = in.List[index]
		}
		return check(due)
	})
}

// CheckHistories judges the calls of each input. The verdicts' lines are for Locator.
func (in *Set) CheckHistories(ctx context.Context, opts tracefile.Options) []verdict.Result {
	results := make([]verdict.Result, len(in.List))
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, input := range in.List {
		group.Go(func() error {
			if trace := in.merged[i]; trace.Overlapping() {
				results[i] = trace.CheckCalls(ctx, history.CheckLogs)
			} else {
				results[i] = history.CheckFile(ctx, input.Name, input.Open, opts)
			}
			return nil
		})
	}
	_ = group.Wait() // every failure is a verdict
	return results
}

// Locator makes a verdict on an input name the logs' own files and lines. It is nil for an input that is no merge.
func (in *Set) Locator(index int) func(verdict.Result) verdict.Result {
	if invalid := in.refused[index]; invalid != nil {
		return func(verdict.Result) verdict.Result {
			return verdict.Result{File: invalid.File, Line: invalid.Line, Verdict: verdict.Invalid, Message: invalid.Cause}
		}
	} else if trace := in.merged[index]; trace != nil {
		return trace.Locate
	}
	return nil
}

// Locate applies its Locator to each verdict.
func (in *Set) Locate(results []verdict.Result) (located []verdict.Result) {
	for i, result := range results {
		if locate := in.Locator(i); locate != nil {
			result = locate(result)
		}
		located = append(located, result)
	}
	return located
}
