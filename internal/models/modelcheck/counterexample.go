package modelcheck

import (
	"maps"
	"slices"
	"strconv"

	"byzlin/tlc"
)

// Counterexample is a behaviour, with its values as TLA+ text.
type Counterexample struct {
	States   []State `json:"states"`
	LoopsTo  int     `json:"loopsTo,omitempty"` // from 1
	Stutters bool    `json:"stutters,omitempty"`
}

// State is one state of a counterexample.
type State struct {
	Action string            `json:"action,omitempty"`
	Vars   map[string]string `json:"vars"`

	changes []string // since the previous state; for the first, every variable
}

func newCounterexample(c *tlc.Counterexample) *Counterexample {
	out := &Counterexample{LoopsTo: c.LoopsTo, Stutters: c.Stutters}
	var previous map[string]any
	for _, s := range c.States {
		state := State{Action: s.Action + s.Arguments, Vars: map[string]string{}}
		for _, name := range slices.Sorted(maps.Keys(s.Vars)) {
			state.Vars[name] = tlc.FormatValue(s.Vars[name])
			if old, ok := previous[name]; ok {
				state.changes = append(state.changes, changes(name, old, s.Vars[name])...)
			} else {
				state.changes = append(state.changes, name+" = "+state.Vars[name])
			}
		}
		out.States, previous = append(out.States, state), s.Vars
	}
	return out
}

// changes describes the smallest parts in which two values differ, such as `pc[2] = "done"`.
func changes(path string, before, after any) []string {
	text := tlc.FormatValue(after)
	if tlc.FormatValue(before) == text {
		return nil
	}
	var lines []string
	oldSet, wasSet := before.(tlc.Set)
	if newSet, isSet := after.(tlc.Set); wasSet && isSet {
		if gained := without(newSet, oldSet); len(gained) > 0 {
			lines = append(lines, path+" gains "+tlc.FormatValue(gained))
		}
		if lost := without(oldSet, newSet); len(lost) > 0 {
			lines = append(lines, path+" loses "+tlc.FormatValue(lost))
		}
		return lines
	}
	if head := dequeued(before, after); head != nil {
		return []string{path + " loses its front " + tlc.FormatValue(head)}
	}
	_, oldParts := parts(before)
	selectors, newParts := parts(after)
	shared := 0
	for _, selector := range selectors {
		if old, ok := oldParts[selector]; ok {
			lines = append(lines, changes(path+selector, old, newParts[selector])...)
			shared++
		} else {
			lines = append(lines, path+selector+" = "+tlc.FormatValue(newParts[selector]))
		}
	}
	if shared == 0 || shared < len(oldParts) {
		return []string{path + " = " + text}
	}
	return lines
}

// dequeued gives what a sequence has lost at its front, if that is the only change and is shorter than what is left.
func dequeued(before, after any) tlc.Tuple {
	old, _ := before.(tlc.Tuple)
	rest, _ := after.(tlc.Tuple)
	lost := len(old) - len(rest)
	if lost <= 0 || lost >= len(rest) || tlc.FormatValue(old[lost:]) != tlc.FormatValue(rest) {
		return nil
	}
	return old[:lost]
}

// parts splits a function of any kind by the text that selects each part, such as ".ts" or "[2]".
func parts(value any) (selectors []string, bySelector map[string]any) {
	bySelector = map[string]any{}
	add := func(selector string, part any) {
		selectors, bySelector[selector] = append(selectors, selector), part
	}
	switch v := value.(type) {
	case tlc.Tuple:
		for i, part := range v {
			add("["+strconv.Itoa(i+1)+"]", part)
		}
	case tlc.Record:
		for _, field := range slices.Sorted(maps.Keys(v)) {
			add("."+field, v[field])
		}
	case tlc.Function:
		for _, pair := range v {
			add("["+tlc.FormatValue(pair.Key)+"]", pair.Value)
		}
	}
	return selectors, bySelector
}

func without(set, others tlc.Set) tlc.Set {
	drop := map[string]bool{}
	for _, element := range others {
		drop[tlc.FormatValue(element)] = true
	}
	return slices.DeleteFunc(slices.Clone(set), func(element any) bool { return drop[tlc.FormatValue(element)] })
}
