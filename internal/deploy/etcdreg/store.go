package etcdreg

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"

	"byzlin/impl/keys"
	"byzlin/impl/register"
)

// MaxReads is the most cells that one transaction reads: etcd's default limit on its operations.
const MaxReads = 128

// Config says which process of which group a store is for.
type Config struct {
	Access
	Group    string
	Process  int
	Takeover time.Duration // or 0 for DefaultTakeover
	Digest   string        // of the group file, if there is one

	// BeforeClaim, if set, runs once etcd has admitted the user and the digest, and before anything is written.
	// Open fails with ErrRolledBack if etcd lacks any of the past that it returns.
	BeforeClaim func() (Past, error)
}

// Store is one process's session with etcd, and a linearizable register.Handle.
type Store struct {
	client  *Client
	log     *slog.Logger
	layout  Layout
	process int
	digest  string
	session int64 // the revision at which it claimed the identity

	continuity continuity
	retention  atomic.Pointer[Retention]

	life    context.Context
	end     context.CancelCauseFunc
	workers sync.WaitGroup
	doubt   nudge // has the session checked at once
	monitor *monitor
	closing sync.Once

	mu      sync.Mutex
	objects map[string]*object
	changed signal
}

// Open claims the process's identity. ctx limits only the opening.
func Open(ctx context.Context, config Config) (*Store, error) {
	if err := CheckGroupName(config.Group); err != nil {
		return nil, err
	}
	if config.Process < 1 || config.Process > keys.MaxProcesses {
		return nil, fmt.Errorf("there is no process %d: they are 1 to %d at most", config.Process, keys.MaxProcesses)
	}
	if config.Takeover < 0 {
		return nil, fmt.Errorf("the wait before a takeover, %v, is negative", config.Takeover)
	}
	client, err := Dial(ctx, config.Access)
	if err != nil {
		return nil, err
	}
	s := &Store{
		client: client, log: client.log, layout: Layout(config.Group), process: config.Process, digest: config.Digest,
		doubt: make(nudge, 1), objects: map[string]*object{},
	}
	if err := s.enter(ctx, config); err != nil {
		_ = client.Close()
		return nil, err
	}
	s.continuity.landmark = landmark{s.own(sessionKey), s.session, s.session}
	s.monitor = newMonitor(client, s.own(markKey))
	s.retention.Store(new(Retention))
	s.life, s.end = context.WithCancelCause(context.WithoutCancel(ctx))
	s.workers.Go(s.watch)
	s.workers.Go(s.keepSession)
	s.workers.Go(s.watchRetention)
	s.workers.Go(func() { s.monitor.run(asUpkeep(s.life)) })
	return s, nil
}

func (s *Store) enter(ctx context.Context, config Config) (err error) {
	var past Past
	if err = s.checkSetUp(ctx); err == nil && config.BeforeClaim != nil {
		past, err = config.BeforeClaim()
	}
	if err == nil {
		err = s.checkPast(ctx, past)
	}
	if err == nil {
		err = s.claim(ctx, cmp.Or(config.Takeover, DefaultTakeover))
	}
	if err != nil {
		return err
	}
	if err = s.checkPast(ctx, past); err != nil { // the claim may have waited out a restore
		s.release()
	}
	return err
}

// checkSetUp only reads.
func (s *Store) checkSetUp(ctx context.Context) error {
	if enabled, err := s.client.AuthEnabled(ctx); err != nil {
		return err
	} else if !enabled {
		s.log.Warn("etcd has authentication off, so any client can write any register")
	}
	if s.digest == "" {
		return nil
	}
	stored, err := s.client.storedDigest(ctx, s.layout)
	if err == nil && stored == "" {
		s.log.Warn(notPinned)
	}
	return cmp.Or(err, compareDigests(s.digest, stored))
}

// Close ends the session. The registers stay.
func (s *Store) Close() {
	s.closing.Do(func() {
		s.end(ErrClosed)
		s.workers.Wait()
		s.release()
		_ = s.client.Close() // reports only that its context has ended
	})
}

// Done is closed when the store can take no more steps.
func (s *Store) Done() <-chan struct{} { return s.life.Done() }

// Err says why Done is closed.
func (s *Store) Err() error { return context.Cause(s.life) }

func (s *Store) blame(cause error) error {
	return fmt.Errorf("process %d of group %s: %w", s.process, s.layout, cause)
}

func (s *Store) fail(cause error) error {
	s.end(s.blame(cause))
	return s.Err()
}

func (s *Store) usable(ctx context.Context) error { return cmp.Or(s.Err(), ctx.Err()) }

// Trouble says what the store is waiting out, if anything.
func (s *Store) Trouble() error { return cmp.Or(s.Err(), s.monitor.trouble(), s.client.Trouble()) }

// Space is the use of etcd's quota when it was last measured, which is zero if it never was.
func (s *Store) Space() Space { return s.monitor.last() }

// MeasureSpace is Space after asking etcd afresh.
func (s *Store) MeasureSpace(ctx context.Context) Space { return s.monitor.measure(asUpkeep(ctx)) }

// RoundTrips counts the requests made so far.
func (s *Store) RoundTrips() int64 { return s.client.RoundTrips() }

// Owner implements register.Handle.
func (s *Store) Owner() int { return s.process }

func (s *Store) own(name string) string { return s.layout.PrefixOf(s.process) + name }

// Read implements register.Handle.
func (s *Store) Read(ctx context.Context, cells []register.Cell, values [][]byte) error {
	if err := cmp.Or(s.usable(ctx), s.settleAll(ctx)); err != nil {
		return err
	}
	for batch := range slices.Chunk(cells, MaxReads) {
		got, err := s.exchange(ctx, nil, batch)
		if err != nil {
			return err
		}
		values = values[copy(values, got.values):]
	}
	return nil
}

// Write implements register.Handle.
func (s *Store) Write(ctx context.Context, cell register.Cell, value []byte) error {
	op, err := s.writeOp(cell, value)
	if err == nil {
		_, err = s.write(ctx, s.object(cell.Object), []clientv3.Op{op}, nil)
	}
	return err
}

// reading is what some cells held at one revision.
type reading struct {
	revision int64
	cells    []register.Cell
	values   [][]byte
}

// exchange runs operations that are safe to repeat, and reads cells, in one transaction.
func (s *Store) exchange(ctx context.Context, ops []clientv3.Op, cells []register.Cell) (reading, error) {
	reply, err := s.guarded(ctx, nil, s.withReads(ops, cells), nil)
	if err != nil {
		return reading{}, err
	}
	return readingOf(reply, cells), nil
}

func (s *Store) withReads(ops []clientv3.Op, cells []register.Cell) []clientv3.Op {
	return slices.Concat(ops, s.layout.gets(cells))
}

func readingOf(reply *clientv3.TxnResponse, cells []register.Cell) reading {
	got := reading{reply.Header.Revision, cells, make([][]byte, len(cells))}
	for i := range cells {
		if value := found(reply, len(reply.Responses)-len(cells)+i).Value; len(value) > 0 {
			got.values[i] = value
		}
	}
	return got
}
