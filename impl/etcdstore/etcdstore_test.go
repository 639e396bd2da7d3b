package etcdstore_test

import (
	"context"
	"errors"
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"byzlin/impl/etcdstore"
	"byzlin/impl/keys"
	"byzlin/impl/register"
	"byzlin/impl/transfer"
	"byzlin/internal/algo/registertest"
	"byzlin/internal/deploy/etcdreg"
	. "byzlin/internal/deploy/etcdtest"
	"byzlin/internal/deploy/nodeconf"
)

func TestMain(m *testing.M) {
	ServeIfAsked()
	m.Run()
}

func public(c etcdreg.Config) etcdstore.Config {
	return etcdstore.Config{Endpoints: c.Endpoints, Group: c.Group, Process: c.Process, User: c.User, Password: c.Password, TLS: c.TLS}
}

func open(t *testing.T, config etcdstore.Config) *etcdstore.Store {
	t.Helper()
	store := Must(etcdstore.Open(t.Context(), config))(t)
	t.Cleanup(store.Close)
	return store
}

func TestConforms(t *testing.T) {
	cluster, groups := Start(t, Options{}), 0
	registertest.Run(t, func(t *testing.T) (one, two register.Handle) {
		groups++
		group := cluster.AddGroup(fmt.Sprint("g", groups), 2)
		return open(t, public(group[1])).Handle(), open(t, public(group[2])).Handle()
	})
}

func TestHandlesOfOneProcessConform(t *testing.T) {
	cluster, groups := Start(t, Options{}), 0
	registertest.RunSameOwner(t, func(t *testing.T) (first, second register.Handle) {
		groups++
		store := open(t, public(cluster.AddGroup(fmt.Sprint("g", groups), 1)[1]))
		return store.Handle(), store.Handle()
	})
}

func TestRepeatOfAnErasedOrderFails(t *testing.T) {
	cluster, id := Start(t, Options{}), Must(keys.Generate(1, 0, nil))(t)[0]
	for _, how := range Restores {
		account := Must(transfer.Open(t.Context(), "money", id, open(t, public(cluster.AddGroup(how.Name, 1)[1])).Handle(), []int64{10}))(t)
		backup := cluster.Backup()
		Must(account.TransferOnce(t.Context(), "erased", 1, 7))(t)
		cluster.Restore(backup, how)
		if _, err := account.TransferOnce(t.Context(), "erased", 1, 7); !errors.Is(err, etcdstore.ErrRolledBack) {
			t.Errorf("after a %s restore: %v", how.Name, err)
		}
		account.Close()
	}
}

func TestCallsNameTheEndpointWhileEtcdIsDownAndThenGoOn(t *testing.T) {
	cluster := Start(t, Options{Sync: true})
	group := cluster.AddGroup("g", 3)
	var accounts []*transfer.Object
	for _, id := range Must(keys.Generate(3, 1, nil))(t) {
		account := Must(transfer.Open(t.Context(), "money", id, open(t, public(group[id.Process()])).Handle(), []int64{10, 0, 0}))(t)
		t.Cleanup(account.Close)
		accounts = append(accounts, account)
	}
	if !Must(accounts[0].Transfer(t.Context(), 2, 7))(t) {
		t.Fatal("the payment was refused")
	}
	cluster.Kill(0)
	ctx, cancel := context.WithTimeout(t.Context(), 500*time.Millisecond)
	defer cancel()
	if _, err := accounts[2].Read(ctx, 2); !errors.Is(err, context.DeadlineExceeded) || !strings.Contains(err.Error(), cluster.Endpoints[0]) {
		t.Errorf("with etcd down: %v", err)
	}
	cluster.Restart(0)
	if !Must(accounts[1].Transfer(t.Context(), 3, 7))(t) || Must(accounts[0].Read(t.Context(), 3))(t) != 7 {
		t.Error("the first payment is lost")
	}
}

func TestTLS(t *testing.T) {
	authority := NewAuthority(t)
	group := Start(t, Options{TLS: authority}).AddGroup("g", 2)
	byPassword, byCertificate := public(group[1]), public(group[2])
	byPassword.TLS = authority.Client("nobody")
	byCertificate.TLS, byCertificate.User, byCertificate.Password = authority.Client(group[2].User), "", ""
	registertest.Write(t, open(t, byCertificate).Handle(), registertest.Cell(2, 0), "v")
	registertest.Expect(t, open(t, byPassword).Handle(), registertest.Cell(2, 0), "v")

	byPassword.TLS = NewAuthority(t).Client("nobody")
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Second)
	defer cancel()
	if _, err := etcdstore.Open(ctx, byPassword); err == nil || !strings.Contains(err.Error(), "certificate") {
		t.Errorf("trusting another authority: %v", err)
	}
}

func TestOpenRefuses(t *testing.T) {
	group := Start(t, Options{}).AddGroup("g", 2)
	open(t, public(group[2]))
	for want, change := range map[string]func(*etcdstore.Config){
		"authentication failed":    func(c *etcdstore.Config) { c.Password = "wrong" },
		"user name is empty":       func(c *etcdstore.Config) { c.User, c.Password = "", "" },
		"both a user and":          func(c *etcdstore.Config) { c.Password = "" },
		"permission denied":        func(c *etcdstore.Config) { c.Process = 2 },
		"no process 0":             func(c *etcdstore.Config) { c.Process = 0 },
		"the group's name":         func(c *etcdstore.Config) { c.Group = "g/p1" },
		"no etcd endpoint":         func(c *etcdstore.Config) { c.Endpoints = nil },
		"is not https":             func(c *etcdstore.Config) { c.TLS = NewAuthority(t).Client("x") },
		"is negative":              func(c *etcdstore.Config) { c.Takeover = -1 },
		etcdstore.ErrInUse.Error(): func(c *etcdstore.Config) { *c = public(group[2]); c.Takeover = time.Minute },
	} {
		config := public(group[1])
		change(&config)
		if _, err := etcdstore.Open(t.Context(), config); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}

func TestProgramJoinsAGroupByItsFilesAndLearnsOfItsEnd(t *testing.T) {
	authority, folder := NewAuthority(t), t.TempDir()
	cluster := Start(t, Options{TLS: authority})
	Must(nodeconf.Create(t.Context(), nodeconf.Plan{Folder: folder, Name: "shop", Balances: []int64{7, 0}, Admin: cluster.Root()}))(t)
	files := etcdstore.Files{Group: filepath.Join(folder, "group.json"), Key: filepath.Join(folder, "p2", "key"), CACert: authority.File}
	files.Cert, files.CertKey = authority.Issue("anybody")
	member := Must(etcdstore.Load(files))(t)
	if member.Identity.Process() != 2 || !slices.Equal(member.Balances, []int64{7, 0}) {
		t.Errorf("loaded %v with %v", member.Identity, member.Balances)
	}
	wrong := member.Config
	wrong.Digest = "another"
	if _, err := etcdstore.Open(t.Context(), wrong); !errors.Is(err, etcdstore.ErrWrongGroup) {
		t.Errorf("with another digest: %v", err)
	}
	for _, ending := range []struct {
		want  error
		cause func(*etcdstore.Store)
	}{
		{etcdstore.ErrClosed, (*etcdstore.Store).Close},
		{etcdstore.ErrFenced, func(*etcdstore.Store) { Must(cluster.Admin().Delete(t.Context(), "/byzlin/v1/shop/p2/session"))(t) }},
		{etcdstore.ErrRefused, func(*etcdstore.Store) { Must(cluster.Admin().UserDelete(t.Context(), member.Config.User))(t) }},
	} {
		store := open(t, member.Config)
		Check(t, store.Err())
		ending.cause(store)
		if registertest.Await(t, "the store to end", store.Done()); !errors.Is(store.Err(), ending.want) {
			t.Errorf("want %v, got %v", ending.want, store.Err())
		}
	}
	files.Key += ".pub"
	if _, err := etcdstore.Load(files); err == nil || !strings.Contains(err.Error(), files.Key) {
		t.Errorf("with a public key: %v", err)
	}
}

func TestOnlyThisPackageAndByznodeLinkEtcd(t *testing.T) {
	listing := Must(exec.Command("go", "list", "-f", "{{.ImportPath}} {{.Deps}}", "byzlin/cmd/...", "byzlin/impl/...", "byzlin/tlc/...", "byzlin/trace/...").Output())(t)
	seen := map[string]bool{}
	for line := range strings.Lines(string(listing)) {
		name, deps, _ := strings.Cut(line, " ")
		seen[name] = true
		links := strings.Contains(deps, "go.etcd.io/") || strings.Contains(deps, "google.golang.org/grpc")
		if links != (name == "byzlin/cmd/byznode" || name == "byzlin/impl/etcdstore") {
			t.Errorf("%s links etcd: %t", name, links)
		}
		if name == "byzlin/impl/etcdstore" && strings.Contains(deps, "go.etcd.io/etcd/server") {
			t.Errorf("%s links etcd's server", name)
		}
	}
	if !seen["byzlin/cmd/tracecheck"] || !seen["byzlin/impl/transfer"] {
		t.Errorf("only these were listed: %v", seen)
	}
}
