// Package storetest is the conformance test of a register store. The author of a new store runs both its parts from a test:
//
//	func TestConformance(t *testing.T) {
//		storetest.Run(t, func(t *testing.T) (one, two register.Handle) {
//			store := newEmptyStore(t)
//			return store.Handle(1), store.Handle(2)
//		})
//		storetest.RunSameOwner(t, func(t *testing.T) (first, second register.Handle) {
//			store := newEmptyStore(t)
//			return store.Handle(1), store.Handle(1)
//		})
//	}
package storetest

import (
	"testing"

	"byzlin/impl/register"
	"byzlin/internal/algo/registertest"
)

// Run holds a store to the contract of [register.Handle], with a subtest for each rule. Each subtest
// calls open, which gives the handles of processes 1 and 2 to a new, empty store, and cleans up through t.
//
// It cannot make the store fail. That a failure is an error and never an empty cell, and that
// a failed write does not land later, are for the store's own tests.
func Run(t *testing.T, open func(t *testing.T) (one, two register.Handle)) {
	t.Helper()
	registertest.Run(t, open)
}

// RunSameOwner tests the rules that concern two handles of one process: they share its cells and its wake-ups,
// and the library can tell that they lead to one store, so it refuses to open an object through both.
// open asks a new, empty store twice for the handle of process 1, in the way that a program would.
func RunSameOwner(t *testing.T, open func(t *testing.T) (first, second register.Handle)) {
	t.Helper()
	registertest.RunSameOwner(t, open)
}
