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
	if w.stats.Steps%1024 == 0 {
		w.fail(w.ctx.Err())
	}
	if patience := w.patience(); w.stats.Steps-w.lastProgress > patience {
		w.fail(w.stuck(fmt.Sprintf("no call has begun or ended in %d steps", patience)))
	}
	return true
}

// patience is far more steps than a call needs: each of an instance's n³ writes may cost every process
// a pass, and a restarted process reads all the logs again.
func (w *World) patience() int {
	n := w.setup.N
	return 10_000 + 200*n*n*n*n + 50*n*n*w.stats.Calls
}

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
		w.fail(w.stuck("every running process is asleep"))
	}
}

// Failure is a run that cannot go on: a process crashed, or calls do not return.
type Failure struct {
	Cause string
	Waits []string // who waits for what
}

func (f *Failure) Error() string { return strings.Join(append([]string{f.Cause}, f.Waits...), "; ") }

func (w *World) stuck(cause string) *Failure {
	failure := &Failure{Cause: "the run makes no progress: " + cause}
	for _, p := range w.procs {
		if len(p.queue) > 0 {
			failure.Waits = append(failure.Waits, fmt.Sprintf("process %d waits in %v %s", p.id, tracefile.CallText(p.queue[0]), p.waitsFor()))
		}
	}
	return failure
}
