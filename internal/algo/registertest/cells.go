package registertest

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/anishathalye/porcupine"

	"byzlin/impl/keys"
	"byzlin/impl/register"
	"byzlin/internal/algo/wire"
)

func writeOverwriteErase(t *testing.T, one, two register.Handle) {
	cell := Cell(1, 0)
	Expect(t, two, cell, "")
	for _, value := range []string{"", "a", "a", "\x00\xff\n", "", "", "b"} {
		Write(t, one, cell, value)
		Expect(t, one, cell, value)
		Expect(t, two, cell, value)
	}
	if err := one.Write(t.Context(), cell, nil); err != nil {
		t.Errorf("writing nil: %v", err)
	}
	Expect(t, two, cell, "")
	Read(t, one)
}

func handlesShareTheCells(t *testing.T, first, second register.Handle) {
	for _, value := range []string{"a", "b", "", "c"} {
		Write(t, first, Cell(1, 0), value)
		Expect(t, first, Cell(1, 0), value)
		Expect(t, second, Cell(1, 0), value)
		first, second = second, first
	}
}

// everyShape has cells of process 1 that differ in each way in which the library's do.
func everyShape() (cells []register.Cell) {
	long := strings.Repeat("x", 254)
	for _, object := range []string{"a", "A", "a/0", "a%2F0", "a/0/send", "..", "\xff\x00", "é", long + "1", long + "2"} {
		for kind := register.Send; kind <= register.Saved; kind++ {
			cells = append(cells, register.Cell{Owner: 1, Object: object, Kind: kind})
		}
	}
	for _, slot := range []wire.Slot{
		{Sender: 1}, {Sender: 1, TS: 11}, {Sender: 11, TS: 1}, {Sender: keys.MaxProcesses}, {Sender: 1, TS: 1 << 32}, {Sender: 1, TS: 1 << 63},
		{Instance: 1, Sender: 1, TS: 1}, {Instance: 11, Sender: 1, TS: 1}, {Instance: 1<<32 + 1, Sender: 1, TS: 1},
	} {
		for kind := register.Echo; kind <= register.Deliver; kind++ {
			cells = append(cells, register.Cell{Owner: 1, Object: "a", Kind: kind, Instance: slot.Instance, Sender: slot.Sender, TS: slot.TS})
		}
	}
	return append(cells, register.Cell{Owner: 1, Object: "a", Kind: register.Send, Instance: 1},
		wire.NoteCell(1, "a", wire.NotesByNumber, math.MaxUint64), wire.NoteCell(1, "a", wire.NotesByOrder, math.MaxUint64),
		wire.NoteCell(1, "a", wire.NotesByOrder, math.MaxUint64-1))
}

func cellsAreDistinct(t *testing.T, one, two register.Handle) {
	cells := everyShape()
	for i, cell := range cells {
		Write(t, one, cell, strconv.Itoa(i))
	}
	for i, cell := range cells {
		Expect(t, two, cell, strconv.Itoa(i))
		cell.Owner = 2
		Expect(t, one, cell, "")
	}
}

func onlyTheOwnerWrites(t *testing.T, one, two register.Handle) {
	Write(t, one, Cell(1, 0), "mine")
	for _, value := range []string{"yours", ""} {
		if err := two.Write(t.Context(), Cell(1, 0), []byte(value)); !errors.Is(err, register.ErrNotOwner) {
			t.Errorf("writing %q to another's cell: %v", value, err)
		}
	}
	Expect(t, two, Cell(1, 0), "mine")
}

func largestValues(t *testing.T, one, two register.Handle) {
	large := bytes.Repeat([]byte{0xff}, register.MaxSize)
	cells := []register.Cell{Cell(1, 0), Cell(1, 1), Cell(1, 2), Cell(1, 3)}
	for _, cell := range cells {
		Write(t, one, cell, string(large))
	}
	for i, got := range Read(t, two, cells...) {
		if !bytes.Equal(got, large) {
			t.Errorf("cell %d has %d bytes", i, len(got))
		}
	}
}

// The writer raises the last cell and then the first, so a reader that goes in order never finds the first ahead.
func longBatchIsReadInOrder(t *testing.T, one, two register.Handle) {
	const rounds = 30
	cells := make([]register.Cell, 300)
	for i := range cells {
		cells[i] = Cell(1, uint64(i))
	}
	Write(t, one, cells[200], "middle")
	var writer sync.WaitGroup
	defer writer.Wait()
	writer.Go(func() {
		for round := 1; round <= rounds; round++ {
			Write(t, one, cells[299], fmt.Sprintf("%03d", round))
			Write(t, one, cells[0], fmt.Sprintf("%03d", round))
		}
	})
	for done := false; !done && !t.Failed(); {
		got := Read(t, two, cells...)
		if string(got[0]) > string(got[299]) || string(got[200]) != "middle" || got[199] != nil {
			t.Errorf("cells 0, 199, 200 and 299 hold %q, %q, %q and %q", got[0], got[199], got[200], got[299])
		}
		done = string(got[0]) == fmt.Sprintf("%03d", rounds)
	}
}

// One batch has the cells of many owners, also of those that have never come, and may name a cell twice.
func batchOfAnyCells(t *testing.T, one, two register.Handle) {
	Write(t, one, Cell(1, 0), "one")
	Write(t, two, Cell(2, 0), "two")
	cells := []register.Cell{Cell(2, 0), Cell(keys.MaxProcesses, 0), Cell(1, 0), Cell(1, 1), Cell(2, 0)}
	given := slices.Clone(cells)
	got := Read(t, one, given...)
	if want := `["two" "" "one" "" "two"]`; fmt.Sprintf("%q", got) != want || !slices.Equal(given, cells) {
		t.Errorf("a read of %+v gives %q, not %s, and leaves its argument as %+v", cells, got, want, given)
	}
}

// A process keeps what it has read and written, so a store must not use those bytes again.
func valuesStayAsTheyWereRead(t *testing.T, one, two register.Handle) {
	written := []byte("first")
	if err := one.Write(t.Context(), Cell(1, 0), written); err != nil {
		t.Fatal(err)
	}
	kept := [][]byte{written, Read(t, one, Cell(1, 0))[0], Read(t, two, Cell(1, 0))[0]}
	Write(t, one, Cell(1, 0), "later")
	Expect(t, one, Cell(1, 0), "later")
	Expect(t, two, Cell(1, 0), "later")
	if got := fmt.Sprintf("%s", kept); got != "[first first first]" {
		t.Errorf("a value that was written, and two reads of it, have become %s", got)
	}
}

func endedContext(t *testing.T, one, two register.Handle) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := one.Write(ctx, Cell(1, 0), []byte("late")); !errors.Is(err, context.Canceled) {
		t.Errorf("write: %v", err)
	}
	if err := one.Read(ctx, []register.Cell{Cell(1, 0)}, make([][]byte, 1)); !errors.Is(err, context.Canceled) {
		t.Errorf("read: %v", err)
	}
	Expect(t, one, Cell(1, 0), "")
	Expect(t, two, Cell(1, 0), "")
}

func linearizable(t *testing.T, one, two register.Handle) {
	var clock atomic.Int64
	histories := make([][]porcupine.Operation, 4)
	var clients sync.WaitGroup
	for client := range histories {
		clients.Go(func() {
			for i := range 40 {
				op := porcupine.Operation{ClientId: client, Call: clock.Add(1)}
				if client < 2 && i%2 == 0 {
					op.Input = fmt.Sprint(client, "/", i)
					Write(t, one, Cell(1, 0), op.Input.(string))
				} else {
					op.Output = string(Read(t, []register.Handle{one, two}[client/2], Cell(1, 0))[0])
				}
				op.Return = clock.Add(1)
				histories[client] = append(histories[client], op)
			}
		})
	}
	clients.Wait()
	model := porcupine.Model{
		Init: func() any { return "" },
		Step: func(state, written, read any) (bool, any) {
			if written != nil {
				return true, written
			}
			return read == state, state
		},
	}
	if !porcupine.CheckOperations(model, slices.Concat(histories...)) {
		t.Errorf("not linearizable: %v", histories)
	}
}
