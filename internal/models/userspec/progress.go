package userspec

import (
	"slices"

	"byzlin/internal/traces/verdict"
	"byzlin/tlc"
)

// evidence is what a run showed about the spec's way through its log.
type evidence int

const (
	// unseen means that the run shows neither of the others.
	unseen evidence = iota
	// complete means that a behaviour moved past every entry, each in a step that looked it up.
	complete
	// short means that no behaviour of the run got as far as that.
	short
)

// progress is how far a spec got in the log as it sees it.
type progress struct {
	evidence
	// followed is true if matched comes from the cursor, and false if it is the steps of the longest behaviour.
	followed bool
	matched  int
	// lead is 0 if the cursor is on the next entry, and 1 if it is on the last one matched.
	lead int
	// hidden is true if some step left the cursor where it was.
	hidden bool
	// lines has the line of each entry, or 0. It is nil if the log was not found in the spec.
	lines []int
}

// move is a step of the cursor. used says, for each lead, whether the step looked up all the entries that it passed.
type move struct {
	from, to int
	used     [2]bool
}

func (r run) moves() (moves []move) {
	for _, told := range r.told["moves"] {
		if t, _ := told.(tlc.Tuple); len(t) == 4 {
			from, _ := t[0].(int)
			to, _ := t[1].(int)
			moves = append(moves, move{from, to, [2]bool{t[2] == true, t[3] == true}})
		}
	}
	return moves
}

// tried reports whether the spec looked up an entry when the cursor had got no further than a place.
func (r run) tried(place, entry int) bool {
	return slices.ContainsFunc(r.told["tries"], func(told any) bool {
		t, _ := told.(tlc.Tuple)
		return slices.Equal(t, tlc.Tuple{place, entry})
	})
}

// observe reads the progress from what watch.tla told.
func observe(r run, t *trace, byLevel bool) progress {
	p := progress{matched: max(r.Depth-1, 0), lines: r.entryLines(t)}
	start, entries, moves := r.number("begins"), len(p.lines), r.moves()
	if p.lines != nil {
		p.matched = min(p.matched, entries)
	}
	if start < 0 || p.lines == nil || r.saw("begins elsewhere") {
		return p
	}
	if byLevel && r.Outcome != tlc.TimedOut && r.Outcome != tlc.Cancelled { // a step back to a known state reaches no new level
		moves = slices.DeleteFunc(moves, func(m move) bool { return m.to > r.Depth })
	}
	front := start
	for _, m := range moves {
		front, p.hidden = max(front, m.to), p.hidden || m.from == m.to
	}
	fits := [2]bool{skipsNothing(moves, entries, 0, byLevel), skipsNothing(moves, entries, 1, byLevel)}
	if front == start && (start == 0 || r.tried(start, start+1) && !r.tried(start, start)) {
		fits[0] = false
	}
	if !fits[0] && !fits[1] {
		return p
	}
	if !fits[0] {
		p.lead = 1
	}
	p.followed, p.matched = true, min(max(front-1+p.lead, 0), entries)

	// A spec that looks one entry ahead and one that looks one entry back use the same entries, up to the last.
	lastUsedBoth := slices.ContainsFunc(moves, func(m move) bool { return m.to == entries && m.from < m.to && m.used[0] })
	switch stuckAtLast := front == entries && r.tried(entries, entries); {
	case p.matched < entries && (front < entries || !fits[1] || stuckAtLast):
		p.evidence = short
	case p.matched < entries, p.lead == 1 && lastUsedBoth && stuckAtLast:
	case start-1+p.lead <= 1: // the initial state may stand for one entry
		p.evidence = complete
	}
	return p
}

// skipsNothing reports whether every move used the entries that it passed. Only then has the behaviour that got furthest
// used them all. The level also moves in a step that stutters, so there it is enough that some step from each level did.
func skipsNothing(moves []move, entries, lead int, byLevel bool) bool {
	usedFrom := map[int]bool{}
	for _, m := range moves {
		usedFrom[m.from] = usedFrom[m.from] || m.used[lead]
	}
	return !slices.ContainsFunc(moves, func(m move) bool {
		return m.from < m.to && m.from+lead <= entries && !m.used[lead] && (!byLevel || !usedFrom[m.from])
	})
}

// entryLines returns the line that each entry of the spec's log came from, with 0 where it cannot tell, or else nil.
func (r run) entryLines(t *trace) []int {
	if !r.saw("entries") {
		return nil
	}
	equalLines := map[string][]int{}
	for i, value := range r.told["line"][:min(len(r.told["line"]), len(t.lines))] {
		text := tlc.FormatValue(value)
		equalLines[text] = append(equalLines[text], t.lines[i].number)
	}
	lines := make([]int, r.number("entries"))
	for i, value := range r.told["entry"][:min(len(r.told["entry"]), len(lines))] {
		text := tlc.FormatValue(value)
		if equal := equalLines[text]; len(equal) > 0 {
			lines[i], equalLines[text] = equal[0], equal[1:]
		}
	}
	if len(lines) == len(t.lines) && slices.Contains(lines, 0) { // each entry is one line, or was made from it
		for i, l := range t.lines {
			lines[i] = l.number
		}
	}
	return lines
}

// line is that of an entry, which counts from 1. It is 0 if unknown.
func (p progress) line(entry int) int {
	if entry < 1 || entry > len(p.lines) {
		return 0
	}
	return p.lines[entry-1]
}

// at returns a verdict that points at the first entry that is not matched.
func (p progress) at(kind verdict.Kind, message string) verdict.Result {
	result := verdict.Result{Verdict: kind, Line: p.line(p.matched + 1), Message: message}
	if line := p.line(p.matched); line != 0 {
		result.Related = []verdict.Related{{Line: line, Text: "the last line matched"}}
	}
	return result
}
