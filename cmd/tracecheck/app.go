package main

import (
	"context"
	"fmt"
	"io"
	"sync"
	"time"

	"byzlin/internal/traces/verdict"
	"byzlin/tlc"
)

// app is what the commands share. Its methods are safe for concurrent use.
// A command's cmd.Context() ends on a signal and at --timeout.
type app struct {
	stdin          io.Reader
	stdout, stderr io.Writer

	tlcJar      string
	javaOptions []string
	// jobs is how many runs of Java may go on at once, or 0 for each command's default.
	jobs    int
	timeout time.Duration
	// countLies has each validation count the lies in the traces that it accepts.
	countLies bool

	findOnce sync.Once
	found    *tlc.Checker
	findErr  error

	mu   sync.Mutex
	code int
}

// checker finds TLC, once. A command that returns its error exits as unknown.
func (a *app) checker(ctx context.Context) (*tlc.Checker, error) {
	a.findOnce.Do(func() {
		a.found, a.findErr = tlc.Find(ctx, tlc.FindOptions{
			Jar:      a.tlcJar,
			JVMArgs:  a.javaOptions,
			Progress: func(text string) { _, _ = fmt.Fprintln(a.stderr, text) },
		})
		if a.findErr != nil {
			a.findErr = noVerdict(a.findErr)
		}
	})
	return a.found, a.findErr
}

// raise makes the exit code at least that of the verdict.
func (a *app) raise(kind verdict.Kind) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.code = max(a.code, kind.ExitCode())
}

func (a *app) exitCode() int {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.code
}

// noVerdict marks an error that is not the fault of the usage or the input.
func noVerdict(err error) error { return noVerdictError{err} }

type noVerdictError struct{ error }

func (e noVerdictError) Unwrap() error { return e.error }
