// Package book sets the specs as one web page. Each chapter explains an algorithm, draws a run of it, and then has its
// modules, with comments as prose, each name a link, and each action beside its Go function.
package book

import (
	"bytes"
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"io/fs"
	"path"
	"regexp"
	"slices"
	"strings"

	"byzlin/internal/models/catalogue"
	"byzlin/spec"
)

var (
	//go:embed book.html
	pageHTML string
	//go:embed book.css
	pageCSS string
)

// Sources is what the book needs from the wings that this one may not import.
type Sources struct {
	// Go has a folder for each package that an action names.
	Go fs.FS
	// Python is the guest, and Paper is docs/paper.md.
	Python, Paper string
	// Runs has a trace for each chapter.
	Runs   map[string][]byte
	Faults []Fault
	// Stories has the counterexamples that have been worked out, if any.
	Stories map[Without][]string
}

// Fault is an injected bug, and the guard that catches it in a run of an object.
type Fault struct{ Name, Summary, Object, Guard string }

// Without is a model with a guard taken out, as the model's header names it.
type Without struct{ Model, Guard string }

type book struct {
	Sources
	modules map[string]*module
	reading []*module // those of the chapters
	prose   *prose
	// What the margins say, by the anchor of a definition.
	functions map[string]*function
	notes     map[string][]note

	Style           template.CSS
	Guide           template.HTML
	Chapters        []*chapter
	Findings        []finding
	Glue            []*module
	Models          []model
	Counterexamples []counterexample
	Caught          []caught
	Theorems        []proved
}

// link leads to a place in the page.
type link struct{ Anchor, Text string }

// note is a line under a definition.
type note struct {
	Label string
	Links []link
}

type model struct {
	catalogue.Model
	Property link
}

type counterexample struct {
	Anchor          string
	Guard, Property link
	Model           catalogue.Model
	Story           []string
}

type caught struct {
	Fault
	By link
}

// Write writes a page that needs no other file, and has no script.
func Write(w io.Writer, sources Sources) error {
	b := &book{Sources: sources, modules: map[string]*module{}, notes: map[string][]note{}, Style: template.CSS(pageCSS)}
	b.prose = newProse(b)
	page, err := template.New("book").Parse(pageHTML)
	if err != nil {
		return err
	}
	guide, err := fs.ReadFile(spec.FS, "README.md")
	if err != nil {
		return err
	}
	if b.functions, err = findFunctions(sources.Go); err != nil {
		return err
	}
	for _, read := range []func() error{b.readModules, b.takeModules, b.readModels, b.readTheorems, b.readGuards, b.readFaults, b.readFindings} {
		if err := read(); err != nil {
			return err
		}
	}
	for _, m := range b.modules {
		if err := b.set(m); err != nil {
			return err
		}
	}
	for _, c := range b.Chapters {
		if err := b.open(c); err != nil {
			return err
		}
	}
	// The chapters take the place of the guide's opening. Its sections are for looking things up.
	b.Guide = b.prose.guide(string(guide[bytes.Index(guide, []byte("\n## ")):]))
	return page.Execute(w, b)
}

func (b *book) readModules() error {
	files, err := fs.Glob(spec.FS, "*/*.tla")
	if err != nil {
		return err
	}
	for _, file := range files {
		source, err := fs.ReadFile(spec.FS, file)
		if err != nil {
			return err
		}
		m := parseModule(strings.TrimSuffix(path.Base(file), ".tla"), spec.Source(file), string(source))
		b.modules[m.Name], b.Glue = m, append(b.Glue, m)
	}
	return nil
}

// annotate adds a link under a definition.
func (b *book) annotate(anchor, label string, to ...link) {
	notes := b.notes[anchor]
	if i := slices.IndexFunc(notes, func(n note) bool { return n.Label == label }); i >= 0 {
		notes[i].Links = append(notes[i].Links, to...)
	} else {
		b.notes[anchor] = append(notes, note{label, to})
	}
}

var word = regexp.MustCompile(`\w+`)

func (b *book) readModels() error {
	models, err := catalogue.Models()
	for _, m := range models {
		to, scope := link{"model-" + m.Name, m.Name}, b.modules[m.Module]
		b.Models = append(b.Models, model{m, link{b.resolve(scope, m.Violates), m.Violates}})
		if m.Violates != "" {
			b.annotate(b.resolve(scope, m.Violates), "Fails on purpose in", to)
			continue
		}
		for _, name := range slices.Compact(slices.Sorted(slices.Values(word.FindAllString(m.Config, -1)))) {
			if anchor := b.resolve(scope, name); anchor != "" && m.Checks(name) {
				b.annotate(anchor, "Holds in", to)
			}
		}
	}
	return err
}

func (b *book) readGuards() error {
	guards, err := catalogue.Guards()
	for _, g := range guards {
		for _, w := range g.Witnesses {
			c := counterexample{
				Anchor: fmt.Sprintf("without-%s-%s-%s", g.FullName(), w.Model.Name, w.Property), Model: w.Model,
				Guard: link{g.FullName(), g.FullName()}, Property: link{b.resolve(b.modules[w.Model.Module], w.Property), w.Property},
				Story: b.Stories[Without{w.Model.Name, g.Name}],
			}
			if c.Story == nil {
				c.Story = b.Stories[Without{w.Model.Name, g.FullName()}]
			}
			b.Counterexamples = append(b.Counterexamples, c)
			b.annotate(g.FullName(), "Without it", link{c.Anchor, w.Property + " fails in " + w.Model.Name})
		}
	}
	return err
}

func (b *book) readFaults() error {
	for _, f := range b.Faults {
		var anchor string
		top := strings.ToUpper(f.Object[:1]) + f.Object[1:]
		for _, layer := range []string{top, "Snapshot", "RetiringBroadcast", "OrderedBroadcast"} {
			if anchor == "" {
				anchor = b.resolve(b.modules[layer], f.Guard)
			}
		}
		if anchor == "" {
			return fmt.Errorf("the fault %s names the guard %s, which no spec has", f.Name, f.Guard)
		}
		b.Caught = append(b.Caught, caught{f, link{anchor, f.Guard}})
		b.annotate(anchor, "Catches", link{"fault-" + f.Name, f.Name})
	}
	return nil
}
