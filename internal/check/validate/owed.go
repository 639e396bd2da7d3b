package validate

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"byzlin/internal/check/spectext"
	"byzlin/internal/traces/verdict"
	"byzlin/internal/traces/wording"
	"byzlin/spec"
	"byzlin/tlc"
)

// A rejection spells out this many duties. Result.Owed has them all.
const maxDutiesNamed = 12

// debts is what TLC has found of the duties and bans in a stream, or in a whole trace.
type debts struct {
	known bool       // TLC has said what is owed at the end
	ban   *brokenBan // the first
	owed  []duty
}

type brokenBan struct {
	line, proc  int
	ban, action *spectext.Definition
}

type duty struct {
	*spectext.Definition
	layer       *layer
	proc, since int   // since is 0 if it is not known
	args        []any // those after the process
	what        string
}

// noteBan takes the name that TraceDutiesDriver printed for a step.
func (s *stream) noteBan(st step, printed string) {
	if s.debts.ban == nil || int(st.Line) < s.debts.ban.line {
		definitions := s.layer.spec.Definitions
		s.debts.ban = &brokenBan{int(st.Line), int(st.P), definitions[strings.Trim(printed, "\" \n")], definitions[s.layer.actions[st.Action]]}
	}
}

// noteOwed takes the set of <<line, <<name, process, arguments>>>> that TraceDutiesDriver printed.
// If it cannot read all of it, what is owed stays unknown.
func (s *stream) noteOwed(printed string) {
	parsed, _ := tlc.ParseValue(printed)
	all, ok := parsed.(tlc.Set)
	s.debts.owed = nil
	for _, item := range all {
		d, isDuty := s.parseDuty(item)
		s.debts.owed, ok = append(s.debts.owed, d), ok && isDuty
	}
	s.debts.known = ok
}

func (s *stream) parseDuty(item any) (d duty, ok bool) {
	pair, _ := item.(tlc.Tuple)
	if len(pair) != 2 {
		return d, false
	}
	fields, _ := pair[1].(tlc.Tuple)
	if len(fields) < 2 {
		return d, false
	}
	name, _ := fields[0].(string)
	d.Definition, d.layer, d.args = s.layer.spec.Definitions[name], s.layer, fields[2:]
	d.since, _ = pair[0].(int)
	if d.proc, _ = fields[1].(int); d.Definition == nil || len(d.Params) != len(fields)-1 {
		return d, false
	}
	d.what = s.inWords(d)
	return d, true
}

// inWords says what a duty asks for.
func (s *stream) inWords(d duty) string {
	arg := func(i int) string { return s.trace.show(tlc.FormatValue(d.args[i])) }
	switch d.Name {
	case "OwesSignature":
		return "its signature for " + s.slotInWords(d.args[0])
	case "OwesDelivery":
		return "the delivery of " + s.slotInWords(d.args[0])
	case "OwesStart":
		return "its start message in instance " + arg(0)
	case "OwesReport":
		return fmt.Sprintf("its report %s in instance %s", arg(1), arg(0))
	case "OwesProof":
		return "a proof of instance " + arg(0)
	default:
		return "the next step of its call"
	}
}

func (s *stream) slotInWords(value any) string {
	slot, _ := value.(tlc.Record)
	words := s.trace.show(wording.Slot(slot["sender"], slot["ts"]))
	switch {
	case slot["instance"] != 0:
		return words + s.trace.show(fmt.Sprint(" in instance ", slot["instance"]))
	case s.layer.module == "TraceOrderedBroadcast":
		return words + " of the logs"
	default:
		return words
	}
}

// tell gives a line of a result's text, which begins with the lead.
func (d duty) tell(result *verdict.Result, lead string) string {
	if d.since == 0 {
		return fmt.Sprintf("%sprocess %d owes %s (%s)", lead, d.proc, d.what, d.Name)
	}
	return result.Refer(fmt.Sprintf("%sprocess %d has owed %s since ", lead, d.proc, d.what), d.since, " ("+d.Name+")")
}

func (b *brokenBan) tell(result *verdict.Result, lead string) string {
	return result.Refer(fmt.Sprintf("%sprocess %d broke a ban on ", lead, b.proc), b.line, " ("+b.ban.Name+")")
}

// debts joins those of the layers, with the oldest duty first.
func (tr *trace) debts() debts {
	all := debts{known: true}
	for _, s := range tr.streams {
		all.known, all.owed = all.known && s.accepted && s.debts.known, append(all.owed, s.debts.owed...)
		if ban := s.debts.ban; ban != nil && (all.ban == nil || ban.line < all.ban.line) {
			all.ban = ban
		}
	}
	slices.SortStableFunc(all.owed, func(a, b duty) int { return cmp.Or(cmp.Compare(a.since, b.since), cmp.Compare(a.proc, b.proc)) })
	return all
}

// finding is a trace that breaks no guard, and is rejected for a call that is open, a ban or a duty.
type finding struct {
	input  Input
	result *verdict.Result
	debts  debts
}

// judgeRest follows the acceptance of all of a trace's steps. explainFindings completes a rejection.
func (v *validation) judgeRest(tr *trace, result *verdict.Result) {
	found := tr.debts()
	if v.opts.AtRest && !found.known {
		result.Verdict, result.Message = verdict.Unknown, "TLC did not say which duties are owed at the end"
		return
	}
	if v.opts.RequireReturns {
		tr.calls.reject(result)
	}
	if result.Verdict == verdict.Rejected || found.ban != nil || len(found.owed) > 0 {
		result.Verdict = verdict.Rejected
		v.findings = append(v.findings, finding{tr.input, result, found})
	}
}

// explainFindings has TLC take the rejected traces again, to find which duties are owed and since when.
// The verdicts stand without that, so trouble in this second run is passed over.
func (v *validation) explainFindings(ctx context.Context) {
	again := &validation{opts: Options{AllowTruncated: v.opts.AllowTruncated, AtRest: true, dated: true}, findTLC: v.findTLC, partSize: v.partSize, runSize: v.runSize}
	var inputs []Input
	var undated []*finding
	for i := range v.findings {
		if f := &v.findings[i]; !v.opts.AtRest || len(f.debts.owed) > 0 {
			inputs, undated = append(inputs, f.input), append(undated, f)
		}
	}
	again.skips = func(i int, s *stream) bool {
		return v.opts.AtRest && !slices.ContainsFunc(undated[i].debts.owed, func(d duty) bool { return d.layer == s.layer })
	}
	again.judgeEach(ctx, inputs, func(i int, tr *trace, err error) {
		if dated, before := tr.debts(), &undated[i].debts; err == nil && dated.known {
			before.owed, before.ban = dated.owed, cmp.Or(before.ban, dated.ban)
		}
	})
	for _, f := range v.findings {
		for _, d := range f.debts.owed {
			f.result.Owed = append(f.result.Owed, verdict.Duty{Proc: d.proc, Name: d.Name, What: d.what, Since: d.since})
		}
		if f.result.Line == 0 && f.debts.ban != nil {
			f.rejectAtBan(ctx, v.opts)
		} else {
			f.nameDebts()
		}
	}
}

func (f finding) rejectAtBan(ctx context.Context, opts Options) {
	broken := f.debts.ban
	f.result.Line, f.result.Message = broken.line, broken.tell(f.result, "")
	f.result.Reason = guardUse{action: broken.action, guard: broken.ban}.reason(nil)
	f.result.Reason.Ban = true
	describe(ctx, f.input, opts, "", f.result)
	for _, d := range f.debts.named() {
		f.result.Related = append(f.result.Related, verdict.Related{Line: cmp.Or(d.since, broken.line), Text: d.tell(f.result, "")})
	}
}

func (d debts) named() []duty { return d.owed[:min(len(d.owed), maxDutiesNamed)] }

// nameDebts puts the oldest debt on the message's first line, after the open call if that is the cause.
// The other debts follow, and then the rule of each.
func (f finding) nameDebts() {
	var lines []string
	var rules []*spectext.Definition
	lead := func() string {
		if lines == nil && f.result.Message != "" {
			return f.result.Message + "; "
		}
		return ""
	}
	for _, d := range f.debts.named() {
		if lines = append(lines, d.tell(f.result, lead())); !slices.Contains(rules, d.Definition) {
			rules = append(rules, d.Definition)
		}
	}
	if more := len(f.debts.owed) - len(lines); more > 0 {
		lines = append(lines, fmt.Sprintf("and %d more", more))
	}
	if broken := f.debts.ban; broken != nil {
		lines, rules = append(lines, broken.tell(f.result, lead())), append(rules, broken.ban)
	}
	for _, rule := range rules {
		lines = append(lines, rule.Name+", at "+verdict.Place(spec.Source(rule.File), rule.Line)+":", "    "+strings.ReplaceAll(rule.Comment, ". ", ".\n    "))
	}
	if f.result.Line == 0 {
		f.result.Line = f.debts.owed[0].since
	}
	f.result.Message = cmp.Or(strings.Join(lines, "\n"), f.result.Message)
}
