//go:build unix

package main

import (
	"fmt"
	"net/http"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"

	"byzlin/internal/deploy/etcdreg"
	. "byzlin/internal/deploy/etcdtest"
	"byzlin/internal/testkit/shorttest"
)

// With as many keys as 100,000 payments leave, a compaction outlasts both a retention of 5 s and etcdctl's default time-out.
func TestManyKeysGetAWarningAndTheRemedyWaitsForThem(t *testing.T) {
	if !shorttest.Long() {
		t.Skip("only the long checks load 900,000 keys")
	}
	const keys, ballast = 900_000, 50 << 20
	cluster := Start(t, Options{})
	for i := 0; i < keys; i += etcdreg.MaxReads {
		var puts []clientv3.Op
		for k := i; k < i+etcdreg.MaxReads; k++ {
			puts = append(puts, clientv3.OpPut(fmt.Sprintf("/byzlin/v1/old/p%d/cell/old.transfer/0/deliver/1/%d", k%9, k/9), strings.Repeat("x", 160)))
		}
		Must(cluster.Admin().Txn(t.Context()).Then(puts...).Commit())(t)
	}
	began := time.Now()
	cluster.Compact()
	t.Logf("a compaction takes %v for each key", time.Since(began)/keys)

	cluster.RestartWithRetention("5s")
	g := newGroup(t, cluster)
	g.start(1, "--metrics", "127.0.0.1:0")
	Eventually(t, "the warning", func() bool {
		time.Sleep(time.Second)
		g.call(1, "update", "v").succeeds(t)
		return strings.Contains(g.call(1, "status").stdout, `"warning":"etcd's retention is too short for its 900`)
	})
	g.nodes[1].messages.Await(t, "--auto-compaction-retention of 1m14s or more")
	g.nodes[1].awaitPage(t, "/metrics", http.StatusOK, "byznode_etcd_retention_too_short 1$")
	g.stop()

	cluster.RestartWithRetention("2m")
	size := func() int64 { return Must(cluster.Admin().Status(t.Context(), cluster.Endpoints[0]))(t).DbSize }
	for range ballast >> 20 { // the newest revisions are the last that a compaction comes to
		Must(cluster.Admin().Put(t.Context(), "/ballast", string(make([]byte, 1<<20))))(t)
	}
	before := size()
	remedy := regexp.MustCompile("(?s)### When etcd is full.*?```sh\n(.*?)```").FindSubmatch(Must(os.ReadFile(manualFile))(t))[1]
	startShell(t, "ETCDCTL_ENDPOINTS="+cluster.Endpoints[0], "ETCDCTL_USER=root", "ETCDCTL_PASSWORD="+RootPassword).run(string(remedy))
	if freed := before - size(); freed < ballast*9/10 {
		t.Errorf("the remedy has freed %d bytes", freed)
	}
}
