package merge

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"byzlin/internal/traces/nodelog"
	"byzlin/internal/traces/tracefile"
)

// position orders steps: the write of a revision comes first, and then the reads that saw it.
type position int64

func writeAt(revision int64) position { return position(2 * revision) }
func readAt(revision int64) position  { return position(2*revision + 1) }

// line is a step of the merged trace.
type line struct {
	Origin
	text []byte
	at   position
	// exclusive is true of the first step of a transaction that wrote, which has its revision to itself.
	exclusive bool
	step
}

// step is the little of a step that merging looks at.
type step struct {
	Proc   int             `json:"proc"`
	Op     tracefile.Op    `json:"op"`
	Object string          `json:"object"`
	Owner  int             `json:"owner"`
	Reg    string          `json:"reg"`
	Key    json.RawMessage `json:"key"`
	Value  json.RawMessage `json:"value"`
}

// stream is one node's steps on one object, with their positions.
//
// An outermost invoke has a revision of its own, taken after the call began, and a return follows its call's last
// step at once. So both stand at instants inside the real call: no order between calls is lost or made up.
// An inner call is drawn as tightly as it can be, from its first step to its last.
type stream struct {
	*log   // the part that is being read
	object string
	reader *nodelog.Reader
	file   io.Closer

	ready   []*line // have their positions
	waiting []*line // inner invokes and intents, which get theirs from a later record
	intents int     // how many of those, at the end, are intents

	at                    position
	session, writes, last int64
	stoppedAt             int // the line of the last stop record
	stopped, ended, used  bool
}

func (s *stream) here() Origin { return Origin{s.Name, s.reader.Line} }

// fill reads on until a step is ready or the log ends.
func (s *stream) fill() error {
	for len(s.ready) == 0 && !s.ended {
		record, err := s.nextRecord()
		if err == io.EOF {
			s.ended = true
			break
		}
		if err == nil {
			err = s.take(record)
		}
		if placed, ok := errors.AsType[*Error](err); ok {
			return placed
		} else if err != nil {
			return s.here().invalid("%v", err)
		}
	}
	return nil
}

func (s *stream) complete() bool { return s.stoppedAt == s.reader.Line && !s.reader.Torn }

func (s *stream) take(r nodelog.Record) error {
	switch {
	case r.Is == nodelog.Stop:
		s.stoppedAt, s.stopped = s.reader.Line, true
		return nil
	case min(r.Rev, r.Last) < 0 || max(r.Rev, r.Last) >= 1<<62:
		return errors.New("a revision is out of range")
	case r.Is == nodelog.Start:
		return s.start(r)
	case s.session == 0 || s.stopped:
		return fmt.Errorf("no start record of %s comes before this one: lines are missing", s.object)
	case r.Is == nodelog.Wrote && (s.intents == 0 || r.Writes != s.writes+1):
		return fmt.Errorf("this is write %d, after %d writes and %d intents: lines are missing", r.Writes, s.writes, s.intents)
	case r.Is == nodelog.Wrote:
		return s.wrote(r.Rev)
	case r.Is == nodelog.Step || r.Is == nodelog.Intent:
		return s.add(r)
	}
	return fmt.Errorf("there is no kind of record %q", r.Is)
}

// start settles a write that the last session left open, from what etcd had counted by then.
func (s *stream) start(r nodelog.Record) error {
	switch {
	case r.Session <= 0:
		return errors.New("a start record needs a session")
	case s.intents > 0 && r.Writes == s.writes+1 && r.By == s.session:
		if err := s.wrote(r.Last); err != nil {
			return err
		}
	case r.Writes != s.writes || r.Last != s.last:
		return fmt.Errorf("etcd had %d writes of this process to %s, the last at revision %d, but the log has %d, the last at revision %d: "+
			"the node has run without this log or on another etcd, or lines are lost", r.Writes, s.object, r.Last, s.writes, s.last)
	}
	s.waiting, s.intents = s.waiting[:len(s.waiting)-s.intents], 0
	if s.session != 0 {
		s.waiting = append(s.waiting, &line{Origin: s.here(), text: fmt.Appendf(nil, `{"proc":%d,"op":"restart"}`, s.header.Proc)})
	}
	s.session, s.stopped = r.Session, false
	return s.place(readAt(r.Rev))
}

func (s *stream) wrote(revision int64) error {
	s.waiting[len(s.waiting)-s.intents].exclusive = true
	s.writes, s.last, s.intents = s.writes+1, revision, 0
	return s.placeAnew(revision)
}

func (s *stream) add(r nodelog.Record) error {
	l := &line{Origin: s.here(), text: r.Step}
	if err := json.Unmarshal(r.Step, &l.step); err != nil {
		return fmt.Errorf("bad step: %w", err)
	}
	switch isIntent := r.Is == nodelog.Intent; {
	case l.Proc != s.header.Proc:
		return fmt.Errorf("a step of process %d is in the log of process %d", l.Proc, s.header.Proc)
	case isIntent != (l.Op == tracefile.Write):
		return errors.New("every write, and nothing else, is logged as an intent")
	case s.intents > 0 && !isIntent:
		return errors.New("the write before this step has no outcome: lines are missing")
	}
	s.waiting = append(s.waiting, l)
	switch l.Op {
	case tracefile.Write:
		s.intents, s.used = s.intents+1, true
		return nil
	case tracefile.Invoke:
		if s.used = true; l.Object != "" {
			return nil
		}
		l.exclusive = true
		return s.placeAnew(r.Rev)
	case tracefile.Read:
		return s.place(readAt(r.Rev))
	case tracefile.Return, tracefile.Cancel:
		return s.place(s.at)
	default:
		return fmt.Errorf("a node logs no step with the op %q", l.Op)
	}
}

func (s *stream) placeAnew(revision int64) error {
	if writeAt(revision) == s.at {
		return fmt.Errorf("revision %d is used twice", revision)
	}
	return s.place(writeAt(revision))
}

func (s *stream) place(at position) error {
	if at < s.at {
		return fmt.Errorf("the revision goes back from %d to %d", s.at/2, at/2)
	}
	for _, l := range s.waiting {
		l.at = at
	}
	s.at, s.ready, s.waiting = at, append(s.ready, s.waiting...), nil
	return nil
}

// shownBy reports whether a read found a write that the log leaves open at its end.
func (s *stream) shownBy(read *line) bool {
	if !s.ended || read.Op != tracefile.Read || read.Owner != s.header.Proc {
		return false
	}
	for _, w := range s.waiting[len(s.waiting)-s.intents:] {
		if w.Object == read.Object && w.Reg == read.Reg && string(w.Key) == string(read.Key) && string(w.Value) == string(read.Value) {
			return true
		}
	}
	return false
}
