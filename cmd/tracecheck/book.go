package main

import (
	"context"
	"fmt"
	"io"

	"byzlin/docs"
	"byzlin/examples/python"
	"byzlin/internal/algo"
	"byzlin/internal/models/modelcheck"
	"byzlin/internal/show/book"
	"byzlin/internal/show/report"
	"byzlin/internal/sim/fault"
	"byzlin/internal/sim/scenario"
	"byzlin/internal/traces/verdict"
)

func (a *app) writeBook(ctx context.Context, page string, counterexamples bool) (err error) {
	sources := book.Sources{Go: algo.Source, Python: python.Guest, Paper: docs.Paper}
	if sources.Runs, err = scenario.ShortRuns(ctx); err != nil {
		return noVerdict(err)
	}
	for _, f := range fault.All() {
		sources.Faults = append(sources.Faults, book.Fault{Name: f.Name, Summary: f.Summary, Object: f.Object, Guard: f.Guard})
	}
	if counterexamples {
		if sources.Stories, err = a.witnessStories(ctx); err != nil {
			return noVerdict(err)
		}
	}
	if err := writePage(page, func(w io.Writer) error { return book.Write(w, sources) }); err != nil {
		return err
	}
	_, err = fmt.Fprintf(a.stdout, "The book is in %s.\n", report.Escape(page))
	return err
}

// witnessStories uses one worker, with which TLC finds the same shortest counterexample each time.
func (a *app) witnessStories(ctx context.Context) (map[book.Without][]string, error) {
	tasks, err := modelcheck.Selection{Witnesses: true}.Tasks()
	if err != nil {
		return nil, err
	}
	if _, err := a.checker(ctx); err != nil {
		return nil, err
	}
	bar := a.progress("Checking", int64(len(tasks)))
	defer bar.done()
	stories := map[book.Without][]string{}
	for i, task := range tasks {
		r := task.Check(ctx, a.checker, 1, nil)
		if r.Verdict != verdict.Accepted {
			return nil, fmt.Errorf("%s: %s", task.Title(), r.Message)
		}
		stories[book.Without{Model: task.Name, Guard: r.Without[0]}] = r.Story
		bar.set(int64(i + 1))
	}
	return stories, nil
}
