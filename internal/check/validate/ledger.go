package validate

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"byzlin/impl/register"
	"byzlin/internal/traces/tracefile"
	"byzlin/internal/traces/verdict"
	"byzlin/tlc"
)

// When TLC refuses one of these actions, it also prints TraceTransfer's LedgersSeen. This file puts that in words, and decides no verdict.
var actionsOnMoney = []string{"Pay", "ReturnTransfer", "ReturnRead", "ReturnBalances", "ReturnHistory"}

const (
	maxLedgers = 3
	maxSkipped = 12
)

// ledger is what the spec made of one snapshot of the logs.
type ledger struct {
	balances []int64
	applied  []int64 // how many items of each log it reflects
	short    tlc.Set // the senders who cannot afford their next item
	timely   bool    // its snapshot began during the call

	snapshot tracefile.Line // the return of that snapshot, unless the process has taken none
}

// showLedgers adds the spec's balances, and the items that it skipped or holds up, to a rejection. It returns the lines that it speaks of.
func showLedgers(why *verdict.Reason, printed string, earlier func(visit func(*tracefile.Line))) (lines []tracefile.Line) {
	ledgers, skipped := parseLedgers(printed)
	if len(ledgers) == 0 {
		return nil
	}
	show := func(what, value string) {
		why.Operands = append(why.Operands, verdict.Operand{Expr: what, Value: value})
	}
	unshown := max(len(skipped)-maxSkipped, 0)
	deliveries := findSources(why.Proc, ledgers, skipped[unshown:], earlier)
	showItem := func(what string, at tracefile.Key, reason string) {
		if line := deliveries[at]; line.Value != nil {
			show(what, fmt.Sprintf("item %d of process %d, %s: %s", at.TS, at.Sender, line.Value.Payload, reason))
			lines = append(lines, line)
		}
	}
	for _, l := range ledgers {
		if show(l.title(), listOf(l.balances)); l.snapshot.Number > 0 {
			lines = append(lines, l.snapshot)
		}
		for j, length := range l.snapshot.Result.Stamps {
			if next := l.next(j); next.TS <= length {
				showItem("held up", next, fmt.Sprintf("its sender has only %d%s", l.balances[j], itemsBehind(length-next.TS)))
			}
		}
	}
	if unshown > 0 {
		show("skipped", fmt.Sprintf("%d items in all, among them these", len(skipped)))
	}
	for _, at := range skipped[unshown:] {
		showItem("skipped", at, "it is no valid payment")
	}
	return lines
}

// findSources finds the snapshot of each ledger, and the first delivery of each item that is skipped or may be held up.
func findSources(proc int, ledgers []*ledger, skipped []tracefile.Key, earlier func(func(*tracefile.Line))) map[tracefile.Key]tracefile.Line {
	deliveries, corrupt := map[tracefile.Key]tracefile.Line{}, map[int]bool{}
	earlier(func(line *tracefile.Line) {
		switch {
		case line.Op == tracefile.Corrupt || corrupt[line.Proc]:
			corrupt[line.Proc] = true
		case line.Proc == proc && line.Result.Stamps != nil:
			for _, l := range ledgers {
				if l.settles(line.Result.Stamps) {
					l.snapshot = *line
				}
			}
		case line.Op == tracefile.Write && line.Reg == register.Deliver && line.Instance == 0 && deliveries[line.Key].Value == nil:
			if slices.Contains(skipped, line.Key) || slices.ContainsFunc(ledgers, func(l *ledger) bool { return l.next(line.Key.Sender-1) == line.Key }) {
				deliveries[line.Key] = *line
			}
		}
	})
	return deliveries
}

// next is the first item that the ledger lacks of the log with the index j.
func (l *ledger) next(j int) tracefile.Key {
	return tracefile.Key{Sender: j + 1, TS: uint64(l.applied[j]) + 1}
}

// settles reports whether the ledger reflects all that can be applied of logs with these lengths, and no more.
func (l *ledger) settles(lengths []uint64) bool {
	for j, length := range lengths {
		if applied := uint64(l.applied[j]); length < applied || length > applied && !slices.Contains(l.short, any(j+1)) {
			return false
		}
	}
	return true
}

func (l *ledger) title() string {
	switch lengths := listOf(l.snapshot.Result.Stamps); {
	case l.snapshot.Number == 0:
		return "the balances before any snapshot"
	case l.timely:
		return "the balances in the snapshot " + lengths
	default:
		return "the balances in the snapshot " + lengths + ", which began before the call"
	}
}

func itemsBehind(count uint64) string {
	if count == 0 {
		return ""
	}
	return fmt.Sprintf(", so the %d after it must wait too", count)
}

func listOf[T int64 | uint64](numbers []T) string {
	return strings.ReplaceAll(fmt.Sprint(numbers), " ", ", ")
}

// parseLedgers gives the latest ledgers, the oldest first, and the items that the very last has skipped.
func parseLedgers(printed string) (ledgers []*ledger, skipped []tracefile.Key) {
	parsed, _ := tlc.ParseValue(printed) // without them, the guard is still named
	all, _ := parsed.(tlc.Record)
	views, _ := all["ledgers"].(tlc.Set)
	for _, view := range views {
		fields, _ := view.(tlc.Record)
		short, _ := fields["short"].(tlc.Set)
		ledgers = append(ledgers, &ledger{balances: numbersIn(fields["balance"]), applied: numbersIn(fields["applied"]), short: short, timely: fields["timely"] == true})
	}
	slices.SortFunc(ledgers, func(a, b *ledger) int { return slices.Compare(a.applied, b.applied) }) // they form a chain
	places, _ := all["skipped"].(tlc.Set)
	for _, place := range places {
		if at := numbersIn(place); len(at) == 2 {
			skipped = append(skipped, tracefile.Key{Sender: int(at[0]), TS: uint64(at[1])})
		}
	}
	slices.SortFunc(skipped, func(a, b tracefile.Key) int { return cmp.Or(a.Sender-b.Sender, cmp.Compare(a.TS, b.TS)) })
	return ledgers[max(len(ledgers)-maxLedgers, 0):], skipped
}

// numbersIn reads a tuple of numbers. A wide amount is itself a tuple, of its digits.
func numbersIn(value any) []int64 {
	tuple, _ := value.(tlc.Tuple)
	numbers := make([]int64, len(tuple))
	for i, item := range tuple {
		small, _ := item.(int)
		numbers[i] = int64(small)
		for _, digit := range numbersIn(item) {
			numbers[i] = numbers[i]*wideBase + digit
		}
	}
	return numbers
}
