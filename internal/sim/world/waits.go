package world

import (
	"fmt"

	"byzlin/impl/register"
	"byzlin/internal/algo/wire"
)

// waitsFor works out from the registers what a process's call lacks.
func (p *proc) waitsFor() string {
	w := p.w
	if p.due().next.Op != Sleep && p.lastRead.Instance == 0 && p.lastRead.Kind == register.Deliver && p.lastRead.Sender != p.id {
		return fmt.Sprintf("for message %d of process %d", p.lastRead.TS, p.lastRead.Sender)
	}
	instance := w.Instance(p.id)
	for _, k := range []uint64{0, instance} {
		sent := w.Peek(w.Cell(p.id, register.Send, wire.Slot{Instance: k}))
		m, err := wire.NewCodec(w.scope, p.id, wire.Ed25519{Group: w.scope.Group}).DecodeSend(k, p.id, sent)
		if err != nil || w.Peek(w.Cell(p.id, register.Deliver, m.Slot)) != nil {
			continue
		}
		where := ""
		if k != 0 {
			where = fmt.Sprintf(" in instance %d", k)
		}
		return fmt.Sprintf("for a certificate on its message %d%s, which only %v have signed", m.TS, where, w.holders(register.Ready, m.Slot))
	}
	if w.scope.Kind == wire.Broadcast {
		return "for its turn"
	}
	return fmt.Sprintf("for a result of instance %d, which %v have started", instance, w.holders(register.Send, wire.Slot{Instance: instance}))
}

func (w *World) holders(kind register.Kind, slot wire.Slot) []int {
	var holders []int
	for _, p := range w.procs {
		if w.Peek(w.Cell(p.id, kind, slot)) != nil {
			holders = append(holders, p.id)
		}
	}
	return holders
}
