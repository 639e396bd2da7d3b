package judge_test

import (
	"testing"

	"byzlin/internal/sim"
	"byzlin/internal/sim/judge"
	"byzlin/internal/sim/world"
	"byzlin/internal/traces/verdict"
)

func TestARunIsAcceptedOnlyIfEveryCheckAccepts(t *testing.T) {
	const yes, no, unknown = verdict.Accepted, verdict.Rejected, verdict.Unknown
	stuck := &world.Failure{Cause: "stuck"}
	for _, c := range []struct {
		steps, calls verdict.Kind
		failure      *world.Failure
		want         verdict.Kind
	}{
		{yes, yes, nil, yes}, {no, yes, nil, no}, {yes, no, nil, no}, {yes, yes, stuck, no},
		{unknown, yes, nil, unknown}, {yes, unknown, nil, unknown}, {unknown, no, nil, no}, {no, unknown, nil, no},
	} {
		run := judge.Run{Steps: verdict.Result{Verdict: c.steps}, Calls: verdict.Result{Verdict: c.calls}, Outcome: sim.Outcome{Failure: c.failure}}
		if got := run.Verdict(); got.Verdict != c.want {
			t.Errorf("%+v: got %s", c, got.Verdict)
		}
	}
}
