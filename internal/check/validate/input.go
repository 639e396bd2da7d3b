// Package validate has TLC confirm that traces are behaviours of the specs.
package validate

import "io"

// Input is one trace.
type Input struct {
	Name string
	// Open may be called more than once, and must give the same bytes each time.
	Open func() (io.ReadCloser, error)
}

// Options are the choices of a validation.
type Options struct {
	AllowTruncated bool
	// RequireReturns rejects a trace that ends while a call of a correct process is open.
	RequireReturns bool
	// Progress is told how many steps TLC has judged. Calls never overlap.
	Progress func(done, total int)
}
