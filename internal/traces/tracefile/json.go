package tracefile

import (
	"bytes"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/go-json-experiment/json/jsontext"
)

// document is one JSON value, tokenized strictly: no duplicate key, bad UTF-8 or lone surrogate.
// Its accessors check types. They keep the first fault and return zero values after it,
// so that a caller asks for all it wants and looks at the fault once.
type document struct {
	text   []byte
	tokens []token
	fault  string
	cut    bool // the fault is that the text ends too soon

	source  bytes.Buffer
	decoder jsontext.Decoder
}

// token is a key or a value. That of an object or a list is followed by those of its content.
type token struct {
	kind       jsontext.Kind
	escaped    bool
	start, end int32
	next       node // the first token after the content
}

// node is the index of a token.
type node int32

const (
	root   node = 0
	absent node = -1
)

// parse reads text, which stands inside depth levels of nesting.
func (d *document) parse(text []byte, depth int) bool {
	d.text, d.tokens, d.fault, d.cut = text, d.tokens[:0], "", false
	d.source = *bytes.NewBuffer(text)
	d.decoder.Reset(&d.source)
	escapes := bytes.IndexByte(text, '\\') >= 0
	open := make([]node, 0, maxDepth)
	var end int32
	for {
		t, err := d.decoder.ReadToken()
		if err != nil {
			d.failSyntax(err)
			return false
		}
		start := end
		for text[start] <= ' ' || text[start] == ',' || text[start] == ':' {
			start++
		}
		end = int32(d.decoder.InputOffset())
		here := node(len(d.tokens))
		switch kind := t.Kind(); kind {
		case '}', ']':
			opener := &d.tokens[open[len(open)-1]]
			opener.end, opener.next = end, here
			open = open[:len(open)-1]
		case '{', '[':
			if depth+len(open) == maxDepth {
				d.fail("the line is nested more than %d deep", maxDepth)
				return false
			}
			open = append(open, here)
			fallthrough
		default:
			escaped := escapes && bytes.IndexByte(text[start:end], '\\') >= 0
			d.tokens = append(d.tokens, token{kind, escaped, start, end, here + 1})
		}
		if len(open) == 0 {
			if len(trim(text[end:])) > 0 {
				d.fail("%v", ErrMoreText)
			}
			return d.fault == ""
		}
	}
}

func (d *document) failSyntax(err error) {
	d.fail("%v", SyntaxError(err))
	d.cut = SyntaxError(err) == errCut
}

func trim(text []byte) []byte { return bytes.TrimRight(text, " \t\r\n") }

func (d *document) fail(format string, args ...any) {
	if d.fault == "" {
		d.fault = fmt.Sprintf(format, args...)
	}
}

// mistyped records that the field called name is not what it must be.
func (d *document) mistyped(v node, name, want string) {
	if d.fault != "" {
		return
	}
	var got string
	switch d.kind(v) {
	case 0:
		d.fail("%s is missing: it must be %s", name, want)
		return
	case '{':
		got = "an object"
	case '[':
		got = "a list"
	case '"':
		got = Quote(string(d.unquoted(v)))
	default:
		got = fmt.Sprintf("%.40s", d.raw(v))
	}
	d.fail("%s must be %s, not %s", name, want, got)
}

// kind is 0 for an absent node.
func (d *document) kind(v node) jsontext.Kind {
	if v == absent {
		return 0
	}
	return d.tokens[v].kind
}

func (d *document) unset(v node) bool { return v == absent || d.kind(v) == 'n' }

func (d *document) raw(v node) []byte { return d.text[d.tokens[v].start:d.tokens[v].end] }

func (d *document) unquoted(v node) []byte {
	raw := d.raw(v)
	if !d.tokens[v].escaped {
		return raw[1 : len(raw)-1]
	}
	text, err := jsontext.AppendUnquote(nil, raw)
	if err != nil {
		d.failSyntax(err)
	}
	return text
}

// field is absent also if v is no object.
func (d *document) field(v node, name string) node {
	if d.kind(v) != '{' {
		return absent
	}
	for key := v + 1; key < d.tokens[v].next; key = d.tokens[key+1].next {
		t := &d.tokens[key]
		if (t.escaped || int(t.end-t.start) == len(name)+2) && string(d.unquoted(key)) == name {
			return key + 1
		}
	}
	return absent
}

func (d *document) object(v node, name string) node {
	if d.kind(v) != '{' {
		d.mistyped(v, name, "an object")
	}
	return v
}

func (d *document) bytes(v node, name string) []byte {
	if d.kind(v) != '"' {
		d.mistyped(v, name, "a string")
		return nil
	}
	return d.unquoted(v)
}

func (d *document) string(v node, name string) string { return string(d.bytes(v, name)) }

func (d *document) stringOrNull(v node, name string) *string {
	switch d.kind(v) {
	case '"':
		return new(string(d.unquoted(v)))
	case 'n':
	default:
		d.mistyped(v, name, "a string or null")
	}
	return nil
}

// oneOf returns the choice that v spells.
func oneOf[S ~string](d *document, v node, name string, choices ...S) S {
	if d.kind(v) == '"' {
		text := d.unquoted(v)
		for _, choice := range choices {
			if string(text) == string(choice) {
				return choice
			}
		}
	}
	quoted := make([]string, len(choices))
	for i, choice := range choices {
		quoted[i] = Quote(string(choice))
	}
	d.mistyped(v, name, strings.Join(quoted, " or "))
	return ""
}

func (d *document) bool(v node, name string) bool {
	if d.kind(v) != 't' && d.kind(v) != 'f' {
		d.mistyped(v, name, "true or false")
	}
	return d.kind(v) == 't'
}

func (d *document) uint64(v node, name string) uint64 {
	size, negative, ok := d.whole(v)
	if !ok || negative {
		d.mistyped(v, name, "a whole number from 0 to 2^64-1")
	}
	return size
}

func (d *document) int64(v node, name string) int64 {
	size, negative, ok := d.whole(v)
	switch {
	case ok && negative && size <= -math.MinInt64:
		return -int64(size)
	case ok && !negative && size <= math.MaxInt64:
		return int64(size)
	}
	d.mistyped(v, name, "a whole number that fits a signed 64-bit integer")
	return 0
}

func (d *document) between(v node, name string, low, high int) int {
	size, negative, ok := d.whole(v)
	if !ok || negative || size < uint64(low) || size > uint64(high) {
		d.mistyped(v, name, fmt.Sprintf("a whole number from %d to %d", low, high))
		return low
	}
	return int(size)
}

// whole reads an integer in any spelling.
func (d *document) whole(v node) (size uint64, negative, ok bool) {
	if d.kind(v) != '0' {
		return 0, false, false
	}
	raw := d.raw(v)
	if len(raw) == 1 {
		return uint64(raw[0] - '0'), false, true
	}
	if bytes.ContainsAny(raw, ".eE") {
		number, _ := Canonical(string(raw))
		raw = []byte(number)
	}
	raw, negative = bytes.CutPrefix(raw, []byte("-"))
	size, err := strconv.ParseUint(string(raw), 10, 64)
	return size, negative && size > 0, err == nil
}

const anyLength = -1

// list reads each item of v with item.
func list[T any](d *document, v node, name string, length int, item func(node, string) T) []T {
	if d.kind(v) != '[' {
		d.mistyped(v, name, "a list")
		return nil
	}
	count := 0
	for i := v + 1; i < d.tokens[v].next; i = d.tokens[i].next {
		count++
	}
	if length != anyLength && count != length {
		d.fail("%s must have %d items, one for each process, not %d", name, length, count)
		return nil
	}
	items, sound := make([]T, 0, count), d.fault == ""
	for i := v + 1; i < d.tokens[v].next && d.fault == ""; i = d.tokens[i].next {
		items = append(items, item(i, "it"))
	}
	if sound && d.fault != "" {
		d.fault = fmt.Sprintf("%s, item %d: %s", name, len(items), d.fault)
	}
	return items
}
