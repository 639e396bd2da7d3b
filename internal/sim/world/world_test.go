package world_test

import (
	"bytes"
	"errors"
	"slices"
	"strings"
	"testing"

	"byzlin/impl/register"
	"byzlin/internal/algo/applog"
	"byzlin/internal/algo/stack"
	"byzlin/internal/algo/wire"
	"byzlin/internal/calls"
	"byzlin/internal/sim/simtest"
	"byzlin/internal/sim/world"
	"byzlin/internal/traces/tracefile"
)

var all = []int{1, 2, 3}

func open(t *testing.T, setup world.Setup) *world.World {
	setup.N, setup.F = 3, 1
	if setup.Object == wire.Transfer {
		setup.Balances = []int64{5, 0, 0}
	}
	w, err := world.New(t.Context(), setup)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = w.Close() })
	return w
}

func TestAScriptHoldsAProcessBeforeAWrite(t *testing.T) {
	w := open(t, world.Setup{Object: wire.Snapshot})
	seen := func() *string {
		w.Submit(2, calls.Call{Name: calls.Snapshot})
		w.Finish(2, 3)
		return w.Result(2).Array[0]
	}
	w.Submit(1, calls.Update.With(calls.Args{Value: "x"}))
	if !w.RunUntil(w.Before(1, world.Write, register.Collected), 1) {
		t.Fatal("the update writes nothing")
	}
	if e := seen(); e != nil {
		t.Errorf("before the write a snapshot has %v", e)
	}
	w.Step(1)
	if e := seen(); e == nil || *e != "x" || !w.Busy(1) {
		t.Errorf("after the write and before the return a snapshot has %v", e)
	}
}

func TestAnUnchangedObjectCostsNoSignatureAndAnIdleGroupNoStep(t *testing.T) {
	for object, pair := range map[string][2]calls.Call{
		wire.Snapshot: {calls.Update.With(calls.Args{Value: "x"}), {Name: calls.Snapshot}},
		wire.Transfer: {calls.Transfer.With(calls.Args{To: 2, Amount: 1}), calls.Read.With(calls.Args{Account: 2})},
	} {
		w := open(t, world.Setup{Object: object})
		w.Submit(1, pair[0])
		w.Submit(1, pair[1])
		w.RunUntil(nil, all...)
		before := w.Stats()
		for _, p := range all {
			w.Submit(p, pair[1])
		}
		w.RunUntil(nil, all...)
		if after := w.Stats(); before.Signings == 0 || after.Signings != before.Signings || after.Returns != 5 {
			t.Errorf("%s: %+v, then %+v", object, before, after)
		}
		if w.Err() != nil || slices.ContainsFunc(all, w.CanStep) {
			t.Errorf("%s: the idle group does not sleep: %v", object, w.Err())
		}
	}
}

func TestAStallSaysWhoWaitsForWhat(t *testing.T) {
	for _, c := range []struct {
		object  string
		calls   []calls.Call
		running []int
		want    string
	}{
		{wire.Broadcast, []calls.Call{calls.Broadcast.With(calls.Args{TS: 7, Value: "x"})}, []int{1},
			`process 1 waits in broadcast(7, "x") for a certificate on its message 7, which only [1] have signed`},
		{wire.Snapshot, []calls.Call{{Name: calls.Update}, {Name: calls.Snapshot}}, []int{1},
			"process 1 waits in snapshot() for a certificate on its message 0 in instance 1, which only [1] have signed"},
	} {
		w := open(t, world.Setup{Object: c.object})
		for _, call := range c.calls {
			w.Submit(1, call)
		}
		w.Finish(c.running...)
		if failure, ok := errors.AsType[*world.Failure](w.Err()); !ok || !slices.Equal(failure.Waits, []string{c.want}) {
			t.Errorf("got %v, want %s", w.Err(), c.want)
		}
	}
}

type sound = applog.Snapshot

type panicking struct{ sound }

func (panicking) Update([]byte) { panic("out of luck") }

func TestACrashLeavesAWholeTrace(t *testing.T) {
	var trace bytes.Buffer
	w := open(t, world.Setup{Object: wire.Snapshot, Trace: &trace, Tamper: func(parts *stack.Parts) {
		parts.WrapSnapshot = func(s applog.Snapshot) applog.Snapshot { return panicking{s} }
	}})
	w.Submit(2, calls.Call{Name: calls.Update})
	w.Finish(all...)
	if err := w.Close(); err != nil || w.Err() == nil || !strings.Contains(w.Err().Error(), "process 2 panicked: out of luck") {
		t.Fatalf("closing: %v; the run: %v", err, w.Err())
	}
	if lines := (simtest.Run{Trace: trace.Bytes()}).Lines(t); lines[len(lines)-1].Op != tracefile.Invoke {
		t.Errorf("the trace ends with %s", lines[len(lines)-1].Describe())
	}
}

// A transfer goes through every layer, so this crashes each of them at each of its steps.
func TestAPaymentIsMadeAtMostOnceWhereverItsProcessCrashes(t *testing.T) {
	outcomes := map[int64]bool{}
	for steps, finished := 0, false; !finished; steps++ {
		w := open(t, world.Setup{Object: wire.Transfer})
		w.Submit(1, calls.Transfer.With(calls.Args{To: 2, Amount: 2}))
		for taken := 0; taken < steps && w.Busy(1); w.Step(2) {
			if w.Step(1) {
				taken++
			}
		}
		finished = !w.Busy(1)
		w.Restart(1)
		w.Submit(1, calls.Read.With(calls.Args{Account: 1}))
		w.Finish(1, 2)
		w.Submit(2, calls.Read.With(calls.Args{Account: 2}))
		w.Finish(1, 2)
		got := w.Result(2).Balance
		if outcomes[got] = true; w.Err() != nil || w.Result(1).Balance+got != 5 || got != 2 && (got != 0 || finished) {
			t.Errorf("a crash after %d steps leaves %d and %d: %v", steps, w.Result(1).Balance, got, w.Err())
		}
	}
	if len(outcomes) != 2 {
		t.Errorf("the payee ends only with %v", outcomes)
	}
}
