package main

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"byzlin/internal/check/inputs"
	"byzlin/internal/models/modelcheck"
	"byzlin/internal/show/report"
	"byzlin/internal/traces/source"
	"byzlin/internal/traces/verdict"
)

// storyFlags say how counterexamples are shown.
type storyFlags struct {
	states bool
	html   string
	models []report.Model
}

func addStoryFlags(cmd *cobra.Command) *storyFlags {
	f := &storyFlags{}
	cmd.Flags().BoolVar(&f.states, "states", false, "show a counterexample of our models as states, not as a story")
	cmd.Flags().StringVar(&f.html, "html", "", "also write the verdicts and the stories, as one web page, to `FILE`")
	return f
}

// checkPage refuses a page that could not be written, or would destroy a spec, a trace or one of the inputs.
func checkPage(page string, inputFiles ...string) error {
	if slices.Contains([]string{".tla", ".cfg", ".jar"}, filepath.Ext(page)) {
		return fmt.Errorf("--html %s: that is the name of a spec or a library, so name a page such as report.html", report.Escape(page))
	}
	in := &inputs.Set{}
	for _, name := range inputFiles {
		in.AddFile(source.Find(name))
	}
	return (&validationFlags{html: page}).check(in)
}

// writePage leaves the file alone unless the whole page could be made.
func writePage(name string, write func(io.Writer) error) error {
	var page bytes.Buffer
	err := write(&page)
	if err == nil {
		err = os.WriteFile(name, page.Bytes(), 0o666)
	}
	if err != nil {
		return fmt.Errorf("--html %s: %w", report.Escape(name), source.WithoutPath(err))
	}
	return nil
}

// note keeps a report for the page, and gives it as it is to be printed.
func (f *storyFlags) note(title string, r modelcheck.Report) modelcheck.Report {
	result := verdict.Result{File: title, Verdict: r.Verdict, Message: r.Message, Notes: r.Warnings}
	if r.Story == nil && r.Counterexample != nil {
		result.Message += "\n" + r.Counterexample.Text()
	}
	if f.models = append(f.models, report.Model{Result: result, Story: r.Told}); f.states {
		r.Story = nil
	}
	return r
}

func (f *storyFlags) write() error {
	if f.html == "" {
		return nil
	}
	return writePage(f.html, func(w io.Writer) error { return report.WriteModels(w, f.models) })
}
