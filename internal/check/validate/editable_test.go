package validate

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"testing"

	"byzlin/internal/check/spectext"
	"byzlin/internal/sim"
)

// editable is a recorded trace, without its end line, for a test to change.
type editable struct {
	name   string
	header []byte
	n      int
	lines  []editedLine
}

type editedLine struct {
	Proc int    `json:"proc"`
	Op   string `json:"op"`
	editedCell
	Call   string          `json:"call,omitempty"`
	Args   json.RawMessage `json:"args,omitempty"`
	Result json.RawMessage `json:"result,omitempty"`
	Value  json.RawMessage `json:"value,omitempty"`
}

type editedCell struct {
	Object string `json:"object,omitempty"`
	Owner  int    `json:"owner,omitempty"`
	Reg    string `json:"reg,omitempty"`
	Key    struct {
		Sender int    `json:"sender"`
		TS     uint64 `json:"ts"`
	} `json:"key,omitzero"`
}

var (
	null = json.RawMessage("null")
)

func editableRun(t testing.TB, config sim.Config) editable {
	t.Helper()
	texts := bytes.Split(bytes.TrimSpace(recorded(t, config)), []byte("\n"))
	e := editable{fmt.Sprintf("%s n=%d %s seed %d", config.Object, config.N, config.Strategy, config.Seed), texts[0], config.N, make([]editedLine, len(texts)-2)}
	for i := range e.lines {
		if err := json.Unmarshal(texts[i+1], &e.lines[i]); err != nil {
			t.Fatal(err)
		}
	}
	return e
}

func (e editable) text() []byte {
	text := append(slices.Clone(e.header), '\n')
	for _, line := range e.lines {
		text = append(append(text, marshal(line)...), '\n')
	}
	return fmt.Appendf(text, `{"op":"end","steps":%d}`, len(e.lines))
}

// memory is what the cells hold after some lines.
type memory struct {
	corrupt map[int]bool
	written map[editedCell]json.RawMessage
	shown   map[editedCell][]json.RawMessage
}

func newMemory() memory {
	return memory{map[int]bool{}, map[editedCell]json.RawMessage{}, map[editedCell][]json.RawMessage{}}
}

func (m memory) take(line editedLine) {
	switch line.Op {
	case "corrupt":
		m.corrupt[line.Proc] = true
	case "write":
		m.written[line.editedCell] = line.Value
	}
	if line.Reg != "" && !m.corrupt[line.Proc] && !containsText(m.shown[line.editedCell], line.Value) {
		m.shown[line.editedCell] = append(m.shown[line.editedCell], line.Value)
	}
}

// contents lists what a read of the cell may find. A Byzantine cell may show again whatever it has shown.
func (m memory) contents(cell editedCell) []json.RawMessage {
	switch {
	case m.corrupt[cell.Owner]:
		return append([]json.RawMessage{null, json.RawMessage(`{"garbage":"made up"}`)}, m.shown[cell]...)
	case m.written[cell] == nil:
		return []json.RawMessage{null}
	}
	return []json.RawMessage{m.written[cell]}
}

func containsText(texts []json.RawMessage, text json.RawMessage) bool {
	return slices.ContainsFunc(texts, func(other json.RawMessage) bool { return bytes.Equal(other, text) })
}

// withoutGuards defines the guards as TRUE in every layer, until the test ends. The test must not be parallel.
func withoutGuards(t *testing.T, names ...string) {
	t.Helper()
	for _, name := range names {
		found := false
		for _, object := range objects {
			for _, l := range layersOf(object) {
				whole := l.spec.Files
				t.Cleanup(func() { l.spec.Files = whole })
				for _, guard := range spectext.Guards(whole, l.module) {
					if guard.IsCalled(name) {
						l.spec.Files, found = spectext.TakeOut(l.spec.Files, guard), true
					}
				}
			}
		}
		if !found {
			t.Fatalf("there is no guard %s", name)
		}
	}
}
