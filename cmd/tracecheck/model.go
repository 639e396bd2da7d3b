package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"byzlin/internal/models/modelcheck"
	"byzlin/internal/show/report"
	"byzlin/internal/sim/replay"
	"byzlin/tlc"
)

func newModelCommand(a *app) *cobra.Command {
	var (
		selection modelcheck.Selection
		list      bool
		guards    bool
		format    = report.Text
		stories   *storyFlags
		n, f      int
		seed      int64
	)
	cmd := &cobra.Command{
		Use:   "model [NAME|OBJECT|FILE.tla ...]",
		Short: "Check our models, or your own, with TLC",
		Long: `Check models with TLC: by default every quick model of ours.

A model is accepted if its outcome is the expected one. Some of ours are broken on purpose,
and must violate the property that they name. Name one to see its counterexample.`,
		Example: `  tracecheck model
  tracecheck model --list
  tracecheck model transfer -n 5
  tracecheck model --without SawNoConflict
  tracecheck model Queue.tla --set Capacity=4 --require-coverage --lib CommunityModules.jar`,
		RunE: func(cmd *cobra.Command, names []string) error {
			if (list || guards) && format == report.JUnit {
				return errors.New("a list has the formats text and json")
			}
			if guards {
				return listGuards(a.stdout, names, textOrJSON{format == report.JSON})
			}
			size, err := modelcheck.NewSize(ifGiven(cmd, "processes", &n), ifGiven(cmd, "faulty", &f))
			if err != nil {
				return err
			}
			selection.Names, selection.Size, selection.Seed = names, size, ifGiven(cmd, "seed", &seed)
			selection.Long = selection.Long || list
			tasks, err := selection.Tasks()
			if err != nil {
				return err
			}
			if list {
				return listModels(a.stdout, tasks, textOrJSON{format == report.JSON})
			}
			if err := checkPage(stories.html, append(names, selection.Config)...); err != nil {
				return err
			}
			return checkModels(cmd.Context(), a, tasks, format, stories, len(tasks) == len(names) || len(selection.Without) > 0 || size != nil)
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
	flags.IntVarP(&n, "processes", "n", 0, "check those of our models that have any size, with `N` processes (default 2f+1)")
	flags.IntVarP(&f, "faulty", "f", 0, "with -n, the `NUMBER` of Byzantine processes (default: the most that n allows)")
	flags.IntVar(&selection.Runs, "runs", 0, "sample `N` random behaviours instead of searching every state")
	flags.IntVar(&selection.Depth, "depth", 0, "sample behaviours of up to `N` states")
	flags.Int64Var(&seed, "seed", 1, "the `SEED` of a sample, and of RandomElement")
	flags.BoolVar(&selection.Exhaustive, "exhaustive", false, "search every state, also of a model that would be sampled")
	cmd.MarkFlagsMutuallyExclusive("exhaustive", "runs")
	cmd.MarkFlagsMutuallyExclusive("exhaustive", "depth")
	flags.BoolVar(&selection.Coverage, "coverage", false, "show how often each action was taken")
	flags.BoolVar(&selection.RequireCoverage, "require-coverage", false, "like --coverage, and reject a model that never takes some action")
	addOverrideFlags(cmd, &selection.Overrides, "")
	flags.Var(&format, "format", "how to print the verdicts: text, json or junit")
	return cmd
}

// ifGiven returns nil for a flag that is not on the command line.
func ifGiven[T any](cmd *cobra.Command, flag string, value *T) *T {
	if !cmd.Flags().Changed(flag) {
		return nil
	}
	return value
}

func addOverrideFlags(cmd *cobra.Command, o *modelcheck.Overrides, when string) {
	cmd.Flags().StringArrayVar(&o.Set, "set", nil, when+"give a constant another value, as `NAME=VALUE`; may be repeated")
	cmd.Flags().StringArrayVar(&o.TLCOptions, "tlc-option", nil, when+"pass an `OPTION` to TLC, such as \"-maxSetSize 2000000\"; may be repeated")
}

func listModels(w io.Writer, tasks []modelcheck.Task, format textOrJSON) error {
	list := newListing(w, format)
	for _, task := range tasks {
		if task.Err != nil {
			return task.Err
		}
		tier := "quick"
		if task.Long {
			tier = "long"
		}
		item := map[string]any{
			"name": task.Name, "object": task.Object, "module": task.Module, "tier": tier,
			"expected": task.Expectation(), "sampled": task.Simulation != nil, "anySize": task.Sizes != nil, "about": task.About,
		}
		if task.Simulation != nil {
			tier += ", sampled"
		}
		list.add(item, task.Title(), tier, task.Expectation(), task.About)
	}
	return list.Flush()
}

// checkModels prints each report as soon as it is its turn, or all at the end as JUnit.
func checkModels(ctx context.Context, a *app, tasks []modelcheck.Task, format report.Format, stories *storyFlags, detail bool) error {
	if len(tasks) > 1 && !detail { // say once, not for each model, that there is no TLC
		if _, err := a.checker(ctx); err != nil && format == report.Text {
			return err
		}
	}
	nameWidth := 0
	for _, task := range tasks {
		nameWidth = max(nameWidth, len(task.Title()))
	}
	total := int64(len(tasks))
	if total == 1 {
		total = -1
	}
	bar := a.progress("Checking", total)
	defer bar.done()
	all := report.Report{Check: "model"}
	for task, checked := range modelcheck.CheckAll(ctx, tasks, a.checker, a.jobs, func(task modelcheck.Task, p tlc.Progress) {
		bar.describe(fmt.Sprintf("%s: %d states generated", task.Name, p.Generated))
	}) {
		if told := checked.Told; told != nil && (stories.html != "" || format == report.Text && total < 0) { // it takes another run of TLC
			if err := replay.MarkRefusal(ctx, a.checker, task, &checked); err != nil {
				bar.above(func() { _, _ = fmt.Fprintln(a.stderr, "no step of the story is marked:", report.Escape(err.Error())) })
			}
			if format == report.Text {
				checked.Story = append(checked.Story, told.Explanation()...)
			}
		}
		checked = stories.note(task.Title(), checked)
		a.raise(checked.Verdict)
		all.Results = append(all.Results, checked.Result())
		var err error
		bar.above(func() {
			switch format {
			case report.JSON:
				err = json.NewEncoder(a.stdout).Encode(checked)
			case report.Text:
				_, err = io.WriteString(a.stdout, checked.Text(nameWidth, detail))
			}
		})
		if err != nil {
			return err
		}
		bar.set(int64(len(all.Results)))
	}
	if format == report.JUnit {
		var err error
		if bar.above(func() { err = all.Write(a.stdout, format) }); err != nil {
			return err
		}
	}
	return stories.write()
}
