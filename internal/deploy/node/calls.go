package node

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"byzlin/internal/algo/runner"
	"byzlin/internal/algo/stack"
	"byzlin/internal/algo/transfer"
	"byzlin/internal/calls"
)

// Request is one of the operations, "status" or "rotate".
type Request struct {
	Call    calls.Name
	Timeout time.Duration // or 0 for none
	calls.Args
	Cursor string // in place of After
	Limit  int    // of a page
	Order  []byte // bytes, since JSON would make one id of two that are not UTF-8
}

// Reply is the result of a call.
type Reply struct {
	OK       bool // false for a transfer that the balance does not cover, and a look-up that finds nothing
	Balance  int64
	Values   [][]byte // nil stands for a process with no update
	Number   uint64
	Balances []int64
	Payments []transfer.Payment
	Cursor   string
	Status   *Status
	Rotation *Rotation
}

// A node's socket takes these operations beside the calls of the objects.
const (
	Wait         calls.Name = "wait"
	WaitIncoming calls.Name = "wait-incoming"
	NextNumber   calls.Name = "next-number"
	OrderNumber  calls.Name = "order-number"

	// These have names of their own, so that an older node refuses them. It would ignore their argument, and might pay again.
	NumberedTransfer calls.Name = "numbered-transfer"
	OrderedTransfer  calls.Name = "ordered-transfer"
	HistoryPage      calls.Name = "history-page"
)

type operation struct {
	run func(Request, context.Context, *stack.Object) (Reply, error)
	// like is the call whose object and effect an operation shares, if it is no call itself.
	like   calls.Name
	manner manner
}

type manner int

const (
	queues manner = iota // it takes its turn among the object's calls
	waits                // it is repeated until the reply is OK
	asks                 // it needs no other process, and so goes ahead of a call that is stuck
)

var operations = map[calls.Name]operation{
	calls.Broadcast:  {run: Request.broadcast},
	calls.Deliver:    {run: Request.deliver},
	Wait:             {run: Request.deliver, like: calls.Deliver, manner: waits},
	calls.Update:     {run: Request.update},
	calls.Snapshot:   {run: Request.snapshot},
	calls.Transfer:   {run: Request.transfer},
	NumberedTransfer: {run: Request.numberedTransfer, like: calls.Transfer},
	OrderedTransfer:  {run: Request.orderedTransfer, like: calls.Transfer},
	NextNumber:       {run: Request.nextNumber, like: calls.Read, manner: asks},
	OrderNumber:      {run: Request.orderNumber, like: calls.Read, manner: asks},
	calls.Read:       {run: Request.read},
	calls.Balances:   {run: Request.balances},
	calls.History:    {run: Request.history},
	HistoryPage:      {run: Request.historyPage, like: calls.History},
	WaitIncoming:     {run: Request.incoming, like: calls.History, manner: waits},
	calls.Propose:    {run: Request.propose},
	calls.Learn:      {run: Request.learn},
}

// Signature is that of the object's call which the request comes down to.
func (r Request) Signature() calls.Signature {
	return cmp.Or(operations[r.Call].like, r.Call).Signature()
}

// Call makes a call. Its error is a *CallError.
func (n *Node) Call(ctx context.Context, request Request) (Reply, error) {
	switch request.Call {
	case "status":
		return n.status(ctx), nil
	case "rotate":
		return n.rotate()
	}
	op, known := operations[request.Call]
	if !known {
		return Reply{}, InvalidCall(fmt.Errorf("there is no call %q", request.Call))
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
	run := func(o *stack.Object) (Reply, error) { return op.run(request, ctx, o) }
	switch op.manner {
	case asks:
		return runner.Ask(ctx, object, run)
	case waits:
		return runner.Wait(ctx, object, func(ctx context.Context, o *stack.Object) (Reply, bool, error) {
			reply, err := op.run(request, ctx, o)
			return reply, reply.OK, err
		})
	default:
		return runner.Call(ctx, object, run)
	}
}
