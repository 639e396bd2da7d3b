package world

import (
	"context"
	"fmt"
)

// This file has what befalls a process of the library outside the simulator, besides a crash: its store fails, or its caller leaves.

// outcome is what the store does with a process's next step.
type outcome int

const (
	succeeds outcome = iota
	fails
	landsAndFails // a write takes effect, and returns an error
)

// FailStep has the store fail the read or write that a process is held before, and reports whether there was one.
// The process reads its registers back as after a restart, but it keeps what it has made of the logs.
func (w *World) FailStep(process int, lands bool) bool {
	p := w.procs[process-1]
	if op := w.Next(process).Op; op != Read && op != Write || w.IsGuest(process) || w.failure != nil {
		return false
	}
	if p.outcome = fails; lands {
		p.outcome = landsAndFails
	}
	p.step()
	w.Restart(process)
	return true
}

// Withdraw is Cancel by a caller that has left, as one whose context ends does. The call may no longer commit to an effect.
func (w *World) Withdraw(process int) {
	w.Cancel(process)
	w.procs[process-1].withdrawn = w.procs[process-1].cancel != nil
}

// commitment gives a call its stack.Object.Commit, and a check for its end: a call that was refused must have stopped there.
func (p *proc) commitment() (commit func() error, check func(err error)) {
	p.withdrawn = false
	refusedAt := -1
	commit = func() error {
		if !p.withdrawn {
			return nil
		}
		refusedAt = p.w.stats.Steps
		return context.Canceled
	}
	return commit, func(err error) {
		p.w.Demand(refusedAt < 0 || refusedAt == p.w.stats.Steps && err != nil, p.id, "goes on with a call whose caller was told that it has no effect")
	}
}

// Demand fails the run unless a process has kept a promise that the library makes beyond the specs.
// Nothing is demanded of a group with guests, faults or helper threads, whose steps come in other orders.
func (w *World) Demand(kept bool, process int, breach string) {
	if !kept && !w.HasGuests() && w.setup.Tamper == nil && !w.setup.HelperThreads {
		w.fail(&Failure{Cause: fmt.Sprintf("process %d %s", process, breach)})
	}
}
