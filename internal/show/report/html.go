package report

import (
	"cmp"
	"context"
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"errors"
	"fmt"
	"html/template"
	"io"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"byzlin/internal/traces/tracefile"
	"byzlin/internal/traces/verdict"
)

// The limits that docs/tracecheck.md states. The traces of a page share its steps equally.
const (
	maxDrawnSteps  = 250_000
	maxDrawnTraces = 50
)

var (
	//go:embed page.html
	pageHTML string
	//go:embed page.css
	pageCSS string
	//go:embed page.js
	pageJS string
)

type opener = func() (io.ReadCloser, error)

// Trace is a verdict with the file that it is about.
type Trace struct {
	verdict.Result
	// Open is called several times.
	Open func() (io.ReadCloser, error)
	// Locate is set if the trace was merged from logs, and turns a verdict's lines into places in those.
	Locate func(verdict.Result) verdict.Result
}

// section is one trace on the page.
type section struct {
	verdict.Result             // as the user is told it
	Failure                int // the line in the trace that is drawn
	Links                  []link
	Badge                  string // the verdict, as a rule
	Place, Headline, Cause string
	Facts, Note            string
	Raw                    string
	More, Ending           []string
	Operands               []verdict.Operand
	Guard, Action          []specLine
	Timeline               string
}

// link leads to a related line of the trace that is drawn.
type link struct {
	Line        int
	Label, Text string
}

type specLine struct {
	Number int
	Text   string
	Marked bool
}

// WriteHTML writes one page that needs no other file. It lists failures first, and opens at the
// first. Once ctx has ended, the page gets the verdicts without the steps.
func WriteHTML(ctx context.Context, w io.Writer, traces []Trace) error {
	return writeHTML(ctx, w, traces, maxDrawnSteps)
}

func writeHTML(ctx context.Context, w io.Writer, traces []Trace, steps int) error {
	acceptedLast := func(t Trace) int { return (t.Verdict.ExitCode() + len(kinds) - 1) % len(kinds) }
	traces = slices.SortedStableFunc(slices.Values(traces), func(a, b Trace) int { return cmp.Compare(acceptedLast(a), acceptedLast(b)) })
	var sections []section
	var results []verdict.Result
	for i, trace := range traces {
		s := newSection(trace)
		if i < maxDrawnTraces {
			s.draw(ctx, trace, steps/min(len(traces), maxDrawnTraces))
		} else {
			s.Note = fmt.Sprintf("A page draws the steps of %d traces. Validate this one alone to see its steps.", maxDrawnTraces)
		}
		sections, results = append(sections, s), append(results, trace.Result)
	}
	return writePage(w, sections, summary(results))
}

func writePage(w io.Writer, sections []section, summary string) error {
	page, err := template.New("page").Funcs(template.FuncMap{"text": Escape}).Parse(pageHTML)
	if err != nil {
		return err
	}
	// A browser hashes the script with its line ends made LF.
	script := strings.ReplaceAll(pageJS, "\r\n", "\n")
	hash := sha256.Sum256([]byte(script))
	return page.Execute(w, map[string]any{
		"Sections":   sections,
		"Summary":    summary,
		"Style":      template.CSS(pageCSS),
		"Script":     template.JS(script),
		"ScriptHash": base64.StdEncoding.EncodeToString(hash[:]),
	})
}

func newSection(trace Trace) section {
	r := trace.Result
	if trace.Locate != nil {
		r = trace.Locate(r)
	}
	r.Verdict = kindOf(r)
	s := section{Result: r, Badge: string(r.Verdict), Failure: trace.Line, Place: verdict.Place(r.File, r.Line), Headline: headline(r)}
	if trace.Locate != nil && r.Line == 0 && r.Object != "" { // a folder has a trace for each object
		s.Place += " (" + r.Object + ")"
	}
	for i, related := range r.Related {
		label := "line " + strconv.Itoa(related.Line)
		if related.File != "" {
			label = verdict.Place(filepath.Base(related.File), related.Line)
		}
		s.Links = append(s.Links, link{trace.Related[i].Line, label, related.Text})
	}
	why := r.Reason
	if why == nil {
		_, rest, _ := strings.Cut(r.Message, "\n")
		s.More = splitLines(rest)
		return s
	}
	s.Cause, s.Operands = cause(r), withoutLiterals(why.Operands)
	for i, text := range splitLines(why.SpecText) {
		s.Guard = append(s.Guard, specLine{Number: why.SpecLine + i, Text: text})
	}
	for _, text := range splitLines(why.ActionText) {
		words := strings.FieldsFunc(text, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '_' })
		s.Action = append(s.Action, specLine{Text: text, Marked: slices.Contains(words, strings.TrimPrefix(why.Guard, "~"))})
	}
	return s
}

func (s *section) draw(ctx context.Context, trace Trace, limit int) {
	if s.Failure > 0 && ctx.Err() == nil {
		s.Raw = rawLine(trace.Open, s.Failure)
	}
	t, err := readTimeline(ctx, trace.Open, s.Failure, limit)
	if err == nil && t.shown() > 0 {
		if trace.Locate != nil {
			t.locate(trace.Locate)
		}
		s.Timeline, err = t.pack()
	}
	if err != nil {
		switch _, foreign := errors.AsType[*tracefile.Error](err); {
		case s.Verdict == verdict.Invalid: // the verdict gives the cause
		case foreign:
			s.Note = "Steps are drawn only for a trace in the format " + tracefile.Format + "."
		default:
			s.Note = "The steps are not drawn: " + err.Error()
		}
		return
	}
	s.Facts = fmt.Sprintf("%s · n = %d · f = %d · %s", t.header.Object, t.header.N, t.header.F, count(t.all, "step"))
	if t.shown() < t.all {
		s.Note = fmt.Sprintf("This page has room for %d of the %d steps", t.shown(), t.all)
		if trace.Locate == nil {
			s.Note += fmt.Sprintf(": lines %d to %d", t.Line[t.First], t.Line[len(t.Line)-1])
		}
		s.Note += "."
	}
}
