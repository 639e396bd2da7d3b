// Package register defines the shared memory that the objects run on: single-writer, multi-reader
// registers that hold bytes. [Memory] is the default store.
package register

import (
	"context"
	"errors"
	"fmt"
)

// MaxSize is the most bytes that a correct process writes to one cell. Longer contents count as garbage.
const MaxSize = 1280 << 10

// ErrNotOwner is the cause of a refused write to another process's cell.
var ErrNotOwner = errors.New("a process writes only its own registers")

// Kind is the role of a register in the algorithms.
type Kind uint8

// The registers of the broadcast, then those of the snapshot.
const (
	Send Kind = iota + 1
	Echo
	Ready
	Deliver
	Collected
	Saved
)

var kindNames = [...]string{Send: "send", Echo: "echo", Ready: "ready", Deliver: "deliver", Collected: "collected", Saved: "saved"}

// String gives the name that traces use.
func (k Kind) String() string {
	if k < Send || k > Saved {
		return fmt.Sprintf("kind(%d)", uint8(k))
	}
	return kindNames[k]
}

// Cell names one register.
type Cell struct {
	Owner  int    // the only process that may write it, from 1
	Object string // the name that the object was opened with
	// Instance is the snapshot instance whose broadcast the cell belongs to, or 0.
	// The two highest values name Echo cells in which a payer notes its orders. Their TS may be any 64-bit number.
	Instance uint64
	Kind     Kind
	// Sender and TS name the message of an Echo, Ready or Deliver cell. They are 0 in the others.
	Sender int
	TS     uint64
}

// Handle is one process's access to a store. It is safe for concurrent use.
//
// Reads and writes are linearizable. A failure of the store is an error, never an empty cell, and a
// write that returns an error has either taken effect or never will. Nobody changes a slice after
// passing it to Write or getting it from Read.
//
// A handle that waits out a failure may also have the method Trouble() error. What that returns is
// added to the error of a call whose context ends meanwhile.
//
// Package storetest tests a store against these rules.
//
// To refuse a second Open of one object, the library must tell that two handles lead to one store. It can if they
// are equal, or if Changed gives both the same channel. A wrapper with neither property needs the method Unwrap() Handle.
type Handle interface {
	// Owner is the process whose cells this handle writes.
	Owner() int
	// Read reads the cells in order into values, which has the same length. An empty cell gives nil.
	Read(ctx context.Context, cells []Cell, values [][]byte) error
	// Write sets one of the owner's cells. An empty value erases it.
	Write(ctx context.Context, cell Cell, value []byte) error
	// Changed returns a channel that is closed once the next write by anybody can be read. It may close earlier.
	// That holds for every channel that it has returned, however many calls came in between.
	Changed() <-chan struct{}
}
