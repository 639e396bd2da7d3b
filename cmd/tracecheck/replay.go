package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"

	"github.com/spf13/cobra"

	"byzlin/internal/sim/fault"
	"byzlin/internal/sim/replay"
)

type replayFlags struct {
	options    replay.Options
	fault, out string
	list       bool
	format     textOrJSON
}

func newReplayCommand(a *app) *cobra.Command {
	var f replayFlags
	cmd := &cobra.Command{
		Use:   "replay [NAME ...]",
		Short: "Drive the Go code through behaviours that TLC generates",
		Long: `Drive the Go code through behaviours that TLC generates: by default, every replay.

broadcast and snapshot are accepted if the code takes every step of random behaviours of the spec,
with the same registers after each. A paper-* replay is accepted if the code follows the model's
counterexample up to the step that the repair forbids, refuses that step, and finishes correctly.`,
		Example: `  tracecheck replay --list
  tracecheck replay snapshot --seed 7 --runs 50
  tracecheck replay paper-cherry-pick
  tracecheck replay paper-cherry-pick --fault unclosed-array`,
		RunE: func(cmd *cobra.Command, names []string) error {
			replays, bug, err := f.resolve(cmd, names)
			if err != nil {
				return err
			}
			if f.list {
				return listReplays(a.stdout, replays, f.format)
			}
			if len(names) == 0 {
				replays = slices.DeleteFunc(replays, func(r replay.Replay) bool {
					if r.Kind == replay.Unplayable {
						_, _ = fmt.Fprintf(a.stderr, "%s is not replayed: %s\n", r.Name, replay.Endless)
					}
					return r.Kind == replay.Unplayable
				})
			}
			return a.replay(cmd.Context(), replays, bug, f)
		},
	}
	flags := cmd.Flags()
	flags.BoolVar(&f.list, "list", false, "list the replays instead of playing them")
	flags.IntVarP(&f.options.N, "n", "n", 3, "the number of processes in the random behaviours")
	flags.Int64Var(&f.options.Seed, "seed", 1, "the seed of the random behaviours")
	flags.IntVar(&f.options.Runs, "runs", 20, "how many random behaviours to play")
	flags.StringVar(&f.fault, "fault", "", "inject the bug `NAME` (see list faults)")
	flags.StringVar(&f.out, "out", "", "write the trace of the last run to `FILE`, gzipped if its name ends in .gz")
	f.format.addFlag(cmd)
	return cmd
}

// resolve refuses what cannot run before TLC is started.
func (f replayFlags) resolve(cmd *cobra.Command, names []string) (replays []replay.Replay, bug fault.Fault, err error) {
	if cmd.Flags().Changed("fault") {
		if bug, err = fault.Find(f.fault); err != nil {
			return nil, bug, err
		}
	}
	if len(names) == 0 {
		if replays, err = replay.All(); err != nil {
			return nil, bug, err
		}
	}
	for _, name := range names {
		r, err := replay.Find(name)
		if err != nil {
			return nil, bug, err
		}
		replays = append(replays, r)
	}
	shaped := slices.ContainsFunc(replays, func(r replay.Replay) bool { return r.Kind == replay.Conformance })
	for _, flag := range []string{"n", "seed", "runs"} {
		if !shaped && cmd.Flags().Changed(flag) {
			return nil, bug, fmt.Errorf("an attack is one fixed run, so it takes no --%s", flag)
		}
	}
	switch {
	case f.out == "-":
		return nil, bug, errors.New("--out -: standard output holds the verdict, so name a file")
	case f.out != "" && len(replays) != 1:
		return nil, bug, errors.New("--out keeps one trace, so name one replay")
	}
	return replays, bug, f.options.Check()
}

func listReplays(w io.Writer, replays []replay.Replay, format textOrJSON) error {
	list := newListing(w, format)
	for _, r := range replays {
		list.add(r, r.Name, r.Kind, r.About)
	}
	return list.Flush()
}

// replay plays two replays at a time, and prints their reports in order.
func (a *app) replay(ctx context.Context, replays []replay.Replay, bug fault.Fault, f replayFlags) error {
	checker, err := a.checker(ctx)
	if err != nil {
		return err
	}
	bar := a.progress("Replaying", int64(len(replays)))
	defer bar.done()
	ctx, cancel := context.WithCancel(ctx)
	var running sync.WaitGroup
	defer running.Wait()
	defer cancel()
	reports := make([]chan replay.Report, len(replays))
	start := func(i int) {
		if i < len(replays) {
			reports[i] = make(chan replay.Report, 1)
			running.Go(func() { reports[i] <- replays[i].Run(ctx, checker, f.options, bug.Inject) })
		}
	}
	start(0)
	for i := range replays {
		start(i + 1)
		report := <-reports[i]
		a.raise(report.Verdict)
		bar.above(func() {
			if f.format.json {
				err = json.NewEncoder(a.stdout).Encode(report)
			} else {
				_, err = io.WriteString(a.stdout, report.Text())
			}
		})
		if err != nil {
			return noVerdict(fmt.Errorf("printing the verdicts: %w", err))
		}
		if f.out != "" && report.Trace != nil {
			return writeTrace(f.out, copyOf(report.Trace))
		}
		bar.set(int64(i + 1))
	}
	return nil
}
