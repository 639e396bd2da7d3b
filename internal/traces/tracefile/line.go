// Package tracefile reads the trace format of docs/trace-format.md.
package tracefile

import (
	"cmp"

	"byzlin/impl/register"
	"byzlin/internal/calls"
)

// The format's name and its newest version.
const (
	Format  = "byzlin-trace"
	Version = 2
)

// The objects that a header can name.
const (
	Broadcast = calls.BroadcastObject
	Snapshot  = calls.SnapshotObject
	Transfer  = calls.TransferObject
	Lattice   = calls.LatticeObject
)

// Header is the first line of a trace.
type Header struct {
	Version  int // in a header that is to be written, 0 stands for the newest
	Object   string
	N, F     int
	Balances []int64
	Proc     int // in the log of one process, or else 0
}

// VersionToWrite is 1 for the objects to which version 2 adds nothing, so that older programs can read their traces.
func (h Header) VersionToWrite() int {
	if h.Object == Broadcast || h.Object == Snapshot {
		return 1
	}
	return cmp.Or(h.Version, Version)
}

// Op is the kind of a step.
type Op string

// The kinds of step.
const (
	Read    Op = "read"
	Write   Op = "write"
	Invoke  Op = "invoke"
	Return  Op = "return"
	Cancel  Op = "cancel"
	Restart Op = "restart"
	Corrupt Op = "corrupt"
)

// Line is one step. The reader has checked its shape, so a consumer only has to judge its meaning.
type Line struct {
	Number int // in the file, from 1
	Proc   int
	Op     Op
	// Object is "", "log", "snapshot" or "instance/K". Instance is that K, or 0.
	Object   string
	Instance uint64

	Owner int
	Reg   register.Kind // 0 unless the line is a read or a write
	Key   Key
	// Value is nil for an empty cell. Nobody may change it: lines with the same text share one,
	// so its address is a cheap key for a cache. Equal values may still have different addresses.
	Value *Value

	Call   calls.Name
	Args   calls.Args
	Result calls.Result // its Payments are sorted by sender and then by number

	Began, Ended int64 // in the log of one process
}

// Key names the slot of an echo, ready or deliver cell.
type Key struct {
	Sender int
	TS     uint64
}

// Value is the content of a cell. The line's Reg says which fields are set.
type Value struct {
	Garbage bool
	Why     string // of garbage

	TS      uint64  // send
	Payload Payload // send, echo, ready, deliver
	Signers []int   // deliver
	Array   Array   // collected

	Instance uint64      // saved
	Senders  []int       // saved
	Messages []Certified // saved
}

// Certified is a message of a proof.
type Certified struct {
	Key
	Payload Payload
	Signers []int
}

// Array has one entry for each process, nil where there is none.
type Array []*Entry

// Entry is a signed update.
type Entry struct {
	TS     uint64
	Value  string
	Needs  []uint64
	Digest string
}

// PayloadKind says which fields of a Payload are set.
type PayloadKind int

// The kinds of payload.
const (
	TextPayload      PayloadKind = iota // Text
	StartPayload                        // Array
	ReportPayload                       // Senders
	PaymentPayload                      // To, Amount: any numbers, also ones that make no sense
	ProposalPayload                     // Values
	MalformedPayload                    // Text
)

// Payload is the value of a broadcast message.
type Payload struct {
	Kind       PayloadKind
	Text       string
	Array      Array
	Senders    []int
	To, Amount int64
	Values     []string
}
