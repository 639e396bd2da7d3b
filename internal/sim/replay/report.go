package replay

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"byzlin/internal/traces/verdict"
)

// Report is the verdict on one replay, in the shape of the JSON output.
type Report struct {
	File    string       `json:"file"` // the replay's name
	Verdict verdict.Kind `json:"verdict"`
	// Steps counts the spec's steps that the code took.
	Steps   int    `json:"steps"`
	Kind    string `json:"kind"`
	Object  string `json:"object"`
	N       int    `json:"n,omitempty"`
	F       int    `json:"f,omitempty"`
	Runs    int    `json:"runs"`
	Message string `json:"message,omitempty"`
	// Actions counts those steps by action, and Cases the notable ones.
	Actions   map[string]int `json:"actions,omitempty"`
	Cases     map[string]int `json:"cases,omitempty"`
	Departure *Departure     `json:"departure,omitempty"`
	Attack    *Outcome       `json:"attack,omitempty"`
	// Trace is that of the last run.
	Trace []byte `json:"-"`
}

// Departure is the step that the code did not take.
type Departure struct {
	Step   int    `json:"step"` // in its run, from 1
	Action string `json:"action"`
	Spec   string `json:"spec"`
	Code   string `json:"code"`
}

// Outcome is how an attack ended.
type Outcome struct {
	Violates string   `json:"violates"`
	Without  []string `json:"without"`
	Length   int      `json:"length"`
	// Forbidden is the first step of the counterexample, from 1, that the repaired spec cannot take.
	Forbidden int          `json:"forbidden"`
	Calls     int          `json:"calls"`
	Returns   int          `json:"returns"`
	History   verdict.Kind `json:"history"`
	Problem   string       `json:"problem,omitempty"`
}

func (r Replay) newReport() Report {
	return Report{File: r.Name, Kind: r.Kind, Object: r.Object, Actions: map[string]int{}, Cases: map[string]int{}}
}

func (r *Report) count(s step) {
	r.Steps++
	if r.Actions[s.action]++; s.note != "" {
		r.Cases[s.note]++
	}
}

// Text is the report for a terminal.
func (r Report) Text() string {
	var b strings.Builder
	line := func(label, format string, args ...any) {
		fmt.Fprintf(&b, "  %-9s%s\n", label, fmt.Sprintf(format, args...))
	}
	summary := r.Message
	switch {
	case r.Verdict != verdict.Accepted:
	case r.Kind == Attack:
		summary = "the attack fails"
	default:
		summary = fmt.Sprintf("the code took all %d steps (n=%d, f=%d, runs=%d)", r.Steps, r.N, r.F, r.Runs)
	}
	fmt.Fprintf(&b, "%-8s  %s: %s\n", r.Verdict, r.File, summary)
	a := r.Attack
	if a != nil {
		line("model", "without %s, %d steps violate %s (n=%d, f=%d)", `"`+strings.Join(a.Without, `" and "`)+`"`, a.Length, a.Violates, r.N, r.F)
		line("followed", "%d steps; the repaired spec forbids step %d", r.Steps, a.Forbidden)
	}
	if d := r.Departure; d != nil {
		line("spec", "step %d, %s: %s", d.Step, d.Action, d.Spec)
		line("code", "%s", d.Code)
	}
	switch {
	case a != nil && a.History == verdict.Accepted:
		line("then", "%d of %d calls returned, and the history is Byzantine linearizable", a.Returns, a.Calls)
	case a != nil:
		line("then", "%d of %d calls returned, and the history is %s: %s", a.Returns, a.Calls, a.History, a.Problem)
	case r.Verdict == verdict.Accepted:
		line("actions", "%s", tally(r.Actions))
		line("cases", "%s", tally(r.Cases))
	}
	return b.String()
}

func tally(counts map[string]int) string {
	var parts []string
	for _, name := range slices.Sorted(maps.Keys(counts)) {
		parts = append(parts, fmt.Sprintf("%s %d", name, counts[name]))
	}
	return strings.Join(parts, ", ")
}
