package replay

import (
	"context"
	"slices"

	"byzlin/impl/register"
	"byzlin/internal/algo/stack"
	"byzlin/internal/algo/wire"
)

// veiled lets the behaviour decide when a message arrives, as Snapshot.tla's abstract broadcast does.
// It leaves out reads that the specs leave free: they take no step, and find nothing.
// It never leaves out a read of an echo or a collected cell, nor the checks before a ready signature and a report.
type veiled struct {
	register.Handle
	d *snapshotDriver
	// opening holds from the start of a pass until it reads anything but saved cells.
	opening bool
}

func (d *snapshotDriver) veil(parts *stack.Parts) { parts.Handle = &veiled{Handle: parts.Handle, d: d} }

func (v *veiled) Changed() <-chan struct{} {
	v.opening = true
	return v.Handle.Changed()
}

func (v *veiled) Read(ctx context.Context, cells []register.Cell, values [][]byte) error {
	for i, cell := range cells {
		v.opening = v.opening && cell.Kind == register.Saved
		if values[i] = nil; v.hides(cell) {
			continue
		}
		if err := v.Handle.Read(ctx, cells[i:i+1], values[i:i+1]); err != nil {
			return err
		}
	}
	return nil
}

func (v *veiled) hides(cell register.Cell) bool {
	d, p := v.d, v.Owner()
	if d.free || cell.Owner == p {
		return false
	}
	switch next := d.upcoming(p); cell.Kind {
	case register.Send: // a process with no call joins an instance only if it sees a message there
		return next.action != "ReadCollected" && !slices.Contains(d.sending, cell)
	case register.Ready, register.Deliver:
		return !d.wants(wire.SlotOf(cell))
	case register.Saved:
		source := next.action == "Save" && (d.has(cell.Owner) || d.holds(cell.Owner, next.last()))
		return v.opening && next.action != "ReadSaved" && !source
	default:
		return false
	}
}

func (d *snapshotDriver) wants(slot wire.Slot) bool {
	return slices.ContainsFunc(d.wanted, func(m wire.Message) bool { return m.Slot == slot })
}
