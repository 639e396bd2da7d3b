package modelcheck

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/dustin/go-humanize"

	"byzlin/internal/traces/verdict"
)

// Text is the report for a terminal, with the name padded to nameWidth. Without detail, an accepted model takes one line.
func (r Report) Text(nameWidth int, detail bool) string {
	summary, rest, _ := strings.Cut(r.Message, "\n")
	size := ""
	if r.Outcome != "" {
		unit := "states "
		if r.Sampled {
			unit = "sampled"
		}
		size = fmt.Sprintf("%10s %s %6.1f s  ", humanize.Comma(r.States), unit, r.Seconds)
	}
	lines := []string{fmt.Sprintf("%-8s  %-*s  %s%s", r.Verdict, nameWidth, title(r.File, r.Size, r.Set, r.Without), size, summary)}
	indented := func(text string) {
		for line := range strings.Lines(text) {
			lines = append(lines, "  "+strings.TrimRight(line, "\r\n"))
		}
	}
	indented(rest)
	for _, value := range r.Printed {
		indented("printed: " + value)
	}
	for _, warning := range r.Warnings {
		indented("warning: " + warning)
	}
	if detail && len(r.Checked) > 0 && r.Verdict == verdict.Accepted && r.Counterexample == nil {
		indented("checked: " + strings.Join(r.Checked, ", "))
	}
	indented(r.coverageText())
	if r.Counterexample != nil && (detail || r.Verdict != verdict.Accepted) {
		if r.Story != nil {
			indented(strings.Join(r.Story, "\n"))
		} else {
			indented(r.Counterexample.Text())
		}
	}
	var b strings.Builder
	for _, line := range lines {
		b.WriteString(printable(line) + "\n")
	}
	return b.String()
}

// Result is the report in the shape of a verdict on a trace, for the formats that the two share.
func (r Report) Result() verdict.Result {
	result := verdict.Result{
		File: title(r.File, r.Size, r.Set, r.Without), Verdict: r.Verdict, Steps: r.Steps, Notes: slices.Clone(r.Warnings), Printed: r.Printed,
	}
	summary, detail, _ := strings.Cut(r.Message, "\n")
	switch detail += "\n" + r.coverageText(); {
	case r.Story != nil:
		detail += strings.Join(r.Story, "\n")
	case r.Counterexample != nil:
		detail += r.Counterexample.Text()
	}
	result.Message = summary
	for line := range strings.Lines(detail) {
		if line = strings.TrimRight(line, "\r\n"); line != "" {
			result.Notes = append(result.Notes, line)
		}
	}
	return result
}

// Text gives the first state, and what each step changes.
func (c *Counterexample) Text() string {
	var b strings.Builder
	width := len(strconv.Itoa(len(c.States)))
	for i, state := range c.States {
		action := state.Action
		if i == 0 {
			action = "Initially"
		}
		fmt.Fprintf(&b, "%*d. %s\n", width, i+1, action)
		for _, change := range state.changes {
			fmt.Fprintf(&b, "%*s    %s\n", width, "", change)
		}
	}
	switch {
	case c.LoopsTo > 0:
		fmt.Fprintf(&b, "Then back to state %d, for ever.\n", c.LoopsTo)
	case c.Stutters:
		b.WriteString("Then nothing happens, for ever.\n")
	}
	return b.String()
}

// printable keeps a spec's strings from acting on the terminal.
func printable(line string) string {
	var b strings.Builder
	for _, r := range line {
		if unicode.IsGraphic(r) || r == '\t' {
			b.WriteRune(r)
		} else {
			b.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		}
	}
	return b.String()
}
