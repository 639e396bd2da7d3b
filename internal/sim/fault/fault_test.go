package fault_test

import (
	"flag"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"byzlin/internal/show/report"
	"byzlin/internal/sim/fault"
	"byzlin/internal/sim/simtest"
	"byzlin/internal/testkit/shorttest"
	"byzlin/internal/traces/verdict"
)

var update = flag.Bool("update", false, "rewrite the table in docs/faults.md")

const (
	doc       = "../../../docs/faults.md"
	tableHead = "| Fault | The process… | Object | Strategy | Guard | History check |\n|---|---|---|---|---|---|\n"
)

func TestEachFaultIsRejectedAtItsGuard(t *testing.T) {
	shorttest.Skip(t, "time")
	faults := fault.All()
	var runs []simtest.Run
	for _, f := range faults {
		run := simtest.Record(t, f.Run())
		run.Name += " --fault " + f.Name
		runs = append(runs, run)
	}
	controls := map[string]bool{}
	for _, f := range faults {
		config := f.Run()
		config.Fault = nil
		if key := fmt.Sprint(config); !controls[key] {
			controls[key], runs = true, append(runs, simtest.Record(t, config))
		}
	}
	for i, result := range simtest.Validate(t, runs...) {
		if i >= len(faults) {
			if result.Verdict != verdict.Accepted || runs[i].Failure != nil || runs[i].History(t).Verdict != verdict.Accepted {
				t.Errorf("without a fault: %s (%v)", report.Describe(result), runs[i].Failure)
			}
		} else if result.Verdict != verdict.Rejected || result.Reason == nil || result.Reason.Guard != faults[i].Guard {
			t.Errorf("want a rejection at %s, got %s", faults[i].Guard, report.Describe(result))
		}
	}
}

func TestTheDocSaysWhichFaultsTheHistoryCheckMisses(t *testing.T) {
	shorttest.Skip(t, "time")
	table := tableHead
	for _, f := range fault.All() {
		run := simtest.Record(t, f.Run())
		finding, known := map[verdict.Kind]string{verdict.Accepted: "misses it", verdict.Rejected: "rejects"}[run.History(t).Verdict]
		if !known {
			t.Fatal(report.Describe(run.History(t)))
		}
		if run.Failure != nil {
			finding += "; the run gets stuck"
		}
		table += fmt.Sprintf("| `%s` | %s | %s | `%s` | `%s` | %s |\n", f.Name, f.Summary, f.Object, f.Strategy, f.Guard, finding)
	}
	text, err := os.ReadFile(doc)
	if err != nil {
		t.Fatal(err)
	}
	before, rest, _ := strings.Cut(strings.ReplaceAll(string(text), "\r\n", "\n"), tableHead)
	rows, after, _ := strings.Cut(rest, "\n\n")
	if *update {
		if err := os.WriteFile(doc, []byte(before+table+"\n"+after), 0o644); err != nil {
			t.Fatal(err)
		}
	} else if diff := cmp.Diff(tableHead+rows+"\n", table); diff != "" {
		t.Errorf("the table is out of date; run this test with -update (-doc +now):\n%s", diff)
	}
}
