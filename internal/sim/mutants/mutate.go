package main

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"slices"
	"strings"
)

// mutant is one small change. Its key names the function and quotes the code, so it does not depend on lines.
type mutant struct {
	id  int
	key string
	at  token.Position
}

// mutator instruments files, and numbers their mutants.
type mutator struct {
	mutants []mutant
	keys    map[string]int

	// Of the current file:
	fset          *token.FileSet
	source        []byte
	pkg, function string
	edits         []edit
	seen          map[ast.Expr]bool // the parts of conditions that are dealt with
}

// edit puts text in place of source[from:to]. Of those at one offset, the lower rank comes first.
type edit struct {
	from, to, rank int
	text           string
}

const importLive = `; import live "byzlin/internal/sim/mutants/live"`

// instrument gives the source with all its mutants built in, on the same lines.
func (m *mutator) instrument(path string, source []byte) ([]byte, error) {
	m.fset, m.source, m.edits, m.seen = token.NewFileSet(), source, nil, map[ast.Expr]bool{}
	file, err := parser.ParseFile(m.fset, path, source, parser.SkipObjectResolution)
	if err != nil {
		return nil, err
	}
	for _, decl := range file.Decls {
		if fn, ok := decl.(*ast.FuncDecl); ok {
			m.pkg, m.function = file.Name.Name, fn.Name.Name
			ast.Inspect(fn.Body, m.visit)
		}
	}
	m.replace(file.Name.End(), file.Name.End(), importLive)
	slices.SortStableFunc(m.edits, func(a, b edit) int { return cmp.Or(a.from-b.from, a.rank-b.rank) })
	var out []byte
	done := 0
	for _, e := range m.edits {
		out, done = append(append(out, source[done:e.from]...), e.text...), e.to
	}
	return append(append(out, source[done:]...), "\nfunc init() { live.Instrumented = true }\n"...), nil
}

func (m *mutator) visit(node ast.Node) bool {
	switch n := node.(type) {
	case *ast.BlockStmt:
		m.statements(n.List)
	case *ast.CaseClause:
		m.statements(n.Body)
	case *ast.IfStmt:
		m.condition(n.Cond)
	case *ast.ForStmt:
		if n.Cond != nil { // a break in an endless loop could leave its function without a return
			m.onePass(n, n.Body)
			m.operands(n.Cond)
		}
	case *ast.RangeStmt:
		m.onePass(n, n.Body)
	case *ast.SwitchStmt:
		for _, clause := range n.Body.List {
			if cases := clause.(*ast.CaseClause).List; n.Tag == nil && cases != nil {
				m.condition(cases[0])
			}
		}
	case *ast.IndexExpr:
		m.seen[n.Index] = true // a wrong index is no subtle bug
	case *ast.BinaryExpr:
		m.binary(n)
	}
	return true
}

func (m *mutator) binary(e *ast.BinaryExpr) {
	switch e.Op {
	case token.LAND, token.LOR, token.EQL, token.NEQ:
		m.condition(e)
	case token.LSS, token.LEQ, token.GTR, token.GEQ:
		m.condition(e)
		m.wrap(e, fmt.Sprintf("live.Compare(%d, ", m.add(e, "wrong at equality")), ")")
		m.replace(e.OpPos, e.Y.Pos(), fmt.Sprintf(", %q, ", e.Op))
	case token.ADD, token.SUB:
		if m.text(e.Y) == "1" && !m.seen[e] {
			m.wrap(e, fmt.Sprintf("live.Offset(%d, ", m.add(e, "without the 1")), ")")
			m.replace(e.OpPos, e.Y.Pos(), ", "+e.Op.String())
		}
	default:
	}
}

// condition forces a simple condition both ways. Of a compound one it drops each operand, and forces the whole the other way.
func (m *mutator) condition(e ast.Expr) {
	if m.seen[e] {
		return
	}
	op := logicalOperator(e)
	if op != token.LAND {
		m.force(e, true)
	}
	if op != token.LOR {
		m.force(e, false)
	}
	m.operands(e)
}

func logicalOperator(e ast.Expr) token.Token {
	if b, ok := ast.Unparen(e).(*ast.BinaryExpr); ok && (b.Op == token.LAND || b.Op == token.LOR) {
		return b.Op
	}
	return token.ILLEGAL
}

func (m *mutator) operands(e ast.Expr) {
	m.seen[e], m.seen[ast.Unparen(e)] = true, true
	op := logicalOperator(e)
	if op == token.ILLEGAL {
		return
	}
	b := ast.Unparen(e).(*ast.BinaryExpr)
	for _, operand := range []ast.Expr{b.X, b.Y} {
		if logicalOperator(operand) != op {
			m.force(operand, op == token.LAND)
		}
		m.operands(operand)
	}
}

// force still evaluates the condition, with any steps that it takes, and ignores the outcome.
func (m *mutator) force(e ast.Expr, value bool) {
	m.wrap(e, fmt.Sprintf("live.Force(%d, %t, ", m.add(e, fmt.Sprint(value)), value), ")")
}

func (m *mutator) statements(list []ast.Stmt) {
	for _, stmt := range list {
		switch s := stmt.(type) {
		case *ast.AssignStmt:
			if s.Tok == token.DEFINE {
				continue
			}
		case *ast.ExprStmt, *ast.IncDecStmt, *ast.DeferStmt:
		default:
			continue
		}
		m.wrap(stmt, fmt.Sprintf("if !live.On(%d) { ", m.add(stmt, "left out")), " }")
	}
}

func (m *mutator) onePass(loop ast.Stmt, body *ast.BlockStmt) {
	id := m.addText(loop.Pos(), "one pass", m.between(loop.Pos(), body.Lbrace))
	m.replace(loop.Pos(), loop.Pos(), fmt.Sprintf("var passes%d int; ", id))
	m.replace(body.Lbrace, body.Lbrace+1, fmt.Sprintf("{ if live.Again(%d, &passes%[1]d) { break };", id))
}

func (m *mutator) add(node ast.Node, change string) int {
	return m.addText(node.Pos(), change, m.text(node))
}

func (m *mutator) addText(pos token.Pos, change, code string) int {
	key := fmt.Sprintf("%s.%s: %s: %s", m.pkg, m.function, change, code)
	if m.keys[key]++; m.keys[key] > 1 {
		key += fmt.Sprintf(" #%d", m.keys[key])
	}
	m.mutants = append(m.mutants, mutant{len(m.mutants), key, m.fset.Position(pos)})
	return len(m.mutants) - 1
}

func (m *mutator) text(node ast.Node) string { return m.between(node.Pos(), node.End()) }

func (m *mutator) between(from, to token.Pos) string {
	return strings.Join(strings.Fields(string(m.source[m.offset(from):m.offset(to)])), " ")
}

func (m *mutator) offset(pos token.Pos) int { return m.fset.Position(pos).Offset }

// wrap nests later wrappings inside earlier ones.
func (m *mutator) wrap(node ast.Node, before, after string) {
	end := m.offset(node.End())
	m.replace(node.Pos(), node.Pos(), before)
	m.edits = append(m.edits, edit{end, end, -len(m.edits), after})
}

func (m *mutator) replace(from, to token.Pos, text string) {
	m.edits = append(m.edits, edit{m.offset(from), m.offset(to), len(m.edits), text})
}
