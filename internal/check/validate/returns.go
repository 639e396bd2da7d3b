package validate

import (
	"cmp"
	"maps"
	"slices"

	"byzlin/internal/traces/tracefile"
	"byzlin/internal/traces/verdict"
)

// openCalls follows the calls that correct processes make to the trace's own object. A call to an inner
// object is part of one of those, or is work in the background, for which no caller waits.
type openCalls struct {
	byProcess map[int]verdict.Related
	corrupt   map[int]bool
}

func newOpenCalls() *openCalls { return &openCalls{map[int]verdict.Related{}, map[int]bool{}} }

func (o *openCalls) note(line *tracefile.Line) {
	switch {
	case line.Object != "" || line.Reg != 0:
	case line.Op == tracefile.Invoke && !o.corrupt[line.Proc]:
		o.byProcess[line.Proc] = verdict.Related{Line: line.Number, Text: line.Describe() + ", and neither returns nor gives up"}
	default:
		o.corrupt[line.Proc] = o.corrupt[line.Proc] || line.Op == tracefile.Corrupt
		delete(o.byProcess, line.Proc)
	}
}

// reject rejects at the earliest call that is open, if there is one.
func (o *openCalls) reject(result *verdict.Result) {
	calls := slices.SortedFunc(maps.Values(o.byProcess), func(a, b verdict.Related) int { return cmp.Compare(a.Line, b.Line) })
	if len(calls) > 0 {
		result.Verdict, result.Line, result.Related = verdict.Rejected, calls[0].Line, calls[1:]
		result.Message = calls[0].Text + " before the trace ends"
	}
}
