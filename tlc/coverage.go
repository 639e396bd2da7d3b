package tlc

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// ActionCount says how often an action was taken.
type ActionCount struct {
	// Name is that of the action's definition. A disjunct without one has its place added, as in "Next (line 9, col 8)".
	Name, Module string
	// Line is where the action begins in its module.
	Line int
	// Taken counts the steps, also those to a state that was seen before. For an action that TLC does not count
	// by itself, such as one under \E x \in variable, it counts the times that TLC reached one of its primes.
	Taken int64
}

var (
	actionCount     = regexp.MustCompile(`^<(\S+?)(?:\(.*\))? line (\d+), col .* of module (\w+)(?: \((\d+) (\d+) \d+ \d+\))?>: \d+:(\d+)`)
	expressionCount = regexp.MustCompile(`^\|*line (\d+), col (\d+) to line (\d+), col (\d+) of module (\w+): (\d+)`)
	definitionHead  = regexp.MustCompile(`^(?:LOCAL\s+)?(\w+)\s*(?:\([^)]*\)\s*)?(?:==|≜)`)
	assignment      = regexp.MustCompile(`^\w+'\s*(?:=|\\in\b|∈)|^UNCHANGED\b`)
)

// coverage reads TLC's last report of -coverage.
type coverage struct {
	counted []ActionCount
	// inside holds the counts of the expressions in the actions.
	inside []expression
	// current is the definition whose expressions come next, or "" if they are not those of an action.
	current string
}

type expression struct {
	module    string
	line, col int
	count     int64
	// under is the definition of the counted action that led to it.
	under string
}

func (c *coverage) add(m message) {
	switch m.code {
	case codeCoverageBegins:
		*c = coverage{}
	case codeExpressionCount, codeExpressionCost:
		if e := expressionCount.FindStringSubmatch(m.text); e != nil && c.current != "" {
			c.inside = append(c.inside, expression{e[5], int(number(e[1])), int(number(e[2])), number(e[6]), c.current})
		}
	default:
		a := actionCount.FindStringSubmatch(m.text)
		if c.current = ""; a == nil || m.code != codeActionCount {
			return
		}
		c.current = a[1]
		action := ActionCount{Name: a[1], Module: a[3], Line: int(number(a[2])), Taken: number(a[6])}
		if a[4] != "" {
			action.Name, action.Line = fmt.Sprintf("%s (line %s, col %s)", a[1], a[4], a[5]), int(number(a[4]))
		}
		c.counted = addCount(c.counted, action)
	}
}

func (a ActionCount) is(b ActionCount) bool { return a.Name == b.Name && a.Module == b.Module }

func addCount(counts []ActionCount, a ActionCount) []ActionCount {
	i := slices.IndexFunc(counts, a.is)
	if i < 0 {
		return append(counts, a)
	}
	counts[i].Taken += a.Taken
	return counts
}

// actions adds to those that TLC counts the ones that it lumps together. It splits the next-state action only as far
// as disjunctions and constant sets go, so the rest are known by the counts of their assignments.
func (c *coverage) actions(files map[string][]byte) []ActionCount {
	all := slices.Clone(c.counted)
	sources := map[string][]string{}
	var inner []ActionCount
	perPlace := map[expression]int64{}
	for _, e := range c.inside {
		if sources[e.module] == nil {
			sources[e.module] = strings.Split(string(files[e.module+".tla"]), "\n")
		}
		action, found := e.assignedBy(sources[e.module])
		if !found || action.Name == e.under {
			continue
		}
		place := expression{module: e.module, line: e.line, col: e.col}
		perPlace[place] += e.count
		inner = addCount(inner, action)
		i := slices.IndexFunc(inner, action.is)
		inner[i].Taken = max(inner[i].Taken, perPlace[place])
	}
	for _, action := range inner {
		all = addCount(all, action)
	}
	return all
}

// assignedBy returns the definition that holds the expression, if that gives a variable its next value.
func (e expression) assignedBy(lines []string) (ActionCount, bool) {
	if e.line < 1 || e.line > len(lines) {
		return ActionCount{}, false
	}
	text := []rune(lines[e.line-1])
	if e.col < 1 || e.col > len(text) || !assignment.MatchString(strings.TrimLeft(string(text[e.col-1:]), `/\ `)) {
		return ActionCount{}, false
	}
	for line := e.line; line > 0; line-- {
		if head := definitionHead.FindStringSubmatch(lines[line-1]); head != nil {
			return ActionCount{Name: head[1], Module: e.module, Line: line}, true
		}
	}
	return ActionCount{}, false
}
