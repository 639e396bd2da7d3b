package validate

// stream is one layer's view of one trace, and how far TLC has followed it.
type stream struct {
	trace  *trace
	layer  *layer
	index  int   // among the trace's streams
	taken  []int // how many of its events have each action
	events int

	nextPart int
	pager    *pager // of the part that is under way, or nil
	// What TLC printed for a later run: the state after the last segment, and the slots that are out of it.
	state string
	kept  map[slot]string

	restarts restarts

	// How it ended. It was followed to its end only if accepted is set.
	accepted bool
	stuck    *stuck
	trouble  string
	debts    debts
}

// step is an event or, if how is set, a move of the slot event.A.
type step struct {
	event
	how move
}

// segment is the stretch of a stream that one run of TLC takes. It lies within one part.
type segment struct {
	*stream
	part  *part
	steps []step
	lines int  // how many of them are events
	final bool // no event of the stream comes after it
	size  int  // of TLC's heap
}

func (s *stream) pending() bool { return !s.accepted && s.stuck == nil && s.trouble == "" }

// cut takes the rest of a part, or less if its steps and the slots that it brings back outgrow the room.
func (s *stream) cut(room int) (*segment, error) {
	if s.pager == nil {
		loaded, err := s.trace.parts.load(s.nextPart)
		if err != nil {
			return nil, err
		}
		s.pager = newPager(s, loaded, s.nextPart)
		s.nextPart++
	}
	seg := &segment{stream: s, part: s.pager.part}
	if s.pager.fill(seg, room); s.pager.next == len(s.pager.events) {
		s.pager, seg.final = nil, s.nextPart == s.trace.parts.count()
	}
	seg.steps = append(seg.steps, step{how: end})
	seg.size += seg.part.Size + len(seg.steps)*stepSize
	return seg, nil
}
