package userspec

import (
	"cmp"
	"context"

	"golang.org/x/sync/errgroup"

	"byzlin/internal/check/validate"
	"byzlin/internal/models/modelcheck"
	"byzlin/internal/traces/verdict"
	"byzlin/tlc"
)

// ValidateAll gives each trace its verdict, so many at a time, and calls done after each.
func ValidateAll(ctx context.Context, find func(context.Context) (*tlc.Checker, error), traces []validate.Input, specPath string,
	opts Options, jobs int, done func(),
) []verdict.Result {
	checker, findErr := find(ctx)
	one := func(trace validate.Input) verdict.Result {
		file, err := trace.Open()
		if err != nil {
			return verdict.Result{File: trace.Name, Verdict: verdict.Invalid, Message: err.Error()}
		}
		defer func() { _ = file.Close() }()
		if findErr != nil {
			return verdict.Result{File: trace.Name, Verdict: verdict.Unknown, Message: findErr.Error()}
		}
		return Validate(ctx, checker, trace.Name, file, specPath, opts)
	}
	results := make([]verdict.Result, len(traces))
	var group errgroup.Group
	group.SetLimit(cmp.Or(jobs, modelcheck.DefaultJobs()))
	for i, trace := range traces {
		group.Go(func() error {
			results[i] = one(trace)
			done()
			return nil
		})
	}
	_ = group.Wait() // trouble is in the results
	return results
}
