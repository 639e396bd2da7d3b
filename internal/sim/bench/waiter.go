//go:build linux

package main

import (
	"context"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"byzlin/impl/keys"
	"byzlin/impl/register"
	"byzlin/impl/transfer"
)

// waiter counts the group's writes for a funded payment, with and without a process that waits for money which never comes.
func waiter() {
	for _, n := range []int{3, 7} {
		alone, beside := writesPerPayment(n, false), writesPerPayment(n, true)
		fmt.Printf("n=%-2d  %5.1f writes for a funded payment, %5.1f beside a waiter: %.2f×\n", n, alone, beside, beside/alone)
	}
}

func writesPerPayment(n int, waits bool) float64 {
	const payments = 200
	ctx, balances := context.Background(), make([]int64, n)
	balances[0] = payments
	var memory register.Memory
	var writes atomic.Int64
	var shop sync.WaitGroup
	defer shop.Wait()
	var accounts []*transfer.Object
	for _, id := range must(keys.Generate(n, (n-1)/2, nil)) {
		account := must(transfer.Open(ctx, "bench", id, counting{memory.Handle(id.Process()), &writes}, balances))
		defer account.Close()
		accounts = append(accounts, account)
	}
	if waits {
		shop.Go(func() { _, _, _ = accounts[n-1].WaitIncoming(ctx, n, transfer.Cursor{}) }) // Close ends it
	}
	for range payments {
		must(accounts[0].Transfer(ctx, 2, 1))
		for before := int64(-1); before != writes.Load(); time.Sleep(10 * time.Millisecond) { // so that no process skips its share
			before = writes.Load()
		}
	}
	return float64(writes.Load()) / payments
}

type counting struct {
	register.Handle
	writes *atomic.Int64
}

func (h counting) Write(ctx context.Context, cell register.Cell, value []byte) error {
	h.writes.Add(1)
	return h.Handle.Write(ctx, cell, value)
}
