package main

import (
	"github.com/spf13/cobra"

	"byzlin/internal/show/report"
	"byzlin/internal/traces/tracefile"
)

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
	format, reading := verdictFormat(cmd), addInputFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		in, err := a.findInputs(cmd.Context(), args, reading)
		if err != nil {
			return err
		}
		defer in.Close()
		results := in.CheckHistories(cmd.Context(), tracefile.Options{AllowTruncated: reading.AllowTruncated})
		return a.printVerdicts(*format, report.Report{Check: "history", Results: in.Locate(results)})
	}
	return cmd
}
