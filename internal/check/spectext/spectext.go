// Package spectext finds the definitions in this project's TLA+ modules, and takes them apart.
//
// It is no TLA+ parser. It relies on the layout that the specs keep: a definition starts in the first
// column, and the conjuncts of an action are indented by four spaces. It never decides a verdict.
package spectext

import (
	"fmt"
	"io/fs"
	"path"
	"regexp"
	"slices"
	"strings"
	"sync"
)

// Definition is one operator of a module.
type Definition struct {
	Name    string
	Params  []string
	Body    string // without comments
	Text    string // as written
	Comment string // the lines above it, as one
	Kind    Kind   // empty unless it is a guard
	Module  string
	File    string
	Line    int
}

// Spec is a module with all that it extends.
type Spec struct {
	Definitions map[string]*Definition
	Constants   []string
	Variables   []string
	Files       map[string][]byte // by base name
}

var (
	definitionStart = regexp.MustCompile(`^(\w+)(?:\(([^)]*)\))? ==`)
	declaration     = regexp.MustCompile(`^(EXTENDS|CONSTANTS?|VARIABLES?)\b`)
	lineComment     = regexp.MustCompile(`(?m) *\\\*.*$`)
	word            = regexp.MustCompile(`\w+`)
)

// Load reads a module from any folder of files. Modules that are not there are taken to be standard ones.
func Load(files fs.FS, module string) (*Spec, error) {
	s := &Spec{Definitions: map[string]*Definition{}, Files: map[string][]byte{}}
	if err := s.load(files, module); err != nil {
		return nil, err
	}
	if len(s.Files) == 0 {
		return nil, fmt.Errorf("there is no module %s", module)
	}
	return s, nil
}

func (s *Spec) load(files fs.FS, module string) error {
	paths, err := fs.Glob(files, "*/"+module+".tla")
	if err != nil || len(paths) == 0 || s.Files[module+".tla"] != nil {
		return err
	}
	source, err := fs.ReadFile(files, paths[0])
	if err != nil {
		return err
	}
	s.Files[path.Base(paths[0])] = source
	for _, d := range Definitions(paths[0], source) {
		s.Definitions[d.Name] = d
	}
	lines := linesOf(source)
	for i, line := range lines {
		if keyword := declaration.FindString(line); keyword != "" {
			_, code := unitAt(lines, i)
			if err := s.declare(files, keyword, word.FindAllString(code[len(keyword):], -1)); err != nil {
				return err
			}
		}
	}
	return nil
}

// parsed is what a module's text says. Many models share each module, so it is worked out once.
type parsed struct {
	definitions []*Definition
	imports     []string // the modules that it extends or instantiates
}

var parsedModules sync.Map // by file name and text

func parse(file string, source []byte) parsed {
	key := [2]string{file, string(source)}
	if known, ok := parsedModules.Load(key); ok {
		return known.(parsed)
	}
	p := parsed{definitions: definitionsIn(file, source)}
	for _, m := range imported.FindAllSubmatch(lineComment.ReplaceAll(source, nil), -1) {
		p.imports = append(p.imports, word.FindAllString(string(m[1]), -1)...)
	}
	parsedModules.Store(key, p)
	return p
}

// Definitions lists the operators of one module, in order.
// They are shared, so nobody may change one.
func Definitions(file string, source []byte) []*Definition {
	return slices.Clone(parse(file, source).definitions)
}

func definitionsIn(file string, source []byte) []*Definition {
	var definitions []*Definition
	var section Kind
	lines := linesOf(source)
	for i, line := range lines {
		section = sectionAt(lines, i, section)
		if m := definitionStart.FindStringSubmatch(line); m != nil {
			text, code := unitAt(lines, i)
			definitions = append(definitions, &Definition{
				Name: m[1], Params: word.FindAllString(m[2], -1), Body: code[len(m[0]):], Text: text, Kind: section,
				Comment: commentAbove(lines[:i]), Module: strings.TrimSuffix(path.Base(file), ".tla"), File: file, Line: i + 1,
			})
		}
	}
	return definitions
}

func linesOf(source []byte) []string {
	return strings.Split(strings.ReplaceAll(string(source), "\r\n", "\n"), "\n")
}

// unitAt gives a line and the indented ones after it, with and without their comments.
func unitAt(lines []string, i int) (text, code string) {
	end := i + 1
	for end < len(lines) && strings.HasPrefix(lines[end], " ") {
		end++
	}
	text = strings.Join(lines[i:end], "\n")
	return text, lineComment.ReplaceAllString(text, "")
}

func (s *Spec) declare(files fs.FS, keyword string, names []string) error {
	switch keyword[0] {
	case 'C':
		s.Constants = append(s.Constants, names...)
	case 'V':
		s.Variables = append(s.Variables, names...)
	default:
		for _, name := range names {
			if err := s.load(files, name); err != nil {
				return err
			}
		}
	}
	return nil
}

func commentAbove(lines []string) string {
	start := len(lines)
	for start > 0 && strings.HasPrefix(lines[start-1], `\*`) {
		start--
	}
	return OneLine(strings.ReplaceAll(strings.Join(lines[start:], " "), `\*`, ""))
}
