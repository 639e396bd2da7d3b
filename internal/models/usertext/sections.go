package usertext

import (
	"regexp"
	"strings"
)

var sectionEdge = regexp.MustCompile(`-{4,}[ \t]*(MODULE|CONFIG)[ \t]+(\w+)[ \t]*-{4,}|={4,}|\\\*.*|\(\*|"(?:[^"\\\r\n]|\\.)*"`)

// section is a module or a configuration. One file may hold several, one after another.
type section struct {
	kind, name string
	// text runs from the opening rule to the closing one, and body lies between them.
	text, body  string
	linesBefore int
}

func sections(source string) (found []section) {
	var open section
	depth, start, bodyStart := 0, 0, 0
	for at := 0; ; {
		m := sectionEdge.FindStringSubmatchIndex(source[at:])
		if m == nil {
			break
		}
		rest, from, to := source[at:], at+m[0], at+m[1]
		switch first := source[from]; {
		case first == '-':
			if depth++; depth == 1 {
				open = section{kind: rest[m[2]:m[3]], name: rest[m[4]:m[5]], linesBefore: strings.Count(source[:from], "\n")}
				start, bodyStart = from, to
			}
		case depth == 0:
		case first == '(':
			to = commentEnd(source, to)
		case first == '=':
			if depth--; depth == 0 {
				open.text, open.body = source[start:to], source[bodyStart:from]
				found = append(found, open)
			}
		}
		at = to
	}
	if depth > 0 { // TLC lets a configuration end with the file
		open.text, open.body = source[start:], source[bodyStart:]
		found = append(found, open)
	}
	return found
}

// Config returns the configuration that a .tla file holds under the rule ---- CONFIG name ----.
func Config(source, name string) (string, bool) {
	for _, s := range sections(source) {
		if s.kind == "CONFIG" && s.name == name {
			return strings.TrimSpace(s.body), true
		}
	}
	return "", false
}

// Modules returns each module of a file by name. Blank lines before it keep its line numbers.
func Modules(source string) map[string]string {
	modules := map[string]string{}
	for _, s := range sections(source) {
		if s.kind == "MODULE" {
			modules[s.name] = strings.Repeat("\n", s.linesBefore) + s.text + "\n"
		}
	}
	return modules
}
