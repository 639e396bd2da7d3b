package replay

import (
	"errors"
	"fmt"
	"slices"

	"byzlin/impl/register"
	"byzlin/internal/algo/wire"
	"byzlin/internal/sim/world"
	"byzlin/tlc"
)

// readRetraction works out the steps of a counterexample of MCTransfer.tla, whose states do not name them.
// It knows Byzantine payments and correct reads. The repair forbids the first snapshot in which a log is shorter.
func (s *Script) readRetraction(states []tlc.State) error {
	var b behaviour
	s.balances = numbers[int64](field[tlc.Tuple](as[tlc.Tuple](states[0].Vars["ledger"])[0], "balance"))
	s.forbidden = -1
	for i, state := range states[1:] {
		before, after := tlc.Record(states[i].Vars), tlc.Record(state.Vars)
		// changed finds the process whose part of a variable the step changed.
		changed := func(variable string) (p int, was, now any) {
			p = firstDifference(field[tlc.Tuple](before, variable), field[tlc.Tuple](after, variable))
			return p, field[tlc.Tuple](before, variable)[p-1], field[tlc.Tuple](after, variable)[p-1]
		}
		add := func(action string, args ...any) { b = append(b, step{action: action, args: args}) }
		switch state.Action {
		case "IsCorrupted":
			add("Corrupt", (wire.SetOf(members(after, "corrupt")) &^ wire.SetOf(members(before, "corrupt"))).Members()[0])
		case "Delivers":
			p, was, now := changed("have")
			j := firstDifference(as[tlc.Tuple](was), as[tlc.Tuple](now))
			k := as[int](as[tlc.Tuple](now)[j-1])
			add("Deliver", p, j, k, as[tlc.Tuple](field[tlc.Tuple](after, "log")[j-1])[k-1])
		case "CallsRead":
			p, _, call := changed("call")
			add("InvokeRead", p, field[int](call, "account"))
		case "Looks":
			p, _, _ := changed("inner")
			add("Look", p)
		case "Sees":
			p, _, _ := changed("call")
			lengths := field[tlc.Tuple](field[tlc.Tuple](after, "ledger")[p-1], "applied")
			for j, floor := range numbers[int](field[tlc.Tuple](field[tlc.Tuple](before, "inner")[p-1], "floor")) {
				if as[int](lengths[j]) < floor && s.forbidden < 0 {
					s.forbidden = i
				}
			}
			add("See", p, lengths)
		case "Returns":
			p, call, _ := changed("call")
			add("ReturnRead", p, field[tlc.Tuple](field[tlc.Tuple](after, "ledger")[p-1], "balance")[field[int](call, "account")-1])
		default:
			return fmt.Errorf("the action %s cannot be replayed", state.Action)
		}
	}
	if s.behaviours = []behaviour{b}; s.forbidden < 0 {
		return errors.New("no log gets shorter in the counterexample")
	}
	return nil
}

// firstDifference counts from 1.
func firstDifference(a, b tlc.Tuple) int {
	for i := range a {
		if tlc.FormatValue(a[i]) != tlc.FormatValue(b[i]) {
			return i + 1
		}
	}
	giveUp("a step of the counterexample leaves %s as it was", tlc.FormatValue(a))
	return 0
}

// retractionDriver takes steps of Transfer.tla. For each, the correct processes run in turn for as long as it takes.
type retractionDriver struct{ *stage }

func (retractionDriver) compares(register.Cell) bool { return false }

func (d retractionDriver) take(s step) error {
	p := s.process()
	until := func(done func() bool) error {
		d.w.Wake()
		if !d.w.RunUntil(done, d.w.Correct()...) {
			return d.instead(p)
		}
		return nil
	}
	before := func(op world.Op) func() bool { return func() bool { return d.w.Next(p).Op == op } }
	d.taken++
	switch s.action {
	case "Deliver":
		slot := wire.Slot{Sender: as[int](s.args[1]), TS: uint64(as[int](s.args[2]))}
		item := wire.Payment{To: int64(field[int](s.last(), "to")), Amount: int64(field[int](s.last(), "amount"))}
		d.shown[d.sendCell(slot)] = d.signed(slot, item.Encode()).Encode()
		return until(func() bool { return d.w.Peek(d.w.Cell(p, register.Deliver, slot)) != nil })
	case "InvokeRead":
		call, _ := s.call()
		d.w.Submit(p, call)
		err := until(before(world.Invoke))
		d.w.Step(p)
		return err
	case "See":
		lengths := numbers[uint64](as[tlc.Tuple](s.last()))
		d.showLengths(lengths)
		if err := until(before(world.Return)); err != nil {
			return err
		}
		if seen := d.savedLengths(p); !slices.Equal(seen, lengths) {
			return fmt.Errorf("sees the lengths %v, although the Byzantine cells show no more than %v", seen, lengths)
		}
	case "ReturnRead":
		d.w.Step(p)
		return d.returned(s)
	}
	return nil
}

// showLengths has the Byzantine processes wipe their registers, and show only entries of these lengths.
func (d retractionDriver) showLengths(lengths []uint64) {
	clear(d.shown)
	for b, codec := range d.members {
		if a := make(wire.Array, len(lengths)); lengths[b-1] > 0 {
			a[b-1] = codec.SignEntry(lengths[b-1], nil, make([]uint64, len(lengths)))
			d.shown[d.w.Cell(b, register.Collected, wire.Slot{})] = a.Encode()
		}
	}
}

// savedLengths are those in the result that p has saved, which is what its snapshot returned.
func (d retractionDriver) savedLengths(p int) []uint64 {
	result := make(wire.Array, d.scope.Group.N())
	proof, _ := d.reader.DecodeProof(d.w.Peek(d.savedCell(p))) // no proof, no messages
	for _, m := range proof.Messages {
		if a, err := d.reader.DecodeArray(m.Value); err == nil && m.TS == 0 && proof.Senders.Has(m.Sender) {
			result = result.Join(a)
		}
	}
	return result.Stamps()
}
