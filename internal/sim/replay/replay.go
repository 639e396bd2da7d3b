// Package replay drives the library's own code through behaviours that TLC generates.
// docs/replay.md says what is compared, and what is not.
package replay

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"byzlin/internal/algo/stack"
	"byzlin/internal/algo/wire"
	"byzlin/internal/models/catalogue"
	"byzlin/internal/models/modelcheck"
	"byzlin/internal/traces/verdict"
	"byzlin/tlc"
)

// The limits of Options.
const (
	MinN, MaxN = 3, 7
	MaxRuns    = 200
)

// Replay is a source of behaviours.
type Replay struct {
	Name   string `json:"name"`
	Kind   string `json:"kind"`
	Object string `json:"object"`
	About  string `json:"about"`

	model catalogue.Model // of an attack
}

// The kinds of Replay.
const (
	Conformance = "conformance"
	Attack      = "attack"
	Unplayable  = "unplayable"
)

// Endless is why a replay is Unplayable.
const Endless = "its counterexample is an endless run, which no finite replay can refute"

// All lists the replays: those of the specs, and one for each paper-* model.
func All() ([]Replay, error) {
	all := []Replay{
		{Name: wire.Broadcast, Kind: Conformance, Object: wire.Broadcast, About: "random behaviours of Broadcast.tla, read by read and write by write"},
		{Name: wire.Snapshot, Kind: Conformance, Object: wire.Snapshot, About: "random behaviours of Snapshot.tla, over the real broadcast"},
	}
	models, err := catalogue.Models()
	for _, m := range models {
		if strings.HasPrefix(m.Name, "paper-") {
			kind := Attack
			if strings.Contains(m.Config, "\nPROPERT") {
				kind = Unplayable
			}
			all = append(all, Replay{Name: m.Name, Kind: kind, Object: m.Object, About: m.About, model: m})
		}
	}
	return all, err
}

// Find looks a replay up by name.
func Find(name string) (Replay, error) {
	all, err := All()
	if err != nil {
		return Replay{}, err
	}
	for _, r := range all {
		if r.Name == name {
			return r, nil
		}
	}
	return Replay{}, fmt.Errorf("there is no replay %q: see tracecheck replay --list", name)
}

// Options shape the behaviours of a conformance replay. An attack has the one behaviour that its model gives.
type Options struct {
	N, Runs int
	Seed    int64
}

// Check says why the options cannot be used.
func (o Options) Check() error {
	if o.N < MinN || o.N > MaxN {
		return fmt.Errorf("-n %d: a replay has %d to %d processes", o.N, MinN, MaxN)
	}
	if o.Runs < 1 || o.Runs > MaxRuns {
		return fmt.Errorf("--runs %d: it must be 1 to %d; for more, change --seed", o.Runs, MaxRuns)
	}
	return nil
}

// Script is what TLC generated for a replay. It can be played any number of times.
type Script struct {
	Replay
	n, f       int
	balances   []int64
	behaviours []behaviour

	// Of an attack: the index of the first step that the repairs forbid.
	forbidden int
}

// Run generates and plays. If fault is set, it is injected into every correct process.
func (r Replay) Run(ctx context.Context, checker *tlc.Checker, options Options, fault func(*stack.Parts)) Report {
	script, err := r.Generate(ctx, checker, options)
	if err != nil {
		report := r.newReport()
		report.Verdict, report.Message = modelcheck.ErrorVerdict(err), err.Error()
		return report
	}
	return script.Play(ctx, fault)
}

// Play drives the code through the script.
func (s *Script) Play(ctx context.Context, fault func(*stack.Parts)) Report {
	report, play := s.newReport(), s.conform
	report.N, report.F = s.n, s.f
	if s.Kind == Attack {
		play = s.attack
	}
	err := guard(func() error { return play(ctx, fault, &report) })
	if err = errors.Join(err, ctx.Err()); err != nil {
		report.Verdict, report.Message, report.Departure = verdict.Unknown, err.Error(), nil
	}
	return report
}

// conform stops at the first step that the code does not take.
func (s *Script) conform(ctx context.Context, fault func(*stack.Parts), report *Report) error {
	for _, b := range s.behaviours {
		report.Runs++
		st, err := newStage(ctx, s, b, fault)
		if err != nil {
			return err
		}
		report.Departure = st.follow(report)
		if report.Trace, err = st.close(); err != nil {
			return err
		}
		if d := report.Departure; d != nil {
			report.Verdict, report.Message = verdict.Rejected, fmt.Sprintf("the code departs from the spec at step %d of run %d", d.Step, report.Runs)
			return nil
		}
	}
	report.Verdict = verdict.Accepted
	return nil
}
