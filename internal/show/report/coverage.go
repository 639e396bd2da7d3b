package report

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"byzlin/internal/traces/verdict"
)

// Coverage says how often a set of traces took each action of their specs.
type Coverage struct {
	uses     map[string]use // by "Module.Action"
	accepted int
}

type use struct{ steps, traces int }

// Cover counts the actions of the accepted traces alone, against those of every object seen.
func Cover(results []verdict.Result, actionsOf func(object string) []string) *Coverage {
	c := &Coverage{uses: map[string]use{}}
	add := func(action string, steps int) {
		old := c.uses[action]
		c.uses[action] = use{old.steps + steps, old.traces + min(steps, 1)}
	}
	for _, r := range results {
		if r.Object != "" {
			for _, action := range actionsOf(r.Object) {
				add(action, 0)
			}
		}
		if r.Verdict == verdict.Accepted {
			c.accepted++
			for action, steps := range r.Coverage {
				add(action, steps)
			}
		}
	}
	return c
}

func (c *Coverage) actions() []string { return slices.Sorted(maps.Keys(c.uses)) }

// Missing lists the actions that no accepted trace took.
func (c *Coverage) Missing() []string {
	return slices.DeleteFunc(c.actions(), func(action string) bool { return c.uses[action].steps > 0 })
}

// Verdict is Accepted if there are actions and each was taken, and else Rejected.
func (c *Coverage) Verdict() verdict.Kind {
	if len(c.uses) == 0 || len(c.Missing()) > 0 {
		return verdict.Rejected
	}
	return verdict.Accepted
}

// Summary is one line that names the missing actions.
func (c *Coverage) Summary() string {
	missing := c.Missing()
	text := fmt.Sprintf("coverage: %s took %d of %s", count(c.accepted, "accepted trace"), len(c.uses)-len(missing), count(len(c.uses), "action"))
	if len(missing) > 0 {
		text += "; never taken: " + strings.Join(missing, ", ")
	}
	return Escape(text)
}

// Table has a row for each action, and ends with the Summary.
func (c *Coverage) Table() string {
	var b strings.Builder
	if len(c.uses) > 0 {
		const row = "%10v  %6v  %s\n"
		fmt.Fprintf(&b, row, "steps", "traces", "action")
		for _, action := range c.actions() {
			u, name := c.uses[action], Escape(action)
			if u.steps == 0 {
				name += "  (never taken)"
			}
			fmt.Fprintf(&b, row, u.steps, u.traces, name)
		}
	}
	return b.String() + c.Summary() + "\n"
}
