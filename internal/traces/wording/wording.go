// Package wording puts a step into words. A line of a trace, a step of a counterexample and a step of a replay
// are all told with these phrases, so that a reader meets one way of saying each thing.
//
// The phrases take any value that prints, since a model's processes and values need not be numbers and strings.
package wording

import (
	"cmp"
	"fmt"
	"strings"

	"byzlin/impl/register"
)

// By makes a sentence of one of the deeds below.
func By(process any, deed string) string { return fmt.Sprintf("process %v %s", process, deed) }

// The deeds that take no argument.
const (
	Cancels          = "gives up its call"
	Restarts         = "restarts"
	BecomesByzantine = "becomes Byzantine"
)

// Reads is the deed of a read. A cell with no content is [Empty].
func Reads(cell, content string) string { return "reads " + cell + ": " + cmp.Or(content, Empty) }

// Writes is the deed of a write. With no content it is an erasure.
func Writes(cell, content string) string {
	if content == "" {
		return "erases " + cell
	}
	return "writes " + cell + ": " + content
}

// Calls is the deed that begins a call, which is given with its arguments.
func Calls(call, object string) string { return "calls " + call + Within(object) }

// Returns is the deed that ends a call. The result is "" if the call has none.
func Returns(name, object, result string) string {
	if result != "" {
		result = ": " + result
	}
	return "returns from " + name + Within(object) + result
}

// Cell is a register. Object is as in a trace: "", "log", "snapshot" or "instance/K".
type Cell struct {
	Kind       register.Kind
	Owner      any
	Object     string
	Sender, TS any // of an echo, ready or deliver cell
}

// Name is the cell as a process meets it: "its echo for (sender 2, ts 1)", or "the send cell of process 2".
func (c Cell) Name(process any) string {
	name := c.Kind.String()
	if c.Kind != register.Echo {
		name += " cell"
	}
	if fmt.Sprint(c.Owner) == fmt.Sprint(process) {
		return "its " + name + c.Place()
	}
	return fmt.Sprintf("the %s of process %v", name, c.Owner) + c.Place()
}

// Place is the end of the cell's name, which says to what message and object it belongs.
func (c Cell) Place() string {
	if c.hasSlot() {
		return " for " + Slot(c.Sender, c.TS) + Within(c.Object)
	}
	return Within(c.Object)
}

// Label is the cell's name where there is little room, as in "echo (2, 1)".
func (c Cell) Label() string {
	if c.hasSlot() {
		return fmt.Sprintf("%s (%v, %v)", c.Kind, c.Sender, c.TS)
	}
	return c.Kind.String()
}

func (c Cell) hasSlot() bool {
	return c.Kind == register.Echo || c.Kind == register.Ready || c.Kind == register.Deliver
}

// Slot names a message of a broadcast.
func Slot(sender, ts any) string { return fmt.Sprintf("(sender %v, ts %v)", sender, ts) }

// Instance is the object that a snapshot's instance k is in a trace. Instance 0 is none.
func Instance[T int | uint64](k T) string {
	if k == 0 {
		return ""
	}
	return fmt.Sprint("instance/", k)
}

// Within ends a phrase about an inner object.
func Within(object string) string {
	if k, ok := strings.CutPrefix(object, "instance/"); ok {
		return " in instance " + k
	} else if object != "" {
		return " in the " + object
	}
	return ""
}

// Empty is the content of a cell that holds nothing.
const Empty = "empty"

// Sent is the content of a send cell.
func Sent(value, ts any) string { return fmt.Sprintf("%v with ts %v", value, ts) }

// Certificate is the content of a deliver cell.
func Certificate(value, signers any) string {
	return fmt.Sprintf("%v signed ready by %v", value, signers)
}

// Proof is the content of a saved cell.
func Proof(instance, senders any) string {
	return fmt.Sprintf("a proof for instance %v, senders %v", instance, senders)
}

// Start is the first message of a process in an instance.
func Start(array any) string { return fmt.Sprint("the start message ", array) }

// Report is any later message in an instance.
func Report(senders any) string { return fmt.Sprint("the report ", senders) }

// Payment is an item of a transfer's log.
func Payment(amount, to any) string { return fmt.Sprintf("a payment of %v to %v", amount, to) }

// Proposal is an item of a lattice's log.
func Proposal(values any) string { return fmt.Sprint("the proposal ", values) }
