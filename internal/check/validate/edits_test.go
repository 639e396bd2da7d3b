package validate

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"byzlin/internal/check/history"
	"byzlin/internal/sim"
	"byzlin/internal/testkit/shorttest"
	"byzlin/internal/traces/tracefile"
	"byzlin/internal/traces/verdict"
)

func TestNoEditThatHistoryRejectsIsAccepted(t *testing.T) {
	shorttest.Skip(t, "TLC")
	seeds, editsPerRun, holes := 1, 39, map[string]string{"broadcast": "HasLookedEverywhere"}
	if shorttest.Long() {
		seeds, editsPerRun = 4, 130
		maps.Copy(holes, map[string]string{"snapshot": "CoversCollect", "transfer": "PaysItsArgument", "lattice": "ReturnsUnion"})
	}
	var inputs []Input
	for _, object := range objects {
		unlinearizable := unlinearizableEdits(t, object, seeds, editsPerRun)
		t.Logf("%s: history rejects %d of %d edits", object, len(unlinearizable), seeds*len(editedStrategies)*editsPerRun)
		inputs = append(inputs, unlinearizable...)
	}
	for _, r := range Traces(t.Context(), findTLC, inputs, Options{}) {
		if r.Verdict != verdict.Rejected {
			t.Errorf("%s: %s %s", r.File, r.Verdict, r.Message)
		}
	}
	// The edits bite: once a guard is out, some get through.
	for object, guard := range holes {
		t.Run("without "+guard, func(t *testing.T) {
			withoutGuards(t, guard)
			own := slices.DeleteFunc(slices.Clone(inputs), func(input Input) bool { return !strings.HasPrefix(input.Name, object) })
			results := Traces(t.Context(), findTLC, own[:min(len(own), 100)], Options{})
			if !slices.ContainsFunc(results, func(r verdict.Result) bool { return r.Verdict == verdict.Accepted }) {
				t.Error("no edit finds the hole")
			}
		})
	}
}

var editedStrategies = []string{"none", "equivocate", "random"}

// unlinearizableEdits gives the edited traces that history rejects, each cut off at the line that it rejects.
func unlinearizableEdits(t *testing.T, object string, seeds, editsPerRun int) (inputs []Input) {
	t.Helper()
	judge := func(run editable) verdict.Result {
		return history.Check(t.Context(), "", bytes.NewReader(run.text()), tracefile.Options{})
	}
	names := slices.Sorted(maps.Keys(edits))
	for seed := range uint64(seeds) {
		for i, strategy := range editedStrategies {
			run := editableRun(t, sim.Config{Object: object, N: 3, F: 1, Ops: 8, Strategy: strategy, Seed: 3*seed + uint64(i)})
			for number := range editsPerRun {
				e := editor{run, rand.New(rand.NewPCG(seed, uint64(number)))}
				e.lines, e.name = slices.Clone(run.lines), fmt.Sprintf("%s, edit %d", run.name, number)
				for _, name := range []string{names[number%len(names)], names[e.IntN(len(names))]}[:1+e.IntN(3)/2] {
					edits[name](&e)
					e.name += ", " + name
				}
				e.makeReadsTrue()
				if r := judge(e.editable); r.Verdict == verdict.Rejected {
					cut := e.editable
					if cut.lines = e.lines[:r.Line-1]; judge(cut).Verdict == verdict.Rejected {
						e.editable = cut
					}
					inputs = append(inputs, inputOf(e.name, e.text()))
				}
			}
		}
	}
	return inputs
}

type editor struct {
	editable
	*rand.Rand
}

// The edits are what a faulty implementation might do. Its registers work, so its reads are made true afterwards.
var edits = map[string]func(*editor){
	"another result": func(e *editor) {
		at := e.pick(isOp("return"), hasResult)
		e.lines[at].Result = e.lines[e.pick(isOp("return"), sameCall(e.lines[at]))].Result
	},
	"a changed result": func(e *editor) {
		line := &e.lines[e.pick(isOp("return"), hasResult)]
		line.Result = e.perturbed(line.Result)
	},
	"a changed argument": func(e *editor) {
		line := &e.lines[e.pick(isOp("invoke"), func(line editedLine) bool { return line.Args != nil && line.Object == "" })]
		line.Args = e.perturbed(line.Args)
	},
	"a value changed everywhere": func(e *editor) {
		from := e.lines[e.pick(isOp("write"))]
		to := e.perturbed(from.Value)
		for i, line := range e.lines {
			if bytes.Equal(line.Value, from.Value) && line.Reg == from.Reg {
				e.lines[i].Value = to
			}
		}
	},
	"a call that begins late": func(e *editor) {
		at := e.pick(isOp("invoke"))
		e.move(at, e.next(at, isOp("return", "invoke", "cancel", "restart"))-1)
	},
	"a call that returns early": func(e *editor) {
		at := e.pick(isOp("invoke"))
		end := e.next(at, isOp("return"), sameCall(e.lines[at]))
		e.move(end, min(at+1+e.IntN(end-at+1)/2, end))
	},
	"a call that returns early, and whose process then stalls": func(e *editor) {
		at := e.pick(isOp("invoke"))
		end := e.next(at, isOp("return"), sameCall(e.lines[at]))
		from := min(at+1+e.IntN(end-at+1), end)
		e.move(end, from)
		stalled := e.lines[at].Proc
		e.lines = append(e.lines[:from+1], slices.DeleteFunc(e.lines[from+1:], func(line editedLine) bool { return line.Proc == stalled })...)
	},
	"a call answered again from memory":            func(e *editor) { e.repeatCall(false) },
	"a call answered again, ignoring what it read": func(e *editor) { e.repeatCall(true) },
	"a call that misses another process's":         (*editor).missCall,
	"a write left out": func(e *editor) {
		at := e.pick(isOp("write"))
		e.lines = slices.Delete(e.lines, at, at+1)
	},
	"a process that lags": func(e *editor) {
		from := e.IntN(len(e.lines))
		lagging, stretch := e.lines[from].Proc, e.lines[from:from+e.IntN(len(e.lines)-from)]
		slices.SortStableFunc(stretch, func(a, b editedLine) int { return count(a.Proc == lagging) - count(b.Proc == lagging) })
	},
	"a Byzantine process taken for correct": func(e *editor) { e.lines[e.pick(isOp("corrupt"))].Op = "restart" },
}

func count(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

type linePredicate = func(editedLine) bool

func isOp(ops ...string) linePredicate {
	return func(line editedLine) bool { return slices.Contains(ops, line.Op) }
}

func sameCall(as editedLine) linePredicate {
	return func(line editedLine) bool { return line.Call == as.Call && line.Object == as.Object }
}

func isOuter(line editedLine) bool { return line.Object == "" }

func hasResult(line editedLine) bool { return line.Result != nil }

func (e *editor) matching(wanted ...linePredicate) (found []int) {
	for i, line := range e.lines {
		if !slices.ContainsFunc(wanted, func(holds linePredicate) bool { return !holds(line) }) {
			found = append(found, i)
		}
	}
	return found
}

// pick gives one of the lines that are wanted, or the first line if there is none.
func (e *editor) pick(wanted ...linePredicate) int {
	if found := e.matching(wanted...); found != nil {
		return found[e.IntN(len(found))]
	}
	return 0
}

// next gives the next wanted line of the same process, or the last line if there is none.
func (e *editor) next(after int, wanted ...linePredicate) int {
	for _, i := range e.matching(wanted...) {
		if i > after && e.lines[i].Proc == e.lines[after].Proc {
			return i
		}
	}
	return len(e.lines) - 1
}

func (e *editor) move(from, to int) {
	line := e.lines[from]
	e.lines = slices.Insert(slices.Delete(e.lines, from, from+1), to, line)
}

func (e *editor) perturbed(text json.RawMessage) json.RawMessage {
	if text == nil {
		return nil
	}
	return marshal(perturb(parseLine(`{"v":` + string(text) + `}`)["v"], e.Rand))
}

// repeatCall has a process make one of its calls again, with no write and the same result, in place of a later call or at the end.
func (e *editor) repeatCall(withReads bool) {
	end := e.pick(isOp("return"), isOuter, hasResult)
	var call []editedLine
	for _, line := range e.lines[:end+1] {
		switch {
		case line.Proc != e.lines[end].Proc:
		case line.Op == "invoke" && isOuter(line):
			call = []editedLine{line}
		case line.Call != "" || withReads && line.Op == "read":
			call = append(call, line)
		}
	}
	at := e.next(end+e.IntN(2)*(e.next(end, isOp("invoke"), isOuter)-end), isOp("invoke"), isOuter)
	if at == len(e.lines)-1 {
		at++
	}
	e.lines = append(e.lines[:at], call...)
}

// missCall ends the trace at a return. Another process then asks for what that call did or found, and answers from memory.
func (e *editor) missCall() {
	end := e.pick(isOp("return"), isOuter)
	asker := (e.lines[end].Proc+e.IntN(e.n-1))%e.n + 1
	var call, result editedLine
	for _, line := range e.lines[:end+1] {
		switch {
		case line.Op == "invoke" && isOuter(line) && line.Proc == e.lines[end].Proc:
			call = line
		case line.Op == "return" && isOuter(line) && line.Proc == asker && hasResult(line):
			result = line
		}
	}
	switch call.Call {
	case "broadcast":
		call.Call, call.Args = "deliver", marshal(object{"sender": call.Proc, "ts": parseLine(string(call.Args))["ts"]})
		fallthrough
	case "deliver":
		result = editedLine{Op: "return", Call: call.Call, Result: null}
	case "update":
		call.Call, call.Args = "snapshot", nil
	}
	if call.Call != "" && call.Call == result.Call {
		call.Proc, result.Proc = asker, asker
		e.lines = append(e.lines[:end+1], editedLine{Proc: asker, Op: "cancel"}, call, result)
	}
}

func (e *editor) makeReadsTrue() {
	now := newMemory()
	for i, line := range e.lines {
		if line.Op == "read" && !now.corrupt[line.Owner] {
			e.lines[i].Value = now.contents(line.editedCell)[0]
		}
		now.take(e.lines[i])
	}
}
