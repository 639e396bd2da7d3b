package replay

import (
	"fmt"
	"slices"

	"byzlin/internal/algo/wire"
	"byzlin/internal/models/story"
	"byzlin/tlc"
)

type behaviour []step

// step is an action of a spec, with its arguments as TLC printed them. The first is the process.
type step struct {
	action string
	args   tlc.Tuple
	note   string    // a case that is worth counting
	after  registers // nil if the spec has none
	told   string    // its line in the story of a counterexample
}

func stepOf(value any, after registers) step {
	r := as[tlc.Record](value)
	note, _ := r["note"].(string)
	return step{as[string](r["action"]), as[tlc.Tuple](r["args"]), note, after, ""}
}

func (s step) String() string {
	if s.told != "" {
		return s.told
	}
	return story.Action(s.action, s.args)
}

func (s step) process() int { return as[int](s.args[0]) }

// owner is whose cell a read is of.
func (s step) owner() int { return as[int](s.args[1]) }

func (s step) last() any { return s.args[len(s.args)-1] }

const (
	none    = tlc.ModelValue("None")
	garbage = tlc.ModelValue("Garbage")
)

func isValue(value any) bool { return value != none && value != garbage }

// unplayable ends a replay with no verdict: the behaviour has something that the driver does not know.
type unplayable struct{ error }

func giveUp(format string, args ...any) { panic(unplayable{fmt.Errorf(format, args...)}) }

func guard(run func() error) (err error) {
	defer func() {
		switch r := recover().(type) {
		case nil:
		case unplayable:
			err = r
		default:
			panic(r)
		}
	}()
	return run()
}

func as[T any](value any) T {
	t, ok := value.(T)
	if !ok {
		giveUp("TLC printed %v where a %T was expected", value, t)
	}
	return t
}

func field[T any](record any, name string) T { return as[T](as[tlc.Record](record)[name]) }

func numbers[T int | int64 | uint64](values []any) []T {
	list := make([]T, len(values))
	for i, v := range values {
		list[i] = T(as[int](v))
	}
	return list
}

func members(record any, name string) []int {
	return slices.Sorted(slices.Values(numbers[int](field[tlc.Set](record, name))))
}

func slotOf(value any) wire.Slot {
	return wire.Slot{Instance: uint64(field[int](value, "instance")), Sender: field[int](value, "sender"), TS: uint64(field[int](value, "ts"))}
}

// message is a value for a slot, in the spec's terms.
type message struct {
	wire.Slot
	value any
}

func messageOf(record any) message {
	return message{slotOf(field[any](record, "slot")), field[any](record, "value")}
}

// arrayOf gives an array of the spec, without signatures.
func arrayOf(value any) wire.Array {
	entries := as[tlc.Tuple](value)
	a := make(wire.Array, len(entries))
	for i, e := range entries {
		if e != none {
			a[i] = &wire.Entry{TS: uint64(field[int](e, "ts")), Value: []byte(field[string](e, "value")), Needs: numbers[uint64](field[tlc.Tuple](e, "needs"))}
		}
	}
	return a
}
