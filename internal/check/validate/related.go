package validate

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"

	"byzlin/impl/register"
	"byzlin/internal/traces/tracefile"
	"byzlin/internal/traces/verdict"
)

const maxRelated = 6

var errFarEnough = errors.New("far enough")

// describe reads a rejected trace again, for the failing step in words and the earlier lines that bear on it.
// The verdict stands without them, so a failure to read is passed over.
func describe(ctx context.Context, input Input, opts Options, ledgers string, result *verdict.Result) {
	upToFailure := func(from int, visit func(*tracefile.Line)) {
		_ = scan(ctx, input, opts, func(reader *tracefile.Reader) error { return reader.SkipTo(from) }, func(line *tracefile.Line) error {
			if visit(line); line.Number >= result.Line {
				return errFarEnough
			}
			return nil
		})
	}
	var failed tracefile.Line
	upToFailure(result.Line, func(line *tracefile.Line) { failed = *line })
	if failed.Number != result.Line {
		return
	}
	result.Reason.Proc, result.Reason.Step = failed.Proc, failed.Describe()

	type topic struct {
		op          tracefile.Op
		reg         register.Kind
		proc, owner int
	}
	newest := map[topic]tracefile.Line{}
	earlier := func(visit func(*tracefile.Line)) {
		upToFailure(1, func(line *tracefile.Line) {
			if line.Number < failed.Number {
				visit(line)
			}
		})
	}
	earlier(func(line *tracefile.Line) {
		if bearsOn(line, &failed) {
			newest[topic{line.Op, line.Reg, line.Proc, line.Owner}] = *line
		}
	})
	// Reads are many, so writes and calls come first, and then the most recent.
	rank := func(line tracefile.Line) int {
		if line.Op == tracefile.Read {
			return line.Number - failed.Number
		}
		return line.Number
	}
	lines := slices.SortedFunc(maps.Values(newest), func(a, b tracefile.Line) int { return cmp.Compare(rank(b), rank(a)) })
	lines = append(lines[:min(len(lines), maxRelated)], nameMissingReads(result, &failed, earlier)...)
	for _, line := range append(lines, showLedgers(result.Reason, ledgers, earlier)...) {
		result.Related = append(result.Related, verdict.Related{Line: line.Number, Text: line.Describe()})
	}
	slices.SortFunc(result.Related, func(a, b verdict.Related) int { return cmp.Compare(a.Line, b.Line) })
	result.Related = slices.Compact(result.Related)
}

func bearsOn(line, failed *tracefile.Line) bool {
	own := line.Proc == failed.Proc
	if failed.Op == tracefile.Write && line.Op == tracefile.Read && line.Owner == line.Proc {
		return false // no guard counts a process's reads of its own cells
	}
	sameSlot := line.Object == failed.Object && line.Key == failed.Key && line.Reg != 0
	switch failed.Op {
	case tracefile.Corrupt:
		return line.Op == tracefile.Corrupt
	case tracefile.Read: // the write that it should have seen, or the message that a forgery contradicts
		return line.Op == tracefile.Write && (sameSlot && line.Reg == failed.Reg && line.Owner == failed.Owner ||
			line.Reg == register.Send && line.Object == failed.Object && line.Owner == failed.Key.Sender && line.Value != nil && line.Value.TS == failed.Key.TS)
	case tracefile.Write:
		return own && (line.Op == tracefile.Restart || precedes(line, failed, sameSlot))
	default:
		return own && (line.Op == tracefile.Invoke || line.Op == tracefile.Return && line.Object != "" ||
			line.Op == tracefile.Write && line.Value != nil && (line.Reg == register.Saved || line.Reg == register.Collected || line.Reg == register.Deliver && line.Instance == 0))
	}
}

// precedes reports whether a process's own step is among those that its write depends on.
func precedes(line, write *tracefile.Line, sameSlot bool) bool {
	leftInstance := write.Instance != 0 && line.Reg == register.Saved
	switch write.Reg {
	case register.Collected:
		return line.Reg == register.Collected || line.Op == tracefile.Invoke
	case register.Saved:
		return line.Reg == register.Saved
	case register.Send:
		return leftInstance || line.Op == tracefile.Write && (line.Reg == register.Collected || sameSlot) || write.Instance == 0 && line.Op == tracefile.Invoke
	case register.Echo:
		return sameSlot || leftInstance && line.Op == tracefile.Write || line.Reg == register.Send && line.Object == write.Object && line.Owner == write.Key.Sender
	case register.Ready:
		return sameSlot && line.Reg != register.Deliver || leftInstance
	default:
		return sameSlot
	}
}
