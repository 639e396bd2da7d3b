package etcdreg

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"sync/atomic"
	"time"

	"go.etcd.io/etcd/api/v3/mvccpb"
	clientv3 "go.etcd.io/etcd/client/v3"

	"byzlin/impl/register"
)

// MaxErasures is the most cells that one transaction erases. The head takes the last operation.
const MaxErasures = MaxReads - 1

// Head is what etcd knows of a process's last write to an object. Every write is conditional on the head and
// changes it. So a write is applied at most once, however often or late it arrives, and the head tells if it was.
type Head struct {
	Writes   int64 // how many transactions have written
	Revision int64 // of the last
	Session  int64 // that made the last
}

func headOf(kv *mvccpb.KeyValue) Head {
	session, _ := strconv.ParseInt(string(kv.Value), 10, 64) // 0 before the first write
	return Head{kv.Version, kv.ModRevision, session}
}

// object is a store's state for one object name.
type object struct {
	headKey string

	turn    chan struct{} // whoever has sent to it may write, and owns head and unsure
	head    *Head         // nil until it is read
	unsure  []clientv3.Op // a write whose outcome is not known
	inDoubt atomic.Bool   // and whose caller has left

	// The store's lock guards these.
	changed signal
	newest  int64 // the watch knows of no write by others after this revision
}

func (s *Store) object(name string) *object {
	s.mu.Lock()
	defer s.mu.Unlock()
	o := s.objects[name]
	if o == nil {
		o = &object{headKey: s.layout.Head(s.process, name), turn: make(chan struct{}, 1)}
		s.objects[name] = o
	}
	return o
}

func (s *Store) writeOp(cell register.Cell, value []byte) (clientv3.Op, error) {
	switch {
	case cell.Owner != s.process:
		return clientv3.Op{}, fmt.Errorf("process %d cannot write a cell of process %d: %w", s.process, cell.Owner, register.ErrNotOwner)
	case len(value) > register.MaxSize:
		return clientv3.Op{}, fmt.Errorf("a register holds at most %d bytes, not %d", register.MaxSize, len(value))
	case len(value) == 0:
		return clientv3.OpDelete(s.layout.Key(cell)), nil
	}
	return clientv3.OpPut(s.layout.Key(cell), string(value)), nil
}

// inTurn runs then with the object's head known and no write in doubt.
func (s *Store) inTurn(ctx context.Context, o *object, then func() error) error {
	select {
	case o.turn <- struct{}{}:
		defer func() { <-o.turn }()
	case <-ctx.Done():
		return ctx.Err()
	}
	if o.head == nil {
		reply, err := s.guarded(ctx, nil, []clientv3.Op{clientv3.OpGet(o.headKey)}, nil)
		if err != nil {
			return err
		}
		o.head = new(headOf(found(reply, 0)))
	}
	if o.unsure != nil {
		if _, err := s.commit(ctx, o, nil); err != nil {
			return err
		}
	}
	if err := s.usable(ctx); err != nil {
		return err
	}
	return then()
}

// write applies ops exactly once, and reads cells at the same revision unless the reply is lost.
func (s *Store) write(ctx context.Context, o *object, ops []clientv3.Op, cells []register.Cell) (got reading, err error) {
	err = s.inTurn(ctx, o, func() (err error) {
		o.unsure = append(slices.Clip(ops), clientv3.OpPut(o.headKey, strconv.FormatInt(s.session, 10)))
		// A caller that gives up still waits a moment for the outcome.
		lingering, cancel := context.WithCancelCause(context.WithoutCancel(ctx))
		defer cancel(nil)
		defer context.AfterFunc(ctx, func() { time.AfterFunc(parting, func() { cancel(ctx.Err()) }) })()
		got, err = s.commit(lingering, o, cells)
		return err
	})
	return got, err
}

func (s *Store) commit(ctx context.Context, o *object, cells []register.Cell) (got reading, err error) {
	defer func() { o.inDoubt.Store(err != nil) }()
	reply, err := s.guarded(ctx, []clientv3.Cmp{modifiedAt(o.headKey, o.head.Revision)},
		s.withReads(o.unsure, cells), []clientv3.Op{clientv3.OpGet(o.headKey)})
	if err != nil {
		return reading{}, err
	}
	if reply.Succeeded {
		got = readingOf(reply, cells)
	} else if head := headOf(found(reply, 0)); head.Writes == o.head.Writes+1 && head.Session == s.session {
		got.revision = head.Revision
		s.log.Info("a write whose reply was lost had taken effect", "revision", head.Revision)
	} else {
		return reading{}, s.fail(ErrRolledBack)
	}
	s.continuity.wrote(o.headKey, got.revision)
	s.monitor.wrote(o.unsure)
	o.head, o.unsure = &Head{o.head.Writes + 1, got.revision, s.session}, nil
	s.wake(o, 0)
	return got, nil
}

// settleAll completes the writes whose callers left without learning the outcome.
func (s *Store) settleAll(ctx context.Context) error {
	var doubtful []*object
	s.mu.Lock()
	for _, o := range s.objects {
		if o.inDoubt.Load() {
			doubtful = append(doubtful, o)
		}
	}
	s.mu.Unlock()
	for _, o := range doubtful {
		if err := s.inTurn(ctx, o, func() error { return nil }); err != nil {
			return err
		}
	}
	return nil
}
