package snapshot

import (
	"slices"

	"byzlin/impl/register"
	"byzlin/internal/algo/process"
	"byzlin/internal/algo/wire"
)

// ownCells is all that the process has written in one instance's broadcast. So it can erase that, and needs no step to read it.
type ownCells struct {
	p       *process.Process
	values  map[register.Cell][]byte
	written []register.Cell // send comes first
}

func newCells(p *process.Process) *ownCells {
	return &ownCells{p: p, values: map[register.Cell][]byte{}}
}

// recoverCells reads back the process's cells of an instance. Send is written first and erased last,
// so if that is empty they all are.
//
// Spec: RetiringBroadcast.RestartInInstance.
func recoverCells(p *process.Process, instance uint64) *ownCells {
	own := newCells(p)
	send := p.Cell(register.Send, wire.Slot{Instance: instance})
	if own.note(send, p.Read(send)[0]); len(own.written) == 0 {
		return own
	}
	var cells []register.Cell
	for sender := 1; sender <= p.N; sender++ {
		for ts := range uint64(p.N) + 1 {
			slot := wire.Slot{Instance: instance, Sender: sender, TS: ts}
			cells = append(cells, p.Cell(register.Echo, slot), p.Cell(register.Ready, slot), p.Cell(register.Deliver, slot))
		}
	}
	for i, value := range p.Read(cells...) {
		own.note(cells[i], value)
	}
	return own
}

func (own *ownCells) note(cell register.Cell, value []byte) {
	if value != nil && own.values[cell] == nil {
		own.written = append(own.written, cell)
	}
	own.values[cell] = value
}

func (own *ownCells) Read(cells ...register.Cell) [][]byte {
	values := make([][]byte, len(cells))
	for i, cell := range cells {
		values[i] = own.values[cell]
	}
	return values
}

func (own *ownCells) Write(cell register.Cell, value []byte) {
	own.p.Write(cell, value)
	own.note(cell, value)
}

// Spec: RetiringBroadcast.Erase, RetiringBroadcast.EraseSend.
func (own *ownCells) erase() {
	slices.Reverse(own.written)
	own.p.Erase(own.written)
}
