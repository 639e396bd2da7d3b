package etcdreg

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"go.etcd.io/etcd/api/v3/mvccpb"
	clientv3 "go.etcd.io/etcd/client/v3"
	"go.uber.org/zap"
	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
)

const (
	firstPause, longestPause       = 20 * time.Millisecond, time.Second
	firstPatience, longestPatience = 2 * time.Second, 16 * time.Second
)

// Client is a connection to etcd that knows what is wrong with it.
type Client struct {
	*clientv3.Client
	access   Access
	log      *slog.Logger
	requests atomic.Int64

	mu       sync.Mutex
	pending  map[*effort]bool
	reported bool // the log has a failure, and not yet its end
}

// Dial connects and logs in. It tries until ctx ends, unless etcd refuses the user.
func Dial(ctx context.Context, access Access) (*Client, error) {
	if err := CheckEndpoints(access.Endpoints, access.TLS != nil); err != nil {
		return nil, err
	}
	if (access.User == "") != (access.Password == "") {
		return nil, errors.New("etcd needs both a user and a password, or neither")
	}
	c := &Client{access: access, log: access.Logger, pending: map[*effort]bool{}}
	if c.log == nil {
		c.log = slog.New(slog.DiscardHandler)
	}
	c.warnOfClearText()
	reconnect := backoff.DefaultConfig // which would wait up to two minutes
	reconnect.BaseDelay, reconnect.MaxDelay = 100*time.Millisecond, longestPause
	err := c.insist(ctx, func(attempt context.Context) (err error) {
		life, abandon := context.WithCancel(context.WithoutCancel(ctx))
		keep := context.AfterFunc(attempt, abandon)
		c.Client, err = clientv3.New(clientv3.Config{
			Context: life, Endpoints: access.Endpoints, TLS: access.TLS, Username: access.User, Password: access.Password,
			DialKeepAliveTime: 10 * time.Second, DialKeepAliveTimeout: 5 * time.Second,
			MaxUnaryRetries: 4, // enough to renew a token
			Logger:          zap.NewNop(),
			DialOptions: []grpc.DialOption{
				grpc.WithChainUnaryInterceptor(c.intercept),
				grpc.WithConnectParams(grpc.ConnectParams{Backoff: reconnect, MinConnectTimeout: 10 * time.Second}),
			},
		})
		if err == nil && !keep() {
			_ = c.Close()
			return attempt.Err()
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return c, nil
}

type upkeepKey struct{}

// asUpkeep marks requests that no step waits for. They count as no round trip, and are never called slow.
func asUpkeep(ctx context.Context) context.Context { return context.WithValue(ctx, upkeepKey{}, true) }

func isUpkeep(ctx context.Context) bool { return ctx.Value(upkeepKey{}) != nil }

// intercept makes a request fail at once, with the cause, when no endpoint can be reached.
func (c *Client) intercept(ctx context.Context, method string, request, reply any, conn *grpc.ClientConn, invoke grpc.UnaryInvoker, opts ...grpc.CallOption) error {
	if !isUpkeep(ctx) {
		c.requests.Add(1)
	}
	return invoke(ctx, method, request, reply, conn, append(opts, grpc.WaitForReady(false))...)
}

// RoundTrips counts the requests made so far, but for upkeep.
func (c *Client) RoundTrips() int64 { return c.requests.Load() }

// insist repeats a request until it succeeds, ctx ends, or etcd refuses it for good.
func (c *Client) insist(ctx context.Context, request func(context.Context) error) error {
	e := c.begin(ctx)
	defer e.end()
	cause := errNoAnswer
	for pause, patience := firstPause, firstPatience; ; pause = min(2*pause, longestPause) {
		err := attempt(ctx, patience, request)
		if err == nil {
			e.note(nil)
			return nil
		} else if refused := c.refusalIn(err); refused != nil {
			return refused
		} else if ctx.Err() == nil {
			cause = err
			e.note(err)
		}
		if errors.Is(err, errNoAnswer) {
			patience = min(2*patience, longestPatience)
		}
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			return fmt.Errorf("%w: %w", context.Cause(ctx), c.describe(cause))
		}
	}
}

func attempt(ctx context.Context, patience time.Duration, request func(context.Context) error) error {
	ctx, cancel := context.WithTimeout(clientv3.WithRequireLeader(ctx), patience)
	defer cancel()
	err := request(ctx)
	if err != nil && ctx.Err() != nil {
		return errNoAnswer
	}
	return err
}

func (c *Client) transact(ctx context.Context, conditions []clientv3.Cmp, then, otherwise []clientv3.Op) (reply *clientv3.TxnResponse, err error) {
	err = c.insist(ctx, func(ctx context.Context) (err error) {
		reply, err = c.Txn(ctx).If(conditions...).Then(then...).Else(otherwise...).Commit()
		return err
	})
	return reply, err
}

func modifiedAt(key string, revision int64) clientv3.Cmp {
	return clientv3.Compare(clientv3.ModRevision(key), "=", revision)
}

// found is what operation i of a transaction read. A missing key has all fields zero.
func found(reply *clientv3.TxnResponse, i int) *mvccpb.KeyValue {
	if kvs := reply.Responses[i].GetResponseRange().Kvs; len(kvs) > 0 {
		return kvs[0]
	}
	return &mvccpb.KeyValue{}
}
