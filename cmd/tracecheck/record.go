package main

import (
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"byzlin/internal/sim/scenario"
	"byzlin/internal/traces/verdict"
)

func init() { register(newRecordCommand) }

func newRecordCommand(a *app) *cobra.Command {
	var s simulation
	cmd := &cobra.Command{
		Use:   "record --out FILE",
		Short: "Simulate a run of the library, and write its trace",
		Long: `Simulate a run of the library, and write its trace. With --out - it goes to standard output.
The same flags give the same trace, byte for byte.`,
		Example: "  tracecheck record --object transfer -n 5 --byzantine double-spend --out run.jsonl",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := s.resolve(cmd); err != nil {
				return err
			}
			if s.out == "" {
				return errors.New("name the trace's file with --out, or use --out - for standard output")
			}
			fill := func(w io.Writer) error { return a.record(cmd, &s, w) }
			if s.out == "-" {
				return fill(a.stdout)
			}
			return writeTrace(s.out, fill)
		},
	}
	s.addFlags(cmd)
	return cmd
}

func (a *app) record(cmd *cobra.Command, s *simulation, out io.Writer) error {
	if s.scenario != "" {
		result, err := scenario.Run(cmd.Context())
		if err != nil {
			return noVerdict(err)
		}
		if !result.DoubleSpend {
			return noVerdict(errors.New("the scenario spent no coin twice: see tracecheck run --scenario " + s.scenario))
		}
		return copyOf(result.Trace)(out)
	}
	failure, err := a.simulate(cmd.Context(), s.config, out)
	if failure != nil {
		_, _ = fmt.Fprintf(a.stderr, "tracecheck: the trace ends early: %v\n", failure)
		if s.fault == "" { // a fault is meant to do harm
			a.raise(verdict.Rejected)
		}
	}
	return err
}
