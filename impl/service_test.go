package impl_test

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"

	"byzlin/impl/broadcast"
	"byzlin/impl/register"
	"byzlin/impl/transfer"
	"byzlin/internal/algo/wire"
)

func want[T any](t *testing.T, what string, got, wanted T) {
	t.Helper()
	if diff := cmp.Diff(wanted, got); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

func payment(from int, number uint64, to int, amount int64) transfer.Payment {
	return transfer.Payment{From: from, Number: number, To: to, Amount: amount}
}

func TestANumberPaysOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, g := t.Context(), newGroup(t, 3)
		payer := open(g, 1, bank(initial...))
		want(t, "the first number", must(payer.NextNumber(ctx)), 1)
		for range 2 {
			wantError(t, errorOf(payer.TransferNumbered(within(t, time.Second), 1, 2, 3)), context.DeadlineExceeded, true)
			want(t, "the number after an unfinished payment", must(payer.NextNumber(ctx)), 2)
		}
		wantError(t, errorOf(payer.TransferNumbered(ctx, 1, 2, 4)), transfer.ErrNumberUsed, false)

		payee := open(g, 2, bank(initial...))
		want(t, "a repeat", must(payer.TransferNumbered(ctx, 1, 2, 3)), true)
		want(t, "too much", must(payer.TransferNumbered(ctx, 2, 2, 8)), false)
		want(t, "the number after a refusal", must(payer.NextNumber(ctx)), 2)
		want(t, "without a number", must(payer.Transfer(ctx, 3, 7)), true)
		for range 2 { // the account is empty, and the second round follows a restart
			want(t, "an old repeat", must(payer.TransferNumbered(ctx, 1, 2, 3)), true)
			want(t, "the last repeat", must(payer.TransferNumbered(ctx, 2, 3, 7)), true)
			wantError(t, errorOf(payer.TransferNumbered(ctx, 1, 3, 3)), transfer.ErrNumberUsed, false)
			wantError(t, errorOf(payer.TransferNumbered(ctx, 2, 3, 0)), transfer.ErrNumberUsed, false)
			for _, number := range []uint64{0, 4, math.MaxUint64} {
				if _, err := payer.TransferNumbered(ctx, number, 2, 0); err == nil || !strings.Contains(err.Error(), "its next is 3") {
					t.Errorf("number %d gave %v", number, err)
				}
			}
			payer.Close()
			payer = open(g, 1, bank(initial...))
		}
		want(t, "the balances", must(payee.Balances(ctx)), []int64{0, 3, 7})
	})
}

// Earlier releases let a process open an object twice, and sign a second payment under a number. Only the first was delivered.
func TestASecondPaymentSignedUnderANumberCountsForNothing(t *testing.T) {
	ctx, g := t.Context(), newGroup(t, 3)
	payer, payee := open(g, 1, bank(initial...)), open(g, 2, bank(initial...))
	must(payer.Transfer(ctx, 2, 4))
	payer.Close()
	scope := wire.Scope{Group: g.ids[0].Group(), Kind: wire.Transfer, Name: "it", Balances: initial}
	lost := wire.NewCodec(scope, 1, wire.Ed25519{Group: scope.Group, Identity: g.ids[0]}).SignMessage(0, 1, wire.Payment{To: 3, Amount: 3}.Encode())
	for _, cell := range []register.Cell{{Kind: register.Send}, {Kind: register.Echo, Sender: 1, TS: 1}} {
		cell.Owner, cell.Object = 1, scope.Name
		check(g.memory.Handle(1).Write(ctx, cell, lost.Encode()))
	}

	payer = open(g, 1, bank(initial...))
	wantError(t, errorOf(payer.TransferNumbered(ctx, 1, 3, 3)), transfer.ErrNumberUsed, false)
	want(t, "paying more than is left", must(payer.Transfer(ctx, 2, 7)), false)
	want(t, "a repeat", must(payer.TransferNumbered(ctx, 1, 2, 4)), true)
	for _, o := range []*transfer.Object{payer, payee} {
		want(t, "the balances", must(o.Balances(ctx)), []int64{6, 4, 0})
	}
}

func TestOnlyAPaymentThatMayBeShortTakesASnapshot(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, g := t.Context(), newGroup(t, 3)
		var instances atomic.Int64
		handle := hooked{g.memory.Handle(1), func(_ context.Context, _ []register.Cell, write *register.Cell) error {
			if write != nil && write.Kind == register.Saved {
				instances.Add(1)
			}
			return nil
		}}
		payer, payee := openOn(g, handle, bank(initial...)), open(g, 2, bank(initial...))
		pay := func(amount int64, paid, snapshot bool) {
			t.Helper()
			before := instances.Load()
			want(t, fmt.Sprint("paying ", amount), []bool{must(payer.Transfer(ctx, 2, amount)), instances.Load() > before}, []bool{paid, snapshot})
		}
		pay(4, true, false)
		pay(6, true, false)
		pay(1, false, true)
		must(payee.Transfer(ctx, 1, 5))
		pay(2, true, true)
		pay(3, true, false)
		payer.Close()
		payer = openOn(g, handle, bank(initial...))
		pay(1, false, true) // the initial balance would cover it
	})
}

func TestHistoryGoesOnFromACursor(t *testing.T) {
	ctx, g := t.Context(), newGroup(t, 3)
	one, two, three := open(g, 1, bank(0, 0, 10)), open(g, 2, bank(0, 0, 10)), open(g, 3, bank(0, 0, 10))
	history := func(o *transfer.Object, from transfer.Cursor, payments ...transfer.Payment) transfer.Cursor {
		t.Helper()
		got, next, err := o.History(ctx, 1, from)
		want(t, "the history after "+from.String(), must(got, err), payments)
		return next
	}
	start := history(one, transfer.Cursor{})
	must(three.Transfer(ctx, 2, 1))
	must(three.Transfer(ctx, 1, 6))
	must(one.Transfer(ctx, 2, 4))
	must(one.Transfer(ctx, 1, 2))
	cursor := history(two, start, payment(3, 2, 1, 6), payment(1, 1, 2, 4), payment(1, 2, 1, 2))
	stored := must(json.Marshal(cursor))
	want(t, "the stored cursor", string(stored), `"1:2.0.2"`)

	must(two.Transfer(ctx, 1, 0))
	three.Close()
	three = open(g, 3, bank(0, 0, 10))
	var loaded transfer.Cursor
	check(json.Unmarshal(stored, &loaded))
	end := history(three, loaded, payment(2, 1, 1, 0))
	if loaded != cursor || history(one, end) != end {
		t.Errorf("cursors moved: %v, %v, %v", cursor, loaded, end)
	}

	if _, kept, err := one.History(ctx, 2, end); err == nil || kept != end || !strings.Contains(err.Error(), "belongs to account 1") {
		t.Errorf("another account's cursor gave %v, %v", kept, err)
	}
	check(loaded.UnmarshalText([]byte("1:0.0.0.1")))
	if _, _, err := one.WaitIncoming(ctx, 1, loaded); err == nil || !strings.Contains(err.Error(), "another group") {
		t.Errorf("a larger group's cursor gave %v", err)
	}
	for _, text := range []string{"1", "1:", ":1", "0:1", "33:1", "1:-1", "1:1..2", "1:18446744073709551616", "1:1" + strings.Repeat(".1", 32)} {
		if kept := end; kept.UnmarshalText([]byte(text)) == nil || kept != end {
			t.Errorf("%q is taken for the cursor %v", text, kept)
		}
	}
}

func TestWaitIncomingSleepsUntilMoneyComes(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, g := t.Context(), newGroup(t, 3)
		var steps atomic.Int64
		payer := open(g, 1, bank(5, 5, 0))
		payee := openOn(g, hooked{g.memory.Handle(2), func(context.Context, []register.Cell, *register.Cell) error {
			steps.Add(1)
			return nil
		}}, bank(5, 5, 0))
		var got []transfer.Payment
		var shop sync.WaitGroup
		shop.Go(func() {
			for cursor := (transfer.Cursor{}); ; {
				payments, next, err := payee.WaitIncoming(ctx, 2, cursor)
				if err != nil {
					wantError(t, err, transfer.ErrClosed, false)
					return
				}
				got, cursor = append(got, payments...), next
			}
		})
		must(payee.Transfer(ctx, 1, 1))
		must(payee.Transfer(ctx, 2, 1))
		must(payer.Transfer(ctx, 3, 1))
		time.Sleep(time.Minute)
		idle := steps.Load()
		time.Sleep(time.Hour)
		want(t, "steps while nothing happens", steps.Load()-idle, 0)
		want(t, "payments so far", len(got), 0)
		must(payer.Transfer(ctx, 2, 2))
		must(payer.Transfer(ctx, 2, 3))
		time.Sleep(time.Minute)
		_, _, err := payer.WaitIncoming(within(t, time.Second), 3, cursorOf("3:1"))
		wantError(t, err, context.DeadlineExceeded, false)
		payee.Close()
		shop.Wait()
		want(t, "incoming", got, []transfer.Payment{payment(1, 2, 2, 2), payment(1, 3, 2, 3)})
	})
}

func cursorOf(text string) (c transfer.Cursor) {
	check(c.UnmarshalText([]byte(text)))
	return c
}

// At n=4 two processes can certify a payment, but cannot take a snapshot.
func TestWaitersWithoutAMajorityLetOtherCallsThrough(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, g, money := t.Context(), newGroup(t, 4), bank(50, 50, 0, 0)
		one, two := open(g, 1, money), open(g, 2, money)
		must(two.Transfer(ctx, 1, 7))
		var waiters sync.WaitGroup
		for range 20 {
			waiters.Go(func() {
				got, _, err := one.WaitIncoming(ctx, 1, transfer.Cursor{})
				want(t, fmt.Sprint("incoming, with the error ", err), got, []transfer.Payment{payment(2, 1, 1, 7)})
			})
		}
		for i := range 30 {
			synctest.Wait()
			if _, err := one.Transfer(within(t, time.Second), 2, 1); err != nil {
				t.Errorf("payment %d: %v", i+1, err)
			}
		}
		open(g, 3, money)
		waiters.Wait()
	})
}

func TestAWaiterLearnsThatTheStoreIsGone(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		g := newGroup(t, 3)
		var down atomic.Bool
		o := openOn(g, hooked{g.memory.Handle(1), func(context.Context, []register.Cell, *register.Cell) error {
			if down.Load() {
				return errDisk
			}
			return nil
		}}, broadcast.Open)
		var waiter sync.WaitGroup
		waiter.Go(func() { wantError(t, errorOf(o.Wait(t.Context(), 2, 1)), errDisk, false) })
		synctest.Wait()
		down.Store(true)
		wantError(t, o.Broadcast(t.Context(), 1, nil), errDisk, false)
		waiter.Wait()
	})
}

func TestMessagesComeInOrder(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, g := t.Context(), newGroup(t, 3)
		sender, echoer := open(g, 1, broadcast.Open), open(g, 2, broadcast.Open)
		go func() {
			for message, err := range echoer.Messages(ctx, 1, 5) {
				if err == nil {
					_ = echoer.Broadcast(ctx, message.TS, append(message.Value, '!')) // what fails is missed below
				}
			}
		}()
		for _, ts := range []uint64{6, 5, 4, 8, math.MaxUint64} {
			check(sender.Broadcast(ctx, ts, fmt.Append(nil, ts)))
		}
		var got []string
		for message, err := range sender.Messages(within(t, time.Minute), 2, 5) {
			got = append(got, fmt.Sprintf("%d %s %v", message.TS, message.Value, err))
		}
		for message, err := range sender.Messages(ctx, 1, math.MaxUint64) {
			got = append(got, fmt.Sprintf("%s %v", message.Value, err))
		}
		for _, err := range sender.Messages(ctx, 1, 4) {
			check(err)
			break
		}
		want(t, "messages", got, []string{"5 5! <nil>", "6 6! <nil>", "7  context deadline exceeded", "18446744073709551615 <nil>"})
		check(sender.Broadcast(ctx, 0, nil))
		want(t, "an empty message", must(echoer.Wait(ctx, 1, 0)), []byte{})
		if _, err := echoer.Wait(ctx, 4, 1); err == nil {
			t.Error("waiting for no process is no error")
		}
	})
}
