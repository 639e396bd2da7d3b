package stack

import (
	"context"

	"byzlin/internal/algo/applog"
	"byzlin/internal/algo/wire"
	"byzlin/internal/calls"
)

// Observer is told when a process starts, and when its calls begin and end. It learns nothing else from the algorithms.
type Observer interface {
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
	Call   calls.Name
	Inner  bool // a log's call to its snapshot
	Args   calls.Args
	Result calls.Result
}

func (o *Object) observe(e Event) {
	if o.observer != nil {
		e.Object = o.p.Object
		o.observer.Observe(e)
	}
}

// invoke notes the start of an outermost call.
func (o *Object) invoke(name calls.Name, args calls.Args) {
	o.open = name
	o.observe(Event{Op: Invoke, Call: name, Args: args})
}

// finish notes the end of that call, which is a return only if there was no error.
func (o *Object) finish(result calls.Result, err error) error {
	if err != nil {
		o.observe(Event{Op: Cancel})
	} else {
		o.observe(Event{Op: Return, Call: o.open, Result: result})
	}
	return err
}

// valuesOf is a snapshot's result as an observer is told it.
func valuesOf(a wire.Array) []*string {
	values := make([]*string, len(a))
	for i, entry := range a {
		if entry != nil {
			values[i] = new(string(entry.Value))
		}
	}
	return values
}

type innerSnapshot struct {
	below applog.Snapshot
	o     *Object
}

func (s innerSnapshot) Collected() wire.Array { return s.below.Collected() }
func (s innerSnapshot) Look() wire.Array      { return s.below.Look() }

func (s innerSnapshot) Update(value []byte) {
	s.o.observe(Event{Op: Invoke, Inner: true, Call: calls.Update, Args: calls.Args{Value: string(value)}})
	s.below.Update(value)
	s.o.observe(Event{Op: Return, Inner: true, Call: calls.Update})
}

func (s innerSnapshot) Snapshot(ctx context.Context) (wire.Array, error) {
	s.o.observe(Event{Op: Invoke, Inner: true, Call: calls.Snapshot})
	a, err := s.below.Snapshot(ctx)
	if err == nil {
		s.o.observe(Event{Op: Return, Inner: true, Call: calls.Snapshot, Result: calls.Result{Stamps: a.Stamps()}})
	}
	return a, err
}
