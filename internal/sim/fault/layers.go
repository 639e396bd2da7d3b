package fault

import (
	"context"

	"byzlin/impl/register"
	"byzlin/internal/algo/applog"
	"byzlin/internal/algo/broadcast"
	"byzlin/internal/algo/stack"
	"byzlin/internal/algo/wire"
)

// The faults in this file sit between two layers of an object.

// policy is a broadcast.Policy whose methods are functions that a fault can replace.
type policy struct {
	mayEcho      func(wire.Message) bool
	maySignReady func() bool
}

func (p policy) MayEcho(m wire.Message) bool { return p.mayEcho(m) }
func (p policy) MaySignReady() bool          { return p.maySignReady() }

// changePolicy changes the policy of every instance's broadcast, or else that of the log.
func changePolicy(parts *stack.Parts, ofInstances bool, change func(*policy)) {
	earlier := parts.WrapPolicy
	parts.WrapPolicy = func(instance uint64, sound broadcast.Policy) broadcast.Policy {
		if earlier != nil {
			sound = earlier(instance, sound)
		}
		p := policy{sound.MayEcho, sound.MaySignReady}
		if ofInstances == (instance != 0) {
			change(&p)
		}
		return p
	}
}

func echoAnything(p *policy) { p.mayEcho = func(wire.Message) bool { return true } }

func unboundedEcho(parts *stack.Parts) { changePolicy(parts, true, echoAnything) }

func echoOutOfOrder(parts *stack.Parts) { changePolicy(parts, false, echoAnything) }

func readyWithoutCheck(parts *stack.Parts) {
	changePolicy(parts, true, func(p *policy) { p.maySignReady = func() bool { return true } })
}

func checkBeforeEchoes(parts *stack.Parts) {
	changePolicy(parts, true, func(p *policy) {
		sound, allowed := *p, true
		p.mayEcho = func(m wire.Message) bool {
			allowed = sound.maySignReady()
			return sound.mayEcho(m)
		}
		p.maySignReady = func() bool { return allowed }
	})
}

// reportBeforeCheck keeps the other two looks at the saved registers: before a pass reads its instance, and before signing ready.
func reportBeforeCheck(parts *stack.Parts) {
	w, inPass, signing := rewire(parts), false, false
	w.passBegins = func() { inPass = false }
	w.skip(func(cell register.Cell) bool {
		inPass = inPass || cell.Instance != 0
		return cell.Kind == register.Saved && inPass && !signing
	})
	changePolicy(parts, true, func(p *policy) {
		check := p.maySignReady
		p.maySignReady = func() bool {
			signing = true
			defer func() { signing = false }()
			return check()
		}
	})
}

func mergeBeforeDelivery(parts *stack.Parts) {
	parts.WrapAdmit = func(func(wire.Array) bool) func(wire.Array) bool {
		return func(wire.Array) bool { return true }
	}
}

// snapshot is an applog.Snapshot whose calls are functions that a fault can replace.
type snapshot struct {
	update   func(value []byte)
	snapshot func(ctx context.Context) (wire.Array, error)
	sound    applog.Snapshot
}

func (s snapshot) Update(value []byte)                              { s.update(value) }
func (s snapshot) Snapshot(ctx context.Context) (wire.Array, error) { return s.snapshot(ctx) }
func (s snapshot) Collected() wire.Array                            { return s.sound.Collected() }
func (s snapshot) Look() wire.Array                                 { return s.sound.Look() }

func changeSnapshot(parts *stack.Parts, change func(s *snapshot, sound applog.Snapshot)) {
	parts.WrapSnapshot = func(sound applog.Snapshot) applog.Snapshot {
		s := snapshot{sound.Update, sound.Snapshot, sound}
		change(&s, sound)
		return s
	}
}

func blindUpdate(parts *stack.Parts) {
	updating := false
	rewire(parts).skip(func(register.Cell) bool { return updating })
	changeSnapshot(parts, func(s *snapshot, sound applog.Snapshot) {
		s.update = func(value []byte) {
			updating = true
			sound.Update(value)
			updating = false
		}
	})
}

func staleSnapshot(parts *stack.Parts) {
	changeSnapshot(parts, func(s *snapshot, sound applog.Snapshot) {
		var previous wire.Array
		s.snapshot = func(ctx context.Context) (wire.Array, error) {
			result, err := sound.Snapshot(ctx)
			if err != nil {
				return nil, err
			}
			if previous == nil {
				previous = result
			}
			result, previous = previous, result
			return result, nil
		}
	})
}

func collectForSnapshot(parts *stack.Parts) {
	changeSnapshot(parts, func(s *snapshot, sound applog.Snapshot) {
		s.snapshot = func(ctx context.Context) (wire.Array, error) {
			impatient, cancel := context.WithCancel(ctx)
			cancel()
			_, _ = sound.Snapshot(impatient) // it collects, and does not wait
			return sound.Collected(), nil
		}
	})
}

func lostUpdate(parts *stack.Parts) {
	changeSnapshot(parts, func(s *snapshot, _ applog.Snapshot) { s.update = func([]byte) {} })
}
