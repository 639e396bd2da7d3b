package history

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
)

// shape describes the histories that generate makes.
type shape struct {
	object       string
	n, byzantine int // the last processes are the Byzantine ones
	calls        int
	cancelled    int  // about so many calls
	paused       bool // process 1 stays in a call for half of the history
	values       int  // how many different strings there are
	slots        int  // timestamps of a sender
	money        int  // the most in an initial balance or a transfer
	savings      int  // what correct accounts have on top
	numbers      bool // transfers may have numbers, and balances is called
	histories    bool // and history too
	skipping     bool // its cursors skip nearly all that has been paid
}

// request is a call, in a form that the checker has no part in.
type request struct {
	proc              int
	name              string
	target, number    int // sender or account or payee; ts or amount
	receipt           int // the number of a transfer
	after             []int
	value             string
	result            any // nil, a string, []any, a bool, an int or []string
	invoked, returned int // lines; returned is 0 if it does not
	cancelled         int
	applied           bool
}

type sample struct {
	shape
	balances []int
	requests []*request
}

// atomicObject is all four sequential objects in one.
type atomicObject struct {
	slots    []any // by ts, then by sender
	cells    []any
	balances []int
	joined   []string
	paid     []string
	numbered processes // whose payments are kept
}

func (o *atomicObject) apply(r *request) any {
	switch r.name {
	case "broadcast":
		if slot := r.number*len(o.cells) + r.proc - 1; o.slots[slot] == nil {
			o.slots[slot] = r.value
		}
	case "deliver":
		return o.slots[r.number*len(o.cells)+r.target-1]
	case "update":
		o.cells[r.proc-1] = r.value
	case "snapshot":
		return slices.Clone(o.cells)
	case "transfer":
		return o.transfer(r)
	case "skip":
		o.paid[r.proc-1] += "\x00\x00"
	case "balances":
		return slices.Clone(o.balances[:len(o.cells)])
	case "history":
		return o.history(r)
	case "read":
		return o.balances[r.target-1]
	case "propose":
		if !slices.Contains(o.joined, r.value) {
			o.joined = append(o.joined, r.value)
		}
		return slices.Clone(o.joined)
	}
	return nil
}

func (s *sample) start() *atomicObject {
	return &atomicObject{
		slots: make([]any, s.n*s.slots), cells: make([]any, s.n), balances: slices.Clone(s.balances), paid: make([]string, s.n), numbered: s.numbered(),
	}
}

func (s shape) numbered() (procs processes) {
	for proc := 1; s.numbers && proc <= s.n; proc++ {
		if s.histories || proc <= s.n-s.byzantine {
			procs = procs.with(proc)
		}
	}
	return procs
}

var callNames = map[string][2]string{
	"broadcast": {"broadcast", "deliver"},
	"snapshot":  {"update", "snapshot"},
	"transfer":  {"transfer", "read"},
	"lattice":   {"propose", "propose"},
}

func (s shape) request(proc, kind int, pick func(int) int) *request {
	r := &request{proc: proc, name: callNames[s.object][kind], target: 1 + pick(s.n), value: "v" + strconv.Itoa(pick(s.values))}
	if r.number = pick(s.money + 1); s.object == "broadcast" {
		r.number = pick(s.slots)
	}
	return r
}

// generate makes a legal history: each call takes effect on an atomic object at some moment.
// A cancelled call does so before its end, long after it, or never.
func generate(sh shape, pick func(int) int) *sample {
	s := &sample{shape: sh}
	for i := range s.n {
		if s.balances = append(s.balances, pick(s.money+1)); i < s.n-s.byzantine {
			s.balances[i] += s.savings
		} else if s.skipping {
			s.balances[i] += s.money
		}
	}
	object, line := s.start(), 1+s.byzantine
	open := make([]*request, s.n+1)
	var late []*request
	for busy := 0; len(s.requests) < s.calls || busy > 0; {
		if len(late) > 0 && pick(s.calls/10+3) == 0 {
			object.apply(late[0])
			late = late[1:]
		}
		proc := 1 + pick(s.n)
		switch r := open[proc]; {
		case proc > s.n-s.byzantine:
			if pick(3) == 0 {
				object.apply(s.request(proc, 0, pick))
			} else if s.histories && pick(20) == 0 {
				object.apply(&request{proc: proc, name: "skip"})
			}
		case r == nil && len(s.requests) < s.calls:
			line++
			open[proc] = s.request(proc, pick(2), pick)
			if open[proc].invoked = line; s.numbers {
				s.vary(open[proc], object, pick)
			}
			s.requests = append(s.requests, open[proc])
			busy++
		case r == nil:
		case s.paused && proc == 1 && len(s.requests) > s.calls/4 && len(s.requests) < s.calls*3/4:
			if !r.applied && pick(s.calls/4) == 0 {
				r.result, r.applied = object.apply(r), true
			}
		case pick(2*s.calls) < s.cancelled:
			line++
			r.cancelled, open[proc] = line, nil
			busy--
			if !r.applied && pick(2) == 0 {
				late = append(late, r)
			}
		case !r.applied:
			r.result, r.applied = object.apply(r), true
		case r.name == "transfer" && r.result == nil: // its number was wrong
			line++
			r.cancelled, open[proc] = line, nil
			busy--
		default:
			line++
			r.returned, open[proc] = line, nil
			busy--
		}
	}
	return s
}

// falsify changes the result of a call, which may or may not leave the history legal.
func (s *sample) falsify(r *request, pick func(int) int) {
	var value any
	if pick(s.values+1) > 0 {
		value = "v" + strconv.Itoa(pick(s.values))
	}
	switch result := r.result.(type) {
	case bool:
		r.result = !result
	case int:
		r.result = result + []int{-2, -1, 1, 2}[pick(4)]
	case []int:
		result[pick(s.n)]++
		result[pick(s.n)]--
	case []entry:
		falsifyHistory(r, result, s.n, pick)
	case []any:
		result[pick(s.n)] = value
	case []string:
		if text, ok := value.(string); ok && !slices.Contains(result, text) {
			r.result = append(result, text)
		} else if len(result) > 0 {
			i := pick(len(result))
			r.result = slices.Delete(result, i, i+1)
		}
	default:
		if r.name == "deliver" {
			r.result = value
		}
	}
}

func (s *sample) trace() []byte {
	type fields = map[string]any
	type numbered struct {
		line int
		fields
	}
	lines := []numbered{{1, fields{"format": "byzlin-trace", "version": 2, "object": s.object, "n": s.n, "f": s.byzantine, "balances": s.balances}}}
	for i := range s.byzantine {
		lines = append(lines, numbered{2 + i, fields{"proc": s.n - i, "op": "corrupt"}})
	}
	for _, r := range s.requests {
		args := map[string]fields{
			"broadcast": {"ts": r.number, "value": r.value},
			"deliver":   {"sender": r.target, "ts": r.number},
			"update":    {"value": r.value},
			"transfer":  {"to": r.target, "amount": r.number},
			"read":      {"account": r.target},
			"propose":   {"values": []string{r.value}},
			"history":   {"account": r.target, "after": r.after},
		}[r.name]
		if r.receipt > 0 {
			args["number"] = r.receipt
		}
		lines = append(lines, numbered{r.invoked, fields{"proc": r.proc, "op": "invoke", "call": r.name, "args": args}})
		if r.returned > 0 {
			lines = append(lines, numbered{r.returned, fields{"proc": r.proc, "op": "return", "call": r.name, "result": r.result}})
		} else {
			lines = append(lines, numbered{r.cancelled, fields{"proc": r.proc, "op": "cancel"}})
		}
	}
	slices.SortFunc(lines, func(a, b numbered) int { return cmp.Compare(a.line, b.line) })
	var out bytes.Buffer
	for _, l := range lines {
		if err := json.NewEncoder(&out).Encode(l.fields); err != nil {
			panic(err)
		}
	}
	return fmt.Appendf(out.Bytes(), `{"op":"end","steps":%d}`+"\n", len(lines)-1)
}
