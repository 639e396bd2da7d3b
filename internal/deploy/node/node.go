// Package node is one process of a real group: the four objects over etcd, its log, and a socket for its owner's calls.
package node

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"byzlin/internal/algo/runner"
	"byzlin/internal/algo/stack"
	"byzlin/internal/deploy/etcdreg"
	"byzlin/internal/deploy/nodeconf"
	"byzlin/internal/traces/nodelog"
	"byzlin/internal/traces/record"
)

var errStopped = errors.New("the node has stopped")

// Config is all that a node is given.
type Config struct {
	nodeconf.Member // with a Logger
	Takeover        time.Duration
	Trace           string // the name of its log, or none
	TraceLimit      int64  // the size at which the log is rotated, or 0
}

// Node is a running process.
type Node struct {
	config  Config
	log     *slog.Logger
	life    context.Context
	end     context.CancelCauseFunc
	file    *logFile
	store   *etcdreg.Store
	objects map[string]*runner.Runner
	parts   map[string]stack.Parts
	stalls  map[string]*stall
	lags    map[string]*lag
	metrics *callMetrics
}

// Start returns once the node has read its registers back, and serves the others. ctx limits only that.
func Start(ctx context.Context, config Config) (*Node, error) {
	n := &Node{
		config: config, log: config.Access.Logger, metrics: newCallMetrics(),
		objects: map[string]*runner.Runner{}, parts: map[string]stack.Parts{}, stalls: map[string]*stall{}, lags: map[string]*lag{},
	}
	n.life, n.end = context.WithCancelCause(context.WithoutCancel(ctx))
	keep := context.AfterFunc(ctx, func() { n.end(ctx.Err()) })
	err := n.open(ctx)
	if !keep() && err == nil {
		err = ctx.Err()
	}
	if err != nil {
		return nil, errors.Join(err, n.Close())
	}
	go n.logStalls(n.life)
	return n, nil
}

func (n *Node) open(ctx context.Context) (err error) {
	group, id := n.config.Group, n.config.Identity
	store, err := etcdreg.Open(ctx, etcdreg.Config{
		Access: n.config.Access, Group: group.Name, Process: id.Process(), Takeover: n.config.Takeover,
		Digest: group.Digest(), BeforeClaim: n.openLog,
	})
	if err != nil {
		return err
	}
	n.store = store
	go func() {
		<-store.Done()
		n.end(store.Err())
	}()
	for _, kind := range nodelog.Objects {
		scope := group.Scope(kind)
		prefetcher := store.Prefetcher(scope.Name)
		var handle objectHandle = prefetcher
		if n.file != nil {
			handle = &traced{Prefetcher: prefetcher, kind: kind, file: n.file, encoder: record.NewEncoder(scope), log: n.log, life: n.life, fail: n.end}
		}
		n.stalls[kind], n.lags[kind] = &stall{pending: map[uint64]message{}}, newLag(scope, id.Process())
		parts := stack.NewParts(scope, id, observed{handle, n.stalls[kind], n.lags[kind]})
		parts.Offences = loggedOffences{parts.Offences, group.Members.F(), n.log.With("object", kind)}
		r, err := runner.Start(ctx, parts)
		if err != nil {
			return err
		}
		n.objects[kind], n.parts[kind] = r, parts
	}
	return nil
}

// openLog comes after etcd has seen the digest, which the header has, and before the claim, which may fence another node.
func (n *Node) openLog() (past etcdreg.Past, err error) {
	group := n.config.Group
	if n.config.Trace == "" {
		return past, nil
	}
	if n.file, err = openLog(n.config.Trace, nodelog.Header{
		Format: nodelog.Format, Version: nodelog.Version, Group: group.Digest(),
		Proc: n.config.Identity.Process(), N: group.Members.N(), F: group.Members.F(), Balances: group.Balances,
	}); err != nil {
		return past, err
	}
	n.file.limit, n.file.log = n.config.TraceLimit, n.log
	past = etcdreg.Past{Source: n.config.Trace, Revision: n.file.progress.Rev, Heads: map[string]etcdreg.Head{}}
	for kind, tally := range n.file.progress.Objects {
		past.Heads[group.Scope(kind).Name] = etcdreg.Head{Writes: tally.Writes, Revision: tally.Last}
	}
	return past, nil
}

// Done is closed when the node cannot go on: its store has ended, or it cannot write its log.
func (n *Node) Done() <-chan struct{} { return n.life.Done() }

// Err says why Done is closed.
func (n *Node) Err() error { return context.Cause(n.life) }

// RoundTrips counts the node's requests to etcd.
func (n *Node) RoundTrips() int64 { return n.store.RoundTrips() }

// Close stops the node, and ends the calls under way.
func (n *Node) Close() error {
	n.end(errStopped)
	var stopping sync.WaitGroup
	for _, r := range n.objects {
		stopping.Go(r.Close)
	}
	stopping.Wait()
	if n.store != nil {
		n.store.Close()
	}
	if n.file == nil {
		return nil
	}
	if err := n.file.close(n.store != nil); err != nil {
		return fmt.Errorf("%s: %w", n.config.Trace, err)
	}
	return nil
}
