package main

import (
	"context"
	"fmt"
	"io"
	"path/filepath"

	"github.com/spf13/cobra"

	"byzlin/internal/check/inputs"
	"byzlin/internal/check/validate"
	"byzlin/internal/show/report"
	"byzlin/internal/traces/source"
	"byzlin/internal/traces/verdict"
	"byzlin/tlc"
)

func newValidateCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "validate FILE|DIR|- ...",
		Short: "Have TLC confirm that traces are behaviours of the specs",
		Long: `Have TLC confirm that traces are behaviours of the specs.

A folder stands for the traces in and below it, and - for standard input. Traces may be gzipped.
Each trace gets a verdict, and the exit code is the highest.`,
		Example: `  tracecheck validate run.jsonl --html report.html
  tracecheck validate traces --require-coverage --format junit > traces.xml`,
	}
	output, reading := a.addValidationFlags(cmd), addInputFlags(cmd)
	var opts validate.Options
	cmd.Flags().BoolVar(&opts.RequireReturns, "require-returns", false, "reject a trace that ends while a call of a correct process is open")
	cmd.Flags().BoolVar(&opts.AtRest, "at-rest", false, "the trace ends with every process asleep: reject it if a ban was broken or a duty is still owed")
	own := addUserSpecFlags(cmd)
	cmd.MarkFlagsMutuallyExclusive("spec", "at-rest")
	cmd.MarkFlagsMutuallyExclusive("spec", "merge")
	cmd.MarkFlagsMutuallyExclusive("spec", "require-attacks")
	cmd.MarkFlagsMutuallyExclusive("spec", "require-returns")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		ctx := cmd.Context()
		opts.AllowTruncated = reading.AllowTruncated
		in, err := a.findInputs(ctx, args, reading)
		if err != nil {
			return err
		}
		defer in.Close()
		if err := output.check(in); err != nil {
			return err
		}
		if own.path != "" {
			return a.reportValidation(ctx, output, in, own.validate(ctx, a, in.List))
		}
		return a.reportValidation(ctx, output, in, in.Validate(ctx, func(traces []validate.Input) []verdict.Result {
			return a.validateTraces(ctx, traces, opts)
		}))
	}
	return cmd
}

// validateTraces gives a verdict on each input, and shows its progress.
func (a *app) validateTraces(ctx context.Context, traces []validate.Input, opts validate.Options) []verdict.Result {
	opts.Jobs = a.jobs
	const full = 1000
	var bar *progress
	opts.Progress = func(done, total int) {
		if bar == nil { // not sooner, since finding TLC may print
			bar = a.progress("validating", full)
		}
		bar.set(min(int64(done)*full/int64(max(total, 1)), full-1))
	}
	results := validate.Traces(ctx, func() (*tlc.Checker, error) { return a.checker(ctx) }, traces, opts)
	if bar != nil {
		bar.done()
	}
	if a.countLies {
		inputs.CountLies(ctx, traces, results)
	}
	return results
}

// validationFlags say what to make of the verdicts.
type validationFlags struct {
	format                                    *report.Format
	html                                      string
	coverage, requireCoverage, requireAttacks bool
}

func (a *app) addValidationFlags(cmd *cobra.Command) *validationFlags {
	f := &validationFlags{format: verdictFormat(cmd)}
	cmd.Flags().StringVar(&f.html, "html", "", "also write a report, as one web page, to `FILE`")
	cmd.Flags().BoolVar(&f.coverage, "coverage", false, "show how often the accepted traces took each action of the specs, and met each kind of lie")
	cmd.Flags().BoolVar(&f.requireCoverage, "require-coverage", false, "like --coverage, and exit 1 if an action was never taken")
	cmd.Flags().BoolVar(&f.requireAttacks, "require-attacks", false, "like --coverage, and exit 1 if no correct process was shown some kind of lie")
	cmd.PreRun = func(*cobra.Command, []string) { a.countLies = f.showsCoverage() }
	return f
}

func (f *validationFlags) showsCoverage() bool {
	return f.coverage || f.requireCoverage || f.requireAttacks
}

// check refuses, before the long work, a page that could not be written or would destroy a trace.
func (f *validationFlags) check(in *inputs.Set) error {
	if f.html == "" {
		return nil
	}
	if in.Has(f.html) {
		return fmt.Errorf("--html %s would overwrite an input", report.Escape(f.html))
	}
	var cause string
	if page := source.Find(f.html); f.html == "-" {
		cause = "standard output holds the verdicts, so name a file"
	} else if page.HasTraceName() { // as in --html *.jsonl
		cause = "that is the name of a trace, so name a page such as report.html"
	} else if page.IsFolder() {
		cause = "that is a folder"
	} else if !source.Find(filepath.Dir(f.html)).IsFolder() {
		cause = "its folder does not exist"
	} else {
		return nil
	}
	return fmt.Errorf("--html %s: %s", report.Escape(f.html), cause)
}

// reportValidation prints the result of each trace, and then whatever else the flags ask for.
func (a *app) reportValidation(ctx context.Context, f *validationFlags, in *inputs.Set, results []verdict.Result) error {
	drawn := make([]report.Trace, len(results))
	for i, result := range results {
		drawn[i] = report.Trace{Result: result, Open: in.List[i].Open, Locate: in.Locator(i)}
	}
	return a.present(ctx, f, report.Report{Check: "validate", Results: in.Locate(results)}, results, drawn)
}

// present prints a report, the coverage of some results, and a page that draws some traces, as far as the flags ask for them.
func (a *app) present(ctx context.Context, f *validationFlags, r report.Report, results []verdict.Result, drawn []report.Trace) error {
	coverage, attacks := report.Cover(results, validate.Actions), report.CoverLies(results)
	if f.requireCoverage {
		r.Required = append(r.Required, coverage)
	}
	if f.requireAttacks {
		r.Required = append(r.Required, attacks)
	}
	if err := a.printVerdicts(*f.format, r); err != nil {
		return err
	}
	if f.showsCoverage() {
		w := a.stdout
		if *f.format != report.Text {
			w = a.stderr
		}
		if _, err := io.WriteString(w, "\n"+coverage.Table()+"\n"+attacks.Table()); err != nil {
			return noVerdict(fmt.Errorf("printing the coverage: %w", err))
		}
	}
	if f.html == "" {
		return nil
	}
	return writePage(f.html, func(w io.Writer) error { return report.WriteHTML(ctx, w, drawn) })
}
