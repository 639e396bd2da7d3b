// Package snapshot is Algorithms 2 and 3 of the paper, repaired and in bounded storage.
// Its spec is spec/snapshot/Snapshot.tla, and docs/paper.md argues for each departure.
package snapshot

import (
	"bytes"
	"context"
	"errors"

	"byzlin/impl/register"
	"byzlin/internal/algo/broadcast"
	"byzlin/internal/algo/process"
	"byzlin/internal/algo/wire"
)

// Config is what the objects around the snapshot give it.
type Config struct {
	// Admit says whether a closed array may be merged now. It may take steps, but never waits.
	Admit func(wire.Array) bool
	// OpenBroadcast opens the broadcast of an instance.
	OpenBroadcast func(p *process.Process, regs process.Registers, instance uint64, policy broadcast.Policy) *broadcast.Object
}

// Object is one process's part in a snapshot object.
type Object struct {
	p *process.Process
	Config

	collected wire.Array // as in its register
	result    wire.Array // what the proof in its saved register proves
	goal      wire.Array // what a pending Snapshot needs a result to cover
	current   *instance  // always the one after the saved one

	merged [][]byte // the last array from each process, which needs no second look
}

// Open resumes from the process's own registers, and finishes an erasure that a crash cut short.
//
// Spec: Snapshot.Restart.
func Open(p *process.Process, config Config) *Object {
	s := &Object{p: p, Config: config, merged: make([][]byte, p.N+1)}
	s.collected, s.result = make(wire.Array, p.N), make(wire.Array, p.N)
	own := p.Read(p.Cell(register.Collected, wire.Slot{}), p.Cell(register.Saved, wire.Slot{}))
	if own[0] != nil {
		s.collected = process.Own(p.Codec.DecodeArray(own[0]))
	}
	var saved wire.Proof
	if own[1] != nil {
		end := process.Own(s.proven(own[1]))
		saved, s.result = end.proof, end.result
		recoverCells(p, saved.Left).erase()
	}
	s.enter(saved.Instance+1, recoverCells(p, saved.Instance+1))
	return s
}

// Collected is the array in the process's collected register.
func (s *Object) Collected() wire.Array { return s.collected }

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
	// Admit fetches what the result refers to. It cannot fail: a correct process has merged all of it.
	fresh := func() bool { return s.result.Covers(s.goal) && s.Admit(s.result) }
	if !fresh() {
		if err := s.p.Await(ctx, fresh); err != nil {
			return nil, err
		}
	}
	s.publish(s.collected.Join(s.result))
	return s.result, nil
}

// collect joins every closed array that it can read. The caller must publish what it returns.
//
// Spec: Snapshot.ReadCollected.
func (s *Object) collect() wire.Array {
	cells := s.p.Others(register.Collected, wire.Slot{})
	shown := s.p.Read(cells...)
	joined := s.collected // as it is after the reads, since a pass of helping may fall among them
	for i, data := range shown {
		owner := cells[i].Owner
		if data == nil || bytes.Equal(data, s.merged[owner]) {
			continue
		}
		if a, err := s.closedArray(data); err != nil {
			s.p.Blame(owner, register.Collected, err)
		} else if s.Admit(a) {
			joined, s.merged[owner] = joined.Join(a), data
		}
	}
	return joined
}

var errNotClosed = errors.New("the array is not closed")

func (s *Object) closedArray(data []byte) (wire.Array, error) {
	a, err := s.p.Codec.ParseArray(data)
	if err != nil {
		return nil, err
	}
	if !s.p.Rules.Closed(a) {
		return nil, errNotClosed
	}
	if err := s.p.Codec.VerifyArray(a); err != nil {
		return nil, err
	}
	return a, nil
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
