package validate

import "slices"

// move is a step of TraceDriver's Page.
type move uint8

const (
	open move = iota + 1
	drop
	park
	load
	keep
	restore
	end
)

var moveNames = [...]string{open: "Open", drop: "Drop", park: "Park", load: "Load", keep: "Keep", restore: "Restore", end: "End"}

// idleEvents is how long a slot may go unmentioned and stay in the state. Beyond it, moving the slot out and back costs less.
const idleEvents = 96

// pager moves slots into the state and out of it, around one layer's events in one part. It ends with none in the state.
type pager struct {
	part   *part
	events []event
	next   int // the first event that is in no segment yet

	slotsIn   map[term][]term
	evictions []eviction // those still to come, the next one last
	resident  []bool     // by term
}

// eviction takes a slot out of the state after an event.
type eviction struct {
	after int32
	key   term
	how   move
}

func newPager(s *stream, whole *part, number int) *pager {
	p := &pager{part: whole, events: whole.Events[s.index], slotsIn: map[term][]term{}, resident: make([]bool, len(whole.Nodes))}
	nextMention := make([]int32, len(whole.Nodes)) // from 1
	for i, e := range slices.Backward(p.events) {
		at := int32(i + 1)
		p.eachSlot(e, func(key term) {
			switch next := nextMention[key]; {
			case next == 0 && int(s.trace.lastPart[whole.Slots[key]]) == number:
				p.evictions = append(p.evictions, eviction{int32(i), key, drop})
			case next == 0 || next-at > idleEvents:
				p.evictions = append(p.evictions, eviction{int32(i), key, keep})
			}
			nextMention[key] = at
		})
	}
	return p
}

// eachSlot visits the slots that the guards of an event may look up.
func (p *pager) eachSlot(e event, visit func(key term)) {
	for _, x := range e.Needs {
		if n := &p.part.Nodes[x]; n.Form == slotForm {
			visit(x)
		} else if len(n.Operands) > 0 {
			for _, key := range p.slotsOf(x) {
				visit(key)
			}
		}
	}
}

func (p *pager) slotsOf(x term) []term {
	n := &p.part.Nodes[x]
	if n.Form == slotForm {
		return []term{x}
	}
	keys, known := p.slotsIn[x]
	if !known && len(n.Operands) > 0 {
		for _, operand := range n.Operands {
			keys = append(keys, p.slotsOf(operand)...)
		}
		slices.Sort(keys)
		keys = slices.Compact(keys)
		p.slotsIn[x] = keys
	}
	return keys
}

// fill adds events to a segment, with the moves around them. A slot that leaves the state
// is kept for a later run, unless this segment turns out to need it again.
func (p *pager) fill(seg *segment, room int) {
	seg.steps = make([]step, 0, len(p.events)-p.next+2*len(p.evictions)+1)
	leftAt := map[term]int{}
	for ; p.next < len(p.events) && (seg.size+len(seg.steps)*stepSize < room || seg.lines == 0); p.next++ {
		e := p.events[p.next]
		if seg.forgetsReturned(e, p.part) {
			continue
		}
		p.eachSlot(e, func(key term) {
			if p.resident[key] {
				return
			}
			p.resident[key] = true
			how := open
			if at, ok := leftAt[key]; ok {
				seg.steps[at].how, how = park, load
			} else if text, ok := seg.kept[p.part.Slots[key]]; ok {
				how, seg.size = restore, seg.size+parsedSize(text)
			}
			seg.steps = append(seg.steps, step{event{A: key}, how})
			seg.steps = append(seg.steps, seg.missedRestarts(p.part.Slots[key], key, e.Line)...)
		})
		seg.noteRestart(e)
		seg.steps = append(seg.steps, step{event: e})
		seg.lines++
		for last := len(p.evictions) - 1; last >= 0 && int(p.evictions[last].after) == p.next; last-- {
			leaving := p.evictions[last]
			p.evictions, p.resident[leaving.key], leftAt[leaving.key] = p.evictions[:last], false, len(seg.steps)
			seg.steps = append(seg.steps, step{event{A: leaving.key}, leaving.how})
			if leaving.how == keep {
				seg.restarts.leftAt[p.part.Slots[leaving.key]] = e.Line
			}
		}
	}
}
