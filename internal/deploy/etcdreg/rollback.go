package etcdreg

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"

	clientv3 "go.etcd.io/etcd/client/v3"
)

// A process that has forgotten what it signed may sign something else in its place. A restore can raise etcd's revision
// past any that was seen, so a store looks at its own keys: a backup that holds its last write holds all before it.

// ErrRolledBack is why a store cannot act once etcd has gone back in time.
var ErrRolledBack = errors.New("etcd has lost or changed this process's writes: was it restored from a backup?")

// landmark is the least that etcd must still hold.
type landmark struct {
	key      string // the store's last write put it
	written  int64  // at this revision
	revision int64  // the greatest that a reply has had
}

func (l landmark) stands() clientv3.Cmp {
	return clientv3.Compare(clientv3.ModRevision(l.key), ">", l.written-1)
}

// continuity is what a store has seen of etcd in its session.
type continuity struct {
	mu sync.Mutex
	landmark
	begun, passed int64 // the numbers of the last guarded request to be sent, and of the last whose guard held
}

func (c *continuity) begin() (number int64, _ landmark) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.begun++
	return c.begun, c.landmark
}

func (c *continuity) pass(number, revision int64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.passed, c.revision = max(c.passed, number), max(c.revision, revision)
}

func (c *continuity) passedAfter(number int64) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.passed > number
}

func (c *continuity) wrote(key string, revision int64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if revision > c.written {
		c.key, c.written = key, revision
	}
}

// Vouch is for a call that may answer from memory. confirm returns nil if etcd held all of the store's writes at some
// moment since Vouch. It costs a round trip only if no other request has shown that.
func (s *Store) Vouch() (confirm func(context.Context) error) {
	began, _ := s.continuity.begin()
	return func(ctx context.Context) error {
		if s.continuity.passedAfter(began) {
			return nil
		}
		_, err := s.guarded(ctx, nil, nil, nil)
		return err
	}
}

// Past is what a process knows of its earlier sessions from outside etcd.
type Past struct {
	Source   string          // where it is recorded
	Revision int64           // one that etcd had reached
	Heads    map[string]Head // by object; Session is not compared
}

// checkPast lets etcd be ahead: the last write may not have been recorded.
func (s *Store) checkPast(ctx context.Context, past Past) error {
	if past.Revision == 0 {
		return nil
	}
	objects := slices.Sorted(maps.Keys(past.Heads))
	gets := []clientv3.Op{clientv3.OpGet(s.own(sessionKey))} // a transaction that reads nothing is not linearizable
	for _, object := range objects {
		gets = append(gets, clientv3.OpGet(s.layout.Head(s.process, object)))
	}
	reply, err := s.client.transact(ctx, nil, gets, nil)
	if err != nil {
		return err
	}
	for i, object := range objects {
		if then, now := past.Heads[object], headOf(found(reply, i+1)); !now.follows(then) {
			return s.blame(fmt.Errorf("%w (%s has %d writes to %s, the last at revision %d, and etcd has %d, the last at revision %d)",
				ErrRolledBack, past.Source, then.Writes, object, then.Revision, now.Writes, now.Revision))
		}
	}
	if now := reply.Header.Revision; now < past.Revision {
		return s.blame(fmt.Errorf("%w (%s has revision %d, and etcd is at %d)", ErrRolledBack, past.Source, past.Revision, now))
	}
	return nil
}

func (h Head) follows(earlier Head) bool {
	if h.Writes == earlier.Writes {
		return h.Revision == earlier.Revision
	}
	return h.Writes > earlier.Writes && h.Revision > earlier.Revision
}
