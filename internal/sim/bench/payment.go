//go:build linux

package main

import (
	"fmt"
	"time"

	"byzlin/internal/algo/wire"
)

// payment compares a funded payment with one that first takes a snapshot, as each does in the paper.
func payment() {
	for _, n := range []int{3, 7, 15} {
		g := newGroup(wire.Transfer, n, n, nil)
		g.signings.lap() // settle needs the watches running
		g.verifications.lap()
		cpuOf := func(snapshot bool) time.Duration {
			g.snapshotFirst = snapshot
			calls := max(1, int(200*time.Millisecond/each(2, g.call).cpu))
			g.settle()
			return median(7, func() time.Duration { return each(calls, g.call).cpu + each(1, g.settle).cpu/time.Duration(calls) })
		}
		funded, unfunded := cpuOf(false), cpuOf(true)
		g.close()
		fmt.Printf("n=%-2d  %6.2f ms of CPU for a funded payment, %7.2f ms with a snapshot: %.1f× less\n", n, ms(funded), ms(unfunded), ratio(unfunded, funded))
	}
}
