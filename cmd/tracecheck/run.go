package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"sync/atomic"

	"github.com/spf13/cobra"

	"byzlin/internal/check/inputs"
	"byzlin/internal/check/validate"
	"byzlin/internal/show/report"
	"byzlin/internal/sim/judge"
	"byzlin/internal/sim/scenario"
	"byzlin/internal/traces/verdict"
)

func newRunCommand(a *app) *cobra.Command {
	var s simulation
	cmd := &cobra.Command{
		Use:   "run",
		Short: "Simulate a run of the library or of your own program, and check it against the specs",
		Long: `Simulate a run of the library, or with --exec of your own program, and check it against the specs.

The run is accepted if TLC matches every step, the history of its calls is Byzantine linearizable,
and no process breaks a ban or is left owing a duty. The same flags give the same run.

With --byzantine all or --seeds there are many runs, and the result is a table by strategy.
docs/guests.md says how a program talks to --exec.`,
		Example: `  tracecheck run
  tracecheck run --object transfer -n 5 --byzantine double-spend --seed 7
  tracecheck run --exec "python3 examples/python/guest.py" --object transfer --byzantine all
  tracecheck run --fault unclosed-array --html report.html
  tracecheck run --scenario lower-bound`,
		Args: cobra.NoArgs,
	}
	s.addFlags(cmd)
	output := a.addValidationFlags(cmd)
	var sweep judge.Sweep
	cmd.Flags().IntVar(&sweep.Seeds, "seeds", 1, "make a run for each of `N` seeds, from --seed on")
	cmd.Flags().Lookup("byzantine").Usage += ", or all"
	cmd.Flags().Lookup("ops").Usage += "; 20 to 60 with --byzantine all"
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if err := s.resolve(cmd); err != nil {
			return err
		}
		many := s.config.Strategy == judge.All || cmd.Flags().Changed("seeds")
		if sweep.Config, sweep.Jobs = s.config, a.jobs; s.scenario == "" {
			if err := sweep.Check(); err != nil {
				return err
			}
		}
		if many && s.out != "" {
			return errors.New("--out holds one trace, and this makes many runs: add it to the command that repeats one of them")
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
		if many {
			return a.sweep(cmd.Context(), &sweep, output)
		}
		return a.run(cmd.Context(), &s, output)
	}
	return cmd
}

func (a *app) run(ctx context.Context, s *simulation, output *validationFlags) error {
	_, _ = fmt.Fprintln(a.stderr, "simulating", s.config)
	run := &judge.Run{Config: s.config, Trace: validate.Input{Name: cmp.Or(s.out, "run")}}
	defer run.Close()
	err := writeTrace(s.out, func(w io.Writer) error {
		return a.simulate(&run.Config, func() error { return run.Record(ctx, w) })
	})
	if err != nil {
		return err
	}
	judge.Check(ctx, a.tlcOnRuns(ctx), run)
	if run.Guest == nil || run.Failure == nil { // a pass of the steps before a guest's failure would only mislead
		_, _ = fmt.Fprintf(a.stderr, "TLC on the steps: %s; the history check on the calls: %s\n", run.Steps.Verdict, run.Calls.Verdict)
	}
	result := run.Verdict()
	if run.Guest != nil {
		result = run.Explain(result)
	} else if run.Failure != nil {
		_, _ = fmt.Fprintln(a.stderr, "the run ended early:", report.Escape(run.Failure.Error()))
	}
	return a.reportValidation(ctx, output, &inputs.Set{List: []validate.Input{run.Trace}}, []verdict.Result{result})
}

func (a *app) tlcOnRuns(ctx context.Context) func([]validate.Input) []verdict.Result {
	return func(traces []validate.Input) []verdict.Result {
		return a.validateTraces(ctx, traces, judge.Options)
	}
}

func (a *app) sweep(ctx context.Context, sweep *judge.Sweep, output *validationFlags) error {
	_, _ = fmt.Fprintln(a.stderr, "simulating", sweep.Config, "--seeds", sweep.Seeds)
	sweep.TLC, sweep.Watch = a.tlcOnRuns(ctx), a.watchBatch
	defer sweep.Close()
	if err := sweep.Play(ctx); err != nil {
		return simulationError(err)
	}
	return a.present(ctx, output, report.Tabulate("run", sweep.Rows), sweep.Results, sweep.Traces())
}

// watchBatch shows a bar on a terminal, and writes a line for each batch, which a log keeps.
func (a *app) watchBatch(first, last, total int) (recorded, done func()) {
	bar := a.progress(fmt.Sprintf("simulating runs %d to %d of %d", first, last, total), int64(last-first+1))
	var count atomic.Int64
	return func() { bar.set(count.Add(1)) }, func() {
		bar.done()
		_, _ = fmt.Fprintf(a.stderr, "simulated %d of %d runs; checking them\n", int64(first-1)+count.Load(), total)
	}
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
