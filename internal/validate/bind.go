package validate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"

	"byzlin/internal/tracefile"
)

// event is a line as one layer sees it: an action of its Bind, with arguments.
type event struct {
	line   int32
	action uint8
	p, q   uint8
	a, b   term
	needs  [2]term // terms whose slots must be in the state
}

// trace is an input that has been read to its end and found well-formed.
type trace struct {
	input   Input
	header  tracefile.Header
	steps   int
	terms   *terms
	streams []*stream // one for each layer
}

// binder gives each line to every layer that it concerns. It judges nothing: what it remembers
// only picks an action, or names the slots that the action's guards will look at.
type binder struct {
	*terms
	all                                   []*stream
	broadcast, retiring, snapshot, onLogs *stream // those that the object has
	object                                string
	money                                 money

	line    *tracefile.Line
	bound   bool
	procs   []processMemo
	recalls map[recall]term
}

type processMemo struct {
	corrupt bool
	// The slots of its last message in each broadcast, and of its last call.
	sent, sentInInstance, called term
	entry                        term
}

type recall struct {
	value *tracefile.Value
	as    string
}

func readTrace(ctx context.Context, number int, input Input, opts Options) (*trace, error) {
	tr := &trace{input: input, terms: newTerms(number)}
	var b *binder
	err := scan(ctx, input, opts, func(h tracefile.Header) error {
		tr.header = h
		if h.N <= 2*h.F {
			return &tracefile.Error{Line: 1, Cause: fmt.Sprintf("n=%d, f=%d: the specs are for n > 2f; tracecheck history takes any group", h.N, h.F)}
		}
		b = newBinder(tr)
		return nil
	}, func(line *tracefile.Line) error {
		tr.steps++
		return b.bind(line)
	})
	tr.terms.seal()
	return tr, err
}

// scan reads an input from its start, until its end or until a callback fails.
func scan(ctx context.Context, input Input, opts Options, header func(tracefile.Header) error, step func(*tracefile.Line) error) error {
	file, err := input.Open()
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }() // it was only read
	reader, err := tracefile.NewReader(file, tracefile.Options{AllowTruncated: opts.AllowTruncated})
	if err != nil {
		return err
	}
	for err = header(reader.Header()); err == nil; {
		var line *tracefile.Line
		if line, err = reader.Next(); errors.Is(err, io.EOF) {
			return nil
		} else if err == nil {
			err = cmp.Or(step(line), ctx.Err())
		}
	}
	return err
}

func newBinder(tr *trace) *binder {
	b := &binder{
		terms: tr.terms, object: tr.header.Object, money: moneyOf(tr.header),
		procs: make([]processMemo, tr.header.N+1), recalls: map[recall]term{},
	}
	for _, l := range layersOf(b.object) {
		s := &stream{trace: tr, layer: l}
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
		b.all = append(b.all, s)
	}
	tr.streams = b.all
	return b
}

func (b *binder) bind(line *tracefile.Line) error {
	if line.Number >= math.MaxInt32 {
		return &tracefile.Error{Line: line.Number, Cause: "the trace has too many lines"}
	}
	b.line, b.bound = line, false
	switch memo := &b.procs[line.Proc]; {
	case line.Op == tracefile.Corrupt:
		memo.corrupt = true
		b.toEach("Corrupt", "CorruptInInstance")
	case line.Op == tracefile.Write && line.Owner != line.Proc:
		b.emit(cmp.Or(b.snapshot, b.broadcast), "ByzantineStep", event{q: uint8(line.Owner)})
	case memo.corrupt:
		b.emit(cmp.Or(b.snapshot, b.broadcast), "ByzantineStep", event{q: uint8(line.Proc)})
	case line.Op == tracefile.Restart:
		b.toEach("Restart", "RestartInInstance", "GiveUp")
	case line.Op == tracefile.Cancel:
		b.toEach("Cancel", "GiveUp")
	case line.Op == tracefile.Invoke || line.Op == tracefile.Return:
		b.call(memo)
	case line.Reg == "collected":
		b.collected(memo)
	case line.Reg == "saved":
		b.saved()
	case line.Instance != 0:
		b.instanceCell(memo)
	default:
		b.outerCell(memo)
	}
	if !b.bound {
		return &tracefile.Error{Line: line.Number, Cause: "no spec has a step of this kind"}
	}
	return nil
}

// toEach gives the line to each layer that has one of these actions.
func (b *binder) toEach(actions ...string) {
	for _, s := range b.all {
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
	e.line, e.action, e.p = int32(b.line.Number), index, uint8(b.line.Proc)
	if b.line.Op == tracefile.Read && e.q == 0 {
		e.q = uint8(b.line.Owner)
	}
	s.events, b.bound = append(s.events, e), true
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
	x, ok := b.recalls[recall{v, as}]
	if !ok {
		if len(b.recalls) > 4096 {
			clear(b.recalls)
		}
		x = build(v)
		b.recalls[recall{v, as}] = x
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
