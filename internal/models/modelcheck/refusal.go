package modelcheck

import (
	"context"
	"fmt"
	"maps"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"byzlin/internal/check/spectext"
	"byzlin/internal/models/catalogue"
	"byzlin/spec"
	"byzlin/tlc"
)

// This file explains a counterexample to a model that is broken on purpose: what is switched off, and at which step that first matters.

var (
	override = regexp.MustCompile(`(\w+)\s*<-\s*\w+`)
	// What would end the search early, or merge two states.
	otherChecks = regexp.MustCompile(`(?m)^(INVARIANTS?|PROPERTY|PROPERTIES|SYMMETRY|VIEW|CHECK_DEADLOCK)\b.*(\n[ \t].*)*`)
)

// replaced lists the definitions of the algorithm that the configuration replaces, as opposed to the model's own bounds.
func (t Task) replaced(text *spectext.Spec) (names []string) {
	for _, m := range override.FindAllStringSubmatch(t.job.Config, -1) {
		if d := text.Definitions[m[1]]; d != nil && path.Base(path.Dir(spec.Source(d.File))) != "models" {
			names = append(names, m[1])
		}
	}
	return names
}

// switchedOff says in a sentence how the model differs from the spec, or is "" if it does not.
func (t Task) switchedOff(text *spectext.Spec) string {
	switch replaced := t.replaced(text); {
	case len(t.takenOut) > 0:
		return "This model goes without the guard " + strings.Join(t.takenOut, " and ") + "."
	case len(t.Without) > 0:
		return `This model switches off our repair to the paper called "` + strings.Join(t.Without, `" and "`) + `".`
	case len(replaced) > 0:
		return "This model replaces the spec's " + strings.Join(replaced, " and ") + " with something weaker."
	}
	return ""
}

// FirstRefused has TLC follow a counterexample in the model with everything switched on again.
// It returns the number of the first step that it cannot take, or 0 if it can take them all.
func (t Task) FirstRefused(ctx context.Context, checker *tlc.Checker, states []tlc.State) (int, error) {
	text, err := spectext.Load(spec.FS, t.job.Module)
	if err != nil {
		return 0, err
	}
	job, replaced := t.job, t.replaced(text)
	job.Config = override.ReplaceAllStringFunc(otherChecks.ReplaceAllString(job.Config, ""), func(line string) string {
		if slices.Contains(replaced, override.FindStringSubmatch(line)[1]) {
			return ""
		}
		return line
	})
	variables := slices.Sorted(maps.Keys(states[0].Vars))
	var behaviour tlc.Tuple
	for _, state := range states {
		var values tlc.Tuple
		for _, name := range variables {
			values = append(values, state.Vars[name])
		}
		behaviour = append(behaviour, values)
	}
	// A model may have model values, such as p1, that no module declares.
	var undeclared, declaration string
	for _, name := range slices.Compact(slices.Sorted(slices.Values(regexp.MustCompile(`\bp\d+\b`).FindAllString(job.Config, -1)))) {
		undeclared, declaration = undeclared+fmt.Sprintf("CONSTANT %[1]s = %[1]s\n", name), declaration+"CONSTANT "+name+"\n"
	}
	job.Module, job.Simulation, job.NoDeadlock, job.Files = "Followed", nil, true, catalogue.Modules()
	job.Config += "\nACTION_CONSTRAINT FollowsCounterexample\n" + undeclared
	job.Files["Followed.tla"] = fmt.Appendf(nil, `---- MODULE Followed ----
EXTENDS %s, TLC, Naturals
%sFollowedStates == %s
FollowedState == <<%s>>
FollowsCounterexample ==
    \E i \in 1..%d : FollowedState = FollowedStates[i] /\ PrintT(i - 1) /\ FollowedState' = FollowedStates[i + 1] /\ PrintT(i)
====
`, t.job.Module, declaration, tlc.FormatValue(behaviour), strings.Join(variables, ", "), len(states)-1)
	result, err := checker.Run(ctx, job)
	if err != nil {
		return 0, err
	} else if result.Outcome != tlc.Passed {
		return 0, fmt.Errorf("%s: %s", result.Outcome, result.Message)
	}
	if !slices.Contains(result.Printed, "0") { // the repaired model begins elsewhere
		return 0, nil
	}
	for step := 1; step < len(states); step++ {
		if !slices.Contains(result.Printed, strconv.Itoa(step)) {
			return step, nil
		}
	}
	return 0, nil
}
