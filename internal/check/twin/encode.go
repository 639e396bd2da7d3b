package twin

import (
	"bytes"
	"fmt"
	"maps"
	"slices"

	"byzlin/impl/register"
	"byzlin/internal/calls"
	"byzlin/internal/traces/tracefile"
)

// encoder writes a trace as the constructors of proof/twin/Trace.v, in prefix order. It judges nothing and picks no action.
type encoder struct {
	out      *bytes.Buffer
	texts    map[string]int
	ranks    map[[2]string]int
	tieBreak func(*tracefile.Entry) string
}

func encode(out *bytes.Buffer, header tracefile.Header, lines []tracefile.Line, tieBreak func(*tracefile.Entry) string) {
	e := &encoder{out, map[string]int{"": 0}, map[[2]string]int{}, tieBreak}
	e.rankEntries(lines)
	e.words(header.Object, header.N, header.F)
	numbers(e, header.Balances)
	list(e, lines, e.line)
}

func (e *encoder) rankKey(entry *tracefile.Entry) [2]string {
	return [2]string{entry.Digest, e.tieBreak(entry)}
}

func (e *encoder) rankEntries(lines []tracefile.Line) {
	values := map[*tracefile.Value]bool{}
	for _, line := range lines {
		if line.Value != nil {
			values[line.Value] = true
		}
	}
	for v := range values {
		entries := slices.Concat(v.Array, v.Payload.Array)
		for _, m := range v.Messages {
			entries = append(entries, m.Payload.Array...)
		}
		for _, entry := range entries {
			if entry != nil {
				e.ranks[e.rankKey(entry)] = 0
			}
		}
	}
	for rank, key := range slices.SortedFunc(maps.Keys(e.ranks), func(a, b [2]string) int { return slices.Compare(a[:], b[:]) }) {
		e.ranks[key] = rank
	}
}

func (e *encoder) words(words ...any) { fmt.Fprintln(e.out, words...) }

func list[T any](e *encoder, items []T, write func(T)) {
	e.words(len(items))
	for _, item := range items {
		write(item)
	}
}

func numbers[T any](e *encoder, all []T) { list(e, all, func(n T) { e.words(n) }) }

// set gives equal sets equal lists.
func (e *encoder) set(members []int) {
	numbers(e, slices.Compact(slices.Sorted(slices.Values(members))))
}

func (e *encoder) text(s string) int {
	if _, ok := e.texts[s]; !ok {
		e.texts[s] = len(e.texts)
	}
	return e.texts[s]
}

func (e *encoder) textSet(all []string) {
	members := make([]int, len(all))
	for i, s := range all {
		members[i] = e.text(s)
	}
	e.set(members)
}

// optional reports whether a value is to follow.
func optional[T any](e *encoder, x *T) bool {
	e.words(map[bool]string{true: "some", false: "none"}[x != nil])
	return x != nil
}

func (e *encoder) line(line tracefile.Line) {
	e.words(line.Number, line.Proc)
	isCall := line.Op == tracefile.Invoke || line.Op == tracefile.Return
	switch {
	case line.Op == tracefile.Write && line.Owner != line.Proc:
		e.words("write-to-another")
	case line.Op == tracefile.Write:
		e.words(line.Op)
		e.content(line)
	case line.Op == tracefile.Read:
		e.words(line.Op, line.Owner)
		e.content(line)
	case isCall && line.Object != "":
		e.words(fmt.Sprintf("inner-%s-%s", line.Op, line.Call))
		if line.Op == tracefile.Return && line.Call == calls.Snapshot {
			numbers(e, line.Result.Stamps)
		}
	case line.Op == tracefile.Invoke:
		e.words(line.Op, line.Call)
		e.args(line.Call, line.Args)
	case line.Op == tracefile.Return:
		e.words(line.Op, line.Call)
		e.result(line.Call, line.Result)
	default:
		e.words(line.Op)
	}
}

func (e *encoder) args(call calls.Name, a calls.Args) {
	switch call {
	case calls.Broadcast:
		e.words(a.TS, "text", e.text(a.Value))
	case calls.Deliver:
		e.words(a.Sender, a.TS)
	case calls.Update:
		e.words(e.text(a.Value))
	case calls.Transfer:
		e.words(a.To, a.Amount, a.Number)
	case calls.Read:
		e.words(a.Account)
	case calls.History:
		e.words(a.Account)
		numbers(e, a.After)
	case calls.Propose:
		e.textSet(a.Values)
	}
}

func (e *encoder) result(call calls.Name, r calls.Result) {
	switch call {
	case calls.Deliver:
		if optional(e, r.Value) {
			e.words("text", e.text(*r.Value))
		}
	case calls.Snapshot:
		list(e, r.Array, func(value *string) {
			if optional(e, value) {
				e.words(e.text(*value))
			}
		})
	case calls.Transfer:
		e.words(r.OK)
	case calls.Read:
		e.words(r.Balance)
	case calls.Balances:
		numbers(e, r.Balances)
	case calls.History:
		list(e, r.Payments, func(p calls.Payment) { e.words(p.From, p.Number, p.To, p.Amount) })
	case calls.Propose, calls.Learn:
		e.textSet(r.Values)
	}
}

func (e *encoder) content(line tracefile.Line) {
	e.words(line.Reg)
	switch line.Reg {
	case register.Send:
		e.words(line.Instance)
	case register.Echo, register.Ready, register.Deliver:
		e.words(line.Instance, line.Key.Sender, line.Key.TS)
	}
	switch v := line.Value; {
	case v == nil:
		e.words("empty")
	case v.Garbage:
		e.words("garbage")
	default:
		e.words("holds")
		e.value(line.Reg, v)
	}
}

func (e *encoder) value(reg register.Kind, v *tracefile.Value) {
	switch reg {
	case register.Send:
		e.words(v.TS)
		e.payload(v.Payload)
	case register.Echo, register.Ready:
		e.payload(v.Payload)
	case register.Deliver:
		e.payload(v.Payload)
		e.set(v.Signers)
	case register.Collected:
		e.array(v.Array)
	case register.Saved:
		e.words(v.Instance)
		e.set(v.Senders)
		list(e, v.Messages, func(m tracefile.Certified) {
			e.words(v.Instance, m.Sender, m.TS)
			e.payload(m.Payload)
			e.set(m.Signers)
		})
	}
}

func (e *encoder) array(a tracefile.Array) {
	list(e, a, func(entry *tracefile.Entry) {
		if optional(e, entry) {
			e.words(entry.TS, e.ranks[e.rankKey(entry)], e.text(entry.Value))
			numbers(e, entry.Needs)
		}
	})
}

func (e *encoder) payload(p tracefile.Payload) {
	switch p.Kind {
	case tracefile.TextPayload:
		e.words("text", e.text(p.Text))
	case tracefile.StartPayload:
		e.words("start")
		e.array(p.Array)
	case tracefile.ReportPayload:
		e.words("report")
		e.set(p.Senders)
	case tracefile.PaymentPayload:
		e.words("payment", uint64(p.To), p.Amount) // a negative payee becomes a huge one, which is no process either
	case tracefile.ProposalPayload:
		e.words("proposal")
		e.textSet(p.Values)
	case tracefile.MalformedPayload:
		e.words("malformed", e.text(p.Text))
	}
}
