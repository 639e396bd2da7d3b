package story_test

import (
	"context"
	"encoding/json"
	"strings"
	"sync"
	"testing"

	"byzlin/internal/models/modelcheck"
	"byzlin/internal/models/story"
	"byzlin/internal/testkit/shorttest"
	"byzlin/tlc"
)

var findTLC = sync.OnceValues(func() (*tlc.Checker, error) { return tlc.Find(context.Background(), tlc.FindOptions{}) })

func tasks(t *testing.T, s modelcheck.Selection) []modelcheck.Task {
	all, err := s.Tasks()
	if err != nil {
		t.Fatal(err)
	}
	return all
}

// tell requires words for every step.
func tell(t *testing.T, task modelcheck.Task) modelcheck.Report {
	r := task.Check(t.Context(), func(context.Context) (*tlc.Checker, error) { return findTLC() }, 1, nil)
	if r.Told == nil {
		t.Fatalf("%s has no story: %s", task.Title(), r.Message)
	}
	text := strings.Join(r.Story, "\n")
	if len(r.Told.Steps) != r.Steps || strings.Contains(text, "a step changes") || strings.Contains(text, "|->") || !strings.Contains(text, "This violates "+r.Property) {
		t.Errorf("%s, of %d steps:\n%s", task.Title(), r.Steps, text)
	}
	return r
}

func TestAStoryOfEachSpec(t *testing.T) {
	shorttest.Skip(t, "TLC")
	for name, phrases := range map[string][]string{
		"paper-cherry-pick": {
			"4-7. process 3 reads the collected cells of 1, 2, 4 and 5\n", "(not closed) of process 5", "process 3 reports {3, 4, 5}",
			`37. process 3 publishes [null, "p2-1", "p3-1", null, null] (not closed)`,
			`process 3 returns from snapshot: [null, "p2-1", "p3-1", null, null]` + "\n  No order of the calls gives that result",
		},
		"broadcast-no-look":         {"calls deliver(", "returns from deliver: null\n", "The deliver could return only"},
		"broadcast-no-help":         {"for ever.", "The broadcast of process"},
		"retiring-no-check":         {"writes its saved cell", "erases its echo", "as ready"},
		"transfer-no-balance-check": {"calls transfer(to ", "sends item 1 of its log: a payment of", "returns from transfer: true"},
		"abstract-sideways-reports": {"of which {3} are Byzantine", "in instance 1 gives [1, "},
	} {
		r := tell(t, tasks(t, modelcheck.Selection{Names: []string{name}})[0])
		text := r.Text(0, true)
		for _, phrase := range phrases {
			if !strings.Contains(text, phrase) || len(text) > 6000 {
				t.Errorf("%s lacks %q, or is too long:\n%s", name, phrase, text)
			}
		}
		if data, err := json.Marshal(r); err != nil || !strings.Contains(string(data), `"counterexample":{"states":[{`) || !strings.Contains(string(data), `"story":["`) {
			t.Errorf("%s: the JSON lacks the states or the story: %v", name, err)
		}
	}
}

// Neither result has a linearization, so only the guards say which one was returned.
func TestAResultThatNoVariableHolds(t *testing.T) {
	shorttest.Skip(t, "TLC")
	r := tell(t, tasks(t, modelcheck.Selection{Names: []string{"transfer-numbered"}, Without: []string{"RepeatsItsPayment"}})[0])
	if text := strings.Join(r.Story, "\n"); !strings.Contains(text, "returns from transfer: true\nNo order") || !strings.Contains(text, "only a refusal") {
		t.Error(text)
	}
}

// The test of the book, in cmd/tracecheck, has the counterexamples of the witnesses.
func TestEveryCounterexampleIsTold(t *testing.T) {
	shorttest.Skip(t, "TLC")
	all := tasks(t, modelcheck.Selection{Names: []string{"lattice-no-chain"}})
	if shorttest.Long() {
		all = tasks(t, modelcheck.Selection{})
	}
	for _, task := range all {
		if task.Violates != "" {
			t.Run(task.Title(), func(t *testing.T) { t.Log("\n" + strings.Join(tell(t, task).Story, "\n")) })
		}
	}
}

func TestStatesOfAnotherShapeDoNoHarm(t *testing.T) {
	states := func(vars ...map[string]any) *tlc.Counterexample {
		c := &tlc.Counterexample{}
		for _, v := range vars {
			c.States = append(c.States, tlc.State{Vars: v})
		}
		return c
	}
	if told := story.Tell(states(map[string]any{"x": 1}), story.Setting{}); told != nil {
		t.Errorf("a story of an unknown spec: %v", told.Lines())
	}
	for _, mark := range []string{"slots", "collected", "inner", "reports"} {
		told := story.Tell(states(map[string]any{mark: 1, "call": tlc.Tuple{1}}, map[string]any{mark: tlc.Unparsed("Nat"), "call": tlc.Tuple{1}}), story.Setting{})
		if lines := told.Lines(); len(lines) != 2 || lines[1] != "1. a step changes "+mark {
			t.Errorf("%s: %q", mark, lines)
		}
	}
}
