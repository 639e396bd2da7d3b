package merge

import (
	"bufio"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"byzlin/internal/traces/record"
	"byzlin/internal/traces/tracefile"
	"byzlin/internal/traces/verdict"
)

// Trace is the merged run of one object.
type Trace struct {
	Object string
	// Notes say what was assumed in merging.
	Notes []string

	run       *run
	processes *processLogs // nil for the logs of nodes
}

// Open gives the text of the trace, which is read from the logs each time. Judge chooses the order of one that is Overlapping.
func (t *Trace) Open() (io.ReadCloser, error) {
	out, in := io.Pipe()
	go func() { in.CloseWithError(t.write(in)) }()
	return out, nil
}

func (t *Trace) header() tracefile.Header {
	h := t.run.logs[0].header
	newest := slices.MaxFunc(t.run.logs, func(a, b *log) int { return a.header.Version - b.header.Version })
	return tracefile.Header{Version: newest.header.TraceVersion(), Object: t.Object, N: h.N, F: h.F, Balances: h.Balances}
}

func (t *Trace) write(to io.Writer) error {
	w, steps := bufio.NewWriterSize(to, 64<<10), 0
	_, _ = w.Write(append(record.AppendHeader(nil, t.header()), '\n')) // an error stays, for a later write to report
	if _, err := t.walk(func(l *line) error {
		steps++
		_, _ = w.Write(l.text)
		return w.WriteByte('\n')
	}); err != nil {
		return err
	}
	_, _ = w.Write(append(record.AppendEnd(nil, steps), '\n'))
	return w.Flush()
}

// walk passes the steps to emit in their merged order.
func (t *Trace) walk(emit func(*line) error) (m merger, err error) {
	if t.Overlapping() {
		return m, t.processes.walk(emit)
	}
	m = merger{emit: emit, notes: t.run.notes()}
	for _, l := range t.run.logs {
		s := &stream{object: t.Object}
		defer s.close()
		if err := s.enter(l); err != nil {
			return m, err
		}
		m.streams = append(m.streams, s)
	}
	m.send(t.run.corruptions()...)
	for m.err == nil && m.advance() {
	}
	for _, s := range m.streams {
		m.finish(s, t.run.opts)
	}
	return m, m.err
}

type merger struct {
	streams   []*stream
	emit      func(*line) error
	exclusive *line // the last
	notes     []string
	err       error
}

func (m *merger) note(format string, args ...any) {
	m.notes = append(m.notes, fmt.Sprintf(format, args...))
}

func (m *merger) send(lines ...*line) {
	for _, l := range lines {
		if m.err == nil {
			m.err = m.emit(l)
		}
	}
}

// advance sends the earliest step. Steps at one position are reads of one state, so their order between nodes is free.
func (m *merger) advance() bool {
	var first *stream
	for _, s := range m.streams {
		if m.err = s.fill(); m.err != nil {
			return false
		}
		if len(s.ready) > 0 && (first == nil || s.ready[0].at < first.ready[0].at) {
			first = s
		}
	}
	if first == nil {
		return false
	}
	next := first.ready[0]
	first.ready = first.ready[1:]
	if next.exclusive {
		if m.exclusive != nil && m.exclusive.at == next.at {
			m.err = next.invalid("revision %d is also that of %s: the logs are not of one run", next.at/2, m.exclusive.Origin)
		}
		m.exclusive = next
	}
	for _, s := range m.streams {
		if s.shownBy(next) {
			m.sendOpenWrite(s, "placed before the first read that found it")
		}
	}
	m.send(next)
	return true
}

// sendOpenWrite places the write that a node never learned the outcome of. The node took no step after it.
func (m *merger) sendOpenWrite(s *stream, where string) {
	m.note("%s: the log does not say whether this write took effect; it is %s", s.waiting[len(s.waiting)-s.intents].Origin, where)
	m.send(s.waiting...)
	s.waiting, s.intents = nil, 0
}

func (m *merger) finish(s *stream, opts Options) {
	switch {
	case m.err != nil || s.complete():
	case opts.AllowTruncated:
		m.note("%s has no stop record, so it may lack steps, and a read of a write that it lacks is rejected", s.Name)
	default:
		m.err = s.here().invalid("the log is truncated: it has no stop record, so its node is still running or was killed " +
			"(start the node with this log and stop it, or pass --allow-truncated)")
	}
	if s.intents > 0 {
		m.sendOpenWrite(s, "judged last, since nobody read it")
	}
	m.send(s.waiting...)
}

// Locate turns the line numbers of a verdict on the merged trace into places in the logs.
func (t *Trace) Locate(result verdict.Result) verdict.Result {
	result.Object, result.Notes = t.Object, slices.Concat(result.Notes, t.Notes)
	origins, places, texts := map[int]Origin{}, map[*int]*string{}, []*string{&result.Message}
	place := func(file *string, line *int) { origins[*line], places[line] = t.run.folder, file }
	place(&result.File, &result.Line)
	for i := range result.Notes {
		texts = append(texts, &result.Notes[i])
	}
	result.Related = slices.Clone(result.Related)
	for i := range result.Related {
		texts = append(texts, &result.Related[i].Text)
		place(&result.Related[i].File, &result.Related[i].Line)
	}
	result.Owed = slices.Clone(result.Owed)
	for i := range result.Owed {
		place(&result.Owed[i].File, &result.Owed[i].Since)
	}
	if result.Reason != nil {
		result.Reason = new(*result.Reason)
		result.Reason.Missing = slices.Clone(result.Reason.Missing)
		for i := range result.Reason.Missing {
			if read := &result.Reason.Missing[i]; read.Since > 0 {
				texts = append(texts, &read.Text)
				place(&read.File, &read.Since)
			}
		}
	}
	for _, reference := range result.References {
		origins[reference.Line] = t.run.folder
	}
	t.findOrigins(origins)
	for line, file := range places {
		*file, *line = origins[*line].File, origins[*line].Line
	}
	for _, text := range texts {
		sentences := strings.Split(*text, "\n")
		for i, sentence := range sentences {
			if r := result.References[sentence]; origins[r.Line].Line > 0 {
				sentences[i] = fmt.Sprintf("%sline %d of %s%s", r.Before, origins[r.Line].Line, origins[r.Line].File, r.After)
			}
		}
		*text = strings.Join(sentences, "\n")
	}
	return result
}

// findOrigins fills in the origins of the lines that are keys of the map.
func (t *Trace) findOrigins(origins map[int]Origin) {
	if t.Overlapping() {
		t.processes.findOrigins(origins)
		return
	}
	last, number := slices.Max(slices.Collect(maps.Keys(origins))), 1
	_, _ = t.walk(func(l *line) error { // if a log has gone, the folder stands for its lines
		if number++; number > last {
			return io.EOF
		}
		if _, wanted := origins[number]; wanted {
			origins[number] = l.Origin
		}
		return nil
	})
}
