package tlc

import (
	"fmt"
	"strconv"
	"strings"
)

const (
	maxValueDepth   = 10_000
	maxIntervalSize = 1 << 20
)

// ParseValue reads one value as TLC prints it. It returns a bool, int, string, [ModelValue], [Tuple],
// [Set], [Record] or [Function], whose parts are of the same types.
func ParseValue(text string) (any, error) {
	p := &valueParser{text: text}
	value := p.value()
	if p.skipSpace(); p.at < len(text) {
		p.fail("the end")
	}
	if p.err != nil {
		return nil, p.err
	}
	return value, nil
}

// valueParser keeps its first error, and sees only the end of the text after it.
type valueParser struct {
	text      string
	at, depth int
	err       error
}

func (p *valueParser) fail(expected string) {
	if p.err == nil {
		p.err = fmt.Errorf("not a TLA+ value: expected %s at byte %d, before %.20q", expected, p.at, p.text[p.at:])
	}
	p.at = len(p.text)
}

func (p *valueParser) skipSpace() {
	for p.at < len(p.text) && p.text[p.at] <= ' ' {
		p.at++
	}
}

func (p *valueParser) accept(token string) bool {
	p.skipSpace()
	found := strings.HasPrefix(p.text[p.at:], token)
	if found {
		p.at += len(token)
	}
	return found
}

func (p *valueParser) expect(token string) {
	if !p.accept(token) {
		p.fail(token)
	}
}

func (p *valueParser) items(separator, end string, item func()) {
	if p.accept(end) {
		return
	}
	item()
	for p.accept(separator) {
		item()
	}
	p.expect(end)
}

func (p *valueParser) value() any {
	p.depth++
	defer func() { p.depth-- }()
	switch {
	case p.depth > maxValueDepth:
		p.fail("less nesting")
		return nil
	case p.accept("<<"):
		tuple := Tuple{}
		p.items(",", ">>", func() { tuple = append(tuple, p.value()) })
		return tuple
	case p.accept("{"):
		set := Set{}
		p.items(",", "}", func() { set = append(set, p.value()) })
		return set
	case p.accept("["):
		record := Record{}
		p.items(",", "]", func() {
			field := p.word()
			p.expect("|->")
			record[field] = p.value()
		})
		return record
	case p.accept("("):
		function := Function{}
		p.items("@@", ")", func() {
			key := p.value()
			p.expect(":>")
			function = append(function, Pair{key, p.value()})
		})
		return function
	case p.accept(`"`):
		return p.restOfString()
	}
	return p.atom()
}

func (p *valueParser) atom() any {
	word := p.word()
	if word == "TRUE" || word == "FALSE" {
		return word == "TRUE"
	}
	if strings.Trim(word, "-0123456789") != "" {
		return ModelValue(word)
	}
	low, err := strconv.Atoi(word)
	if err != nil {
		p.fail("an integer")
	}
	if !p.accept("..") {
		return low
	}
	high, err := strconv.Atoi(p.word())
	if err != nil || high >= low && uint(high-low) > maxIntervalSize {
		p.fail("the end of a small interval")
		return nil
	}
	set := Set{}
	for i := 0; high >= low && i <= high-low; i++ {
		set = append(set, low+i)
	}
	return set
}

func (p *valueParser) word() string {
	p.skipSpace()
	start := p.at
	for ; p.at < len(p.text); p.at++ {
		c := p.text[p.at]
		isLetter := c == '_' || 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z'
		if !isLetter && (c < '0' || c > '9') && (c != '-' || p.at > start) {
			break
		}
	}
	if p.at == start {
		p.fail("a value")
	}
	return p.text[start:p.at]
}

func (p *valueParser) restOfString() string {
	var b strings.Builder
	for ; p.at < len(p.text); p.at++ {
		c := p.text[p.at]
		if c == '"' {
			p.at++
			return b.String()
		}
		if c == '\\' && p.at+1 < len(p.text) {
			p.at++
			c = p.text[p.at]
			if i := strings.IndexByte("ntrf", c); i >= 0 {
				c = "\n\t\r\f"[i]
			}
		}
		b.WriteByte(c)
	}
	p.fail("a closing quote")
	return ""
}
