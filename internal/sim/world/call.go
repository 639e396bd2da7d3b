package world

import (
	"context"
	"fmt"

	"byzlin/internal/algo/stack"
	"byzlin/internal/algo/transfer"
	"byzlin/internal/algo/wire"
	"byzlin/internal/calls"
)

// perform makes a call of the Go code. Its result reaches the world through the process's observer.
func perform(ctx context.Context, o *stack.Object, c calls.Call) (err error) {
	switch c.Name {
	case calls.Broadcast:
		err = o.Broadcast(ctx, c.TS, []byte(c.Value))
	case calls.Deliver:
		_, _, err = o.Deliver(c.Sender, c.TS)
	case calls.Update:
		err = o.Update([]byte(c.Value))
	case calls.Snapshot:
		_, err = o.Snapshot(ctx)
	case calls.Transfer:
		if c.Number == 0 {
			_, err = o.Transfer(ctx, c.To, c.Amount)
		} else {
			_, err = o.TransferNumbered(ctx, c.Number, c.To, c.Amount)
		}
	case calls.Read:
		_, err = o.Read(ctx, c.Account)
	case calls.Balances:
		_, err = o.Balances(ctx)
	case calls.History:
		_, err = o.History(ctx, c.Account, transfer.CursorAt(c.Account, c.After))
	case calls.Propose:
		_, err = o.Propose(ctx, c.Values)
	case calls.Learn:
		_, err = o.Learn(ctx)
	default:
		err = fmt.Errorf("there is no call %q", c.Name)
	}
	return err
}

// Submit queues a call. The process makes it once it has ended those before it.
func (w *World) Submit(process int, call calls.Call) {
	p := w.procs[process-1]
	p.queue = append(p.queue, call)
}

// Busy reports whether a process has a call under way or queued.
func (w *World) Busy(process int) bool { return len(w.procs[process-1].queue) > 0 }

// Cancel ends the context of a process's call, if one is under way. The call notices when it next has to wait.
func (w *World) Cancel(process int) {
	if cancel := w.procs[process-1].cancel; cancel != nil {
		cancel()
	}
}

// NextNumber is the number of a correct process's next payment.
func (w *World) NextNumber(process int) uint64 {
	last, _ := wire.NewCodec(w.scope, 0, nil).ParseSend(0, process, w.procs[process-1].lastSent) // no message gives 0
	return last.TS + 1
}

// Result is what a process's last call has returned.
func (w *World) Result(process int) calls.Result { return w.procs[process-1].result.Result }

// HasReturned is false if a process's last call is under way, or was cut short.
func (w *World) HasReturned(process int) bool { return w.procs[process-1].result.Op == stack.Return }
