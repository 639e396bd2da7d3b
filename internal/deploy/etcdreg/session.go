package etcdreg

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"
)

// Why a store cannot act as its process.
var (
	ErrInUse  = errors.New("another live node has this identity")
	ErrFenced = errors.New("fenced off: another node has taken over this identity")
	ErrClosed = errors.New("the store is closed")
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
			return s.blame(ErrInUse)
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

// guarded is a transaction that runs only within the store's session, and while etcd holds all of its writes.
// It waits out each failure of etcd that can pass, and any other ends the store.
func (s *Store) guarded(ctx context.Context, conditions []clientv3.Cmp, then, otherwise []clientv3.Op) (*clientv3.TxnResponse, error) {
	if err := s.usable(ctx); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	defer context.AfterFunc(s.life, func() { cancel(s.Err()) })()

	var reply *clientv3.TxnResponse
	var number int64
	var known landmark
	err := s.client.insist(ctx, func(ctx context.Context) (err error) {
		number, known = s.continuity.begin() // afresh, since another object may have written after the last attempt
		guard := []clientv3.Cmp{modifiedAt(s.own(sessionKey), s.session), known.stands()}
		evidence := []clientv3.Op{clientv3.OpGet(s.own(sessionKey)), clientv3.OpGet(s.own(knockKey)), clientv3.OpGet(known.key)}
		reply, err = s.client.Txn(ctx).If(slices.Concat(conditions, guard)...).Then(then...).Else(slices.Concat(otherwise, evidence)...).Commit()
		return err
	})
	switch {
	case errors.Is(err, ErrRefused):
		return nil, s.fail(err)
	case err != nil:
		return nil, err
	case reply.Header.Revision < known.revision:
		return nil, s.fail(ErrRolledBack)
	case !reply.Succeeded:
		modified := func(i int) int64 { return found(reply, len(otherwise)+i).ModRevision }
		if cause := s.whyGuardFailed(known, modified(0), modified(1), modified(2)); cause != nil {
			return nil, s.fail(cause)
		}
	}
	s.continuity.pass(number, reply.Header.Revision)
	return reply, nil
}

// whyGuardFailed is given the revisions of the session key, the knock and the landmark. It is nil if only the caller's condition failed.
func (s *Store) whyGuardFailed(known landmark, holder, knocked, written int64) error {
	switch {
	case holder > s.session, holder == 0 && knocked > s.session: // a successor knocks, and may have left again
		return ErrFenced
	case holder == 0 && known.written == s.session: // with no write to go by, a deleted session looks like an older backup
		return fmt.Errorf("%w, or %w", ErrFenced, ErrRolledBack)
	case written < known.written, holder != 0 && holder < s.session:
		return ErrRolledBack
	case holder == 0:
		return ErrFenced
	}
	return nil
}
