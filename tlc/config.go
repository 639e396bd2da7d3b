package tlc

import (
	"regexp"
	"slices"
	"strings"
)

// config is as much of a .cfg file as it takes to run it safely. TLC judges the rest.
type config struct {
	text     string
	sections map[string][]word // by keyword, in the singular
}

type word struct {
	text   string
	offset int
}

var (
	configToken = regexp.MustCompile(`(?s)\\\*[^\n]*|\(\*|\*\)|"(?:[^"\\\n]|\\.)*"|[\w!]+`)
	// newerKeywords came with TLC 1.8.
	newerKeywords  = []string{"ALIAS", "POSTCONDITION", "_PERIODIC", "_RL_REWARD", "_POSSIBLE"}
	configKeywords = append([]string{
		"CONSTANT", "CONSTRAINT", "ACTION_CONSTRAINT", "INVARIANT", "INIT", "NEXT", "VIEW", "SYMMETRY",
		"SPECIFICATION", "PROPERTY", "TYPE", "TYPE_CONSTRAINT", "CHECK_DEADLOCK",
	}, newerKeywords...)
	singular = map[string]string{
		"CONSTANTS": "CONSTANT", "CONSTRAINTS": "CONSTRAINT", "ACTION_CONSTRAINTS": "ACTION_CONSTRAINT",
		"INVARIANTS": "INVARIANT", "PROPERTIES": "PROPERTY", "POSTCONDITIONS": "POSTCONDITION",
	}
)

func parseConfig(text string) config {
	c := config{text: text, sections: map[string][]word{}}
	section, commentDepth := "", 0
	for at := 0; ; {
		span := configToken.FindStringIndex(text[at:])
		if span == nil {
			return c
		}
		w := word{text[at+span[0] : at+span[1]], at + span[0]}
		at += span[1]
		if s, ok := singular[w.text]; ok {
			w.text = s
		}
		switch {
		case w.text == "(*":
			commentDepth++
		case w.text == "*)":
			commentDepth = max(commentDepth-1, 0)
		case commentDepth > 0 && strings.ContainsAny(w.text[:1], `"\`):
			at = w.offset + 1 // inside a comment these hide no closing bracket
		case commentDepth > 0 || w.text[0] == '\\':
		case slices.Contains(configKeywords, w.text):
			section = w.text
		default:
			c.sections[section] = append(c.sections[section], w)
		}
	}
}

func (c config) has(keyword string) bool { return len(c.sections[keyword]) > 0 }

func (c config) names(keyword string) []string {
	var names []string
	for _, w := range c.sections[keyword] {
		names = append(names, w.text)
	}
	return names
}

func (c config) hasBehaviours() bool {
	return c.has("SPECIFICATION") || c.has("INIT") || c.has("NEXT")
}

func (c config) checked(noDeadlock bool) []string {
	if !c.hasBehaviours() {
		return nil
	}
	checked := slices.Concat(c.names("INVARIANT"), c.names("PROPERTY"), c.names("POSTCONDITION"))
	if !noDeadlock && !slices.Contains(c.names("CHECK_DEADLOCK"), "FALSE") {
		checked = append(checked, "deadlock")
	}
	return checked
}

// withOnlyProperty returns the text with every other property blanked out.
func (c config) withOnlyProperty(name string) string {
	text := []byte(c.text)
	for _, w := range c.sections["PROPERTY"] {
		if w.text != name {
			copy(text[w.offset:], strings.Repeat(" ", len(w.text)))
		}
	}
	return string(text)
}
