package world

import (
	"context"
	"fmt"

	"byzlin/impl/register"
	"byzlin/internal/algo/stack"
	"byzlin/internal/algo/transfer"
	"byzlin/internal/algo/wire"
)

// Call is a call by its name in traces, with the arguments that it takes.
type Call struct {
	Name    string
	TS      uint64 // or a payment's number, 0 for none
	Process int    // a sender, a payee or an account
	Amount  int64
	Value   string
	Values  []string
	Cursor  transfer.Cursor
}

func (c Call) run(ctx context.Context, o *stack.Object) (err error) {
	switch c.Name {
	case "broadcast":
		err = o.Broadcast(ctx, c.TS, []byte(c.Value))
	case "deliver":
		_, _, err = o.Deliver(c.Process, c.TS)
	case "update":
		err = o.Update([]byte(c.Value))
	case "snapshot":
		_, err = o.Snapshot(ctx)
	case "transfer":
		if c.TS == 0 {
			_, err = o.Transfer(ctx, c.Process, c.Amount)
		} else {
			_, err = o.TransferNumbered(ctx, c.TS, c.Process, c.Amount)
		}
	case "balances":
		_, err = o.Balances(ctx)
	case "history":
		_, err = o.History(ctx, c.Process, c.Cursor)
	case "learn":
		_, err = o.Learn(ctx)
	case "read":
		_, err = o.Read(ctx, c.Process)
	case "propose":
		_, err = o.Propose(ctx, c.Values)
	default:
		err = fmt.Errorf("there is no call %q", c.Name)
	}
	return err
}

func (c Call) String() string {
	switch c.Name {
	case "broadcast":
		return fmt.Sprintf("broadcast(%d, %q)", c.TS, c.Value)
	case "deliver":
		return fmt.Sprintf("deliver(%d, %d)", c.Process, c.TS)
	case "update":
		return fmt.Sprintf("update(%q)", c.Value)
	case "transfer":
		if c.TS != 0 {
			return fmt.Sprintf("transfer(%d, %d) under number %d", c.Process, c.Amount, c.TS)
		}
		return fmt.Sprintf("transfer(%d, %d)", c.Process, c.Amount)
	case "history":
		return fmt.Sprintf("history(%d, %q)", c.Process, c.Cursor)
	case "read":
		return fmt.Sprintf("read(%d)", c.Process)
	case "propose":
		return fmt.Sprintf("propose(%q)", c.Values)
	default:
		return c.Name + "()"
	}
}

// Submit queues a call. The process makes it once it has ended those before it.
func (w *World) Submit(process int, call Call) {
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
	sent := w.Peek(w.Cell(process, register.Send, wire.Slot{}))
	last, _ := wire.NewCodec(w.scope, 0, nil).ParseSend(0, process, sent) // an empty cell gives 0
	return last.TS + 1
}

// Result is the return of a process's last call. Its Op is zero if that call has not returned.
func (w *World) Result(process int) stack.Event { return w.procs[process-1].result }
