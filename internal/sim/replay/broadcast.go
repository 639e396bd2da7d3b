package replay

import (
	"byzlin/impl/register"
	"byzlin/internal/algo/wire"
	"byzlin/internal/sim/world"
)

// broadcastDriver keeps the code in lockstep with ReplayBroadcast.tla.
type broadcastDriver struct{ *stage }

func (broadcastDriver) compares(register.Cell) bool { return true }

// The kind of cell that an action reads or writes.
var (
	broadcastReads  = map[string]register.Kind{"ReadSend": register.Send, "ReadEcho": register.Echo, "ReadReady": register.Ready, "ReadDeliver": register.Deliver}
	broadcastWrites = map[string]register.Kind{"SendArgument": register.Send, "Echo": register.Echo, "SignReady": register.Ready, "WriteDeliver": register.Deliver}
)

func (d broadcastDriver) take(s step) error {
	p := s.process()
	// Only the reads by which a process recalls its own echoes, signatures and deliveries are no steps.
	counts := func(next world.Step) bool {
		return next.Op != world.Read || next.Cell.Owner != p || next.Cell.Kind == register.Send
	}
	switch s.action {
	case "Cancel":
		return d.cancel(p, counts)
	case "Restart":
		d.w.Restart(p)
		d.taken++
		return nil
	}
	op, cell := d.stepFor(s)
	d.pass(p, counts)
	if err := d.expect(p, op, cell); err != nil {
		return err
	}
	if op == world.Read && d.has(cell.Owner) {
		d.shown[cell] = d.content(cell, s.last())
		defer clear(d.shown)
	}
	// The code looks for a call as soon as a pass ends, so the call must be waiting by then.
	d.taken++
	if call, ok := d.upcoming(p).call(); ok {
		d.w.Submit(p, call)
	}
	d.w.Step(p)
	return d.returned(s)
}

func (d broadcastDriver) stepFor(s step) (world.Op, register.Cell) {
	cell := func(owner int, kind register.Kind, slotAt int) register.Cell {
		if kind == register.Send {
			return d.w.Cell(owner, kind, wire.Slot{})
		}
		return d.w.Cell(owner, kind, slotOf(s.args[slotAt]))
	}
	if kind, ok := broadcastReads[s.action]; ok {
		return world.Read, cell(s.owner(), kind, 2)
	}
	if kind, ok := broadcastWrites[s.action]; ok {
		return world.Write, cell(s.process(), kind, 1)
	}
	if _, ok := s.call(); ok {
		return world.Invoke, register.Cell{}
	}
	return world.Return, register.Cell{}
}

// content is the bytes that a Byzantine cell must hold for a read to find the value.
func (d broadcastDriver) content(cell register.Cell, value any) []byte {
	switch slot := wire.SlotOf(cell); {
	case value == none:
		return nil
	case value == garbage:
		return d.forgery(cell)
	case cell.Kind == register.Send:
		return d.message(messageOf(value)).Encode()
	case cell.Kind == register.Echo:
		return d.message(message{slot, value}).Encode()
	case cell.Kind == register.Ready:
		return d.backed(d.message(message{slot, value}), cell.Owner).Encode()
	default:
		return d.backed(d.message(message{slot, field[any](value, "value")}), members(value, "signers")...).Encode()
	}
}
