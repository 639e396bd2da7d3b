//go:build linux

package main

import (
	"context"
	"fmt"
	"runtime"
	"slices"
	"sync"
	"time"

	"byzlin/impl/register"
	"byzlin/internal/algo/wire"
	"byzlin/internal/sim/attack"
)

// A flood says what a member writes to some of its registers. Each serial number gives other bytes.
type flood struct {
	name    string
	objects []string
	kinds   []register.Kind
	content func(f attack.Flood, scope wire.Scope, cell register.Cell, serial uint64) []byte
}

var allFloods = []flood{
	{"garbage", kinds, []register.Kind{register.Send, register.Collected, register.Saved}, attack.Flood.Garbage},
	{"worthless proofs", []string{wire.Snapshot, wire.Transfer}, []register.Kind{register.Saved},
		func(f attack.Flood, _ wire.Scope, cell register.Cell, serial uint64) []byte {
			return f.Proof(cell.Owner, 1<<60, serial)
		}},
	{"oversized items", []string{wire.Transfer}, []register.Kind{register.Send},
		func(f attack.Flood, _ wire.Scope, cell register.Cell, serial uint64) []byte {
			return f.Item(wire.Slot{Sender: cell.Owner, TS: 1}, serial).Encode()
		}},
	// The last two are no offence.
	{"items out of order", []string{wire.Transfer}, []register.Kind{register.Send},
		func(f attack.Flood, _ wire.Scope, cell register.Cell, serial uint64) []byte {
			return f.Members[cell.Owner].SignMessage(0, 2+serial, wire.Payment{To: 1}.Encode()).Encode()
		}},
	{"unread cells", kinds, []register.Kind{register.Echo},
		func(attack.Flood, wire.Scope, register.Cell, uint64) []byte { return []byte{1} }},
}

// floods compares the CPU of the correct processes for a call beside f flooding members with that beside f silent ones.
func floods() {
	for _, kind := range kinds {
		for _, n := range []int{3, 7, 15} {
			g := newGroup(kind, n, n-(n-1)/2, nil)
			calls := max(5, int(200*time.Millisecond/each(3, g.call).cpu))
			quiet := each(calls, g.call).cpu
			g.close()
			fmt.Printf("%-9s n=%-2d  %7.2f ms of CPU when quiet", kind, n, ms(quiet))
			for _, f := range allFloods {
				if slices.Contains(f.objects, kind) {
					fmt.Printf("; %s %.1f×", f.name, ratio(f.costOfCall(kind, n, calls), quiet))
				}
			}
			fmt.Println()
		}
		g := newGroup(kind, 3, 2, nil)
		allFloods[0].during(g, func() {
			each(100, g.call)
			early := liveHeap()
			each(900, g.call)
			fmt.Printf("%-9s under garbage: heap %.1f MB after 100 calls, %.1f MB after 1,000\n", kind, early, liveHeap())
		})
		g.close()
	}
}

func liveHeap() float64 {
	runtime.GC()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc) / 1e6
}

// costOfCall starts with a new group, so it includes finding the offenders out.
func (f flood) costOfCall(kind string, n, calls int) time.Duration {
	g := newGroup(kind, n, n-(n-1)/2, nil)
	defer g.close()
	return f.during(g, func() { each(calls, g.call) }) / time.Duration(calls)
}

// during floods while the group works, and gives the CPU time of all but the flooding thread.
func (f flood) during(g *group, work func()) time.Duration {
	writes := f.prepare(g)
	runtime.GC()
	ctx, stop := context.WithCancel(context.Background())
	var flooder sync.WaitGroup
	var itsOwn time.Duration
	start, begun := cpuTime(allThreads), make(chan struct{})
	flooder.Go(func() {
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		before := cpuTime(thisThread)
		for i := 0; ctx.Err() == nil; i++ {
			w := writes[i%len(writes)]
			_ = g.memory.Handle(w.cell.Owner).Write(ctx, w.cell, w.data) // it fails only once ctx ends
			if i == len(writes) {
				close(begun)
			}
		}
		itsOwn = cpuTime(thisThread) - before
	})
	<-begun
	work()
	stop()
	flooder.Wait()
	return cpuTime(allThreads) - start - itsOwn
}

type write struct {
	cell register.Cell
	data []byte
}

// prepare signs beforehand, so that the flood comes as fast as the store takes it. It makes more than a process remembers.
func (f flood) prepare(g *group) (writes []write) {
	maker := attack.Flood{N: len(g.ids), Members: map[int]*wire.Codec{}, Size: wire.MaxValue}
	var made wire.Counts
	for _, id := range g.ids[len(g.runners):] {
		maker.Members[id.Process()] = wire.NewCodec(g.scope, id.Process(), made.Of(wire.Ed25519{Group: id.Group(), Identity: id}))
	}
	size, cached := 0, 2*(256+8*maker.N*maker.N)
	for serial := uint64(0); serial < 2 || serial < 1000 && size < 16<<20 && int(made.Signings.Load()) < 2*cached; serial++ {
		for owner := range maker.Members {
			for _, kind := range f.kinds {
				cell := register.Cell{Owner: owner, Object: g.scope.Name, Kind: kind}
				writes = append(writes, write{cell, f.content(maker, g.scope, cell, serial)})
				size += len(writes[len(writes)-1].data)
			}
		}
	}
	return writes
}
