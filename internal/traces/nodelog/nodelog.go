// Package nodelog is the format of the log that one node keeps of its steps. docs/deploying.md describes it.
package nodelog

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"

	"byzlin/impl/keys"
	"byzlin/internal/traces/tracefile"
)

// The format's name, the version of a log in one file, and that of each file of a log that has been rotated.
const (
	Format         = "byzlin-node-log"
	Version        = 2
	RotatedVersion = 3
)

// MaxLineSize leaves room for the longest line of a trace.
const MaxLineSize = 17 << 20

// Objects lists what a node serves.
var Objects = []string{tracefile.Broadcast, tracefile.Snapshot, tracefile.Transfer, tracefile.Lattice}

// Header is the first line of a log.
type Header struct {
	Format   string  `json:"format"`
	Version  int     `json:"version"`
	Group    string  `json:"group"` // a digest of all that its members must agree on
	Proc     int     `json:"proc"`
	N        int     `json:"n"`
	F        int     `json:"f"`
	Balances []int64 `json:"balances"`

	// Only a file that continues another has these.
	Part   int      `json:"part,omitempty"`  // from 2
	Link   string   `json:"link,omitempty"`  // as in the record that ends the part before
	Before Progress `json:"before,omitzero"` // at the end of that part
}

// PartNumber is the file's place in its log, from 1.
func (h Header) PartNumber() int { return max(h.Part, 1) }

// TraceVersion is the version of the trace format that the log's steps are in.
func (h Header) TraceVersion() int { return min(h.Version, Version) }

// Kind says what a record is.
type Kind string

// The kinds of record.
const (
	Start  Kind = "start"  // the object opens, with what etcd knows of the process's earlier writes
	Step   Kind = "step"   // any step but a write
	Intent Kind = "intent" // a write is about to be sent
	Wrote  Kind = "wrote"  // the intents just before it have taken effect, together
	Stop   Kind = "stop"   // the node has stopped, and the log is complete
	Next   Kind = "next"   // the file is finished, and the log goes on in another
)

// Record is a line after the header.
type Record struct {
	Of      string          `json:"of,omitempty"` // the object; none for Stop and Next
	Is      Kind            `json:"is"`
	Rev     int64           `json:"rev,omitempty"`     // etcd's revision: of a start, a read, a write, or an outermost invoke
	Session int64           `json:"session,omitempty"` // of a start
	Writes  int64           `json:"writes,omitempty"`  // how many there have been, in a start or a wrote
	Last    int64           `json:"last,omitempty"`    // of a start: the revision of the last write
	By      int64           `json:"by,omitempty"`      // and the session that made it
	Link    string          `json:"link,omitempty"`    // of a next: random text, which the next file's header repeats
	Step    json.RawMessage `json:"step,omitempty"`    // a line of a trace
}

// Append appends a Header or a Record as one line.
func Append[T Header | Record](b []byte, line T) []byte {
	text, err := json.Marshal(line)
	if err != nil {
		panic(err) // only a Step that is no JSON could fail, and record.Encoder writes those
	}
	return append(append(b, text...), '\n')
}

// Reader reads a log. Its errors are about the line that Line gives.
type Reader struct {
	Header Header
	Line   int
	// Torn is true once the reader has met a last line with no line end, which it drops.
	Torn bool

	lines   *bufio.Scanner
	scanned int
}

// NewReader reads the header, which is line 1.
func NewReader(in io.Reader) (*Reader, error) {
	r := &Reader{lines: bufio.NewScanner(in)}
	r.lines.Buffer(make([]byte, 64<<10), MaxLineSize)
	r.lines.Split(func(data []byte, atEOF bool) (int, []byte, error) {
		r.Torn = r.Torn || atEOF && len(data) > 0 && !bytes.Contains(data, []byte("\n"))
		return bufio.ScanLines(data, false)
	})
	text, err := r.nextText()
	if err != nil && err != io.EOF {
		return nil, err
	}
	h := &r.Header
	switch err := json.Unmarshal(text, h); {
	case h.Format != Format:
		return nil, fmt.Errorf("this is not a node's log: it does not start with a whole line that has the format %q", Format)
	case h.Version < 1 || h.Version > RotatedVersion:
		return nil, fmt.Errorf("the log has version %d, and this program reads versions 1 to %d", h.Version, RotatedVersion)
	case err != nil:
		return nil, fmt.Errorf("bad header: %w", err)
	case h.N < 1 || h.N > keys.MaxProcesses || h.F < 0 || h.F >= h.N || h.Proc < 1 || h.Proc > h.N || len(h.Balances) != h.N || h.Group == "":
		return nil, fmt.Errorf("bad header: it needs a group, n from 1 to %d, f below n, proc from 1 to n, and n balances", keys.MaxProcesses)
	case (h.Part != 0 || h.Link != "") && (h.Part < 2 || h.Link == "" || h.Version < RotatedVersion):
		return nil, fmt.Errorf("bad header: a file that continues another needs version %d, a part from 2, and a link", RotatedVersion)
	}
	return r, nil
}

// Next returns the next record that is not of an object other than this one, or io.EOF.
func (r *Reader) Next(object string) (Record, error) {
	for {
		text, err := r.nextText()
		if err != nil {
			return Record{}, err
		}
		of := plainObject(text)
		if of != "" && of != object {
			continue
		}
		var record Record
		if err := json.Unmarshal(text, &record); err != nil {
			return Record{}, fmt.Errorf("bad record: %w", err)
		}
		switch {
		case (record.Is == Stop || record.Is == Next) && record.Of == "":
		case !isObject(record.Of) || of != "" && of != record.Of:
			return Record{}, fmt.Errorf("bad record: of is %q, and must name one of the four objects", record.Of)
		case record.Of != object:
			continue
		}
		return record, nil
	}
}

// plainObject finds the object of a line as a node writes it, which spares the parsing of other objects' lines.
func plainObject(text []byte) string {
	if rest, ok := bytes.CutPrefix(text, []byte(`{"of":"`)); ok {
		if of, _, _ := bytes.Cut(rest, []byte(`"`)); isObject(string(of)) {
			return string(of)
		}
	}
	return ""
}

func isObject(name string) bool { return slices.Contains(Objects, name) }

func (r *Reader) nextText() ([]byte, error) {
	for r.lines.Scan() {
		if r.scanned++; len(bytes.TrimSpace(r.lines.Bytes())) > 0 {
			r.Line = r.scanned
			return r.lines.Bytes(), nil
		}
	}
	if err := r.lines.Err(); err != nil {
		if r.Line = r.scanned + 1; errors.Is(err, bufio.ErrTooLong) {
			return nil, fmt.Errorf("the line is longer than %d MiB", MaxLineSize>>20)
		}
		return nil, fmt.Errorf("cannot read the file: %w", err)
	}
	return nil, io.EOF
}
