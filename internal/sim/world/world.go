// Package world holds a group of processes still, and moves one of them by one step when told to.
// It has no schedule of its own: package sim draws one from a seed, and attacks and tests script theirs.
package world

import (
	"context"
	"encoding/binary"
	"errors"
	"hash"
	"io"
	"maps"
	"math/rand/v2"

	"golang.org/x/crypto/blake2b"
	"golang.org/x/crypto/hkdf"

	"byzlin/impl/keys"
	"byzlin/impl/register"
	"byzlin/internal/algo/stack"
	"byzlin/internal/algo/wire"
	"byzlin/internal/traces/record"
	"byzlin/internal/traces/tracefile"
)

const objectName = "simulated"

// Setup describes a world.
type Setup struct {
	Object   string
	N, F     int
	Seed     uint64 // of the keys, and of the turns of threads
	Balances []int64
	// HelperThreads has each process help the others on a second thread, beside its calls.
	HelperThreads bool
	// Tamper, if set, changes what a process is given, each time it starts.
	Tamper func(*stack.Parts)
	// Guests are the processes that do not run the library's code. At each start of one, Host runs it, until it fails.
	Guests wire.Set
	Host   func(*Seat) error
	// Trace, if set, gets the trace. Header, if set, changes its first line.
	Trace  io.Writer
	Header func(*tracefile.Header)
}

// Adversary speaks for the corrupt processes.
type Adversary interface {
	// Answer gives what a correct process finds in a corrupt one's cell, as if it had been written just before.
	Answer(reader int, cell register.Cell) []byte
	// Observe is told of each write, as if it had been read just after.
	Observe(cell register.Cell, data []byte)
}

// Stats counts what has happened in a world.
type Stats struct {
	Steps                    int // reads and writes
	Calls, Returns           int
	Cancellations, Restarts  int
	Signings, Verifications  int
	LiveCells, PeakLiveCells int // of correct processes, apart from the broadcast values and log items, which stay
}

// World is a group and its registers. It is not safe for concurrent use.
type World struct {
	// Adversary may be set at any time. Without one, a corrupt process's cells read as they were last written.
	Adversary Adversary

	setup      Setup
	ctx        context.Context
	scope      wire.Scope
	identities []*keys.Identity
	recorder   *record.Recorder // or nil
	procs      []*proc          // process p is at p-1
	corrupt    wire.Set
	turns      *rand.Rand    // between the threads of a process
	changed    chan struct{} // nil while nobody listens

	remembering bool // whether processes hold offences against their members

	stats        Stats
	signatures   wire.Counts
	lastProgress int // the step count when a call last began or ended
	failure      error
}

// New starts every process, up to its first step. The caller must Close the world.
func New(ctx context.Context, setup Setup) (*World, error) {
	newHash := func() hash.Hash {
		h, _ := blake2b.New256(nil) // fails only on a key that is too long
		return h
	}
	random := hkdf.New(newHash, binary.BigEndian.AppendUint64(nil, setup.Seed), nil, []byte("byzlin simulator keys"))
	identities, err := keys.Generate(setup.N, setup.F, random)
	if err != nil {
		return nil, err
	}
	w := &World{setup: setup, ctx: ctx, identities: identities, turns: rand.New(rand.NewPCG(setup.Seed, 1))}
	w.scope = wire.Scope{Group: identities[0].Group(), Kind: setup.Object, Name: objectName, Balances: setup.Balances}
	if err := w.scope.Check(); err != nil {
		return nil, err
	}
	if setup.Trace != nil {
		header := record.HeaderOf(w.scope)
		if setup.Header != nil {
			setup.Header(&header)
		}
		w.recorder = record.New(setup.Trace, w.scope, header)
	}
	for id := 1; id <= setup.N; id++ {
		w.procs = append(w.procs, &proc{w: w, id: id, cells: map[register.Cell][]byte{}})
	}
	for _, p := range w.procs {
		p.boot()
	}
	return w, nil
}

// Close stops the processes and ends the trace, which is whole even after a failure. It returns any error in writing it.
func (w *World) Close() error {
	for _, p := range w.procs {
		p.halt()
	}
	if w.recorder == nil {
		return nil
	}
	return w.recorder.Close()
}

// Err is why the world has stopped: a *Failure, or the end of its context. After that no process takes a step.
func (w *World) Err() error { return w.failure }

func (w *World) fail(err error) {
	if w.failure == nil {
		w.failure = err
	}
}

// Scope names the group and the object.
func (w *World) Scope() wire.Scope { return w.scope }

// Stats gives the counts so far.
func (w *World) Stats() Stats {
	stats := w.stats
	stats.Signings, stats.Verifications = int(w.signatures.Signings.Load()), int(w.signatures.Verifications.Load())
	return stats
}

// RememberOffences says whether processes take the cells of offenders for empty, as the library does. At first they
// do not, which is as if each offender came back with a clean record. Otherwise only its first lie would test anything.
func (w *World) RememberOffences(remember bool) { w.remembering = remember }

// Offenders is whose cells a process takes for empty.
func (w *World) Offenders(process int) wire.Set { return w.procs[process-1].offences.Members() }

// Correct lists the processes that are not corrupt, in order.
func (w *World) Correct() []int { return (wire.Set(1<<w.setup.N-1) &^ w.corrupt).Members() }

// Corrupt stops a process wherever it is, and hands over its key.
// If it is restarted it runs the real code again, but logs nothing.
func (w *World) Corrupt(process int) *keys.Identity {
	p := w.procs[process-1]
	p.halt()
	p.queue = nil
	for cell := range p.cells {
		if p.isLive(cell) {
			w.stats.LiveCells--
		}
	}
	w.corrupt = w.corrupt.With(process)
	if w.recorder != nil {
		w.recorder.Corrupt(process)
	}
	w.Wake()
	return w.identities[process-1]
}

// Restart crashes a process wherever it is, and starts it again from its registers. Its call never returns.
func (w *World) Restart(process int) {
	w.stats.Restarts++
	w.procs[process-1].halt()
	w.procs[process-1].boot()
}

// Wake ends every sleep, as a write by a corrupt process would.
func (w *World) Wake() {
	if w.changed != nil {
		close(w.changed)
		w.changed = nil
	}
}

// Peek gives what was last written to a cell, without a step.
func (w *World) Peek(cell register.Cell) []byte { return w.procs[cell.Owner-1].cells[cell] }

// Cell names a register of the world's object.
func (w *World) Cell(owner int, kind register.Kind, slot wire.Slot) register.Cell {
	return register.Cell{Owner: owner, Object: objectName, Instance: slot.Instance, Kind: kind, Sender: slot.Sender, TS: slot.TS}
}

// Instance is the snapshot instance that a correct process is in.
func (w *World) Instance(process int) uint64 {
	return wire.ClaimedInstance(w.Peek(w.Cell(process, register.Saved, wire.Slot{}))) + 1
}

// Registers copies all of a process's cells that are not empty.
func (w *World) Registers(process int) map[register.Cell][]byte {
	return maps.Clone(w.procs[process-1].cells)
}

// Overwrite replaces all the cells of a corrupt process.
func (w *World) Overwrite(process int, cells map[register.Cell][]byte) {
	if !w.corrupt.Has(process) {
		w.fail(errors.New("only a corrupt process's registers can be overwritten"))
		return
	}
	clear(w.procs[process-1].cells)
	maps.Copy(w.procs[process-1].cells, cells)
	w.Wake()
}
