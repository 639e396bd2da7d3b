package stack

import (
	"context"

	"byzlin/internal/algo/applog"
	"byzlin/internal/algo/transfer"
	"byzlin/internal/algo/wire"
)

// Witness is told when a process starts, and when its calls begin and end. It learns nothing else from the algorithms.
type Witness interface {
	Observe(Event)
}

// Op is the kind of an Event.
type Op int

// The kinds of Event.
const (
	Start Op = iota + 1 // the process is about to read its registers back
	Invoke
	Return
	Cancel
)

// Event holds the arguments or the result of the call that it names. Its slices are never changed.
type Event struct {
	Op     Op
	Object string
	Call   string
	Inner  bool // a log's call to its snapshot

	TS      uint64 // or a payment's number, 0 if its caller gave none
	Process int    // a sender, a payee or an account
	Amount  int64  // or a balance
	OK      bool   // a transfer was made, or a deliver found Value
	Value   []byte
	Values  []string
	Array   wire.Array

	Balances []int64
	After    []uint64 // where a history starts
	Payments []transfer.Payment
}

func (o *Object) observe(e Event) {
	if o.witness != nil {
		e.Object = o.p.Object
		o.witness.Observe(e)
	}
}

// finish notes the end of an outermost call, which is a return only if there was no error.
func (o *Object) finish(e Event, err error) error {
	if e.Op = Return; err != nil {
		e = Event{Op: Cancel}
	}
	o.observe(e)
	return err
}

type innerSnapshot struct {
	below applog.Snapshot
	o     *Object
}

func (s innerSnapshot) Collected() wire.Array { return s.below.Collected() }

func (s innerSnapshot) Update(value []byte) {
	s.o.observe(Event{Op: Invoke, Inner: true, Call: "update", Value: value})
	s.below.Update(value)
	s.o.observe(Event{Op: Return, Inner: true, Call: "update"})
}

func (s innerSnapshot) Snapshot(ctx context.Context) (wire.Array, error) {
	s.o.observe(Event{Op: Invoke, Inner: true, Call: "snapshot"})
	a, err := s.below.Snapshot(ctx)
	if err == nil {
		s.o.observe(Event{Op: Return, Inner: true, Call: "snapshot", Array: a})
	}
	return a, err
}
