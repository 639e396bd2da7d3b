//go:build linux

package main

import (
	"context"
	"io"
	"slices"
	"sync"
	"time"

	"byzlin/impl/keys"
	"byzlin/impl/register"
	"byzlin/internal/algo/runner"
	"byzlin/internal/algo/stack"
	"byzlin/internal/algo/wire"
	"byzlin/internal/traces/record"
)

// group is processes on goroutines over the in-memory store, with their signatures timed.
type group struct {
	ids      []*keys.Identity
	scope    wire.Scope
	memory   register.Memory
	runners  []*runner.Runner
	recorder *record.Recorder

	// snapshotFirst makes each payment take a snapshot, as one does that the payer's known balance does not cover.
	snapshotFirst bool

	calls                   uint64
	signings, verifications stopwatch
	delivered               chan struct{}
}

// newGroup opens the first `correct` of n processes. If out is not nil, it gets their trace.
func newGroup(kind string, n, correct int, out io.Writer) *group {
	g := &group{ids: must(keys.Generate(n, (n-1)/2, nil)), delivered: make(chan struct{}, n)}
	g.scope = wire.Scope{Group: g.ids[0].Group(), Kind: kind, Name: "bench"}
	if kind == wire.Transfer {
		g.scope.Balances = slices.Repeat([]int64{1 << 20}, n)
	}
	if out != nil {
		g.recorder = record.New(out, g.scope, record.HeaderOf(g.scope))
	}
	for _, id := range g.ids[:correct] {
		handle := g.memory.Handle(id.Process())
		if kind == wire.Broadcast {
			handle = announcing{handle, g.delivered}
		}
		if out != nil {
			handle = g.recorder.Wrap(handle)
		}
		parts := stack.NewParts(g.scope, id, handle)
		parts.Keys = timed{parts.Keys, g}
		g.runners = append(g.runners, must(runner.Start(context.Background(), parts)))
	}
	return g
}

func (g *group) close() {
	for _, r := range g.runners {
		r.Close()
	}
	if g.recorder != nil {
		check(g.recorder.Close())
	}
}

// call makes the object's costly call, at each process in turn. A snapshot follows an update, or it would be free.
// A broadcast lasts until everybody has delivered it, so that no process skips its share of the work.
func (g *group) call() {
	ctx, value := context.Background(), make([]byte, 32)
	g.calls++
	check(g.runners[g.calls%uint64(len(g.runners))].Do(ctx, func(o *stack.Object) (err error) {
		switch g.scope.Kind {
		case wire.Broadcast:
			return o.Broadcast(ctx, g.calls, value)
		case wire.Snapshot:
			check(o.Update(value))
			_, err = o.Snapshot(ctx)
		default:
			if g.snapshotFirst {
				must(o.Balances(ctx))
			}
			_, err = o.Transfer(ctx, 1, 1)
		}
		return err
	}))
	if g.scope.Kind == wire.Broadcast {
		for range g.runners {
			<-g.delivered
		}
	}
}

// settle waits until the processes that the last call left behind have caught up.
func (g *group) settle() {
	for made := -1; made != g.signings.count()+g.verifications.count(); time.Sleep(20 * time.Millisecond) {
		made = g.signings.count() + g.verifications.count()
	}
}

// stopwatch times signatures where they are made. Apart from the calls they would meet another machine:
// a core slows down while its neighbour is busy.
type stopwatch struct {
	mu    sync.Mutex
	on    bool
	times []time.Duration
}

func (s *stopwatch) since(start time.Time) {
	took := time.Since(start)
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.on {
		s.times = append(s.times, took)
	}
}

func (s *stopwatch) count() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return len(s.times)
}

// lap gives the times since the last lap, in order of length. The first lap starts the watch.
func (s *stopwatch) lap() (times []time.Duration) {
	s.mu.Lock()
	defer s.mu.Unlock()
	times, s.times, s.on = s.times, nil, true
	slices.Sort(times)
	return times
}

type timed struct {
	wire.Keys
	g *group
}

func (k timed) Sign(statement wire.Digest) wire.Signature {
	defer k.g.signings.since(time.Now())
	return k.Keys.Sign(statement)
}

func (k timed) Verify(signer int, statement wire.Digest, sig wire.Signature) bool {
	defer k.g.verifications.since(time.Now())
	return k.Keys.Verify(signer, statement, sig)
}

type announcing struct {
	register.Handle
	delivered chan<- struct{}
}

func (h announcing) Write(ctx context.Context, cell register.Cell, value []byte) error {
	err := h.Handle.Write(ctx, cell, value)
	if cell.Kind == register.Deliver {
		h.delivered <- struct{}{}
	}
	return err
}
