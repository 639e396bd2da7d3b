package judge_test

import (
	"strings"
	"testing"

	"byzlin/internal/sim"
	"byzlin/internal/sim/judge"
	"byzlin/internal/sim/world"
	"byzlin/internal/traces/verdict"
)

func TestWhichCauseARunGives(t *testing.T) {
	rejected := func(message string) verdict.Result {
		return verdict.Result{Verdict: verdict.Rejected, Message: message}
	}
	guard, ban, duty, fine := rejected("guard"), rejected("ban"), rejected("duty"), verdict.Result{Verdict: verdict.Accepted}
	guard.Reason, ban.Reason, duty.Owed = &verdict.Reason{}, &verdict.Reason{Ban: true}, []verdict.Duty{{Proc: 1}}
	stuck, crash := &world.Failure{Cause: "stuck", Stuck: true}, &world.Failure{Cause: "crash"}
	for _, c := range []struct {
		steps, calls verdict.Result
		failure      *world.Failure
		want         string
	}{
		{guard, rejected("history"), stuck, "guard"}, {ban, rejected("history"), stuck, "history"}, {duty, rejected("history"), nil, "history"},
		{ban, fine, stuck, "ban"}, {duty, fine, nil, "duty"}, {duty, fine, stuck, "stuck; duty"}, {duty, fine, crash, "crash"},
	} {
		run := judge.Run{Steps: c.steps, Calls: c.calls, Outcome: sim.Outcome{Failure: c.failure}}
		if got := run.Verdict(); got.Verdict != verdict.Rejected || got.Message != c.want || (got.Owed != nil) != strings.HasSuffix(c.want, "duty") {
			t.Errorf("want %q, got %+v", c.want, got)
		}
	}
}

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
