package tracefile

import (
	"bytes"
	"math"
	"slices"
	"strconv"

	"byzlin/impl/register"
)

// parser checks lines against the tables of docs/trace-format.md.
type parser struct {
	document
	header Header
}

// end is the op of the last line, which is no step.
const end Op = "end"

func (p *parser) readHeader() {
	h := &p.header
	if p.field(root, "format") == absent {
		p.fail(`the first line must be the header, {"format":%q,"version":%d,...}`, Format, Version)
	} else if string(p.raw(p.field(root, "format"))) == `"byzlin-node-log"` {
		p.fail("this is one node's log, not a trace: pass --merge and the folder with the logs of its group")
	}
	oneOf(&p.document, p.field(root, "format"), "format", Format)
	if h.Version = p.between(p.field(root, "version"), "version", 1, math.MaxInt32); h.Version > Version {
		p.fail("the trace has format version %d, and this program reads up to version %d: upgrade it", h.Version, Version)
	}
	h.Object = oneOf(&p.document, p.field(root, "object"), "object", Broadcast, Snapshot, Transfer, Lattice)
	h.N = p.between(p.field(root, "n"), "n", 1, maxProcesses)
	h.F = p.between(p.field(root, "f"), "f", 0, h.N-1)
	if h.Object != Transfer {
		return
	}
	h.Balances = list(&p.document, p.field(root, "balances"), "balances", h.N, p.int64)
	var sum int64
	for _, balance := range h.Balances {
		if balance < 0 {
			p.fail("balances must not be negative, and one is %d", balance)
		} else if sum += balance; sum < 0 {
			p.fail("the sum of the balances must fit a signed 64-bit integer")
		}
	}
}

// readStep fills in all of l but its number and the value of a cell.
func (p *parser) readStep(l *Line) {
	p.object(root, "a line")
	*l = Line{Op: oneOf(&p.document, p.field(root, "op"), "op", Read, Write, Invoke, Return, Cancel, Restart, Corrupt, end)}
	if l.Op == end {
		return
	}
	l.Proc = p.process(p.field(root, "proc"), "proc")
	p.readObject(l)
	switch l.Op {
	case Read, Write:
		p.readCell(l)
	case Invoke, Return:
		p.readCall(l)
	default:
		if l.Object != "" {
			p.fail("a %s line has no object", l.Op)
		}
	}
}

func (p *parser) process(v node, name string) int { return p.between(v, name, 1, p.header.N) }

func (p *parser) processes(v node, name string) []int {
	return list(&p.document, v, name, anyLength, p.process)
}

func (p *parser) strings(v node, name string) []string {
	return list(&p.document, v, name, anyLength, p.string)
}

func (p *parser) hasLogs() bool { return p.header.Object == Transfer || p.header.Object == Lattice }

func (p *parser) readObject(l *Line) {
	v := p.field(root, "object")
	if p.unset(v) {
		return
	}
	text := p.bytes(v, "object")
	l.Object = string(text)
	if digits, ok := bytes.CutPrefix(text, []byte("instance/")); ok {
		k, err := strconv.ParseUint(string(digits), 10, 64)
		if err != nil || digits[0] == '0' {
			p.mistyped(v, "object", `"instance/K" with K from 1 to 2^64-1`)
		}
		l.Instance = k
	}
}

func (p *parser) readCell(l *Line) {
	l.Owner = p.process(p.field(root, "owner"), "owner")
	l.Reg = RegisterNamed(oneOf(&p.document, p.field(root, "reg"), "reg", registerNames...))
	if key := p.field(root, "key"); l.hasKey() {
		p.object(key, "key")
		l.Key = Key{p.process(p.field(key, "sender"), "key.sender"), p.uint64(p.field(key, "ts"), "key.ts")}
	} else if !p.unset(key) {
		p.fail("a %s cell has no key", l.Reg)
	}

	var fits bool
	var want string
	switch ofSnapshot := l.Reg == register.Collected || l.Reg == register.Saved; {
	case ofSnapshot && p.header.Object == Broadcast:
		p.fail("a broadcast trace has no %s cell", l.Reg)
	case ofSnapshot && p.hasLogs():
		fits, want = l.Object == Snapshot, `"snapshot"`
	case ofSnapshot || p.header.Object == Broadcast:
		fits, want = l.Object == "", "left out"
	case p.hasLogs():
		fits, want = l.Instance > 0 || l.Object == "log", `"instance/K" or "log"`
	default:
		fits, want = l.Instance > 0, `"instance/K"`
	}
	if !fits {
		p.mistyped(p.field(root, "object"), "the object of "+l.Reg.String()+" in a "+p.header.Object+" trace", want)
	}
}

func (l *Line) hasKey() bool {
	return l.Reg == register.Echo || l.Reg == register.Ready || l.Reg == register.Deliver
}

var registerNames = func() (names []string) {
	for kind := register.Send; kind <= register.Saved; kind++ {
		names = append(names, kind.String())
	}
	return names
}()

// RegisterNamed returns the register that has this name in a trace, or 0.
func RegisterNamed(name string) register.Kind {
	return register.Kind(1 + slices.Index(registerNames, name))
}

// cellType is all that the meaning of a value's text depends on, within one trace.
type cellType struct {
	reg     register.Kind
	payload PayloadKind // for a send cell of an instance, its ts decides
}

func (p *parser) typeOf(l *Line) cellType {
	switch {
	case l.Instance > 0:
		return cellType{l.Reg, instancePayload(l.Key.TS)}
	case l.Object == "log" && p.header.Object == Transfer:
		return cellType{l.Reg, PaymentPayload}
	case l.Object == "log":
		return cellType{l.Reg, ProposalPayload}
	}
	return cellType{l.Reg, TextPayload}
}

func instancePayload(ts uint64) PayloadKind {
	if ts == 0 {
		return StartPayload
	}
	return ReportPayload
}

func (p *parser) value(v node, t cellType) *Value {
	switch {
	case p.kind(v) == 'n':
		return nil
	case p.field(v, "garbage") != absent:
		return &Value{Garbage: true, Why: p.string(p.field(v, "garbage"), "value.garbage")}
	case t.reg == register.Collected && p.kind(v) == '[':
		return &Value{Array: p.array(v, "value")}
	case t.reg == register.Collected:
		p.mistyped(v, "value", "null, garbage or a list")
	case p.kind(v) != '{':
		p.mistyped(v, "value", "null or an object")
	}
	value := new(Value)
	switch t.reg {
	case register.Saved:
		value.Instance = p.uint64(p.field(v, "instance"), "value.instance")
		value.Senders = p.processes(p.field(v, "senders"), "value.senders")
		value.Messages = list(&p.document, p.field(v, "messages"), "value.messages", anyLength, p.certified)
		return value
	case register.Send:
		value.TS = p.uint64(p.field(v, "ts"), "value.ts")
		if t.payload == StartPayload {
			t.payload = instancePayload(value.TS)
		}
	case register.Deliver:
		value.Signers = p.processes(p.field(v, "signers"), "value.signers")
	}
	value.Payload = p.payload(p.field(v, "value"), "value.value", t.payload)
	return value
}

func (p *parser) certified(v node, name string) Certified {
	p.object(v, name)
	key := Key{p.process(p.field(v, "sender"), "sender"), p.uint64(p.field(v, "ts"), "ts")}
	return Certified{
		Key:     key,
		Payload: p.payload(p.field(v, "value"), "value", instancePayload(key.TS)),
		Signers: p.processes(p.field(v, "signers"), "signers"),
	}
}

func (p *parser) payload(v node, name string, kind PayloadKind) Payload {
	if text := p.field(v, "malformed"); text != absent && kind != TextPayload {
		return Payload{Kind: MalformedPayload, Text: p.string(text, "malformed")}
	}
	payload := Payload{Kind: kind}
	switch kind {
	case StartPayload:
		payload.Array = p.array(v, name)
	case ReportPayload:
		payload.Senders = p.processes(v, name)
	case PaymentPayload:
		p.object(v, name)
		payload.To = p.int64(p.field(v, "to"), "the payment's to")
		payload.Amount = p.int64(p.field(v, "amount"), "the payment's amount")
	case ProposalPayload:
		payload.Values = p.strings(v, name)
	default:
		payload.Text = p.string(v, name)
	}
	return payload
}

func (p *parser) array(v node, name string) Array {
	return list(&p.document, v, name, p.header.N, p.entry)
}

func (p *parser) entry(v node, name string) *Entry {
	if p.kind(v) == 'n' {
		return nil
	}
	p.object(v, name)
	e := &Entry{
		TS:    p.uint64(p.field(v, "ts"), "ts"),
		Value: p.string(p.field(v, "value"), "value"),
		Needs: list(&p.document, p.field(v, "needs"), "needs", p.header.N, p.uint64),
	}
	if digest := p.field(v, "digest"); !p.unset(digest) {
		e.Digest = p.string(digest, "digest")
	}
	return e
}
