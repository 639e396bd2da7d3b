package main

import (
	"slices"

	"byzlin/internal/algo/wire"
	"byzlin/internal/sim"
	"byzlin/internal/sim/attack"
)

// suite lists the runs that judge a mutant, the likely killers first.
func suite() (runs []sim.Config) {
	add := func(object string, n, ops int, strategy string, seed uint64) {
		runs = append(runs, sim.Config{Object: object, N: n, F: (n - 1) / 2, Ops: ops, Strategy: strategy, Seed: seed})
	}
	// Short scripted runs come first, since TLC sees only the first few that a mutant changes.
	add(wire.Snapshot, 3, 4, "long-reports", 0)
	add(wire.Snapshot, 3, 16, "overtake", 3)
	add(wire.Transfer, 3, 4, "long-reports", 2)
	add(wire.Snapshot, 3, 20, "silent", 2)
	add(wire.Broadcast, 3, 4, "silent", 0) // in which process 1 is the Byzantine one
	add(wire.Snapshot, 3, 4, "failing-store", 0)
	add(wire.Broadcast, 3, 4, "stray-votes", 4)
	calls := map[string]int{wire.Broadcast: 40, wire.Snapshot: 20, wire.Transfer: 16}
	objects := []string{wire.Broadcast, wire.Snapshot, wire.Transfer}
	for _, object := range objects {
		add(object, 3, 4*calls[object], "random", 1)
	}
	for seed := range uint64(4) {
		add(wire.Snapshot, 3, 6, "no-reports", seed)
		add(wire.Snapshot, 3, 8, "long-reports", 3+seed)
	}
	add(wire.Transfer, 3, 6, "relay-coins", 3)
	add(wire.Transfer, 3, 6, "relay-coins", 8) // in which process 3 is the Byzantine one
	add(wire.Broadcast, 3, 12, "long-reports", 2)
	add(wire.Broadcast, 3, 6, "bulky-values", 0)
	add(wire.Transfer, 3, 24, "backlog", 3)
	add(wire.Transfer, 3, 3, "backlog", 0)
	add(wire.Transfer, 3, 6, "stall", 0)
	add(wire.Lattice, 3, 6, "stall", 0)
	add(wire.Lattice, 3, 3, "backlog", 3)
	add(wire.Lattice, 3, 12, "malformed-transfer", 1)
	add(wire.Lattice, 3, 30, "silent", 1)
	add(wire.Broadcast, 3, 40, "silent", 2)
	add(wire.Transfer, 3, 14, "failing-store", 8) // in which process 3 is the Byzantine one
	add(wire.Lattice, 3, 6, "failing-store", 0)
	add(wire.Broadcast, 3, 2, "impatient", 0)
	add(wire.Transfer, 3, 9, "impatient", 0) // and process 1
	add(wire.Lattice, 3, 5, "impatient", 0)
	add(wire.Transfer, 3, 5, "busy-reader", 0)
	for _, s := range attack.Strategies() {
		for _, object := range objects {
			if s.On(object) == s.Name && !slices.ContainsFunc(runs, func(c sim.Config) bool { return c.Strategy == s.Name && c.Object == object }) {
				add(object, 3, calls[object], s.Name, 2)
			}
		}
	}
	for _, object := range objects {
		add(object, 3, 2*calls[object], "random", 3)
		runs[len(runs)-1].HelperThreads = true
	}
	add(wire.Broadcast, 5, 60, "random", 4)
	for _, strategy := range []string{"cherry-pick", "late-report", "empty-reports", "false-proof"} {
		add(wire.Snapshot, 5, 10, strategy, 4)
	}
	return runs
}
