package node

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"sync"
	"time"

	"byzlin/internal/algo/stack"
	"byzlin/internal/calls"
)

const (
	// protocol is private to the two ends, which may still be different releases.
	protocol       = 1
	maxRequestSize = 8 << 20
	maxSocketName  = 100 // macOS has 104 bytes for it
	// patience is how long after its deadline a call waits for the node's own account of the delay.
	patience = 2 * time.Second
)

type question struct {
	Protocol int
	Request  sentRequest
	Deadline time.Time `json:",omitzero"` // so that a node which was held up starts no call whose time is over
}

// sentRequest is a Request in the fields that every release knows. Values travel as bytes, since they need not be UTF-8.
type sentRequest struct {
	Request
	Process int    // the sender, the payee or the account
	TS      uint64 // or the payment's number
	Values  [][]byte
}

func (r Request) toSend() sentRequest {
	s := sentRequest{Request: r, Process: cmp.Or(r.Sender, r.To, r.Account), TS: cmp.Or(r.TS, r.Number)}
	if r.Call != calls.Propose {
		r.Values, s.Value = []string{r.Value}, ""
	}
	for _, value := range r.Values {
		s.Values = append(s.Values, []byte(value))
	}
	return s
}

func (s sentRequest) received() Request {
	r := s.Request
	r.Sender, r.To, r.Account, r.TS, r.Number = s.Process, s.Process, s.Process, s.TS, s.TS
	for _, value := range s.Values {
		r.Value = string(value)
		r.Values = append(r.Values, r.Value)
	}
	return r
}

type answer struct {
	Reply Reply
	Error *CallError
}

// Socket is where a node's owner makes calls.
type Socket struct {
	name     string
	listener *net.UnixListener
	info     fs.FileInfo
}

// Listen makes a socket that only this user can open. It replaces a dead node's socket, and nothing else.
func Listen(name string) (*Socket, error) {
	if info, err := os.Lstat(name); err == nil {
		if info.Mode().Type() != fs.ModeSocket {
			return nil, fmt.Errorf("%s exists and is not a socket", name)
		}
		conn, err := net.DialTimeout("unix", name, patience)
		if err == nil {
			_ = conn.Close()
			return nil, fmt.Errorf("%s: another live node listens on this socket", name)
		} else if errors.Is(err, fs.ErrPermission) {
			return nil, fmt.Errorf("%s: the socket is another user's", name)
		}
	}
	// It is made in a private folder and then moved, so that it is never open to others.
	private, err := os.MkdirTemp(filepath.Dir(name), ".")
	if err != nil {
		return nil, fmt.Errorf("making the socket %s: %w", name, err)
	}
	defer func() { _ = os.RemoveAll(private) }()
	draft := filepath.Join(private, "s")
	if max(len(name), len(draft)) > maxSocketName {
		return nil, fmt.Errorf("%s: the path is too long for a socket: choose a shorter one", name)
	}
	listener, err := net.ListenUnix("unix", &net.UnixAddr{Name: draft, Net: "unix"})
	if err != nil {
		return nil, fmt.Errorf("making the socket %s: %w", name, err)
	}
	s := &Socket{name: name, listener: listener}
	if err = os.Chmod(draft, 0o600); err == nil {
		if s.info, err = os.Lstat(draft); err == nil {
			err = os.Rename(draft, name)
		}
	}
	if err != nil {
		_ = listener.Close()
		return nil, fmt.Errorf("making the socket %s: %w", name, err)
	}
	return s, nil
}

// Close removes the socket, unless another has taken its name.
func (s *Socket) Close() {
	if info, err := os.Lstat(s.name); err == nil && os.SameFile(info, s.info) {
		_ = os.Remove(s.name)
	}
	_ = s.listener.Close()
}

// Serve takes calls, one for each connection, until the socket is closed and they have all ended.
func (s *Socket) Serve(n *Node) {
	var serving sync.WaitGroup
	defer serving.Wait()
	for {
		conn, err := s.listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			return
		} else if err != nil {
			n.log.Warn("cannot accept a call", "error", err)
			time.Sleep(patience)
			continue
		}
		serving.Go(func() { n.serve(conn) })
	}
}

func (n *Node) serve(conn net.Conn) {
	defer func() { _ = conn.Close() }()
	defer context.AfterFunc(n.life, func() { _ = conn.SetDeadline(time.Now().Add(patience)) })()
	var q question
	var a answer
	switch err := json.NewDecoder(io.LimitReader(conn, maxRequestSize)).Decode(&q); {
	case err != nil: // perhaps because the node is stopping
		a.Error = &CallError{Message: "the node cannot read the call: " + err.Error(), Refused: true}
	case q.Protocol != protocol:
		a.Error = InvalidCall(errors.New("the node is another release of byznode: use the same one"))
	case (q.Request.Call == calls.Broadcast || q.Request.Call == calls.Update) && len(q.Request.Values) != 1:
		a.Error = InvalidCall(fmt.Errorf("there is no call %q with %d values", q.Request.Call, len(q.Request.Values)))
	default:
		ctx, cancel := context.WithCancel(n.life)
		defer cancel()
		if !q.Deadline.IsZero() {
			ctx, cancel = context.WithDeadline(ctx, q.Deadline)
			defer cancel()
		}
		go func() { // a caller that hangs up has given up
			_, _ = io.Copy(io.Discard, conn)
			cancel()
		}()
		began := time.Now()
		if a.Reply, err = n.Call(ctx, q.Request.received()); errors.As(err, &a.Error) {
			n.log.Warn("call failed", "call", q.Request.Call, "error", err)
		} else {
			n.log.Debug("call returned", "call", q.Request.Call, "took", time.Since(began))
		}
	}
	_ = json.NewEncoder(conn).Encode(a) // the caller may have gone
}

// Call makes a call on the node at a socket. Its error is a *CallError.
func Call(ctx context.Context, socket string, request Request) (Reply, error) {
	q := question{Protocol: protocol, Request: request.toSend()}
	if request.Timeout > 0 {
		q.Deadline = time.Now().Add(request.Timeout)
		var cancel context.CancelFunc
		ctx, cancel = context.WithDeadline(ctx, q.Deadline.Add(patience))
		defer cancel()
	}
	text, _ := json.Marshal(q) // numbers, bytes and a time within 300 years always marshal
	if len(text) > maxRequestSize {
		return Reply{}, InvalidCall(fmt.Errorf("%w: the limit is 1 MiB", stack.ErrTooLarge))
	}
	conn, err := new(net.Dialer).DialContext(ctx, "unix", socket)
	if err != nil {
		return Reply{}, unavailable("no node answers: " + err.Error())
	}
	defer func() { _ = conn.Close() }()
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
	var a answer
	if _, err = conn.Write(text); err == nil {
		err = json.NewDecoder(conn).Decode(&a)
	}
	switch {
	case err != nil && ctx.Err() != nil:
		return Reply{}, &CallError{Message: fmt.Sprintf("no reply from the node at %s: %v", socket, context.Cause(ctx))}
	case err != nil:
		return Reply{}, &CallError{Message: fmt.Sprintf("the node at %s went away during the call: %v", socket, err)}
	case a.Error != nil:
		return Reply{}, a.Error
	}
	return a.Reply, nil
}
