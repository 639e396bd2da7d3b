package main

import (
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"byzlin/internal/algo/wire"
	"byzlin/internal/sim"
	"byzlin/internal/sim/fault"
	"byzlin/internal/sim/guest"
	"byzlin/internal/sim/judge"
	"byzlin/internal/sim/scenario"
	"byzlin/internal/sim/world"
)

// simulation is the flags that record and run share.
type simulation struct {
	config        sim.Config
	guest         guest.Program
	scenario, out string
}

func (s *simulation) addFlags(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&s.config.Object, "object", wire.Snapshot, "the `OBJECT`: broadcast, snapshot, transfer or lattice")
	flags.IntVarP(&s.config.N, "n", "n", 3, "the number of processes")
	flags.IntVarP(&s.config.F, "f", "f", 0, "how many of them are Byzantine (default: the most that n allows)")
	flags.IntVar(&s.config.Ops, "ops", 60, "the number of calls, over all correct processes")
	flags.StringVar(&s.config.Strategy, "byzantine", "random", "the `STRATEGY` of the Byzantine processes (see list strategies)")
	flags.Uint64Var(&s.config.Seed, "seed", 1, "the seed of the keys, the calls, the schedule and the attack")
	flags.BoolVar(&s.config.HelperThreads, "helper-threads", false, "have each process help the others on a second thread, beside its calls")
	flags.StringVar(&s.config.FaultName, "fault", "", "inject the bug `NAME`, and default to a run that exposes it (see list faults)")
	flags.StringVar(&s.scenario, "scenario", "", "play the scripted run `NAME` (see list scenarios)")
	flags.StringVar(&s.guest.Command, "exec", "", "run the program `CMD` as each correct process, in place of the library")
	flags.IntSliceVar(&s.config.Guests, "guests", nil, "with --exec, run CMD only as these `PROCESSES`, such as 1,3, and the library as the others")
	flags.DurationVar(&s.guest.Timeout, "guest-timeout", guest.DefaultTimeout, "how long CMD may take over a request, and twice that for its first")
	flags.StringVar(&s.out, "out", "", "write the trace to `FILE`, gzipped if its name ends in .gz")
}

// resolve fills in the defaults that depend on other flags, and refuses flags that do not go together.
func (s *simulation) resolve(cmd *cobra.Command) error {
	given := cmd.Flags().Changed
	if given("scenario") {
		if s.scenario != scenario.LowerBound {
			return fmt.Errorf("there is no scenario %q: see tracecheck list scenarios", s.scenario)
		}
		for _, flag := range []string{"object", "n", "f", "ops", "byzantine", "seed", "helper-threads", "fault", "html", "exec", "guests", "guest-timeout", "seeds"} {
			if given(flag) {
				return fmt.Errorf("a scenario is one fixed run, so it takes no --%s", flag)
			}
		}
		return nil
	}
	if given("fault") {
		bug, err := fault.Find(s.config.FaultName)
		if err != nil {
			return err
		}
		exposing := bug.Run()
		s.config.Fault = exposing.Fault
		unlessGiven(given("object"), &s.config.Object, exposing.Object)
		unlessGiven(given("n"), &s.config.N, exposing.N)
		unlessGiven(given("ops"), &s.config.Ops, exposing.Ops)
		unlessGiven(given("byzantine"), &s.config.Strategy, exposing.Strategy)
		unlessGiven(given("seed"), &s.config.Seed, exposing.Seed)
		if !given("n") && given("f") {
			s.config.N = max(s.config.N, 2*min(s.config.F, 64)+1)
		}
	}
	if s.config.Strategy == judge.All && !given("fault") {
		unlessGiven(given("ops"), &s.config.Ops, judge.OpsForAll[s.config.Object])
	}
	unlessGiven(given("f"), &s.config.F, max(0, s.config.N-1)/2)
	return s.resolveGuest(given)
}

func unlessGiven[T any](given bool, flag *T, value T) {
	if !given {
		*flag = value
	}
}

// resolveGuest refuses a flag about guests that would do nothing.
func (s *simulation) resolveGuest(given func(flag string) bool) error {
	for _, flag := range []string{"guests", "guest-timeout"} {
		if given(flag) && !given("exec") {
			return fmt.Errorf("--%s needs --exec", flag)
		}
	}
	if s.guest.Timeout <= 0 {
		return fmt.Errorf("--guest-timeout %v is not above zero", s.guest.Timeout)
	}
	if given("exec") {
		s.config.Guest = &s.guest
	}
	return nil
}

// simulate shows the progress of play, which makes one run of the config.
func (a *app) simulate(config *sim.Config, play func() error) error {
	bar := a.progress("simulating", int64(config.Ops))
	defer bar.done()
	config.Progress = func(stats world.Stats) { bar.set(int64(min(stats.Calls, config.Ops))) }
	return simulationError(play())
}

// simulationError leaves only a command that cannot be started to count as invalid.
func simulationError(err error) error {
	if _, usage := errors.AsType[*guest.StartError](err); usage || err == nil {
		return err
	}
	return noVerdict(judge.Stopped(err))
}

// writeTrace creates a file, if one is named, and has fill write its content.
func writeTrace(name string, fill func(io.Writer) error) error {
	if name == "" {
		return fill(io.Discard)
	}
	file, err := os.Create(name)
	if err != nil {
		return fmt.Errorf("--out: %w", err)
	}
	var closing error
	if strings.HasSuffix(name, ".gz") {
		zipped := gzip.NewWriter(file)
		err, closing = fill(zipped), zipped.Close()
	} else {
		err = fill(file)
	}
	if closing = errors.Join(closing, file.Close()); err == nil && closing != nil {
		return noVerdict(fmt.Errorf("writing the trace: %w", closing))
	}
	return err
}

func copyOf(trace []byte) func(io.Writer) error {
	return func(w io.Writer) error {
		if _, err := w.Write(trace); err != nil {
			return noVerdict(fmt.Errorf("writing the trace: %w", err))
		}
		return nil
	}
}
