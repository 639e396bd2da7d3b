// Package etcdstore keeps the registers in etcd, so that each process can be a program of its own, on any machine.
//
// etcd is trusted, and its clients are not: it is etcd's roles that keep a process from writing another's
// registers. "byznode init" makes those roles, and docs/deploying.md describes them and the stored keys.
//
// A store waits out failures of etcd. A call that reaches its deadline meanwhile gets an error that names the endpoints.
package etcdstore

import (
	"context"
	"crypto/tls"
	"log/slog"
	"time"

	"byzlin/impl/register"
	"byzlin/internal/deploy/etcdreg"
)

// Errors to test for with errors.Is.
var (
	// ErrInUse is the error of Open while another store for the same process is alive.
	ErrInUse = etcdreg.ErrInUse
	// ErrFenced is the error of every step once another store has taken over the process.
	ErrFenced = etcdreg.ErrFenced
	// ErrRolledBack ends a store that finds its writes gone, as when etcd is restored from a backup.
	// Only a store that was open at the time can tell: a new one knows nothing of the process's past.
	ErrRolledBack = etcdreg.ErrRolledBack
	// ErrRefused fails Open, or ends a store, when no retry can help: etcd is too old,
	// turns the user away, or has lower limits on a request than by default.
	ErrRefused = etcdreg.ErrRefused
	// ErrWrongGroup fails Open, or ends a store, when etcd has another digest of the group than Config.
	ErrWrongGroup = etcdreg.ErrWrongGroup
	// ErrClosed is why a store has ended after Close.
	ErrClosed = etcdreg.ErrClosed
	// ErrFull is in the error of a call that reaches its deadline while etcd is out of space. The store goes on when etcd does.
	ErrFull = etcdreg.ErrFull
)

// Config says how one process reaches its group's registers.
type Config struct {
	Endpoints []string // such as https://etcd1.example:2379
	Group     string   // the group's name: letters, digits, - and _
	Process   int      // from 1
	Digest    string   // of the group file, from Load; if it is empty, Open compares none

	// User and Password are empty if etcd takes the user from a client certificate, or has authentication off.
	User, Password string
	TLS            *tls.Config // nil means the system's roots for https endpoints, and no TLS for others

	// Takeover is how long Open waits for a sign of life from a store that was not closed. Zero means two seconds.
	Takeover time.Duration
	// Logger, if set, is told of failures, and warned of an etcd that does not enforce roles, is nearly full or compacts too often.
	Logger *slog.Logger
}

// Store is one process's session with etcd. At most one store at a time acts as a process.
type Store struct{ s *etcdreg.Store }

// Open connects and claims the process. It tries until ctx ends, unless no retry can help.
func Open(ctx context.Context, config Config) (*Store, error) {
	s, err := etcdreg.Open(ctx, etcdreg.Config{
		Access: etcdreg.Access{Endpoints: config.Endpoints, TLS: config.TLS, User: config.User, Password: config.Password, Logger: config.Logger},
		Group:  config.Group, Process: config.Process, Takeover: config.Takeover, Digest: config.Digest,
	})
	if err != nil {
		return nil, err
	}
	return &Store{s}, nil
}

// Handle is the process's access to the registers, for any number of objects.
//
// A Write whose context ends while etcd is out of reach returns with its outcome open. It is settled
// before the handle's next step, and cannot take effect once another store has claimed the process.
func (s *Store) Handle() register.Handle { return s.s }

// Done is closed when the store can take no more steps. An idle store finds that out too, within seconds of reaching etcd.
func (s *Store) Done() <-chan struct{} { return s.s.Done() }

// Err is nil until Done is closed. Then it is ErrFenced, ErrRolledBack, ErrRefused, ErrWrongGroup or ErrClosed, by errors.Is.
func (s *Store) Err() error { return s.s.Err() }

// Close ends the session. Close the objects first. The registers stay.
func (s *Store) Close() { s.s.Close() }
