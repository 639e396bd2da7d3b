package report

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"byzlin/internal/traces/lies"
	"byzlin/internal/traces/verdict"
)

// Coverage says how often each of some things came up in a set of traces: the actions of their specs, or the kinds of lie.
type Coverage struct {
	subject
	uses     map[string]use
	accepted int
}

// subject has the words for what is counted.
type subject struct{ name, unit, column, verb, things, never string }

var (
	ofActions = subject{name: "coverage", unit: "steps", column: "action", verb: "took", things: "action", never: "never taken"}
	ofLies    = subject{name: "attacks", unit: "reads", column: "lie", verb: "met", things: "known lie", never: "never told"}
)

type use struct{ steps, traces int }

// Cover counts the actions of the accepted traces alone, against those of every object seen.
func Cover(results []verdict.Result, actionsOf func(object string) []string) *Coverage {
	return ofActions.cover(results, actionsOf, func(r verdict.Result) map[string]int { return r.Coverage })
}

// CoverLies does the same for the lies that correct processes were shown.
func CoverLies(results []verdict.Result) *Coverage {
	return ofLies.cover(results, lies.Kinds, func(r verdict.Result) map[string]int { return r.Lies })
}

func (s subject) cover(results []verdict.Result, namesOf func(object string) []string, countsOf func(verdict.Result) map[string]int) *Coverage {
	c := &Coverage{subject: s, uses: map[string]use{}}
	add := func(name string, steps int) {
		old := c.uses[name]
		c.uses[name] = use{old.steps + steps, old.traces + min(steps, 1)}
	}
	for _, r := range results {
		if r.Object != "" {
			for _, name := range namesOf(r.Object) {
				add(name, 0)
			}
		}
		if r.Verdict == verdict.Accepted {
			c.accepted++
			for name, steps := range countsOf(r) {
				add(name, steps)
			}
		}
	}
	return c
}

func (c *Coverage) names() []string { return slices.Sorted(maps.Keys(c.uses)) }

// Missing lists what came up in no accepted trace.
func (c *Coverage) Missing() []string {
	return slices.DeleteFunc(c.names(), func(name string) bool { return c.uses[name].steps > 0 })
}

// Verdict is Accepted if there is something to count and nothing is missing, and else Rejected.
func (c *Coverage) Verdict() verdict.Kind {
	if len(c.uses) == 0 || len(c.Missing()) > 0 {
		return verdict.Rejected
	}
	return verdict.Accepted
}

// Summary is one line that names what is missing.
func (c *Coverage) Summary() string {
	missing := c.Missing()
	text := fmt.Sprintf("%s: %s %s %d of %s", c.name, count(c.accepted, "accepted trace"), c.verb, len(c.uses)-len(missing), count(len(c.uses), c.things))
	if len(missing) > 0 {
		text += "; " + c.never + ": " + strings.Join(missing, ", ")
	}
	return Escape(text)
}

// Table has a row for each thing, and ends with the Summary.
func (c *Coverage) Table() string {
	var b strings.Builder
	if len(c.uses) > 0 {
		const row = "%10v  %6v  %s\n"
		fmt.Fprintf(&b, row, c.unit, "traces", c.column)
		for _, name := range c.names() {
			u, label := c.uses[name], Escape(name)
			if u.steps == 0 {
				label += "  (" + c.never + ")"
			}
			fmt.Fprintf(&b, row, u.steps, u.traces, label)
		}
	}
	return b.String() + c.Summary() + "\n"
}
