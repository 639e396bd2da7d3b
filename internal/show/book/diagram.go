package book

import (
	"bytes"
	"errors"
	"fmt"
	"html/template"
	"io"
	"slices"
	"strings"

	"byzlin/impl/register"
	"byzlin/internal/traces/tracefile"
)

// diagram is a run from top to bottom, with a lane for each process. Each row is an SVG beside its sentence, so that the sentence can wrap.
type diagram struct {
	N    int   `json:"n"`
	Rows []row `json:"rows"`
}

// row is one step, or a run of reads that take one sentence.
type row struct {
	Label   string       `json:"label"`
	Proc    int          `json:"proc"`
	Op      tracefile.Op `json:"op"`
	Inner   bool         `json:"inner,omitempty"`  // a call that a log makes to its snapshot
	Owners  []int        `json:"owners,omitempty"` // of the cells that it reads
	Text    string       `json:"text"`
	Refused bool         `json:"refused,omitempty"` // it is the first step that the repaired spec does not allow
}

// selection picks the lines of a trace that a diagram shows.
type selection func(lines []tracefile.Line, i int) bool

func outerCalls(lines []tracefile.Line, i int) bool {
	return allCalls(lines, i) && lines[i].Object == ""
}

func allCalls(lines []tracefile.Line, i int) bool { return lines[i].Reg == 0 }

func allWrites(lines []tracefile.Line, i int) bool { return lines[i].Op != tracefile.Read }

func broadcastSteps(lines []tracefile.Line, i int) bool {
	l := lines[i]
	if l.Op != tracefile.Read {
		return true
	}
	// Of the reads, those are shown that come between an echo and its signature, or that find another's signature.
	return l.Reg == register.Ready && l.Value != nil || l.Reg == register.Echo && l.Owner != l.Proc && slices.ContainsFunc(lines[i:], func(later tracefile.Line) bool {
		return later.Proc == l.Proc && later.Op == tracefile.Write && later.Reg == register.Ready
	})
}

func snapshotWrites(lines []tracefile.Line, i int) bool {
	l := lines[i]
	return l.Reg == 0 || l.Op == tracefile.Write && l.Value != nil && l.Key.Sender == 0
}

func logWrites(lines []tracefile.Line, i int) bool {
	l := lines[i]
	return l.Reg == 0 || l.Op == tracefile.Write && l.Instance == 0 && l.Reg != register.Echo && l.Reg != register.Ready && l.Reg != register.Saved
}

// lastSignature shows process 2 from its last echo to its last ready signature, and then its saving and its first erasures.
func lastSignature(lines []tracefile.Line, i int) bool {
	var echo, ready, erased int
	for j, l := range lines {
		switch {
		case l.Proc != 2 || l.Op != tracefile.Write:
		case l.Value == nil && j < i:
			erased++
		case l.Value != nil && l.Reg == register.Echo:
			echo = j
		case l.Value != nil && l.Reg == register.Ready:
			ready = j
		}
	}
	l := lines[i]
	return l.Op == tracefile.Corrupt || l.Proc == 2 && (i >= echo && i <= ready || i > ready && l.Op == tracefile.Write && erased < 3)
}

func drawTrace(trace []byte, shows selection) (d diagram, err error) {
	reader, err := tracefile.NewReader(bytes.NewReader(trace), tracefile.Options{})
	var lines []tracefile.Line
	for err == nil {
		var line *tracefile.Line
		if line, err = reader.Next(); err == nil {
			lines = append(lines, *line)
		}
	}
	if !errors.Is(err, io.EOF) {
		return d, err
	}
	for i, l := range lines {
		if shows(lines, i) {
			r := row{Label: fmt.Sprint(len(d.Rows) + 1), Proc: l.Proc, Op: l.Op, Inner: l.Reg == 0 && l.Object != "", Text: l.Describe()}
			if l.Op == tracefile.Read {
				r.Owners = []int{l.Owner}
			}
			d.Rows = append(d.Rows, r)
		}
	}
	d.N = reader.Header().N
	return d, nil
}

// The measures of a row, in pixels.
const laneWidth, markY = 22, 13

func laneX(proc int) int { return proc*laneWidth - laneWidth/2 }

// HTML draws the run.
func (d diagram) HTML() template.HTML {
	var out strings.Builder
	begin := func(class, label string) {
		fmt.Fprintf(&out, `<li class="%s">%s<span class="lanes" style="width:%dpx"><svg aria-hidden="true">`, class, span("label", label), d.N*laneWidth)
	}
	out.WriteString(`<ol class="run">`)
	begin("heads", "")
	for p := 1; p <= d.N; p++ {
		fmt.Fprintf(&out, `<text x="%d" y="16">%d</text>`, laneX(p), p)
	}
	out.WriteString(`</svg></span><span class="quiet">○ read, ● write, thick line: in a call, dashed line: Byzantine</span></li>`)
	lanes := make([]string, d.N+1) // the class of each lane so far
	for _, r := range d.Rows {
		begin(map[bool]string{true: "refused"}[r.Refused], r.Label)
		for p := 1; p <= d.N; p++ {
			above := lanes[p]
			if p == r.Proc {
				lanes[p] = r.laneAfter(above)
			}
			if above != lanes[p] {
				fmt.Fprintf(&out, `<line class="%s" x1="%[2]d" x2="%[2]d" y2="%d"/><line class="%s" x1="%[2]d" x2="%[2]d" y1="%[3]d" y2="100%%"/>`, above, laneX(p), markY, lanes[p])
			} else {
				fmt.Fprintf(&out, `<line class="%s" x1="%[2]d" x2="%[2]d" y2="100%%"/>`, above, laneX(p))
			}
		}
		out.WriteString(r.mark() + "</svg></span><span>" + span("", r.Text))
		if r.Refused {
			out.WriteString(" <strong>The repaired spec refuses this step.</strong>")
		}
		out.WriteString("</span></li>\n")
	}
	return template.HTML(out.String() + "</ol>")
}

func (r row) laneAfter(before string) string {
	switch {
	case r.Op == tracefile.Corrupt:
		return "byzantine"
	case r.Inner || r.Op == tracefile.Read || r.Op == tracefile.Write:
		return before
	case r.Op == tracefile.Invoke:
		return "call"
	}
	return ""
}

// mark is the step's sign on its lane. A read is joined to the lanes whose cells it reads.
func (r row) mark() (svg string) {
	x := laneX(r.Proc)
	for _, owner := range r.Owners {
		svg += fmt.Sprintf(`<path class="reach" d="M%d %dv8v-4H%d"/>`, laneX(owner), markY-4, x)
	}
	switch r.Op {
	case tracefile.Read, tracefile.Write:
		return svg + fmt.Sprintf(`<circle class="%s" cx="%d" cy="%d" r="4.5"/>`, r.Op, x, markY)
	case tracefile.Corrupt:
		return fmt.Sprintf(`<path class="fall" d="M%d %dl10 10m0-10l-10 10"/>`, x-5, markY-5)
	}
	return fmt.Sprintf(`<path class="edge" d="M%d %dh14"/>`, x-7, markY)
}
