package main

import (
	"context"
	"runtime"

	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"byzlin/internal/check/history"
	"byzlin/internal/show/report"
	"byzlin/internal/traces/tracefile"
	"byzlin/internal/traces/verdict"
)

func init() { register(newHistoryCommand) }

func newHistoryCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "history FILE|DIR|- ...",
		Short: "Check that the calls in a trace are Byzantine linearizable",
		Long: `Check that the calls in a trace are Byzantine linearizable: that some calls by the
Byzantine processes, and some order of all calls, explain what the correct processes saw.

Only the calls to the outermost object count, so a trace needs no register steps and may come
from any implementation. This command needs no Java.`,
		Example: `  tracecheck record --object transfer --out run.jsonl
  tracecheck history run.jsonl`,
	}
	format, merging := verdictFormat(cmd), mergeFlag(cmd)
	var opts tracefile.Options
	cmd.Flags().BoolVar(&opts.AllowTruncated, "allow-truncated", false, "check a trace that has no end line")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		in, err := a.findTraces(cmd.Context(), args, *merging, opts)
		if err != nil {
			return err
		}
		defer in.close()
		return a.printVerdicts(*format, report.Report{Check: "history", Results: in.locate(checkHistories(cmd.Context(), in, opts))})
	}
	return cmd
}

func checkHistories(ctx context.Context, in *inputs, opts tracefile.Options) []verdict.Result {
	results := make([]verdict.Result, len(in.list))
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, input := range in.list {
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
