package userspec

import (
	"regexp"
	"strings"

	"byzlin/internal/models/usertext"
)

var (
	// landmark matches what begins or ends a definition. The groups are a head's name and its parameters.
	landmark = regexp.MustCompile(`-{4,}|={4,}|\b(?:LET|IN|LOCAL|VARIABLES?|CONSTANTS?|ASSUME|ASSUMPTION|AXIOM|THEOREM|LEMMA|RECURSIVE|INSTANCE)\b|` +
		`\b(\w+)\s*(\((?:[^()]|\([^()]*\))*\)|\[[^\[\]]*\])?\s*(?:==[^=]|≜)`)
	declaration = regexp.MustCompile(`\bVARIABLES?\s+(\w+(?:\s*,\s*\w+)*)`)
	identifier  = regexp.MustCompile(`\w+`)
)

// excerpt is a part of a module, by offsets.
type excerpt struct {
	module   *usertext.Module
	from, to int
}

func (e excerpt) code() string   { return e.module.Code[e.from:e.to] }
func (e excerpt) source() string { return e.module.Source[e.from:e.to] }

func (e excerpt) holds(other excerpt) bool {
	return e.module == other.module && e.from <= other.from && other.to <= e.to
}

// find returns each use of a word.
func (e excerpt) find(name string) (uses []excerpt) {
	for _, at := range regexp.MustCompile(`\b`+name+`\b`).FindAllStringIndex(e.code(), -1) {
		uses = append(uses, excerpt{e.module, e.from + at[0], e.from + at[1]})
	}
	return uses
}

// arguments returns what stands, between commas, in the bracket of this kind that follows. It is nil if none does.
func (e excerpt) arguments(bracket byte) (args []excerpt) {
	code := e.module.Code
	open := len(code) - len(strings.TrimLeft(code[e.to:], " \t"))
	if open == len(code) || code[open] != bracket {
		return nil
	}
	for depth, from, i := 0, open+1, open; i < len(code); i++ {
		switch {
		case strings.IndexByte("([{", code[i]) >= 0, strings.HasPrefix(code[i:], "<<"):
			depth++
		case strings.IndexByte(")]}", code[i]) >= 0, strings.HasPrefix(code[i:], ">>"):
			depth--
		}
		if depth == 0 || depth == 1 && code[i] == ',' {
			args, from = append(args, excerpt{e.module, from, i}), i+1
		}
		if depth == 0 {
			return args
		}
	}
	return nil
}

type definition struct {
	name       string
	parameters []string
	body       excerpt
	// local is true of a definition in a LET.
	local bool
}

// outline is the definitions and variables of a spec, as far as its text shows them without a parser.
type outline struct {
	modules     []*usertext.Module
	definitions []*definition
	// variables are those that a module which extends the spec can name.
	variables []string
}

func newOutline(modules []usertext.Module) *outline {
	o := &outline{}
	for i := range modules {
		m := &modules[i]
		o.modules = append(o.modules, m)
		o.addDefinitions(m)
		for _, list := range declaration.FindAllStringSubmatch(m.Code, -1) {
			if m.Extended {
				o.variables = append(o.variables, identifier.FindAllString(list[1], -1)...)
			}
		}
	}
	return o
}

func (o *outline) addDefinitions(m *usertext.Module) {
	open := []*definition{nil} // one for each LET that is open, and one for the module
	for _, at := range landmark.FindAllStringSubmatchIndex(m.Code, -1) {
		mark, depth := m.Code[at[0]:at[1]], len(open)-1
		if mark == "LET" {
			open = append(open, nil)
			continue
		}
		if d := open[depth]; d != nil {
			d.body.to = d.body.from + len(strings.TrimRight(m.Code[d.body.from:at[0]], " \t\r\n"))
			open[depth] = nil
		}
		switch {
		case mark == "IN" && depth > 0:
			open = open[:depth]
		case at[2] >= 0:
			from := at[1]
			if !strings.HasSuffix(mark, "≜") {
				from-- // the match has one byte of the body
			}
			d := &definition{name: m.Code[at[2]:at[3]], body: excerpt{m, from, from}, local: depth > 0}
			if at[4] >= 0 {
				d.parameters = identifier.FindAllString(m.Code[at[4]:at[5]], -1)
			}
			open[depth], o.definitions = d, append(o.definitions, d)
		}
	}
}

// uses returns each use of a word in any module.
func (o *outline) uses(name string) (uses []excerpt) {
	for _, m := range o.modules {
		uses = append(uses, excerpt{m, 0, len(m.Code)}.find(name)...)
	}
	return uses
}

// around returns the definitions that hold an excerpt, the outermost first.
func (o *outline) around(e excerpt) (found []*definition) {
	for _, d := range o.definitions {
		if d.body.holds(e) {
			found = append(found, d)
		}
	}
	return found
}

// meanings returns the definitions that a name may stand for at this place.
func (o *outline) meanings(name string, at excerpt) (found []*definition) {
	around := o.around(at)
	for _, d := range o.definitions {
		if d.name == name && (!d.local || len(around) > 0 && around[0].body.holds(d.body)) {
			found = append(found, d)
		}
	}
	return found
}

// needs returns the definitions that one depends on, however indirectly, and itself.
func (o *outline) needs(d *definition) []*definition {
	byName := map[string][]*definition{}
	for _, other := range o.definitions {
		if !other.local {
			byName[other.name] = append(byName[other.name], other)
		}
	}
	found := []*definition{d}
	for i := 0; i < len(found); i++ {
		for _, name := range identifier.FindAllString(found[i].body.code(), -1) {
			found = append(found, byName[name]...)
			delete(byName, name)
		}
	}
	return found
}
