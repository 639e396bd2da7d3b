package sim_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"testing"

	"byzlin/impl/register"
	"byzlin/internal/algo/stack"
	"byzlin/internal/algo/wire"
	"byzlin/internal/calls"
	"byzlin/internal/sim"
	"byzlin/internal/sim/simtest"
	"byzlin/internal/sim/world"
	"byzlin/internal/testkit/shorttest"
	"byzlin/internal/traces/tracefile"
)

func TestTheSameConfigGivesTheSameBytes(t *testing.T) {
	for _, object := range simtest.Objects {
		config := sim.Config{Object: object, N: 3, F: 1, Ops: 16, Strategy: "random", Seed: 7}
		first := simtest.Record(t, config)
		if again := simtest.Record(t, config); !bytes.Equal(first.Trace, again.Trace) {
			t.Errorf("%s: two runs differ", first.Name)
		}
		if unrecorded, err := sim.Run(t.Context(), config, nil); err != nil || unrecorded != first.Stats {
			t.Errorf("%s: without a recorder the run is %+v, %v; with one, %+v", first.Name, unrecorded, err, first.Stats)
		}
		config.Seed++
		if bytes.Equal(first.Trace, simtest.Record(t, config).Trace) {
			t.Errorf("%s: the next seed gives the same run", first.Name)
		}
	}
}

func TestBadConfigsAreRefused(t *testing.T) {
	for want, config := range map[string]sim.Config{
		"n > 2f":      {Object: wire.Snapshot, N: 4, F: 2},
		"1 to 32":     {Object: wire.Transfer, N: 1 << 30},
		"n=-1":        {Object: wire.Transfer, N: -1},
		"no object":   {Object: "queue", N: 3},
		"no strategy": {Object: wire.Snapshot, N: 3, Strategy: "sulk"},
		"negative":    {Object: wire.Snapshot, N: 3, Ops: -1},
	} {
		if err := config.Check(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: got %v, want %q", config, err, want)
		}
	}
}

func TestARunEndsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	config := sim.Config{Object: wire.Broadcast, N: 3, F: 1, Ops: 1 << 30, Strategy: "random", Progress: func(world.Stats) { cancel() }}
	if _, err := sim.Run(ctx, config, nil); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestOrdinaryRunsHaveMishapsAndEveryKindOfResult(t *testing.T) {
	seen := map[string]bool{}
	for _, object := range []string{wire.Broadcast, wire.Transfer} {
		for _, line := range simtest.Record(t, sim.Config{Object: object, N: 3, F: 1, Ops: 100, Strategy: "silent", Seed: 1}).Lines(t) {
			seen[string(line.Op)] = true
			if line.Op == tracefile.Return {
				seen[fmt.Sprint(line.Call, " ", line.Result.OK || line.Result.Value != nil)] = true
			}
		}
	}
	for _, want := range []string{"cancel", "restart", "transfer true", "transfer false", "deliver true", "deliver false"} {
		if !seen[want] {
			t.Errorf("no line is a %s", want)
		}
	}
}

// liveCells gives the cells in use after the few calls and at the end, and the most at any time.
func liveCells(t testing.TB, config sim.Config, few int, measure func(world.Stats) int) (early, late int, stats world.Stats) {
	config.Progress = func(stats world.Stats) {
		if early == 0 && stats.Calls >= few {
			early = measure(stats)
		} else if stats.Calls == config.Ops {
			late = measure(stats)
		}
	}
	stats, err := sim.Run(t.Context(), config, nil)
	if err != nil {
		t.Fatal(err)
	}
	return early, late, stats
}

func TestStorageIsBounded(t *testing.T) {
	few, strategies := 50, []string{"none", "random"}
	if shorttest.Long() {
		few, strategies = 1000, append(strategies, "update-storm", "empty-reports", "far-future")
	}
	for _, strategy := range strategies {
		const n = 3
		config := sim.Config{Object: wire.Snapshot, N: n, F: 1, Ops: 10 * few, Strategy: strategy, Seed: 1}
		early, late, stats := liveCells(t, config, few, func(stats world.Stats) int { return stats.LiveCells })
		if early == 0 || early != late {
			t.Errorf("%s: %d live cells after %d calls, and %d after %d", strategy, early, few, late, config.Ops)
		}
		// Each process has collected, saved, send, and three cells for each of the n+1 messages of each sender.
		if bound := n * (3 + 3*n*(n+1)); stats.PeakLiveCells > bound || stats.PeakLiveCells <= late {
			t.Errorf("%s: a peak of %d live cells, against a bound of %d", strategy, stats.PeakLiveCells, bound)
		}
	}
}

// BenchmarkHeap reports the live heap of a whole simulated group after 1,000 calls and after 10,000.
func BenchmarkHeap(b *testing.B) {
	for _, strategy := range []string{"none", "random", "update-storm"} {
		b.Run(strategy, func(b *testing.B) {
			for b.Loop() {
				config := sim.Config{Object: wire.Snapshot, N: 3, F: 1, Ops: 10_000, Strategy: strategy, Seed: 1, Steady: true}
				early, late, _ := liveCells(b, config, 1000, func(world.Stats) int {
					var memory runtime.MemStats
					runtime.GC()
					runtime.GC() // pools keep their contents through one collection
					runtime.ReadMemStats(&memory)
					return int(memory.HeapAlloc)
				})
				b.ReportMetric(float64(early)/1024, "KiB-after-1000")
				b.ReportMetric(float64(late)/1024, "KiB-after-10000")
			}
		})
	}
}

// BenchmarkScale shows whether the cost of a call grows with the length of the run.
func BenchmarkScale(b *testing.B) {
	for _, object := range simtest.Objects {
		for _, ops := range []int{1000, 10_000} {
			b.Run(fmt.Sprint(object, "/", ops), func(b *testing.B) {
				for b.Loop() {
					stats, err := sim.Run(b.Context(), sim.Config{Object: object, N: 3, F: 1, Ops: ops, Strategy: "random", Seed: 1}, nil)
					if err != nil {
						b.Fatal(err)
					}
					b.ReportMetric(float64(stats.Steps)/float64(ops), "steps/call")
				}
				b.ReportMetric(float64(b.Elapsed().Microseconds())/float64(b.N*ops), "µs/call")
			})
		}
	}
}

type onceKeys struct {
	wire.Keys
	done    map[string]bool
	repeats *int
}

func (k onceKeys) note(what ...any) {
	if key := fmt.Sprint(what...); k.done[key] {
		*k.repeats++
	} else {
		k.done[key] = true
	}
}

func (k onceKeys) Sign(statement wire.Digest) wire.Signature {
	k.note(statement)
	return k.Keys.Sign(statement)
}

func (k onceKeys) Verify(signer int, statement wire.Digest, sig wire.Signature) bool {
	k.note(signer, statement, sig)
	return k.Keys.Verify(signer, statement, sig)
}

func TestNoProcessSignsOrVerifiesTwice(t *testing.T) {
	for _, object := range simtest.Objects {
		for _, strategy := range []string{"none", "equivocate"} {
			repeats := 0
			stats, err := sim.Run(t.Context(), sim.Config{
				Object: object, N: 3, F: 1, Ops: 40, Strategy: strategy, Seed: 1, Steady: true,
				Fault: func(parts *stack.Parts) { parts.Keys = onceKeys{parts.Keys, map[string]bool{}, &repeats} },
			}, nil)
			if err != nil || repeats != 0 || stats.Signings == 0 || stats.Verifications == 0 {
				t.Errorf("%s, %s: %d repeats in %+v, %v", object, strategy, repeats, stats, err)
			}
		}
	}
}

// mostMessages is the most messages that a correct process sent in one instance.
func mostMessages(lines []tracefile.Line) int {
	most, sent := 0, map[[2]uint64]int{}
	for _, line := range lines {
		if line.Op == tracefile.Write && line.Reg == register.Send && line.Instance != 0 && line.Value != nil {
			key := [2]uint64{uint64(line.Proc), line.Instance}
			sent[key]++
			most = max(most, sent[key])
		}
	}
	return most
}

// longestPause is the most instances, or broadcasts, that others finished between two steps of one process.
func longestPause(lines []tracefile.Line) uint64 {
	var now, longest uint64
	lastSeen := map[int]uint64{}
	for _, line := range lines {
		longest = max(longest, now-lastSeen[line.Proc])
		if line.Op == tracefile.Write && line.Reg == register.Saved {
			now = max(now, line.Value.Instance)
		} else if line.Op == tracefile.Return && line.Call == calls.Broadcast {
			now++
		}
		lastSeen[line.Proc] = now
	}
	return longest
}

func countCalls(lines []tracefile.Line) int {
	return len(slices.DeleteFunc(slices.Clone(lines), func(line tracefile.Line) bool { return line.Op != tracefile.Invoke || line.Object != "" }))
}
