// Package registertest holds the tests that every register store must pass, and their helpers. Package storetest exports the tests.
package registertest

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/anishathalye/porcupine"

	"byzlin/impl/register"
)

// patience only keeps a broken store from hanging the test.
const patience = time.Minute

// Run tests a store. open gives the handles of processes 1 and 2 to a new, empty one.
func Run(t *testing.T, open func(t *testing.T) (one, two register.Handle)) {
	for _, test := range []struct {
		name string
		run  func(*testing.T, register.Handle, register.Handle)
	}{
		{"WriteOverwriteErase", writeOverwriteErase},
		{"CellsAreDistinct", cellsAreDistinct},
		{"OnlyTheOwnerWrites", onlyTheOwnerWrites},
		{"LargestValues", largestValues},
		{"LongBatchIsReadInOrder", longBatchIsReadInOrder},
		{"EndedContext", endedContext},
		{"NoWakeUpIsLost", noWakeUpIsLost},
		{"Linearizable", linearizable},
	} {
		t.Run(test.name, func(t *testing.T) {
			one, two := open(t)
			if one.Owner() != 1 || two.Owner() != 2 {
				t.Fatalf("the owners are %d and %d", one.Owner(), two.Owner())
			}
			test.run(t, one, two)
		})
	}
}

// Cell is some cell of an owner, a different one for each ts.
func Cell(owner int, ts uint64) register.Cell {
	return register.Cell{Owner: owner, Object: "o", Kind: register.Echo, Sender: 1, TS: ts}
}

// Write fails the test if the write does.
func Write(t testing.TB, h register.Handle, cell register.Cell, value string) {
	t.Helper()
	if err := h.Write(t.Context(), cell, []byte(value)); err != nil {
		t.Errorf("writing %+v: %v", cell, err)
	}
}

// Read fails the test if the read does.
func Read(t testing.TB, h register.Handle, cells ...register.Cell) [][]byte {
	t.Helper()
	values := make([][]byte, len(cells))
	for i := range values {
		values[i] = []byte("left over")
	}
	if err := h.Read(t.Context(), cells, values); err != nil {
		t.Errorf("reading: %v", err)
	}
	return values
}

// Expect fails the test unless the cell holds want, or is nil if that is empty.
func Expect(t testing.TB, h register.Handle, cell register.Cell, want string) {
	t.Helper()
	if got := Read(t, h, cell)[0]; string(got) != want || want == "" && got != nil {
		t.Errorf("process %d reads %.40q from %+v, not %.40q", h.Owner(), got, cell, want)
	}
}

// Await fails the test unless the channel is closed in good time.
func Await(t testing.TB, what string, done <-chan struct{}) {
	t.Helper()
	select {
	case <-done:
	case <-time.After(patience):
		t.Fatalf("gave up waiting for %s", what)
	}
}

func writeOverwriteErase(t *testing.T, one, two register.Handle) {
	cell := Cell(1, 0)
	Expect(t, two, cell, "")
	for _, value := range []string{"", "a", "a", "\x00\xff\n", "", "", "b"} {
		Write(t, one, cell, value)
		Expect(t, one, cell, value)
		Expect(t, two, cell, value)
	}
	Read(t, one)
}

func cellsAreDistinct(t *testing.T, one, two register.Handle) {
	var cells []register.Cell
	for _, object := range []string{"a", "a/0", "a%2F0", "a/0/send", "..", "\xff\x00", "é"} {
		for kind := register.Send; kind <= register.Saved; kind++ {
			cells = append(cells, register.Cell{Owner: 1, Object: object, Kind: kind})
		}
	}
	for _, slot := range [][3]uint64{{0, 1, 0}, {0, 1, 11}, {0, 11, 1}, {1, 1, 1}, {11, 1, 1}, {1<<64 - 1, 1, 1<<64 - 1}} {
		cells = append(cells, register.Cell{Owner: 1, Object: "a", Kind: register.Echo, Instance: slot[0], Sender: int(slot[1]), TS: slot[2]})
	}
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

func noWakeUpIsLost(t *testing.T, one, two register.Handle) {
	for _, value := range []string{"a", "b", "", "c", "", "d", "e", "f"} {
		own, other := one.Changed(), two.Changed()
		Write(t, one, Cell(1, 0), value)
		Await(t, "the writer to wake", own)
		Await(t, "the other process to wake", other)
	}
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
