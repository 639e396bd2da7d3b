// Package simtest records and reads back simulated runs, for tests.
package simtest

import (
	"bytes"
	"errors"
	"io"
	"testing"

	"byzlin/internal/algo/wire"
	"byzlin/internal/check/history"
	"byzlin/internal/sim"
	"byzlin/internal/sim/world"
	"byzlin/internal/traces/tracefile"
	"byzlin/internal/traces/verdict"
)

// Objects lists the kinds of object.
var Objects = []string{wire.Broadcast, wire.Snapshot, wire.Transfer, wire.Lattice}

// Run is a recorded run.
type Run struct {
	Name  string
	Trace []byte
	Stats world.Stats
	// Failure is nil if no process crashed and every call ended.
	Failure *world.Failure
}

// Record simulates a run.
func Record(t testing.TB, c sim.Config) Run {
	t.Helper()
	var trace bytes.Buffer
	stats, err := sim.Run(t.Context(), c, &trace)
	failure, failed := errors.AsType[*world.Failure](err)
	if err != nil && !failed {
		t.Fatal(err)
	}
	return Run{c.String(), trace.Bytes(), stats, failure}
}

// History is the verdict of the history check.
func (r Run) History(t testing.TB) verdict.Result {
	return history.Check(t.Context(), r.Name, bytes.NewReader(r.Trace), tracefile.Options{})
}

// Lines parses the trace, which must be whole.
func (r Run) Lines(t testing.TB) []tracefile.Line {
	t.Helper()
	reader, err := tracefile.NewReader(bytes.NewReader(r.Trace), tracefile.Options{})
	var lines []tracefile.Line
	for err == nil {
		var line *tracefile.Line
		if line, err = reader.Next(); err == nil {
			lines = append(lines, *line)
		}
	}
	if !errors.Is(err, io.EOF) {
		t.Fatalf("%s: %v", r.Name, err)
	}
	return lines
}
