package userspec

import (
	"fmt"
	"regexp"
	"strings"

	"byzlin/tlc"
)

// quote returns a TLA+ literal in printable ASCII. TLC fingerprints only the low byte of a character, so
// any other is spelt \u{e9}. A backslash that would look like that is spelt so too: no two texts share a literal.
func quote(text string) string {
	var b strings.Builder
	for i, r := range text {
		if r < ' ' || r > '~' || strings.HasPrefix(text[i:], `\u{`) {
			fmt.Fprintf(&b, `\u{%x}`, r)
		} else {
			b.WriteRune(r)
		}
	}
	return tlc.FormatValue(b.String())
}

var (
	sourceToken   = regexp.MustCompile(`\\\*.*|\(\*|\*\)|"(?:[^"\\\r\n]|\\.)*"`)
	insideComment = regexp.MustCompile(`\(\*|\*\)`)
)

// mapSource rewrites the string literals and the comments of a module or a configuration.
func mapSource(source string, literal, comment func(string) string) string {
	var b strings.Builder
	for {
		span := sourceToken.FindStringIndex(source)
		if span == nil {
			return b.String() + source
		}
		b.WriteString(source[:span[0]])
		switch token := source[span[0]:span[1]]; token[0] {
		case '"':
			b.WriteString(literal(token))
		case '*':
			b.WriteString(token)
		case '(':
			span[1] = commentEnd(source, span[1])
			fallthrough
		default:
			b.WriteString(comment(source[span[0]:span[1]]))
		}
		source = source[span[1]:]
	}
}

// commentEnd returns the end of the comment that is open at the offset. Comments nest.
func commentEnd(source string, offset int) int {
	for depth := 1; depth > 0; {
		span := insideComment.FindStringIndex(source[offset:])
		if span == nil {
			return len(source)
		}
		if source[offset+span[0]] == '(' {
			depth++
		} else {
			depth--
		}
		offset += span[1]
	}
	return offset
}

// requote spells a source's literals as quote spells the trace's strings, so that equal texts stay equal.
func requote(source string) string {
	return mapSource(source, func(literal string) string {
		value, _ := tlc.ParseValue(literal)
		if text, ok := value.(string); ok && quote(text) != tlc.FormatValue(text) {
			return quote(text)
		}
		return literal
	}, func(comment string) string { return comment })
}
