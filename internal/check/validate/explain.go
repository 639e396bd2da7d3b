package validate

import (
	"fmt"
	"slices"
	"strings"

	"byzlin/internal/check/spectext"
	"byzlin/internal/traces/verdict"
	"byzlin/spec"
)

// placeNames are the parameters by which the specs name processes, slots and instances.
const placeNames = "pqjsk"

// guardUse is one conjunct of an action that can be false.
type guardUse struct {
	action, guard *spectext.Definition
	operands      []verdict.Operand // without their values
}

// writeExplain copies each action's guards, in order, into an operator that prints the first false one with
// its operands. So TLC evaluates the spec's own text, and Go has no second opinion on what a guard means.
func (l *layer) writeExplain(calls []string) {
	e := explainer{layer: l, written: map[*spectext.Definition]bool{}}
	e.text.WriteString("Blame(use, operands, places) == PrintT(<<\"guard\", use, operands \\o places>>) /\\ FALSE\n")
	arms := make([]string, len(calls))
	for i, call := range calls {
		action, _ := l.spec.Call(call)
		e.action(action)
		arms[i] = fmt.Sprintf("action = %q -> Why%s", l.actions[i], call)
		if slices.Contains(actionsOnMoney, l.actions[i]) {
			arms[i] = strings.Replace(arms[i], "->", `-> PrintT(<<"ledgers", 0, LedgersSeen(p)>>) /\`, 1)
		}
	}
	l.explain = e.text.String() + "Explain(action, p, q, a, b) ==\n    CASE " + strings.Join(arms, "\n      [] ") + "\n"
}

type explainer struct {
	*layer
	written map[*spectext.Definition]bool
	text    strings.Builder
}

func (e *explainer) action(action *spectext.Definition) {
	if e.written[action] {
		return
	}
	e.written[action] = true
	var body strings.Builder
	for _, conjunct := range action.Conjuncts() {
		callee, args := e.spec.Call(conjunct)
		switch acts := e.spec.IsAction(conjunct); {
		case callee == nil:
		case acts:
			e.action(callee)
			fmt.Fprintf(&body, "    /\\ Why%s\n", spectext.OneLine(conjunct))
		default:
			use, names := len(e.guards), e.guard(action, callee, args)
			fmt.Fprintf(&body, "    /\\ (%[1]s \\/ Blame(%[2]d, OperandsOf%[1]s, <<%[3]s>>))\n", spectext.OneLine(conjunct), use, strings.Join(names, ", "))
		}
	}
	fmt.Fprintf(&e.text, "Why%s(%s) ==\n%s    /\\ TRUE\n", action.Name, strings.Join(action.Params, ", "), body.String())
}

// guard notes a use of a guard, and returns the action's parameters that a reader needs to make sense of its operands.
func (e *explainer) guard(action, guard *spectext.Definition, args []string) (names []string) {
	use, operands := guardUse{action: action, guard: guard}, e.spec.Operands(guard)
	for _, operand := range operands {
		expr := guard.Substitute(operand, args)
		params := action.ParamsIn(expr)
		fromState := e.spec.ReadsState(expr)
		logged := !fromState && slices.ContainsFunc(params, func(name string) bool { return name != "p" })
		use.operands = append(use.operands, verdict.Operand{Expr: expr, Logged: logged})
		for _, name := range params {
			if len(name) == 1 && strings.Contains(placeNames, name) && expr != name && !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
	}
	for _, name := range names {
		use.operands = append(use.operands, verdict.Operand{Expr: name, Logged: true})
	}
	e.guards = append(e.guards, use)
	if !e.written[guard] {
		e.written[guard] = true
		fmt.Fprintf(&e.text, "OperandsOf%s(%s) == <<%s>>\n", guard.Name, strings.Join(guard.Params, ", "), strings.Join(operands, ", "))
	}
	return names
}

func (use guardUse) reason(values []string) *verdict.Reason {
	why := &verdict.Reason{
		Action: use.action.Name, ActionText: use.action.Text, Guard: use.guard.Name, Rule: use.guard.Comment,
		SpecFile: spec.Source(use.guard.File), SpecLine: use.guard.Line, SpecText: use.guard.Text,
	}
	for i, value := range values[:min(len(values), len(use.operands))] {
		operand := use.operands[i]
		operand.Value = value
		why.Operands = append(why.Operands, operand)
	}
	return why
}
