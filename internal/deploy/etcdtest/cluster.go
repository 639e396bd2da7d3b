// Package etcdtest gives tests real etcd servers on loopback, each a process that can be killed.
package etcdtest

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"byzlin/internal/deploy/embedded"
	"byzlin/internal/deploy/etcdreg"
)

const memberVariable = "BYZLIN_TEST_ETCD_MEMBER"

// RootPassword is that of every cluster with authentication.
const RootPassword = "root-password-for-tests"

// ServeIfAsked must come first in TestMain: a server is the test binary, started again.
func ServeIfAsked() {
	description := os.Getenv(memberVariable)
	if description == "" {
		return
	}
	go func() { // never outlive the test
		_, _ = io.Copy(io.Discard, os.Stdin)
		os.Exit(0)
	}()
	var member embedded.Member
	err := json.Unmarshal([]byte(description), &member)
	if err == nil {
		_, err = member.Start(context.Background())
	}
	fmt.Println(err)
	select {}
}

// Options describe a cluster. The zero value is one member with authentication on.
type Options struct {
	Members  int
	AuthOff  bool
	Sync     bool // write through to the disk, as a deployed etcd does
	TokenTTL uint
	Quota    int64
	TLS      *Authority
}

// Cluster is a running etcd.
type Cluster struct {
	Endpoints []string

	t         testing.TB
	opts      Options
	members   []embedded.Member
	processes []*exec.Cmd
	admin     *etcdreg.Client
}

// Start starts a cluster that ends with the test.
func Start(t testing.TB, opts Options) *Cluster {
	t.Helper()
	size, folder := max(opts.Members, 1), t.TempDir()
	addresses := Must(embedded.FreeAddresses(2 * size))(t)
	c := &Cluster{t: t, opts: opts, processes: make([]*exec.Cmd, size)}
	var all []int
	for i := range size {
		member := embedded.Member{
			Dir: filepath.Join(folder, fmt.Sprint(i)), Client: addresses[i], Peers: addresses[size:], Index: i,
			NoSync: !opts.Sync, TokenTTL: opts.TokenTTL, Quota: opts.Quota,
		}
		if opts.TLS != nil {
			member.CAFile = opts.TLS.File
			member.CertFile, member.KeyFile = opts.TLS.Issue("server")
		}
		c.members, c.Endpoints, all = append(c.members, member), append(c.Endpoints, member.Endpoint()), append(all, i)
	}
	t.Cleanup(func() { c.Kill(all...) })
	c.Restart(all...)
	if !opts.AuthOff {
		anonymous := c.Root()
		anonymous.User, anonymous.Password = "", ""
		Check(t, embedded.EnableAuth(t.Context(), anonymous, RootPassword))
	}
	return c
}

// Restart starts members that are not running, and waits until they take requests.
func (c *Cluster) Restart(members ...int) {
	c.t.Helper()
	var outputs []io.Reader
	for _, i := range members {
		cmd := exec.Command(Must(os.Executable())(c.t))
		cmd.Env = append(os.Environ(), memberVariable+"="+string(Must(json.Marshal(c.members[i]))(c.t)))
		Must(cmd.StdinPipe())(c.t)
		cmd.Stderr, outputs = os.Stderr, append(outputs, Must(cmd.StdoutPipe())(c.t))
		Check(c.t, cmd.Start())
		c.processes[i] = cmd
	}
	for _, output := range outputs {
		if line, err := bufio.NewReader(output).ReadString('\n'); line != fmt.Sprintln(nil) {
			c.t.Fatalf("etcd did not start: %s %v", line, err)
		}
	}
}

// Kill ends members at once, as kill -9 does.
func (c *Cluster) Kill(members ...int) {
	for _, i := range members {
		if cmd := c.processes[i]; cmd != nil {
			_ = cmd.Process.Kill()
			_ = cmd.Wait()
			c.processes[i] = nil
		}
	}
}

// Root is the access of the administrator.
func (c *Cluster) Root() etcdreg.Access {
	access := etcdreg.Access{Endpoints: c.Endpoints, User: "root", Password: RootPassword}
	if c.opts.TLS != nil {
		access.TLS = c.opts.TLS.Client("root")
	}
	return access
}

// Admin is a client of the administrator.
func (c *Cluster) Admin() *etcdreg.Client {
	if c.admin == nil {
		c.admin = Dial(c.t, c.Root())
	}
	return c.admin
}

// Dial makes a client that ends with the test.
func Dial(t testing.TB, access etcdreg.Access) *etcdreg.Client {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	client := Must(etcdreg.Dial(ctx, access))(t)
	t.Cleanup(func() { _ = client.Close() })
	return client
}

// AddGroup makes the users of a new group, and returns the configuration of each process, from index 1.
func (c *Cluster) AddGroup(name string, n int) []etcdreg.Config {
	c.t.Helper()
	configs, passwords := make([]etcdreg.Config, n+1), make([]string, n)
	for p := 1; p <= n; p++ {
		passwords[p-1] = fmt.Sprint("password-", p)
		configs[p] = etcdreg.Config{Access: c.Root(), Group: name, Process: p}
		configs[p].User, configs[p].Password = etcdreg.Layout(name).User(p), passwords[p-1]
	}
	Check(c.t, c.Admin().AddUsers(c.t.Context(), etcdreg.Layout(name), passwords))
	return configs
}

// Leader finds the member that leads.
func (c *Cluster) Leader() (leader int) {
	c.t.Helper()
	Eventually(c.t, "a leader", func() bool {
		for i, endpoint := range c.Endpoints {
			ctx, cancel := context.WithTimeout(c.t.Context(), 2*time.Second)
			status, err := c.Admin().Status(ctx, endpoint)
			if cancel(); err == nil && status.Leader == status.Header.MemberId {
				leader = i
				return true
			}
		}
		return false
	})
	return leader
}

// Compact drops all of the history but the present.
func (c *Cluster) Compact() {
	c.t.Helper()
	now := Must(c.Admin().Put(c.t.Context(), "/elsewhere", ""))(c.t)
	Must(c.Admin().Compact(c.t.Context(), now.Header.Revision))(c.t)
}

// patience only keeps a test that has failed from hanging.
const patience = 2 * time.Minute

// Eventually waits until a condition holds.
func Eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for end := time.Now().Add(patience); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(end) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

// Check ends the test if there is an error.
func Check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Must is Check for a call with a result.
func Must[T any](result T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		Check(t, err)
		return result
	}
}

// Messages collects what a logger or a process writes.
type Messages struct {
	mu   sync.Mutex
	text []byte
}

func (m *Messages) Write(p []byte) (int, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.text = append(m.text, p...)
	return len(p), nil
}

func (m *Messages) String() string {
	m.mu.Lock()
	defer m.mu.Unlock()
	return string(m.text)
}

// Logger logs to the messages.
func (m *Messages) Logger() *slog.Logger { return slog.New(slog.NewTextHandler(m, nil)) }

// Await waits until the messages hold a text.
func (m *Messages) Await(t testing.TB, text string) {
	t.Helper()
	Eventually(t, fmt.Sprintf("the message %q", text), func() bool { return strings.Contains(m.String(), text) })
}
