package report

import (
	"bufio"
	"bytes"
	"cmp"
	"compress/gzip"
	"context"
	"encoding/base64"
	"encoding/json"
	"io"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"byzlin/impl/register"
	"byzlin/internal/models/story"
	"byzlin/internal/traces/tracefile"
	"byzlin/internal/traces/verdict"
)

const maxShownBytes = 2000

// timeline is what page.js draws; its typedefs describe the fields. Steps are stored by column
// and texts once, since most steps repeat an earlier one.
type timeline struct {
	N       int      `json:"n"`
	First   int      `json:"first"`
	Texts   []string `json:"texts"`
	Line    []int    `json:"line"`
	Proc    []int    `json:"proc"`
	Op      []int    `json:"op"`
	Text    []int    `json:"text"`
	Object  []int    `json:"object"`
	Subject []int    `json:"subject"`
	Owner   []int    `json:"owner"`
	Value   []int    `json:"value"`
	Log     []int    `json:"log,omitempty"`
	LogLine []int    `json:"logLine,omitempty"`
	Unit    string   `json:"unit,omitempty"`

	header       tracefile.Header
	skipped, all int // steps before the window, and in the file
	index        map[string]int
}

// eachStep stops without an error at a bad line, which the verdict has named already.
func eachStep(ctx context.Context, open opener, visit func(*tracefile.Line) bool) (tracefile.Header, error) {
	file, err := open()
	if err != nil {
		return tracefile.Header{}, err
	}
	defer func() { _ = file.Close() }()
	reader, err := tracefile.NewReader(file, tracefile.Options{AllowTruncated: true})
	if err != nil {
		return tracefile.Header{}, err
	}
	for l, err := range reader.Steps(ctx) {
		if err != nil || !visit(l) {
			break
		}
	}
	return reader.Header(), ctx.Err()
}

// readTimeline keeps at most limit steps, most of them before the focus line.
func readTimeline(ctx context.Context, open opener, focus, limit int) (*timeline, error) {
	t := &timeline{index: map[string]int{}}
	upToFocus := 0
	_, err := eachStep(ctx, open, func(l *tracefile.Line) bool {
		if t.all++; l.Number <= focus {
			upToFocus++
		}
		return true
	})
	if err != nil {
		return nil, err
	}
	t.skipped = max(0, min(upToFocus-limit*9/10, t.all-limit))

	seen, before := 0, prelude{}
	t.header, err = eachStep(ctx, open, func(l *tracefile.Line) bool {
		if seen++; seen <= t.skipped {
			before.note(l)
			return true
		}
		if seen == t.skipped+1 {
			for _, earlier := range before.lines(limit) {
				t.add(&earlier)
			}
			t.First = len(t.Line)
		}
		t.add(l)
		return t.shown() < limit
	})
	t.N = t.header.N
	return t, err
}

func (t *timeline) shown() int { return len(t.Line) - t.First }

func (t *timeline) add(l *tracefile.Line) {
	var subject, value string
	switch l.Op {
	case tracefile.Read, tracefile.Write:
		if subject = l.Cell().Label(); l.Value != nil {
			value = l.Value.String()
		}
	case tracefile.Invoke:
		subject = l.CallText()
	case tracefile.Return:
		value = l.ResultText()
	}
	t.append(l.Number, story.Step{Proc: l.Proc, Op: l.Op, Object: l.Object, Subject: subject, Owner: l.Owner, Value: value}, l.Describe())
}

func (t *timeline) append(line int, s story.Step, text string) {
	t.Line = append(t.Line, line)
	t.Proc = append(t.Proc, s.Proc)
	t.Op = append(t.Op, t.intern(string(s.Op)))
	t.Text = append(t.Text, t.intern(text))
	t.Object = append(t.Object, t.intern(s.Object))
	t.Subject = append(t.Subject, t.intern(s.Subject))
	t.Owner = append(t.Owner, s.Owner)
	t.Value = append(t.Value, t.intern(s.Value))
}

// locate finds each step of a merged trace in the logs. It asks for all in one verdict, which takes one pass over them.
func (t *timeline) locate(locate func(verdict.Result) verdict.Result) {
	steps := make([]verdict.Related, len(t.Line))
	for i, line := range t.Line {
		steps[i].Line = line
	}
	for _, origin := range locate(verdict.Result{Related: steps}).Related {
		t.Log = append(t.Log, t.intern(Escape(filepath.Base(origin.File))))
		t.LogLine = append(t.LogLine, origin.Line)
	}
}

func (t *timeline) intern(text string) int {
	text = shorten(text)
	at, known := t.index[text]
	if !known {
		at = len(t.Texts)
		t.index[text] = at
		t.Texts = append(t.Texts, text)
	}
	return at
}

func shorten(text string) string {
	if len(text) <= maxShownBytes {
		return text
	}
	return strings.ToValidUTF8(text[:maxShownBytes], "") + "…"
}

// pack gives the timeline as gzipped JSON in base64, which is small and cannot be taken for markup.
func (t *timeline) pack() (string, error) {
	var packed bytes.Buffer
	zip := gzip.NewWriter(&packed)
	if err := json.NewEncoder(zip).Encode(t); err != nil {
		return "", err
	}
	err := zip.Close()
	return base64.RawURLEncoding.EncodeToString(packed.Bytes()), err
}

// prelude holds the steps before a window that still matter in it, each under what it decided.
type prelude map[fact]tracefile.Line

type fact struct {
	op     tracefile.Op
	proc   int
	object string
	reg    register.Kind
	key    tracefile.Key
}

func (p prelude) note(l *tracefile.Line) {
	switch l.Op {
	case tracefile.Read, tracefile.Write:
		if _, corrupt := p[fact{op: tracefile.Corrupt, proc: l.Owner}]; l.Op == tracefile.Read && !corrupt {
			return
		}
		if cell := (fact{tracefile.Write, l.Owner, l.Object, l.Reg, l.Key}); l.Value == nil {
			delete(p, cell)
		} else {
			p[cell] = *l
		}
	case tracefile.Invoke:
		p[fact{op: tracefile.Invoke, proc: l.Proc, object: l.Object}] = *l
	case tracefile.Return:
		delete(p, fact{op: tracefile.Invoke, proc: l.Proc, object: l.Object})
	case tracefile.Corrupt, tracefile.Cancel, tracefile.Restart:
		for _, object := range []string{"", tracefile.Snapshot} {
			delete(p, fact{op: tracefile.Invoke, proc: l.Proc, object: object})
		}
		key := fact{op: tracefile.Corrupt, proc: l.Proc}
		if _, already := p[key]; l.Op == tracefile.Corrupt && !already {
			p[key] = *l
		}
	}
}

// lines gives the steps in order, without the cells that are older than the last limit of them.
func (p prelude) lines(limit int) []tracefile.Line {
	all := slices.SortedFunc(maps.Values(p), func(a, b tracefile.Line) int { return cmp.Compare(a.Number, b.Number) })
	old := max(0, len(all)-limit)
	return append(slices.DeleteFunc(slices.Clone(all[:old]), func(l tracefile.Line) bool { return l.Reg != 0 }), all[old:]...)
}

// rawLine gives the start of a line as the file has it, or "" if that cannot be read.
func rawLine(open opener, number int) string {
	file, err := open()
	if err != nil {
		return ""
	}
	defer func() { _ = file.Close() }()
	text, err := tracefile.Text(file)
	if err != nil {
		return ""
	}
	lines := bufio.NewReader(text)
	for number > 1 {
		if _, err := lines.ReadSlice('\n'); err == nil {
			number--
		} else if err != bufio.ErrBufferFull {
			return ""
		}
	}
	start, _ := io.ReadAll(io.LimitReader(lines, maxShownBytes+1))
	line, _, _ := strings.Cut(string(start), "\n")
	return shorten(strings.TrimSpace(line))
}
