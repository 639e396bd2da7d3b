package validate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"

	"byzlin/internal/traces/tracefile"
)

// trace is an input that has been read to its end and found well-formed.
type trace struct {
	input   Input
	header  tracefile.Header
	steps   int
	streams []*stream // one for each layer
	calls   *openCalls

	parts parts
	standIns
	lastPart map[slot]int32   // the last part that mentions a slot
	returned map[savedBy]bool // the replaced results that long snapshots return
}

// readTrace binds every line. The caller closes the parts of the trace, also after an error.
func readTrace(ctx context.Context, input Input, opts Options, partSize int) (*trace, error) {
	tr := &trace{input: input, calls: newOpenCalls(), standIns: standIns{map[uint64]int{}, map[entryKey]int{}}, lastPart: map[slot]int32{}, returned: map[savedBy]bool{}}
	var b *binder
	var audit *auditor // or nil
	err := scan(ctx, input, opts, func(reader *tracefile.Reader) error {
		tr.header = reader.Header()
		if h := tr.header; h.N <= 2*h.F {
			return &tracefile.Error{Line: 1, Cause: fmt.Sprintf("n=%d, f=%d: the specs are for n > 2f; tracecheck history takes any group", h.N, h.F)}
		}
		if b = newBinder(tr); opts.AtRest {
			audit = newAuditor(b, opts.dated)
		}
		return nil
	}, func(line *tracefile.Line) error {
		if b.size+b.emitted*stepSize > partSize {
			if err := tr.parts.store(b.endPart()); err != nil {
				return err
			}
		}
		tr.steps++
		tr.calls.note(line)
		if audit != nil {
			return audit.bind(line)
		}
		return b.bind(line)
	})
	if err == nil {
		if audit != nil {
			audit.finish()
		}
		tr.parts.last = b.endPart()
		tr.assign()
	}
	return tr, err
}

// scan reads an input from its start, until its end or until a callback fails.
func scan(ctx context.Context, input Input, opts Options, start func(*tracefile.Reader) error, step func(*tracefile.Line) error) error {
	file, err := input.Open()
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }() // it was only read
	reader, err := tracefile.NewReader(file, tracefile.Options{AllowTruncated: opts.AllowTruncated})
	if err != nil {
		return err
	}
	for err = start(reader); err == nil; {
		var line *tracefile.Line
		if line, err = reader.Next(); errors.Is(err, io.EOF) {
			return nil
		} else if err == nil {
			err = cmp.Or(step(line), ctx.Err())
		}
	}
	return err
}

func (b *binder) beginPart() {
	b.values, b.recalls = newValues(b.trace.standIns), map[recall]term{}
	b.events, b.emitted = make([][]event, len(b.trace.streams)), 0
}

func (b *binder) endPart() *part {
	ended := &part{Nodes: b.nodes, Slots: make(map[term]slot, len(b.slots)), Events: b.events, Shown: b.shown, Size: b.size}
	for s, x := range b.slots {
		ended.Slots[x], b.trace.lastPart[s] = s, int32(len(b.trace.parts.stored))
	}
	b.beginPart()
	return ended
}
