package report

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"byzlin/internal/models/story"
	"byzlin/internal/traces/verdict"
)

// Model is the verdict on a model. The lines of its message after the first are shown as they are.
type Model struct {
	verdict.Result
	Story *story.Story // of its counterexample, if there is one
}

// WriteModels writes the page of WriteHTML for models, with each story in the lanes. Those with a story come first.
func WriteModels(w io.Writer, models []Model) error {
	var told, others []section
	var results []verdict.Result
	for _, m := range models {
		s := newSection(Trace{Result: m.Result})
		results = append(results, m.Result)
		if m.Story == nil {
			others = append(others, s)
			continue
		}
		if m.Verdict == verdict.Accepted { // the model is meant to fail, and a green badge would say that all is well
			s.Badge = "counterexample"
		}
		if err := s.tell(m.Story); err != nil {
			return err
		}
		told = append(told, s)
	}
	return writePage(w, slices.Concat(told, others), strings.Replace(summary(results), "trace", "model", 1))
}

func (s *section) tell(told *story.Story) (err error) {
	t := &timeline{N: len(told.Procs), Unit: "step", index: map[string]int{}}
	for _, step := range told.Steps {
		if step.Proc != 0 {
			t.append(step.Number, step, told.Sentence(step))
			s.Failure = step.Number
		}
	}
	s.Ending = told.Explanation()
	for _, step := range told.Steps {
		if step.Number == told.Refused {
			s.Failure = step.Number
		}
		if step.Number == told.Refused || step.Number == told.Steps[len(told.Steps)-1].Number {
			s.Ending = append(s.Ending, fmt.Sprintf("In step %d, %s.", step.Number, told.Sentence(step)))
		}
	}
	s.Ending, s.Facts = append(s.Ending, told.Ending...), told.Opening+" · "+count(len(told.Steps), "step")
	if t.shown() > 0 {
		s.Timeline, err = t.pack()
	}
	return err
}
