// Package trace records what an object's processes do, and checks the record.
//
// A [Recorder] logs every register step and every call as JSON lines (docs/trace-format.md). [Validate] has TLC
// confirm that the run is a behaviour of the TLA+ specs. [CheckHistory] looks at the calls alone, and needs no Java.
// Package tracetest does all three inside a test.
package trace

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"byzlin/impl/keys"
	"byzlin/impl/register"
	"byzlin/internal/algo/wire"
	"byzlin/internal/traces/record"
)

// Kind is a kind of object.
type Kind string

// The kinds of object.
const (
	Broadcast Kind = wire.Broadcast
	Snapshot  Kind = wire.Snapshot
	Transfer  Kind = wire.Transfer
	Lattice   Kind = wire.Lattice
)

// Object says what is recorded. It must be what the processes open, because the recorder verifies their signatures.
type Object struct {
	Kind     Kind
	Name     string
	Group    *keys.Group
	Balances []int64 // of a Transfer object
}

// Recorder writes the trace of one object, from its empty registers on. It is safe for concurrent use.
// It lets one process take a step at a time, so that the trace has the order in which the steps took effect.
type Recorder struct{ r *record.Recorder }

// NewRecorder starts a trace. The trace is complete only after Close.
func NewRecorder(w io.Writer, object Object) (*Recorder, error) {
	if object.Group == nil {
		return nil, errors.New("cannot record: the object has no group")
	}
	scope := wire.Scope{Group: object.Group, Kind: string(object.Kind), Name: object.Name, Balances: slices.Clone(object.Balances)}
	if err := scope.Check(); err != nil {
		return nil, fmt.Errorf("cannot record: %w", err)
	}
	return &Recorder{record.New(w, scope, record.HeaderOf(scope))}, nil
}

// Wrap returns the handle that a process opens the object with. Every correct process needs one.
// Pass it to Open as it is: a wrapper of your own around it would hide the calls from the recorder.
func (r *Recorder) Wrap(h register.Handle) register.Handle { return r.r.Wrap(h) }

// Corrupt notes that a process is Byzantine from now on. It needs no wrapped handle after that.
func (r *Recorder) Corrupt(process int) { r.r.Corrupt(process) }

// Close ends the trace, and returns any error that left it incomplete. It does not close the writer.
func (r *Recorder) Close() error { return r.r.Close() }
