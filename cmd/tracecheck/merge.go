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

func mergeFlag(cmd *cobra.Command) *bool {
	return cmd.Flags().Bool("merge", false, "each DIR holds the logs of one group's nodes: join them into a trace for each object")
}

// findTraces is findInputs, unless the arguments are folders of nodes' logs that are to be merged.
func (a *app) findTraces(ctx context.Context, args []string, merging bool, opts tracefile.Options) (*inputs, error) {
	if !merging {
		return a.findInputs(ctx, args)
	}
	if len(args) == 0 || slices.Contains(args, "-") {
		return nil, errors.New("--merge needs a folder of nodes' logs")
	}
	in := &inputs{}
	for _, folder := range args {
		traces, err := merge.Folder(ctx, folder, opts)
		if invalid, ok := errors.AsType[*merge.Error](err); ok {
			in.addUnreadable(folder, err)
			in.locators = append(in.locators, func(verdict.Result) verdict.Result {
				return verdict.Result{File: invalid.File, Line: invalid.Line, Verdict: verdict.Invalid, Message: invalid.Cause}
			})
		} else if err != nil {
			return nil, noVerdict(err)
		}
		in.files = append(in.files, merge.Files(folder)...)
		for _, trace := range traces {
			in.list = append(in.list, validate.Input{Name: folder, Open: trace.Open})
			in.locators = append(in.locators, trace.Locate)
		}
	}
	return in, nil
}

// locate makes the verdicts on merged traces name the nodes' own files and lines.
func (in *inputs) locate(results []verdict.Result) []verdict.Result {
	results = slices.Clone(results)
	for i, locate := range in.locators {
		results[i] = locate(results[i])
	}
	return results
}
