package tracefile

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"iter"

	"byzlin/impl/register"
)

// The limits that docs/trace-format.md states.
const (
	maxLineSize  = 16 << 20
	maxDepth     = 64
	maxProcesses = 32
)

const bufferSize = 64 << 10

// Error says why a file is not a trace.
type Error struct {
	Line  int // in the file, from 1
	Cause string
}

func (e *Error) Error() string { return fmt.Sprintf("line %d: %s", e.Line, e.Cause) }

// Options changes what a Reader accepts.
type Options struct {
	// AllowTruncated accepts a trace with no end line, and drops a last line that was cut short.
	AllowTruncated bool
	// OneProcess expects the log of one process, whose steps have intervals.
	OneProcess bool
}

// Reader reads the steps of a trace. Each of its errors is an *Error, but for io.EOF.
type Reader struct {
	in      *bufio.Reader
	opts    Options
	long    []byte // holds a line that outgrows the buffer of in
	number  int    // of the line last read
	last    bool   // no newline ends that line, so nothing follows it
	damaged bool   // the gzip or UTF-16 data ended too soon

	parser
	line      Line
	steps     int
	corrupted [maxProcesses + 1]bool
	cutShort  bool
	err       error

	cells   cache[cellStep]
	values  cache[*Value]
	scratch []byte
}

// NewReader reads the header.
func NewReader(r io.Reader, opts Options) (*Reader, error) {
	text, err := Text(r)
	if err != nil {
		return nil, &Error{1, "cannot read the file: " + err.Error()}
	}
	reader := &Reader{in: bufio.NewReaderSize(text, bufferSize), opts: opts}
	first, err := reader.nextText()
	if err == io.EOF {
		return nil, &Error{1, "the file is empty"}
	} else if err != nil {
		return nil, err
	}
	if reader.parse(first, 0) {
		reader.readHeader()
		reader.readOwner()
	}
	if reader.fault != "" {
		return nil, reader.invalid(reader.fault)
	}
	return reader, nil
}

// Header returns the first line.
func (r *Reader) Header() Header { return r.header }

// Next returns the next step, or io.EOF after a correct end line with only blanks after it.
// The next call reuses the Line, but never overwrites a slice or a Value that it holds.
func (r *Reader) Next() (*Line, error) {
	if r.err == nil {
		r.err = r.advance()
	}
	if r.err != nil {
		return nil, r.err
	}
	return &r.line, nil
}

// Steps yields what Next returns, up to the end of the trace or the first error, which may be that of ctx.
func (r *Reader) Steps(ctx context.Context) iter.Seq2[*Line, error] {
	return func(yield func(*Line, error) bool) {
		for line, err := r.Next(); err != io.EOF && yield(line, cmp.Or(err, ctx.Err())) && err == nil; line, err = r.Next() {
		}
	}
}

// SkipTo passes over the lines before this one unchecked. It is for a second look at a trace, short of its end.
func (r *Reader) SkipTo(number int) (err error) {
	for err == nil && r.number < number-1 {
		if _, err = r.in.ReadSlice('\n'); err == nil {
			r.number++
		} else if err == bufio.ErrBufferFull {
			err = nil
		}
	}
	return err
}

func (r *Reader) advance() error {
	text, err := r.nextText()
	if err == io.EOF {
		return r.truncated("it has no end line")
	} else if err != nil {
		return err
	}
	l := &r.line
	if (r.mayHaveInterval() || !r.readFromCaches(text)) && r.parse(text, 0) {
		r.readStep(l)
		r.readInterval(l)
		if r.fault == "" && (l.Op == Read || l.Op == Write) {
			l.Value = r.valueOfLine()
		}
	}
	switch {
	case r.cut && r.last:
		return r.truncated("its last line is cut short")
	case r.fault != "":
		return r.invalid(r.fault)
	case l.Op == end:
		return r.finish()
	case l.Op == Corrupt:
		r.corrupted[l.Proc] = true
	case l.Args.Amount < 0 && !r.corrupted[l.Proc]:
		return r.invalid(fmt.Sprintf("args.amount of a correct process must not be negative, and is %d", l.Args.Amount))
	}
	l.Number = r.number
	r.steps++
	return nil
}

func (r *Reader) finish() error {
	if steps := r.uint64(r.field(root, "steps"), "steps"); steps != uint64(r.steps) {
		r.fail("the end line counts %d steps, but the trace has %d", steps, r.steps)
	}
	if r.fault != "" {
		return r.invalid(r.fault)
	}
	_, err := r.nextText()
	if err == nil {
		return r.invalid("the file goes on after the end line")
	} else if err == io.EOF && r.damaged {
		return r.truncated("its gzip or UTF-16 data is cut short")
	}
	return err
}

func (r *Reader) truncated(sign string) error {
	if r.cutShort = true; r.opts.AllowTruncated {
		return io.EOF
	}
	return r.invalid("the trace is truncated: " + sign + " (--allow-truncated checks the steps that are there)")
}

func (r *Reader) invalid(cause string) error { return &Error{r.number, cause} }

// nextText returns the next line that is not blank.
func (r *Reader) nextText() ([]byte, error) {
	for !r.last {
		text, err := r.in.ReadSlice('\n')
		if err == bufio.ErrBufferFull {
			r.long = append(r.long[:0], text...)
			for err == bufio.ErrBufferFull && len(r.long) <= maxLineSize+len("\r") {
				text, err = r.in.ReadSlice('\n')
				r.long = append(r.long, text...)
			}
			text = r.long
			if len(bytes.TrimSuffix(bytes.TrimSuffix(text, []byte("\n")), []byte("\r"))) > maxLineSize {
				return nil, &Error{r.number + 1, fmt.Sprintf("the line is longer than %d MiB", maxLineSize>>20)}
			}
		}
		if err != nil {
			r.last, r.damaged = true, errors.Is(err, io.ErrUnexpectedEOF)
			if err != io.EOF && !r.damaged {
				return nil, &Error{r.number + 1, "cannot read the file: " + err.Error()}
			}
		}
		if len(text) > 0 {
			r.number++
		}
		if text = trim(text); len(text) > 0 {
			return text, nil
		}
	}
	return nil, io.EOF
}

// cellStep is a register step without its value.
type cellStep struct {
	op          Op
	proc, owner int
	object      string
	reg         register.Kind
	instance    uint64
	key         Key
}

// readFromCaches reads a register step whose last field is its value, as two texts that each
// tend to repeat. The line is sound if the first text is so with null for a value, and the second
// is one sound value. Any other line, sound or not, is left to the general path.
func (r *Reader) readFromCaches(text []byte) bool {
	const field = `"value":`
	at := bytes.Index(text, []byte(field))
	if at < 0 || text[len(text)-1] != '}' {
		return false
	}
	head, tail := text[:at+len(field)], text[at+len(field):len(text)-1]
	l := &r.line
	if c, ok := r.cells.get(head); ok {
		*l = Line{Op: c.op, Proc: c.proc, Owner: c.owner, Object: c.object, Reg: c.reg, Instance: c.instance, Key: c.key}
	} else {
		r.scratch = append(append(r.scratch[:0], head...), "null}"...)
		// The key must be "value" itself, and not one that ends with an escaped quote and that word.
		if !r.parse(r.scratch, 0) || r.field(root, "value") != node(len(r.tokens)-1) {
			return false
		}
		if r.readStep(l); r.fault != "" || l.Op != Read && l.Op != Write {
			return false
		}
		r.cells.put(head, cellStep{l.Op, l.Proc, l.Owner, l.Object, l.Reg, l.Instance, l.Key})
	}
	if string(tail) != "null" {
		l.Value = r.cachedValue(tail, absent)
	}
	return r.fault == ""
}

func (r *Reader) valueOfLine() *Value {
	v := r.field(root, "value")
	if v == absent {
		r.fail("value is missing: that of an empty cell is null")
		return nil
	}
	return r.cachedValue(r.raw(v), v)
}

// cachedValue reads the value of the current line from text, which is parsed already unless v is absent.
func (r *Reader) cachedValue(text []byte, v node) *Value {
	t := r.typeOf(&r.line)
	r.scratch = append(append(r.scratch[:0], byte(t.reg), byte(t.payload)), text...)
	if value, ok := r.values.get(r.scratch); ok {
		return value
	}
	if v == absent {
		if v = root; !r.parse(text, 1) {
			return nil
		}
	}
	value := r.value(v, t)
	if r.fault == "" {
		r.values.put(r.scratch, value)
	}
	return value
}
