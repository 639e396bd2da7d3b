package book

import (
	"html"
	"html/template"
	"regexp"
	"slices"
	"strings"

	"github.com/yuin/goldmark"
	"github.com/yuin/goldmark/ast"
	"github.com/yuin/goldmark/extension"
	"github.com/yuin/goldmark/parser"
	"github.com/yuin/goldmark/renderer"
	"github.com/yuin/goldmark/util"
)

// prose sets the guide and the comments, with the names in them as links.
type prose struct {
	*book
	scope              *module // of the comment that is being set
	markdown, comments goldmark.Markdown
}

func newProse(b *book) *prose {
	p := &prose{book: b}
	links := goldmark.WithRendererOptions(renderer.WithNodeRenderers(util.Prioritized(p, 1)))
	p.markdown = goldmark.New(links, goldmark.WithExtensions(extension.Table), goldmark.WithParserOptions(parser.WithAutoHeadingID()))
	// A comment has paragraphs, lists, indented blocks and `code`. Its brackets and stars are TLA+, not Markdown.
	p.comments = goldmark.New(links, goldmark.WithParser(parser.NewParser(
		parser.WithInlineParsers(util.Prioritized(parser.NewCodeSpanParser(), 1)),
		parser.WithBlockParsers(util.Prioritized(parser.NewListParser(), 1), util.Prioritized(parser.NewListItemParser(), 2),
			util.Prioritized(parser.NewCodeBlockParser(), 3), util.Prioritized(parser.NewParagraphParser(), 4)),
	)))
	return p
}

func convert(with goldmark.Markdown, text string) template.HTML {
	var out strings.Builder
	_ = with.Convert([]byte(text), &out) // only writing can fail
	return template.HTML(out.String())
}

func (p *prose) guide(text string) template.HTML {
	p.scope = nil
	return convert(p.markdown, text)
}

// comment keeps the columns of indented lines, unless they are a list.
func (p *prose) comment(m *module, lines []string) template.HTML {
	var text strings.Builder
	indent := ""
	for i, line := range lines {
		if indented := strings.HasPrefix(line, " "); indented != (i > 0 && strings.HasPrefix(lines[i-1], " ")) {
			if indent = ""; indented && !strings.HasPrefix(strings.TrimSpace(line), "- ") {
				indent = "  "
			}
			text.WriteString("\n")
		}
		text.WriteString(indent + line + "\n")
	}
	p.scope = m
	return convert(p.comments, text.String())
}

// RegisterFuncs implements renderer.NodeRenderer.
func (p *prose) RegisterFuncs(r renderer.NodeRendererFuncRegisterer) {
	r.Register(ast.KindText, p.renderText)
	r.Register(ast.KindCodeSpan, p.renderCode)
	r.Register(ast.KindLink, p.renderLink)
	r.Register(ast.KindFencedCodeBlock, p.renderBlock)
}

var (
	// In prose, a plain word such as "Start" is no name.
	nameInProse = regexp.MustCompile(`\b[A-Z]\w*\.(?:tla|[A-Z]\w*)\b|\b[A-Z][a-z]*(?:[A-Z][a-z]+|\d)\w*`)
	moduleLink  = regexp.MustCompile(`\]\((?:[\w.]+/)+(\w+)\.tla\)`)
	arrow       = regexp.MustCompile(`(?m)^\s*(\w+) [=.-]+ (\w+) [=.-]+> (\w+)`)
)

// anchor finds a module, a model, or a definition: the one in scope, or the only one of its name.
func (p *prose) anchor(name string) string {
	name = strings.TrimSuffix(name, ".tla")
	if module, member, ok := strings.Cut(name, "."); ok {
		return p.resolve(p.modules[module], member)
	} else if anchor := p.resolve(p.scope, name); anchor != "" {
		return anchor
	} else if p.modules[name] != nil {
		return name
	} else if slices.ContainsFunc(p.Models, func(m model) bool { return m.Name == name }) {
		return "model-" + name
	}
	var anchors []string
	for _, m := range p.reading {
		if _, ok := m.defined[name]; ok && name[0] <= 'Z' {
			anchors = append(anchors, m.Name+"."+name)
		}
	}
	if len(anchors) != 1 {
		return ""
	}
	return anchors[0]
}

func isInLink(n ast.Node) bool {
	return n != nil && (n.Kind() == ast.KindLink || isInLink(n.Parent()))
}

func (p *prose) renderText(w util.BufWriter, source []byte, n ast.Node, entering bool) (ast.WalkStatus, error) {
	if !entering {
		return ast.WalkContinue, nil
	}
	text := html.EscapeString(string(n.(*ast.Text).Value(source)))
	if !isInLink(n) {
		text = nameInProse.ReplaceAllStringFunc(text, func(name string) string {
			if module, ok := strings.CutSuffix(name, ".tla"); ok && p.modules[module] != nil {
				return anchorTo(module, name)
			}
			return anchorTo(p.anchor(name), name)
		})
	}
	if n.(*ast.Text).SoftLineBreak() {
		text += "\n"
	}
	_, err := w.WriteString(text)
	return ast.WalkContinue, err
}

func (p *prose) renderCode(w util.BufWriter, source []byte, n ast.Node, entering bool) (ast.WalkStatus, error) {
	if !entering {
		return ast.WalkContinue, nil
	}
	var text, anchor string
	for child := n.FirstChild(); child != nil; child = child.NextSibling() {
		text += string(child.(*ast.Text).Value(source))
	}
	if n.Parent().Kind() != ast.KindParagraph { // in a table, a bar is escaped
		text = strings.ReplaceAll(text, `\|`, "|")
	}
	if !isInLink(n) && text != "" {
		anchor = p.anchor(text)
	}
	_, err := w.WriteString("<code>" + anchorTo(anchor, text) + "</code>")
	return ast.WalkSkipChildren, err
}

// renderLink leads to a chapter in place of a module's file. Any other file is named, since the page stands alone.
func (p *prose) renderLink(w util.BufWriter, _ []byte, n ast.Node, entering bool) (ast.WalkStatus, error) {
	target := string(n.(*ast.Link).Destination)
	if match := moduleLink.FindStringSubmatch("](" + target + ")"); match != nil {
		target = "#" + match[1]
	}
	var text string
	switch file, _, _ := strings.Cut(strings.TrimPrefix(target, "../"), "#"); {
	case file == "" && entering:
		text = `<a href="` + html.EscapeString(target) + `">`
	case file == "":
		text = "</a>"
	case !entering:
		text = " " + span("quiet", "["+file+"]")
	}
	_, err := w.WriteString(text)
	return ast.WalkContinue, err
}

// renderBlock spells out the arrows of a diagram.
func (p *prose) renderBlock(w util.BufWriter, source []byte, n ast.Node, entering bool) (ast.WalkStatus, error) {
	if !entering {
		return ast.WalkContinue, nil
	}
	block := string(n.Lines().Value(source))
	text := "<pre>" + html.EscapeString(block) + "</pre>"
	if string(n.(*ast.FencedCodeBlock).Language(source)) == "mermaid" {
		text = `<ul class="arrows">`
		for _, m := range arrow.FindAllStringSubmatch(block, -1) {
			text += "<li>" + anchorTo(p.anchor(m[1]), m[1]) + " " + m[2] + " " + anchorTo(p.anchor(m[3]), m[3]) + "</li>"
		}
		text += "</ul>"
	}
	_, err := w.WriteString(text)
	return ast.WalkContinue, err
}
