package modelcheck

import (
	"context"
	"slices"
	"strings"
	"testing"

	"byzlin/internal/models/catalogue"
	"byzlin/internal/models/usertext"
	"byzlin/internal/testkit/shorttest"
	"byzlin/internal/traces/verdict"
	"byzlin/tlc"
)

func tasksOf(t *testing.T, s Selection) []Task {
	t.Helper()
	tasks, err := s.Tasks()
	if err != nil || len(tasks) == 0 {
		t.Fatal(tasks, err)
	}
	return tasks
}

func check(t *testing.T, task Task) Report {
	t.Helper()
	shorttest.Skip(t, "TLC")
	return task.Check(t.Context(), func(ctx context.Context) (*tlc.Checker, error) { return tlc.Find(ctx, tlc.FindOptions{}) }, 1, nil)
}

var quickStart = []string{"-XX:TieredStopAtLevel=1"}

var objects = []string{"broadcast", "snapshot", "lattice", "transfer"}

func TestEachObjectHasAModelOfAnySize(t *testing.T) {
	for _, object := range objects {
		for _, task := range tasksOf(t, Selection{Names: []string{object}, Size: &Size{7, 2}}) {
			faulty := strings.ReplaceAll(usertext.Constant(task.job.Config, "Faulty"), "p", "")
			if task.Err != nil || task.job.Simulation == nil || faulty != "= {6, 7}" || usertext.Constant(task.job.Config, "F") != "= 2" {
				t.Errorf("%s: %v, %v\n%s", task.Name, task.Err, task.job.Simulation, task.job.Config)
			}
		}
		if task := tasksOf(t, Selection{Names: []string{object}, Size: &Size{7, 2}, Sampling: Sampling{Exhaustive: true}})[0]; task.job.Simulation != nil {
			t.Errorf("%s is sampled although a search was asked for", task.Name)
		}
	}
}

// The usual run shows that each model can be evaluated at n=4, and a long one takes them as they come.
func TestModelsHoldAtOtherSizes(t *testing.T) {
	selections := []Selection{{Size: &Size{4, 1}, Sampling: Sampling{Runs: 1, Depth: 40}}}
	if shorttest.Long() {
		selections = []Selection{{Size: &Size{1, 0}}, {Size: &Size{2, 0}}, {Size: &Size{4, 1}}, {Size: &Size{5, 2}}}
	}
	for _, s := range selections {
		for _, task := range tasksOf(t, s) {
			t.Run(task.Title(), func(t *testing.T) {
				t.Parallel()
				if !shorttest.Long() {
					task.job.JVMArgs = quickStart
				}
				r := check(t, task)
				if r.Verdict != verdict.Accepted || !strings.Contains(r.Message, map[bool]string{true: "sample", false: "every state"}[r.Sampled]) {
					t.Error(r.Text(0, true))
				}
			})
		}
	}
}

// A default search or sample is large enough to find that a guard is out.
func TestModelsOfAnySizeCanFail(t *testing.T) {
	guards := map[string]string{"broadcast-any-size": "SawNoConflict"}
	if shorttest.Long() {
		guards["lattice-any-size"], guards["transfer-any-size"], guards["snapshot-any-size"] = "Comparable", "CanAfford", "ReturnsSavedResult"
	}
	for name, guard := range guards {
		task := tasksOf(t, Selection{Names: []string{name}, Size: &Size{4, 1}, Without: []string{guard}})[0]
		task.job.JVMArgs = quickStart
		if r := check(t, task); r.Verdict != verdict.Rejected || r.Counterexample == nil {
			t.Error(r.Text(0, true))
		}
	}
}

func TestSet(t *testing.T) {
	const module = "---- MODULE M ----\nCONSTANTS A, \\* Hidden\n B\nOther == 1\n====\nprose"
	for setting, want := range map[string]string{
		"A=4": "= 4", `A = {"x y", {p, 2}}`: `= {"x y", {p, 2}}`, "A=Other": "<- Other", "B=B": "= B", "Other=2": "= 2",
		"A=1..3": "<- TracecheckValue1", "A=-1": "<- TracecheckValue1", `A="(* a"`: `= "(* a"`,
		"Hidden=1": "", "A=": "", "A=1 (*": "", "A=1) ASSUME (2": "", "A=1\nINIT I": "", `A="`: "", "A=INIT": "",
	} {
		job := tlc.Job{Module: "M", Files: map[string][]byte{"M.tla": []byte(module)}, Config: "CONSTANTS A = {1,\n 2} B <- Other\nINIT Init"}
		got, err := Overrides{Set: []string{setting}}.Apply(job)
		name, _, _ := strings.Cut(strings.ReplaceAll(setting, " ", ""), "=")
		if (err != nil) != (want == "") || err == nil && usertext.Constant(got.Config, name) != want {
			t.Errorf("%s: %v\n%s", setting, err, got.Config)
		}
		if err == nil && (!slices.Equal(usertext.Section(got.Config, "INIT"), []string{"Init"}) || string(job.Files["M.tla"]) != module) {
			t.Errorf("%s changes more than the constant:\n%s", setting, got.Config)
		}
	}
}

func TestEachCommentOfAUserCountsAlone(t *testing.T) {
	m, warnings, err := catalogue.Described("\n \\* states: about ten\n\\* expect: violates Safe\nINIT I")
	if err != nil || m.Violates != "Safe" || len(warnings) != 1 {
		t.Errorf("%+v, %v, %v", m, warnings, err)
	}
	for _, config := range []string{"INIT I\n\\* expect: violates Safe", "(* Expect: violates Safe *)", "\\* expect: violates Safe or Live"} {
		if _, _, err := catalogue.Described(config); err == nil {
			t.Errorf("%q: the expectation is dropped", config)
		}
	}
}
