package etcdreg

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"
)

// Why a store cannot act as its process.
var (
	ErrInUse      = errors.New("another live node has this identity")
	ErrFenced     = errors.New("fenced off: another node has taken over this identity")
	ErrClosed     = errors.New("the store is closed")
	ErrRolledBack = errors.New("etcd has lost or changed this process's writes: was it restored from a backup?")
)

const (
	// DefaultTakeover is how long a silent holder of the identity is waited for.
	DefaultTakeover = 2 * time.Second
	answerPoll      = 50 * time.Millisecond
	// parting bounds the last requests of a store or a caller that is going away.
	parting = time.Second
	// checkEvery is how often a store asks etcd how it stands, since a watch that has gone quiet says nothing.
	checkEvery = 5 * time.Second
)

// claim starts a session. Time decides only who is turned away: that at most
// one store acts is ensured by the guard on every request, whatever the delays.
func (s *Store) claim(ctx context.Context, takeover time.Duration) error {
	key, nonce := s.own(sessionKey), rand.Text()
	for held := int64(0); ; {
		reply, err := s.client.transact(ctx, []clientv3.Cmp{modifiedAt(key, held)},
			[]clientv3.Op{clientv3.OpPut(key, nonce)}, []clientv3.Op{clientv3.OpGet(key)})
		if err != nil {
			return err
		}
		if reply.Succeeded {
			s.session = reply.Header.Revision
			return nil
		}
		holder := found(reply, 0)
		if string(holder.Value) == nonce { // an attempt whose reply was lost
			s.session = holder.ModRevision
			return nil
		}
		if held = holder.ModRevision; held != 0 {
			if err := s.knock(ctx, takeover); err != nil {
				return err
			}
		}
	}
}

// knock returns ErrInUse if the holder of the identity answers in time.
func (s *Store) knock(ctx context.Context, patience time.Duration) error {
	knocked, err := s.client.transact(ctx, nil, []clientv3.Op{clientv3.OpPut(s.own(knockKey), "")}, nil)
	if err != nil {
		return err
	}
	for end := time.Now().Add(patience); time.Now().Before(end); {
		time.Sleep(answerPoll)
		reply, err := s.client.transact(ctx, nil, []clientv3.Op{clientv3.OpGet(s.own(answerKey))}, nil)
		if err != nil {
			return err
		}
		if found(reply, 0).ModRevision > knocked.Header.Revision {
			return fmt.Errorf("process %d of group %s: %w", s.process, s.layout, ErrInUse)
		}
	}
	s.log.Info("the last node with this identity did not stop cleanly, and is silent: taking over")
	return nil
}

// keepSession ends even an idle store once it may not act, and until then turns newcomers away.
func (s *Store) keepSession() {
	for ctx := asUpkeep(s.life); s.doubt.await(ctx, checkEvery); {
		reply, err := s.guarded(ctx, nil, []clientv3.Op{
			clientv3.OpGet(s.own(knockKey), clientv3.WithKeysOnly()), clientv3.OpGet(s.own(answerKey), clientv3.WithKeysOnly()),
			clientv3.OpGet(s.layout.digest()),
		}, nil)
		if err != nil { // the store has ended
			return
		}
		if err := compareDigests(s.digest, string(found(reply, 2).Value)); err != nil {
			_ = s.fail(err)
		} else if found(reply, 0).ModRevision > max(s.session, found(reply, 1).ModRevision) {
			_, _ = s.guarded(ctx, nil, []clientv3.Op{clientv3.OpPut(s.own(answerKey), "")}, nil) // fails only as the store ends
		}
	}
}

// release spares the next store its wait, and stops any write that is still on its way.
func (s *Store) release() {
	ctx, cancel := context.WithTimeout(context.Background(), parting)
	defer cancel()
	key := s.own(sessionKey)
	_, _ = s.client.Txn(ctx).If(modifiedAt(key, s.session)).Then(clientv3.OpDelete(key)).Commit() // else the next claim does both
}

// guarded is a transaction that runs only within the store's session. It waits out each failure of etcd
// that can pass, and any other ends the store.
func (s *Store) guarded(ctx context.Context, conditions []clientv3.Cmp, then, otherwise []clientv3.Op) (*clientv3.TxnResponse, error) {
	if err := s.usable(ctx); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	defer context.AfterFunc(s.life, func() { cancel(s.Err()) })()

	key, floor := s.own(sessionKey), s.seen.Load()
	reply, err := s.client.transact(ctx, append(conditions, modifiedAt(key, s.session)), then, append(otherwise, clientv3.OpGet(key)))
	switch {
	case errors.Is(err, ErrRefused):
		return nil, s.fail(err)
	case err != nil:
		return nil, err
	case reply.Header.Revision < floor:
		return nil, s.fail(ErrRolledBack)
	case !reply.Succeeded:
		if holder := found(reply, len(otherwise)).ModRevision; holder != 0 && holder < s.session {
			return nil, s.fail(ErrRolledBack)
		} else if holder != s.session {
			return nil, s.fail(ErrFenced)
		}
	}
	s.seen.CompareAndSwap(floor, reply.Header.Revision)
	return reply, nil
}
