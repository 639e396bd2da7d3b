package replay

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"

	"byzlin/impl/register"
	"byzlin/internal/algo/stack"
	"byzlin/internal/algo/wire"
	"byzlin/internal/calls"
	"byzlin/internal/sim/world"
	"byzlin/internal/traces/wording"
	"byzlin/tlc"
)

// driver makes the code take the steps of one object's spec.
type driver interface {
	// take has the code take the stage's next step, or says what it does instead.
	take(s step) error
	// compares picks the cells that the spec has a word on.
	compares(cell register.Cell) bool
}

// stage is one run of the code, beside the behaviour that it follows.
type stage struct {
	w *world.World
	*gang
	decoder
	driver driver
	trace  bytes.Buffer

	steps     behaviour
	taken     int
	forbidden int
	// answered counts the reads that found something in a Byzantine saved cell.
	answered int
	// shown is what Byzantine cells hold for now. Without an entry a cell is empty.
	shown map[register.Cell][]byte
	// free is set once the behaviour is over, and the processes run as they like.
	free bool
}

// credulous lets an attack go on after the code has taken a bad signature. The history is its judge.
type credulous struct{ wire.Keys }

func (credulous) Verify(int, wire.Digest, wire.Signature) bool { return true }

func newStage(ctx context.Context, s *Script, b behaviour, fault func(*stack.Parts)) (*stage, error) {
	st := &stage{steps: b, forbidden: s.forbidden, shown: map[register.Cell][]byte{}}
	tampers := []func(*stack.Parts){fault}
	switch s.Object {
	case wire.Broadcast:
		st.driver = broadcastDriver{st}
	case wire.Snapshot:
		d := &snapshotDriver{stage: st}
		st.driver, tampers = d, []func(*stack.Parts){d.veil, fault}
	default:
		st.driver = retractionDriver{st}
	}
	var err error
	st.w, err = world.New(ctx, world.Setup{
		Object: s.Object, N: s.n, F: s.f, Seed: 1, Balances: s.balances, Trace: &st.trace,
		Tamper: func(parts *stack.Parts) {
			for _, tamper := range tampers {
				if tamper != nil {
					tamper(parts)
				}
			}
		},
	})
	if err != nil {
		return nil, err
	}
	st.gang, st.w.Adversary = newGang(st.w.Scope()), st
	st.decoder = decoder{st.reader, map[stored]string{}}
	if s.Kind == Attack {
		st.codec = wire.NewCodec(st.scope, 0, credulous{})
	}
	return st, nil
}

// Answer implements the other half of world.Adversary.
func (st *stage) Answer(_ int, cell register.Cell) []byte {
	if cell.Kind == register.Saved && st.shown[cell] != nil {
		st.answered++
	}
	return st.shown[cell]
}

func (st *stage) close() ([]byte, error) {
	err := st.w.Close()
	return st.trace.Bytes(), err
}

// follow takes steps until the code departs from one, and counts them in the report.
func (st *stage) follow(report *Report) *Departure {
	for st.taken < len(st.steps) {
		at := st.taken
		err := guard(func() error { return st.take(st.steps[at]) })
		// Past the forbidden step an attack has its verdict, whatever else it cannot do.
		if _, lost := errors.AsType[unplayable](err); lost && (report.Kind != Attack || at <= st.forbidden) {
			_ = st.w.Close() // the error to report is the other one
			panic(err)
		}
		if err != nil {
			st.taken = at
			return &Departure{Step: at + 1, Action: st.steps[at].action, Spec: st.steps[at].String(), Code: wording.By(st.steps[at].process(), err.Error())}
		}
		for _, s := range st.steps[at:st.taken] {
			report.count(s)
		}
	}
	return nil
}

func (st *stage) take(s step) error {
	if p := s.process(); s.action == "Corrupt" {
		st.recruit(p, st.w.Corrupt(p))
		st.taken++
	} else if err := st.driver.take(s); err != nil {
		return err
	}
	if s.after == nil {
		return nil
	}
	found := registers{}
	for _, p := range st.w.Correct() {
		for cell, data := range st.w.Registers(p) {
			if st.driver.compares(cell) {
				found[nameOf(cell)] = st.text(cell, data)
			}
		}
	}
	return differ(st.steps[st.taken-1].after, found)
}

// finish has the Byzantine processes fall silent, makes the calls that are left, and schedules fairly.
func (st *stage) finish() {
	st.free = true
	clear(st.shown)
	for i, s := range st.steps[st.taken:] {
		if call, ok := s.call(); ok && !st.has(s.process()) && (i > 0 || !st.w.Busy(s.process())) {
			st.w.Submit(s.process(), call)
		}
	}
	st.w.Wake()
	st.w.Finish(st.w.Correct()...)
}

func (st *stage) sendCell(slot wire.Slot) register.Cell {
	return st.w.Cell(slot.Sender, register.Send, wire.Slot{Instance: slot.Instance})
}

func (st *stage) savedCell(p int) register.Cell {
	return st.w.Cell(p, register.Saved, wire.Slot{})
}

// upcoming is the next step of p in the behaviour.
func (st *stage) upcoming(p int) step {
	rest := st.steps[st.taken:]
	if i := slices.IndexFunc(rest, func(s step) bool { return s.process() == p }); i >= 0 {
		return rest[i]
	}
	return step{}
}

// rest runs p until it sleeps, or is before a step that counts.
func (st *stage) rest(p int, counts func(world.Step) bool) {
	st.w.RunUntil(func() bool { return st.w.Next(p).Op == world.Sleep || counts(st.w.Next(p)) }, p)
}

// pass is rest, but wakes p if it sleeps. A Byzantine write can do so at any time.
func (st *stage) pass(p int, counts func(world.Step) bool) {
	if st.rest(p, counts); st.w.Next(p).Op == world.Sleep {
		st.w.Wake()
		st.w.Step(p)
		st.rest(p, counts)
	}
}

// expect checks that p is before this step.
func (st *stage) expect(p int, op world.Op, cell register.Cell) error {
	if next := st.w.Next(p); next.Op != op || next.Cell != cell || st.w.Err() != nil {
		return st.instead(p)
	}
	return nil
}

func (st *stage) instead(p int) error {
	next := st.w.Next(p)
	switch {
	case st.w.Err() != nil:
		return fmt.Errorf("cannot go on: %w", st.w.Err())
	case next.Op == world.Read:
		return fmt.Errorf("reads %s instead", nameOf(next.Cell))
	case next.Op == world.Write && next.Data == nil:
		return fmt.Errorf("instead %s", wording.Writes(nameOf(next.Cell), ""))
	case next.Op == world.Write:
		return fmt.Errorf("instead %s", wording.Writes(nameOf(next.Cell), st.text(next.Cell, next.Data)))
	case next.Op == world.Invoke:
		return errors.New("begins its next call instead")
	case next.Op == world.Return:
		return errors.New("returns instead")
	}
	return errors.New("does not take that step, and goes to sleep")
}

// cancel ends the call of a process that is asleep in it.
func (st *stage) cancel(p int, counts func(world.Step) bool) error {
	if st.rest(p, counts); st.w.Next(p).Op != world.Sleep {
		return st.instead(p)
	}
	st.w.Cancel(p)
	st.taken++
	if st.w.Step(p); st.w.Busy(p) {
		return errors.New("stays in its call")
	}
	return nil
}

// call is the call that the step begins, if it begins one.
func (s step) call() (calls.Call, bool) {
	switch s.action {
	case "InvokeBroadcast":
		m := messageOf(s.last())
		return calls.Broadcast.With(calls.Args{TS: m.TS, Value: as[string](m.value)}), true
	case "InvokeDeliver":
		slot := slotOf(s.last())
		return calls.Deliver.With(calls.Args{Sender: slot.Sender, TS: slot.TS}), true
	case "InvokeUpdate":
		return calls.Update.With(calls.Args{Value: as[string](s.last())}), true
	case "InvokeSnapshot":
		return calls.Call{Name: calls.Snapshot}, true
	case "InvokeRead":
		return calls.Read.With(calls.Args{Account: as[int](s.last())}), true
	}
	return calls.Call{}, false
}

// returned compares the result of the call that has just returned with the spec's.
func (st *stage) returned(s step) error {
	var got any
	switch result := st.w.Result(s.process()); s.action {
	case "ReturnDeliver":
		if got = none; result.Value != nil {
			got = *result.Value
		}
	case "ReturnSnapshot":
		values := make(tlc.Tuple, len(result.Array))
		for i, e := range result.Array {
			if values[i] = none; e != nil {
				values[i] = unpadded([]byte(*e))
			}
		}
		got = values
	case "ReturnRead":
		got = int(result.Balance)
	default:
		return nil
	}
	if text := tlc.FormatValue(got); text != tlc.FormatValue(s.last()) {
		return fmt.Errorf("returns %s", text)
	}
	return nil
}
