package validate

import (
	"bytes"
	"fmt"
	"io/fs"
	"maps"
	"strconv"
	"strings"

	"byzlin/spec"
	"byzlin/tlc"
)

// TraceDriver decodes chunks of this many events, so that one digit can pick any of their items.
const chunkSize = 850

const leastHeapMB = 700

// module collects TraceData for segments that share a layer and its constants.
type module struct {
	*terms
	shared shared
	shapes map[shape]term
	events int
	places int // the last of TLC's registers that holds no term

	chunks []chunk
	table  []term         // of the last chunk
	picks  map[term]digit // from it
}

type chunk struct {
	picks []byte
	table term
}

type shape struct {
	how          move
	action, p, q uint8
}

// jobFor gives the run of TLC in which the segments' steps are numbered from 0, one segment after the other.
func jobFor(segments []*segment) (tlc.Job, error) {
	first := segments[0]
	cfg, constants := first.layer.config(first.trace.header)
	m := &module{terms: newTerms(), shared: shared{names: map[string]string{}}, shapes: map[shape]term{}, picks: map[term]digit{}, places: 2} // TraceDriver has register 1, and TraceLog register 2
	frame := first.layer.frame()
	var starts, states []string
	for i, seg := range segments {
		state := frame.firstState
		if seg.state != "" {
			state = "Resume(" + m.shared.shorten(seg.state) + ")"
		}
		starts, states = append(starts, strconv.Itoa(m.events)), append(states, fmt.Sprintf("segment_ = %d -> %s", i+1, state))
		m.addSegment(seg)
	}
	m.endChunk()

	var b bytes.Buffer
	fmt.Fprintf(&b, "---- MODULE TraceData ----\n%s%s", frame.opening, constants)
	b.Write(m.shared.definitions.Bytes())
	if err := m.writeTables(&b); err != nil {
		return tlc.Job{}, err
	}
	variables := first.layer.spec.Variables
	fmt.Fprintf(&b, "Starts == <<%s>>\n", strings.Join(starts, ","))
	printed, resumed := "[%s]", "printed_"
	if first.layer.spec.Definitions["Shelved"] != nil { // it keeps part of the state elsewhere
		printed, resumed = "Unshelved([%s])", "Shelved(printed_)"
	}
	fmt.Fprintf(&b, "State == "+printed+"\n", join(variables, func(v string) string { return v + " |-> " + v }))
	fmt.Fprintf(&b, "Resume(printed_) == \\E state_ \\in {%s} :\n", resumed)
	for _, v := range variables {
		fmt.Fprintf(&b, "    /\\ %[1]s = state_.%[1]s\n", v)
	}
	fmt.Fprintf(&b, "StartState(segment_) ==\n    CASE %s\n%s====\n", strings.Join(states, "\n      [] "), first.layer.explain)

	files := maps.Clone(first.layer.spec.Files)
	files["TraceData.tla"] = b.Bytes()
	for _, driver := range []string{"TraceDriver.tla", frame.driver + ".tla"} {
		var err error
		if files[driver], err = fs.ReadFile(spec.FS, "common/"+driver); err != nil {
			return tlc.Job{}, err
		}
	}
	heap := max(leastHeapMB, 2*(m.size+m.shared.size+m.events*stepSize)>>20) // more only for a huge line or state
	return tlc.Job{Module: frame.driver, Config: cfg, Files: files, NoDeadlock: true, HeapMB: heap}, nil
}

func (m *module) addSegment(seg *segment) {
	adopt := m.adopter(seg)
	parked, free := map[term]int{}, []int(nil)
	for _, st := range seg.steps {
		second := adopt(st.B)
		switch st.how {
		case park:
			if len(free) == 0 {
				m.places++
				free = append(free, m.places)
			}
			parked[st.A], free = free[len(free)-1], free[:len(free)-1]
			second = m.literal(strconv.Itoa(parked[st.A]))
		case load:
			second, free = m.literal(strconv.Itoa(parked[st.A])), append(free, parked[st.A])
		case restore:
			second = m.literal(m.shared.shorten(seg.kept[seg.part.Slots[st.A]]))
		default:
		}
		if m.events%chunkSize == 0 {
			m.endChunk()
			m.chunks = append(m.chunks, chunk{picks: make([]byte, 0, 6*chunkSize)})
		}
		m.events++
		m.pick(m.shape(seg.layer, st))
		m.pick(adopt(st.A))
		m.pick(second)
	}
}

// adopter copies a segment's terms into the module as they are asked for: a layer needs only some of its part's.
func (m *module) adopter(seg *segment) (adopt func(term) term) {
	adopted := make([]term, len(seg.part.Nodes))
	adopt = func(x term) term {
		if x == none || adopted[x] != none {
			return adopted[x]
		}
		if n := seg.part.Nodes[x]; n.Form < slotForm {
			adopted[x] = m.literal(seg.trace.text(n))
		} else {
			adopted[x] = m.make(n.Form, termsOf(n.Operands, adopt)...)
		}
		return adopted[x]
	}
	return adopt
}

func (m *module) shape(l *layer, st step) term {
	key := shape{st.how, st.Action, st.P, st.Q}
	x, ok := m.shapes[key]
	if !ok {
		name := moveNames[st.how]
		if st.how == 0 {
			name = l.actions[st.Action]
		}
		x = m.make(tupleForm, m.literal(strconv.Quote(name)), m.literal(strconv.Itoa(int(st.P))), m.literal(strconv.Itoa(int(st.Q))))
		m.shapes[key] = x
	}
	return x
}

func (m *module) pick(x term) {
	d, ok := m.picks[x]
	if !ok {
		d = digit(len(m.table))
		m.picks[x], m.table = d, append(m.table, x)
	}
	last := &m.chunks[len(m.chunks)-1]
	last.picks = d.appendTo(last.picks)
}

func (m *module) endChunk() {
	if len(m.table) > 0 {
		m.chunks[len(m.chunks)-1].table = m.make(tupleForm, m.table...)
		m.table = m.table[:0]
		clear(m.picks)
	}
}
