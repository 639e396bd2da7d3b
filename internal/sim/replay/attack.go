package replay

import (
	"bytes"
	"context"
	"fmt"

	"byzlin/internal/algo/stack"
	"byzlin/internal/check/history"
	"byzlin/internal/traces/tracefile"
	"byzlin/internal/traces/verdict"
)

// attack follows the counterexample as far as the code will, lets the run finish fairly, and judges its history.
func (s *Script) attack(ctx context.Context, fault func(*stack.Parts), report *Report) error {
	b := s.behaviours[0]
	st, err := newStage(ctx, s, b, fault)
	if err != nil {
		return err
	}
	report.Runs, report.Departure = 1, st.follow(report)
	st.finish()
	stuck := st.w.Err()
	if report.Trace, err = st.close(); err != nil {
		return err
	}
	calls := history.Check(ctx, s.Name, bytes.NewReader(report.Trace), tracefile.Options{})
	stats := st.w.Stats()
	report.Attack = &Outcome{
		Violates: s.model.Violates, Without: s.model.Without, Length: len(b), Forbidden: s.forbidden + 1,
		Calls: stats.Calls, Returns: stats.Returns, History: calls.Verdict, Problem: calls.Message,
	}
	report.Verdict, report.Message = s.judge(report.Steps, stuck, calls.Verdict)
	return nil
}

// judge accepts only a run that came as far as the forbidden step: one that ends sooner has not tried the repair.
func (s *Script) judge(followed int, stuck error, calls verdict.Kind) (verdict.Kind, string) {
	switch {
	case calls == verdict.Rejected:
		return verdict.Rejected, "the attack succeeds"
	case followed > s.forbidden:
		return verdict.Rejected, fmt.Sprintf("the code takes step %d, which the repaired spec forbids", s.forbidden+1)
	case stuck != nil:
		return verdict.Rejected, stuck.Error()
	case followed < s.forbidden:
		return verdict.Unknown, fmt.Sprintf("the code left the counterexample before step %d, so the repair was not tried", s.forbidden+1)
	case calls != verdict.Accepted:
		return verdict.Unknown, "the history check came to no verdict"
	}
	return verdict.Accepted, ""
}
