package tlc

import (
	"errors"
	"time"
)

// ErrBadJob is wrapped by the errors of [Checker.Run] that lie in the job itself.
var ErrBadJob = errors.New("cannot check this model")

// Job is one model to check.
type Job struct {
	// Module is the name of the root module, which Files must hold as Module + ".tla".
	Module string
	// Config is the text of the .cfg file.
	Config string
	// Files are written to a fresh temporary folder, by name.
	Files map[string][]byte
	// Dir, if set, is the folder that the spec came from. A path in the spec is relative to it, and TLC takes
	// from it the Java classes that override modules. Only the spec itself writes there.
	Dir string
	// Libs are folders and jars with more modules.
	Libs []string
	// Workers is the number of threads, by default one. On a TLC before 1.7.4, which can miss
	// a violation of liveness with more, a Config with a PROPERTY always gets one.
	Workers int
	// Simulation, if set, samples random behaviours instead of visiting every state. It cannot check liveness.
	Simulation *Simulation
	// NoDeadlock turns off the check that every state has a successor.
	NoDeadlock bool
	// HeapMB caps the JVM's heap, by default at a quarter of the machine's memory.
	HeapMB int
	// JVMArgs come after this package's own options for the JVM, and override them.
	JVMArgs []string
	// TLCArgs are more of TLC's own options, one argument each. Those that would make its verdict unreadable,
	// or that a field of Job sets, are refused.
	TLCArgs []string
	// Coverage asks for [Result.Coverage], which slows TLC down.
	Coverage bool
	// OnProgress, if set, is called from another goroutine every few seconds, and never after Run returns.
	OnProgress func(Progress)
}

// Simulation says how to sample. With one worker, the same values give the same behaviours.
type Simulation struct {
	Seed int64
	// Count is the number of behaviours and Depth the most states in each. Both must be positive.
	Count, Depth int
}

// Progress counts the work of a run so far. A simulation counts only Generated.
type Progress struct {
	Generated, Distinct, Queued int64
	Depth                       int
}

// Outcome is how a run ended.
type Outcome string

// The outcomes. Only Passed says that the states satisfy the properties.
const (
	// Passed means that no reachable state, or for a simulation no sampled one, breaks a property.
	Passed Outcome = "passed"
	// AssumptionsHold is the good end of a model that names no behaviours, and so has no states.
	AssumptionsHold Outcome = "assumptions hold"
	// NoStates means that nothing satisfies the initial predicate.
	NoStates Outcome = "no initial state"

	InvariantViolated Outcome = "invariant violated"
	PropertyViolated  Outcome = "property violated"
	Deadlock          Outcome = "deadlock"
	AssumptionFalse   Outcome = "assumption false"
	AssertFailed      Outcome = "assertion failed"
	// PostconditionFalse means that the search ended, and a POSTCONDITION does not hold of it.
	PostconditionFalse Outcome = "postcondition false"

	ParseError    Outcome = "parse error"
	MissingModule Outcome = "missing module"
	ConfigError   Outcome = "configuration error"
	// NeedsNewerTLC means that this jar lacks a keyword of the configuration, or a class that a library needs.
	NeedsNewerTLC Outcome = "needs a newer TLC"
	// EvaluationError means that an expression has no value. If it is a property, that is no violation.
	EvaluationError Outcome = "evaluation error"

	StackOverflow Outcome = "stack overflow"
	OutOfMemory   Outcome = "out of memory"
	TimedOut      Outcome = "timed out"
	Cancelled     Outcome = "cancelled"
	// Stopped means that TLC reported no error but left states unexplored, as TLCSet("exit", TRUE) makes it do.
	Stopped Outcome = "stopped early"
	// Unexpected covers a crash and any output that this package cannot vouch for.
	Unexpected Outcome = "unexpected"
)

// Result is what TLC found.
type Result struct {
	Outcome Outcome
	// Property is the violated invariant, property or postcondition, as the configuration names it. Where TLC
	// does not name it and there are several, Run checks them one at a time. It is empty if that finds none.
	Property string
	// Missing is the module of MissingModule, or the keyword or class of NeedsNewerTLC.
	Missing string
	// Message explains any outcome but Passed, mostly in TLC's words. It may have several lines.
	Message string
	// Checked lists the configuration's invariants, properties and postconditions, and "deadlock" if that was checked.
	Checked []string
	// Warnings holds the warnings of TLC and its parser, and says so if nothing was checked, or if liveness was checked unsoundly.
	Warnings []string

	// Generated and Distinct count states. A simulation counts only the first.
	Generated, Distinct int64
	// Depth is the number of states on the longest of the shortest paths from an initial state.
	Depth    int
	Duration time.Duration

	// Counterexample is the behaviour that led to a violation or an error, if TLC printed one.
	Counterexample *Counterexample
	// Printed has one element, on one line, for each call of Print or PrintT. See [ParseValue].
	// Print(a, b) prints both of its values.
	Printed []string
	// Coverage has each action of the specification, if the job asked for it and TLC got as far as counting.
	Coverage []ActionCount

	// Version is what TLC calls itself: "2.19 of 08 August 2024" for 1.7.4, and a date for a recent 1.8.0.
	Version     string
	javaVersion string
}

// Counterexample is a behaviour.
type Counterexample struct {
	States []State
	// LoopsTo, unless it is 0, is the state that follows the last one, for ever. It counts from 1.
	LoopsTo int
	// Stutters is true if the behaviour stays in its last state for ever.
	Stutters bool
}

// State is one state of a behaviour.
type State struct {
	// Action names the action that led here. It is empty for the initial state.
	Action string
	// Arguments are those of the action, such as `(1,"a")`. TLC 1.7 does not give them.
	Arguments string
	// Vars holds each variable as [ParseValue] returns it, or as [Unparsed].
	Vars map[string]any
}
