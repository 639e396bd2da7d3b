package main

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"

	"byzlin/internal/deploy/etcdreg"
	. "byzlin/internal/deploy/etcdtest"
	"byzlin/internal/testkit/shorttest"
)

const digestKey = "/byzlin/v1/default/digest"

// mistyped is a copy of the group file with one change.
func (g *group) mistyped(old, new string) string {
	name, text := filepath.Join(g.t.TempDir(), "mistyped.json"), string(Must(os.ReadFile(g.file()))(g.t))
	if !strings.Contains(text, old) {
		g.t.Fatalf("the group file has no %s", old)
	}
	Check(g.t, os.WriteFile(name, []byte(strings.Replace(text, old, new, 1)), 0o600))
	return name
}

func (g *group) publicKey(p int) string {
	return strings.TrimSpace(string(Must(os.ReadFile(g.key(p) + ".pub"))(g.t)))
}

func pin(t *testing.T, file string, flags ...string) outcome {
	return byznode(t, append([]string{"pin", "--group", file, "--password-file", secretFile(t, RootPassword)}, flags...)...)
}

func TestWrongGroupFileIsRefusedBeforeAnyWrite(t *testing.T) {
	cluster := Start(t, Options{})
	g, other := newGroup(t, cluster), newGroup(t, cluster, "--name", "other")
	revision := func() int64 { return Must(cluster.Admin().Get(t.Context(), digestKey))(t).Header.Revision }
	before := revision()
	for _, file := range []string{
		g.mistyped(`"balance": 100`, `"balance": 900`), g.mistyped(`"f": 1`, `"f": 0`), g.mistyped(g.publicKey(3), other.publicKey(3)),
	} {
		byznode(t, g.serveArgs(1, "--group", file, "--trace", g.log(1))...).expect(t, exitFailed, file+": the group file is not that of this group")
		pin(t, file).expect(t, exitFailed, "is left as it is")
	}
	if _, err := os.Stat(g.log(1)); err == nil || revision() != before {
		t.Errorf("something was written: the revision went from %d to %d, and of the log: %v", before, revision(), err)
	}
	password := strings.TrimSpace(string(Must(os.ReadFile(filepath.Join(g.folder, "p1", "password")))(t)))
	member := Dial(t, etcdreg.Access{Endpoints: cluster.Endpoints, User: "byzlin-default-p1", Password: password})
	for _, op := range []clientv3.Op{clientv3.OpPut(digestKey, "mine"), clientv3.OpDelete(digestKey)} {
		if _, err := member.Do(t.Context(), op); !errors.Is(err, rpctypes.ErrPermissionDenied) {
			t.Errorf("a member changing the digest: %v", err)
		}
	}
	g.start(1, "--group", g.mistyped(cluster.Endpoints[0], NewProxy(t, cluster.Endpoints[0]).Endpoint))
	g.call(1, "update", "endpoints may differ").expect(t, 0, "")
}

func TestGroupWithoutADigestWorksAndCanBePinned(t *testing.T) {
	shorttest.Skip(t, "time")
	if shorttest.Long() {
		t.Run("made and run by the release", testUpgrade)
	}
	cluster := Start(t, Options{})
	g := newGroup(t, cluster)
	Must(cluster.Admin().Delete(t.Context(), digestKey))(t)
	g.start(1)
	g.start(2)
	g.nodes[1].messages.Await(t, "byznode pin")
	g.call(1, "transfer", "2", "7").expect(t, 0, "true")
	g.call(2, "transfer", "1", "0").expect(t, 0, "true")

	wrong := g.mistyped(`"balance": 100`, `"balance": 900`)
	misled := g.spawn(3, "--group", wrong)
	misled.awaitServing(t)
	misled.messages.Await(t, "is this node's group file wrong?")
	cells := func() int64 {
		return Must(cluster.Admin().Get(t.Context(), "/byzlin/v1/default/p3/cell/", clientv3.WithPrefix(), clientv3.WithCountOnly()))(t).Count
	}
	Eventually(t, "cells under the wrong file", func() bool {
		return g.call(3, "transfer", "1", "1", "--timeout", "300ms").code != 0 && cells() > 0
	})

	pin(t, wrong).expect(t, exitFailed, "have stored what was signed under another")
	pin(t, g.mistyped(`"default"`, `"defualt"`)).expect(t, exitFailed, "has roles for 0 processes, not 3")
	pin(t, g.file(), "--user", "byzlin-default-p1", "--password-file", filepath.Join(g.folder, "p1", "password")).expect(t, exitFailed, "permission denied")
	pin(t, g.file()).succeeds(t)
	pin(t, g.file()).succeeds(t)
	misled.expectFailure(t, "the group file is not that of this group")
	g.call(2, "read", "2").expect(t, 0, "107")

	before := cells()
	byznode(t, g.serveArgs(3)...).expect(t, exitFailed, "a register of this process is unreadable")
	if after := cells(); after != before {
		t.Errorf("it had %d cells, and has %d", before, after)
	}
}
