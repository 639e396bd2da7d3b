package validate

import "slices"

// idleEvents is how long a slot may go unmentioned and stay in the state. Beyond it, moving the slot out and back costs less.
const idleEvents = 96

// stream is one layer's view of one trace, and how far TLC has followed it.
type stream struct {
	trace  *trace
	layer  *layer
	events []event

	next      int        // the first event that is in no segment yet
	evictions []eviction // those still to come, the next one last
	resident  map[term]bool
	// What TLC printed for a later run: the state after the last segment, and the slots that are out of it.
	state string
	kept  map[term]string

	// How it ended. It was followed to its end only if accepted is set.
	accepted bool
	stuck    *stuck
	trouble  string
}

// eviction takes a slot out of the state after an event.
type eviction struct {
	after int32
	key   term
	final bool
}

// step is an event or, if how is set, a move of the slot event.a.
type step struct {
	event
	how string
}

// segment is the part of a stream that one run of TLC takes.
type segment struct {
	*stream
	steps []step
	lines int // how many of them are events
}

func (s *stream) ended() bool { return s.accepted || s.stuck != nil || s.trouble != "" }

func (s *stream) eachKey(e event, visit func(key term)) {
	for _, x := range e.needs {
		for _, key := range s.trace.terms.all[x].keys {
			visit(key)
		}
	}
}

func (s *stream) planEvictions() {
	s.resident, s.kept = map[term]bool{}, map[term]string{}
	nextMention := make([]int32, len(s.trace.terms.all)) // from 1
	for i, e := range slices.Backward(s.events) {
		at := int32(i + 1)
		s.eachKey(e, func(key term) {
			if next := nextMention[key]; next == 0 || next-at > idleEvents {
				s.evictions = append(s.evictions, eviction{int32(i), key, next == 0})
			}
			nextMention[key] = at
		})
	}
}

// cut takes events from the stream, with the moves of slots around them, for as long as there is room.
// A slot that leaves the state is kept for a later run, unless this segment turns out to need it again.
func (s *stream) cut(room *budget) *segment {
	if s.resident == nil {
		s.planEvictions()
	}
	seg, leftAt := &segment{stream: s}, map[term]int{}
	add := func(st step) {
		seg.steps = append(seg.steps, st)
		room.charge(st)
	}
	for ; s.next < len(s.events) && (room.left > 0 || seg.lines == 0); s.next++ {
		e := s.events[s.next]
		s.eachKey(e, func(key term) {
			if s.resident[key] {
				return
			}
			s.resident[key] = true
			how := "Open"
			if at, ok := leftAt[key]; ok {
				seg.steps[at].how, how = "Park", "Load"
			} else if _, ok := s.kept[key]; ok {
				how = "Restore"
			}
			add(step{event: event{a: key}, how: how})
		})
		add(step{event: e})
		seg.lines++
		for last := len(s.evictions) - 1; last >= 0 && int(s.evictions[last].after) == s.next; last-- {
			leaving, how := s.evictions[last], "Keep"
			if leaving.final {
				how = "Drop"
			}
			s.evictions, leftAt[leaving.key] = s.evictions[:last], len(seg.steps)
			delete(s.resident, leaving.key)
			add(step{event: event{a: leaving.key}, how: how})
		}
	}
	seg.steps = append(seg.steps, step{how: "End"})
	return seg
}
