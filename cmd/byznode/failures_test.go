package main

import (
	"math"
	"strings"
	"testing"
	"time"

	"byzlin/internal/algo/registertest"
	. "byzlin/internal/deploy/etcdtest"
	"byzlin/internal/testkit/shorttest"
)

// Every request names a head, but only in a put does the tag of a value follow the key.
const putOfAHead = "p1/head/default.transfer\x12"

func TestFailuresOfThreeMembersUnderLoad(t *testing.T) {
	shorttest.Skip(t, "TLC")
	cluster := Start(t, Options{Members: 3, TokenTTL: 2, Sync: true})
	g := newRichGroup(t, cluster)
	// Process 1 has one way to etcd, which can be cut.
	proxy := NewProxy(t, cluster.Endpoints[0])
	g.start(1, "--endpoints", proxy.Endpoint)
	g.start(2, "--trace-limit", "50kB")
	g.start(3)
	first, l := &g.nodes[1].messages, startLoad(g)
	l.allow(math.MaxInt32)
	l.awaitProgress(3)

	t.Log("a connection is cut as its write arrives")
	Eventually(t, "a write whose reply is lost", func() bool { // on a slow machine the retry may overtake it
		trap := proxy.Catch(putOfAHead)
		registertest.Await(t, "the trap", trap.Sprung)
		trap.Release()
		proxy.Cut()
		time.Sleep(200 * time.Millisecond)
		proxy.Mend()
		l.awaitProgress(2)
		return strings.Contains(first.String(), "reply was lost")
	})

	t.Log("a connection is cut, and its write arrives after later ones")
	trap := proxy.Catch(putOfAHead)
	registertest.Await(t, "the trap", trap.Sprung)
	proxy.Cut()
	proxy.Mend()
	l.awaitProgress(1)
	trap.Release()

	t.Log("the history is compacted under a watch, and the token expires")
	proxy.Cut()
	time.Sleep(5 * time.Second)
	cluster.Compact()
	proxy.Mend()
	l.awaitProgress(1)

	t.Log("the leader is killed")
	leader := cluster.Leader()
	cluster.Kill(leader)
	goal := l.clients[2].made.Load() + 3
	Eventually(t, "calls with two members", func() bool { return l.clients[2].made.Load() >= goal })
	cluster.Restart(leader)
	l.expectNothingLost()
}
