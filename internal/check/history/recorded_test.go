package history_test

import (
	"bytes"
	"fmt"
	"regexp"
	"testing"

	"byzlin/internal/check/history"
	"byzlin/internal/sim"
	"byzlin/internal/sim/simtest"
	"byzlin/internal/testkit/shorttest"
	"byzlin/internal/traces/tracefile"
	"byzlin/internal/traces/verdict"
)

// Without its register steps a run gives no hints, so the search has to find the Byzantine payments for itself.
func TestRecordedRunsAreAcceptedWithAndWithoutTheirSteps(t *testing.T) {
	sizes, seeds := [][2]int{{3, 40}}, uint64(1)
	if shorttest.Long() {
		sizes, seeds = [][2]int{{3, 150}, {5, 60}, {7, 30}}, 2
	}
	call, listed := regexp.MustCompile(`(?m)^.*"(op":"(invoke|return|cancel|restart|corrupt)|format)".*\n`), 0
	for _, strategy := range []string{"random", "double-spend", "malformed-transfer"} {
		for _, size := range sizes {
			for seed := range seeds {
				run := simtest.Record(t, sim.Config{Object: tracefile.Transfer, N: size[0], F: size[0] / 2, Ops: size[1], Strategy: strategy, Seed: seed + 1})
				onlyCalls := bytes.Join(call.FindAll(run.Trace, -1), nil)
				for _, line := range run.Lines(t) {
					if line.Op == tracefile.Corrupt {
						listed += bytes.Count(onlyCalls, fmt.Appendf(nil, `"from":%d,`, line.Proc))
					}
				}
				for _, trace := range [][]byte{run.Trace, onlyCalls} {
					if got := history.Check(t.Context(), run.Name, bytes.NewReader(trace), tracefile.Options{AllowTruncated: true}); got.Verdict != verdict.Accepted {
						t.Errorf("%d bytes: %+v", len(trace), got)
					}
				}
			}
		}
	}
	if listed == 0 {
		t.Error("no statement lists a Byzantine payment")
	}
}
