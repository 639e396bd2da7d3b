package node

import (
	"context"

	"byzlin/internal/algo/stack"
	"byzlin/internal/algo/transfer"
)

// Each of these turns a request into a call of the library, and its result into a reply.

func (r Request) broadcast(ctx context.Context, o *stack.Object) (Reply, error) {
	return Reply{OK: true}, o.Broadcast(ctx, r.TS, []byte(r.Value))
}

func (r Request) deliver(_ context.Context, o *stack.Object) (Reply, error) {
	value, ok, err := o.Deliver(r.Sender, r.TS)
	return Reply{OK: ok, Values: [][]byte{value}}, err
}

func (r Request) update(_ context.Context, o *stack.Object) (Reply, error) {
	return Reply{OK: true}, o.Update([]byte(r.Value))
}

func (Request) snapshot(ctx context.Context, o *stack.Object) (Reply, error) {
	entries, err := o.Snapshot(ctx)
	values := make([][]byte, len(entries))
	for i, entry := range entries {
		if entry != nil {
			values[i] = append([]byte{}, entry.Value...)
		}
	}
	return Reply{OK: true, Values: values}, err
}

func (r Request) transfer(ctx context.Context, o *stack.Object) (Reply, error) {
	ok, err := o.Transfer(ctx, r.To, r.Amount)
	return Reply{OK: ok}, err
}

func (r Request) numberedTransfer(ctx context.Context, o *stack.Object) (Reply, error) {
	ok, err := o.TransferNumbered(ctx, r.Number, r.To, r.Amount)
	return Reply{OK: ok}, err
}

func (r Request) orderedTransfer(ctx context.Context, o *stack.Object) (Reply, error) {
	ok, err := o.TransferOnce(ctx, string(r.Order), r.To, r.Amount)
	return Reply{OK: ok}, err
}

func (r Request) orderNumber(_ context.Context, o *stack.Object) (Reply, error) {
	number, err := o.OrderNumber(string(r.Order))
	return Reply{OK: number != 0, Number: number}, err
}

func (Request) nextNumber(_ context.Context, o *stack.Object) (Reply, error) {
	return Reply{OK: true, Number: o.NextNumber()}, nil
}

func (r Request) read(ctx context.Context, o *stack.Object) (Reply, error) {
	balance, err := o.Read(ctx, r.Account)
	return Reply{OK: true, Balance: balance}, err
}

func (Request) balances(ctx context.Context, o *stack.Object) (Reply, error) {
	balances, err := o.Balances(ctx)
	return Reply{OK: true, Balances: balances}, err
}

func (r Request) history(ctx context.Context, o *stack.Object) (Reply, error) {
	reply, err := r.payments(ctx, o.History)
	reply.OK = true
	return reply, err
}

func (r Request) historyPage(ctx context.Context, o *stack.Object) (Reply, error) {
	reply, err := r.payments(ctx, func(ctx context.Context, account int, from transfer.Cursor) ([]transfer.Payment, error) {
		return o.HistoryPage(ctx, account, from, r.Limit)
	})
	reply.OK = true
	return reply, err
}

func (r Request) incoming(ctx context.Context, o *stack.Object) (Reply, error) {
	return r.payments(ctx, o.Incoming)
}

func (r Request) payments(ctx context.Context, list func(context.Context, int, transfer.Cursor) ([]transfer.Payment, error)) (Reply, error) {
	from, err := transfer.ParseCursor(r.Cursor)
	if err != nil {
		return Reply{}, err
	}
	found, err := list(ctx, r.Account, from)
	return Reply{OK: len(found) > 0, Payments: found, Cursor: from.Past(r.Account, found).String()}, err
}

func (r Request) propose(ctx context.Context, o *stack.Object) (Reply, error) {
	return learned(o.Propose(ctx, r.Values))
}

func (Request) learn(ctx context.Context, o *stack.Object) (Reply, error) {
	return learned(o.Learn(ctx))
}

func learned(values []string, err error) (Reply, error) {
	reply := Reply{OK: true}
	for _, value := range values {
		reply.Values = append(reply.Values, []byte(value))
	}
	return reply, err
}
