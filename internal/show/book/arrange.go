package book

import (
	"regexp"
	"slices"
	"strings"
)

// TLA+ wants each name defined before it is used, so a module has its helpers first and its actions last.
// A reader wants the opposite. This file puts each action first, with the guards and the helpers that it is the first to use beneath it.

// forLongTraces names the actions that only let the validation of a long trace keep its state small.
var forLongTraces = regexp.MustCompile(`^Forget($|[A-Z])`)

var (
	changesState = regexp.MustCompile(`\w'|UNCHANGED`)
	isFrame      = regexp.MustCompile(`(Init|Next|Spec|[vV]ars)$`)
)

// fold is a part of a module that the reader opens if they want it.
type fold struct {
	Title   string
	Entries []*entry
}

type arranger struct {
	*module
	taken map[*entry]bool
}

// findUses lists the module's definitions that an entry mentions, in the order in which it does.
func (m *module) findUses(e *entry) (used []*entry) {
	for _, name := range word.FindAllString(comments.ReplaceAllString(strings.Join(e.code, "\n"), ""), -1) {
		if i := slices.IndexFunc(m.Entries, func(d *entry) bool { return d.name == name && d.line < e.line }); i >= 0 {
			used = append(used, m.Entries[i])
		}
	}
	return used
}

var comments = regexp.MustCompile(`\\\*.*|"\w*"|\.\w+`)

// isAction is true of what names a Go function, and of a step that is not merely a part of other steps.
func (m *module) isAction(e *entry) bool {
	isPartOf := func(d *entry) bool { return !isFrame.MatchString(d.name) && slices.Contains(d.uses, e) }
	return e.pointer != "" || e.name != "" && !isFrame.MatchString(e.name) && m.acts(e) && !slices.ContainsFunc(m.Entries, isPartOf)
}

// acts reports whether a definition changes the state, by itself or by calling one that does.
func (m *module) acts(e *entry) bool {
	return changesState.MatchString(strings.Join(e.code, "\n")) || slices.ContainsFunc(e.uses, m.acts) || forLongTraces.MatchString(e.name)
}

func (m *module) arrange() {
	a := arranger{m, map[*entry]bool{}}
	for _, e := range m.Entries {
		e.uses = m.findUses(e)
	}
	var opening, steps, closing, long, rest, actions []*entry
	section := ""
	for i, e := range m.Entries {
		if e.Heading != "" {
			section = e.Heading
		}
		kind, inGuards := strings.CutPrefix(section, "Guards: ")
		switch isAction := m.isAction(e) && !strings.HasPrefix(section, "Properties"); {
		case isAction && forLongTraces.MatchString(e.name):
			long = append(long, e)
		case isAction:
			steps, actions = append(steps, e), append(actions, e)
		case strings.HasPrefix(section, "Properties") && !strings.HasSuffix(e.name, "TypeOK"):
			closing = append(closing, e)
		case i == 0 || e.name == "" && e.code != nil:
			opening = append(opening, e)
		case e.Heading != "" && !inGuards:
			steps = append(steps, e)
		case inGuards && e.name != "" && e.comment != nil:
			e.Kind = kind
			continue
		default:
			continue
		}
		a.taken[e] = true
	}
	// The variables and their first values belong together.
	for _, e := range m.Entries {
		if strings.HasSuffix(e.name, "Init") {
			opening = append(opening, e)
			a.taken[e] = true
			actions = append([]*entry{e}, actions...)
		}
	}
	for _, e := range slices.Concat(actions, closing, long) {
		a.gather(e, e)
		slices.SortFunc(e.Helpers, func(x, y *entry) int { return x.line - y.line })
	}
	for _, e := range m.Entries {
		if !a.taken[e] && e.Kind != "" { // a guard for the modules that extend this one
			steps = append(steps, e)
		} else if !a.taken[e] && (e.code != nil || e.Prose != "") {
			e.Heading, rest = "", append(rest, e)
		}
	}
	m.Entries = slices.Concat(opening, steps, closing)
	m.Folds = slices.DeleteFunc([]fold{{"What serves only the validation of long traces", long}, {"The rest of the module: the next-state relation, the types, and other notes", rest}},
		func(f fold) bool { return f.Entries == nil })
}

// gather puts beneath an action all that a definition uses and that has no place yet. A comment that stands alone goes with what follows it.
func (a arranger) gather(action, user *entry) {
	for _, e := range user.uses {
		if a.taken[e] || isFrame.MatchString(e.name) {
			continue
		}
		if a.taken[e] = true; e.Kind != "" {
			action.Guards = append(action.Guards, e)
		} else if action.Helpers = append(action.Helpers, e); e.line > 0 {
			if above := a.Entries[slices.Index(a.Entries, e)-1]; above.code == nil && above.Heading == "" && !a.taken[above] {
				a.taken[above], e.Prose = true, above.Prose+e.Prose
			}
		}
		a.gather(action, e)
	}
}

// HelperNames is the title of the fold that has an entry's helpers.
func (e *entry) HelperNames() string {
	var names []string
	for _, helper := range e.Helpers {
		names = append(names, helper.name)
	}
	return strings.Join(names, ", ")
}
