package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"runtime"
	"sync"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"byzlin/internal/models/modelcheck"
	"byzlin/tlc"
)

func init() { register(newModelCommand) }

func newModelCommand(a *app) *cobra.Command {
	var (
		selection modelcheck.Selection
		list      bool
		guards    bool
		format    textOrJSON
		stories   *storyFlags
	)
	cmd := &cobra.Command{
		Use:   "model [NAME|OBJECT|FILE.tla ...]",
		Short: "Check our models, or your own, with TLC",
		Long: `Check models with TLC: by default every quick model of ours.

A model is accepted if its outcome is the expected one. Some of ours are broken on purpose,
and must violate the property that they name. Name one to see its counterexample.`,
		Example: "  tracecheck model\n  tracecheck model --list\n  tracecheck model --without SawNoConflict\n  tracecheck model Queue.tla --config Small.cfg --lib CommunityModules.jar",
		RunE: func(cmd *cobra.Command, names []string) error {
			if guards {
				return listGuards(a.stdout, names, format)
			}
			selection.Names = names
			selection.Long = selection.Long || list
			tasks, err := selection.Tasks()
			if err != nil {
				return err
			}
			if list {
				return listModels(a.stdout, tasks, format)
			}
			if err := checkPage(stories.html, append(names, selection.Config)...); err != nil {
				return err
			}
			return checkModels(cmd.Context(), a, tasks, format, stories, len(tasks) == len(names) || len(selection.Without) > 0)
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&selection.Config, "config", "", "the configuration `FILE.cfg` (default: the one named after the module)")
	flags.StringArrayVar(&selection.Libs, "lib", nil, "a `DIR|JAR` with more modules; may be repeated")
	flags.IntVar(&selection.Workers, "workers", 0, "give TLC `N` threads for each model (default: the cores, shared out)")
	flags.BoolVar(&selection.Long, "all", false, "check the long models too")
	flags.BoolVar(&list, "list", false, "list the models instead of checking them")
	flags.StringArrayVar(&selection.Without, "without", nil, "define this `GUARD` as TRUE and see what breaks; may be repeated")
	flags.BoolVar(&selection.Witnesses, "witnesses", false, "take out in turn each guard that a model needs, and expect a violation")
	flags.BoolVar(&guards, "guards", false, "list the guards of our specs, with their kinds and witnesses")
	cmd.MarkFlagsMutuallyExclusive("without", "witnesses", "guards")
	stories = addStoryFlags(cmd)
	cmd.MarkFlagsMutuallyExclusive("html", "list")
	cmd.MarkFlagsMutuallyExclusive("html", "guards")
	format.addFlag(cmd)
	return cmd
}

func listModels(w io.Writer, tasks []modelcheck.Task, format textOrJSON) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for _, task := range tasks {
		err := task.Err
		if err != nil {
			return err
		}
		tier := "quick"
		if task.Long {
			tier = "long"
		}
		if format.json {
			err = json.NewEncoder(w).Encode(map[string]any{
				"name": task.Name, "object": task.Object, "module": task.Module, "tier": tier,
				"expected": task.Expectation(), "sampled": task.Simulation != nil, "about": task.About,
			})
		} else {
			if task.Simulation != nil {
				tier += ", sampled"
			}
			_, err = fmt.Fprintf(table, "%s\t%s\t%s\t%s\n", task.Title(), tier, task.Expectation(), task.About)
		}
		if err != nil {
			return err
		}
	}
	return table.Flush()
}

// checkModels runs two models at a time, and prints their reports in order.
func checkModels(ctx context.Context, a *app, tasks []modelcheck.Task, format textOrJSON, stories *storyFlags, detail bool) error {
	if len(tasks) > 1 && !detail { // say once, not for each model, that there is no TLC
		if _, err := a.checker(ctx); err != nil && !format.json {
			return err
		}
	}
	cores := runtime.GOMAXPROCS(0)
	lanes := max(min(2, cores, len(tasks)), 1)
	queue := make(chan int, len(tasks))
	reports := make([]chan modelcheck.Report, len(tasks))
	nameWidth := 0
	for i, task := range tasks {
		queue <- i
		reports[i] = make(chan modelcheck.Report, 1)
		nameWidth = max(nameWidth, len(task.Title()))
	}
	close(queue)

	total := int64(len(tasks))
	if total == 1 {
		total = -1
	}
	bar := a.progress("Checking", total)
	defer bar.done()
	ctx, cancel := context.WithCancel(ctx)
	var running sync.WaitGroup
	defer running.Wait()
	defer cancel()
	for range lanes {
		running.Go(func() {
			for i := range queue {
				reports[i] <- tasks[i].Check(ctx, a.checker, cores/lanes, func(p tlc.Progress) {
					bar.describe(fmt.Sprintf("%s: %d states generated", tasks[i].Name, p.Generated))
				})
			}
		})
	}
	var err error
	for i := 0; i < len(tasks) && err == nil; i++ {
		report := stories.note(tasks[i].Title(), <-reports[i])
		a.raise(report.Verdict)
		bar.above(func() {
			if format.json {
				err = json.NewEncoder(a.stdout).Encode(report)
			} else {
				_, err = io.WriteString(a.stdout, report.Text(nameWidth, detail))
			}
		})
		bar.set(int64(i + 1))
	}
	if err != nil {
		return err
	}
	return stories.write()
}
