package main

import (
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"byzlin/internal/show/report"
	"byzlin/internal/sim"
	"byzlin/internal/sim/judge"
	"byzlin/internal/sim/scenario"
	"byzlin/internal/traces/verdict"
)

func newRecordCommand(a *app) *cobra.Command {
	var s simulation
	cmd := &cobra.Command{
		Use:   "record --out FILE",
		Short: "Simulate a run of the library or of your own program, and write its trace",
		Long: `Simulate a run of the library, or with --exec of your own program, and write its trace.
With --out - it goes to standard output. The same flags give the same trace, byte for byte.`,
		Example: "  tracecheck record --object transfer -n 5 --byzantine double-spend --out run.jsonl",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := s.resolve(cmd); err != nil {
				return err
			}
			if s.config.Strategy == judge.All {
				return errors.New("a trace holds one run, so name one strategy: only run takes --byzantine all")
			}
			if err := s.config.Check(); err != nil && s.scenario == "" {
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
	var outcome sim.Outcome
	err := a.simulate(&s.config, func() (err error) {
		outcome, err = sim.Play(cmd.Context(), s.config, out)
		return err
	})
	if failure := outcome.Failure; failure != nil {
		for _, line := range append([]string{"tracecheck: the trace ends early: " + failure.Error()}, outcome.LastWords(failure.Process)...) {
			_, _ = fmt.Fprintln(a.stderr, report.Escape(line))
		}
		if s.config.Fault == nil { // a fault is meant to do harm
			a.raise(verdict.Rejected)
		}
	}
	return err
}
