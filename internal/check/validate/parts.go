package validate

import (
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
)

// part is a stretch of a trace with terms of its own, small enough for one run of TLC.
type part struct {
	Nodes  []node
	Slots  map[term]slot
	Events [][]event         // for each layer
	Shown  map[string]string // what each name stands for
	Size   int               // of TLC's heap, for the nodes
}

// parts holds a trace. All but the last part wait in a temporary file, so that memory does not grow with them.
type parts struct {
	file   *os.File
	stored []int64 // where each begins in the file
	last   *part
}

// errStoring is a fault of the machine, and says nothing of the trace.
var errStoring = errors.New("a long trace needs room in the temporary folder")

func (p *parts) count() int { return len(p.stored) + 1 }

func (p *parts) store(whole *part) (err error) {
	if p.file == nil {
		if p.file, err = os.CreateTemp("", "tracecheck-parts-"); err != nil {
			return fmt.Errorf("%w: %w", errStoring, err)
		}
		// Where an open file can be removed, not even a kill leaves it behind. Elsewhere close removes it.
		_ = os.Remove(p.file.Name())
	}
	start, err := p.file.Seek(0, io.SeekCurrent)
	if err = errors.Join(err, gob.NewEncoder(p.file).Encode(whole)); err != nil {
		return fmt.Errorf("%w: %w", errStoring, err)
	}
	p.stored = append(p.stored, start)
	return nil
}

// read decodes those fields of a stored part that the value has.
func (p *parts) read(start int64, value any) error {
	return gob.NewDecoder(io.NewSectionReader(p.file, start, math.MaxInt64-start)).Decode(value)
}

func (p *parts) load(i int) (*part, error) {
	if i == len(p.stored) {
		return p.last, nil
	}
	loaded := &part{}
	return loaded, p.read(p.stored[i], loaded)
}

// shown gives what a name stands for, or "" if that cannot be read back.
func (p *parts) shown(name string) string {
	text := p.last.Shown[name]
	for _, start := range slices.Backward(p.stored) {
		var names struct{ Shown map[string]string }
		if text == "" && p.read(start, &names) == nil {
			text = names.Shown[name]
		}
	}
	return text
}

func (p *parts) close() {
	if p.file != nil {
		_ = p.file.Close()
		_ = os.Remove(p.file.Name())
	}
}
