package fault_test

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"testing"

	"byzlin/impl/register"
	"byzlin/internal/algo/stack"
	"byzlin/internal/algo/wire"
	"byzlin/internal/calls"
	"byzlin/internal/sim"
	"byzlin/internal/sim/fault"
	"byzlin/internal/sim/simtest"
	"byzlin/internal/testkit/shorttest"
	"byzlin/internal/traces/tracefile"
	"byzlin/internal/traces/verdict"
)

// These tests use no spec. They take a defence out, and look at what correct processes then deliver, save and return.
func TestEachDefenceIsNeeded(t *testing.T) {
	shorttest.Skip(t, "time")
	for _, c := range []struct {
		without          []string
		object, strategy string
		n                int
		broken           func(*testing.T, simtest.Run) bool
	}{
		{[]string{"unclosed-array"}, wire.Snapshot, "cherry-pick", 5, breaksRealTimeOrder},
		{[]string{"blind-update"}, wire.Snapshot, "cherry-pick", 5, breaksRealTimeOrder},
		{[]string{"shrinking-reports"}, wire.Snapshot, "empty-reports", 3, savesIncomparableResults},
		{[]string{"shrinking-reports"}, wire.Snapshot, "empty-reports", 5, savesIncomparableResults},
		{[]string{"report-before-check", "ready-without-check"}, wire.Snapshot, "late-report", 5, savesIncomparableResults},
		{[]string{"ready-without-check"}, wire.Snapshot, "equivocate", 3, certifiesTwoValues},
		{[]string{"skipped-conflict-test"}, wire.Broadcast, "equivocate", 3, certifiesTwoValues},
		{[]string{"skipped-conflict-test"}, wire.Transfer, "double-spend", 3, isNotLinearizable},
		{[]string{"uncopied-delivery"}, wire.Broadcast, "withhold", 3, isNotLinearizable},
		{[]string{"merge-before-delivery"}, wire.Transfer, "retract", 3, isNotLinearizable},
		{[]string{"merge-before-delivery"}, wire.Lattice, "retract", 3, isNotLinearizable},
		{[]string{"echo-out-of-order"}, wire.Transfer, "drip", 3, trapsACall},
	} {
		t.Run(fmt.Sprintf("%s/%s/n=%d", strings.Join(c.without, "+"), c.object, c.n), func(t *testing.T) {
			config := sim.Config{Object: c.object, N: c.n, F: (c.n - 1) / 2, Ops: 12, Strategy: c.strategy}
			for config.Seed = 1; config.Seed <= 8; config.Seed++ {
				if c.broken(t, simtest.Record(t, config)) {
					t.Fatalf("seed %d: the attack succeeds against the sound code", config.Seed)
				}
				faulty := config
				if faulty.Fault = inject(t, c.without); c.broken(t, simtest.Record(t, faulty)) {
					return
				}
			}
			t.Error("the attack fails even with the defence taken out")
		})
	}
}

func inject(t *testing.T, names []string) func(*stack.Parts) {
	return func(parts *stack.Parts) {
		for _, name := range names {
			bug, err := fault.Find(name)
			if err != nil {
				t.Fatal(err)
			}
			bug.Inject(parts)
		}
	}
}

func isNotLinearizable(t *testing.T, run simtest.Run) bool {
	return run.History(t).Verdict == verdict.Rejected
}

func trapsACall(_ *testing.T, run simtest.Run) bool {
	return run.Failure != nil && len(run.Failure.Waits) == 1 && strings.Contains(run.Failure.Waits[0], "for message")
}

// breaksRealTimeOrder finds a snapshot with one update but not another that had returned before that one began.
func breaksRealTimeOrder(t *testing.T, run simtest.Run) bool {
	began := map[string]int{}    // the order of all updates, by value
	pending := map[int]string{}  // by process
	returned := map[int]string{} // each process's last update that has returned
	before := map[string][]func(result []*string) bool{}
	for _, line := range run.Lines(t) {
		switch {
		case line.Call == calls.Update && line.Op == tracefile.Invoke:
			began[line.Args.Value], pending[line.Proc] = line.Number, line.Args.Value
			for p, earlier := range returned {
				before[line.Args.Value] = append(before[line.Args.Value], func(result []*string) bool {
					return result[p-1] == nil || began[*result[p-1]] != 0 && began[*result[p-1]] < began[earlier]
				})
			}
		case line.Call == calls.Update:
			returned[line.Proc] = pending[line.Proc]
		case line.Call == calls.Snapshot && line.Op == tracefile.Return:
			for _, value := range line.Result.Array {
				if value != nil && slices.ContainsFunc(before[*value], func(missing func([]*string) bool) bool { return missing(line.Result.Array) }) {
					return isNotLinearizable(t, run)
				}
			}
		}
	}
	return false
}

func certifiesTwoValues(t *testing.T, run simtest.Run) bool {
	delivered := map[string]string{}
	for _, line := range run.Lines(t) {
		if line.Op == tracefile.Write && line.Reg == register.Deliver && line.Value != nil {
			slot, value := fmt.Sprint(line.Object, line.Key), line.Value.Payload.String()
			if first, ok := delivered[slot]; ok && first != value {
				return true
			}
			delivered[slot] = value
		}
	}
	return false
}

func savesIncomparableResults(t *testing.T, run simtest.Run) bool {
	covers := func(a, b []tracefile.Entry) bool {
		return slices.EqualFunc(a, b, func(x, y tracefile.Entry) bool { return compareEntries(x, y) >= 0 })
	}
	var results [][]tracefile.Entry
	for _, line := range run.Lines(t) {
		if line.Op != tracefile.Write || line.Reg != register.Saved {
			continue
		}
		result := resultOf(line.Value)
		if slices.ContainsFunc(results, func(other []tracefile.Entry) bool { return !covers(result, other) && !covers(other, result) }) {
			return true
		}
		results = append(results, result)
	}
	return false
}

func compareEntries(a, b tracefile.Entry) int {
	return cmp.Or(cmp.Compare(a.TS, b.TS), cmp.Compare(a.Digest, b.Digest))
}

func resultOf(proof *tracefile.Value) []tracefile.Entry {
	var result []tracefile.Entry
	for _, m := range proof.Messages {
		if m.TS != 0 || !slices.Contains(proof.Senders, m.Sender) {
			continue
		}
		if result == nil {
			result = make([]tracefile.Entry, len(m.Payload.Array))
		}
		for i, e := range m.Payload.Array {
			if e != nil && compareEntries(*e, result[i]) > 0 {
				result[i] = *e
			}
		}
	}
	return result
}
