package main

import (
	"bytes"
	"io"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"byzlin/internal/sim"
	"byzlin/internal/sim/simtest"
)

const sample = `package p

func f(a, b int) {
	for a > 0 {
		if a == b || g(b-1) {
			a--
		}
		a--
	}
}
`

func keysOf(t *testing.T, source string) (keys []string, instrumented []byte) {
	m := mutator{keys: map[string]int{}}
	instrumented, err := m.instrument("p.go", []byte(source))
	if err != nil {
		t.Fatal(err)
	}
	for _, mutant := range m.mutants {
		keys = append(keys, mutant.key)
	}
	return keys, instrumented
}

func TestEachKindOfMutantHasAKeyThatIgnoresLines(t *testing.T) {
	keys, instrumented := keysOf(t, sample)
	if diff := cmp.Diff([]string{
		"p.f: one pass: for a > 0", "p.f: wrong at equality: a > 0", "p.f: left out: a--", "p.f: true: a == b || g(b-1)",
		"p.f: false: a == b", "p.f: false: g(b-1)", "p.f: without the 1: b-1", "p.f: left out: a-- #2",
	}, keys); diff != "" {
		t.Error(diff)
	}
	if want := "if live.Force(3, true, live.Force(4, false, a == b) || live.Force(5, false, g(live.Offset(6, b, -1)))) {"; !bytes.Contains(instrumented, []byte(want)) {
		t.Errorf("got\n%s", instrumented)
	}
	if shifted, _ := keysOf(t, "// A comment.\n\n"+sample); !slices.Equal(keys, shifted) {
		t.Errorf("two lines down, the keys are %q", shifted)
	}
}

func TestTheListMustHoldJustTheSurvivors(t *testing.T) {
	all := []mutant{{key: "dies"}, {key: "lives"}}
	trials := []*trial{{mutant: all[0], killer: "a run"}, {mutant: all[1]}}
	for text, sound := range map[string]bool{
		"Why.\n\tlives\n": true, "": false, "Why.\n\tlives\n\tdies\n": false, "Why.\n\tlives\n\tgone\n": false,
		"\tlives\n": false, "Why.\n\tlives\n\tlives\n": false,
	} {
		listed, err := parseSurvivors(text)
		if err == nil {
			err = conclude(io.Discard, all, trials, listed)
		}
		if sound != (err == nil) {
			t.Errorf("%q: %v", text, err)
		}
	}
	if _, err := parseSurvivors(survivorsText); err != nil {
		t.Error(err)
	}
}

func TestACutTraceIsWhole(t *testing.T) {
	run := simtest.Record(t, sim.Config{Object: "broadcast", N: 3, F: 1, Ops: 2})
	whole := len(run.Lines(t))
	for _, steps := range []int{1, whole - 1, whole, whole + 1} {
		if got := len(simtest.Run{Trace: firstSteps(run.Trace, steps)}.Lines(t)); got != min(steps, whole) {
			t.Errorf("%d of %d steps: got %d", steps, whole, got)
		}
	}
}
