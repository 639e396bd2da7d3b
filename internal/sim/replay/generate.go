package replay

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"byzlin/internal/algo/wire"
	"byzlin/internal/models/catalogue"
	"byzlin/internal/models/modelcheck"
	"byzlin/internal/models/story"
	"byzlin/tlc"
)

// Generate has TLC make the behaviours.
func (r Replay) Generate(ctx context.Context, checker *tlc.Checker, options Options) (*Script, error) {
	s := &Script{Replay: r}
	return s, guard(func() error {
		if r.Kind == Unplayable {
			return errors.New("not replayed: " + Endless)
		}
		if r.Kind == Attack {
			return s.findCounterexample(ctx, checker)
		}
		return s.simulate(ctx, checker, options)
	})
}

func run(ctx context.Context, checker *tlc.Checker, job tlc.Job, want tlc.Outcome) (*tlc.Result, error) {
	result, err := checker.Run(ctx, job)
	if err != nil || result.Outcome == want {
		return result, err
	}
	_, why := modelcheck.Failure(result)
	return nil, errors.New(strings.TrimSpace(fmt.Sprintf("TLC on %s: %s. %s", job.Module, result.Outcome, why)))
}

// job configures a Replay module for the repaired algorithm.
func (s *Script) job(module, constants string) tlc.Job {
	processes := make([]int, s.n)
	for i := range processes {
		processes[i] = i + 1
	}
	return catalogue.Model{Module: module, Config: fmt.Sprintf(`INIT ReplayInit
NEXT ReplayNext
CONSTANTS
    Proc = %s  F = %d  None = None  Garbage = Garbage
    Values = {"a", "b"}  Slots <- ReplaySlots  %s
`, setText(processes), s.f, constants)}.Job()
}

// simulate leaves TLC's deadlock check on, so a step in the Go code's order that the spec forbids is an error.
func (s *Script) simulate(ctx context.Context, checker *tlc.Checker, options Options) error {
	s.n, s.f = options.N, (options.N-1)/2
	job := s.job("ReplayBroadcast", "")
	job.Simulation = &tlc.Simulation{Seed: options.Seed, Count: options.Runs, Depth: 150 * s.n}
	if s.Object == wire.Snapshot {
		job.Module, job.Simulation.Depth = "ReplaySnapshot", 100*s.n
	}
	result, err := run(ctx, checker, job, tlc.Passed)
	if err != nil {
		return err
	}
	var now registers
	for _, line := range result.Printed {
		value, err := tlc.ParseValue(line)
		if err != nil {
			return err
		}
		if state, changed := as[tlc.Record](value)["registers"]; changed && s.Object == wire.Snapshot {
			now = snapshotRegisters(as[tlc.Record](state))
		} else if changed {
			now = broadcastRegisters(as[tlc.Set](state))
		}
		if step := stepOf(value, now); step.action == "Init" {
			s.behaviours = append(s.behaviours, nil)
		} else if last := len(s.behaviours) - 1; last >= 0 {
			s.behaviours[last] = append(s.behaviours[last], step)
		}
	}
	if len(s.behaviours) != options.Runs {
		return fmt.Errorf("TLC printed %d behaviours in place of %d", len(s.behaviours), options.Runs)
	}
	return nil
}

var faultsSetting = regexp.MustCompile(`\bF = (\d+)`)

func (s *Script) findCounterexample(ctx context.Context, checker *tlc.Checker) error {
	result, err := run(ctx, checker, s.model.Job(), tlc.InvariantViolated)
	if err != nil {
		return err
	}
	if result.Property != s.model.Violates || result.Counterexample == nil {
		return fmt.Errorf("TLC gave no counterexample to %s", s.model.Violates)
	}
	return s.readAttack(ctx, checker, result.Counterexample.States)
}

func (s *Script) readAttack(ctx context.Context, checker *tlc.Checker, states []tlc.State) (err error) {
	f := faultsSetting.FindStringSubmatch(s.model.Config)
	if f == nil || s.model.Without == nil {
		return errors.New("the model sets no F, or does not say what it is without")
	}
	if s.f, err = strconv.Atoi(f[1]); err != nil {
		return err
	}
	s.n = len(as[tlc.Tuple](states[0].Vars["call"]))
	switch s.Object {
	case wire.Snapshot:
		err = s.readSnapshotAttack(ctx, checker, states)
	case wire.Transfer:
		err = s.readRetraction(states)
	default:
		err = fmt.Errorf("a counterexample of the %s cannot be replayed", s.Object)
	}
	if err != nil {
		return err
	}
	told := story.Tell(&tlc.Counterexample{States: states}, story.Setting{Weakened: func(string) bool { return false }})
	for _, step := range told.Steps {
		s.behaviours[0][step.Number-1].told = told.Sentence(step)
	}
	return nil
}

// readSnapshotAttack runs TLC again, to learn how far the repaired spec goes along.
func (s *Script) readSnapshotAttack(ctx context.Context, checker *tlc.Checker, states []tlc.State) error {
	var b behaviour
	var steps tlc.Tuple
	for _, state := range states[1:] {
		b, steps = append(b, stepOf(state.Vars["step"], snapshotRegisters(state.Vars))), append(steps, state.Vars["step"])
	}
	var slots tlc.Set
	for _, pair := range as[tlc.Function](states[0].Vars["signed"]) {
		slots = append(slots, pair.Key)
	}
	job := s.job("Counterexample", "Steps <- ReplaySteps")
	job.NoDeadlock = true
	job.Files["Counterexample.tla"] = fmt.Appendf(nil,
		"---- MODULE Counterexample ----\nEXTENDS ReplayRepaired\nReplaySlots == %s\nReplaySteps == %s\n====\n",
		tlc.FormatValue(slots), tlc.FormatValue(steps))
	result, err := run(ctx, checker, job, tlc.Passed)
	if err != nil {
		return err
	}
	if s.behaviours, s.forbidden = []behaviour{b}, len(result.Printed); s.forbidden >= len(b) {
		return errors.New("the repaired spec allows the whole counterexample")
	}
	return nil
}
