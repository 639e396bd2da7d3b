package register

import (
	"context"
	"fmt"
	"sync"
)

// Memory is a store for processes that share an address space. The zero value is empty and ready to use.
type Memory struct {
	mu      sync.Mutex
	cells   map[Cell][]byte
	changed chan struct{} // nil while nobody listens
}

// Handle gives a process its access. Hand each process only its own.
func (m *Memory) Handle(owner int) Handle { return memoryHandle{m, owner} }

type memoryHandle struct {
	store *Memory
	owner int
}

func (h memoryHandle) Owner() int { return h.owner }

func (h memoryHandle) Read(ctx context.Context, cells []Cell, values [][]byte) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	h.store.mu.Lock()
	defer h.store.mu.Unlock()
	for i, cell := range cells {
		values[i] = h.store.cells[cell]
	}
	return nil
}

func (h memoryHandle) Write(ctx context.Context, cell Cell, value []byte) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if cell.Owner != h.owner {
		return fmt.Errorf("process %d cannot write a cell of process %d: %w", h.owner, cell.Owner, ErrNotOwner)
	}
	m := h.store
	m.mu.Lock()
	defer m.mu.Unlock()
	switch {
	case len(value) == 0:
		delete(m.cells, cell)
	case m.cells == nil:
		m.cells = map[Cell][]byte{cell: value}
	default:
		m.cells[cell] = value
	}
	if m.changed != nil {
		close(m.changed)
		m.changed = nil
	}
	return nil
}

func (h memoryHandle) Changed() <-chan struct{} {
	m := h.store
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.changed == nil {
		m.changed = make(chan struct{})
	}
	return m.changed
}
