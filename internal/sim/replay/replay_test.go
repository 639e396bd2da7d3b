package replay

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"byzlin/internal/sim/fault"
	"byzlin/internal/testkit/shorttest"
	"byzlin/internal/traces/verdict"
	"byzlin/tlc"
)

func generate(t *testing.T, r Replay) *Script {
	t.Helper()
	checker, err := tlc.Find(t.Context(), tlc.FindOptions{})
	if err != nil {
		t.Fatal(err)
	}
	script, err := r.Generate(t.Context(), checker, Options{N: 3, Runs: 8, Seed: 1})
	if err != nil {
		t.Fatal(err)
	}
	return script
}

// exposed lists the faults that each replay must reject.
var exposed = map[string][]string{
	"broadcast":          {"skipped-conflict-test", "ignored-conflict", "ready-before-echo", "f-signatures", "unverified-signature", "uncopied-delivery"},
	"snapshot":           {"stale-read", "unclosed-array", "report-before-check", "uncertified-proof", "erase-before-save", "stale-snapshot"},
	"paper-cherry-pick":  {"unclosed-array"},
	"paper-small-quorum": {"small-quorum"},
	"paper-bare-proof":   {"uncertified-proof"},
	"paper-replay":       {"unverified-signature"},
	"paper-late-report":  {"report-before-check"},
}

// With its fault the code takes the forbidden step of these, and does not reach the violation.
var stopsShort = map[string]bool{"paper-late-report": true, "paper-replay": true}

var cases = map[string][]string{
	"broadcast": {"certificate built", "certificate copied", "certificate refused", "conflict seen", "value returned"},
	"snapshot":  {"array refused", "later instance started", "new proof", "proof adopted", "proof refused", "start message refused"},
}

func TestReplays(t *testing.T) {
	shorttest.Skip(t, "time")
	all, err := All()
	if err != nil {
		t.Fatal(err)
	}
	for _, r := range all {
		t.Run(r.Name, func(t *testing.T) {
			t.Parallel()
			if r.Kind == Unplayable {
				if report := r.Run(t.Context(), nil, Options{}, nil); report.Verdict != verdict.Unknown {
					t.Error(report.Text())
				}
				return
			}
			script := generate(t, r)
			report := script.Play(t.Context(), nil)
			if report.Verdict != verdict.Accepted {
				t.Fatal(report.Text())
			}
			for _, name := range cases[r.Name] {
				if report.Cases[name] == 0 {
					t.Errorf("no step is a case of %q", name)
				}
			}
			for _, name := range exposed[r.Name] {
				checkExposes(t, script, name)
			}
			if r.Name == "paper-cherry-pick" { // as the story of its model has it
				const want = `37. process 3 publishes [null, "p2-1", "p3-1", null, null] (not closed)`
				if got := fmt.Sprintf("%d. %s", report.Departure.Step, report.Departure.Spec); got != want {
					t.Errorf("the forbidden step is told as %s", got)
				}
			}
			for _, s := range slices.Concat(script.behaviours...) {
				if strings.Contains(s.String(), "takes the step") || strings.Contains(s.String(), "|->") {
					t.Fatal("no words for this:", s)
				}
			}
			if r.Kind == Attack {
				script.forbidden++
				if report := script.Play(t.Context(), nil); report.Verdict != verdict.Unknown {
					t.Errorf("a run that departs too early:\n%s", report.Text())
				}
			}
		})
	}
}

func checkExposes(t *testing.T, script *Script, name string) {
	t.Helper()
	bug, err := fault.Find(name)
	if err != nil {
		t.Fatal(err)
	}
	report := script.Play(t.Context(), bug.Inject)
	t.Logf("with %s: %s", name, strings.SplitN(report.Text(), "\n", 2)[0])
	if report.Verdict != verdict.Rejected {
		t.Errorf("with %s:\n%s", name, report.Text())
	}
	if a := report.Attack; a != nil && !stopsShort[script.Name] && (report.Steps != a.Length || a.History != verdict.Rejected) {
		t.Errorf("with %s the code does not follow on to the violation:\n%s", name, report.Text())
	}
}
