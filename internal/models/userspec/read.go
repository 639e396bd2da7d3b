package userspec

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"byzlin/internal/models/usertext"
	"byzlin/internal/traces/tracefile"
)

// The limits that docs/your-own-specs.md states.
const (
	maxLineBytes   = 1 << 20
	maxDepth       = 64
	maxModuleBytes = 64 << 20
)

const truncationAdvice = " (--allow-truncated checks the lines before it)"

// plainField matches keys that can stand in a record. The words that TLA+ reserves are in capitals.
var plainField = regexp.MustCompile(`^[a-z]\w*$`)

// trace is a JSON-lines file as TLA+ expressions.
type trace struct {
	lines []line
	// numbers holds the model values that stand for numbers which TLC lacks.
	numbers map[string]bool
	readOptions
	// cutAt is the number of a last line that was cut short and dropped, or 0.
	cutAt int
}

// readOptions say how to read a trace.
type readOptions struct {
	// forReader keeps each line's JSON, and refuses what ndJsonDeserialize cannot read.
	forReader      bool
	allowTruncated bool
}

type line struct {
	number int // in the file, from 1
	expr   string
	json   string // only for a spec that reads the log itself
}

// readTrace returns the number of the offending line along with any error.
func readTrace(ctx context.Context, r io.Reader, opts readOptions) (*trace, int, error) {
	text, err := tracefile.Text(r)
	if err != nil {
		return nil, 1, err
	}
	t := &trace{numbers: map[string]bool{}, readOptions: opts}
	scanner := bufio.NewScanner(text)
	scanner.Buffer(nil, maxLineBytes)
	decoder, at, size := new(jsontext.Decoder), 1, 0
	for ; scanner.Scan() && ctx.Err() == nil; at++ {
		json := bytes.Trim(scanner.Bytes(), " \t\r")
		if len(json) == 0 {
			continue
		}
		decoder.Reset(bytes.NewBuffer(json))
		expr, err := t.convert(decoder)
		if err != nil && endsEarly(json) && !scanner.Scan() {
			if opts.allowTruncated {
				t.cutAt = at
				break
			}
			err = fmt.Errorf("%w%s", err, truncationAdvice)
		}
		if err != nil {
			return nil, at, err
		}
		if decoder.InputOffset() < int64(len(json)) {
			return nil, at, tracefile.ErrMoreText
		}
		if size += len(expr); size > maxModuleBytes {
			return nil, at, fmt.Errorf("the trace is larger than %d MiB as TLA+", maxModuleBytes>>20)
		}
		l := line{number: at, expr: expr}
		if opts.forReader {
			l.json = string(json)
		}
		t.lines = append(t.lines, l)
	}
	switch err := errors.Join(scanner.Err(), ctx.Err()); {
	case errors.Is(err, bufio.ErrTooLong):
		return nil, at, fmt.Errorf("the line is longer than %d MiB", maxLineBytes>>20)
	case errors.Is(err, io.ErrUnexpectedEOF) && !opts.allowTruncated:
		return nil, at, errors.New("its gzip or UTF-16 data is cut short" + truncationAdvice)
	case errors.Is(err, io.ErrUnexpectedEOF) && len(t.lines) > 0:
		t.cutAt = at
	case err != nil:
		return nil, at, err
	case len(t.lines) == 0 && t.cutAt > 0:
		return nil, at, errors.New("the only line is cut short")
	case len(t.lines) == 0:
		return nil, 1, errors.New("the file is empty")
	}
	return t, 0, nil
}

// endsEarly reports whether a text is the beginning of a JSON value, and no more.
func endsEarly(json []byte) bool {
	_, err := jsontext.NewDecoder(bytes.NewReader(json)).ReadValue()
	return errors.Is(err, io.ErrUnexpectedEOF)
}

// convert reads one JSON value. The decoder refuses duplicate keys and text that is not Unicode.
func (t *trace) convert(d *jsontext.Decoder) (string, error) {
	token, err := d.ReadToken()
	if err != nil {
		return "", tracefile.SyntaxError(err)
	}
	if d.StackDepth() > maxDepth {
		return "", fmt.Errorf("the line is nested more than %d deep", maxDepth)
	}
	switch token.Kind() {
	case '{':
		return t.convertObject(d)
	case '[':
		items, err := t.convertUntil(d, ']')
		return "<<" + strings.Join(items, ", ") + ">>", err
	case '"':
		return usertext.Quote(token.String()), nil
	case '0':
		expr, isModelValue, err := number(token.String())
		if isModelValue {
			t.numbers[expr] = true
		}
		return expr, err
	case 'n':
		if t.forReader {
			return "", fmt.Errorf("%s is null, which ndJsonDeserialize cannot read: leave it out of the log, "+
				"or use a spec with TraceStep, which gets TraceNull", field(d.StackPointer()))
		}
		return "TraceNull", nil
	}
	return strings.ToUpper(token.String()), nil
}

func field(at jsontext.Pointer) string {
	if at == "" {
		return "the line"
	}
	return "the field " + tracefile.Quote(strings.Join(slices.Collect(at.Tokens()), "."))
}

func (t *trace) convertUntil(d *jsontext.Decoder, end jsontext.Kind) ([]string, error) {
	var items []string
	for d.PeekKind() != end {
		item, err := t.convert(d)
		if err != nil {
			return nil, err
		}
		items = append(items, item)
	}
	_, err := d.ReadToken()
	return items, tracefile.SyntaxError(err)
}

func (t *trace) convertObject(d *jsontext.Decoder) (string, error) {
	items, err := t.convertUntil(d, '}')
	if err != nil || len(items) == 0 {
		return "<<>>", err
	}
	var fields, others []string
	for i := 0; i < len(items); i += 2 {
		key, value := items[i], items[i+1]
		if name := key[1 : len(key)-1]; plainField.MatchString(name) {
			fields = append(fields, name+" |-> "+value)
		} else {
			others = append(others, key+" :> "+value)
		}
	}
	record := "[" + strings.Join(fields, ", ") + "]"
	if len(others) == 0 {
		return record, nil
	}
	if len(fields) > 0 {
		others = append(others, record)
	}
	return "(" + strings.Join(others, " @@ ") + ")", nil
}
