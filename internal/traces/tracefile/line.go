// Package tracefile reads the trace format of docs/trace-format.md.
package tracefile

import (
	"cmp"

	"byzlin/internal/algo/wire"
)

// The format's name and its newest version.
const (
	Format  = "byzlin-trace"
	Version = 2
)

// The objects that a header can name.
const (
	Broadcast = wire.Broadcast
	Snapshot  = wire.Snapshot
	Transfer  = wire.Transfer
	Lattice   = wire.Lattice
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
	Reg   string
	Key   Key
	// Value is nil for an empty cell. Nobody may change it: lines with the same text share one,
	// so its address is a cheap key for a cache. Equal values may still have different addresses.
	Value *Value

	Call   string
	Args   Args
	Result Result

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

// Args holds the arguments of the call that the line names.
type Args struct {
	TS      uint64
	Value   string
	Sender  int
	To      int
	Amount  int64
	Number  uint64 // of a transfer, or 0 if it has none
	Account int
	After   []uint64
	Values  []string
}

// Result holds the result of the call that the line names.
type Result struct {
	Value   *string   // deliver
	Array   []*string // snapshot
	Stamps  []uint64  // snapshot, as an inner object
	OK      bool      // transfer
	Balance int64     // read
	Values  []string  // propose, learn

	Balances []int64   // balances
	Payments []Payment // history, sorted by sender and then by number
}

// Payment is an item of an account's history.
type Payment struct {
	From, To int
	Number   uint64
	Amount   int64
}
