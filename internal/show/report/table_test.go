package report_test

import (
	"strings"
	"testing"

	"byzlin/internal/show/report"
	"byzlin/internal/traces/verdict"
)

func TestATableSaysWhatWasNotTriedAndExplainsTheFirstRejection(t *testing.T) {
	passed := verdict.Result{Verdict: verdict.Accepted, Steps: 10}
	rows := []report.Row{
		{Strategy: "hit", Result: passed, Runs: 2, Accepted: 2, Tried: 3, Reached: 1},
		{Strategy: "missed", Result: passed, Runs: 2, Accepted: 2, Tried: 3},
		{Strategy: "same", Result: passed, Runs: 2, Accepted: 2, RunsAs: "hit"},
		{Strategy: "late", Result: verdict.Result{Verdict: verdict.Unknown, Message: "no time"}, Runs: 2, Seed: new(uint64(0))},
		{Strategy: "bad", Result: verdict.Result{File: "bad", Verdict: verdict.Rejected, Message: "it\x1b broke"}, Runs: 2, Accepted: 1, Seed: new(uint64(1))},
		{Strategy: "skipped", Result: passed},
	}
	const want = `strategy  verdict   runs  steps  script          first failure
hit       accepted  2/2   10     reached 1 of 3
missed    accepted  2/2   10     NEVER REACHED
same                             see hit
late      unknown   0/2   0                      seed 0: no time
bad       rejected  1/2   0                      seed 1: it\x1b broke
skipped   not run

5 of 8 runs accepted

bad: rejected: it\x1b broke
`
	var text, lines strings.Builder
	table := report.Tabulate("run", rows)
	if err := table.Write(&text, report.Text); err != nil || text.String() != want {
		t.Errorf("%v:\n%s", err, &text)
	}
	if err := table.Write(&lines, report.JSON); err != nil || strings.Count(lines.String(), "\n") != 5 || len(table.Results) != 5 {
		t.Errorf("a strategy with no run must not count as a pass: %v\n%s", err, &lines)
	}
}
