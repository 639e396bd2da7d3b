package history

import (
	"context"
	"io"
	"iter"
	"math"
	"slices"

	"byzlin/impl/register"
	"byzlin/internal/calls"
	"byzlin/internal/traces/tracefile"
	"byzlin/internal/traces/verdict"
)

// never is the return line of a call that may take effect at any time after it began, or not at all.
const never = math.MaxInt

// call is a call to the outermost object. Line numbers are its clock.
type call struct {
	proc              int
	name              calls.Name
	invoked, returned int
	args              calls.Args
	ok                bool
	balance           int64
	balances          []int64
	payments          []calls.Payment
	input, output     []text // the strings in its arguments and in its result
	words             string
	returnLine        int // stays when a search forgets the return
}

// text stands for a string, so that comparing long ones costs nothing.
type text int32

const null text = 0

func (c *call) pending() bool { return c.returned == never }

// payment is what a transfer asks for.
func (c *call) payment() calls.Payment {
	return calls.Payment{From: c.proc, To: c.args.To, Number: c.args.Number, Amount: c.args.Amount}
}

// observes reports whether the call leaves the object as it is.
func (c *call) observes() bool {
	return !c.name.Signature().Changes || c.name == calls.Transfer && !c.pending() && !c.ok
}

// processes is a set of processes.
type processes uint64

func (s processes) has(proc int) bool       { return s>>proc&1 != 0 }
func (s processes) with(proc int) processes { return s | 1<<proc }

// log is what a trace says of its calls.
type log struct {
	header      tracefile.Header
	result      verdict.Result // so far
	calls       []*call
	open        map[int]*call
	byzantine   processes
	corruptions []verdict.Related
	texts       map[string]text
	hints       map[place]calls.Payment
}

func newLog(header tracefile.Header) log {
	return log{header: header, open: map[int]*call{}, texts: map[string]text{}, hints: map[place]calls.Payment{}}
}

func (l *log) read(ctx context.Context, r io.Reader, opts tracefile.Options) error {
	reader, err := tracefile.NewReader(r, opts)
	if err != nil {
		return err
	}
	*l = newLog(reader.Header())
	return l.take(reader.Steps(ctx))
}

func (l *log) take(steps iter.Seq2[*tracefile.Line, error]) error {
	for line, err := range steps {
		if err != nil {
			return err
		}
		l.noteHint(line)
		if l.result.Steps++; line.Object != "" || line.Op == tracefile.Read || line.Op == tracefile.Write || l.byzantine.has(line.Proc) {
			continue
		}
		if cause := l.add(line); cause != "" {
			return &tracefile.Error{Line: line.Number, Cause: cause}
		}
	}
	return nil
}

func (l *log) noteHint(line *tracefile.Line) {
	if line.Op != tracefile.Write || line.Reg != register.Deliver || line.Value == nil || l.byzantine.has(line.Proc) {
		return
	}
	if item := line.Value.Payload; item.Kind == tracefile.PaymentPayload && item.To >= 1 && item.To <= int64(l.header.N) && item.Amount >= 0 && line.Key.TS > 0 {
		l.hints[place{line.Key.Sender, line.Key.TS}] = calls.Payment{From: line.Key.Sender, Number: line.Key.TS, To: int(item.To), Amount: item.Amount}
	}
}

// add returns what is wrong with the line, if anything.
func (l *log) add(line *tracefile.Line) string {
	open := l.open[line.Proc]
	delete(l.open, line.Proc)
	switch op := line.Op; {
	case op == tracefile.Corrupt:
		l.byzantine = l.byzantine.with(line.Proc)
		l.corruptions = append(l.corruptions, verdict.Related{Line: line.Number, Text: line.Describe()})
	case op == tracefile.Invoke && open != nil:
		return l.result.Refer(line.Describe()+", but its call on ", open.invoked, " has not ended")
	case op == tracefile.Invoke:
		l.invoke(line)
	case op == tracefile.Return && open == nil:
		return line.Describe() + ", but it is in no call"
	case op == tracefile.Return && open.name != line.Call:
		return l.result.Refer(line.Describe()+", but its call on ", open.invoked, " is "+string(open.name))
	case op == tracefile.Return:
		l.complete(open, line)
	}
	return ""
}

func (l *log) invoke(line *tracefile.Line) {
	c := &call{proc: line.Proc, name: line.Call, invoked: line.Number, returned: never, args: line.Args, words: line.Describe()}
	switch c.name {
	case calls.Broadcast, calls.Update:
		c.input = []text{l.text(&line.Args.Value)}
	case calls.Propose:
		c.input = l.set(line.Args.Values)
	}
	l.open[c.proc] = c
	l.calls = append(l.calls, c)
}

func (l *log) complete(c *call, line *tracefile.Line) {
	c.returned, c.returnLine, c.ok, c.balance = line.Number, line.Number, line.Result.OK, line.Result.Balance
	c.balances, c.payments = line.Result.Balances, line.Result.Payments
	switch c.name {
	case calls.Deliver:
		c.output = []text{l.text(line.Result.Value)}
	case calls.Snapshot:
		for _, cell := range line.Result.Array {
			c.output = append(c.output, l.text(cell))
		}
	case calls.Propose, calls.Learn:
		c.output = l.set(line.Result.Values)
	}
	c.words += ", which returns"
	if result := line.ResultText(); result != "" {
		c.words += " " + result
	}
}

func (l *log) text(s *string) text {
	if s == nil {
		return null
	}
	t, known := l.texts[*s]
	if !known {
		t = text(len(l.texts) + 1)
		l.texts[*s] = t
	}
	return t
}

// set is sorted.
func (l *log) set(values []string) []text {
	set := make([]text, len(values))
	for i := range values {
		set[i] = l.text(&values[i])
	}
	slices.Sort(set)
	return slices.Compact(set)
}

// quote is slow, and meant for messages.
func (l *log) quote(t text) string {
	for s, candidate := range l.texts {
		if candidate == t {
			return tracefile.Quote(s)
		}
	}
	return "null"
}

// correctCalls leaves out the Byzantine processes, and the observations that have no result.
func (l *log) correctCalls() []*call {
	var calls []*call
	for _, c := range l.calls {
		if l.byzantine.has(c.proc) || c.pending() && c.observes() {
			continue
		}
		if c.pending() {
			c.words += ", which never returns"
		}
		calls = append(calls, c)
	}
	return calls
}
