package replay

import (
	"context"

	"byzlin/internal/models/modelcheck"
	"byzlin/tlc"
)

// MarkRefusal finds the first step of a model's story that the repaired spec refuses. For an attack
// on the paper, that is the step at which a replay expects the Go code to depart.
func MarkRefusal(ctx context.Context, find func(context.Context) (*tlc.Checker, error), task modelcheck.Task, report *modelcheck.Report) error {
	told := report.Told
	if told == nil || told.SwitchedOff == "" || report.Counterexample.LoopsTo > 0 || report.Counterexample.Stutters {
		return nil // in an endless run, what is wrong is a step that is never taken
	}
	checker, err := find(ctx)
	if err != nil {
		return err
	}
	r, err := Find(task.Name)
	if err != nil || r.Kind != Attack || task.Title() != task.Name {
		told.Refused, err = task.FirstRefused(ctx, checker, told.States)
		return err
	}
	s := &Script{Replay: r}
	return guard(func() error {
		err := s.readAttack(ctx, checker, told.States)
		if err == nil {
			told.Refused = s.forbidden + 1
		}
		return err
	})
}
