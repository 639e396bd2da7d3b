// Package stack puts the layers of an object together, and runs them as one process.
// The simulator, goroutines and etcd all run an object through Run.
package stack

import (
	"context"

	"byzlin/impl/keys"
	"byzlin/impl/register"
	"byzlin/internal/algo/applog"
	"byzlin/internal/algo/broadcast"
	"byzlin/internal/algo/lattice"
	"byzlin/internal/algo/process"
	"byzlin/internal/algo/snapshot"
	"byzlin/internal/algo/transfer"
	"byzlin/internal/algo/wire"
	"byzlin/internal/calls"
)

// Parts is all that a process is given.
type Parts struct {
	Scope    wire.Scope
	Handle   register.Handle
	Keys     wire.Keys
	Rules    process.Rules
	Observer Observer // or nil
	Memory   *Memory  // or nil, to start from the registers alone
	Opened   func()   // if set, is called once the process has read its registers back, and before it serves

	// Any goroutine may read these while the process runs.
	Offences   process.Offences
	Signatures *wire.Counts // of Keys

	// What one layer is given of another passes through these, where they are set.
	WrapPolicy   func(instance uint64, policy broadcast.Policy) broadcast.Policy
	WrapAdmit    func(admit func(wire.Array) bool) func(wire.Array) bool
	WrapSnapshot func(snap applog.Snapshot) applog.Snapshot
	// WrapServe is given a pass of helping the others, which reports whether another must follow at once.
	WrapServe func(pass func() (again bool)) (serve func())
}

// Memory is what a process has made of its logs so far. Given to the next Run, it spares that reading them again.
type Memory struct {
	progress applog.Progress
	ledger   transfer.Ledger
	union    lattice.Union
}

// NewParts gives a process its real keys and rules. A handle that is an Observer is told of the calls.
func NewParts(scope wire.Scope, id *keys.Identity, handle register.Handle) Parts {
	observer, _ := handle.(Observer)
	signatures := new(wire.Counts)
	return Parts{
		Scope: scope, Handle: handle, Observer: observer, Offences: process.NewOffences(), Signatures: signatures,
		Keys:  signatures.Of(wire.Ed25519{Group: scope.Group, Identity: id}),
		Rules: process.Resilience{N: scope.Group.N(), F: scope.Group.F()},
	}
}

// Host decides when a process runs, and brings it its calls.
type Host interface {
	// Take returns the next call, or nil at once if there is none.
	Take() func(*Object)
	// Sleep returns when changed is closed, or ctx or the process's life ends, or, if the process is idle, a call arrives.
	Sleep(ctx context.Context, changed <-chan struct{}, idle bool)
}

// Run resumes a process from its registers, and runs it until life ends or the store fails. It returns the cause.
func Run(life context.Context, parts Parts, host Host) error {
	crashed := process.Guard(func() {
		o := open(life, parts, host)
		if parts.Opened != nil {
			parts.Opened()
		}
		for life.Err() == nil {
			o.Changed = parts.Handle.Changed()
			o.p.Serve() // between calls too, or back-to-back calls would starve the others
			if o.log != nil {
				o.log.TryFinish()
			}
			if call := host.Take(); call != nil {
				call(o)
			} else if !o.behind() {
				host.Sleep(life, o.Changed, true)
			}
		}
	})
	if crashed != nil {
		return crashed
	}
	return life.Err()
}

// Object has the calls of all four kinds of object. Only those of its own kind may be made.
type Object struct {
	// Commit is asked just before a call takes the step that gives it an effect. An error ends the call without one.
	Commit func() error
	// Changed is closed by any write since shortly before the call began.
	Changed <-chan struct{}

	p        *process.Process
	observer Observer
	open     calls.Name // the call under way

	log       *applog.Log
	broadcast *broadcast.Object
	snapshot  applog.Snapshot
	transfer  *transfer.Object
	lattice   *lattice.Object
}

func open(life context.Context, parts Parts, host Host) *Object {
	id := parts.Handle.Owner()
	p := &process.Process{
		ID: id, N: parts.Scope.Group.N(), Object: parts.Scope.Name,
		Codec: wire.NewCodec(parts.Scope, id, parts.Keys), Rules: parts.Rules, Offences: parts.Offences, Handle: parts.Handle, Life: life,
	}
	o := &Object{Commit: func() error { return nil }, p: p, observer: parts.Observer}
	p.Sleep = func(ctx context.Context, changed <-chan struct{}) {
		if !o.behind() {
			host.Sleep(ctx, changed, false)
		}
	}
	if parts.Memory == nil {
		parts.Memory = new(Memory)
	}
	o.observe(Event{Op: Start})
	switch parts.Scope.Kind {
	case wire.Broadcast:
		o.broadcast = parts.openBroadcast(p, p, 0, broadcast.Unrestricted{})
		p.Serve = o.broadcast.Serve
	case wire.Snapshot:
		o.snapshot, p.Serve = parts.openSnapshot(p, func(wire.Array) bool { return true })
	case wire.Transfer:
		o.transfer = transfer.Open(p, o.openLog(parts), parts.Scope.Balances, &parts.Memory.ledger)
	case wire.Lattice:
		o.lattice = lattice.Open(p, o.openLog(parts), &parts.Memory.union)
	}
	if serve := p.Serve; parts.WrapServe != nil {
		p.Serve = parts.WrapServe(func() bool {
			serve()
			return o.behind()
		})
	}
	return o
}

func (o *Object) behind() bool { return o.log != nil && o.log.Behind() }

func (parts Parts) openBroadcast(p *process.Process, regs process.Registers, instance uint64, policy broadcast.Policy) *broadcast.Object {
	if parts.WrapPolicy != nil {
		policy = parts.WrapPolicy(instance, policy)
	}
	return broadcast.Open(p, regs, instance, policy)
}

func (parts Parts) openSnapshot(p *process.Process, admit func(wire.Array) bool) (_ applog.Snapshot, serve func()) {
	if parts.WrapAdmit != nil {
		admit = parts.WrapAdmit(admit)
	}
	snap := snapshot.Open(p, admit, parts.openBroadcast)
	if parts.WrapSnapshot != nil {
		return parts.WrapSnapshot(snap), snap.Serve
	}
	return snap, snap.Serve
}

func (o *Object) openLog(parts Parts) *applog.Log {
	log := applog.New(o.p, &parts.Memory.progress)
	o.log = log
	items := parts.openBroadcast(o.p, o.p, 0, log)
	snap, serveSnapshot := parts.openSnapshot(o.p, log.Admit)
	log.Attach(items, innerSnapshot{snap, o})
	o.p.Serve = func() {
		items.Serve()
		serveSnapshot()
	}
	return log
}
