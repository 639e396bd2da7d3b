package validate

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"byzlin/internal/sim"
	"byzlin/internal/sim/attack"
	"byzlin/internal/testkit/rapidtest"
	"byzlin/internal/testkit/shorttest"
	"byzlin/internal/traces/verdict"
)

// Evidence stays valid. Each check is a batch of traces, since they can share their runs of TLC.
func TestMoreReadsInAnyOrderStayAccepted(t *testing.T) {
	shorttest.Skip(t, "TLC")
	checks, largest := 1, 3
	if shorttest.Long() {
		checks, largest = 12, 5
	}
	rapidtest.Seed(t, checks)
	rapid.Check(t, func(rt *rapid.T) {
		var runs []editable
		var inputs []Input
		n := rapid.IntRange(3, largest).Draw(rt, "n")
		for _, object := range objects {
			for _, strategy := range []string{"none", "equivocate", "random", rapid.SampledFrom(attack.Strategies()).Draw(rt, "strategy").Name} {
				run := editableRun(t, sim.Config{
					Object: object, N: n, F: (n - 1) / 2, Ops: 8, Strategy: strategy,
					Seed: rapid.Uint64().Draw(rt, "seed"), HelperThreads: rapid.Bool().Draw(rt, "helper threads"),
				})
				run = withMoreReads(rt, withScansShuffled(rt, run))
				runs, inputs = append(runs, run), append(inputs, inputOf(run.name, run.text()))
			}
		}
		for i, r := range Traces(t.Context(), findTLC, inputs, Options{}) {
			if r.Verdict != verdict.Accepted {
				rt.Errorf("%s: %s at line %d: %s\n%s", r.File, r.Verdict, r.Line, r.Message, marshal(runs[i].lines[max(r.Line-2, 0)]))
			}
		}
	})
}

// withMoreReads puts true reads between the lines: by any process, of any owner, and mostly of cells that are in use.
func withMoreReads(rt *rapid.T, run editable) editable {
	var cells []editedCell
	for _, line := range run.lines {
		if line.Reg != "" {
			cells = append(cells, line.editedCell)
		}
	}
	process, now, passed := rapid.IntRange(1, run.n), newMemory(), 0
	var lines []editedLine
	for _, line := range run.lines {
		for range rapid.IntRange(0, 2).Draw(rt, "reads") {
			at := passed + rapid.IntRange(-passed, len(cells)-passed).Draw(rt, "distance")
			read := editedLine{Proc: process.Draw(rt, "reader"), Op: "read", editedCell: cells[min(at, len(cells)-1)]}
			read.Owner = process.Draw(rt, "owner")
			if read.Value = rapid.SampledFrom(now.contents(read.editedCell)).Draw(rt, "content"); !now.corrupt[read.Proc] {
				lines = append(lines, read)
			}
		}
		if now.take(line); line.Reg != "" {
			passed++
		}
		lines = append(lines, line)
	}
	run.lines = lines
	return run
}

// withScansShuffled swaps reads within a scan: a process's reads, one after the other, of one cell of each owner.
// Each read still finds what it found.
func withScansShuffled(rt *rapid.T, run editable) editable {
	run.lines = slices.Clone(run.lines)
	for range run.n - 1 {
		now := newMemory()
		for i, first := range run.lines {
			j := i + 1 + slices.IndexFunc(run.lines[i+1:], func(line editedLine) bool { return line.Proc == first.Proc })
			if j > i && maySwap(now, run.lines[i:j+1]) && rapid.Bool().Draw(rt, "swap") {
				run.lines[i], run.lines[j] = run.lines[j], first
			}
			now.take(run.lines[i])
		}
	}
	return run
}

func maySwap(before memory, lines []editedLine) bool {
	first, last := lines[0], lines[len(lines)-1]
	sameScan := first.Op == "read" && last.Op == "read" && first.Object == last.Object && first.Reg == last.Reg && first.Key == last.Key && first.Owner != last.Owner
	// What a Byzantine cell shows may quote anybody's latest write.
	mayBeNew := before.corrupt[last.Owner] && !containsText(before.contents(last.editedCell), last.Value)
	return sameScan && !slices.ContainsFunc(lines, func(line editedLine) bool {
		return line.Op == "corrupt" || line.Op == "write" && (mayBeNew || line.editedCell == first.editedCell || line.editedCell == last.editedCell)
	})
}
