package etcdreg

import (
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/dustin/go-humanize"
	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"
)

const (
	// The monitor warns at each tenth of the quota from this one on.
	firstWarnedTenth = 7
	// A store that writes fast measures again after this part of the quota, without waiting for the time.
	partsOfQuota = 256
)

// Space is one member's use of its quota, in bytes.
type Space struct {
	Size  int64 `json:"size"`   // of its database, which is what the quota limits
	InUse int64 `json:"in_use"` // the part of that which holds keys and their history
	Quota int64 `json:"quota"`  // negative if there is none
	Full  bool  `json:"-"`
}

func (s Space) share() float64 {
	if s.Quota <= 0 {
		return 0
	}
	return float64(s.Size) / float64(s.Quota)
}

// monitor keeps an eye on the versions of etcd's members, and on the space of the fullest.
type monitor struct {
	client *Client
	ownKey string // one that the user may write
	due    nudge

	mu          sync.Mutex
	space       Space
	written     int64 // since it was measured
	warnedTenth int
	versions    map[string]string // by endpoint
}

func newMonitor(client *Client, ownKey string) *monitor {
	return &monitor{client: client, ownKey: ownKey, due: make(nudge, 1), versions: map[string]string{}}
}

func (m *monitor) run(ctx context.Context) {
	for m.measure(ctx); m.due.await(ctx, checkEvery); {
		m.measure(ctx)
	}
}

func (m *monitor) measure(ctx context.Context) Space {
	servers := m.client.survey(ctx)
	full := slices.ContainsFunc(servers, func(s *server) bool { return s.reticent }) && m.refusesWrites(ctx)
	m.mu.Lock()
	defer m.mu.Unlock()
	var fullest Space
	for _, s := range servers {
		if version, known := m.versions[s.endpoint]; !known || s.version != "" && s.version != version {
			m.versions[s.endpoint] = s.version
			m.client.warnIfOld(s)
		}
		if full = full || s.space.Full; fullest.Size == 0 || s.space.share() > fullest.share() {
			fullest = s.space
		}
	}
	if len(servers) == 0 && ctx.Err() != nil { // the caller had no time
		return m.space
	}
	if fullest.Size == 0 { // the figures stand, but what ails etcd is that it does not answer
		fullest = m.space
	}
	fullest.Full = full
	m.warn(fullest)
	m.space = fullest
	return fullest
}

// refusesWrites sends a write that cannot happen, which a full etcd refuses before it looks at the condition.
func (m *monitor) refusesWrites(ctx context.Context) bool {
	err := attempt(ctx, statusTimeout, func(ctx context.Context) error {
		return errorOf(m.client.Txn(ctx).If(modifiedAt(m.ownKey, -1)).Then(clientv3.OpPut(m.ownKey, "")).Commit())
	})
	return errors.Is(err, rpctypes.ErrNoSpace) || err != nil && m.last().Full
}

func (m *monitor) warn(now Space) {
	size := func(bytes int64) string { return humanize.IBytes(uint64(max(bytes, 0))) }
	figures := []any{"size", size(now.Size), "in_use", size(now.InUse), "quota", size(now.Quota)}
	tenth := int(10 * now.share())
	if now.Full && !m.space.Full {
		m.client.log.Error(ErrFull.Error(), figures...)
	} else if !now.Full && tenth >= firstWarnedTenth && tenth > m.warnedTenth {
		m.client.log.Warn("etcd is near its quota, at which it stops taking writes: compact and defragment it, or raise the quota", figures...)
	}
	m.warnedTenth = tenth
}

func (m *monitor) wrote(ops []clientv3.Op) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, op := range ops {
		m.written += int64(len(op.ValueBytes()))
	}
	if m.space.Full || m.space.Quota > 0 && m.written > m.space.Quota/partsOfQuota {
		m.written, m.space.Full = 0, false
		m.due.give()
	}
}

func (m *monitor) last() Space {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.space
}

func (m *monitor) trouble() error {
	if m.last().Full {
		return m.client.describe(ErrFull)
	}
	return nil
}
