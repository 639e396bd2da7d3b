package etcdreg

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"
)

// Each compaction walks all of etcd's keys, and the next one waits for it. If they come faster
// than they finish, the queue grows without end, and no space is freed until etcd is full.

const (
	// KeysPerSecond is how many keys each second of retention allows for: "The retention" in docs/deploying.md.
	KeysPerSecond = 25_000
	countEvery    = time.Minute
	// Two compactions that come too soon are a setting, and one may be an administrator's command.
	// They count together if they lie within this many times the retention that is needed.
	patternSpan = 4
)

// Retention is what a store has found out about etcd's compactions.
type Retention struct {
	Keys  int64 // 0 until they are counted
	Short bool  // etcd compacts more often than that many keys allow
}

// Needed is the shortest retention that the keys allow.
func (r Retention) Needed() time.Duration {
	return time.Duration((r.Keys+KeysPerSecond-1)/KeysPerSecond) * time.Second
}

// Warning is empty unless the retention is too short.
func (r Retention) Warning() string {
	if !r.Short {
		return ""
	}
	return fmt.Sprintf("etcd's retention is too short for its %d keys, so its compactions may queue up until it is full: "+
		"restart it with an --auto-compaction-retention of %v or more", r.Keys, 2*r.Needed())
}

// retentionGauge learns the retention, which etcd tells no client, from how soon a revision is compacted.
type retentionGauge struct {
	client *Client
	layout Layout

	Retention
	counted time.Time
	recent  []moment    // those younger than the retention that is needed
	tooSoon []time.Time // when one of them was found compacted
}

type moment struct {
	at       time.Time
	revision int64
}

func (s *Store) watchRetention() {
	gauge := retentionGauge{client: s.client, layout: s.layout}
	for ctx := asUpkeep(s.life); nudge(nil).await(ctx, checkEvery); {
		_ = attempt(ctx, longestPatience, func(ctx context.Context) error { return gauge.measure(ctx, time.Now) }) // the next round makes up for it
		now := gauge.Retention
		if before := s.retention.Swap(&now); now.Short && (!before.Short || now.Keys != before.Keys) {
			s.log.Warn(now.Warning())
		}
	}
}

// Retention is as it was last measured.
func (s *Store) Retention() Retention { return *s.retention.Load() }

func (g *retentionGauge) measure(ctx context.Context, clock func() time.Time) error {
	now := clock()
	if now.Sub(g.counted) >= countEvery {
		keys, err := g.countKeys(ctx)
		if err != nil {
			return err
		}
		g.Keys, g.counted = keys, now
	}
	g.recent = slices.DeleteFunc(g.recent, func(m moment) bool { return now.Sub(m.at) >= g.Needed() })
	if len(g.recent) > 0 {
		_, err := g.client.Get(ctx, g.layout.digest(), clientv3.WithRev(g.recent[0].revision))
		if errors.Is(err, rpctypes.ErrCompacted) && clock().Sub(g.recent[0].at) < g.Needed() {
			g.recent, g.tooSoon = nil, append(g.tooSoon, now)
		}
	}
	g.tooSoon = slices.DeleteFunc(g.tooSoon, func(at time.Time) bool { return now.Sub(at) > patternSpan*g.Needed() })
	g.Short = len(g.tooSoon) > 1
	reply, err := g.client.Get(ctx, g.layout.digest())
	if err == nil {
		g.recent = append(g.recent, moment{now, reply.Header.Revision})
	}
	return err
}

// countKeys prefers etcd's own figure, which includes the keys of other groups and programs.
func (g *retentionGauge) countKeys(ctx context.Context) (keys int64, _ error) {
	for _, endpoint := range g.client.access.Endpoints {
		if attempt(ctx, firstPatience, func(ctx context.Context) error {
			return g.client.readPage(ctx, endpoint, "/metrics", func(page io.Reader) error {
				return readGauges(page, map[string]*int64{"etcd_debugging_mvcc_keys_total": &keys})
			})
		}) == nil && keys > 0 {
			return keys, nil
		}
	}
	reply, err := g.client.Get(ctx, g.layout.Prefix(), clientv3.WithPrefix(), clientv3.WithCountOnly())
	if err != nil {
		return 0, err
	}
	return reply.Count, nil
}
