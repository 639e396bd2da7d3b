package book

import (
	"html/template"
	"regexp"
	"slices"
	"strings"
)

// module is a file of the specs. Like spectext, the book relies on the layout of our specs: a definition or a comment of its own starts in the first column.
type module struct {
	Name, File string
	Entries    []*entry
	Folds      []fold

	extends   []string
	defined   map[string]int    // the line at which each name is first declared
	instances map[string]string // the module for which each name stands
}

// entry is a heading, prose and code, any of which may be missing.
type entry struct {
	Heading     string
	Prose, Code template.HTML
	Functions   []*function
	Notes       []note
	Kind        string // of a guard
	// What an action is the first to use.
	Guards, Helpers []*entry

	comment, code []string
	uses          []*entry
	line          int    // of its code, from 0
	name          string // that its code defines
	pointer       string // to a Go function
}

var (
	definition  = regexp.MustCompile(`^(\w+)(?:\(.*?\))? ==(?:\s+INSTANCE (\w+))?`)
	declaration = regexp.MustCompile(`^(EXTENDS|CONSTANTS?|VARIABLES?|RECURSIVE)\b`)
	notAName    = regexp.MustCompile(`\\\*.*|\(.*?\)`)
	heading     = regexp.MustCompile(`(?s)^((?:Guards: |Properties)[^.]*)\.\s*(.*)|^([^.\n]{1,80})$`)
)

func parseModule(name, file, source string) *module {
	m := &module{Name: name, File: file, defined: map[string]int{}, instances: map[string]string{}}
	lines := strings.Split(strings.ReplaceAll(source, "\r\n", "\n"), "\n")
	for i := 0; i < len(lines); {
		take := func(prefix string) []string {
			from := i
			for i < len(lines) && strings.HasPrefix(lines[i], prefix) {
				i++
			}
			return slices.Clone(lines[from:i])
		}
		e := &entry{}
		switch line := lines[i]; {
		case strings.TrimSpace(line) == "" || strings.HasPrefix(line, "----") || strings.HasPrefix(line, "===="):
			i++
			continue
		case strings.HasPrefix(line, "(*"):
			e.readBlock(take("(*"))
		default:
			for _, comment := range take(`\*`) {
				if pointer, ok := strings.CutPrefix(comment, `\* Go: `); ok {
					e.pointer = pointer
				} else {
					e.comment = append(e.comment, strings.TrimPrefix(comment[2:], " "))
				}
			}
			for e.line = i; i < len(lines) && lines[i] != "" && !strings.ContainsRune(`(\-=`, rune(lines[i][0])); {
				start := i
				i++
				unit := append([]string{lines[start]}, take(" ")...)
				e.code = append(e.code, unit...)
				if e.name = m.declare(unit, start); !strings.HasPrefix(unit[0], "RECURSIVE") {
					break
				}
			}
			if e.code == nil && e.comment == nil && e.pointer == "" { // no layout of ours
				e.code, i = []string{line}, i+1
			}
		}
		m.Entries = append(m.Entries, e)
	}
	return m
}

func (e *entry) readBlock(lines []string) {
	for i, line := range lines {
		lines[i] = strings.TrimRight(strings.TrimSuffix(strings.TrimPrefix(line[2:], " "), "*)"), " ")
	}
	e.comment = lines
	if match := heading.FindStringSubmatch(strings.Join(lines, "\n")); match != nil {
		e.Heading, e.comment = match[1]+match[3], strings.Split(match[2], "\n")
	}
}

// declare notes the names that a unit of code brings in, and gives the one that it defines.
func (m *module) declare(unit []string, line int) string {
	note := func(name string) {
		if _, known := m.defined[name]; !known {
			m.defined[name] = line
		}
	}
	text := strings.Join(unit, "\n")
	if match := definition.FindStringSubmatch(text); match != nil {
		note(match[1])
		m.instances[match[1]] = match[2]
		return match[1]
	}
	if keyword := declaration.FindString(text); keyword != "" {
		for _, name := range word.FindAllString(notAName.ReplaceAllString(text[len(keyword):], ""), -1) {
			if keyword == "EXTENDS" {
				m.extends = append(m.extends, name)
			} else {
				note(name)
			}
		}
	}
	return ""
}

// home finds the module that declares a name: m, or one that it extends.
func (b *book) home(m *module, name string) *module {
	if m == nil {
		return nil
	} else if _, ok := m.defined[name]; ok {
		return m
	}
	for _, base := range m.extends {
		if home := b.home(b.modules[base], name); home != nil {
			return home
		}
	}
	return nil
}

// resolve gives the anchor of a name, or "".
func (b *book) resolve(m *module, name string) string {
	if home := b.home(m, name); home != nil {
		return home.Name + "." + name
	}
	return ""
}

// set turns the entries into HTML, and puts them in the order in which they are best read.
func (b *book) set(m *module) (err error) {
	for _, e := range m.Entries {
		e.Notes = b.notes[m.Name+"."+e.name]
		if e.Functions, err = b.functionsOf(m.Name+"."+e.name, e.pointer); err != nil {
			return err
		}
	}
	rearranged := slices.ContainsFunc(m.Entries, func(e *entry) bool { return e.pointer != "" }) // it is an algorithm
	if !rearranged {
		m.joinPlainEntries()
	}
	placed := map[string]bool{}
	for _, e := range m.Entries {
		e.Prose = b.prose.comment(m, e.comment)
		if e.Code, err = b.highlight(m, e, placed); err != nil {
			return err
		}
	}
	if rearranged {
		m.arrange()
	}
	return nil
}

// joinPlainEntries joins each definition that has nothing to say for itself to the code above it.
func (m *module) joinPlainEntries() {
	var entries []*entry
	for _, e := range m.Entries {
		if len(entries) > 0 && e.code != nil && e.comment == nil && e.isPlain() {
			last := entries[len(entries)-1]
			if gap := e.line - last.line - len(last.code); last.code != nil && last.isPlain() && (gap == 0 || gap == 1 && last.comment == nil) {
				last.code = slices.Concat(last.code, make([]string, gap), e.code)
				continue
			}
		}
		entries = append(entries, e)
	}
	m.Entries = entries
}

func (e *entry) isPlain() bool { return e.Notes == nil && e.Functions == nil }
