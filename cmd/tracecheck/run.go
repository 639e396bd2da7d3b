package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"path/filepath"

	"github.com/spf13/cobra"

	"byzlin/internal/check/inputs"
	"byzlin/internal/check/validate"
	"byzlin/internal/show/report"
	"byzlin/internal/sim/judge"
	"byzlin/internal/sim/scenario"
	"byzlin/internal/traces/verdict"
)

func init() { register(newRunCommand) }

func newRunCommand(a *app) *cobra.Command {
	var s simulation
	cmd := &cobra.Command{
		Use:   "run",
		Short: "Simulate a run of the library, and check it against the specs",
		Long: `Simulate a run of the library, and check it against the specs.

The run is accepted if TLC matches every step, the history of its calls is Byzantine linearizable,
and no call is left waiting. The same flags give the same run.`,
		Example: `  tracecheck run
  tracecheck run --object transfer -n 5 --byzantine double-spend --seed 7
  tracecheck run --fault unclosed-array --html report.html
  tracecheck run --scenario lower-bound`,
		Args: cobra.NoArgs,
	}
	s.addFlags(cmd)
	output := addValidationFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if err := s.resolve(cmd); err != nil {
			return err
		}
		if s.out == "-" {
			return errors.New("--out -: standard output holds the verdict, so name a file or use record")
		}
		if s.scenario != "" {
			return a.runScenario(cmd.Context(), s.out, *output.format)
		}
		if output.html != "" && filepath.Clean(output.html) == filepath.Clean(s.out) {
			return errors.New("--html and --out name the same file")
		}
		if err := output.check(&inputs.Set{}); err != nil {
			return err
		}
		return a.run(cmd.Context(), &s, output)
	}
	return cmd
}

func (a *app) run(ctx context.Context, s *simulation, output *validationFlags) error {
	_, _ = fmt.Fprintln(a.stderr, "simulating", s)
	// The checks read a copy of their own, since --out may name a pipe or a device.
	in := &inputs.Set{}
	defer in.Close()
	spool, err := in.TempFile()
	if err != nil {
		return noVerdict(fmt.Errorf("making a temporary file for the trace: %w", err))
	}
	open := func() (io.ReadCloser, error) { return io.NopCloser(io.NewSectionReader(spool, 0, 1<<62)), nil }
	run := &judge.Run{Trace: validate.Input{Name: cmp.Or(s.out, "run"), Open: open}}
	err = writeTrace(s.out, func(w io.Writer) (err error) {
		run.Failure, err = a.simulate(ctx, s.config, io.MultiWriter(spool, w))
		return err
	})
	if err != nil {
		return err
	}
	in.List = []validate.Input{run.Trace}
	judge.Check(ctx, func(traces []validate.Input) []verdict.Result {
		return a.validateTraces(ctx, traces, validate.Options{})
	}, run)
	_, _ = fmt.Fprintf(a.stderr, "TLC on the steps: %s; the history check on the calls: %s\n", run.Steps.Verdict, run.Calls.Verdict)
	if run.Failure != nil {
		_, _ = fmt.Fprintln(a.stderr, "the run ended early:", report.Escape(run.Failure.Error()))
	}
	return a.reportValidation(ctx, output, in, []verdict.Result{run.Verdict()})
}

func (a *app) runScenario(ctx context.Context, out string, format report.Format) error {
	story, err := scenario.Run(ctx)
	if err != nil {
		return noVerdict(err)
	}
	if err := writeTrace(out, copyOf(story.Trace)); err != nil {
		return err
	}
	result := verdict.Result{File: scenario.LowerBound, Verdict: verdict.Accepted, Steps: story.Steps}
	if !story.AsProved() {
		result.Verdict, result.Message = verdict.Rejected, "the scenario did not come out as the theorem says"
	}
	a.raise(result.Verdict)
	switch format {
	case report.Text:
		_, err = fmt.Fprint(a.stdout, story.Story())
	case report.JSON:
		err = json.NewEncoder(a.stdout).Encode(struct {
			verdict.Result
			Parts scenario.Result `json:"scenario"`
		}{result, story})
	default:
		return a.printVerdicts(format, report.Report{Check: "run", Results: []verdict.Result{result}})
	}
	if err != nil {
		return noVerdict(fmt.Errorf("printing the story: %w", err))
	}
	return nil
}
