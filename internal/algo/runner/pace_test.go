package runner_test

import (
	"context"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"byzlin/impl/keys"
	"byzlin/impl/register"
	"byzlin/internal/algo/runner"
	"byzlin/internal/algo/stack"
	"byzlin/internal/algo/wire"
)

// restless is a store in which something has always just changed. It gives up on a process that never rests.
type restless struct {
	register.Handle
	passes *atomic.Int64
}

func (h restless) Changed() <-chan struct{} {
	changed := make(chan struct{})
	if h.passes.Add(1) < 100_000 {
		close(changed)
	}
	return changed
}

func TestEndlessWakeUpsNeitherKeepAProcessBusyNorHoldUpACall(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ids, err := keys.Generate(3, 1, nil)
		if err != nil {
			t.Fatal(err)
		}
		var memory register.Memory
		var passes atomic.Int64
		var last *runner.Runner
		for _, id := range ids[:2] {
			scope := wire.Scope{Group: id.Group(), Kind: wire.Broadcast, Name: "it"}
			if last, err = runner.Open(t.Context(), scope, id, restless{memory.Handle(id.Process()), &passes}); err != nil {
				t.Fatal(err)
			}
			defer last.Close()
		}
		time.Sleep(time.Second)
		if passes.Load() > 2500 {
			t.Errorf("two idle processes make %d passes in a second", passes.Load())
		}

		ctx, cancel := context.WithTimeout(t.Context(), time.Second+10*time.Millisecond)
		defer cancel()
		var waiter sync.WaitGroup
		defer waiter.Wait()
		passes.Store(0)
		waiter.Go(func() {
			_, err := runner.Wait(ctx, last, func(_ context.Context, o *stack.Object) ([]byte, bool, error) { return o.Deliver(2, 1) })
			if err != nil {
				t.Error(err)
			}
		})
		time.Sleep(time.Second)
		if passes.Load() > 5000 {
			t.Errorf("with a waiter, two processes make %d passes in a second", passes.Load())
		}
		if err := last.Do(ctx, func(o *stack.Object) error { return o.Broadcast(ctx, 1, nil) }); err != nil {
			t.Error(err)
		}
	})
}
