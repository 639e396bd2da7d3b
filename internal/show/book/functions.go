package book

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/parser"
	"go/scanner"
	"go/token"
	"html/template"
	"io/fs"
	"regexp"
	"strings"
)

// function is the Go function that takes an action's step.
type function struct {
	Name, Place string
	Code        template.HTML
}

var toSpec = regexp.MustCompile(`(?m)^Spec: (.*)\.$`)

// deciders names the functions that test an action's guards, where the function that takes its step leaves that to them.
var deciders = map[string][]string{
	"Broadcast.Send":                           {"stack.Broadcast"},
	"Broadcast.WriteDeliver":                   {"broadcast.gatherVotes"},
	"Broadcast.ReturnDeliver":                  {"broadcast.Fetch", "broadcast.copyCertificate"},
	"RetiringBroadcast.WriteDeliverInInstance": {"broadcast.gatherVotes"},
	"RetiringBroadcast.SignReadyInInstance":    {"broadcast.signReady"},
	"Snapshot.Publish":                         {"snapshot.collect"},
	"Snapshot.Save":                            {"snapshot.proven"},
	"Transfer.See":                             {"transfer.applyLogs", "transfer.apply"},
}

// functionsOf gives the Go code that stands beside an action.
func (b *book) functionsOf(action, pointer string) (shown []*function, err error) {
	if f := cmp.Or(b.functions[action], b.functions[pointer]); f != nil {
		shown = append(shown, f)
	}
	for _, name := range deciders[action] {
		if b.functions[name] == nil {
			return nil, fmt.Errorf("there is no function %s to stand beside %s", name, action)
		}
		shown = append(shown, b.functions[name])
	}
	return shown, nil
}

// findFunctions gives each function under its own name, and under the actions that it names, since methods may share a name.
func findFunctions(source fs.FS) (map[string]*function, error) {
	files, err := fs.Glob(source, "*/*.go")
	if err != nil {
		return nil, err
	}
	found, positions := map[string]*function{}, token.NewFileSet()
	for _, name := range files {
		text, err := fs.ReadFile(source, name)
		if err != nil {
			return nil, err
		}
		file, err := parser.ParseFile(positions, name, text, parser.ParseComments|parser.SkipObjectResolution)
		if err != nil {
			return nil, err
		}
		for _, decl := range file.Decls {
			f, ok := decl.(*ast.FuncDecl)
			if !ok {
				continue
			}
			from, to := positions.Position(f.Pos()), positions.Position(f.End())
			shown := &function{file.Name.Name + "." + f.Name.Name, fmt.Sprintf("internal/algo/%s:%d", name, from.Line), highlightGo(text[from.Offset:to.Offset])}
			found[shown.Name] = shown
			if actions := toSpec.FindStringSubmatch(f.Doc.Text()); actions != nil {
				for action := range strings.SplitSeq(actions[1], ", ") {
					found[action] = shown
				}
			}
		}
	}
	return found, nil
}

// highlightGo uses Go's own scanner: chroma's lexer for Go comes only with those of all other languages, which every command would load.
func highlightGo(source []byte) template.HTML {
	text := strings.NewReplacer("\r\n", "\n", "\t", "  ").Replace(string(source))
	var s scanner.Scanner
	file := token.NewFileSet().AddFile("", -1, len(text))
	s.Init(file, []byte(text), nil, scanner.ScanComments)
	var out strings.Builder
	done := 0
	for at, kind, literal := s.Scan(); kind != token.EOF; at, kind, literal = s.Scan() {
		class := map[token.Token]string{token.COMMENT: "c", token.STRING: "s", token.CHAR: "s", token.INT: "n"}[kind]
		if kind.IsKeyword() {
			class = "k"
		}
		if class != "" {
			out.WriteString(span("", text[done:file.Offset(at)]) + span(class, literal))
			done = file.Offset(at) + len(literal)
		}
	}
	return hanging(out.String() + span("", text[done:]))
}
