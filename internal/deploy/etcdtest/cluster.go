// Package etcdtest gives tests real etcd servers on loopback, each a process that can be killed.
package etcdtest

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"

	"byzlin/internal/deploy/embedded"
	"byzlin/internal/deploy/etcdreg"
)

// RootPassword is that of every cluster with authentication.
const RootPassword = "root-password-for-tests"

// Options describe a cluster. The zero value is one member with authentication on.
type Options struct {
	Members  int
	AuthOff  bool
	Sync     bool // write through to the disk, as a deployed etcd does
	TokenTTL uint
	Quota    int64
	TLS      *Authority `json:"-"`

	MaxRequestBytes, MaxTxnOps uint
	CompactionMode, Retention  string

	// Pretend is a version whose answers about itself the servers imitate: 3.4.23, 3.5.30 or 3.6.5.
	Pretend string
	// Program is an etcd to run in place of the one that is linked in: one member, with its default settings but for Quota.
	Program string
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
			NoSync: !opts.Sync,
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
	var waits []func()
	for _, i := range members {
		var wait func()
		c.processes[i], wait = server{c.members[i], c.opts}.spawn(c.t)
		waits = append(waits, wait)
	}
	for _, wait := range waits {
		wait()
	}
}

// RestartWithRetention kills a cluster of one member, and starts it with periodic compaction.
func (c *Cluster) RestartWithRetention(retention string) {
	c.t.Helper()
	c.Kill(0)
	c.opts.CompactionMode, c.opts.Retention, c.admin = "periodic", retention, nil
	c.Restart(0)
}

// Process is that of a running member.
func (c *Cluster) Process(member int) *os.Process { return c.processes[member].Process }

// Dir holds a member's data.
func (c *Cluster) Dir(member int) string { return c.members[member].Dir }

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
	Check(c.t, c.Admin().AddGroup(c.t.Context(), etcdreg.Layout(name), passwords, ""))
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
	Must(c.Admin().Compact(c.t.Context(), now.Header.Revision, clientv3.WithCompactPhysical()))(c.t)
}

// Fill puts values under a prefix until etcd is full.
func Fill(t testing.TB, client *etcdreg.Client, prefix string) {
	t.Helper()
	puts := 0
	Eventually(t, "the quota", func() bool {
		puts++
		_, err := client.Put(t.Context(), fmt.Sprint(prefix, puts), string(make([]byte, 1<<20)))
		return errors.Is(err, rpctypes.ErrNoSpace)
	})
}
