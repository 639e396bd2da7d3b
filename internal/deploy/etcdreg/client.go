package etcdreg

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"
	"go.uber.org/zap"
	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/connectivity"
)

const (
	firstPause, longestPause       = 20 * time.Millisecond, time.Second
	firstPatience, longestPatience = 2 * time.Second, 16 * time.Second
	// A request that has waited this long is worth a mention in the error of a call.
	slowRequest = 200 * time.Millisecond
)

var errNoAnswer = errors.New("no answer")

// Access says how to reach etcd, and as whom.
type Access struct {
	Endpoints      []string
	TLS            *tls.Config
	User, Password string
	Logger         *slog.Logger // or nil
}

// CheckEndpoints refuses what the client would misread. It would, for one, drop TLS for an http endpoint without a word.
func CheckEndpoints(endpoints []string, withTLS bool) error {
	if len(endpoints) == 0 {
		return errors.New("no etcd endpoint is given")
	}
	var first string
	for i, endpoint := range endpoints {
		u, err := parseEndpoint(endpoint)
		switch {
		case strings.Contains(endpoint, "@"):
			return fmt.Errorf("endpoint %d holds a user or a password, which belong in a file or the environment", i+1)
		case err != nil:
			return err
		case u.Scheme == "http" && withTLS:
			return fmt.Errorf("TLS is set up, but the endpoint %s is not https", endpoint)
		case i > 0 && u.Scheme != first:
			return fmt.Errorf("the endpoints %s and %s differ in their scheme", endpoints[0], endpoint)
		}
		first = u.Scheme
	}
	return nil
}

func parseEndpoint(endpoint string) (*url.URL, error) {
	text := endpoint
	if !strings.Contains(text, "://") {
		text = "//" + text
	}
	u, err := url.Parse(text)
	if err != nil || u.Hostname() == "" || u.Port() == "" || strings.Trim(u.Path, "/") != "" ||
		u.Scheme != "" && u.Scheme != "http" && u.Scheme != "https" {
		return nil, fmt.Errorf("the endpoint %q is not https://HOST:PORT, http://HOST:PORT or HOST:PORT", endpoint)
	}
	return u, nil
}

// Client is a connection to etcd that knows what is wrong with it.
type Client struct {
	*clientv3.Client
	access   Access
	log      *slog.Logger
	requests atomic.Int64

	mu      sync.Mutex
	failure error // of the last attempt
	waiting map[*time.Time]bool
}

// Dial connects and logs in. It tries until ctx ends, unless etcd refuses the user.
func Dial(ctx context.Context, access Access) (*Client, error) {
	if err := CheckEndpoints(access.Endpoints, access.TLS != nil); err != nil {
		return nil, err
	}
	if (access.User == "") != (access.Password == "") {
		return nil, errors.New("etcd needs both a user and a password, or neither")
	}
	c := &Client{access: access, log: access.Logger, waiting: map[*time.Time]bool{}}
	if c.log == nil {
		c.log = slog.New(slog.DiscardHandler)
	}
	c.warnOfClearText()
	reconnect := backoff.DefaultConfig // which would wait up to two minutes
	reconnect.BaseDelay, reconnect.MaxDelay = 100*time.Millisecond, longestPause
	err := c.insist(ctx, isRefusal, func(attempt context.Context) (err error) {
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

func (c *Client) warnOfClearText() {
	for _, endpoint := range c.access.Endpoints {
		u, _ := parseEndpoint(endpoint)
		local := u.Hostname() == "localhost" || net.ParseIP(u.Hostname()).IsLoopback()
		if c.access.Password != "" && c.access.TLS == nil && u.Scheme != "https" && !local {
			c.log.Warn("the password crosses the network in clear text: use https", "endpoint", endpoint)
		}
	}
}

// intercept makes a request fail at once, with the cause, when no endpoint can be reached.
func (c *Client) intercept(ctx context.Context, method string, request, reply any, conn *grpc.ClientConn, invoke grpc.UnaryInvoker, opts ...grpc.CallOption) error {
	c.requests.Add(1)
	return invoke(ctx, method, request, reply, conn, append(opts, grpc.WaitForReady(false))...)
}

// RoundTrips counts the requests made so far.
func (c *Client) RoundTrips() int64 { return c.requests.Load() }

// isRefusal reports whether etcd has turned the user away, which no retry mends.
func isRefusal(err error) bool {
	return errors.Is(err, rpctypes.ErrAuthFailed) || errors.Is(err, rpctypes.ErrPermissionDenied) || errors.Is(err, rpctypes.ErrUserEmpty)
}

// insist repeats a request until it succeeds, ctx ends, or it fails with an error that is final.
func (c *Client) insist(ctx context.Context, final func(error) bool, request func(context.Context) error) error {
	var cause error
	for pause, patience := firstPause, firstPatience; ; pause = min(2*pause, longestPause) {
		err := c.attempt(ctx, patience, request)
		switch {
		case err == nil:
			c.note(nil)
			return nil
		case final(err):
			return c.describe(err)
		case ctx.Err() == nil:
			cause = err
			c.note(err)
		case cause == nil:
			cause = errNoAnswer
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

func (c *Client) attempt(ctx context.Context, patience time.Duration, request func(context.Context) error) error {
	ctx, cancel := context.WithTimeout(clientv3.WithRequireLeader(ctx), patience)
	defer cancel()
	began := time.Now()
	c.mu.Lock()
	c.waiting[&began] = true
	c.mu.Unlock()
	err := request(ctx)
	c.mu.Lock()
	delete(c.waiting, &began)
	c.mu.Unlock()
	if err != nil && ctx.Err() != nil {
		return errNoAnswer
	}
	return err
}

func (c *Client) note(failure error) {
	c.mu.Lock()
	before := c.failure
	c.failure = failure
	c.mu.Unlock()
	if before == nil && failure != nil {
		c.log.Warn("etcd fails; trying again", "error", c.describe(failure))
	} else if before != nil && failure == nil {
		c.log.Info("etcd answers again")
	}
}

func (c *Client) describe(err error) error {
	where := "etcd at " + strings.Join(c.access.Endpoints, ",")
	if c.access.User != "" && isRefusal(err) {
		where += ", as user " + c.access.User
	}
	return fmt.Errorf("%s: %w", where, err)
}

// Trouble says what keeps etcd from answering, and names the endpoints. It is nil if all seems well.
func (c *Client) Trouble() error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.failure != nil {
		return c.describe(c.failure)
	}
	if c.ActiveConnection().GetState() != connectivity.Ready {
		return c.describe(errors.New("not connected"))
	}
	for began := range c.waiting {
		if time.Since(*began) > slowRequest {
			return c.describe(errNoAnswer)
		}
	}
	return nil
}
