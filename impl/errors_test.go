package impl_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"byzlin/impl/broadcast"
	"byzlin/impl/keys"
	"byzlin/impl/lattice"
	"byzlin/impl/register"
	"byzlin/impl/snapshot"
	"byzlin/impl/transfer"
	"byzlin/trace"
)

// anyObject is what the four objects have in common. Process 1 changes it, by adding a mark from 1 to 3.
type anyObject struct {
	change func(ctx context.Context, mark int) error
	shows  func(ctx context.Context, mark int) bool
	close  func()
}

func (o anyObject) Close() { o.close() }

type opener = func(context.Context, string, *keys.Identity, register.Handle) (anyObject, error)

var initial = []int64{10, 0, 0}

var kinds = map[trace.Kind]opener{
	trace.Broadcast: func(ctx context.Context, name string, id *keys.Identity, h register.Handle) (anyObject, error) {
		o, err := broadcast.Open(ctx, name, id, h)
		return anyObject{
			func(ctx context.Context, mark int) error { return o.Broadcast(ctx, uint64(mark), nil) },
			func(ctx context.Context, mark int) bool {
				_, ok, err := o.Deliver(ctx, 1, uint64(mark))
				return must(ok, err)
			},
			func() { o.Close() },
		}, err
	},
	trace.Snapshot: func(ctx context.Context, name string, id *keys.Identity, h register.Handle) (anyObject, error) {
		o, err := snapshot.Open(ctx, name, id, h)
		return anyObject{
			func(ctx context.Context, mark int) error { return o.Update(ctx, make([]byte, mark)) },
			func(ctx context.Context, mark int) bool { return len(must(o.Snapshot(ctx))[0]) == mark },
			func() { o.Close() },
		}, err
	},
	trace.Transfer: func(ctx context.Context, name string, id *keys.Identity, h register.Handle) (anyObject, error) {
		o, err := transfer.Open(ctx, name, id, h, initial)
		return anyObject{
			func(ctx context.Context, mark int) error { return errorOf(o.Transfer(ctx, 2, 1<<(mark-1))) },
			func(ctx context.Context, mark int) bool { return must(o.Read(ctx, 2))&(1<<(mark-1)) != 0 },
			func() { o.Close() },
		}, err
	},
	trace.Lattice: func(ctx context.Context, name string, id *keys.Identity, h register.Handle) (anyObject, error) {
		o, err := lattice.Open(ctx, name, id, h)
		return anyObject{
			func(ctx context.Context, mark int) error { return errorOf(o.Propose(ctx, []string{fmt.Sprint(mark)})) },
			func(ctx context.Context, mark int) bool { return slices.Contains(must(o.Read(ctx)), fmt.Sprint(mark)) },
			func() { o.Close() },
		}, err
	},
}

func eachKind(t *testing.T, test func(t *testing.T, kind trace.Kind, with opener)) {
	for kind, with := range kinds {
		t.Run(string(kind), func(t *testing.T) { test(t, kind, with) })
	}
}

// hooked asks before each step whether to take it. A read has no cell to write.
type hooked struct {
	register.Handle
	before func(ctx context.Context, reads []register.Cell, write *register.Cell) error
}

func (h hooked) Read(ctx context.Context, cells []register.Cell, values [][]byte) error {
	if err := h.before(ctx, cells, nil); err != nil {
		return err
	}
	return h.Handle.Read(ctx, cells, values)
}

func (h hooked) Write(ctx context.Context, cell register.Cell, value []byte) error {
	if err := h.before(ctx, nil, &cell); err != nil {
		return err
	}
	return h.Handle.Write(ctx, cell, value)
}

func openOn[O interface{ Close() }](g *group, h register.Handle, with func(context.Context, string, *keys.Identity, register.Handle) (O, error)) O {
	o := must(with(g.tb.Context(), "it", g.ids[h.Owner()-1], h))
	g.tb.Cleanup(o.Close)
	return o
}

func within(t *testing.T, limit time.Duration) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), limit)
	t.Cleanup(cancel)
	return ctx
}

func wantError(t *testing.T, err, cause error, mayTakeEffect bool) {
	t.Helper()
	if !errors.Is(err, cause) || errors.Is(err, transfer.ErrMayTakeEffect) != mayTakeEffect {
		t.Errorf("want %q, which may take effect: %t; got %v", cause, mayTakeEffect, err)
	}
	if errors.Is(err, transfer.ErrInvalid) != errors.Is(cause, transfer.ErrInvalid) {
		t.Errorf("%v is wrong about whether a retry can cure it", err)
	}
}

func (g *group) object(kind trace.Kind) trace.Object {
	object := trace.Object{Kind: kind, Name: "it", Group: g.ids[0].Group()}
	if kind == trace.Transfer {
		object.Balances = initial
	}
	return object
}

// polled is a store of its own, whose handles have no channel in common.
type polled struct{ register.Handle }

func (polled) Changed() <-chan struct{} { return make(chan struct{}) }

func TestASecondOpenIsRefused(t *testing.T) {
	eachKind(t, func(t *testing.T, kind trace.Kind, with opener) {
		ctx, g := t.Context(), newGroup(t, 3)
		recorder := must(trace.NewRecorder(io.Discard, g.object(kind)))
		defer func() { check(recorder.Close()) }()
		ways := []func(*register.Memory) register.Handle{
			func(m *register.Memory) register.Handle { return m.Handle(1) },
			func(m *register.Memory) register.Handle { return recorder.Wrap(m.Handle(1)) },
			func(m *register.Memory) register.Handle { return &struct{ register.Handle }{m.Handle(1)} },
			func(m *register.Memory) register.Handle {
				return hooked{m.Handle(1), func(context.Context, []register.Cell, *register.Cell) error { return nil }}
			},
		}
		for _, first := range ways {
			for _, second := range ways {
				o := must(with(ctx, "it", g.ids[0], first(&g.memory)))
				for _, other := range kinds {
					wantError(t, errorOf(other(ctx, "it", g.ids[0], second(&g.memory))), transfer.ErrAlreadyOpen, false)
				}
				must(with(ctx, "another", g.ids[0], second(&g.memory))).Close()
				must(with(ctx, "it", g.ids[0], second(new(register.Memory)))).Close()
				o.Close()
				again := must(with(ctx, "it", g.ids[0], second(&g.memory)))
				o.Close() // must not free the place of its successor
				wantError(t, errorOf(with(ctx, "it", g.ids[0], first(&g.memory))), transfer.ErrAlreadyOpen, false)
				again.Close()
			}
		}
		openOn(g, polled{g.memory.Handle(1)}, with)
		wantError(t, errorOf(with(ctx, "it", g.ids[0], recorder.Wrap(polled{g.memory.Handle(1)}))), transfer.ErrAlreadyOpen, false)
	})
}

func TestOneOfManyOpensWinsAndAFailedOneHoldsNothing(t *testing.T) {
	g := newGroup(t, 3)
	broken := hooked{g.memory.Handle(1), func(context.Context, []register.Cell, *register.Cell) error { return errDisk }}
	wantError(t, errorOf(broadcast.Open(t.Context(), "it", g.ids[0], broken)), errDisk, false)
	var opened atomic.Int64
	var openers sync.WaitGroup
	for range 8 {
		openers.Go(func() {
			if o, err := broadcast.Open(t.Context(), "it", g.ids[0], g.memory.Handle(1)); err == nil {
				opened.Add(1)
				t.Cleanup(o.Close)
			}
		})
	}
	if openers.Wait(); opened.Load() != 1 {
		t.Errorf("%d of 8 opened", opened.Load())
	}
}

func TestAProcessFinishesWhatTimedOutByItself(t *testing.T) {
	eachKind(t, func(t *testing.T, kind trace.Kind, with opener) {
		for _, restart := range []bool{false, true} {
			synctest.Test(t, func(t *testing.T) {
				g := newGroup(t, 3)
				o := open(g, 1, with)
				if err := o.change(within(t, time.Second), 1); kind != trace.Snapshot { // an update waits for nobody
					wantError(t, err, context.DeadlineExceeded, true)
					wantError(t, o.change(within(t, time.Second), 2), context.DeadlineExceeded, false)
				}
				if restart {
					o.Close()
					open(g, 1, with)
				}
				other := open(g, 2, with)
				synctest.Wait()
				if !other.shows(t.Context(), 1) || other.shows(t.Context(), 2) {
					t.Errorf("restart %t: the first call must show, and the second must not", restart)
				}
			})
		}
	})
}

// The store holds the process up: in a write of the first call, or in a read while the second is already in its hands.
func TestAnExpiredCallNeverStarts(t *testing.T) {
	eachKind(t, func(t *testing.T, _ trace.Kind, with opener) {
		for _, inCall := range []bool{true, false} {
			synctest.Test(t, func(t *testing.T) {
				g := newGroup(t, 3)
				var slow atomic.Bool
				o := openOn(g, hooked{g.memory.Handle(1), func(_ context.Context, _ []register.Cell, write *register.Cell) error {
					if inCall == (write != nil) && slow.CompareAndSwap(true, false) {
						time.Sleep(time.Minute)
					}
					return nil
				}}, with)
				other := open(g, 2, with)
				synctest.Wait()
				slow.Store(true)
				wantError(t, o.change(within(t, time.Second), 1), context.DeadlineExceeded, inCall)
				wantError(t, o.change(within(t, time.Second), 2), context.DeadlineExceeded, false)
				time.Sleep(time.Hour)
				if other.shows(t.Context(), 1) != inCall || other.shows(t.Context(), 2) {
					t.Errorf("held up in a call: %t; the errors were wrong", inCall)
				}
			})
		}
	})
}

func TestCloseSaysWhichCallMayTakeEffect(t *testing.T) {
	eachKind(t, func(t *testing.T, _ trace.Kind, with opener) {
		synctest.Test(t, func(t *testing.T) {
			g := newGroup(t, 3)
			o := openOn(g, hooked{g.memory.Handle(1), func(ctx context.Context, _ []register.Cell, write *register.Cell) error {
				if write != nil {
					<-ctx.Done()
				}
				return nil
			}}, with)
			var callers sync.WaitGroup
			for mark := 1; mark <= 2; mark++ {
				callers.Go(func() { wantError(t, o.change(t.Context(), mark), transfer.ErrClosed, mark == 1) })
				synctest.Wait()
			}
			o.Close()
			callers.Wait()
			wantError(t, o.change(t.Context(), 3), transfer.ErrClosed, false)
		})
	})
}

func TestAStoreErrorGoesOnlyToTheCallThatMetIt(t *testing.T) {
	eachKind(t, func(t *testing.T, _ trace.Kind, with opener) {
		synctest.Test(t, func(t *testing.T) {
			ctx, g := t.Context(), newGroup(t, 3)
			var down, failWrite atomic.Bool
			o := openOn(g, hooked{g.memory.Handle(1), func(_ context.Context, _ []register.Cell, write *register.Cell) error {
				if write != nil && failWrite.CompareAndSwap(true, false) {
					time.Sleep(time.Second)
					return errDisk
				}
				if down.Load() {
					return errDisk
				}
				return nil
			}}, with)
			other := open(g, 2, with)

			synctest.Wait()
			down.Store(true)
			for range 2 { // a store that stays down fails each call, and none hangs
				wantError(t, o.change(ctx, 1), errDisk, false)
			}
			down.Store(false)
			failWrite.Store(true)
			var first sync.WaitGroup
			first.Go(func() { wantError(t, o.change(ctx, 2), errDisk, true) })
			synctest.Wait()
			check(o.change(ctx, 3)) // queued behind the failure
			if first.Wait(); other.shows(ctx, 1) || !other.shows(ctx, 3) {
				t.Error("the errors were wrong")
			}
		})
	})
}
