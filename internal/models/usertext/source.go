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

// Blank is like Code, but leaves every byte of the code at its offset.
func Blank(source string) string {
	return mapSource(source, func(literal string) string { return `"` + spaces(literal[1:len(literal)-1]) + `"` }, spaces)
}

func spaces(text string) string {
	blank := []byte(text)
	for i, c := range blank {
		if c != '\n' {
			blank[i] = ' '
		}
	}
	return string(blank)
}

// WithoutExit makes each TLCSet("exit", v) write v to register 99990, and moves nothing to another column.
// Once it has been told to exit, TLC 1.7 keeps quiet about violations.
func WithoutExit(source string) string { return exitCall.ReplaceAllString(source, "${1}99990 ") }

// Exits reports whether the source has a TLCSet("exit", v) outside its comments.
func Exits(source string) bool { return Code(WithoutExit(source)) != Code(source) }

// Has reports whether the code has one of these words.
func Has(code string, words ...string) bool {
	return slices.ContainsFunc(words, func(w string) bool {
		return strings.Contains(code, w) && regexp.MustCompile(`\b`+regexp.QuoteMeta(w)+`\b`).MatchString(code)
	})
}

// Module is one of a job's files.
type Module struct {
	Name string
	// Source is the whole file. Code is as long, and blank but for the code of the module itself.
	Source, Code string
	// Extended is true if the job's module sees this one's names as its own.
	Extended bool
}

// Reached returns the job's module and those of its files that it extends or instantiates, however indirectly.
func Reached(job tlc.Job) (modules []Module) {
	extended := reach(job, job.Module, extends)
	for _, name := range reach(job, job.Module, imports) {
		source, known := job.Files[name+".tla"]
		if !known {
			continue
		}
		text, start := moduleText(string(source))
		modules = append(modules, Module{
			Name: name, Source: string(source), Extended: slices.Contains(extended, name),
			Code: spaces(string(source[:start])) + Blank(text) + spaces(string(source[start+len(text):])),
		})
	}
	return modules
}

// Extends reports whether one of the job's modules is another, or extends it.
func Extends(job tlc.Job, module, other string) bool {
	return slices.Contains(reach(job, module, extends), other)
}

// Used joins the text of the modules that Reached returns.
func Used(job tlc.Job) string {
	var all strings.Builder
	for _, name := range reach(job, job.Module, imports) {
		text, _ := moduleText(string(job.Files[name+".tla"]))
		all.WriteString(text + "\n")
	}
	return all.String()
}

// moduleText returns the first module of a file, and its offset. Prose may stand around it.
func moduleText(source string) (text string, start int) {
	if found := sections(source); len(found) > 0 {
		return found[0].text, strings.Index(source, found[0].text)
	}
	return source, 0
}

func reach(job tlc.Job, root string, statement *regexp.Regexp) []string {
	names := []string{root}
	for i := 0; i < len(names); i++ {
		text, _ := moduleText(string(job.Files[names[i]+".tla"]))
		for _, list := range statement.FindAllStringSubmatch(Code(text), -1) {
			for _, name := range word.FindAllString(list[1], -1) {
				if !slices.Contains(names, name) {
					names = append(names, name)
				}
			}
		}
	}
	return names
}

// HasComment reports whether a comment begins in the source.
func HasComment(source string) bool {
	return mapSource(source, func(literal string) string { return literal }, func(string) string { return "" }) != source
}
