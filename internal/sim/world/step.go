package world

import (
	"fmt"
	"slices"
	"strings"

	"byzlin/impl/register"
	"byzlin/internal/traces/tracefile"
)

// Op is the kind of a Step.
type Op int

// The kinds of Step.
const (
	Halted Op = iota
	Read
	Write
	Invoke
	Return
	Sleep  // the step is to wake up
	Decide // to act on what it has just read; a step only for a process with two threads
	Aside  // a step of a guest that changes no cell, and neither begins nor ends a call that the world has made
)

// Step is what a process is about to do.
type Step struct {
	Op   Op
	Cell register.Cell
	Data []byte // of a write
}

// Next is the step that a process is held before.
func (w *World) Next(process int) Step { return w.procs[process-1].due().next }

// CanStep is false for a process that is halted, or asleep with nothing to wake it.
func (w *World) CanStep(process int) bool {
	return w.failure == nil && w.procs[process-1].due().canStep()
}

// Step has a process take its next step, and reports whether it could.
func (w *World) Step(process int) bool {
	if !w.CanStep(process) {
		return false
	}
	w.procs[process-1].step()
	w.fail(w.ctx.Err())
	if patience := w.patience(); w.stats.Steps-w.lastProgress > patience {
		w.GiveUp(fmt.Sprintf("no call has begun or ended in %d steps", patience))
	}
	return true
}

// patience is far more steps than a call needs: each of an instance's n³ writes may cost every process
// a pass, and a restarted process reads all the logs again. A guest may well read more than the library does.
func (w *World) patience() int {
	n := w.setup.N
	steps := 10_000 + 200*n*n*n*n + 50*n*n*w.stats.Calls
	if w.HasGuests() {
		return 2 * steps
	}
	return steps
}

// NoteProgress tells the world that a script has new work for the group, although it makes no call.
func (w *World) NoteProgress() { w.lastProgress = w.stats.Steps }

// RunUntil steps the processes in turn, and holds all the others. It reports whether done came to hold.
// It returns false once none of the processes can step, so a nil done runs them until they sleep.
func (w *World) RunUntil(done func() bool, processes ...int) bool {
	for moved := true; moved; {
		moved = false
		for _, p := range processes {
			if done != nil && done() {
				return true
			}
			moved = w.Step(p) || moved
		}
	}
	return done != nil && done()
}

// Returned is a condition for RunUntil: none of the processes has a call left.
func (w *World) Returned(processes ...int) func() bool {
	return func() bool { return !slices.ContainsFunc(processes, w.Busy) }
}

// Before is a condition for RunUntil: the process is about to read or write a cell of this kind.
// If where is given, it must hold of the cell too.
func (w *World) Before(process int, op Op, kind register.Kind, where ...func(register.Cell) bool) func() bool {
	return func() bool {
		next := w.Next(process)
		return next.Op == op && next.Cell.Kind == kind &&
			!slices.ContainsFunc(where, func(holds func(register.Cell) bool) bool { return !holds(next.Cell) })
	}
}

// Finish runs the processes until their calls have ended. If they cannot, the world fails.
func (w *World) Finish(processes ...int) {
	if !w.RunUntil(w.Returned(processes...), processes...) && w.failure == nil {
		w.GiveUp("every running process is asleep")
	}
}

// Failure is a run that cannot go on: a process crashed, or calls do not return.
type Failure struct {
	Cause string
	// Stuck is set if the run makes no progress. Waits then says who waits for what.
	Stuck bool
	Waits []string
	// Process is the guest that broke the protocol, or 0. Silent says that it stopped answering.
	Process int
	Silent  bool
}

func (f *Failure) Error() string { return strings.Join(append([]string{f.Cause}, f.Waits...), "; ") }

// GiveUp ends the run as one that makes no progress.
func (w *World) GiveUp(cause string) { w.fail(w.stuck(cause)) }

func (w *World) stuck(cause string) *Failure {
	failure := &Failure{Cause: "the run makes no progress: " + cause, Stuck: true}
	for _, p := range w.procs {
		if len(p.queue) > 0 && w.IsGuest(p.id) && p.cancel == nil {
			failure.Waits = append(failure.Waits, fmt.Sprintf("process %d has not sent the wait that would bring it its call %s", p.id, tracefile.CallText(p.queue[0])))
		} else if len(p.queue) > 0 {
			failure.Waits = append(failure.Waits, fmt.Sprintf("process %d waits in %v %s", p.id, tracefile.CallText(p.queue[0]), p.waitsFor()))
		}
		if w.IsGuest(p.id) && p.running.next.Op != Sleep && p.running.next.Op != Halted {
			failure.Waits = append(failure.Waits, fmt.Sprintf("process %d is awake, and its last request is `%.200s`", p.id, p.seat.Request))
		}
	}
	return failure
}
