package etcdreg

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/connectivity"
	"google.golang.org/grpc/status"
)

// A request that has waited this long is worth a mention in the error of a call.
const slowRequest = 200 * time.Millisecond

var (
	// ErrRefused is in the error of a request that no retry can cure.
	ErrRefused = errors.New("refused")
	// ErrFull is in the trouble of a store while etcd takes no writes for lack of space.
	ErrFull = errors.New("etcd is full, and takes no writes until it is compacted and defragmented and its alarm is disarmed")

	errNoAnswer = errors.New("no answer")
)

// refusalIn explains an error that no retry can cure, and is nil for any other.
func (c *Client) refusalIn(err error) error {
	var why string
	switch code := status.Code(err); {
	case errors.Is(err, rpctypes.ErrAuthFailed), errors.Is(err, rpctypes.ErrPermissionDenied), errors.Is(err, rpctypes.ErrUserNotFound):
	case errors.Is(err, rpctypes.ErrUserEmpty) && c.access.User == "": // with a password, the client logs in again
	case errors.Is(err, rpctypes.ErrRequestTooLarge), code == codes.ResourceExhausted && strings.Contains(err.Error(), "larger than max"):
		why = ": its --max-request-bytes must not be below the default, 1572864"
	case errors.Is(err, rpctypes.ErrTooManyOps):
		why = fmt.Sprint(": its --max-txn-ops must not be below the default, ", MaxReads)
	case code == codes.Unimplemented:
		why = ": this etcd is too old, or is no etcd: use " + goodVersions
	default:
		return nil
	}
	where := c.where()
	if c.access.User != "" {
		where += ", as user " + c.access.User
	}
	return fmt.Errorf("%s: %w: %w%s", where, ErrRefused, err, why)
}

func (c *Client) where() string { return "etcd at " + strings.Join(c.access.Endpoints, ",") }

func (c *Client) describe(err error) error {
	if errors.Is(err, rpctypes.ErrNoSpace) {
		err = fmt.Errorf("%w (%w)", ErrFull, err)
	}
	return fmt.Errorf("%s: %w", c.where(), err)
}

// effort is a request with all its retries. Each has its own failure, since reads succeed on an etcd that refuses writes.
type effort struct {
	client  *Client
	upkeep  bool
	began   time.Time
	failure error // of its last attempt; the client's lock guards it
}

func (c *Client) begin(ctx context.Context) *effort {
	e := &effort{client: c, upkeep: isUpkeep(ctx), began: time.Now()}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.pending[e] = true
	return e
}

func (e *effort) end() {
	e.client.mu.Lock()
	defer e.client.mu.Unlock()
	delete(e.client.pending, e)
}

// note logs the first failure of an outage, and the success that ends it.
func (e *effort) note(failure error) {
	c := e.client
	c.mu.Lock()
	e.failure = failure
	before, now := c.reported, c.failure() != nil
	c.reported = now
	c.mu.Unlock()
	if !before && failure != nil {
		c.log.Warn("etcd fails; trying again", "error", c.describe(failure))
	} else if before && !now {
		c.log.Info("etcd answers again")
	}
}

// failure needs the lock. It is that of the oldest request that has one.
func (c *Client) failure() error {
	var oldest *effort
	for e := range c.pending {
		if e.failure != nil && (oldest == nil || e.began.Before(oldest.began)) {
			oldest = e
		}
	}
	if oldest == nil {
		return nil
	}
	return oldest.failure
}

// Trouble says what keeps etcd from answering, and names the endpoints. It is nil if all seems well.
func (c *Client) Trouble() error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if failure := c.failure(); failure != nil {
		return c.describe(failure)
	}
	if c.ActiveConnection().GetState() != connectivity.Ready {
		return c.describe(errors.New("not connected"))
	}
	for e := range c.pending {
		if !e.upkeep && time.Since(e.began) > slowRequest {
			return c.describe(errNoAnswer)
		}
	}
	return nil
}
