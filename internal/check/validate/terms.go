package validate

import (
	"encoding/binary"
	"slices"
	"strconv"
	"strings"
)

// Sizes are estimates, in bytes of TLC's heap.
const (
	defaultRunSize = 150 << 20 // of a part, and of what one run of TLC takes
	tokenSize      = 500
	nodeSize       = 100
	operandSize    = 30
	stepSize       = 40
)

// parsedSize is what an expression costs that TLC has to parse.
func parsedSize(text string) int {
	return 2 * tokenSize * (1 + strings.Count(text, ",") + strings.Count(text, "(") + strings.Count(text, ">"))
}

// term is a TLA+ value, as an index into a table of terms.
type term int32

// Every table begins with these.
const (
	none term = iota
	garbage
	bottom
	emptySet
)

// form says how a term is made. TraceDriver's Make knows each one from slotForm on.
type form uint8

const (
	literalForm form = iota
	// These two become literals once the whole trace has been read.
	largeNumberForm
	rankForm

	slotForm
	messageForm
	certificateForm
	quoteForm
	entryForm
	startForm
	proofForm
	paymentForm
	tupleForm
	setForm
)

var formNames = [...]string{
	slotForm: "slot", messageForm: "message", certificateForm: "certificate", quoteForm: "quote", entryForm: "entry",
	startForm: "start", proofForm: "proof", paymentForm: "payment", tupleForm: "tuple", setForm: "set",
}

// node defines a term by its text, or from earlier terms.
type node struct {
	Form     form
	Text     string
	Operands []term
}

// terms is a table in which equal definitions are one term.
type terms struct {
	nodes []node
	size  int // of TLC's heap
	index map[string]term
	key   []byte
}

func newTerms() *terms {
	t := &terms{index: map[string]term{}}
	for _, text := range []string{"None", "Garbage", "Bottom", "{}"} {
		t.literal(text)
	}
	return t
}

func (t *terms) literal(text string) term { return t.add(literalForm, text, nil) }

func (t *terms) make(f form, operands ...term) term { return t.add(f, "", operands) }

func (t *terms) add(f form, text string, operands []term) term {
	t.key = append(append(t.key[:0], byte(f)), text...)
	for _, x := range operands {
		t.key = binary.LittleEndian.AppendUint32(t.key, uint32(x))
	}
	x, ok := t.index[string(t.key)]
	if !ok {
		x = term(len(t.nodes))
		t.nodes, t.index[string(t.key)] = append(t.nodes, node{f, text, slices.Clone(operands)}), x
		if t.size += nodeSize + operandSize*len(operands); f < slotForm {
			t.size += parsedSize(text)
		}
	}
	return x
}

func (t *terms) set(members []term) term {
	if len(members) == 0 {
		return emptySet
	}
	slices.Sort(members)
	return t.make(setForm, slices.Compact(members)...)
}

func termsOf[T any](items []T, termOf func(T) term) []term {
	all := make([]term, len(items))
	for i, item := range items {
		all[i] = termOf(item)
	}
	return all
}

func join[T any](items []T, format func(T) string) string {
	var b strings.Builder
	for i, item := range items {
		if i > 0 {
			b.WriteByte(',')
		}
		b.WriteString(format(item))
	}
	return b.String()
}

func setOf(members []int) string {
	return "{" + join(slices.Compact(slices.Sorted(slices.Values(members))), strconv.Itoa) + "}"
}
