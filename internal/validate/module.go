package validate

import (
	"bytes"
	"cmp"
	"fmt"
	"io/fs"
	"maps"
	"strconv"
	"strings"

	"byzlin/spec"
	"byzlin/tlc"
)

// chunkSize bounds the length of a tuple, which TLC's parser handles by recursion. TraceDriver knows it too.
const chunkSize = 1000

// module writes TraceData for segments that share a layer and its constants.
type module struct {
	definitions bytes.Buffer
	defined     map[string]bool

	shapes    table[shape]
	arguments table[argument]
	events    [][2]int
	registers int
}

type shape struct {
	action string
	p, q   uint8
}

type argument struct {
	terms *terms
	a, b  term
	place string
}

type table[K comparable] struct {
	index map[K]int
	texts []string
}

func (t *table[K]) add(key K, text func() string) int {
	i, ok := t.index[key]
	if !ok {
		if t.index == nil {
			t.index = map[K]int{}
		}
		i = len(t.texts)
		t.index[key], t.texts = i, append(t.texts, text())
	}
	return i
}

// jobFor gives the run of TLC in which the segments' steps are numbered from 0, one segment after the other.
func jobFor(segments []*segment) (tlc.Job, error) {
	first := segments[0]
	cfg, constants := first.layer.config(first.trace.header)
	m := &module{defined: map[string]bool{}, registers: 1} // TraceDriver has register 1
	var starts, states []string
	for i, seg := range segments {
		state := "FirstState"
		if seg.state != "" {
			state = "Resume(" + seg.state + ")"
		}
		starts, states = append(starts, strconv.Itoa(len(m.events))), append(states, fmt.Sprintf("segment_ = %d -> %s", i+1, state))
		m.add(seg)
	}

	var b bytes.Buffer
	fmt.Fprintf(&b, "---- MODULE TraceData ----\nEXTENDS %s\n%s%s", first.layer.module, constructors, constants)
	b.Write(m.definitions.Bytes())
	writeChunks(&b, "Shapes", len(m.shapes.texts), func(i int) string { return m.shapes.texts[i] })
	writeChunks(&b, "Arguments", len(m.arguments.texts), func(i int) string { return m.arguments.texts[i] })
	writeChunks(&b, "Events", len(m.events), func(i int) string { return strconv.Itoa(m.events[i][0] + m.events[i][1]*len(m.shapes.texts)) })
	variables := first.layer.spec.Variables
	fmt.Fprintf(&b, "ShapeCount == %d\nStarts == <<%s>>\n", len(m.shapes.texts), strings.Join(starts, ","))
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

func (m *module) add(seg *segment) {
	t, parked, free := seg.trace.terms, map[term]int{}, []int(nil)
	for _, st := range seg.steps {
		sh, arg := shape{action: st.how}, argument{terms: t, a: st.a, b: st.b}
		switch st.how {
		case "":
			sh = shape{seg.layer.actions[st.action], st.p, st.q}
		case "Park": // TLC's registers are an array that grows by copying, so they are reused
			if len(free) == 0 {
				m.registers++
				free = append(free, m.registers)
			}
			parked[st.a], free = free[len(free)-1], free[:len(free)-1]
			arg.place = strconv.Itoa(parked[st.a])
		case "Load":
			arg.place, free = strconv.Itoa(parked[st.a]), append(free, parked[st.a])
		case "Restore":
			arg.place = seg.kept[st.a]
		}
		m.events = append(m.events, [2]int{
			m.shapes.add(sh, func() string { return fmt.Sprintf("<<%q,%d,%d>>", sh.action, sh.p, sh.q) }),
			m.arguments.add(arg, func() string {
				text := "<<" + t.ref(arg.a) + "," + cmp.Or(arg.place, t.ref(arg.b)) + ">>"
				m.define(t, text)
				return text
			}),
		})
	}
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

func writeChunks(b *bytes.Buffer, name string, count int, item func(int) string) {
	b.WriteString(name + " == <<<<")
	for i := range count {
		switch {
		case i == 0:
		case i%chunkSize == 0:
			b.WriteString(">>,\n<<")
		default:
			b.WriteByte(',')
		}
		b.WriteString(item(i))
	}
	b.WriteString(">>>>\n")
}
