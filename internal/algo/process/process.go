// Package process is what every algorithm is given: its registers, its keys, its rules, and a way to wait.
//
// A failure of the store is a crash: Read and Write unwind to Guard, and the process starts again from its
// registers. So the algorithms handle no errors, and none can take a failure for an empty cell.
package process

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"

	"byzlin/impl/register"
	"byzlin/internal/algo/wire"
)

// Process is one member's part in one object. One goroutine at a time uses it.
type Process struct {
	ID, N  int
	Object string
	Codec  *wire.Codec
	Rules  Rules
	// Offences outlasts the process's restarts. It may be nil if nothing is ever blamed on anybody.
	Offences Offences

	Handle register.Handle
	// Life ends when the process is closed. A register step outlasts the call that started it.
	Life context.Context
	// Serve makes one pass of helping the others. It never waits.
	Serve func()
	// Sleep returns when changed is closed or either context ends.
	Sleep func(ctx context.Context, changed <-chan struct{})
}

// Registers is a process's own cells, as a broadcast sees them.
type Registers interface {
	Read(cells ...register.Cell) [][]byte
	Write(cell register.Cell, value []byte)
}

type crash struct{ cause error }

// Crash abandons whatever the process is doing, and makes Guard return the cause.
func Crash(cause error) { panic(crash{cause}) }

// Guard runs a process until it crashes.
func Guard(run func()) (cause error) {
	defer func() {
		switch r := recover().(type) {
		case nil:
		case crash:
			cause = r.cause
		default:
			panic(r)
		}
	}()
	run()
	return nil
}

// ErrUnreadable is the cause of a crash in Own.
var ErrUnreadable = errors.New("a register of this process is unreadable")

// Own passes on what was decoded from one of the process's own cells. Garbage there is no attack but a fault of the set-up.
func Own[T any](decoded T, err error) T {
	if err != nil {
		Crash(fmt.Errorf("%w (%w): was it written for another group, kind of object or initial balances?", ErrUnreadable, err))
	}
	return decoded
}

// Read reads the cells in order. It reads those of offenders too, as the specs demand, and finds them empty.
func (p *Process) Read(cells ...register.Cell) [][]byte {
	if len(cells) == 0 {
		return nil
	}
	values := make([][]byte, len(cells))
	ctx, offenders := p.disregard()
	if err := p.Handle.Read(ctx, cells, values); err != nil {
		Crash(fmt.Errorf("reading registers: %w", err))
	}
	for i, cell := range cells {
		if len(values[i]) == 0 || offenders.Has(cell.Owner) {
			values[i] = nil
		}
	}
	return values
}

// ReadOthers reads one register of every other process, but for any exceptions. The result yields each owner with what it shows.
func (p *Process) ReadOthers(kind register.Kind, slot wire.Slot, except ...int) iter.Seq2[int, []byte] {
	cell, cells := p.Cell(kind, slot), make([]register.Cell, 0, p.N-1)
	for cell.Owner = 1; cell.Owner <= p.N; cell.Owner++ {
		if cell.Owner != p.ID && !slices.Contains(except, cell.Owner) {
			cells = append(cells, cell)
		}
	}
	values := p.Read(cells...)
	return func(yield func(int, []byte) bool) {
		for i, cell := range cells {
			if !yield(cell.Owner, values[i]) {
				return
			}
		}
	}
}

// Write writes one of the process's own cells.
func (p *Process) Write(cell register.Cell, value []byte) {
	if err := p.Handle.Write(p.Life, cell, value); err != nil {
		Crash(fmt.Errorf("writing a register: %w", err))
	}
}

// Erase empties some of the process's own cells in order, in one request if the handle can.
func (p *Process) Erase(cells []register.Cell) {
	store, ok := p.Handle.(interface {
		Erase(context.Context, []register.Cell) error
	})
	if !ok {
		for _, cell := range cells {
			p.Write(cell, nil)
		}
	} else if err := store.Erase(p.Life, cells); err != nil {
		Crash(fmt.Errorf("erasing registers: %w", err))
	}
}

// Cell names the process's own register of a kind. The slot is zero where it does not apply.
func (p *Process) Cell(kind register.Kind, slot wire.Slot) register.Cell {
	return register.Cell{Owner: p.ID, Object: p.Object, Instance: slot.Instance, Kind: kind, Sender: slot.Sender, TS: slot.TS}
}

// Await serves the others until done holds or ctx ends.
//
// Spec: Broadcast.Cancel, Snapshot.Cancel.
func (p *Process) Await(ctx context.Context, done func() bool) error {
	for {
		changed := p.Handle.Changed() // taken before the pass, so that no write is slept through
		p.Serve()
		if done() {
			return nil
		}
		p.Sleep(ctx, changed)
		if err := p.Life.Err(); err != nil {
			Crash(err)
		}
		if err := ctx.Err(); err != nil {
			return err
		}
	}
}

// IsClosed looks at a channel without waiting.
func IsClosed(c <-chan struct{}) bool {
	select {
	case <-c:
		return true
	default:
		return false
	}
}
