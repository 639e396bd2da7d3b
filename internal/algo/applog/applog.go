// Package applog gives each process a log that it can append to and never take back from.
// Its spec is spec/transfer/Log.tla.
//
// The items go by reliable broadcast, and the timestamps of a snapshot say how long each log is.
package applog

import (
	"context"

	"byzlin/internal/algo/broadcast"
	"byzlin/internal/algo/process"
	"byzlin/internal/algo/wire"
)

// Snapshot is the object below the logs.
type Snapshot interface {
	Update(value []byte)
	Snapshot(ctx context.Context) (wire.Array, error)
	Collected() wire.Array
}

// Log is one process's part in the logs.
type Log struct {
	p     *process.Process
	items *broadcast.Object
	snap  Snapshot
	have  []uint64 // the process has delivered items 1..have[j-1] of j
}

// New makes a Log that Attach completes. It takes two steps because the objects below consult the log.
func New(p *process.Process) *Log { return &Log{p: p} }

// Attach takes a broadcast whose Policy is the log, and a snapshot that merges only what the log admits.
func (l *Log) Attach(items *broadcast.Object, snap Snapshot) {
	l.items, l.snap, l.have = items, snap, snap.Collected().Stamps()
}

// Append returns once every later snapshot holds the item.
//
// Spec: Lattice.AppendProposal, Log.SendItem.
func (l *Log) Append(ctx context.Context, item []byte) error {
	if err := l.finishAppend(ctx); err != nil {
		return err
	}
	l.items.Send(l.ownLength()+1, item)
	return l.finishAppend(ctx)
}

// finishAppend also completes an Append that a crash or a cancellation cut short.
//
// Spec: Lattice.GiveUp, Transfer.GiveUp.
func (l *Log) finishAppend(ctx context.Context) error {
	last, _ := l.items.Latest(l.p.ID)
	if last.TS <= l.ownLength() {
		return nil
	}
	if err := l.items.AwaitDelivery(ctx); err != nil {
		return err
	}
	l.snap.Update(nil)
	l.have[l.p.ID-1] = last.TS
	return nil
}

func (l *Log) ownLength() uint64 { return l.snap.Collected().Stamps()[l.p.ID-1] }

// Lengths takes a snapshot of the logs. Item has all that it counts.
//
// Spec: Lattice.Look, Lattice.See, Snapshot.ReturnStamps, Log.BeginSnapshot, Log.EndSnapshot, Transfer.Look.
func (l *Log) Lengths(ctx context.Context) ([]uint64, error) {
	if err := l.finishAppend(ctx); err != nil {
		return nil, err
	}
	a, err := l.snap.Snapshot(ctx)
	return a.Stamps(), err
}

// Item is item k of a process's log, or nil if this process has not delivered it.
func (l *Log) Item(owner int, k uint64) *wire.Message { return l.items.Delivered(owner, k) }

// Admit tries once to deliver every item that an array counts.
//
// Spec: Lattice.Publish, Log.PublishLengths, Transfer.Publish.
func (l *Log) Admit(a wire.Array) bool {
	for i, length := range a.Stamps() {
		if !l.deliverUpTo(i+1, length) {
			return false
		}
	}
	return true
}

// MayEcho echoes items in order, so a certificate for item k shows that a correct process holds all before it.
//
// Spec: OrderedBroadcast.EchoInOrder.
func (l *Log) MayEcho(m wire.Message) bool { return m.TS > 0 && l.deliverUpTo(m.Sender, m.TS-1) }

// MaySignReady implements broadcast.Policy.
func (*Log) MaySignReady() bool { return true }

// deliverUpTo looks for the last item first. Otherwise a Byzantine owner could claim a huge
// length, supply each item just as it is looked for, and keep the loop going for ever.
//
// Spec: Lattice.Deliver, Log.DeliverItem, Transfer.Deliver.
func (l *Log) deliverUpTo(owner int, length uint64) bool {
	have := &l.have[owner-1]
	if *have >= length {
		return true
	}
	if l.items.Fetch(owner, length) == nil {
		return false
	}
	for ; *have < length-1; *have++ {
		if l.items.Fetch(owner, *have+1) == nil {
			return false
		}
	}
	*have = length
	return true
}
