// Package snapshot is Algorithms 2 and 3 of the paper, repaired and in bounded storage. docs/paper.md argues for each departure.
// This file follows the Python in docs/implementing.md, and its spec is spec/snapshot/Snapshot.tla.
package snapshot

import (
	"context"

	"byzlin/impl/register"
	"byzlin/internal/algo/broadcast"
	"byzlin/internal/algo/process"
	"byzlin/internal/algo/wire"
)

// Object is one process's part in a snapshot object.
type Object struct {
	p             *process.Process
	admit         func(wire.Array) bool // whether a closed array may be merged now: it may take steps, but never waits
	openBroadcast broadcast.Opener
	inspect       inspector

	collected wire.Array // as in its register
	result    wire.Array // what the proof in its saved register proves
	goal      wire.Array // what a waiting Snapshot needs a result to cover
	current   *instance  // always the one after the saved one
}

// Collected is the array in the process's collected register.
func (s *Object) Collected() wire.Array { return s.collected }

// Look is a collect that the process does not publish.
func (s *Object) Look() wire.Array { return s.collect() }

// collect joins the process's array with every closed one that it can read and admit.
//
// Spec: Snapshot.ReadCollected.
func (s *Object) collect() wire.Array {
	shown := s.p.ReadOthers(register.Collected, wire.Slot{})
	a := s.collected // as it is after the reads, since a pass of helping may fall among them
	for q, data := range shown {
		if b := s.inspect.collected(q, data); b != nil && s.admit(b) {
			a = a.Join(b)
		}
	}
	return a
}

// publish raises the collected register to a, which covers it.
//
// Spec: Snapshot.Publish.
func (s *Object) publish(a wire.Array) {
	if !s.collected.Covers(a) {
		s.p.Write(s.p.Cell(register.Collected, wire.Slot{}), a.Encode())
		s.collected = a
	}
}

// Update sets the process's entry. It never waits.
//
// Spec: Snapshot.WriteEntry.
func (s *Object) Update(value []byte) {
	a := s.collect()
	needs := a.Stamps()
	own := make(wire.Array, s.p.N)
	own[s.p.ID-1] = s.p.Codec.SignEntry(needs[s.p.ID-1]+1, value, needs)
	s.publish(a.Join(own))
}

// Snapshot returns the first proven result that covers what the process can collect now.
//
// Spec: Snapshot.ReturnSnapshot.
func (s *Object) Snapshot(ctx context.Context) (wire.Array, error) {
	s.publish(s.collect())
	s.goal = s.collected
	defer func() { s.goal = nil }()
	// admit fetches what the result refers to. It cannot fail: a correct process has merged all of it.
	fresh := func() bool { return s.result.Covers(s.goal) && s.admit(s.result) }
	if !fresh() {
		if err := s.p.Await(ctx, fresh); err != nil {
			return nil, err
		}
	}
	s.publish(s.collected.Join(s.result))
	return s.result, nil
}

// instance is a process's part in one run of the paper's snapshot-aux.
type instance struct {
	*Object
	number uint64
	cells  *ownCells
	bcast  *broadcast.Object

	tally  tally      // the messages that it has delivered
	heard  wire.Set   // whose start messages it has admitted
	starts wire.Array // the supremum of those
	ended  *ending    // a proof of this instance or a later one, after which the pass only saves
}

// Serve makes one pass over the current instance.
func (s *Object) Serve() {
	in := s.current
	if !in.overtaken() && in.start() {
		in.bcast.Serve()
		in.receive()
		in.report()
	}
	if in.ended != nil {
		in.save()
	}
}

// start broadcasts the process's collect if anybody needs the instance, and reports whether it is under way.
//
// Spec: Snapshot.SendStart.
func (in *instance) start() bool {
	if _, started := in.bcast.Latest(in.p.ID); started {
		return true
	}
	if in.result.Covers(in.goal) && !in.bcast.FindMessage() {
		return false
	}
	in.publish(in.collect())
	in.bcast.Send(0, in.collected.Encode())
	return true
}

// receive delivers each sender's messages in order, and ends the instance if they prove a result.
//
// Spec: Snapshot.Receive.
func (in *instance) receive() {
	if in.ended != nil {
		return
	}
	for sender := 1; sender <= in.p.N; sender++ {
		// Start messages must reach everybody, but correct senders' reports are enough, and those show in send.
		latest, _ := in.bcast.Latest(sender)
		for ts := in.tally.next(sender); in.tally.awaits(sender, ts) && ts <= latest.TS; ts++ {
			if m := in.bcast.Fetch(sender, ts); m != nil {
				in.tally.add(*m)
			}
		}
		if a := in.tally.start(sender); a != nil && !in.heard.Has(sender) && in.admit(a) {
			in.heard, in.starts = in.heard.With(sender), in.starts.Join(a)
		}
	}
	in.ended = in.tally.ending()
}

// report publishes, checks, and only then reports. So whoever starts a later instance has either
// collected these start messages, or is seen here to have left this one.
//
// Spec: Snapshot.SendReport.
func (in *instance) report() {
	last, _ := in.bcast.Latest(in.p.ID)
	enough := in.heard.Has(in.p.ID) && in.p.Rules.IsMajority(in.heard.Len())
	news := in.tally.next(in.p.ID) == last.TS+1 && in.tally.lastReport(in.p.ID) != in.heard
	if in.ended != nil || !enough || !news {
		return
	}
	in.publish(in.collected.Join(in.starts))
	if !in.overtaken() {
		in.bcast.Send(last.TS+1, in.heard.Encode())
	}
}

// MayEcho bounds the cells of an instance: a start message and n growing reports are all that anybody needs.
//
// Spec: RetiringBroadcast.EchoInInstance.
func (in *instance) MayEcho(m wire.Message) bool { return in.inspect.timestamp(m, uint64(in.p.N)) }

// MaySignReady makes erasing safe. If an echo was missing because its owner had left the instance, its owner's proof is found here.
//
// Spec: RetiringBroadcast.SignReadyInInstance.
func (in *instance) MaySignReady() bool { return !in.overtaken() }

// overtaken reads the others' saved registers, and reports whether the instance is over.
//
// Spec: RetiringBroadcast.ReadSavedInstance, Snapshot.ReadSaved.
func (in *instance) overtaken() bool {
	if in.ended != nil {
		return true
	}
	for q, data := range in.p.ReadOthers(register.Saved, wire.Slot{}) {
		if in.ended = in.inspect.saved(q, data, in.number); in.ended != nil {
			return true
		}
	}
	return false
}

// save leaves the instance. The proof is written first: it is what tells the others why the echoes are gone.
//
// Spec: RetiringBroadcast.Leave, Snapshot.Save.
func (in *instance) save() {
	in.ended.Left = in.number
	in.p.Write(in.p.Cell(register.Saved, wire.Slot{}), in.ended.Encode())
	in.result = in.ended.result
	in.cells.erase()
	in.enter(in.ended.Instance+1, newCells(in.p))
}

func (s *Object) enter(number uint64, cells *ownCells) {
	in := &instance{Object: s, number: number, cells: cells, tally: newTally(s.p, number), starts: make(wire.Array, s.p.N)}
	in.bcast = s.openBroadcast(s.p, cells, number, in)
	s.current = in
}

// Open resumes from the process's own registers, and finishes an erasure that a crash cut short.
//
// Spec: Snapshot.Restart.
func Open(p *process.Process, admit func(wire.Array) bool, open broadcast.Opener) *Object {
	empty := make(wire.Array, p.N)
	s := &Object{p: p, admit: admit, openBroadcast: open, inspect: inspector{p, make([]seen, p.N+1)}, collected: empty}
	own := p.Read(p.Cell(register.Collected, wire.Slot{}), p.Cell(register.Saved, wire.Slot{}))
	if own[0] != nil {
		s.collected = process.Own(p.Codec.DecodeArray(own[0]))
	}
	saved := &ending{result: empty}
	if own[1] != nil {
		saved = process.Own(s.inspect.proven(own[1]))
		recoverCells(p, saved.Left).erase()
	}
	s.result = saved.result
	s.enter(saved.Instance+1, recoverCells(p, saved.Instance+1))
	return s
}
