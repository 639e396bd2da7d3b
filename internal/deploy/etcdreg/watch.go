package etcdreg

import (
	"context"
	"errors"
	"strings"
	"time"

	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"
)

// signal hands out a channel that the next raise closes.
type signal struct{ next chan struct{} }

func (s *signal) channel() <-chan struct{} {
	if s.next == nil {
		s.next = make(chan struct{})
	}
	return s.next
}

func (s *signal) raise() {
	if s.next != nil {
		close(s.next)
		s.next = nil
	}
}

// Changed implements register.Handle.
func (s *Store) Changed() <-chan struct{} {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.changed.channel()
}

// wake announces a write to an object, which is nil if this process has not used it.
func (s *Store) wake(o *object, revision int64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.changed.raise()
	if o != nil {
		o.newest = max(o.newest, revision)
		o.changed.raise()
	}
}

// wakeAll announces that anything may have been written up to a revision.
func (s *Store) wakeAll(revision int64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.changed.raise()
	for _, o := range s.objects {
		o.newest = max(o.newest, revision)
		o.changed.raise()
	}
}

// watch wakes sleepers for as long as the store lives. No value is ever taken from it.
func (s *Store) watch() {
	defer s.wakeAll(0) // so that they find the store ended
	for pause := firstPause; ; pause = min(2*pause, longestPause) {
		started, err := s.watchOnce()
		if s.life.Err() != nil {
			return
		}
		if started {
			pause = firstPause
		}
		if errors.Is(err, rpctypes.ErrCompacted) {
			s.log.Info("the watch fell behind a compaction; reading afresh")
		} else {
			s.client.note(err)
		}
		select {
		case <-time.After(pause):
		case <-s.life.Done():
			return
		}
	}
}

func (s *Store) watchOnce() (started bool, _ error) {
	watcher := clientv3.NewWatcher(s.client.Client) // a stream of its own, and so a fresh token
	defer func() { _ = watcher.Close() }()
	ctx, cancel := context.WithCancel(clientv3.WithRequireLeader(s.life))
	defer cancel()
	for reply := range watcher.Watch(ctx, s.layout.Prefix(), clientv3.WithPrefix(), clientv3.WithCreatedNotify()) {
		if err := reply.Err(); err != nil {
			return started, err
		}
		if reply.Created {
			started = true
			s.wakeAll(reply.Header.Revision)
			if err := s.catchUp(); err != nil {
				return started, err
			}
		}
		for _, event := range reply.Events {
			s.notice(string(event.Kv.Key), event.Kv.ModRevision)
		}
	}
	return started, errors.New("the watch has ended")
}

// catchUp finds a takeover or a knock that came while there was no watch.
func (s *Store) catchUp() error {
	reply, err := s.guarded(s.life, nil, []clientv3.Op{clientv3.OpGet(s.own(knockKey))}, nil)
	if err == nil {
		s.notice(s.own(knockKey), found(reply, 0).ModRevision)
	}
	return err
}

func (s *Store) notice(key string, revision int64) {
	name, own := strings.CutPrefix(key, s.layout.PrefixOf(s.process))
	switch {
	case !own:
		if name, isCell := s.layout.objectOf(key); isCell {
			s.mu.Lock()
			o := s.objects[name]
			s.mu.Unlock()
			s.wake(o, revision)
		}
	case revision <= s.session:
	case name == sessionKey:
		_ = s.fail(ErrFenced)
	case name == knockKey:
		select {
		case s.knocked <- struct{}{}:
		default:
		}
	}
}
