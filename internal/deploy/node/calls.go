package node

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"byzlin/internal/algo/runner"
	"byzlin/internal/algo/stack"
	"byzlin/internal/algo/transfer"
	"byzlin/internal/algo/wire"
)

// Request is one of the operations, or "status".
type Request struct {
	Call    string
	Timeout time.Duration // or 0 for none
	Process int           // a sender, a payee or an account
	TS      uint64        // or a payment's number
	Amount  int64
	Values  [][]byte // one for broadcast and update
	Cursor  string
}

// Reply is the result of a call.
type Reply struct {
	OK       bool // false for a transfer that the balance does not cover, and a deliver that finds nothing
	Balance  int64
	Values   [][]byte // nil stands for a process with no update
	Number   uint64
	Balances []int64
	Payments []transfer.Payment
	Cursor   string
	Status   *Status
}

// CallError is the failure of a call.
type CallError struct {
	Message string
	// Refused is true if the call has had no effect, and never will.
	// It is false for a call that only reads and was cut short, which may be worth another try.
	Refused bool
}

func (e *CallError) Error() string { return e.Message }

// NumberedTransfer is a call of its own, so that a node which knows no numbers refuses it, and does not pay again.
const NumberedTransfer = "numbered-transfer"

type manner int

const (
	reads manner = iota
	changes
	waits // reads until the reply is OK
)

type operation struct {
	object string
	manner manner
	run    func(Request, context.Context, *stack.Object) (Reply, error)
}

var operations = map[string]operation{
	"broadcast":      {wire.Broadcast, changes, Request.broadcast},
	"deliver":        {wire.Broadcast, reads, Request.deliver},
	"wait":           {wire.Broadcast, waits, Request.deliver},
	"update":         {wire.Snapshot, changes, Request.update},
	"snapshot":       {wire.Snapshot, reads, Request.snapshot},
	"transfer":       {wire.Transfer, changes, Request.transfer},
	NumberedTransfer: {wire.Transfer, changes, Request.numberedTransfer},
	"next-number":    {wire.Transfer, reads, Request.nextNumber},
	"read":           {wire.Transfer, reads, Request.read},
	"balances":       {wire.Transfer, reads, Request.balances},
	"history":        {wire.Transfer, reads, Request.history},
	"wait-incoming":  {wire.Transfer, waits, Request.incoming},
	"propose":        {wire.Lattice, changes, Request.propose},
	"learn":          {wire.Lattice, reads, Request.learn},
}

// Changes reports whether the call can have an effect.
func (r Request) Changes() bool { return operations[r.Call].manner == changes }

// Call makes a call. Its error is a *CallError.
func (n *Node) Call(ctx context.Context, request Request) (Reply, error) {
	if request.Call == "status" {
		return n.status(ctx), nil
	}
	op, known := operations[request.Call]
	if !known || (request.Call == "broadcast" || request.Call == "update") && len(request.Values) != 1 {
		return Reply{}, &CallError{fmt.Sprintf("there is no call %q with %d values", request.Call, len(request.Values)), true}
	}
	if request.Timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, request.Timeout)
		defer cancel()
	}
	began := time.Now()
	reply, err := op.call(ctx, n.objects[op.object], request)
	failure := n.failureOf(op, err)
	if n.metrics.count(request.Call, reply, failure, time.Since(began)); failure != nil {
		return Reply{}, failure
	}
	return reply, nil
}

func (op operation) call(ctx context.Context, object *runner.Runner, request Request) (Reply, error) {
	if op.manner != waits {
		return runner.Call(ctx, object, func(o *stack.Object) (Reply, error) { return op.run(request, ctx, o) })
	}
	return runner.Wait(ctx, object, func(ctx context.Context, o *stack.Object) (Reply, bool, error) {
		reply, err := op.run(request, ctx, o)
		return reply, reply.OK, err
	})
}

func (n *Node) failureOf(op operation, err error) *CallError {
	ended, late := n.Err(), errors.Is(err, context.DeadlineExceeded)
	if err == nil && ended == nil {
		return nil
	}
	unknown := err == nil || errors.Is(err, runner.ErrMayTakeEffect)
	if op.manner != changes {
		unknown = ended != nil || late || errors.Is(err, context.Canceled)
	}
	if ended != nil { // a result that the log may lack is not handed out
		return &CallError{ended.Error(), !unknown}
	}
	// The caller words the outcome, which it must also do when no reply comes.
	message := strings.TrimSuffix(err.Error(), "; "+runner.ErrMayTakeEffect.Error())
	switch {
	case !late || n.store.Trouble() != nil:
	case op.manner == waits:
		message += ": nothing has come"
	default:
		message += ": is a majority of the group running?"
	}
	return &CallError{message, !unknown}
}
