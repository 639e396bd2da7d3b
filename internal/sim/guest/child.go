package guest

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"sync/atomic"
	"time"

	"byzlin/internal/procgroup"
	"byzlin/internal/traces/tracefile"
)

// grace is how long a guest may take to exit once its input has ended.
const grace = time.Second

// child is one start of a guest: an operating system's process, and the lines that go to it and come from it.
type child struct {
	replies  *os.File
	requests *bufio.Scanner
	timeout  time.Duration

	kill  context.CancelFunc
	ended chan struct{} // closed once the process and its own children have gone
	exit  error         // set before that

	// exchanges counts up as an exchange begins and as it ends, so it is odd while the guest owes a request.
	exchanges atomic.Uint64
	silent    atomic.Bool
}

// start runs the program. The end of ctx kills it.
func start(ctx context.Context, program Program, stderr io.Writer) (*child, error) {
	words, err := program.words()
	if err != nil {
		return nil, err
	}
	stdin, replies, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	requests, stdout, err := os.Pipe()
	if err != nil {
		return nil, errors.Join(err, stdin.Close(), replies.Close())
	}
	ctx, kill := context.WithCancel(ctx)
	context.AfterFunc(ctx, func() { _, _ = replies.Close(), requests.Close() })
	cmd := exec.CommandContext(ctx, words[0], words[1:]...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr, cmd.WaitDelay = stdin, stdout, stderr, grace
	exited, err := procgroup.Start(cmd)
	_, _ = stdin.Close(), stdout.Close() // the guest has its own copies
	if err != nil {
		kill()
		return nil, &StartError{program.Command, err}
	}
	c := &child{replies: replies, requests: bufio.NewScanner(requests), timeout: cmp.Or(program.Timeout, DefaultTimeout), kill: kill, ended: make(chan struct{})}
	c.requests.Buffer(make([]byte, 64<<10), tracefile.MaxRequestSize+len("\r\n"))
	go func() {
		c.exit = <-exited
		close(c.ended)
	}()
	go c.watch(ctx)
	return c, nil
}

// allowance is the time for an exchange. The first includes the program's start.
func (c *child) allowance(exchange uint64) time.Duration {
	if exchange == 1 {
		return 2 * c.timeout
	}
	return c.timeout
}

// watch kills a guest that stays silent. It counts ticks, so the time for which tracecheck was suspended does not count.
func (c *child) watch(ctx context.Context) {
	tick := max(time.Millisecond, c.timeout/20)
	ticker := time.NewTicker(tick)
	defer ticker.Stop()
	var watched uint64
	var waited time.Duration
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		if now := c.exchanges.Load(); now != watched || now%2 == 0 {
			watched, waited = now, 0
		} else if waited += tick; waited >= c.allowance(now) {
			c.silent.Store(true)
			c.kill()
		}
	}
}

var errSilent = errors.New("it hangs, or has not flushed its output")

// exchange sends a reply, and returns the next request. That is valid until the next exchange.
func (c *child) exchange(reply []byte) ([]byte, error) {
	allowance := c.allowance(c.exchanges.Add(1))
	defer c.exchanges.Add(1)
	_, _ = c.replies.Write(reply) // if the guest has gone, its output says more about why
	var request []byte
	for len(request) == 0 && c.requests.Scan() {
		request = bytes.TrimSpace(c.requests.Bytes())
	}
	switch {
	case errors.Is(c.requests.Err(), bufio.ErrTooLong):
		return nil, fmt.Errorf("it printed a line of more than %d MiB", tracefile.MaxRequestSize>>20)
	case len(request) == 0:
		<-c.ended
	case !c.silent.Load():
		return request, nil
	default:
		return nil, fmt.Errorf("it printed %s, and then no newline for %v: %w", quote(request), allowance, errSilent)
	}
	if c.silent.Load() {
		return nil, fmt.Errorf("it sent no request for %v: %w", allowance, errSilent)
	}
	if exit, failed := errors.AsType[*exec.ExitError](c.exit); failed {
		return nil, fmt.Errorf("it crashed, with %w", exit)
	}
	return nil, errors.New("it exited, with status 0, before the end of its input")
}

// stop kills the guest, and returns once it has gone.
func (c *child) stop() {
	c.kill()
	<-c.ended
}

// dismiss ends the guest's input, and kills it unless it exits soon.
func (c *child) dismiss() {
	_ = c.replies.Close() // a kill may have closed it already
	select {
	case <-c.ended:
	case <-time.After(grace):
	}
	c.stop()
}
