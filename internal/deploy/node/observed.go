package node

import (
	"context"

	"byzlin/impl/register"
	"byzlin/internal/algo/stack"
)

// objectHandle is all that an object uses of its prefetcher.
type objectHandle interface {
	register.Handle
	stack.Observer
	Erase(context.Context, []register.Cell) error
	Unwrap() register.Handle
	Trouble() error
}

// observed shows each cell that an object reads or writes to the node's monitoring, which so costs no step.
type observed struct {
	objectHandle
	stall *stall
	lag   *lag
}

func (o observed) see(cell register.Cell, value []byte) {
	if cell.Owner == o.Owner() {
		o.stall.see(cell, value)
	}
	o.lag.see(cell, value)
}

func (o observed) Read(ctx context.Context, cells []register.Cell, values [][]byte) error {
	err := o.objectHandle.Read(ctx, cells, values)
	for i := 0; err == nil && i < len(cells); i++ {
		o.see(cells[i], values[i])
	}
	return err
}

func (o observed) Write(ctx context.Context, cell register.Cell, value []byte) error {
	err := o.objectHandle.Write(ctx, cell, value)
	if err == nil {
		o.see(cell, value)
	}
	return err
}

func (o observed) Erase(ctx context.Context, cells []register.Cell) error {
	err := o.objectHandle.Erase(ctx, cells)
	for i := 0; err == nil && i < len(cells); i++ {
		o.see(cells[i], nil)
	}
	return err
}
