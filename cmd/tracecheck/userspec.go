package main

import (
	"cmp"
	"context"
	"errors"
	"runtime"

	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"byzlin/internal/check/validate"
	"byzlin/internal/models/userspec"
	"byzlin/internal/traces/verdict"
)

// userSpecFlags make validate use the user's own trace spec.
type userSpecFlags struct {
	path string
	opts userspec.Options
}

// addUserSpecFlags must come after validate's other flags.
func addUserSpecFlags(cmd *cobra.Command) *userSpecFlags {
	f := &userSpecFlags{}
	flags := cmd.Flags()
	flags.StringVar(&f.path, "spec", "", "check any JSON lines against your own `FILE.tla`, which defines TraceInit and TraceStep(line), or reads them with ndJsonDeserialize")
	flags.StringVar(&f.opts.Config, "config", "", "with --spec, its `FILE.cfg` (default: the one named after it, if any)")
	flags.StringArrayVar(&f.opts.Libs, "lib", nil, "with --spec, a `DIR|JAR` with more modules; may be repeated")
	maxHidden := flags.Int("max-hidden", userspec.DefaultMaxHidden, "with --spec, the most steps of TraceHidden between two lines")
	for _, forOurSpecs := range []string{"allow-truncated", "coverage", "require-coverage"} {
		cmd.MarkFlagsMutuallyExclusive("spec", forOurSpecs)
	}
	cmd.PreRunE = func(*cobra.Command, []string) error {
		if f.path == "" && (flags.Changed("spec") || flags.Changed("config") || flags.Changed("lib") || flags.Changed("max-hidden")) {
			return errors.New("name your trace spec with --spec FILE.tla")
		}
		if *maxHidden < 0 {
			return errors.New("--max-hidden must not be negative")
		}
		f.opts.MaxHidden = cmp.Or(*maxHidden, -1)
		return nil
	}
	return f
}

func (f *userSpecFlags) validate(ctx context.Context, a *app, traces []validate.Input) []verdict.Result {
	checker, findErr := a.checker(ctx)
	bar := a.progress("validating", -1)
	defer bar.done()
	results := make([]verdict.Result, len(traces))
	var group errgroup.Group
	group.SetLimit(min(runtime.GOMAXPROCS(0), 2)) // each JVM may take a quarter of the memory
	for i, trace := range traces {
		group.Go(func() error {
			file, err := trace.Open()
			if err != nil {
				results[i] = verdict.Result{File: trace.Name, Verdict: verdict.Invalid, Message: err.Error()}
				return nil
			}
			if findErr != nil {
				results[i] = verdict.Result{File: trace.Name, Verdict: verdict.Unknown, Message: findErr.Error()}
			} else {
				results[i] = userspec.Validate(ctx, checker, trace.Name, file, f.path, f.opts)
			}
			bar.set(int64(i))
			return file.Close()
		})
	}
	_ = group.Wait() // only closing a file that was read can fail
	return results
}
