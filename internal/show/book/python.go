package book

import (
	"fmt"
	"html/template"
	"regexp"
	"strings"
	"sync"

	"github.com/alecthomas/chroma/v2"
)

var pythonLexer = sync.OnceValue(func() chroma.Lexer {
	keywords := chroma.Words(`\b`, `\b`, strings.Fields(`False None True and as break class continue def del elif else except finally for from if in
		is lambda not or raise return try while with yield`)...)
	return chroma.MustNewLexer(&chroma.Config{Name: "Python"}, func() chroma.Rules {
		return chroma.Rules{"root": {
			{Pattern: `#.*|"""[\s\S]*?"""`, Type: chroma.Comment},
			{Pattern: `"(?:[^"\\]|\\.)*"`, Type: chroma.String},
			{Pattern: keywords, Type: chroma.Keyword},
			{Pattern: `\d+`, Type: chroma.Number},
			{Pattern: `\w+|\s+|.`, Type: chroma.Text},
		}}
	})
})

// quotePython sets some definitions of a program. A name is that of a function, of a class, or Class.method.
func quotePython(program string, names []string) (template.HTML, error) {
	var quoted []string
	for _, name := range names {
		text, indent := strings.ReplaceAll(program, "\r\n", "\n"), ""
		for part := range strings.SplitSeq(name, ".") {
			text = regexp.MustCompile(`(?m)^` + indent + `(?:def|class) ` + part + `\b.*(?:\n+` + indent + `[ )].*)*`).FindString(text)
			indent += "    "
		}
		if text == "" {
			return "", fmt.Errorf("the Python guest has no definition of %s", name)
		}
		if class, _, isMethod := strings.Cut(name, "."); isMethod {
			text = "# In the class " + class + "\n" + strings.ReplaceAll("\n"+text, "\n    ", "\n")[1:]
		}
		quoted = append(quoted, text)
	}
	tokens, err := chroma.Tokenise(pythonLexer(), nil, strings.Join(quoted, "\n\n"))
	var out strings.Builder
	for _, t := range tokens {
		out.WriteString(span(classes[t.Type], t.Value))
	}
	return hanging(out.String()), err
}
