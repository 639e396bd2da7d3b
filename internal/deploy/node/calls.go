package node

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"byzlin/internal/algo/runner"
	"byzlin/internal/algo/stack"
	"byzlin/internal/algo/transfer"
	"byzlin/internal/calls"
)

// Request is one of the operations, or "status".
type Request struct {
	Call    calls.Name
	Timeout time.Duration // or 0 for none
	calls.Args
	Cursor string // in place of After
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

// A node's socket takes these operations beside the calls of the objects.
const (
	Wait         calls.Name = "wait"
	WaitIncoming calls.Name = "wait-incoming"
	NextNumber   calls.Name = "next-number"
	// NumberedTransfer has a name of its own, so that a node which knows no numbers refuses it, and does not pay again.
	NumberedTransfer calls.Name = "numbered-transfer"
)

type operation struct {
	run func(Request, context.Context, *stack.Object) (Reply, error)
	// like is the call whose object and effect an operation shares, if it is no call itself.
	like  calls.Name
	waits bool // it is repeated until the reply is OK
}

var operations = map[calls.Name]operation{
	calls.Broadcast:  {run: Request.broadcast},
	calls.Deliver:    {run: Request.deliver},
	Wait:             {run: Request.deliver, like: calls.Deliver, waits: true},
	calls.Update:     {run: Request.update},
	calls.Snapshot:   {run: Request.snapshot},
	calls.Transfer:   {run: Request.transfer},
	NumberedTransfer: {run: Request.numberedTransfer, like: calls.Transfer},
	NextNumber:       {run: Request.nextNumber, like: calls.Read},
	calls.Read:       {run: Request.read},
	calls.Balances:   {run: Request.balances},
	calls.History:    {run: Request.history},
	WaitIncoming:     {run: Request.incoming, like: calls.History, waits: true},
	calls.Propose:    {run: Request.propose},
	calls.Learn:      {run: Request.learn},
}

// Signature is that of the object's call which the request comes down to.
func (r Request) Signature() calls.Signature {
	return cmp.Or(operations[r.Call].like, r.Call).Signature()
}

// Call makes a call. Its error is a *CallError.
func (n *Node) Call(ctx context.Context, request Request) (Reply, error) {
	if request.Call == "status" {
		return n.status(ctx), nil
	}
	op, known := operations[request.Call]
	if !known {
		return Reply{}, &CallError{fmt.Sprintf("there is no call %q", request.Call), true}
	}
	if request.Timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, request.Timeout)
		defer cancel()
	}
	began := time.Now()
	reply, err := op.call(ctx, n.objects[request.Signature().Object], request)
	failure := n.failureOf(request, err)
	if n.metrics.count(request.Call, reply, failure, time.Since(began)); failure != nil {
		return Reply{}, failure
	}
	return reply, nil
}

func (op operation) call(ctx context.Context, object *runner.Runner, request Request) (Reply, error) {
	if !op.waits {
		return runner.Call(ctx, object, func(o *stack.Object) (Reply, error) { return op.run(request, ctx, o) })
	}
	return runner.Wait(ctx, object, func(ctx context.Context, o *stack.Object) (Reply, bool, error) {
		reply, err := op.run(request, ctx, o)
		return reply, reply.OK, err
	})
}

func (n *Node) failureOf(request Request, err error) *CallError {
	ended, late := n.Err(), errors.Is(err, context.DeadlineExceeded)
	if err == nil && ended == nil {
		return nil
	}
	unknown := err == nil || errors.Is(err, runner.ErrMayTakeEffect)
	if !request.Signature().Changes {
		unknown = ended != nil || late || errors.Is(err, context.Canceled)
	}
	if ended != nil { // a result that the log may lack is not handed out
		return &CallError{ended.Error(), !unknown}
	}
	// The caller words the outcome, which it must also do when no reply comes.
	message := strings.TrimSuffix(err.Error(), "; "+runner.ErrMayTakeEffect.Error())
	switch {
	case !late || n.store.Trouble() != nil:
	case operations[request.Call].waits:
		message += ": nothing has come"
	default:
		message += ": is a majority of the group running?"
	}
	return &CallError{message, !unknown}
}
