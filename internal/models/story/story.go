// Package story tells a counterexample of one of our models in words, one line a step.
//
// TLC prints states, not the arguments of actions. So a step is read off what changed, and off the variable `step` where
// a model has one. A story only explains: no verdict depends on it.
package story

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"byzlin/internal/traces/tracefile"
	"byzlin/internal/traces/wording"
	"byzlin/tlc"
)

// Story is a counterexample in words.
type Story struct {
	Opening string
	// Procs names the processes. A Step numbers them from 1.
	Procs []string
	Steps []Step
	// Ending says what is wrong, in sentences.
	Ending []string
	// States are those of the counterexample.
	States []tlc.State
	// SwitchedOff says how the model differs from the spec, if it is broken on purpose.
	SwitchedOff string
	// Refused is the number of the first step that the repaired spec does not allow, or 0 if that is not known.
	Refused int
}

// Step is what one process does on the way to a state.
type Step struct {
	Number int // from 1. Step k leads from TLC's state k to its state k+1.
	Proc   int // 0 if the step is not understood
	Op     tracefile.Op
	Does   string // goes on from "process 3"

	// For the lanes of a report: the inner object, the cell or the call, the cell's owner, and the content or the result.
	Object, Subject string
	Owner           int
	Value           string

	// routine is how a run of such steps is told, with %s for the processes that they concern.
	routine string
	about   int
}

// Setting is what a story needs beside the states.
type Setting struct {
	Property string
	// Claim is the property's comment in the spec, if it has one.
	Claim string
	// Byzantine is the set of the faulty processes, in a spec that has it as a constant.
	Byzantine string
	// Weakened reports whether the model has taken a guard out, or replaced it.
	Weakened func(guard string) bool
}

// teller holds the step that is being told.
type teller struct {
	Setting
	*Story
	procs         []any
	current       int
	before, after value
	wrong         string // about the last return, if no linearization allows it
}

// Tell gives nil for the states of a spec that it does not know.
func Tell(c *tlc.Counterexample, setting Setting) *Story {
	if len(c.States) == 0 {
		return nil
	}
	t := &teller{Setting: setting, Story: &Story{States: c.States}, after: value{tlc.Record(c.States[0].Vars)}}
	var step func()
	var outcome func() []string
	switch first := t.after; {
	case first.has("slots"):
		t.procs, step, outcome = first.at("call").keys(), t.broadcastStep, t.broadcastOutcome
	case first.has("collected"):
		t.procs, step, outcome = first.at("call").keys(), t.snapshotStep, t.snapshotOutcome
	case first.has("inner"):
		t.procs, step, outcome = first.at("call").keys(), t.logStep, t.logOutcome
	case first.has("reports"):
		t.procs, step, outcome = first.at("start", 1).keys(), t.abstractStep, t.abstractOutcome
	default:
		return nil
	}
	if t.after.has("step") && t.after.has("collected") {
		step = t.recordedStep
	}
	for _, p := range t.procs {
		t.Procs = append(t.Procs, value{p}.String())
	}
	t.Opening = fmt.Sprintf("there are %d processes", len(t.procs))
	if t.Byzantine != "" {
		t.Opening += ", of which " + t.Byzantine + " are Byzantine"
	}
	if t.after.has("funds") {
		t.Opening += ", with the balances " + t.after.at("funds").String()
	}
	for i, state := range c.States[1:] {
		t.current, t.before, t.after, t.wrong = i+1, t.after, value{tlc.Record(state.Vars)}, ""
		told := len(t.Steps)
		if fallen := t.gained("corrupt"); len(fallen) > 0 {
			t.corrupt(fallen[0].v)
		} else if step(); len(t.Steps) == told {
			t.Steps = append(t.Steps, Step{Number: t.current, Does: "a step changes " + cmp.Or(enumerate(t.changedVariables()), "nothing")})
		}
	}
	t.end(c, outcome)
	return t.Story
}

func (t *teller) end(c *tlc.Counterexample, outcome func() []string) {
	if c.LoopsTo > 0 {
		t.Ending = append(t.Ending, fmt.Sprintf("Then the steps from %d on repeat for ever.", c.LoopsTo))
	} else if c.Stutters {
		t.Ending = append(t.Ending, "Then nothing happens, for ever.")
	}
	switch {
	case c.LoopsTo > 0 || c.Stutters:
		for _, p := range t.procs {
			if op := t.after.at("call", p, "op").text(); op != "idle" && op != "" && !t.isCorrupt(p) {
				t.Ending = append(t.Ending, fmt.Sprintf("The %s of process %s has not returned.", op, value{p}))
			}
		}
	case t.wrong != "":
		t.Ending = append(t.Ending, t.wrong)
	default:
		t.Ending = append(t.Ending, outcome()...)
	}
	if t.Claim != "" {
		t.Ending = append(t.Ending, fmt.Sprintf("This violates %s, which says: %s", t.Property, t.Claim))
	} else if t.Property != "" {
		t.Ending = append(t.Ending, "This violates "+t.Property+".")
	}
}

func (t *teller) number(p any) int     { return 1 + slices.Index(t.procs, p) }
func (t *teller) isCorrupt(p any) bool { return t.after.at("corrupt").holds(value{p}) }

func (t *teller) add(p any, s Step) {
	s.Number, s.Proc = t.current, t.number(p)
	t.Steps = append(t.Steps, s)
}

// changed gives the value at a path before and after the step, and whether they differ.
func (t *teller) changed(path ...any) (before, after value, differs bool) {
	before, after = t.before.at(path...), t.after.at(path...)
	return before, after, !before.equals(after)
}

func (t *teller) differs(path ...any) bool {
	_, _, differs := t.changed(path...)
	return differs
}

func (t *teller) gained(path ...any) []value {
	return slices.DeleteFunc(t.after.at(path...).items(), t.before.at(path...).holds)
}

func (t *teller) changedVariables() (names []string) {
	for _, name := range t.after.keys() {
		if t.differs(name) {
			names = append(names, value{name}.text())
		}
	}
	return names
}

// Sentence is a step in words.
func (s *Story) Sentence(step Step) string {
	if step.Proc == 0 {
		return step.Does
	}
	return wording.By(s.Procs[step.Proc-1], step.Does)
}

// Line is a step, or a run of routine steps that are told as one.
type Line struct {
	Step
	Label   string
	About   []int // the processes whose cells or messages the steps concern
	Refused bool
}

// Folded gives the lines of the story. The step that the repaired spec refuses has a line of its own.
func (s *Story) Folded() (lines []Line) {
	for steps := s.Steps; len(steps) > 0; {
		first, count := steps[0], 1
		joins := func(next Step) bool {
			return first.routine != "" && next.routine == first.routine && next.Proc == first.Proc && first.Number != s.Refused && next.Number != s.Refused
		}
		for count < len(steps) && joins(steps[count]) {
			count++
		}
		line := Line{Step: first, Label: strconv.Itoa(first.Number), Refused: first.Number == s.Refused}
		var names []string
		for _, step := range steps[:count] {
			if about := cmp.Or(step.about, step.Owner); about != 0 && !slices.Contains(line.About, about) {
				line.About, names = append(line.About, about), append(names, s.Procs[about-1])
			}
		}
		if count > 1 {
			line.Label, line.Does = fmt.Sprintf("%d-%d", first.Number, steps[count-1].Number), strings.Replace(first.routine, "%s", enumerate(names), 1)
		}
		lines, steps = append(lines, line), steps[count:]
	}
	return lines
}

// Lines gives the story with its steps numbered from 1, as a replay numbers them.
func (s *Story) Lines() []string {
	labels, texts := []string{"0"}, []string{s.Opening}
	for _, line := range s.Folded() {
		labels, texts = append(labels, line.Label), append(texts, s.Sentence(line.Step))
	}
	width := len(slices.MaxFunc(labels, func(a, b string) int { return len(a) - len(b) }))
	for i, label := range labels {
		texts[i] = fmt.Sprintf("%*s. %s", width, label, texts[i])
	}
	return append(texts, s.Ending...)
}

// Explanation says what is switched off, and at which step that first matters, as far as those are known.
func (s *Story) Explanation() (sentences []string) {
	if s.SwitchedOff != "" {
		sentences = append(sentences, s.SwitchedOff)
	}
	if s.Refused > 0 {
		sentences = append(sentences, fmt.Sprintf("Step %d is the first that the repaired spec refuses.", s.Refused))
	}
	return sentences
}

func enumerate(words []string) string { return listWith("and", words) }

func listWith(conjunction string, words []string) string {
	if len(words) < 2 {
		return strings.Join(words, "")
	}
	return strings.Join(words[:len(words)-1], ", ") + " " + conjunction + " " + words[len(words)-1]
}
