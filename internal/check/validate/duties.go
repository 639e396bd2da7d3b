package validate

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"sync"

	"byzlin/impl/register"
	"byzlin/internal/check/spectext"
	"byzlin/internal/traces/tracefile"
	"byzlin/spec"
)

// The events of TraceDutiesDriver that are no steps of a layer.
const (
	reckon    = "Reckon"
	rest      = "Rest"
	callAbove = "CallAbove"
)

// dutyModules gives the module that joins each layer's Trace module when duties are checked.
var dutyModules = map[string]string{
	"TraceBroadcast": "TraceBroadcastDuties", "TraceOrderedBroadcast": "TraceOrderedDuties",
	"TraceRetiringBroadcast": "TraceRetiringDuties", "TraceSnapshot": "TraceSnapshotDuties",
	"TraceTransfer": "TraceLogDuties", "TraceLattice": "TraceLogDuties",
}

// auditedLayers holds the result of withDuties for each layer, since streams share a run of TLC by their layer.
var auditedLayers sync.Map

// withDuties gives the layer together with its duties and bans.
func (l *layer) withDuties() *layer {
	if known, ok := auditedLayers.Load(l); ok {
		return known.(*layer)
	}
	audited := *l
	audited.dutyModule, audited.ownVariables = dutyModules[l.module], l.spec.Variables
	duties, err := spectext.Load(spec.FS, audited.dutyModule)
	if err != nil {
		panic(err) // the specs are embedded
	}
	maps.Copy(duties.Files, l.spec.Files)
	maps.Copy(duties.Definitions, l.spec.Definitions)
	duties.Variables = slices.Compact(slices.Sorted(slices.Values(slices.Concat(duties.Variables, l.spec.Variables, []string{"since"}))))
	duties.Constants = l.spec.Constants
	audited.spec, audited.actions = duties, slices.Concat(l.actions, []string{reckon, rest, callAbove})
	known, _ := auditedLayers.LoadOrStore(l, &audited)
	return known.(*layer)
}

// frame is what the generated module and its configuration need to drive a layer.
type frame struct{ driver, next, overrides, opening, firstState string }

func (l *layer) frame() frame {
	if l.dutyModule == "" {
		return frame{driver: "TraceDriver", next: "TraceNext", opening: "EXTENDS " + l.module + ", Sequences\n", firstState: "FirstState"}
	}
	f := frame{driver: "TraceDutiesDriver", next: "TraceNextWithDuties", firstState: `FirstState /\ FirstDuties /\ since = <<>>`}
	f.opening = fmt.Sprintf("EXTENDS %s, %s, Sequences\nVARIABLE since\nlayerVars == <<%s>>\n", l.module, l.dutyModule, strings.Join(l.ownVariables, ", "))
	if l.spec.Definitions["LatestGoal"] != nil {
		f.overrides = "    Goal <- LatestGoal\n"
	}
	return f
}

// auditor adds to the binder's events those that ask TLC what is owed. Like the binder it judges nothing:
// it only names the slots that the duties will look at, which are those of the messages in the send cells.
type auditor struct {
	*binder
	dated    bool
	lastSent map[*stream][]slot // by process
	before   []int              // how many events each stream had in this part before the line
}

func newAuditor(b *binder, dated bool) *auditor {
	a := &auditor{binder: b, dated: dated, lastSent: map[*stream][]slot{}, before: make([]int, len(b.trace.streams))}
	for _, s := range b.trace.streams {
		s.layer = s.layer.withDuties()
		if s == b.broadcast || s == b.retiring {
			a.lastSent[s] = make([]slot, len(b.procs))
		}
	}
	return a
}

func (a *auditor) bind(line *tracefile.Line) error {
	for i, events := range a.events {
		a.before[i] = len(events)
	}
	if err := a.binder.bind(line); err != nil {
		return err
	}
	switch {
	case a.procs[line.Proc].corrupt && line.Op != tracefile.Corrupt:
		return nil
	case line.Op == tracefile.Write && line.Reg == register.Send && line.Owner == line.Proc:
		a.replaceMessage(line)
	case a.onLogs != nil && line.Object == "" && line.Reg == 0:
		a.aside(a.broadcast, callAbove, event{Q: uint8(line.Proc), A: a.truth(line.Op == tracefile.Invoke)})
	}
	if a.dated && (line.Op != tracefile.Read || line.Reg == register.Collected) { // no other read changes a duty
		for i, s := range a.trace.streams {
			if len(a.events[i]) > a.before[i] {
				a.reckon(s, reckon, line.Number)
			}
		}
	}
	return nil
}

// replaceMessage follows a write of a send cell. A ban asks whether the message that was there is pending.
func (a *auditor) replaceMessage(line *tracefile.Line) {
	s := a.broadcast
	if line.Instance != 0 {
		s = a.retiring
	}
	a.events[s.index][a.before[s.index]].Needs[1] = a.slot(a.lastSent[s][line.Proc])
	if line.Value != nil && !line.Value.Garbage {
		a.lastSent[s][line.Proc] = slot{Instance: line.Instance, TS: line.Value.TS, Sender: line.Proc}
	}
}

// finish asks each layer what is owed at the end.
func (a *auditor) finish() {
	for _, s := range a.trace.streams {
		a.reckon(s, rest, 0)
	}
}

func (a *auditor) reckon(s *stream, action string, line int) {
	shown := a.make(tupleForm, termsOf(a.lastSent[s], a.slot)...)
	a.aside(s, action, event{A: a.literal(strconv.Itoa(line)), B: a.truth(a.onLogs != nil), Needs: [2]term{shown}})
}

func (a *auditor) aside(s *stream, action string, e event) {
	e.Action = uint8(slices.Index(s.layer.actions, action))
	if a.line != nil {
		e.Line = int32(a.line.Number)
	}
	a.events[s.index] = append(a.events[s.index], e)
	a.emitted++
	s.events++
}

func (a *auditor) truth(x bool) term { return a.literal(strings.ToUpper(strconv.FormatBool(x))) }
