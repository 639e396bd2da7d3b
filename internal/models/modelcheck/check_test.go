package modelcheck

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"byzlin/internal/models/catalogue"
	"byzlin/internal/traces/verdict"
	"byzlin/tlc"
)

func TestOnlyTheExpectedOutcomeIsAccepted(t *testing.T) {
	holds, broken := catalogue.Model{States: 5}, catalogue.Model{Violates: "Safe"}
	for _, test := range []struct {
		model  catalogue.Model
		result tlc.Result
		want   verdict.Kind
	}{
		{holds, tlc.Result{Outcome: tlc.Passed, Distinct: 5}, verdict.Accepted},
		{holds, tlc.Result{Outcome: tlc.Passed, Distinct: 6}, verdict.Rejected},
		{holds, tlc.Result{Outcome: tlc.PropertyViolated}, verdict.Rejected},
		{holds, tlc.Result{Outcome: tlc.Deadlock}, verdict.Rejected},
		{holds, tlc.Result{Outcome: tlc.NoStates}, verdict.Invalid},
		{holds, tlc.Result{Outcome: tlc.TimedOut, Distinct: 5}, verdict.Unknown},
		{broken, tlc.Result{Outcome: tlc.InvariantViolated, Property: "Safe"}, verdict.Accepted},
		{broken, tlc.Result{Outcome: tlc.InvariantViolated, Property: "TypeOK"}, verdict.Rejected},
		{broken, tlc.Result{Outcome: tlc.PropertyViolated}, verdict.Unknown},
		{broken, tlc.Result{Outcome: tlc.Passed}, verdict.Rejected},
		{broken, tlc.Result{Outcome: tlc.Deadlock}, verdict.Rejected},
		{broken, tlc.Result{Outcome: tlc.EvaluationError}, verdict.Unknown},
	} {
		if got, message := (Task{Model: test.model}).judge(&test.result); got != test.want {
			t.Errorf("expecting %q, %s %s is %s: %s", test.model.Violates, test.result.Outcome, test.result.Property, got, message)
		}
	}
}

func TestChanges(t *testing.T) {
	before, _ := tlc.ParseValue(`[pc |-> <<"a", "b">>, seen |-> (p :> {1, 2}), log |-> <<1>>, queue |-> <<1, 2>>, same |-> 1,
		todo |-> <<1, 2, 3>>, undo |-> <<1, 2, 3>>]`)
	after, _ := tlc.ParseValue(`[pc |-> <<"a", "c">>, seen |-> (p :> {2, 3}), log |-> <<1, 2>>, queue |-> <<2>>, same |-> 1,
		todo |-> <<2, 3>>, undo |-> <<1, 2>>]`)
	want := []string{`x.log[2] = 2`, `x.pc[2] = "c"`, `x.queue = <<2>>`, `x.seen[p] gains {3}`, `x.seen[p] loses {1}`,
		`x.todo loses its front <<1>>`, `x.undo = <<1, 2>>`}
	if diff := cmp.Diff(want, changes("x", before, after)); diff != "" {
		t.Error(diff)
	}
}

func TestTextHasNoControlCharacters(t *testing.T) {
	text := Report{File: "a\x1b[2J", Verdict: verdict.Unknown, Message: "b\n\u202ec"}.Text(0, true)
	if !strings.Contains(text, `a\x1b[2J`) || !strings.Contains(text, `\u202ec`) {
		t.Errorf("got %q", text)
	}
}
