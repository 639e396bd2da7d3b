//go:build coq

package validate

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"byzlin/internal/check/twin"
	"byzlin/internal/sim"
	"byzlin/internal/sim/attack"
	"byzlin/internal/sim/fault"
	"byzlin/internal/sim/replay"
	"byzlin/internal/testkit/shorttest"
	"byzlin/internal/traces/tracefile"
	"byzlin/internal/traces/verdict"
)

// ci/prove builds the program and runs these tests. docs/proofs.md says what they show.
var twins = twin.Judge{Program: "../../../proof/judge/judge", TieBreak: func(e *tracefile.Entry) string { return string(keyOf(0, e)) }}

// sample is a trace for both judges, with what each made of it.
type sample struct {
	name string
	text []byte
	// only is the layer to ask, if not all: a guard's own trace may break a lower layer too.
	only *layer
	// good is set for a run that both must accept.
	good bool

	tlc  *trace
	twin []twin.Layer
}

// judged has both judge the samples, and drops those that are no traces.
func judged(t *testing.T, all []sample) (samples []sample) {
	t.Helper()
	var traces []*trace
	var texts [][]byte
	for _, s := range all {
		tr, err := readTrace(t.Context(), inputOf(s.name, s.text), Options{AllowTruncated: true}, defaultRunSize)
		t.Cleanup(tr.parts.close)
		if _, malformed := errors.AsType[*tracefile.Error](err); malformed && s.only == nil && !s.good {
			continue
		} else if err != nil {
			t.Fatalf("%s: %v", s.name, err)
		}
		tr.streams = slices.DeleteFunc(tr.streams, func(its *stream) bool { return s.only != nil && its.layer != s.only })
		s.tlc = tr
		samples, traces, texts = append(samples, s), append(traces, tr), append(texts, s.text)
	}
	(&validation{findTLC: findTLC, runSize: defaultRunSize}).judgeAll(t.Context(), traces)
	verdicts, err := twins.Layers(t.Context(), texts)
	if err != nil {
		t.Fatal(err)
	}
	for i, s := range samples {
		samples[i].twin = slices.DeleteFunc(verdicts[i], func(l twin.Layer) bool { return s.only != nil && "Trace"+l.Module != s.only.module })
	}
	return samples
}

// refusal is the first line that any layer refused. The zero value is "accepted".
type refusal struct {
	line          int
	module, guard string
}

func (r *refusal) lower(other refusal) {
	if other.line > 0 && (r.line == 0 || other.line < r.line) {
		*r = other
	}
}

func (s sample) refusals(t *testing.T) (byTLC, byTwin refusal) {
	t.Helper()
	for _, its := range s.tlc.streams {
		if its.stuck != nil && its.stuck.reason != nil {
			byTLC.lower(refusal{its.stuck.line, strings.TrimPrefix(its.layer.module, "Trace"), its.stuck.reason.Guard})
		} else if !its.accepted {
			t.Errorf("%s: no verdict from %s: %s", s.name, its.layer.module, its.trouble)
		}
	}
	for _, l := range s.twin {
		byTwin.lower(refusal{l.Line, l.Module, l.Guard})
	}
	if byTLC.guard == "SingleWriter" { // every twin asks it, and one spec
		byTwin.module = byTLC.module
	}
	return byTLC, byTwin
}

func TestTheTwinsAgreeWithTLC(t *testing.T) {
	samples := judged(t, withEdits(slices.Concat(ownTraces(), runs(t), behaviours(t))))
	var accepted, lines int
	for _, s := range samples {
		byTLC, byTwin := s.refusals(t)
		switch lines += s.tlc.steps; {
		case byTLC != byTwin:
			t.Errorf("%s: TLC gives %+v, and the twins %+v", s.name, byTLC, byTwin)
		case byTLC.line == 0:
			accepted++
			compareActions(t, s)
		case s.good:
			t.Errorf("%s: both refuse it: %+v", s.name, byTLC)
		}
	}
	t.Logf("%d traces with %d lines: %d accepted, %d rejected", len(samples), lines, accepted, len(samples)-accepted)
	compareGuards(t, samples)
	requireEachGuardRefuses(t, samples)
}

// compareActions holds the twin of the binder to the binder.
func compareActions(t *testing.T, s sample) {
	t.Helper()
	for i, its := range s.tlc.streams {
		times := map[string]int{}
		for _, action := range s.twin[i].Actions {
			times[action.Name] += action.Times
		}
		for index, action := range its.layer.actions {
			// Forgetting is no line, and to the twins a process's second corrupt line is a Byzantine step.
			differs := action == "ByzantineStep" || strings.HasPrefix(action, "Forget") || strings.HasPrefix(action, "Corrupt")
			if times[action] != its.taken[index] && !differs {
				t.Errorf("%s: %d lines are %s, and for the twin %d", s.name, its.taken[index], its.layer.qualified(action), times[action])
			}
		}
	}
}

// compareGuards needs each action to have been taken. So the twins accept runs in which every kind of call returns.
func compareGuards(t *testing.T, samples []sample) {
	t.Helper()
	want, compared := map[string][]string{}, map[string]bool{}
	for _, object := range objects {
		for _, l := range layersOf(object) {
			for _, arm := range bindArm.FindAllStringSubmatch(l.spec.Definitions["Bind"].Body, -1) {
				want[l.qualified(arm[1])] = guardsOf(l, arm[2])
			}
		}
	}
	for _, s := range samples {
		for _, l := range s.twin {
			for _, action := range l.Actions {
				name := l.Module + "." + action.Name
				guards, bound := want[name]
				if bound && !slices.Equal(guards, action.Guards) && !compared[name] {
					t.Errorf("%s has the guards %v, and its twin %v", name, guards, action.Guards)
				}
				compared[name] = true
			}
		}
	}
	for name, guards := range want {
		if !compared[name] && len(guards) > 0 {
			t.Errorf("no twin took %s", name)
		}
	}
}

// guardsOf lists the guards that a call of an action asks, in order.
func guardsOf(l *layer, call string) (guards []string) {
	action, _ := l.spec.Call(call)
	for _, conjunct := range action.Conjuncts() {
		switch callee, _ := l.spec.Call(conjunct); {
		case callee == nil:
		case l.spec.IsAction(conjunct):
			guards = append(guards, guardsOf(l, conjunct)...)
		default:
			guards = append(guards, callee.Name)
		}
	}
	return guards
}

// A guard that refuses a sample first cannot be weakened to TRUE in the spec without a disagreement on that sample.
func requireEachGuardRefuses(t *testing.T, samples []sample) {
	t.Helper()
	refuses := map[string]bool{"Group.IsByzantine": true, "Snapshot.AllOfOneInstance": true} // no line can break these
	var all []string
	for _, s := range samples {
		first, _ := s.refusals(t)
		for _, its := range s.tlc.streams {
			for _, use := range its.layer.guards {
				all = append(all, use.guard.FullName())
				if "Trace"+first.module == its.layer.module && use.guard.Name == first.guard {
					refuses[use.guard.FullName()] = true
				}
			}
		}
	}
	for _, guard := range slices.Compact(slices.Sorted(slices.Values(all))) {
		if !refuses[guard] {
			t.Errorf("%s refuses no sample", guard)
		}
	}
}

func TestAWeakenedSpecDisagrees(t *testing.T) {
	for _, s := range ownTraces() {
		if s.only != nil && (shorttest.Long() || s.name == "SawNoConflict") {
			t.Run(s.only.qualified(s.name), func(t *testing.T) {
				withoutGuards(t, s.name)
				s = judged(t, []sample{s})[0]
				if s.tlc.streams[0].trouble != "" {
					return // the guard kept TLC from an error, which fails the comparison too
				}
				if byTLC, byTwin := s.refusals(t); byTLC == byTwin {
					t.Errorf("both give %+v", byTLC)
				}
			})
		}
	}
}

func ownTraces() (samples []sample) {
	for l, cases := range guardCases() {
		for guard, steps := range cases {
			samples = append(samples, sample{name: guard, text: guardScript(l, guard, steps), only: l})
		}
	}
	slices.SortFunc(samples, func(a, b sample) int { return strings.Compare(a.only.qualified(a.name), b.only.qualified(b.name)) })
	// The specs take these actions, and our implementation does not.
	others := `3 write echo %s3:1 null`
	return append(samples,
		sample{name: "a Byzantine step", text: script("broadcast", fmt.Sprintf(others, ""), `1 write send - null; 1 write ready 1:1 null`), good: true},
		sample{name: "a Byzantine step in an instance", text: script("snapshot", fmt.Sprintf(others, "1/"), `1 write saved - null`), good: true},
		sample{name: "an empty cell of a log", text: script("lattice", `1 write echo 1:0 null`), good: true})
}

// withEdits adds a few edits of each sample, and of a run with the random strategy one for each kind of line.
func withEdits(samples []sample) []sample {
	random, few := rand.New(rand.NewPCG(1, 1)), 2
	if shorttest.Long() {
		few = 10
	}
	for _, s := range samples {
		text := s.text
		if !bytes.Contains(text, []byte(`{"op":"end"`)) {
			text = fmt.Appendln(slices.Clone(text), "an end line, which mutantsOf drops")
		}
		mutants := mutantsOf(s.name, text, 1, random)
		if !strings.Contains(s.name, "--byzantine random") {
			random.Shuffle(len(mutants), func(i, j int) { mutants[i], mutants[j] = mutants[j], mutants[i] })
			mutants = mutants[:min(few, len(mutants))]
		}
		for _, m := range mutants {
			samples = append(samples, sample{name: m.name, text: m.text})
		}
	}
	return samples
}

func runs(t *testing.T) (samples []sample) {
	seeds := uint64(1)
	if shorttest.Long() {
		seeds = 3
	}
	for seed := range seeds {
		for _, object := range objects {
			n := 3 + int(seed%3)
			for i, strategy := range attack.Strategies() {
				config := sim.Config{Object: object, N: n, F: (n - 1) / 2, Ops: 5, Strategy: strategy.Name, Seed: 100*seed + uint64(i), HelperThreads: i%3 == 2}
				if strategy.Name == "random" {
					config.Ops = 24
				} else if strategy.On(object) != strategy.Name {
					continue
				}
				samples = append(samples, sample{name: config.String(), text: recorded(t, config), good: true})
			}
		}
	}
	for _, f := range fault.All() {
		var text strings.Builder
		_, _ = sim.Run(t.Context(), f.Run(), &text) // a run may get stuck, and its trace is whole up to there
		samples = append(samples, sample{name: "--fault " + f.Name, text: []byte(text.String())})
	}
	return samples
}

// behaviours are those that TLC generates from the specs, as the code follows them.
func behaviours(t *testing.T) (samples []sample) {
	all, err := replay.All()
	checker, findErr := findTLC()
	if err = errors.Join(err, findErr); err != nil {
		t.Fatal(err)
	}
	for _, r := range all {
		if r.Kind == replay.Conformance || shorttest.Long() && r.Kind == replay.Attack {
			report := r.Run(t.Context(), checker, replay.Options{N: 3, Runs: 1, Seed: 1}, nil)
			if report.Verdict != verdict.Accepted {
				t.Fatal(report.Text())
			}
			samples = append(samples, sample{name: "replay " + r.Name, text: report.Trace, good: true})
		}
	}
	return samples
}
