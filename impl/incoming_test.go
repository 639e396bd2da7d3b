package impl_test

import (
	"bytes"
	"context"
	"fmt"
	"slices"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"byzlin/impl/register"
	"byzlin/impl/transfer"
	"byzlin/internal/algo/process"
	"byzlin/internal/algo/runner"
	"byzlin/internal/algo/stack"
	"byzlin/internal/algo/wire"
	"byzlin/internal/sim/simtest"
	"byzlin/internal/testkit/shorttest"
	"byzlin/trace"
)

// scene is a recorded transfer object of three processes, in which the time stands still.
type scene struct {
	*group
	t         *testing.T
	recorder  *trace.Recorder
	balances  []int64
	snapshots atomic.Int64 // instances that any process has started
}

// play gives the trace of a scene.
func play(t *testing.T, balances []int64, script func(*testing.T, *scene)) simtest.Run {
	var out bytes.Buffer
	synctest.Test(t, func(t *testing.T) {
		g := newGroup(t, 3)
		recorder := must(trace.NewRecorder(&out, trace.Object{Kind: trace.Transfer, Name: "it", Group: g.ids[0].Group(), Balances: balances}))
		t.Cleanup(func() { check(recorder.Close()) })
		script(t, &scene{group: g, t: t, recorder: recorder, balances: balances})
	})
	return simtest.Run{Name: t.Name(), Trace: out.Bytes()}
}

func (s *scene) join(p int) *transfer.Object {
	return openOn(s.group, s.recorder.Wrap(hooked{s.memory.Handle(p), func(_ context.Context, _ []register.Cell, write *register.Cell) error {
		if write != nil && write.Kind == register.Send && write.Instance != 0 {
			s.snapshots.Add(1)
		}
		return nil
	}}), bank(s.balances...))
}

// await begins a WaitIncoming. The result tells what it has got by the time that the group is at rest.
func (s *scene) await(o *transfer.Object, account int, cursor string) (got func() []transfer.Payment) {
	incoming := make(chan []transfer.Payment, 1)
	go func() {
		payments, _, _ := o.WaitIncoming(s.t.Context(), account, cursorOf(cursor))
		incoming <- payments
	}()
	return func() []transfer.Payment {
		select {
		case payments := <-incoming:
			return payments
		case <-time.After(time.Minute):
			return nil
		}
	}
}

// expectQuiet checks that a waiter has got nothing, and that nobody has taken a snapshot since the count was last cleared.
func (s *scene) expectQuiet(when string, got func() []transfer.Payment) {
	s.t.Helper()
	want(s.t, "the payments "+when, got(), nil)
	want(s.t, "steps of snapshots "+when, s.snapshots.Swap(0), 0)
}

func paymentsToOthersCostAWaiterNoSnapshot(t *testing.T, s *scene) {
	ctx, payer, shop := t.Context(), s.join(1), s.join(2)
	got := s.await(shop, 2, "")
	for range 3 {
		must(payer.Transfer(ctx, 3, 1))
		must(shop.Transfer(ctx, 2, 0))
	}
	s.expectQuiet("before the first", got)
	must(payer.Transfer(ctx, 2, 2))
	want(t, "the payments", got(), []transfer.Payment{payment(1, 4, 2, 2)})

	time.Sleep(time.Minute)
	s.snapshots.Store(0)
	got, ofAnother := s.await(shop, 2, "2:4"), s.await(shop, 1, "")
	must(payer.Transfer(ctx, 3, 1))
	s.expectQuiet("after the first", got)
	must(shop.Transfer(ctx, 1, 1))
	want(t, "what the process itself has paid to another account", ofAnother(), []transfer.Payment{payment(2, 4, 1, 1)})
}

func aPayerPausesBetweenItsCertificateAndItsUpdate(t *testing.T, s *scene) {
	resume := make(chan struct{})
	// It pauses above the recorder, whose lock the others need.
	payer := openOn(s.group, observed{hooked{s.recorder.Wrap(s.memory.Handle(1)), func(_ context.Context, _ []register.Cell, write *register.Cell) error {
		if write != nil && write.Kind == register.Collected {
			<-resume
		}
		return nil
	}}}, bank(s.balances...))
	shop := s.join(2)
	s.join(3)
	got := s.await(shop, 2, "")
	go func() { must(payer.Transfer(t.Context(), 2, 4)) }()
	s.expectQuiet("during the pause", got)
	want(t, "a snapshot during the pause", must(shop.Read(t.Context(), 2)), 0)
	close(resume)
	want(t, "the payments", got(), []transfer.Payment{payment(1, 1, 2, 4)})
}

// observed is a hooked handle that still tells a recorder below it of the calls.
type observed struct{ hooked }

func (w observed) Observe(e stack.Event) { w.Handle.(stack.Observer).Observe(e) }

type spendthrift struct{ process.Rules }

func (spendthrift) Affords(_, _ int64) bool { return true }

// Process 3 pays 5 that it does not have, to the shop or to another account, and then pays the shop 1.
func aPaymentIsHeldUp(overdraftTo int, seenInASnapshot bool) func(*testing.T, *scene) {
	return func(t *testing.T, s *scene) {
		ctx, funder, shop := t.Context(), s.join(1), s.join(2)
		s.recorder.Corrupt(3)
		parts := stack.NewParts(wire.Scope{Group: s.ids[0].Group(), Kind: wire.Transfer, Name: "it", Balances: s.balances}, s.ids[2], s.memory.Handle(3))
		parts.Rules = spendthrift{parts.Rules}
		cheat := must(runner.Start(ctx, parts))
		defer cheat.Close()
		got, paid := s.await(shop, 2, ""), []transfer.Payment{payment(3, 1, overdraftTo, 5), payment(3, 2, 2, 1)}
		for _, p := range paid {
			must(runner.Call(ctx, cheat, func(o *stack.Object) (bool, error) { return o.Transfer(ctx, p.To, p.Amount) }))
		}
		s.expectQuiet("while they are not funded", got)
		if seenInASnapshot {
			want(t, "the balance", must(shop.Read(ctx, 2)), 0)
			time.Sleep(time.Minute)
			s.snapshots.Store(0)
		}
		must(funder.Transfer(ctx, 3, 4))
		s.expectQuiet("while they are funded in part", got)
		must(funder.Transfer(ctx, 3, 2))
		want(t, "the payments", got(), slices.DeleteFunc(paid, func(p transfer.Payment) bool { return p.To != 2 }))
	}
}

func aCursorIsAhead(t *testing.T, s *scene) {
	ctx, payer, shop, late := t.Context(), s.join(1), s.join(2), s.join(3)
	must(shop.Balances(ctx))
	must(payer.Transfer(ctx, 2, 1))
	must(payer.Transfer(ctx, 2, 1))
	// These cursors are ahead of the last snapshots of their processes, and not of the ledger.
	_, _, err := shop.WaitIncoming(within(t, time.Minute), 2, cursorOf("2:2"))
	wantError(t, err, context.DeadlineExceeded, false)
	_, _, err = late.HistoryPage(ctx, 2, cursorOf("2:2"), 1)
	check(err)

	page := func(ctx context.Context, account int, from transfer.Cursor) ([]transfer.Payment, transfer.Cursor, error) {
		return shop.HistoryPage(ctx, account, from, 1)
	}
	for _, call := range []func(context.Context, int, transfer.Cursor) ([]transfer.Payment, transfer.Cursor, error){shop.History, shop.WaitIncoming, page} {
		for _, text := range []string{"2:3", "2:0.1", "2:1.0.1", "2:18446744073709551615"} {
			payments, next, err := call(ctx, 2, cursorOf(text))
			wantError(t, err, transfer.ErrCursorAhead, false)
			wantError(t, err, transfer.ErrInvalid, false)
			want(t, "what comes with the error", fmt.Sprint(payments, next), "[] "+text)
		}
	}
}

// Account 2 pays out what it has just got, so the order of its statement matters.
func pagesMakeUpTheHistory(t *testing.T, s *scene) {
	ctx, accounts := t.Context(), []*transfer.Object{s.join(1), s.join(2), s.join(3)}
	for _, from := range []int{1, 2, 3, 1, 1, 2, 3} {
		must(accounts[from-1].Transfer(ctx, map[int]int{1: 2, 2: 3, 3: 2}[from], 2))
	}
	whole, end, err := accounts[0].History(ctx, 2, transfer.Cursor{})
	want(t, "the length of the history", len(must(whole, err)), 7)
	for _, limit := range []int{1, 3, 7, 8} {
		var pages []transfer.Payment
		var cursor transfer.Cursor
		for more := true; more; {
			page, next, err := accounts[0].HistoryPage(ctx, 2, cursor, limit)
			want(t, "the length of a page", len(must(page, err)), min(limit, len(whole)-len(pages)))
			pages, cursor, more = append(pages, page...), next, len(page) == limit
		}
		want(t, fmt.Sprint("pages of ", limit), pages, whole)
		want(t, "the last cursor", cursor.String(), end.String())
	}
}

func TestWaitersAndCursors(t *testing.T) {
	var runs []simtest.Run
	for name, script := range map[string]func(*testing.T, *scene){
		"payments to others":            paymentsToOthersCostAWaiterNoSnapshot,
		"a payer pauses":                aPayerPausesBetweenItsCertificateAndItsUpdate,
		"held up":                       aPaymentIsHeldUp(2, false),
		"held up in a snapshot":         aPaymentIsHeldUp(2, true),
		"behind another":                aPaymentIsHeldUp(1, false),
		"behind another, in a snapshot": aPaymentIsHeldUp(1, true),
		"a cursor is ahead":             aCursorIsAhead,
		"pages":                         pagesMakeUpTheHistory,
	} {
		t.Run(name, func(t *testing.T) { runs = append(runs, play(t, initial, script)) })
	}
	t.Run("the traces are accepted", func(t *testing.T) {
		shorttest.Skip(t, "TLC")
		requireAccepted(t, runs)
	})
}
