package validate

import (
	"bufio"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
)

// part is a stretch of a trace with terms of its own, small enough for one run of TLC.
type part struct {
	Nodes  []node
	Slots  map[term]slot
	Events [][]event // for each layer
	Size   int       // of TLC's heap, for the nodes
}

// parts holds a trace. All but the last part wait in a temporary file, so that memory does not grow with them.
type parts struct {
	file   *os.File
	stored []storedPart

	last      *part
	lastShown map[string]string
}

// storedPart gives where a part and its names begin in the file, and where they end.
type storedPart struct{ part, shown, end int64 }

// errStoring is a fault of the machine, and says nothing of the trace.
var errStoring = errors.New("a long trace needs room in the temporary folder")

func (p *parts) count() int { return len(p.stored) + 1 }

func (p *parts) store(whole *part, shown map[string]string) (err error) {
	if p.file == nil {
		if p.file, err = os.CreateTemp("", "tracecheck-parts-"); err != nil {
			return fmt.Errorf("%w: %w", errStoring, err)
		}
		// Where an open file can be removed, not even a kill leaves it behind. Elsewhere close removes it.
		_ = os.Remove(p.file.Name())
	}
	var at storedPart
	if len(p.stored) > 0 {
		at.part = p.stored[len(p.stored)-1].end
	}
	if at.shown, err = p.write(whole); err == nil {
		at.end, err = p.write(shown)
	}
	if err != nil {
		return fmt.Errorf("%w: %w", errStoring, err)
	}
	p.stored = append(p.stored, at)
	return nil
}

func (p *parts) write(value any) (end int64, err error) {
	if err := gob.NewEncoder(p.file).Encode(value); err != nil {
		return 0, err
	}
	return p.file.Seek(0, io.SeekCurrent)
}

func (p *parts) read(from, to int64, value any) error {
	return gob.NewDecoder(bufio.NewReader(io.NewSectionReader(p.file, from, to-from))).Decode(value)
}

func (p *parts) load(i int) (*part, error) {
	if i == len(p.stored) {
		return p.last, nil
	}
	loaded := &part{}
	return loaded, p.read(p.stored[i].part, p.stored[i].shown, loaded)
}

// shown gives what a name stands for, or "" if that cannot be read back.
func (p *parts) shown(name string) string {
	text := p.lastShown[name]
	for _, at := range slices.Backward(p.stored) {
		var shown map[string]string
		if text == "" && p.read(at.shown, at.end, &shown) == nil {
			text = shown[name]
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
