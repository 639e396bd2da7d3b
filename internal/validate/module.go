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

// TraceDriver decodes chunks of this size, in which two letters can pick any of the three items of every event.
const (
	chunkSize = 900
	alphabet  = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
)

// module writes TraceData for segments that share a layer and its constants.
type module struct {
	definitions, chunks bytes.Buffer
	defined             map[string]bool
	shapes              map[shape]string
	events, registers   int

	// The chunk being written.
	letters []byte
	table   []string
	index   map[string]int
}

type shape struct {
	action string
	p, q   uint8
}

// jobFor gives the run of TLC in which the segments' steps are numbered from 0, one segment after the other.
func jobFor(segments []*segment) (tlc.Job, error) {
	first := segments[0]
	cfg, constants := first.layer.config(first.trace.header)
	m := &module{defined: map[string]bool{}, shapes: map[shape]string{}, index: map[string]int{}, registers: 1} // TraceDriver has register 1
	var starts, states []string
	for i, seg := range segments {
		state := "FirstState"
		if seg.state != "" {
			state = "Resume(" + seg.state + ")"
		}
		starts, states = append(starts, strconv.Itoa(m.events)), append(states, fmt.Sprintf("segment_ = %d -> %s", i+1, state))
		m.add(seg)
	}

	var b bytes.Buffer
	fmt.Fprintf(&b, "---- MODULE TraceData ----\nEXTENDS %s, Sequences\n%s%s", first.layer.module, constructors, constants)
	b.Write(m.definitions.Bytes())
	m.endChunk()
	fmt.Fprintf(&b, "High == %s\nLow == %s\n", digits(len(alphabet), 0), digits(1, 1))
	fmt.Fprintf(&b, "Chunks == <<%s>>\nStarts == <<%s>>\n", m.chunks.Bytes(), strings.Join(starts, ","))
	variables := first.layer.spec.Variables
	fmt.Fprintf(&b, "State == [%s]\n", join(variables, func(v string) string { return v + " |-> " + v }))
	b.WriteString("Resume(state_) ==\n")
	for _, v := range variables {
		fmt.Fprintf(&b, "    /\\ %[1]s = state_.%[1]s\n", v)
	}
	fmt.Fprintf(&b, "StartState(segment_) ==\n    CASE %s\n%s====\n", strings.Join(states, "\n      [] "), first.layer.explain)

	files := maps.Clone(first.layer.spec.Files)
	files["TraceData.tla"] = b.Bytes()
	var err error
	files["TraceDriver.tla"], err = fs.ReadFile(spec.FS, "common/TraceDriver.tla")
	return tlc.Job{Module: "TraceDriver", Config: cfg, Files: files, NoDeadlock: true}, err
}

// digits gives the letters their values. It is a record because TLC searches those faster than functions.
func digits(weight, offset int) string {
	fields := make([]string, len(alphabet))
	for i, letter := range alphabet {
		fields[i] = fmt.Sprintf("%c|->%d", letter, i*weight+offset)
	}
	return "[" + strings.Join(fields, ",") + "]"
}

func (m *module) add(seg *segment) {
	t, parked, free := seg.trace.terms, map[term]int{}, []int(nil)
	for _, st := range seg.steps {
		sh, second := shape{action: st.how}, t.ref(st.b)
		switch st.how {
		case "":
			sh = shape{seg.layer.actions[st.action], st.p, st.q}
		case "Park": // TLC's registers are an array that grows by copying, so they are reused
			if len(free) == 0 {
				m.registers++
				free = append(free, m.registers)
			}
			parked[st.a], free = free[len(free)-1], free[:len(free)-1]
			second = strconv.Itoa(parked[st.a])
		case "Load":
			second, free = strconv.Itoa(parked[st.a]), append(free, parked[st.a])
		case "Restore":
			second = seg.kept[st.a]
		}
		if m.events > 0 && m.events%chunkSize == 0 {
			m.endChunk()
		}
		m.events++
		m.item(t, m.shapeName(sh))
		m.item(t, t.ref(st.a))
		m.item(t, second)
	}
}

func (m *module) shapeName(sh shape) string {
	name, ok := m.shapes[sh]
	if !ok {
		name = "A_" + strconv.Itoa(len(m.shapes))
		m.shapes[sh] = name
		fmt.Fprintf(&m.definitions, "%s == <<%q,%d,%d>>\n", name, sh.action, sh.p, sh.q)
	}
	return name
}

func (m *module) item(t *terms, expr string) {
	i, ok := m.index[expr]
	if !ok {
		i = len(m.table)
		m.index[expr], m.table = i, append(m.table, expr)
		m.define(t, expr)
	}
	m.letters = append(m.letters, alphabet[i/len(alphabet)], alphabet[i%len(alphabet)])
}

func (m *module) endChunk() {
	if m.chunks.Len() > 0 {
		m.chunks.WriteString(",\n")
	}
	fmt.Fprintf(&m.chunks, `<<"%s",<<%s>>>>`, m.letters, strings.Join(m.table, ","))
	m.letters, m.table = m.letters[:0], m.table[:0]
	clear(m.index)
}

// define writes the definitions that an expression needs, each before its first use.
func (m *module) define(t *terms, expr string) {
	t.eachNamed(expr, func(x term) {
		if info := t.all[x]; !m.defined[info.ref] {
			m.defined[info.ref] = true
			m.define(t, info.text)
			m.definitions.WriteString(info.ref + " == " + info.text + "\n")
		}
	})
}
