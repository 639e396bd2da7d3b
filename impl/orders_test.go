package impl_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"byzlin/impl/register"
	"byzlin/impl/transfer"
	"byzlin/internal/algo/wire"
	"byzlin/internal/sim/simtest"
	"byzlin/internal/testkit/shorttest"
	"byzlin/trace"
)

func TestAnOrderIsPaidOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, g, longest := t.Context(), newGroup(t, 3), strings.Repeat("\x00", transfer.MaxOrderSize)
		payer := open(g, 1, bank(initial...))
		for range 2 {
			wantError(t, errorOf(payer.TransferOnce(within(t, time.Second), "a", 2, 3)), context.DeadlineExceeded, true)
			wantError(t, errorOf(payer.TransferOnce(within(t, time.Second), longest, 2, 3)), context.DeadlineExceeded, false)
		}
		wantError(t, errorOf(payer.TransferOnce(ctx, "a", 2, 4)), transfer.ErrOrderUsed, false)

		payee := open(g, 2, bank(initial...))
		want(t, "a repeat", must(payer.TransferOnce(ctx, "a", 2, 3)), true)
		want(t, "too much", must(payer.TransferOnce(ctx, "b", 2, 8)), false)
		want(t, "the number of a refused order", must(payer.OrderNumber(ctx, "b")), 0)
		want(t, "the same payment for another order", must(payer.TransferOnce(ctx, longest, 2, 3)), true)
		must(payee.Transfer(ctx, 1, 4))
		for range 2 { // the second round follows a restart, and finds the account empty
			want(t, "the refused order, once it is covered", must(payer.TransferOnce(ctx, "b", 2, 8)), true)
			want(t, "an old repeat", must(payer.TransferOnce(ctx, "a", 2, 3)), true)
			wantError(t, errorOf(payer.TransferOnce(ctx, "a", 3, 3)), transfer.ErrOrderUsed, false)
			wantError(t, errorOf(payer.TransferOnce(ctx, "b", 2, 0)), transfer.ErrInvalid, false)
			for order, number := range map[string]uint64{"a": 1, longest: 2, "b": 3, "c": 0} {
				want(t, "the number of "+order, must(payer.OrderNumber(ctx, order)), number)
			}
			payer.Close()
			payer = open(g, 1, bank(initial...))
		}
		want(t, "another payer's order of that name", must(payee.TransferOnce(ctx, "a", 3, 1)), true)
		want(t, "the balances", must(payee.Balances(ctx)), []int64{0, 9, 1})
	})
}

// The store goes away at each step of an order in turn. Then an equal payment may take the number that the order had noted.
func TestAnOrderThatWasCutShortIsNotTakenForPaid(t *testing.T) {
	const never = 1 << 40
	rivals := map[string]func(context.Context, *transfer.Object) (bool, error){
		"a plain payment": func(ctx context.Context, o *transfer.Object) (bool, error) { return o.Transfer(ctx, 2, 3) },
		"another order":   func(ctx context.Context, o *transfer.Object) (bool, error) { return o.TransferOnce(ctx, "b", 2, 3) },
		"a numbered payment": func(ctx context.Context, o *transfer.Object) (bool, error) {
			return o.TransferNumbered(ctx, must(o.NextNumber(ctx)), 2, 3)
		},
	}
	for name, rival := range rivals {
		unusedNotes := 0
		for try, sent := int64(2), false; !sent; try++ {
			synctest.Test(t, func(t *testing.T) {
				ctx, g := t.Context(), newGroup(t, 3)
				var left atomic.Int64
				left.Store(never)
				payer, payee := openOn(g, outage{g.memory.Handle(1), &left, try%2 == 1}, bank(initial...)), open(g, 2, bank(initial...))
				synctest.Wait()
				left.Store(try / 2)
				if _, err := payer.TransferOnce(ctx, "a", 2, 3); !errors.Is(err, errDisk) {
					t.Fatalf("the order met no outage: %v", err)
				}
				held := make([][]byte, 2)
				check(g.memory.Handle(1).Read(ctx, []register.Cell{wire.NoteCell(1, "it", wire.NotesByNumber, 1), {Owner: 1, Object: "it", Kind: register.Send}}, held))
				if sent = held[1] != nil; held[0] != nil && !sent {
					unusedNotes++
				}
				left.Store(never)
				must(rival(ctx, payer))
				want(t, "whether the order has a number", must(payer.OrderNumber(ctx, "a")) != 0, sent)
				want(t, "the repeat", must(payer.TransferOnce(ctx, "a", 2, 3)), true)
				want(t, fmt.Sprintf("the balance after an outage at step %d and %s", try/2, name), must(payee.Read(ctx, 2)), 6)
			})
		}
		if unusedNotes == 0 {
			t.Errorf("%s never met an unused note", name)
		}
	}
}

func TestOrdersWhoseKeysCollideStayApart(t *testing.T) {
	ctx, g := t.Context(), newGroup(t, 1)
	payer := open(g, 1, bank(10))
	must(payer.TransferOnce(ctx, "first", 1, 1))
	first, taken := wire.Note{Number: 1, Order: "first"}.Encode(), wire.NoteCell(1, "it", wire.NotesByOrder, wire.OrderKey("second"))
	check(g.memory.Handle(1).Write(ctx, taken, first))
	for range 2 {
		must(payer.TransferOnce(ctx, "second", 1, 1))
		want(t, "the second order's number", must(payer.OrderNumber(ctx, "second")), 2)
	}
	held := make([][]byte, 1)
	check(g.memory.Handle(1).Read(ctx, []register.Cell{taken}, held))
	want(t, "the note that was in the way", held[0], first)
}

// Every later release must find these notes.
func TestAnOrderTakesThreeStepsInCellsThatStay(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, g := t.Context(), newGroup(t, 1)
		var steps []string
		var written []register.Cell
		payer := openOn(g, hooked{g.memory.Handle(1), func(_ context.Context, reads []register.Cell, write *register.Cell) error {
			if write != nil && wire.IsNote(*write) {
				steps, written = append(steps, fmt.Sprint("write ", *write)), append(written, *write)
			} else if slices.ContainsFunc(reads, wire.IsNote) {
				steps = append(steps, fmt.Sprint("read ", reads))
			}
			return nil
		}}, bank(10))
		synctest.Wait()
		steps = nil
		must(payer.Transfer(ctx, 1, 1))
		must(payer.TransferOnce(ctx, "abc", 1, 1))
		want(t, "the steps", steps, []string{
			"read [{1 it 18446744073709551614 echo 1 13681233339384740210}]",
			"write {1 it 18446744073709551614 echo 1 13681233339384740210}", "write {1 it 18446744073709551615 echo 1 2}",
		})
		held := make([][]byte, len(written))
		check(g.memory.Handle(1).Read(ctx, written, held))
		want(t, "the notes", held, slices.Repeat([][]byte{[]byte("\x00\x00\x00\x00\x00\x00\x00\x02abc")}, 2))
	})
}

// unsteady fails one step in so many. Half of the writes that fail have taken effect.
type unsteady struct {
	register.Handle
	mu       sync.Mutex
	rng      *rand.Rand
	failures int
}

func (u *unsteady) draw() (fails, lands bool) {
	u.mu.Lock()
	defer u.mu.Unlock()
	if fails = u.rng.IntN(150) == 0; fails {
		u.failures++
	}
	return fails, !fails || u.rng.IntN(2) == 0
}

func (u *unsteady) Read(ctx context.Context, cells []register.Cell, values [][]byte) error {
	if fails, _ := u.draw(); fails {
		return errDisk
	}
	return u.Handle.Read(ctx, cells, values)
}

func (u *unsteady) Write(ctx context.Context, cell register.Cell, value []byte) (err error) {
	fails, lands := u.draw()
	if lands {
		err = u.Handle.Write(ctx, cell, value)
	}
	if fails {
		return errDisk
	}
	return err
}

// All the orders have one payee and one amount, and eight goroutines take up each of them at about the same time.
func TestConcurrentOrdersArePaidOnceThroughFailuresAndRestarts(t *testing.T) {
	shorttest.Skip(t, "TLC")
	const goroutines, repeats, restartEvery = 64, 8, 100
	orders := int64(50)
	if shorttest.Long() {
		orders = 1000
	}
	var out bytes.Buffer
	synctest.Test(t, func(t *testing.T) {
		ctx, g, balances := t.Context(), newGroup(t, 3), []int64{2 * orders, 0, 0}
		recorder := must(trace.NewRecorder(&out, trace.Object{Kind: trace.Transfer, Name: "it", Group: g.ids[0].Group(), Balances: balances}))
		store := &unsteady{Handle: g.memory.Handle(1), rng: rand.New(rand.NewPCG(1, 2))}
		payee := openOn(g, recorder.Wrap(g.memory.Handle(2)), bank(balances...))
		var payer atomic.Pointer[transfer.Object]
		var restarting sync.Mutex
		restart := func() {
			restarting.Lock()
			defer restarting.Unlock()
			if old := payer.Load(); old != nil {
				old.Close()
			}
			payer.Store(retry(t, errDisk, func() (*transfer.Object, error) { return bank(balances...)(ctx, "it", g.ids[0], recorder.Wrap(store)) }))
		}
		restart()

		var taken atomic.Int64
		var service sync.WaitGroup
		numbers := make([]atomic.Uint64, orders)
		for range goroutines {
			service.Go(func() {
				for k := taken.Add(1) - 1; k < orders*repeats; k = taken.Add(1) - 1 {
					if k%restartEvery == restartEvery-1 {
						restart()
					}
					order := fmt.Sprint("order ", k/repeats)
					paid, number := untilItWorks(t, &payer, func(o *transfer.Object) (bool, error) { return o.TransferOnce(ctx, order, 2, 1) }),
						untilItWorks(t, &payer, func(o *transfer.Object) (uint64, error) { return o.OrderNumber(ctx, order) })
					if before := numbers[k/repeats].Swap(number); !paid || before != 0 && before != number {
						t.Errorf("%s: paid is %t, under the numbers %d and %d", order, paid, before, number)
					}
				}
			})
		}
		service.Wait()

		distinct := map[uint64]bool{}
		for i := range numbers {
			distinct[numbers[i].Load()] = true
		}
		want(t, "different numbers", len(distinct), int(orders))
		want(t, "the balances", must(payee.Balances(ctx)), []int64{orders, orders, 0})
		payer.Load().Close()
		payee.Close()
		check(recorder.Close())
		if t.Log(store.failures, "steps failed"); store.failures == 0 {
			t.Fail()
		}
	})
	requireAccepted(t, []simtest.Run{{Name: t.Name(), Trace: out.Bytes()}})
}

func untilItWorks[T any](t *testing.T, account *atomic.Pointer[transfer.Object], call func(*transfer.Object) (T, error)) T {
	for {
		result, err := call(account.Load())
		if errors.Is(err, transfer.ErrClosed) {
			time.Sleep(time.Millisecond)
		} else if !errors.Is(err, errDisk) {
			want(t, "the error", err, nil)
			return result
		}
	}
}

func TestNumbersAreToldBehindAStuckCall(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, g := t.Context(), newGroup(t, 3)
		var failing atomic.Bool
		payer := openOn(g, hooked{g.memory.Handle(1), func(context.Context, []register.Cell, *register.Cell) error {
			if failing.Swap(false) {
				return errDisk
			}
			return nil
		}}, bank(initial...))
		var callers sync.WaitGroup
		callers.Go(func() { wantError(t, errorOf(payer.TransferOnce(ctx, "a", 2, 1)), errDisk, true) })
		synctest.Wait()
		callers.Go(func() { want(t, "the queued order", must(payer.TransferOnce(ctx, "b", 2, 1)), true) })
		synctest.Wait()
		want(t, "the next number", must(payer.NextNumber(within(t, time.Second))), 2)
		want(t, "the stuck order's number", must(payer.OrderNumber(within(t, time.Second), "a")), 1)
		want(t, "the queued order's number", must(payer.OrderNumber(within(t, time.Second), "b")), 0)
		synctest.Wait()
		failing.Store(true)
		wantError(t, errorOf(payer.OrderNumber(ctx, "a")), errDisk, false)
		want(t, "the number after a failure", must(payer.OrderNumber(ctx, "a")), 1)
		open(g, 2, bank(initial...))
		callers.Wait()
	})
}

// forgetful is a store that finds out that it has lost writes only when it is asked to vouch for them.
type forgetful struct {
	register.Handle
	lost *atomic.Bool
}

func (f forgetful) Vouch() func(context.Context) error {
	return func(context.Context) error {
		if f.lost.Load() {
			return errDisk
		}
		return nil
	}
}

func TestNoResultComesFromAStoreThatHasLostWrites(t *testing.T) {
	ctx, g := t.Context(), newGroup(t, 3)
	var lost atomic.Bool
	payer := openOn(g, forgetful{g.memory.Handle(1), &lost}, bank(initial...))
	open(g, 2, bank(initial...))
	must(payer.TransferOnce(ctx, "a", 2, 1))
	lost.Store(true)
	_, _, waited := payer.WaitIncoming(ctx, 2, transfer.Cursor{})
	for _, err := range []error{errorOf(payer.TransferOnce(ctx, "a", 2, 1)), errorOf(payer.NextNumber(ctx)), errorOf(payer.OrderNumber(ctx, "a")), waited} {
		wantError(t, err, errDisk, false)
	}
	wantError(t, errorOf(payer.TransferOnce(ctx, "b", 2, 1)), errDisk, true)
}
