// These tests use the objects as a program would.
package impl_test

import (
	"bytes"
	"context"
	"errors"
	"math"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"

	"byzlin/impl/broadcast"
	"byzlin/impl/keys"
	"byzlin/impl/lattice"
	"byzlin/impl/register"
	"byzlin/impl/snapshot"
	"byzlin/impl/transfer"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func check(err error) { must(0, err) }

type group struct {
	tb     testing.TB
	ids    []*keys.Identity
	memory register.Memory
}

func newGroup(tb testing.TB, n int) *group {
	return &group{tb: tb, ids: must(keys.Generate(n, (n-1)/2, nil))}
}

func open[O interface{ Close() }](g *group, p int, with func(context.Context, string, *keys.Identity, register.Handle) (O, error)) O {
	o := must(with(g.tb.Context(), "it", g.ids[p-1], g.memory.Handle(p)))
	g.tb.Cleanup(o.Close)
	return o
}

func bank(balances ...int64) func(context.Context, string, *keys.Identity, register.Handle) (*transfer.Object, error) {
	return func(ctx context.Context, name string, id *keys.Identity, h register.Handle) (*transfer.Object, error) {
		return transfer.Open(ctx, name, id, h, balances)
	}
}

func errorOf[T any](_ T, err error) error { return err }

func TestBadArgumentsSayWhy(t *testing.T) {
	ctx := t.Context()
	g, fresh := newGroup(t, 1), newGroup(t, 2)
	b := open(g, 1, broadcast.Open)
	check(b.Broadcast(ctx, 1, nil))
	check(b.Broadcast(ctx, 2, nil))
	s, l, money := open(newGroup(t, 1), 1, snapshot.Open), open(newGroup(t, 1), 1, lattice.Open), open(newGroup(t, 1), 1, bank(5))
	_, _, noSender := b.Deliver(ctx, 2, 1)
	_, _, noPage := money.HistoryPage(ctx, 1, transfer.Cursor{}, 0)
	_, _, noShop := money.WaitIncoming(ctx, 2, transfer.Cursor{})
	_, _, otherAccount := money.History(ctx, 1, cursorOf("2:1"))
	_, _, otherGroup := money.History(ctx, 1, cursorOf("1:0.1"))
	must(money.TransferOnce(ctx, "a", 1, 1))
	written := newGroup(t, 1)
	used := open(written, 1, bank(5))
	must(used.Transfer(ctx, 1, 1))
	used.Close()
	for _, c := range []struct {
		err, is error
		text    string
	}{
		{b.Broadcast(ctx, 1, nil), broadcast.ErrTimestampUsed, "timestamp 1"},
		{b.Broadcast(ctx, 2, nil), broadcast.ErrTimestampUsed, "timestamp 2"},
		{b.Broadcast(ctx, 3, make([]byte, broadcast.MaxValueSize+1)), broadcast.ErrTooLarge, "limit is 1048576"},
		{s.Update(ctx, make([]byte, snapshot.MaxValueSize(g.ids[0].Group())+1)), snapshot.ErrTooLarge, "limit"},
		{errorOf(l.Propose(ctx, []string{strings.Repeat("x", lattice.MaxProposalSize)})), lattice.ErrTooLarge, "limit"},
		{noSender, nil, "no sender 2"},
		{errorOf(money.Transfer(ctx, 1, -1)), nil, "negative"},
		{errorOf(money.Transfer(ctx, 0, 1)), nil, "no account 0"},
		{errorOf(money.Read(ctx, 2)), nil, "no account 2"},
		{errorOf(money.TransferNumbered(ctx, 3, 1, 1)), nil, "its next is 2"},
		{errorOf(money.TransferNumbered(ctx, 1, 1, 2)), transfer.ErrNumberUsed, "is of 1 to account 1"},
		{errorOf(money.TransferOnce(ctx, "a", 1, 2)), transfer.ErrOrderUsed, `order "a" is payment 1`},
		{errorOf(money.TransferOnce(ctx, "b", 2, 1)), nil, "no account 2"},
		{errorOf(money.TransferOnce(ctx, "", 1, 1)), nil, "has 0 bytes"},
		{errorOf(money.OrderNumber(ctx, strings.Repeat("x", transfer.MaxOrderSize+1))), nil, "needs 1 to 255"},
		{noPage, nil, "at least 1"},
		{noShop, nil, "no account 2"},
		{otherAccount, nil, "belongs to account 2"},
		{otherGroup, nil, "another group"},
		{new(transfer.Cursor).UnmarshalText([]byte("x")), nil, "no cursor"},
		{errorOf(bank(6)(ctx, "it", written.ids[0], written.memory.Handle(1))), nil, "initial balances?"},
		{errorOf(bank(math.MaxInt64, 1)(ctx, "it", fresh.ids[0], fresh.memory.Handle(1))), nil, "overflow"},
		{errorOf(bank(1, -1)(ctx, "it", fresh.ids[0], fresh.memory.Handle(1))), nil, "account 2 is negative"},
		{errorOf(bank(1)(ctx, "it", fresh.ids[0], fresh.memory.Handle(1))), nil, "1 initial balances for 2"},
		{errorOf(broadcast.Open(ctx, "it", fresh.ids[0], fresh.memory.Handle(2))), nil, "registers of process 2"},
		{errorOf(broadcast.Open(ctx, "", fresh.ids[0], fresh.memory.Handle(1))), nil, "name"},
		{errorOf(broadcast.Open(ctx, "it", fresh.ids[0], g.memory.Handle(1))), broadcast.ErrAlreadyOpen, "another group"},
	} {
		if c.err == nil || c.is != nil && !errors.Is(c.err, c.is) || !strings.Contains(c.err.Error(), c.text) {
			t.Errorf("want an error with %q, got %v", c.text, c.err)
		}
		if curable := c.is == broadcast.ErrAlreadyOpen; errors.Is(c.err, transfer.ErrInvalid) == curable || errors.Is(c.err, transfer.ErrMayTakeEffect) {
			t.Errorf("%v is of the wrong kind", c.err)
		}
	}
	b.Close()
	if err := b.Broadcast(ctx, 9, nil); !errors.Is(err, broadcast.ErrClosed) {
		t.Errorf("after Close: %v", err)
	}
}

func TestValuesAreCopiedAndEmptyIsNotAbsent(t *testing.T) {
	ctx, g := t.Context(), newGroup(t, 3)
	s := []*snapshot.Object{open(g, 1, snapshot.Open), open(g, 2, snapshot.Open)}
	largest := bytes.Repeat([]byte("x"), snapshot.MaxValueSize(g.ids[0].Group()))
	want := [][]byte{bytes.Clone(largest), {}, nil}
	check(s[0].Update(ctx, largest))
	check(s[1].Update(ctx, nil))
	largest[0] = '!'
	must(s[1].Snapshot(ctx))[0][1] = '!'
	if got := must(s[1].Snapshot(ctx)); !cmp.Equal(got, want) {
		t.Errorf("got %.10q", got)
	}
}

// With no second process a call can only time out. Once one comes, what was cut short is finished.
func TestCancelledCallsLeaveTheObjectUsable(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx := t.Context()
		timesOut := func(call func(context.Context) error) {
			short, cancel := context.WithTimeout(ctx, time.Second)
			defer cancel()
			if err := call(short); !errors.Is(err, context.DeadlineExceeded) {
				t.Fatalf("a call without a majority gave %v", err)
			}
		}
		g := newGroup(t, 3)
		b := open(g, 1, broadcast.Open)
		timesOut(func(ctx context.Context) error { return b.Broadcast(ctx, 1, []byte("sent")) })
		timesOut(func(ctx context.Context) error { return b.Broadcast(ctx, 2, []byte("never sent")) })
		other := open(g, 2, broadcast.Open)
		check(b.Broadcast(ctx, 2, []byte("second")))
		for ts, want := range map[uint64]string{1: "sent", 2: "second"} {
			if got, _, err := other.Deliver(ctx, 1, ts); string(got) != want {
				t.Errorf("ts %d: got %q, %v", ts, got, err)
			}
		}

		g = newGroup(t, 3)
		l := open(g, 1, lattice.Open)
		timesOut(func(ctx context.Context) error { return errorOf(l.Propose(ctx, []string{"a"})) })
		l.Close()
		l = open(g, 1, lattice.Open)
		open(g, 2, lattice.Open)
		if got := must(l.Propose(ctx, []string{"b"})); !cmp.Equal(got, []string{"a", "b"}) {
			t.Errorf("got %q", got)
		}
	})
}

var errDisk = errors.New("disk on fire")

// flaky fails one step, counted over reads and writes. A write that fails has taken effect if the count is odd.
type flaky struct {
	register.Handle
	left *atomic.Int64
	odd  bool
}

func (h flaky) Read(ctx context.Context, cells []register.Cell, values [][]byte) error {
	if h.left.Add(-1) == 0 {
		return errDisk
	}
	return h.Handle.Read(ctx, cells, values)
}

func (h flaky) Write(ctx context.Context, cell register.Cell, value []byte) error {
	if h.left.Add(-1) != 0 {
		return h.Handle.Write(ctx, cell, value)
	}
	if h.odd {
		check(h.Handle.Write(ctx, cell, value))
	}
	return errDisk
}

func TestAFailingStoreIsAnErrorAndLosesNothing(t *testing.T) {
	failed := 0
	for step := int64(1); step < 120; step += 3 {
		synctest.Test(t, func(t *testing.T) {
			ctx, g := t.Context(), newGroup(t, 3)
			var left atomic.Int64
			payer := must(bank(10, 0, 0)(ctx, "it", g.ids[0], flaky{g.memory.Handle(1), &left, step%2 == 1}))
			defer payer.Close()
			payee := open(g, 2, bank(10, 0, 0))
			must(payer.Transfer(ctx, 2, 1))
			left.Store(step)
			paid, err := payer.Transfer(ctx, 2, 4)
			left.Store(0)
			if errors.Is(err, errDisk) {
				failed++
			} else if err != nil {
				t.Fatal(err)
			}
			time.Sleep(time.Second) // the process starts again by itself
			mine, theirs := must(payer.Read(ctx, 1)), must(payee.Read(ctx, 2))
			if mine+theirs != 10 || theirs != 5 && (paid || theirs != 1) {
				t.Errorf("failure at step %d: paid=%t, balances %d and %d", step, paid, mine, theirs)
			}
		})
	}
	if failed == 0 {
		t.Error("no failure reached a caller")
	}
}
