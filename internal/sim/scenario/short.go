package scenario

import (
	"bytes"
	"context"
	"errors"

	"byzlin/impl/register"
	"byzlin/internal/algo/wire"
	"byzlin/internal/calls"
	"byzlin/internal/sim/world"
)

// shortRuns are the runs that the book draws, by chapter. Each has three processes, of which the third is Byzantine and silent.
var shortRuns = map[string]struct {
	object string
	script func(*world.World)
}{
	"setting": {wire.Snapshot, func(w *world.World) {
		w.Submit(1, update)
		w.RunUntil(w.Before(1, world.Write, register.Collected), 1)
		w.Submit(2, calls.Call{Name: calls.Snapshot})
		w.Finish(2)
		w.Finish(1)
		complete(w, 2, calls.Call{Name: calls.Snapshot})
	}},
	"broadcast": {wire.Broadcast, func(w *world.World) {
		oneBroadcast(w)
		complete(w, 2, calls.Deliver.With(calls.Args{Sender: 1, TS: 1}))
	}},
	"snapshot": {wire.Snapshot, oneInstance},
	"erasing":  {wire.Snapshot, oneInstance},
	"logs": {wire.Transfer, func(w *world.World) {
		complete(w, 1, pay)
		w.Submit(2, calls.Read.With(calls.Args{Account: 2}))
		w.RunUntil(w.Before(2, world.Write, register.Send), 2)
	}},
	"transfer": {wire.Transfer, func(w *world.World) {
		complete(w, 1, pay)
		complete(w, 2, calls.Read.With(calls.Args{Account: 2}))
		complete(w, 1, pay)
	}},
	"duties": {wire.Broadcast, oneBroadcast},
	"lattice": {wire.Lattice, func(w *world.World) {
		complete(w, 1, calls.Propose.With(calls.Args{Values: []string{"a"}}))
		complete(w, 2, calls.Propose.With(calls.Args{Values: []string{"b"}}))
	}},
}

var update, pay = calls.Update.With(calls.Args{Value: "a"}), calls.Transfer.With(calls.Args{To: 2, Amount: 7})

func oneBroadcast(w *world.World) {
	w.Submit(1, calls.Broadcast.With(calls.Args{TS: 1, Value: "hi"}))
	w.RunUntil(nil, 1)
	w.RunUntil(w.Before(2, world.Write, register.Deliver), 2)
	w.Finish(1)
}

func oneInstance(w *world.World) {
	complete(w, 1, update)
	complete(w, 2, calls.Call{Name: calls.Snapshot})
	w.RunUntil(nil, 1, 2)
}

func complete(w *world.World, p int, call calls.Call) {
	w.Submit(p, call)
	w.Finish(1, 2)
}

// ShortRuns runs the Go code through a few calls for each chapter of the book, and returns the traces.
func ShortRuns(ctx context.Context) (map[string][]byte, error) {
	traces := map[string][]byte{}
	for name, run := range shortRuns {
		var trace bytes.Buffer
		setup := world.Setup{Object: run.object, N: 3, F: 1, Seed: 1, Trace: &trace}
		if run.object == wire.Transfer {
			setup.Balances = []int64{10, 0, 0}
		}
		w, err := world.New(ctx, setup)
		if err != nil {
			return nil, err
		}
		w.Corrupt(3)
		run.script(w)
		if err := errors.Join(w.Err(), w.Close()); err != nil {
			return nil, err
		}
		traces[name] = trace.Bytes()
	}
	return traces, nil
}
