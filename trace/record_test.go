package trace_test

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"byzlin/impl/keys"
	"byzlin/impl/register"
	"byzlin/trace"
)

var errLost = errors.New("the reply was lost")

// lossy applies each write to a send cell, and fails it all the same. It may fail reads too.
type lossy struct {
	register.Handle
	reads error
}

func (h lossy) Write(ctx context.Context, cell register.Cell, value []byte) error {
	if cell.Kind == register.Send {
		return errors.Join(h.Handle.Write(ctx, cell, value), errLost)
	}
	return errLost
}

func (h lossy) Read(ctx context.Context, cells []register.Cell, values [][]byte) error {
	return errors.Join(h.Handle.Read(ctx, cells, values), h.reads)
}

// record has a Byzantine process write to the cells, and gives the path of the trace.
func record(t *testing.T, h register.Handle, cells ...register.Cell) (string, error) {
	ids, err := keys.Generate(3, 1, nil)
	path := filepath.Join(t.TempDir(), "trace.jsonl")
	file, createErr := os.Create(path)
	if err = errors.Join(err, createErr); err != nil {
		t.Fatal(err)
	}
	recorder, err := trace.NewRecorder(file, trace.Object{Kind: trace.Broadcast, Name: "it", Group: ids[0].Group()})
	if err != nil {
		t.Fatal(err)
	}
	recorder.Corrupt(3)
	for _, cell := range cells {
		cell.Owner, cell.Object = 3, "it"
		if err := recorder.Wrap(h).Write(t.Context(), cell, make([]byte, 76)); err != nil && !errors.Is(err, errLost) {
			t.Fatal(err)
		}
	}
	return path, errors.Join(recorder.Close(), file.Close())
}

func TestAFailedWriteIsRecordedIfItTookEffect(t *testing.T) {
	var memory register.Memory
	send, echo := register.Cell{Kind: register.Send}, register.Cell{Kind: register.Echo, Sender: 1}
	path, err := record(t, lossy{Handle: memory.Handle(3)}, send, echo)
	text, _ := os.ReadFile(path)
	if err != nil || !strings.Contains(string(text), `"send"`) || strings.Contains(string(text), `"echo"`) {
		t.Errorf("got %s, %v", text, err)
	}
	if _, err := record(t, lossy{memory.Handle(3), errLost}, send); err == nil || !strings.Contains(err.Error(), "may be missing") {
		t.Errorf("a write in doubt gave %v", err)
	}
}

func TestCellsOutsideTheObjectAreLeftOut(t *testing.T) {
	var memory register.Memory
	path, err := record(t, memory.Handle(3),
		register.Cell{Kind: register.Echo, Sender: 9}, register.Cell{Kind: 77}, register.Cell{Kind: register.Saved},
		register.Cell{Kind: register.Send, Instance: 1}, register.Cell{Kind: register.Echo, Sender: 1})
	if result := trace.CheckHistory(t.Context(), path); err != nil || result.Verdict != trace.Accepted || result.Steps != 2 {
		t.Errorf("got %+v, %v", result, err)
	}
}
