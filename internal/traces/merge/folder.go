// Package merge joins the logs of a group into one ordinary trace for each object: those of nodes by etcd's revisions,
// and those of single processes by the intervals of their steps.
package merge

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"byzlin/internal/traces/nodelog"
	"byzlin/internal/traces/source"
	"byzlin/internal/traces/tracefile"
	"byzlin/internal/traces/verdict"
)

// Error says why a folder is not the logs of one run.
type Error struct {
	Origin
	Cause string
}

func (e *Error) Error() string { return e.String() + ": " + e.Cause }

// Locate gives the verdict that the error stands for, in place of another.
func (e *Error) Locate(verdict.Result) verdict.Result {
	return verdict.Result{File: e.File, Line: e.Line, Verdict: verdict.Invalid, Message: e.Cause}
}

// Origin is a place in a log. Line is 0 for a whole file, or the folder.
type Origin struct {
	File string
	Line int
}

func (o Origin) String() string { return verdict.Place(o.File, o.Line) }

func (o Origin) invalid(format string, args ...any) error {
	return &Error{o, fmt.Sprintf(format, args...)}
}

// run is the logs of one folder, as long as they were when it was read.
type run struct {
	folder    Origin
	logs      []*log   // by process
	doubtful  []*Error // of the files in subfolders that may be logs
	byzantine []int
	opts      Options
}

type log struct {
	source.File
	header nodelog.Header
	// object is set in the log of a single process, whose header has no group.
	object string
	next   *log // the part that continues this file
}

// Options are the choices of a merge.
type Options struct {
	AllowTruncated bool
	// Skew is the most by which the clocks of two processes differ.
	Skew int64
	// Required lists the processes that must have a log. With RequireAll, all must.
	Required   []int
	RequireAll bool
}

// Folder checks the logs in and below a folder, and gives the trace of each object that was used.
// Its error is an *Error, unless ctx ends.
func Folder(ctx context.Context, folder string, opts Options) ([]*Trace, error) {
	r := &run{folder: Origin{File: folder}, opts: opts}
	if err := r.findLogs(ctx); err != nil {
		return nil, err
	}
	if r.logs[0].object != "" {
		return r.processTraces(ctx)
	}
	if err := r.joinParts(); err != nil {
		return nil, err
	}
	if err := r.checkGroup(); err != nil {
		return nil, err
	}
	var traces []*Trace
	for _, object := range nodelog.Objects {
		t := &Trace{Object: object, run: r}
		m, err := t.walk(func(*line) error { return ctx.Err() })
		if err != nil {
			return nil, err
		}
		if t.Notes = m.notes; slices.ContainsFunc(m.streams, func(s *stream) bool { return s.used }) {
			traces = append(traces, t)
		}
	}
	if len(traces) == 0 {
		return nil, r.folder.invalid("the logs hold no call and no write, so there is nothing to check")
	}
	return traces, nil
}

func (r *run) findLogs(ctx context.Context) error {
	if err := r.gather(ctx); err != nil {
		return err
	}
	if len(r.logs) == 0 {
		return r.folder.invalid("the folder holds no node's log, as written by byznode serve --trace, and no trace with \"proc\" in its header")
	}
	slices.SortStableFunc(r.logs, func(a, b *log) int { return a.header.Proc - b.header.Proc })
	for _, l := range r.logs {
		if (l.object == "") != (r.logs[0].object == "") {
			return Origin{l.Name, 1}.invalid("of this log and %s, one is a node's and the other has intervals: they have no common order", r.logs[0].Name)
		}
	}
	return nil
}

// checkGroup requires logs of different processes of one group, and of enough of them.
func (r *run) checkGroup() error {
	for i, l := range r.logs[1:] {
		switch h, before := l.header, r.logs[i]; {
		case !l.sameGroup(before) || !slices.Equal(h.Balances, before.header.Balances):
			return Origin{l.Name, 1}.invalid("this log and %s are of different groups", before.Name)
		case h.Proc == before.header.Proc:
			return Origin{l.Name, 1}.invalid("this log and %s are both of process %d", before.Name, h.Proc)
		}
	}
	return r.findByzantine()
}

// examine reads a log's header. Its error is an *Error.
func examine(f source.File) (*log, error) {
	l := &log{File: f}
	if start, err := f.Start(); err == nil && len(start) == 0 {
		return nil, Origin{f.Name, 1}.invalid("the log is empty: its process wrote nothing, or its lines were lost")
	} else if start.FirstLine().Names(tracefile.Format) {
		return l, l.read(Options{}, func(reader *tracefile.Reader) error {
			h := reader.Header()
			l.header, l.object = nodelog.Header{Version: h.Version, Proc: h.Proc, N: h.N, F: h.F, Balances: h.Balances}, h.Object
			return nil
		})
	}
	reader, file, err := l.open()
	if err != nil {
		return nil, err
	}
	l.header, _ = reader.Header, file.Close() // it was only read
	return l, nil
}

func (l *log) open() (*nodelog.Reader, io.Closer, error) {
	text, file, err := l.Text()
	if err != nil {
		return nil, nil, Origin{File: l.Name}.invalid("%v", err)
	}
	reader, err := nodelog.NewReader(text)
	if err != nil {
		_ = file.Close()
		return nil, nil, Origin{l.Name, 1}.invalid("%v", err)
	}
	return reader, file, nil
}

func (r *run) findByzantine() error {
	h := r.logs[0].header
	for p := 1; p <= h.N; p++ {
		if !slices.ContainsFunc(r.logs, func(l *log) bool { return l.header.Proc == p }) {
			r.byzantine = append(r.byzantine, p)
		}
	}
	lost := slices.DeleteFunc(slices.Clone(r.byzantine), func(p int) bool { return !r.opts.RequireAll && !slices.Contains(r.opts.Required, p) })
	switch {
	case slices.ContainsFunc(r.opts.Required, func(p int) bool { return p > h.N }):
		return r.folder.invalid("--require-logs names process %d, but the group has n=%d", slices.Max(r.opts.Required), h.N)
	case r.byzantine != nil && r.doubtful != nil:
		return r.doubtful[0].invalid("%s (the log of %s is missing, and may be here)", r.doubtful[0].Cause, processes(r.byzantine))
	case len(lost) > 0:
		return r.folder.invalid("there is no %s of %s, which --require-logs asks for", strings.TrimSpace(r.logs[0].object+" log"), processes(lost))
	case len(r.byzantine) > h.F:
		return r.folder.invalid("there is no log of %s, and at most f=%d can be taken as Byzantine", processes(r.byzantine), h.F)
	}
	return nil
}

// corruptions are the lines with which the processes that have no log are Byzantine from the start.
func (r *run) corruptions() (lines []*line) {
	for _, p := range r.byzantine {
		lines = append(lines, &line{Origin: r.folder, text: fmt.Appendf(nil, `{"proc":%d,"op":"corrupt"}`, p)})
	}
	return lines
}

func (r *run) notes() []string {
	if len(r.byzantine) == 0 {
		return nil
	}
	return []string{"taken as Byzantine, for want of a log: " + processes(r.byzantine)}
}

func processes(numbers []int) string {
	list := strings.Trim(strings.ReplaceAll(fmt.Sprint(numbers), " ", ", "), "[]")
	if len(numbers) == 1 {
		return "process " + list
	}
	return "processes " + list
}
