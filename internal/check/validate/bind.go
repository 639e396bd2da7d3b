package validate

import (
	"cmp"
	"math"
	"weak"

	"byzlin/impl/register"
	"byzlin/internal/traces/tracefile"
)

// event is a line as one layer sees it: an action of its Bind, with arguments.
type event struct {
	Line   int32
	Action uint8
	P, Q   uint8
	A, B   term
	Needs  [2]term // terms whose slots must be in the state
}

// binder gives each line to every layer that it concerns. It judges nothing: what it remembers
// only picks an action, or names the slots that the action's guards will look at.
type binder struct {
	trace                                 *trace
	broadcast, retiring, snapshot, onLogs *stream // those that the object has
	money                                 money
	procs                                 []processMemo

	// The part that is being made.
	*values
	events  [][]event
	emitted int
	recalls map[recall]term

	line *tracefile.Line
}

type processMemo struct {
	corrupt bool
	// The slots of its furthest message in each broadcast, and of its last call.
	sent, sentInInstance, called slot
	entry                        entryKey
	proof                        *tracefile.Value // in its saved register
	snapshot                     *openSnapshot
}

type recall struct {
	value weak.Pointer[tracefile.Value] // which may be megabytes
	as    string
}

func newBinder(tr *trace) *binder {
	b := &binder{trace: tr, money: moneyOf(tr.header), procs: make([]processMemo, tr.header.N+1)}
	for i, l := range layersOf(tr.header.Object) {
		s := &stream{trace: tr, layer: l, index: i, taken: make([]int, len(l.actions)), kept: map[slot]string{}}
		s.restarts = restarts{map[uint8]int32{}, map[slot]int32{}}
		switch l.module {
		case "TraceBroadcast", "TraceOrderedBroadcast":
			b.broadcast = s
		case "TraceRetiringBroadcast":
			b.retiring = s
		case "TraceSnapshot":
			b.snapshot = s
		default:
			b.onLogs = s
		}
		tr.streams = append(tr.streams, s)
	}
	b.beginPart()
	return b
}

func (b *binder) bind(line *tracefile.Line) error {
	if line.Number >= math.MaxInt32 {
		return &tracefile.Error{Line: line.Number, Cause: "the trace has too many lines"}
	}
	b.line = line
	before := b.emitted
	switch memo := &b.procs[line.Proc]; {
	case line.Op == tracefile.Corrupt:
		memo.corrupt = true
		b.toEach("Corrupt", "CorruptInInstance")
	case line.Op == tracefile.Write && line.Owner != line.Proc:
		b.emit(cmp.Or(b.snapshot, b.broadcast), "ByzantineStep", event{Q: uint8(line.Owner)})
	case memo.corrupt:
		b.emit(cmp.Or(b.snapshot, b.broadcast), "ByzantineStep", event{Q: uint8(line.Proc)})
	case line.Op == tracefile.Restart:
		memo.snapshot = nil
		b.toEach("Restart", "RestartInInstance", "GiveUp")
	case line.Op == tracefile.Cancel:
		memo.snapshot = nil
		b.toEach("Cancel", "GiveUp")
	case line.Op == tracefile.Invoke || line.Op == tracefile.Return:
		b.call(memo)
	case line.Reg == register.Collected:
		b.collected(memo)
	case line.Reg == register.Saved:
		b.saved(memo)
	case line.Instance != 0:
		b.instanceCell(memo)
	default:
		b.outerCell()
	}
	if b.onLogs != nil && !b.procs[line.Proc].corrupt {
		b.bindLogs()
	}
	if b.emitted == before {
		return &tracefile.Error{Line: line.Number, Cause: "no spec has a step of this kind"}
	}
	return nil
}

// toEach gives the line to each layer that has one of these actions.
func (b *binder) toEach(actions ...string) {
	for _, s := range b.trace.streams {
		for _, action := range actions {
			if _, ok := s.layer.index[action]; ok {
				b.emit(s, action, event{})
			}
		}
	}
}

func (b *binder) emit(s *stream, action string, e event) {
	index, ok := s.layer.index[action]
	if !ok {
		panic(s.layer.module + " does not bind " + action)
	}
	e.Line, e.Action, e.P = int32(b.line.Number), index, uint8(b.line.Proc)
	b.events[s.index] = append(b.events[s.index], e)
	b.emitted++
	s.events++
	s.taken[index]++
}

// emitRead gives the action the register's owner too.
func (b *binder) emitRead(s *stream, action string, e event) {
	e.Q = uint8(b.line.Owner)
	b.emit(s, action, e)
}

// content is the line's value as a term. Most lines repeat a recent one, and the reader gives those one address.
func (b *binder) content(as string, build func(*tracefile.Value) term) term {
	v := b.line.Value
	if v == nil {
		return none
	}
	if v.Garbage {
		return garbage
	}
	key := recall{weak.Make(v), as}
	x, ok := b.recalls[key]
	if !ok {
		if len(b.recalls) > 4096 {
			clear(b.recalls)
		}
		x = build(v)
		b.recalls[key] = x
	}
	return x
}

// ifByzantine gives x if the register's owner is corrupt: only then does a spec look for forgeries in it.
func (b *binder) ifByzantine(x term) term {
	if b.procs[b.line.Owner].corrupt {
		return x
	}
	return none
}
