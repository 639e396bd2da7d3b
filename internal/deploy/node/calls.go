package node

import (
	"context"
	"errors"
	"fmt"
	"time"

	"byzlin/internal/algo/runner"
	"byzlin/internal/algo/stack"
	"byzlin/internal/algo/wire"
	"byzlin/internal/deploy/etcdreg"
)

// Request is a call, by the name that traces use, or "status".
type Request struct {
	Call    string
	Timeout time.Duration // or 0 for none
	Process int           // a sender, a payee or an account
	TS      uint64
	Amount  int64
	Values  [][]byte // one for broadcast and update
}

// Reply is the result of a call.
type Reply struct {
	OK      bool // false for a transfer that the balance does not cover, and a deliver that finds nothing
	Balance int64
	Values  [][]byte // nil stands for a process with no update
	Status  *Status
}

// Status says who a node is, and how it fares.
type Status struct {
	Group   string        `json:"group"`
	Process int           `json:"process"`
	N       int           `json:"n"`
	F       int           `json:"f"`
	Trouble string        `json:"trouble,omitempty"`
	Etcd    etcdreg.Space `json:"etcd,omitzero"`
}

// CallError is the failure of a call.
type CallError struct {
	Message string
	// Refused is true if the call has had no effect, and never will.
	Refused bool
}

func (e *CallError) Error() string { return e.Message }

var objectOf = map[string]string{
	"broadcast": wire.Broadcast, "deliver": wire.Broadcast, "update": wire.Snapshot, "snapshot": wire.Snapshot,
	"transfer": wire.Transfer, "read": wire.Transfer, "propose": wire.Lattice,
}

// Call makes a call. Its error is a *CallError.
func (n *Node) Call(ctx context.Context, request Request) (Reply, error) {
	if request.Call == "status" {
		return n.status(ctx), nil
	}
	object := n.objects[objectOf[request.Call]]
	if object == nil || (request.Call == "broadcast" || request.Call == "update") && len(request.Values) != 1 {
		return Reply{}, &CallError{fmt.Sprintf("there is no call %q with %d values", request.Call, len(request.Values)), true}
	}
	if request.Timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, request.Timeout)
		defer cancel()
	}
	reply, err := runner.Call(ctx, object, func(o *stack.Object) (Reply, error) {
		reply, err := request.run(ctx, o)
		if err != nil && !errors.Is(err, ctx.Err()) { // a failure of the store does not come this way
			err = &CallError{err.Error(), true}
		}
		return reply, err
	})
	if refusal, ok := errors.AsType[*CallError](err); ok {
		return Reply{}, refusal
	}
	switch {
	case n.Err() != nil: // a result that the log may lack is not handed out
		err = n.Err()
	case err == nil:
		return reply, nil
	case errors.Is(err, context.DeadlineExceeded) && n.store.Trouble() == nil:
		err = fmt.Errorf("%w: is a majority of the group running?", err)
	}
	return Reply{}, &CallError{Message: err.Error()}
}

func (r Request) run(ctx context.Context, o *stack.Object) (reply Reply, err error) {
	reply.OK = true
	switch r.Call {
	case "broadcast":
		err = o.Broadcast(ctx, r.TS, r.Values[0])
	case "deliver":
		var value []byte
		value, reply.OK, err = o.Deliver(r.Process, r.TS)
		reply.Values = [][]byte{value}
	case "update":
		err = o.Update(r.Values[0])
	case "snapshot":
		var entries wire.Array
		entries, err = o.Snapshot(ctx)
		reply.Values = make([][]byte, len(entries))
		for i, entry := range entries {
			if entry != nil {
				reply.Values[i] = append([]byte{}, entry.Value...)
			}
		}
	case "transfer":
		reply.OK, err = o.Transfer(ctx, r.Process, r.Amount)
	case "read":
		reply.Balance, err = o.Read(ctx, r.Process)
	case "propose":
		var values []string
		for _, value := range r.Values {
			values = append(values, string(value))
		}
		values, err = o.Propose(ctx, values)
		for _, value := range values {
			reply.Values = append(reply.Values, []byte(value))
		}
	}
	return reply, err
}

func (n *Node) status(ctx context.Context) Reply {
	ctx, cancel := context.WithTimeout(ctx, patience/2)
	defer cancel()
	group := n.config.Group
	status := &Status{Group: group.Name, Process: n.config.Identity.Process(), N: group.Members.N(), F: group.Members.F()}
	status.Etcd = n.store.MeasureSpace(ctx)
	if trouble := n.store.Trouble(); trouble != nil {
		status.Trouble = trouble.Error()
	}
	return Reply{OK: status.Trouble == "", Status: status}
}
