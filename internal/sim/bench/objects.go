//go:build linux

package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"time"

	"byzlin/internal/algo/wire"
	"byzlin/internal/sim"
)

var kinds = []string{wire.Broadcast, wire.Snapshot, wire.Transfer}

// callCost is the processor time of one call over the whole group, beside that of its signatures alone.
type callCost struct {
	cpu, signatures         time.Duration
	signings, verifications float64
}

// costOfCall gives the median of some rounds. A signature counts for the median time of those in its round,
// since the mean would count the waits of a goroutine that lost its core.
func costOfCall(kind string, n int) callCost {
	g := newGroup(kind, n, n, nil)
	g.snapshotFirst = true
	defer g.close()
	lap := func() (signings, verifications []time.Duration) { return g.signings.lap(), g.verifications.lap() }
	lap()
	calls := max(1, int(200*time.Millisecond/each(3, g.call).cpu))
	g.settle()
	lap()
	rounds := make([]callCost, 11)
	for i := range rounds {
		c := &rounds[i]
		c.cpu = each(calls, g.call).cpu + each(1, g.settle).cpu/time.Duration(calls)
		signs, verifies := lap()
		c.signings, c.verifications = float64(len(signs))/float64(calls), float64(len(verifies))/float64(calls)
		signings, verifications := c.signings, c.verifications
		if kind == wire.Broadcast { // the least that the algorithm needs, whatever was made
			signings, verifications = float64(n+1), float64(n-1+n*g.scope.Group.F())
		}
		c.signatures = time.Duration(signings*float64(signs[len(signs)/2]) + verifications*float64(verifies[len(verifies)/2]))
	}
	slices.SortFunc(rounds, func(a, b callCost) int { return cmp.Compare(ratio(a.cpu, a.signatures), ratio(b.cpu, b.signatures)) })
	return rounds[len(rounds)/2]
}

func signatures() {
	for _, kind := range kinds {
		for _, n := range []int{3, 7, 15} {
			c := costOfCall(kind, n)
			fmt.Printf("%-9s n=%-2d  %8.2f ms of CPU, %.2f× its signatures (%.1f signings, %.1f verifications)\n",
				kind, n, ms(c.cpu), ratio(c.cpu, c.signatures), c.signings, c.verifications)
		}
	}
}

func age() {
	for _, kind := range kinds {
		g := newGroup(kind, 3, 3, nil)
		g.snapshotFirst = true
		each(1000, g.call)
		young := each(3000, g.call)
		each(100_000-4000, g.call)
		old := each(3000, g.call)
		g.close()
		fmt.Printf("%-9s after 1,000 calls %.3f ms, after 100,000 %.3f ms: %.2f× (CPU %.2f×)\n",
			kind, ms(young.wall), ms(old.wall), ratio(old.wall, young.wall), ratio(old.cpu, young.cpu))
	}
}

func recording() {
	compare := func(name string, run func(out io.Writer)) {
		var off, on cost
		for range 3 {
			file := must(os.Create(filepath.Join(scratch, "recording.jsonl")))
			without, with := each(1, func() { run(nil) }), each(1, func() { run(file) })
			check(file.Close())
			off, on = cost{off.wall + without.wall, off.cpu + without.cpu}, cost{on.wall + with.wall, on.cpu + with.cpu}
		}
		fmt.Printf("%-28s %.2f× by the clock, %.2f× in CPU\n", name, ratio(on.wall, off.wall), ratio(on.cpu, off.cpu))
	}
	for _, kind := range kinds[:2] {
		for _, size := range []struct{ n, calls int }{{3, 1500}, {7, 150}} {
			compare(fmt.Sprintf("%s n=%d, goroutines", kind, size.n), func(out io.Writer) {
				g := newGroup(kind, size.n, size.n, out)
				each(size.calls, g.call)
				g.close()
			})
		}
		compare(kind+" n=3, simulator", func(out io.Writer) {
			must(sim.Run(context.Background(), sim.Config{Object: kind, N: 3, F: 1, Ops: 2000, Seed: 1}, out))
		})
	}
}

func curves() {
	data := []byte("n\tbroadcast\tits signatures\tsnapshot\tits signatures\ttransfer\tits signatures\tbroadcast trace\tsnapshot trace\n")
	for _, n := range []int{3, 5, 7, 11, 15, 21, 31} {
		row := fmt.Sprint(n)
		for _, kind := range kinds {
			c := costOfCall(kind, n)
			row += fmt.Sprintf("\t%.3f\t%.3f", ms(c.cpu), ms(c.signatures))
		}
		for _, kind := range kinds[:2] {
			const steps = 50_000
			path := recordTrace(kind, n, steps)
			row += fmt.Sprintf("\t%.1f", validate(0, path).took.Seconds()*1e6/steps)
			check(os.Remove(path))
		}
		fmt.Println(row)
		data = append(append(data, row...), '\n')
	}
	check(os.WriteFile(*curvesFile, data, 0o644))
}
