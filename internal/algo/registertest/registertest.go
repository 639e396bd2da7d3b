// Package registertest holds the tests that every register store must pass, and their helpers. Package storetest exports the tests.
package registertest

import (
	"testing"
	"time"

	"byzlin/impl/register"
)

// Patience only keeps a broken store from hanging the test.
var Patience = time.Minute

type rule struct {
	name string
	test func(*testing.T, register.Handle, register.Handle)
}

// Run tests a store. open gives the handles of processes 1 and 2 to a new, empty one.
func Run(t *testing.T, open func(t *testing.T) (one, two register.Handle)) {
	run(t, open, 2, []rule{
		{"WriteOverwriteErase", writeOverwriteErase},
		{"CellsAreDistinct", cellsAreDistinct},
		{"OnlyTheOwnerWrites", onlyTheOwnerWrites},
		{"LargestValues", largestValues},
		{"LongBatchIsReadInOrder", longBatchIsReadInOrder},
		{"BatchOfAnyCells", batchOfAnyCells},
		{"ValuesStayAsTheyWereRead", valuesStayAsTheyWereRead},
		{"EndedContext", endedContext},
		{"NoWakeUpIsLost", noWakeUpIsLost},
		{"EveryChannelIsClosed", everyChannelIsClosed},
		{"AnyCellWakes", anyCellWakes},
		{"WakeUpFollowsTheWrite", wakeUpFollowsTheWrite},
		{"Linearizable", linearizable},
		{"ObjectsRun", objectsRun},
	})
}

// RunSameOwner tests a store. open gives two handles of process 1 to a new, empty one.
func RunSameOwner(t *testing.T, open func(t *testing.T) (first, second register.Handle)) {
	run(t, open, 1, []rule{
		{"HandlesShareTheCells", handlesShareTheCells},
		{"NoWakeUpIsLost", noWakeUpIsLost},
		{"SecondOpenIsRefused", secondOpenIsRefused},
	})
}

func run(t *testing.T, open func(t *testing.T) (one, two register.Handle), secondOwner int, rules []rule) {
	for _, rule := range rules {
		t.Run(rule.name, func(t *testing.T) {
			one, two := open(t)
			if one.Owner() != 1 || two.Owner() != secondOwner {
				t.Fatalf("the owners are %d and %d, not 1 and %d", one.Owner(), two.Owner(), secondOwner)
			}
			rule.test(t, one, two)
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
	case <-time.After(Patience):
		t.Fatalf("gave up waiting for %s", what)
	}
}
