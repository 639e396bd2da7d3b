package spectext

import (
	"regexp"
	"slices"
	"strings"
)

var token = regexp.MustCompile(`"[^"]*"|<<|>>|\|->|=>|<=|>=|/\\|\\/|\\[A-Za-z]+|\.?\w+|\S`)

// split cuts an expression at those of the separators that no bracket encloses.
func split(expr string, separators ...string) []string {
	var parts []string
	depth, start := 0, 0
	for _, at := range token.FindAllStringIndex(expr, -1) {
		switch t := expr[at[0]:at[1]]; {
		case t == "(" || t == "[" || t == "{" || t == "<<":
			depth++
		case t == ")" || t == "]" || t == "}" || t == ">>":
			if depth--; depth < 0 {
				return nil
			}
		case depth == 0 && slices.Contains(separators, t):
			parts, start = append(parts, OneLine(expr[start:at[0]])), at[1]
		}
	}
	return append(parts, OneLine(expr[start:]))
}

// OneLine folds white space.
func OneLine(expr string) string { return strings.Join(strings.Fields(expr), " ") }

var application = regexp.MustCompile(`^(\w+)\((.*)\)$`)

// Call recognises an expression that only applies one of the spec's operators.
func (s *Spec) Call(expr string) (callee *Definition, args []string) {
	m := application.FindStringSubmatch(OneLine(expr))
	if m == nil {
		return nil, nil
	}
	if args = split(m[2], ","); s.Definitions[m[1]] == nil || len(args) != len(s.Definitions[m[1]].Params) {
		return nil, nil
	}
	return s.Definitions[m[1]], args
}

// Conjuncts lists the top-level conjuncts of an action, as they are laid out.
func (d *Definition) Conjuncts() []string { return strings.Split(d.Body, "\n    /\\ ")[1:] }

// IsAction reports whether an expression says anything of the next state.
func (s *Spec) IsAction(expr string) bool {
	return s.uses(expr, map[string]bool{}, func(t string) bool { return t == "'" || t == "UNCHANGED" })
}

// ReadsState reports whether an expression depends on a variable.
func (s *Spec) ReadsState(expr string) bool {
	return s.uses(expr, map[string]bool{}, func(t string) bool { return slices.Contains(s.Variables, t) })
}

func (s *Spec) uses(expr string, seen map[string]bool, wanted func(token string) bool) bool {
	for _, t := range token.FindAllString(expr, -1) {
		if wanted(t) {
			return true
		}
		if d := s.Definitions[t]; d != nil && !seen[t] {
			if seen[t] = true; s.uses(d.Body, seen, wanted) {
				return true
			}
		}
	}
	return false
}

var literal = regexp.MustCompile(`^(\{\}|None|Garbage|\d+)$`)

// Operands lists the things that a guard compares. A guard of another shape has none.
func (s *Spec) Operands(guard *Definition) []string {
	implied := split(guard.Body, "=>")
	claim := implied[len(implied)-1]
	if len(split(guard.Body, `\A`, `\E`, "IF", "LET", "CASE", "CHOOSE", `\/`)) > 1 {
		return nil
	}
	parts := split(claim, `/\`, "=", "#", "<=", ">=", "<", ">", `\subseteq`, `\in`, `\notin`)
	if _, args := s.Call(strings.TrimPrefix(claim, "~")); args != nil {
		parts = args
	}
	var operands []string
	for _, part := range parts {
		if part != "" && !literal.MatchString(part) && !slices.Contains(operands, part) {
			operands = append(operands, part)
		}
	}
	return operands
}

// Substitute puts arguments in place of a definition's parameters. The result is for reading, not for TLC.
func (d *Definition) Substitute(expr string, args []string) string {
	return token.ReplaceAllStringFunc(expr, func(t string) string {
		if i := slices.Index(d.Params, t); i >= 0 {
			return args[i]
		}
		return t
	})
}

// ParamsIn lists those of a definition's parameters that an expression mentions.
func (d *Definition) ParamsIn(expr string) []string {
	tokens := token.FindAllString(expr, -1)
	return slices.DeleteFunc(slices.Clone(d.Params), func(name string) bool { return !slices.Contains(tokens, name) })
}
