package scenario

import (
	"strings"
	"testing"

	"byzlin/impl/keys"
	"byzlin/internal/calls"
	"byzlin/internal/sim/simtest"
	"byzlin/internal/traces/tracefile"
	"byzlin/internal/traces/verdict"
)

func TestTheLowerBound(t *testing.T) {
	res, err := Run(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	if story := res.Story(); !res.AsProved() || strings.Contains(story, "UNEXPECTED") || strings.Count(story, "\n") > 24 {
		t.Errorf("the story is\n%s", story)
	}

	run := simtest.Run{Trace: res.Trace}
	if result := run.History(t); result.Verdict != verdict.Rejected || !strings.Contains(string(res.Trace[:100]), `"n":6,"f":3`) {
		t.Errorf("the history is %s, under the header %.100s", result.Verdict, res.Trace)
	}
	// p1 is paid the coin and passes it to q1, who never spends it. Yet q2 has one to spend.
	succeeded := map[int]bool{}
	for _, line := range run.Lines(t) {
		if line.Op == tracefile.Return && line.Call == calls.Transfer {
			succeeded[line.Proc] = line.Result.OK
		}
	}
	if len(succeeded) != 3 || !succeeded[p1] || succeeded[q1] || !succeeded[q2] {
		t.Errorf("the transfers of correct processes gave %v", succeeded)
	}

	res.Blocked = false
	if res.AsProved() || !strings.Contains(res.Story(), "UNEXPECTED") {
		t.Error("a part that came out otherwise goes unnoticed")
	}
	if _, err := keys.Generate(6, f, nil); err == nil {
		t.Error("the public API takes n=6, f=3")
	}
}
