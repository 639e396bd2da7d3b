package merge

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"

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
	put := func(text []byte) error {
		_, _ = w.Write(text) // an error stays, for the next write to report
		return w.WriteByte('\n')
	}
	if err := put(record.AppendHeader(nil, t.header())); err != nil {
		return err
	}
	if _, err := t.walk(func(l *line) error {
		steps++
		return put(l.text)
	}); err != nil {
		return err
	}
	return errors.Join(put(record.AppendEnd(nil, steps)), w.Flush())
}

type outcome struct {
	used  bool
	notes []string
}

// walk passes the steps to emit in their merged order.
func (t *Trace) walk(emit func(*line) error) (out outcome, err error) {
	if t.Overlapping() {
		return out, t.processes.walk(emit)
	}
	var streams []*stream
	for _, l := range t.run.logs {
		s := &stream{object: t.Object}
		defer s.close()
		if err := s.enter(l); err != nil {
			return out, err
		}
		streams = append(streams, s)
	}
	m := merger{streams: streams, emit: emit, notes: t.run.notes()}
	m.send(t.run.corruptions()...)
	for m.err == nil && m.advance() {
	}
	for _, s := range streams {
		m.finish(s, t.run.opts)
		out.used = out.used || s.used
	}
	out.notes = m.notes
	return out, m.err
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

// mention matches a line's number in a message. It also matches quoted text, which is the user's and stays as it is.
var mention = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|\bline (\d+)`)

// Locate turns the line numbers of a verdict on the merged trace into places in the logs.
func (t *Trace) Locate(result verdict.Result) verdict.Result {
	result.Related = slices.Clone(result.Related)
	texts := []*string{&result.Message}
	origins := map[int]Origin{result.Line: t.run.folder}
	for i, related := range result.Related {
		texts, origins[related.Line] = append(texts, &result.Related[i].Text), t.run.folder
	}
	var missing []verdict.MissingRead
	if result.Reason != nil {
		result.Reason = new(*result.Reason)
		missing = slices.Clone(result.Reason.Missing)
		texts, result.Reason.Missing = append(texts, &result.Reason.Step), missing
	}
	for i := range missing {
		texts = append(texts, &missing[i].Text)
	}
	for _, text := range texts {
		for _, match := range mention.FindAllStringSubmatch(*text, -1) {
			number, _ := strconv.Atoi(match[1])
			origins[number] = t.run.folder
		}
	}
	t.findOrigins(origins)
	for _, text := range texts {
		*text = mention.ReplaceAllStringFunc(*text, func(match string) string {
			number, _ := strconv.Atoi(mention.FindStringSubmatch(match)[1])
			if o := origins[number]; o.Line != 0 {
				return fmt.Sprintf("line %d of %s", o.Line, o.File)
			}
			return match
		})
	}
	for i, related := range result.Related {
		result.Related[i].File, result.Related[i].Line = origins[related.Line].File, origins[related.Line].Line
	}
	for i, read := range missing {
		if read.Since > 0 {
			missing[i].File, missing[i].Since = origins[read.Since].File, origins[read.Since].Line
		}
	}
	result.File, result.Line = origins[result.Line].File, origins[result.Line].Line
	result.Object, result.Notes = t.Object, append(result.Notes, t.Notes...)
	return result
}

// findOrigins fills in the origins of the lines that are keys of the map.
func (t *Trace) findOrigins(origins map[int]Origin) {
	if t.Overlapping() {
		t.processes.findOrigins(origins)
		return
	}
	last, number := 0, 1
	for wanted := range origins {
		last = max(last, wanted)
	}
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
