package main

import (
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"byzlin/internal/show/report"
)

// verdictFormat adds --format to a command that prints its verdicts with printVerdicts.
func verdictFormat(cmd *cobra.Command) *report.Format {
	format := report.Text
	cmd.Flags().Var(&format, "format", "how to print the verdicts: text, json or junit")
	return &format
}

// printVerdicts prints the report and raises the exit code to match it.
func (a *app) printVerdicts(format report.Format, r report.Report) error {
	for _, result := range r.Results {
		a.raise(result.Verdict)
	}
	for _, required := range r.Required {
		a.raise(required.Verdict())
	}
	err := r.Write(a.stdout, format)
	if err == nil && os.Getenv("GITHUB_ACTIONS") == "true" {
		// The runner reads both streams, and standard output may be JSON or XML.
		err = r.Annotate(a.stderr, os.Getenv("GITHUB_WORKSPACE"))
	}
	if err != nil {
		return noVerdict(fmt.Errorf("printing the verdicts: %w", err))
	}
	return nil
}
