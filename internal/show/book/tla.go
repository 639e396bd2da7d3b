package book

import (
	"fmt"
	"html"
	"html/template"
	"slices"
	"strings"
	"sync"

	"github.com/alecthomas/chroma/v2"
)

var tlaLexer = sync.OnceValue(func() chroma.Lexer {
	keywords := chroma.Words(`\b`, `\b`, strings.Fields(`ASSUME BOOLEAN CASE CHOOSE CONSTANT CONSTANTS DOMAIN ELSE ENABLED EXCEPT EXTENDS FALSE IF IN
		INSTANCE LAMBDA LET LOCAL OTHER RECURSIVE SUBSET THEN THEOREM TRUE UNCHANGED UNION VARIABLE VARIABLES WITH`)...)
	return chroma.MustNewLexer(&chroma.Config{Name: "TLA+"}, func() chroma.Rules {
		return chroma.Rules{"root": {
			{Pattern: `\s+`, Type: chroma.Whitespace},
			{Pattern: `\\\*.*|\(\*[\s\S]*?\*\)`, Type: chroma.Comment},
			{Pattern: `"(?:[^"\\]|\\.)*"`, Type: chroma.String},
			{Pattern: keywords + `|[WS]F_`, Type: chroma.Keyword},
			{Pattern: `\d+`, Type: chroma.Number},
			{Pattern: `[A-Za-z]\w*`, Type: chroma.Name},
			{Pattern: `/\\|\\/|\\[A-Za-z]*|==|=>|~>|\|->|->|<-|<=|>=|:>|@@|\.\.|[=#~'@+*%-]|<(?!<)|>(?!>)`, Type: chroma.Operator},
			{Pattern: `<<|>>|.`, Type: chroma.Punctuation},
		}}
	})
})

var classes = map[chroma.TokenType]string{chroma.Comment: "c", chroma.String: "s", chroma.Keyword: "k", chroma.Number: "n", chroma.Operator: "o"}

func span(class, text string) string {
	if class == "" {
		return html.EscapeString(text)
	}
	open := `<span class="` + class + `">`
	return open + strings.ReplaceAll(html.EscapeString(text), "\n", "</span>\n"+open) + "</span>"
}

// hanging makes each line a block, so that one that is too long goes on further in than it began.
func hanging(code string) template.HTML {
	var out strings.Builder
	for line := range strings.Lines(code) {
		fmt.Fprintf(&out, `<span style="--in:%d">%s</span>`, len(line)-len(strings.TrimLeft(line, " ")), line)
	}
	return template.HTML(out.String())
}

func anchorTo(anchor, text string) string {
	if anchor == "" {
		return html.EscapeString(text)
	}
	return fmt.Sprintf(`<a href="#%s">%s</a>`, html.EscapeString(anchor), html.EscapeString(text))
}

// highlight sets an entry's code. placed holds the names of the module that have their anchors.
func (b *book) highlight(m *module, e *entry, placed map[string]bool) (template.HTML, error) {
	tokens, err := chroma.Tokenise(tlaLexer(), nil, strings.Join(e.code, "\n"))
	if err != nil {
		return "", err
	}
	significant := slices.DeleteFunc(slices.Clone(tokens), func(t chroma.Token) bool { return t.Type == chroma.Whitespace || t.Type == chroma.Comment })
	var out strings.Builder
	var instantiated *module
	line, at := e.line, -1
	near := func(offset int) string {
		if i := at + offset; i >= 0 && i < len(significant) {
			return significant[i].Value
		}
		return ""
	}
	for _, t := range tokens {
		if t.Type != chroma.Whitespace && t.Type != chroma.Comment {
			at++
		}
		line += strings.Count(t.Value, "\n")
		name := t.Value
		declaredAt, own := m.defined[name]
		switch {
		case t.Type != chroma.Name:
			out.WriteString(span(classes[t.Type], t.Value))
		case near(-1) == "." || (near(1) == "|->" || near(1) == ":") && (near(-1) == "[" || near(-1) == ","): // a field of a record
			out.WriteString(name)
		case near(-1) == "INSTANCE" || slices.Contains(m.extends, name) && strings.HasPrefix(e.code[line-e.line], "EXTENDS"):
			if instantiated = b.modules[name]; instantiated == nil { // a standard module
				out.WriteString(name)
			} else {
				out.WriteString(anchorTo(name, name))
			}
		case near(1) == "<-":
			out.WriteString(anchorTo(b.resolve(instantiated, name), name))
		case near(-1) == "!" && b.home(m, near(-2)) != nil:
			out.WriteString(anchorTo(b.resolve(b.modules[b.home(m, near(-2)).instances[near(-2)]], name), name))
		case own && line < declaredAt: // a bound name, which a later definition happens to share
			out.WriteString(name)
		case own && !placed[name]:
			placed[name] = true
			fmt.Fprintf(&out, `<a class="d" id="%[1]s.%[2]s" href="#%[1]s.%[2]s">%[2]s</a>`, m.Name, name)
		default:
			out.WriteString(anchorTo(b.resolve(m, name), name))
		}
	}
	return hanging(out.String()), nil
}
