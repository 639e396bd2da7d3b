package etcdreg

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	pb "go.etcd.io/etcd/api/v3/etcdserverpb"
	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"
	"google.golang.org/grpc"

	"byzlin/impl/keys"
)

// maxWatchReply is far more than the heads of correct processes fill. A longer reply ends the watch unread.
const maxWatchReply = 2 << 20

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
	ctx := asUpkeep(s.life)
	e := s.client.begin(ctx)
	defer e.end()
	for pause := firstPause; ; pause = min(2*pause, longestPause) {
		started := false
		err := s.watchOnce(ctx, func() {
			started, pause = true, firstPause
			e.note(nil)
		})
		if ctx.Err() != nil {
			return
		}
		if started {
			s.log.Debug("the watch has ended; starting another", "error", err)
		} else {
			e.note(rpctypes.Error(err))
		}
		s.doubt.give() // which finds out if the user has lost its rights
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			return
		}
	}
}

// watched lists the keys to watch. A watch carries every value, so cells are left out: each write also puts a head.
func (s *Store) watched() []*pb.WatchCreateRequest {
	ranges := []*pb.WatchCreateRequest{{Key: []byte(s.own(sessionKey))}, {Key: []byte(s.own(knockKey))}}
	for p := 1; p <= keys.MaxProcesses; p++ { // a store is not told the size of its group
		if heads := s.layout.heads(p); p != s.process {
			ranges = append(ranges, &pb.WatchCreateRequest{Key: []byte(heads), RangeEnd: []byte(clientv3.GetPrefixRangeEnd(heads))})
		}
	}
	return ranges
}

// watchOnce watches from the present until that fails. It uses the bare stream, since etcd's client
// queues replies without limit, and after a break fetches all that was missed, where one wake-up will do.
func (s *Store) watchOnce(ctx context.Context, onStart func()) error {
	ctx, cancel := context.WithCancelCause(clientv3.WithRequireLeader(ctx))
	defer cancel(nil)
	slow := time.AfterFunc(longestPatience, func() { cancel(errNoAnswer) })
	defer slow.Stop()
	stream, err := pb.NewWatchClient(s.client.ActiveConnection()).Watch(ctx, grpc.MaxCallRecvMsgSize(maxWatchReply))
	if err != nil {
		return err
	}
	ranges := s.watched()
	for _, r := range ranges {
		if err := stream.Send(&pb.WatchRequest{RequestUnion: &pb.WatchRequest_CreateRequest{CreateRequest: r}}); errors.Is(err, io.EOF) {
			break // Recv has the cause
		} else if err != nil {
			return err
		}
	}
	for uncreated := len(ranges); ; {
		reply, err := stream.Recv()
		switch {
		case err != nil:
			return cmp.Or(context.Cause(ctx), err)
		case reply.Canceled:
			return fmt.Errorf("a watch was cancelled: %s", cmp.Or(reply.CancelReason, "it fell behind a compaction"))
		case reply.Created:
			if uncreated--; uncreated == 0 {
				slow.Stop()
				s.wakeAll(reply.Header.Revision)
				s.doubt.give() // of a takeover or a knock while there was no watch
				onStart()
			}
		}
		for _, event := range reply.Events {
			s.notice(string(event.Kv.Key), event.Kv.ModRevision)
		}
	}
}

func (s *Store) notice(key string, revision int64) {
	name, isHead := s.layout.objectOf(key)
	if !isHead {
		s.doubt.give()
		return
	}
	s.mu.Lock()
	o := s.objects[name]
	s.mu.Unlock()
	s.wake(o, revision)
}
