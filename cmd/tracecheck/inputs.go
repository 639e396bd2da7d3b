package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"byzlin/internal/check/inputs"
	"byzlin/internal/show/report"
	"byzlin/internal/traces/merge"
)

// inputFlags say how the arguments are read.
type inputFlags struct {
	merge    bool
	required []string
	merge.Options
}

func addInputFlags(cmd *cobra.Command) *inputFlags {
	f := &inputFlags{}
	cmd.Flags().BoolVar(&f.merge, "merge", false, "each DIR holds the logs of one group's nodes or processes: join them into a trace for each object")
	cmd.Flags().Int64Var(&f.Skew, "skew", 0, "with --merge, the clocks of two processes differ by at most `N`, in the unit of \"began\" and \"ended\"")
	cmd.Flags().StringSliceVar(&f.required, "require-logs", nil, "with --merge, the `PROCESSES` that must have a log, such as 1,2 or all; one without a log is otherwise taken as Byzantine")
	cmd.Flags().BoolVar(&f.AllowTruncated, "allow-truncated", false, "check the steps of a trace that has no end line")
	return f
}

// findInputs gives what the arguments name. The caller must Close it.
func (a *app) findInputs(ctx context.Context, args []string, f *inputFlags) (*inputs.Set, error) {
	switch stdin := slices.Index(args, "-"); {
	case f.Skew < 0:
		return nil, errors.New("--skew must not be negative")
	case !f.merge && f.Skew > 0:
		return nil, errors.New("--skew needs --merge")
	case !f.merge && f.required != nil:
		return nil, errors.New("--require-logs needs --merge")
	case f.required != nil && len(f.required) == 0:
		return nil, errors.New("--require-logs needs the numbers of processes, or all")
	case f.merge && (len(args) == 0 || stdin >= 0):
		return nil, errors.New("--merge needs a folder of logs")
	case len(args) == 0:
		return nil, errors.New("name a trace, a folder of traces, or - for standard input")
	case stdin >= 0 && slices.Contains(args[stdin+1:], "-"):
		return nil, errors.New("standard input (-) can be named only once")
	}
	for _, name := range f.required {
		if proc, err := strconv.Atoi(strings.TrimSpace(name)); err == nil && proc > 0 {
			f.Required = append(f.Required, proc)
		} else if f.RequireAll = name == "all"; !f.RequireAll {
			return nil, fmt.Errorf("--require-logs takes the numbers of processes, from 1, or all, and not %q", name)
		}
	}
	in := &inputs.Set{}
	for _, arg := range args {
		var err error
		if f.merge {
			err = in.AddLogs(ctx, arg, f.Options)
		} else if err = in.Add(ctx, arg, a.stdin); err != nil {
			err = fmt.Errorf("copying %s to a temporary file: %w", report.Escape(arg), err)
		}
		if err != nil {
			in.Close()
			return nil, noVerdict(err)
		}
	}
	return in, nil
}
