package main

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync/atomic"

	"github.com/spf13/cobra"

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
	flags.Var(&f.opts.Search, "search", "with a --spec that reads its log: depth-first, breadth-first or auto (default: depth-first unless there is an invariant or a property)")
	addOverrideFlags(cmd, &f.opts.Overrides, "with --spec, ")
	for _, forOurSpecs := range []string{"coverage", "require-coverage"} {
		cmd.MarkFlagsMutuallyExclusive("spec", forOurSpecs)
	}
	cmd.PreRunE = func(*cobra.Command, []string) error {
		if f.path == "" && slices.ContainsFunc([]string{"spec", "config", "lib", "max-hidden", "search", "set", "tlc-option"}, flags.Changed) {
			return errors.New("name your trace spec with --spec FILE.tla")
		}
		if *maxHidden < 0 {
			return errors.New("--max-hidden must not be negative")
		}
		f.opts.MaxHidden = cmp.Or(*maxHidden, -1)
		var err error
		f.opts.AllowTruncated, err = flags.GetBool("allow-truncated")
		return err
	}
	return f
}

func (f *userSpecFlags) validate(ctx context.Context, a *app, traces []validate.Input) []verdict.Result {
	_, _ = a.checker(ctx) // finding TLC may print, so it comes before the bar; each verdict has its error
	bar := a.progress("validating", -1)
	defer bar.done()
	var done atomic.Int64
	return userspec.ValidateAll(ctx, a.checker, traces, f.path, f.opts, a.jobs, func() { bar.set(done.Add(1)) })
}
