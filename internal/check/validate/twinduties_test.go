//go:build coq

package validate

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"byzlin/internal/check/spectext"
	"byzlin/internal/check/twin"
	"byzlin/internal/sim"
	"byzlin/internal/testkit/shorttest"
	"byzlin/tlc"
)

// Both judges must name the same first broken ban, or else the same duties at the end, with the same arguments.
func TestTheTwinsAgreeOnDuties(t *testing.T) {
	samples := cutRuns(t)
	for _, c := range dutyCases() {
		text, _ := c.trace()
		samples = append(samples, sample{name: c.name, text: text})
	}
	var traces []*trace
	var texts [][]byte
	for _, s := range samples {
		tr, err := readTrace(t.Context(), inputOf(s.name, s.text), Options{AllowTruncated: true, AtRest: true}, defaultRunSize)
		t.Cleanup(tr.parts.close)
		if err != nil {
			t.Fatalf("%s: %v", s.name, err)
		}
		traces, texts = append(traces, tr), append(texts, s.text)
	}
	(&validation{findTLC: findTLC, runSize: defaultRunSize}).judgeAll(t.Context(), traces)
	byTwins, err := twins.AtRest(t.Context(), texts)
	if err != nil {
		t.Fatal(err)
	}
	named := map[string]int{}
	for i, s := range samples {
		found := traces[i].debts()
		if !found.known {
			t.Errorf("%s: TLC did not say what is owed", s.name)
		}
		byTLC := restOf(found, named)
		slices.Sort(byTwins[i].Owed)
		if diff := cmp.Diff(byTLC, byTwins[i]); diff != "" {
			t.Errorf("%s (-TLC +twins):\n%s", s.name, diff)
		}
		if s.good && (byTLC.Line > 0 || len(byTLC.Owed) > 0) {
			t.Errorf("%s is not at rest: %+v", s.name, byTLC)
		}
	}
	t.Logf("%d traces name these rules: %v", len(samples), named)
	requireEachRuleNamed(t, named)
}

// restOf spells TLC's verdict as the twins do, and counts the rules that it names.
func restOf(found debts, named map[string]int) twin.Rest {
	if found.ban != nil {
		named[found.ban.ban.FullName()]++
		return twin.Rest{Line: found.ban.line, Rule: found.ban.ban.Name}
	}
	owed := []string{}
	for _, d := range found.owed {
		named[d.FullName()]++
		words := fmt.Sprint(d.Name, " ", d.proc)
		for _, arg := range d.args {
			if slot, ok := arg.(tlc.Record); ok {
				arg = fmt.Sprint(slot["instance"], slot["sender"], slot["ts"])
			}
			words += fmt.Sprint(" ", arg)
		}
		owed = append(owed, words)
	}
	slices.Sort(owed)
	return twin.Rest{Owed: owed}
}

// If a sample names each rule, no rule can be taken out of a spec or a twin without a disagreement.
func requireEachRuleNamed(t *testing.T, named map[string]int) {
	t.Helper()
	for _, object := range objects {
		for _, l := range layersOf(object) {
			for _, d := range l.withDuties().spec.Definitions {
				if (d.Kind == spectext.Duty || d.Kind == spectext.Ban) && named[d.FullName()] == 0 {
					t.Errorf("no sample names %s", d.FullName())
				}
			}
		}
	}
}

// cutRuns are runs of the code, each whole and cut off after some of its writes. Duties are owed where a run is cut off.
func cutRuns(t *testing.T) (samples []sample) {
	random, sizes, cuts := rand.New(rand.NewPCG(1, 1)), []int{3}, 10
	if shorttest.Long() {
		sizes, cuts = []int{3, 4, 5}, 25
	}
	for _, n := range sizes {
		for _, object := range objects {
			config := sim.Config{Object: object, N: n, F: (n - 1) / 2, Ops: 6, Strategy: "random", Seed: uint64(n)}
			text := recorded(t, config)
			samples = append(samples, sample{name: config.String(), text: text, good: true})
			lines := slices.Collect(bytes.Lines(text))
			left := cuts
			for _, at := range random.Perm(len(lines)) {
				if left > 0 && strings.Contains(string(lines[at]), `"op":"write"`) {
					samples = append(samples, sample{name: fmt.Sprint(config, ", up to line ", at+1), text: bytes.Join(lines[:at+1], nil)})
					left--
				}
			}
		}
	}
	return samples
}
