package impl_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"byzlin/impl/lattice"
	"byzlin/impl/register"
	"byzlin/impl/transfer"
)

const longLog = 600

var rich = bank(longLog, 0, 1)

// longLogs has process 1 pay all its coins to process 2, one at a time and with no snapshot. Process 3 is away.
func longLogs(t *testing.T) (g *group, payer, payee *transfer.Object) {
	g = newGroup(t, 3)
	payer, payee = open(g, 1, rich), open(g, 2, rich)
	for range longLog {
		must(payer.Transfer(t.Context(), 2, 1))
	}
	synctest.Wait()
	return g, payer, payee
}

func TestALongLogIsReadBack(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx := t.Context()
		g, payer, payee := longLogs(t)
		all := []int64{0, longLog, 1}
		reopen := func(before func(reads []register.Cell) error) {
			payee.Close()
			hook := hooked{g.memory.Handle(2), func(_ context.Context, reads []register.Cell, _ *register.Cell) error { return before(reads) }}
			payee = openOn(g, hook, rich)
		}

		// In batches.
		var batches, cells atomic.Int64
		reopen(func(reads []register.Cell) error {
			if isReplay(reads) {
				batches.Add(1)
				cells.Add(int64(len(reads)))
			}
			return nil
		})
		want(t, "the balances", must(payee.Balances(ctx)), all)
		if batches.Load() > longLog/50 || cells.Load() > longLog+10 {
			t.Errorf("%d reads of %d cells for %d payments", batches.Load(), cells.Load(), longLog)
		}

		// Although every second batch fails, as does any that is large.
		batches.Store(0)
		reopen(func(reads []register.Cell) error {
			if isReplay(reads) && len(reads) > 1 && (batches.Add(1)%2 == 0 || len(reads) > 100) {
				return errDisk
			}
			return nil
		})
		want(t, "the balances after failures", retry(t, errDisk, func() ([]int64, error) { return payee.Balances(ctx) }), all)

		// Although no call has the time for it.
		slow := func(reads []register.Cell) error {
			if isReplay(reads) && len(reads) > 1 {
				time.Sleep(time.Second)
			}
			return nil
		}
		reopen(slow)
		want(t, "the balances after time-outs", retry(t, context.DeadlineExceeded, func() ([]int64, error) {
			return payee.Balances(within(t, 1500*time.Millisecond))
		}), all)

		// A call that gives up frees the process, and one that goes on leaves it serving: the payer has no other helper.
		reopen(slow)
		wantError(t, errorOf(payee.Balances(within(t, time.Second/2))), context.DeadlineExceeded, false)
		must(payee.NextNumber(within(t, time.Second)))
		replayed := make(chan []int64, 1)
		go func() { replayed <- must(payee.Balances(ctx)) }()
		synctest.Wait()
		must(payer.Transfer(ctx, 2, 0))
		synctest.Wait()
		want(t, "replays that ended before the payment", len(replayed), 0)
		want(t, "the balances", <-replayed, all)

		// A process that missed it all copies each certificate, although steps fail.
		payee.Close()
		rng := rand.New(rand.NewPCG(1, 2))
		late := openOn(g, hooked{g.memory.Handle(3), func(context.Context, []register.Cell, *register.Cell) error {
			if rng.IntN(200) == 0 {
				return errDisk
			}
			return nil
		}}, rich)
		must(payer.Transfer(ctx, 3, 0))
		want(t, "the latecomer's balances", retry(t, errDisk, func() ([]int64, error) { return late.Balances(ctx) }), all)
	})
}

func isReplay(reads []register.Cell) bool {
	return len(reads) > 0 && reads[0].Owner == 2 && reads[0].Kind == register.Deliver && reads[0].Instance == 0
}

func retry[T any](t *testing.T, after error, call func() (T, error)) T {
	t.Helper()
	for range 100 {
		if result, err := call(); !errors.Is(err, after) {
			return must(result, err)
		}
	}
	t.Fatalf("100 calls in a row ended with %q", after)
	panic(after)
}

func TestALatticeResumesReadingItsLogs(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, g := t.Context(), newGroup(t, 2)
		proposer, reader := open(g, 1, lattice.Open), open(g, 2, lattice.Open)
		var all []string
		for i := range 60 {
			all = must(proposer.Propose(ctx, []string{fmt.Sprint(i)}))
		}
		reader.Close()
		batches := 0
		reader = openOn(g, hooked{g.memory.Handle(2), func(_ context.Context, reads []register.Cell, _ *register.Cell) error {
			if isReplay(reads) {
				if batches++; batches%2 == 0 {
					return errDisk
				}
			}
			return nil
		}}, lattice.Open)
		want(t, "the value", retry(t, errDisk, func() ([]string, error) { return reader.Read(ctx) }), all)
	})
}
