package main

import (
	"context"
	"errors"
	"slices"

	"github.com/spf13/cobra"

	"byzlin/internal/check/validate"
	"byzlin/internal/traces/merge"
	"byzlin/internal/traces/tracefile"
	"byzlin/internal/traces/verdict"
)

type mergeFlags struct {
	on   bool
	skew int64
}

func mergeFlag(cmd *cobra.Command) *mergeFlags {
	f := &mergeFlags{}
	cmd.Flags().BoolVar(&f.on, "merge", false, "each DIR holds the logs of one group's nodes or processes: join them into a trace for each object")
	cmd.Flags().Int64Var(&f.skew, "skew", 0, "with --merge, the clocks of two processes differ by at most `N`, in the unit of \"began\" and \"ended\"")
	return f
}

// findTraces is findInputs, unless the arguments are folders of logs that are to be merged.
func (a *app) findTraces(ctx context.Context, args []string, merging mergeFlags, opts tracefile.Options) (*inputs, error) {
	switch {
	case merging.skew < 0:
		return nil, errors.New("--skew must not be negative")
	case !merging.on && merging.skew > 0:
		return nil, errors.New("--skew needs --merge")
	case !merging.on:
		return a.findInputs(ctx, args)
	case len(args) == 0 || slices.Contains(args, "-"):
		return nil, errors.New("--merge needs a folder of logs")
	}
	in := &inputs{}
	for _, folder := range args {
		traces, err := merge.Folder(ctx, folder, merge.Options{AllowTruncated: opts.AllowTruncated, Skew: merging.skew})
		if invalid, ok := errors.AsType[*merge.Error](err); ok {
			in.addUnreadable(folder, err)
			in.merged = append(in.merged, nil)
			in.locators = append(in.locators, func(verdict.Result) verdict.Result {
				return verdict.Result{File: invalid.File, Line: invalid.Line, Verdict: verdict.Invalid, Message: invalid.Cause}
			})
		} else if err != nil {
			return nil, noVerdict(err)
		}
		in.files = append(in.files, merge.Files(folder)...)
		for _, trace := range traces {
			in.list = append(in.list, validate.Input{Name: folder, Open: trace.Open})
			in.merged, in.locators = append(in.merged, trace), append(in.locators, trace.Locate)
		}
	}
	return in, nil
}

// judge runs check on the inputs, once their logs are in an order.
func (in *inputs) judge(ctx context.Context, check func([]validate.Input) []verdict.Result) []verdict.Result {
	if in.merged == nil {
		return check(in.list)
	}
	return merge.Judge(ctx, in.merged, func(indexes []int) []verdict.Result {
		due := make([]validate.Input, len(indexes))
		for i, index := range indexes {
			due[i] = in.list[index]
		}
		return check(due)
	})
}

// locate makes the verdicts on merged traces name the logs' own files and lines.
func (in *inputs) locate(results []verdict.Result) []verdict.Result {
	results = slices.Clone(results)
	for i, locate := range in.locators {
		results[i] = locate(results[i])
	}
	return results
}
