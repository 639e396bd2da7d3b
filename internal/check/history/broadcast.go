package history

import (
	"slices"

	"byzlin/internal/traces/tracefile"
)

func slotOf(c *call) tracefile.Key {
	if c.observes() {
		return tracefile.Key{Sender: c.args.Sender, TS: c.args.TS}
	}
	return tracefile.Key{Sender: c.proc, TS: c.args.TS}
}

// slotModel is one (sender, ts) of a broadcast object. Its state is the value of the first broadcast.
type slotModel struct {
	byzantine processes
	pending   []*call
}

func newSlotModel(p problem) model[text] { return slotModel{p.byzantine, p.pendingCalls()} }

func (slotModel) start() text { return null }

func (m slotModel) step(first text, c *call, now moment, _ *meter) []text {
	if m.eager(first, c) {
		return []text{first}
	} else if first != null {
		return nil
	}
	var candidates []text
	for _, p := range m.pending {
		if now.hasBegun(p.proc, p.invoked) {
			candidates = append(candidates, p.input[0])
		}
	}
	switch {
	case !c.observes():
		return append(candidates, c.input[0])
	case m.byzantine.has(c.args.Sender) || slices.Contains(candidates, c.output[0]):
		return c.output
	}
	return nil
}

func (slotModel) eager(first text, c *call) bool {
	if c.observes() {
		return c.output[0] == first
	}
	return first != null
}

func (slotModel) rivalry(_, deliver *call) rivalry {
	if deliver.output[0] == null {
		return mustPrecede
	}
	return indifferent
}

func (slotModel) covers(a, b text) bool { return a == b }
