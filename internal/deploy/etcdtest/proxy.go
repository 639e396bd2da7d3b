package etcdtest

import (
	"bytes"
	"context"
	"net"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
)

// Proxy stands between a client and one member, as a network that fails.
type Proxy struct {
	Endpoint string

	received atomic.Int64
	mu       sync.Mutex
	clients  []net.Conn
	down     bool
	trap     *Trap
	flow     sync.RWMutex // a stall holds it
}

// Trap catches the first request that holds a marker. No reply gets back on its connection.
type Trap struct {
	// Sprung is closed once the request is caught.
	Sprung chan struct{}

	replies Messages // that the client never got
	marker  []byte
	held    chan struct{}
}

// Release lets the request go on to etcd, even if its connection has been cut.
func (t *Trap) Release() { close(t.held) }

// ReleaseTooLate releases a write, and waits for the reply that etcd gives when its guard has failed.
func (t *Trap) ReleaseTooLate(test testing.TB) {
	test.Helper()
	t.Release()
	t.replies.Await(test, "/session")
}

// NewProxy starts a proxy to an http endpoint.
func NewProxy(t testing.TB, endpoint string) *Proxy {
	listener := Must(net.Listen("tcp", "127.0.0.1:0"))(t)
	p := &Proxy{Endpoint: "http://" + listener.Addr().String()}
	t.Cleanup(func() {
		_ = listener.Close()
		p.Cut()
	})
	go func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			go p.relay(t.Context(), client, strings.TrimPrefix(endpoint, "http://"))
		}
	}()
	return p
}

// Catch sets a trap.
func (p *Proxy) Catch(marker string) *Trap {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.trap = &Trap{Sprung: make(chan struct{}), marker: []byte(marker), held: make(chan struct{})}
	return p.trap
}

// Cut ends every connection, and lets no new one through until Mend.
func (p *Proxy) Cut() {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, client := range p.clients {
		_ = client.Close()
	}
	p.clients, p.down = nil, true
}

// Mend lets connections through again.
func (p *Proxy) Mend() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.down = false
}

// Stall holds back all bytes, both ways, and breaks no connection. They go on their way at resume.
func (p *Proxy) Stall() (resume func()) {
	p.flow.Lock()
	return sync.OnceFunc(p.flow.Unlock)
}

// Received counts the bytes that etcd has sent.
func (p *Proxy) Received() int64 { return p.received.Load() }

func (p *Proxy) admit(client net.Conn) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.clients = append(p.clients, client)
	return !p.down
}

func (p *Proxy) spring(request []byte) *Trap {
	p.mu.Lock()
	defer p.mu.Unlock()
	trap := p.trap
	if trap == nil || !bytes.Contains(request, trap.marker) {
		return nil
	}
	p.trap = nil
	return trap
}

func (p *Proxy) relay(ctx context.Context, client net.Conn, address string) {
	defer func() { _ = client.Close() }()
	if !p.admit(client) {
		return
	}
	server, err := net.Dial("tcp", address)
	if err != nil {
		return
	}
	defer func() { _ = server.Close() }()
	var sprung atomic.Pointer[Trap]
	go func() {
		p.forEachChunk(server, func(reply []byte) {
			p.received.Add(int64(len(reply)))
			if trap := sprung.Load(); trap != nil {
				_, _ = trap.replies.Write(reply)
			} else {
				_, _ = client.Write(reply)
			}
		})
		_ = client.Close()
	}()
	p.forEachChunk(client, func(request []byte) {
		if trap := p.spring(request); trap != nil {
			sprung.Store(trap)
			close(trap.Sprung)
			select {
			case <-trap.held:
			case <-ctx.Done():
			}
			_, _ = server.Write(request)
			<-ctx.Done() // etcd must not learn that the client has gone
			return
		}
		_, _ = server.Write(request)
	})
}

func (p *Proxy) forEachChunk(from net.Conn, use func([]byte)) {
	for buffer := make([]byte, 64<<10); ; {
		n, err := from.Read(buffer)
		if err != nil {
			return
		}
		p.flow.RLock()
		chunk := buffer[:n]
		p.flow.RUnlock()
		use(chunk)
	}
}
