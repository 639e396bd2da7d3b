package registertest

import (
	"fmt"
	"strconv"
	"sync"
	"testing"
	"time"

	"byzlin/impl/register"
)

func noWakeUpIsLost(t *testing.T, one, two register.Handle) {
	for _, value := range []string{"a", "b", "", "c", "", "d", "e", "f"} {
		own, other := one.Changed(), two.Changed()
		Write(t, one, Cell(1, 0), value)
		Await(t, "the writer's handle to wake", own)
		Await(t, "the other handle to wake", other)
	}
}

// A process, its waiters and its other objects each hold a channel, and go on to call Changed and Read.
func everyChannelIsClosed(t *testing.T, one, two register.Handle) {
	for _, writer := range []register.Handle{one, two} {
		var given []<-chan struct{}
		for _, h := range []register.Handle{one, two, one, two, one, two} {
			given = append(given, h.Changed())
			Read(t, h, Cell(1, 0), Cell(2, 0))
		}
		Write(t, writer, Cell(writer.Owner(), 0), "a")
		for i, changed := range given {
			Await(t, fmt.Sprintf("channel %d of the %d that Changed gave before a write", i+1, len(given)), changed)
		}
	}
}

func anyCellWakes(t *testing.T, one, two register.Handle) {
	for _, cell := range everyShape() {
		changed := two.Changed()
		Write(t, one, cell, "a")
		Await(t, fmt.Sprintf("a wake-up by a write of %+v", cell), changed)
	}
}

// A process takes a channel, reads, and sleeps. It sleeps for ever if the last wake-up comes before the write can be read.
func wakeUpFollowsTheWrite(t *testing.T, one, two register.Handle) {
	var writer sync.WaitGroup
	defer writer.Wait()
	for round := range 100 {
		value, deadline := strconv.Itoa(round), time.Now().Add(Patience)
		writer.Go(func() { Write(t, one, Cell(1, 0), value) })
		for changed := two.Changed(); string(Read(t, two, Cell(1, 0))[0]) != value; changed = two.Changed() {
			if Await(t, "a wake-up after a read that missed the write", changed); time.Now().After(deadline) {
				t.Fatalf("write %d is never read", round+1)
			}
		}
	}
}
