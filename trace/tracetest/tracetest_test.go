package tracetest_test

import (
	"context"
	"fmt"
	"os"
	"strings"
	"sync"
	"testing"

	"byzlin/impl/broadcast"
	"byzlin/impl/keys"
	"byzlin/impl/lattice"
	"byzlin/impl/register"
	"byzlin/impl/snapshot"
	"byzlin/impl/transfer"
	"byzlin/internal/testkit/shorttest"
	"byzlin/trace"
	"byzlin/trace/tracetest"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// runGroup has each process make its calls on a goroutine of its own, be closed, come back, and make more.
func runGroup[O interface{ Close() }](t *testing.T, object trace.Object, open func(*keys.Identity, register.Handle) (O, error), call func(O, int) error) {
	t.Parallel()
	ids := must(keys.Generate(3, 1, nil))
	object.Name, object.Group = "it", ids[0].Group()
	recorder := tracetest.Record(t, object)
	var memory register.Memory
	var callers sync.WaitGroup
	for _, id := range ids {
		handle := recorder.Wrap(memory.Handle(id.Process()))
		callers.Go(func() {
			o := must(open(id, handle))
			for k := 1; k <= 4; k++ {
				if k == 3 {
					o.Close()
					o = must(open(id, handle))
					t.Cleanup(o.Close)
				}
				if err := call(o, k); err != nil {
					t.Error(err)
				}
			}
		})
	}
	callers.Wait()
}

func TestBroadcastOnGoroutines(t *testing.T) {
	shorttest.Skip(t, "time")
	ctx := t.Context()
	runGroup(t, trace.Object{Kind: trace.Broadcast},
		func(id *keys.Identity, h register.Handle) (*broadcast.Object, error) {
			return broadcast.Open(ctx, "it", id, h)
		},
		func(o *broadcast.Object, k int) error {
			if _, _, err := o.Deliver(ctx, 1+k%3, 1<<63+1); err != nil {
				return err
			}
			return o.Broadcast(ctx, 1<<63+uint64(k), []byte{0xff, byte(k)})
		})
}

func TestSnapshotOnGoroutines(t *testing.T) {
	shorttest.Skip(t, "time")
	ctx := t.Context()
	runGroup(t, trace.Object{Kind: trace.Snapshot},
		func(id *keys.Identity, h register.Handle) (*snapshot.Object, error) {
			return snapshot.Open(ctx, "it", id, h)
		},
		func(o *snapshot.Object, k int) error {
			if err := o.Update(ctx, []byte(strings.Repeat("é", k-1))); err != nil {
				return err
			}
			_, err := o.Snapshot(ctx)
			return err
		})
}

// The amounts are far beyond TLC's integers, and borrow across digits of the trace spec's arithmetic.
func TestTransferOnGoroutines(t *testing.T) {
	shorttest.Skip(t, "time")
	ctx, balances := t.Context(), []int64{9e18, 0, 1e9}
	runGroup(t, trace.Object{Kind: trace.Transfer, Balances: balances},
		func(id *keys.Identity, h register.Handle) (*transfer.Object, error) {
			return transfer.Open(ctx, "it", id, h, balances)
		},
		func(o *transfer.Object, k int) error {
			if _, err := o.Transfer(ctx, 1+k%3, 3e18+999_999_999); err != nil {
				return err
			}
			_, err := o.Read(ctx, 1+k%3)
			return err
		})
}

func TestLatticeOnGoroutines(t *testing.T) {
	shorttest.Skip(t, "time")
	ctx := t.Context()
	runGroup(t, trace.Object{Kind: trace.Lattice},
		func(id *keys.Identity, h register.Handle) (*lattice.Object, error) {
			return lattice.Open(ctx, "it", id, h)
		},
		func(o *lattice.Object, k int) error {
			_, err := o.Propose(ctx, []string{"same", "\xff", fmt.Sprint(k), "same"}[:k])
			return err
		})
}

type spy struct {
	testing.TB
	cleanup func()
	failure string
}

func (s *spy) Cleanup(f func())  { s.cleanup = f }
func (s *spy) Error(args ...any) { s.failure = fmt.Sprint(args...) }

// forgetful is a store that loses its owner's echoes.
type forgetful struct{ register.Handle }

func (h forgetful) Read(ctx context.Context, cells []register.Cell, values [][]byte) error {
	err := h.Handle.Read(ctx, cells, values)
	for i, cell := range cells {
		if cell.Kind == register.Echo {
			values[i] = nil
		}
	}
	return err
}

func TestFailsTheTest(t *testing.T) {
	shorttest.Skip(t, "time")
	t.Setenv("TMPDIR", t.TempDir())
	for name, want := range map[string]string{"it": "ReadsLastWrite", "another object": "has no steps"} {
		ids, s := must(keys.Generate(2, 0, nil)), &spy{TB: t}
		recorder := tracetest.Record(s, trace.Object{Kind: trace.Broadcast, Name: "it", Group: ids[0].Group()})
		var memory register.Memory
		for _, id := range ids {
			o := must(broadcast.Open(t.Context(), name, id, recorder.Wrap(forgetful{memory.Handle(id.Process())})))
			if err := o.Broadcast(t.Context(), 1, nil); err != nil {
				t.Fatal(err)
			}
			o.Close()
		}
		s.cleanup()
		path, _, _ := strings.Cut(s.failure, ".jsonl")
		if _, err := os.Stat(path + ".jsonl"); err != nil || !strings.Contains(s.failure, want) {
			t.Errorf("want a failure with %q that names a kept trace, got %q (%v)", want, s.failure, err)
		}
	}
}
