// Package applog gives each process a log that it can append to and never take back from. The items go by
// reliable broadcast, and the timestamps of a snapshot say how long each log is.
// This file follows the Python in docs/implementing.md, and its spec is spec/transfer/Log.tla.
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
	Look() wire.Array
}

// Log is one process's part in the logs.
type Log struct {
	batches // the broadcast of the items, and how much of each log it has delivered
	snap    Snapshot
}

// Append returns once every later snapshot holds the item. It calls commit just before the step that cannot be undone.
//
// Spec: Lattice.AppendProposal, Log.SendItem.
func (l *Log) Append(ctx context.Context, item []byte, commit func() error) error {
	if err := l.Finish(ctx); err != nil {
		return err
	}
	if err := commit(); err != nil {
		return err
	}
	l.items.Send(l.ownLength()+1, item)
	return l.finishAppend(ctx)
}

// Spec: Lattice.GiveUp, Transfer.GiveUp.
func (l *Log) finishAppend(ctx context.Context) error {
	if !l.Unfinished() {
		return nil
	}
	if err := l.items.AwaitDelivery(ctx); err != nil {
		return err
	}
	l.raiseLength()
	return nil
}

// Spec: Lattice.InvokeUpdate, Lattice.ReturnUpdate, Log.BeginUpdate, Log.EndUpdate, Transfer.InvokeUpdate, Transfer.ReturnUpdate.
func (l *Log) raiseLength() {
	l.snap.Update(nil)
	l.have[l.p.ID-1] = l.Last().TS
}

// Lengths takes a snapshot of the logs. Items has all that it counts.
//
// Spec: Lattice.Look, Lattice.See, Snapshot.ReturnStamps, Log.BeginSnapshot, Log.EndSnapshot, Transfer.Look.
func (l *Log) Lengths(ctx context.Context) ([]uint64, error) {
	if err := l.Finish(ctx); err != nil {
		return nil, err
	}
	a, err := l.snap.Snapshot(ctx)
	return a.Stamps(), err
}

// Published gives the lengths that anybody shows now. They are no snapshot, but Items has all that they count, and they cover every snapshot so far.
func (l *Log) Published(ctx context.Context) ([]uint64, error) {
	if err := l.catchUp(ctx); err != nil {
		return nil, err
	}
	return l.snap.Look().Stamps(), nil
}

// Admit tries once to deliver every item that an array counts. So whatever a correct process merges, all others can deliver.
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
func (l *Log) MayEcho(m wire.Message) bool { return m.TS > 0 && l.deliverTowards(m.Sender, m.TS-1) }

// MaySignReady implements broadcast.Policy.
func (*Log) MaySignReady() bool { return true }

// Last is the last item that the process has sent, whether or not its append is finished. Its TS is 0 if there is none.
func (l *Log) Last() wire.Message {
	last, _ := l.items.Latest(l.p.ID)
	return last
}

// Unfinished reports whether the append of Last was cut short, by a crash or a cancellation.
func (l *Log) Unfinished() bool { return l.Last().TS > l.ownLength() }

func (l *Log) ownLength() uint64 { return l.snap.Collected().Stamps()[l.p.ID-1] }

// Finish completes what the process had under way: catching up with the others' logs, and its own last append.
func (l *Log) Finish(ctx context.Context) error {
	if err := l.catchUp(ctx); err != nil {
		return err
	}
	return l.finishAppend(ctx)
}

// TryFinish completes an append that was cut short, if it can do so without waiting.
func (l *Log) TryFinish() {
	if l.Unfinished() && l.items.Fetch(l.p.ID, l.Last().TS) != nil {
		l.raiseLength()
	}
}

// New makes a Log that Attach completes. It takes two steps because the objects below consult the log.
func New(p *process.Process, progress *Progress) *Log {
	if progress.have == nil {
		*progress = Progress{have: make([]uint64, p.N), batch: firstBatch}
	}
	return &Log{batches: batches{p: p, Progress: progress, certified: make([]uint64, p.N)}}
}

// Attach takes a broadcast whose Policy is the log, and a snapshot that merges only what the log admits.
func (l *Log) Attach(items *broadcast.Object, snap Snapshot) {
	l.items, l.snap = items, snap
	for i, length := range snap.Collected().Stamps() {
		l.have[i] = max(l.have[i], length)
	}
}
