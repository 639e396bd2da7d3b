package validate

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"byzlin/internal/traces/verdict"
	"byzlin/tlc"
)

// stuck is a line for which the spec has no step.
type stuck struct {
	line    int
	action  string
	reason  *verdict.Reason // nil if TLC named no guard
	ledgers string          // as TLC printed them, for an action on money
}

// follow has TLC take the streams to their ends. Each run gets as many segments as fit, and can overshoot by one part.
func (v *validation) follow(ctx context.Context, streams []*stream) {
	for slices.ContainsFunc(streams, (*stream).pending) {
		var segments []*segment
		room := v.runSize
		for _, s := range streams {
			if !s.pending() || room <= 0 {
				continue
			}
			if seg, err := s.cut(room); err != nil {
				s.trouble = "reading back a part of the trace: " + err.Error()
			} else {
				segments, room = append(segments, seg), room-seg.size
			}
		}
		if len(segments) > 0 {
			v.check(ctx, segments)
		}
	}
}

func (v *validation) check(ctx context.Context, segments []*segment) {
	total, reported := 0, 0
	for _, seg := range segments {
		total += seg.lines
	}
	result, err := v.runTLC(ctx, segments, func(p tlc.Progress) {
		done := min(int(p.Distinct), total)
		v.advance(done - reported)
		reported = done
	})
	switch {
	case err == nil:
		v.advance(total - reported)
		judge(segments, result.Printed)
	case len(segments) > 1 && ctx.Err() == nil: // one trace must not cost the others their verdicts
		v.advance(-reported)
		v.check(ctx, segments[:len(segments)/2])
		v.check(ctx, segments[len(segments)/2:])
	default:
		for _, seg := range segments {
			seg.trouble = err.Error()
		}
	}
}

func (v *validation) runTLC(ctx context.Context, segments []*segment, progress func(tlc.Progress)) (*tlc.Result, error) {
	job, err := jobFor(segments)
	if err != nil {
		return nil, err
	}
	job.JVMArgs = jvmArgs(segments)
	if v.opts.Progress != nil {
		job.OnProgress = progress
	}
	result, err := v.checker.Run(ctx, job)
	if err != nil {
		return nil, err
	}
	if result.Outcome != tlc.Passed {
		return nil, fmt.Errorf("TLC gave no verdict (%s): %s", result.Outcome, result.Message)
	}
	for _, warning := range result.Warnings {
		if strings.Contains(warning, "EXCEPT") { // TLC only warns when it drops a write to a slot that is not in the state
			return nil, fmt.Errorf("TLC gave no verdict: %s", warning)
		}
	}
	return result, nil
}

func jvmArgs(segments []*segment) []string {
	steps := 0
	for _, seg := range segments {
		steps += len(seg.steps)
	}
	if steps < 150_000 { // the optimizing compiler would not pay for itself
		return []string{"-Xmn128m", "-XX:TieredStopAtLevel=1"}
	}
	return []string{"-Xmn128m", "-XX:-DontCompileHugeMethods"} // TLC's lexer is one
}

var printedRecord = regexp.MustCompile(`^<< ?"(done|keep|stuck|guard|ledgers|ban|owed)", (\d+),? ?`)

// judge reads what TraceDriver printed. A segment for which it printed neither "done" nor "stuck" has no verdict.
func judge(segments []*segment, printed []string) {
	starts := make([]int, len(segments)+1)
	for i, seg := range segments {
		starts[i+1] = starts[i] + len(seg.steps)
	}
	finished, keeps := map[*segment]bool{}, map[*segment]int{}
	for _, seg := range segments {
		for _, st := range seg.steps {
			switch st.how {
			case keep:
				keeps[seg]++
			case restore:
				delete(seg.kept, seg.part.Slots[st.A])
			default:
			}
		}
	}
	var lastStuck *segment
	for _, text := range printed {
		head := printedRecord.FindStringSubmatch(text[:min(len(text), 32)])
		if head == nil {
			continue
		}
		number, _ := strconv.Atoi(head[2])
		value := strings.TrimSuffix(text[len(head[0]):], ">>")
		switch { // these two follow a "stuck"
		case head[1] == "guard" && lastStuck != nil:
			lastStuck.blame(number, value)
			continue
		case head[1] == "ledgers" && lastStuck != nil:
			lastStuck.stuck.ledgers = value
			continue
		}
		after, _ := slices.BinarySearch(starts, number+1)
		if after > len(segments) {
			continue
		}
		seg := segments[after-1]
		switch st := seg.steps[number-starts[after-1]]; {
		case head[1] == "keep" && st.how == keep:
			seg.kept[seg.part.Slots[st.A]] = value
			keeps[seg]--
		case head[1] == "done" && st.how == end:
			seg.state, finished[seg] = value, true
		case head[1] == "ban" && st.how == 0:
			seg.noteBan(st, value)
		case head[1] == "owed" && st.how == 0:
			seg.noteOwed(value)
		case head[1] == "stuck" && st.how == 0:
			seg.stuck, lastStuck = &stuck{line: int(st.Line), action: seg.layer.actions[st.Action]}, seg
		}
	}
	for _, seg := range segments {
		switch {
		case seg.stuck != nil:
		case !finished[seg]:
			seg.trouble = "TLC ended without saying that it had reached the last line"
		case keeps[seg] != 0: // the next run would take such a slot for a blank one
			seg.trouble = "TLC did not print every slot that the rest of the trace needs"
		case seg.final:
			seg.accepted = true
		}
	}
}

func (s *stream) blame(use int, printed string) {
	if use >= len(s.layer.guards) {
		return
	}
	parsed, _ := tlc.ParseValue(printed) // without the operands, the guard is still named
	operands, _ := parsed.(tlc.Tuple)
	values := make([]string, len(operands))
	for i, operand := range operands {
		values[i] = s.trace.show(tlc.FormatValue(operand))
	}
	s.stuck.reason = s.layer.guards[use].reason(values)
}
