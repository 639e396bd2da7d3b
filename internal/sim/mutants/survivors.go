package main

import (
	_ "embed"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
)

//go:embed survivors.txt
var survivorsText string

// parseSurvivors gives the reason of each key. A reason starts at the margin, and its keys follow, each after a tab.
func parseSurvivors(text string) (map[string]string, error) {
	listed, reason := map[string]string{}, ""
	for i, line := range strings.Split(text, "\n") {
		line = strings.TrimRight(line, "\r ")
		switch key, isKey := strings.CutPrefix(line, "\t"); {
		case line == "" || line[0] == '#':
			reason = ""
		case !isKey:
			reason += line
		case reason == "" || listed[key] != "":
			return nil, fmt.Errorf("survivors.txt:%d: the key has no reason above it, or is listed twice", i+1)
		default:
			listed[key] = reason
		}
	}
	return listed, nil
}

// conclude fails unless the list holds just the survivors.
func conclude(out io.Writer, all []mutant, trials []*trial, listed map[string]string) error {
	var report []string
	killed, wrong := 0, 0
	complain := func(format string, args ...any) {
		report, wrong = append(report, fmt.Sprintf(format, args...)), wrong+1
	}
	for _, t := range trials {
		if t.killer != "" {
			killed++
		}
		switch isListed := listed[t.key] != ""; {
		case t.killer != "" && isListed:
			complain("listed, but killed by %s\n\t%s", t.killer, t.key)
		case t.killer != "" || isListed:
		case t.reached:
			complain("%s survives, and changes %d traces\n\t%s", t.at, t.changed, t.key)
		default:
			complain("%s survives: no run gets it to differ\n\t%s", t.at, t.key)
		}
	}
	for _, key := range slices.Sorted(maps.Keys(listed)) {
		if !slices.ContainsFunc(all, func(m mutant) bool { return m.key == key }) {
			complain("listed, but no mutant\n\t%s", key)
		}
	}
	report = append(report, fmt.Sprintf("%d mutants: %d killed, %d survive", len(trials), killed, len(trials)-killed))
	if _, err := fmt.Fprintln(out, strings.Join(report, "\n")); err != nil {
		return err
	}
	if wrong > 0 {
		return errors.New("add a run that kills each new survivor, or bring internal/sim/mutants/survivors.txt up to date")
	}
	return nil
}
