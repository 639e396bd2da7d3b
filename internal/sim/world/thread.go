package world

import (
	"errors"
	"fmt"
	"iter"

	"byzlin/impl/register"
	"byzlin/internal/algo/process"
	"byzlin/internal/algo/wire"
)

var errHalted = errors.New("the process was halted")

// thread is a coroutine that yields just before each step. A process has one for its calls, and may have one that helps.
type thread struct {
	next   Step
	resume func() (Step, bool)
	stop   func()
	yield  func(Step) bool
	wakes  func() bool // ends the current sleep
}

func (t *thread) canStep() bool { return t.next.Op != Halted && (t.next.Op != Sleep || t.wakes()) }

// spawn adds a thread, asleep and about to wake.
func (p *proc) spawn(run func() error) *thread {
	t := &thread{next: Step{Op: Sleep}, wakes: func() bool { return true }}
	t.resume, t.stop = iter.Pull(func(yield func(Step) bool) {
		t.yield = yield
		defer func() {
			if cause := recover(); cause != nil {
				p.w.fail(&Failure{Cause: fmt.Sprintf("process %d panicked: %v", p.id, cause)})
			}
		}()
		if err := run(); !errors.Is(err, errHalted) {
			p.w.fail(&Failure{Cause: fmt.Sprintf("process %d crashed: %v", p.id, err)})
		}
	})
	p.threads = append(p.threads, t)
	return t
}

func (p *proc) await(step Step) {
	if !p.running.yield(step) {
		process.Crash(errHalted)
	}
}

func (p *proc) sleep(changed <-chan struct{}, otherwise func() bool) {
	p.running.wakes = func() bool {
		select {
		case <-changed:
			return true
		default:
			return otherwise()
		}
	}
	p.await(Step{Op: Sleep})
}

// helpOnAThread moves every pass of helping to a second thread. Where the first would make one, it only asks for one.
func (p *proc) helpOnAThread(pass func() (again bool)) (serve func()) {
	asked := false
	p.spawn(func() error {
		return process.Guard(func() {
			for {
				changed := store{p}.Changed()
				if asked = false; !pass() {
					p.sleep(changed, func() bool { return asked })
				}
			}
		})
	})
	return func() { asked = true }
}

// due is the thread that takes the process's next step.
func (p *proc) due() *thread {
	if p.running.next.Op == Sleep && !p.running.wakes() && p.sibling().canStep() {
		return p.sibling()
	}
	return p.running
}

func (p *proc) sibling() *thread {
	if p.running == p.threads[0] {
		return p.threads[len(p.threads)-1]
	}
	return p.threads[0]
}

// step takes one, and may then pass the turn to the other thread: soon, if this one has just finished reading.
func (p *proc) step() {
	p.running = p.due()
	p.running.next, _ = p.running.resume()
	if len(p.threads) == 1 || p.w.holdsLock(p.running.next) {
		return
	}
	p.turn--
	if op := p.running.next.Op; p.turn <= 0 || p.running == p.threads[0] && (op == Decide || op == Return) && p.w.turns.IntN(2) == 0 {
		p.running, p.turn = p.sibling(), 1<<p.w.turns.IntN(8)
	}
}

// holdsLock reports whether a thread must take this step before the other takes any. The two share the process's
// variables, so each holds a lock from working out a write until it is made, and throughout a piece of work on the logs.
func (w *World) holdsLock(next Step) bool {
	return next.Op == Write || next.Op == Read && w.isOfLogs(next.Cell)
}

func (w *World) isOfLogs(cell register.Cell) bool {
	return w.scope.Kind != wire.Broadcast && cell.Instance == 0 && cell.Kind != register.Collected && cell.Kind != register.Saved
}
