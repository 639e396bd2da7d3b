package report

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"byzlin/internal/traces/verdict"
)

const (
	labelWidth = 10
	proseWidth = 84
)

func (r Report) text() string {
	var b strings.Builder
	for i, result := range r.Results {
		text := Describe(result)
		b.WriteString(text)
		if strings.Count(text, "\n") > 1 && i < len(r.Results)-1 {
			b.WriteString("\n")
		}
	}
	if len(r.Results) > 1 {
		b.WriteString("\n" + summary(r.Results) + "\n")
	}
	return b.String()
}

func summary(results []verdict.Result) string {
	var parts []string
	counts := map[verdict.Kind]int{}
	for _, r := range results {
		counts[kindOf(r)]++
	}
	for _, kind := range kinds {
		if counts[kind] > 0 {
			parts = append(parts, fmt.Sprintf("%d %s", counts[kind], kind))
		}
	}
	return count(len(results), "trace") + ": " + strings.Join(parts, ", ")
}

func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}

// Describe gives one verdict as lines of text, the first of which starts with file:line.
func Describe(r verdict.Result) string {
	text := fmt.Sprintf("%s: %s: %s\n", Escape(verdict.Place(r.File, r.Line)), kindOf(r), Escape(headline(r)))
	if more := details(r); more != "" {
		text += "\n" + more
	}
	return text
}

func headline(r verdict.Result) string {
	first, _, _ := strings.Cut(r.Message, "\n")
	switch {
	case r.Reason != nil && r.Reason.Step != "":
		return r.Reason.Step
	case first != "":
		return first
	case r.Verdict != verdict.Accepted:
		return "no cause was given"
	case r.Object != "":
		return count(r.Steps, "step") + " of " + r.Object
	}
	return count(r.Steps, "step")
}

// details gives what follows the headline.
func details(r verdict.Result) string {
	var b strings.Builder
	field := func(label string, lines ...string) {
		for _, line := range lines {
			b.WriteString(strings.TrimRight(Escape(fmt.Sprintf("  %-*s%s", labelWidth, label, line)), " ") + "\n")
			label = ""
		}
	}
	if why := r.Reason; why != nil {
		field("because", wrap(cause(r))...)
		var missing []string
		for _, read := range why.Missing {
			missing = append(missing, read.Text)
		}
		field("missing", missing...)
		field("rule", wrap(why.Rule)...)
		field("logged", operands(why.Operands, true)...)
		field("spec has", operands(why.Operands, false)...)
		if why.SpecFile != "" {
			label := "guard"
			if why.Ban {
				label = "ban"
			}
			field(label, append([]string{verdict.Place(why.SpecFile, why.SpecLine)}, numbered(why.SpecText, why.SpecLine)...)...)
		}
	} else if _, rest, found := strings.Cut(strings.TrimSpace(r.Message), "\n"); found {
		for _, line := range splitLines(rest) {
			b.WriteString(Escape("  "+line) + "\n")
		}
	}
	var related []string
	for _, other := range r.Related {
		related = append(related, verdict.Place(cmp.Or(other.File, r.File), other.Line)+": "+other.Text)
	}
	field("see also", related...)
	field("printed", r.Printed...)
	field("note", r.Notes...)
	return b.String()
}

// cause names the false guard of a result that has a Reason.
func cause(r verdict.Result) string {
	switch why := r.Reason; {
	case why.Guard == "":
		return r.Message
	case why.Ban:
		return fmt.Sprintf("this step is safe, but it breaks the ban %s", why.Guard)
	case why.Action == "":
		return fmt.Sprintf("the guard %s is false", why.Guard)
	default:
		return fmt.Sprintf("the guard %s of the action %s is false", why.Guard, why.Action)
	}
}

func operands(all []verdict.Operand, logged bool) []string {
	var lines []string
	for _, o := range withoutLiterals(all) {
		if o.Logged == logged {
			lines = append(lines, strings.Join(strings.Fields(o.Expr), " ")+" = "+o.Value)
		}
	}
	return lines
}

// withoutLiterals leaves out the operands whose value only repeats them.
func withoutLiterals(all []verdict.Operand) []verdict.Operand {
	return slices.DeleteFunc(slices.Clone(all), func(o verdict.Operand) bool { return o.Expr == o.Value })
}

func splitLines(text string) []string {
	if text = strings.TrimRight(text, "\r\n"); text == "" {
		return nil
	}
	return strings.Split(strings.NewReplacer("\r\n", "\n", "\t", "    ").Replace(text), "\n")
}

func numbered(text string, first int) []string {
	lines := splitLines(text)
	width := len(strconv.Itoa(first + len(lines) - 1))
	for i, line := range lines {
		lines[i] = fmt.Sprintf("%*d | %s", width, first+i, line)
	}
	return lines
}

func wrap(prose string) []string {
	var lines []string
	for _, word := range strings.Fields(prose) {
		if last := len(lines) - 1; last >= 0 && utf8.RuneCountInString(lines[last]+word) < proseWidth {
			lines[last] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	return lines
}
