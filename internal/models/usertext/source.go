// Package usertext reads and rewrites the text of users' TLA+, as far as that is possible without a parser.
package usertext

import (
	"regexp"
	"slices"
	"strings"

	"byzlin/tlc"
)

var (
	sourceToken   = regexp.MustCompile(`\\\*.*|\(\*|\*\)|"(?:[^"\\\r\n]|\\.)*"`)
	insideComment = regexp.MustCompile(`\(\*|\*\)`)
	extends       = regexp.MustCompile(`\bEXTENDS\s+(\w+(?:\s*,\s*\w+)*)`)
	imports       = regexp.MustCompile(`\b(?:EXTENDS|INSTANCE)\s+(\w+(?:\s*,\s*\w+)*)`)
	exitCall      = regexp.MustCompile(`(\bTLCSet\s*\(\s*)"exit"`)
	word          = regexp.MustCompile(`\w+`)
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

// mapStrings rewrites the text of each string literal. A literal whose text stays keeps its spelling.
func mapStrings(source string, change func(string) string) string {
	return mapSource(source, func(literal string) string {
		value, _ := tlc.ParseValue(literal)
		if text, ok := value.(string); ok {
			if changed := change(text); changed != text {
				return tlc.FormatValue(changed)
			}
		}
		return literal
	}, func(comment string) string { return comment })
}

// Strings returns the text of each string literal of a module or a configuration.
func Strings(source string) (texts []string) {
	mapStrings(source, func(text string) string {
		texts = append(texts, text)
		return text
	})
	return texts
}

// Code returns a module or a configuration without its comments, and with every string empty.
func Code(source string) string {
	return mapSource(source, func(string) string { return `""` }, func(string) string { return " " })
}

// WithoutExit makes each TLCSet("exit", v) write v to register 99990, and moves nothing to another column.
// Once it has been told to exit, TLC 1.7 keeps quiet about violations.
func WithoutExit(source string) string { return exitCall.ReplaceAllString(source, "${1}99990 ") }

// Has reports whether the code has one of these words.
func Has(code string, words ...string) bool {
	return slices.ContainsFunc(words, func(w string) bool {
		return strings.Contains(code, w) && regexp.MustCompile(`\b`+regexp.QuoteMeta(w)+`\b`).MatchString(code)
	})
}

// Used joins the job's module and those of its files that it extends or instantiates, however indirectly.
func Used(job tlc.Job) string { return reach(job, imports) }

// Extended is like Used, but has only the modules whose names the job's module sees as its own.
func Extended(job tlc.Job) string { return reach(job, extends) }

func reach(job tlc.Job, statement *regexp.Regexp) string {
	var all strings.Builder
	names := []string{job.Module}
	for i := 0; i < len(names); i++ {
		source := string(job.Files[names[i]+".tla"])
		if found := sections(source); len(found) > 0 { // prose may stand around the module
			source = found[0].text
		}
		all.WriteString(source + "\n")
		for _, list := range statement.FindAllStringSubmatch(Code(source), -1) {
			for _, name := range word.FindAllString(list[1], -1) {
				if !slices.Contains(names, name) {
					names = append(names, name)
				}
			}
		}
	}
	return all.String()
}
