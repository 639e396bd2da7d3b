package main

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"byzlin/internal/algo/registertest"
	. "byzlin/internal/deploy/etcdtest"
)

const initialBalance = 1_000_000

// load keeps every node busy with calls on all four objects, and remembers those that returned.
type load struct {
	g       *group
	done    atomic.Bool
	workers sync.WaitGroup
	clients [4]client
}

type client struct {
	returned   atomic.Int64
	broadcasts []string // each is its own timestamp
	proposals  []string
	updated    int // the last update that returned
	// All of a client's payments are of 1, to the next process.
	paid, maybePaid int
}

func startLoad(g *group) *load {
	l := &load{g: g}
	for p := 1; p <= 3; p++ {
		l.workers.Go(func() {
			for i := p; !l.done.Load(); i++ {
				l.callOnce(p, i)
			}
		})
	}
	g.t.Cleanup(l.stop)
	return l
}

func (l *load) stop() {
	l.done.Store(true)
	l.workers.Wait()
}

func (l *load) callOnce(p, i int) {
	c, number, next := &l.clients[p], strconv.Itoa(i), strconv.Itoa(p%3+1)
	args := [][]string{
		{"broadcast", number, number}, {"update", number}, {"transfer", next, "1"}, {"snapshot"},
		{"propose", fmt.Sprint(p, "/", i)}, {"deliver", next, strconv.Itoa(max(0, i-12))}, {"read", next},
	}[i%7]
	switch o := l.g.call(p, args...); {
	case o.code > exitNo:
		if !strings.Contains(o.stderr, "no node answers") && !strings.Contains(o.stderr, "went away") && l.g.t.Context().Err() == nil {
			l.g.t.Errorf("process %d, %v: %s", p, args, o.stderr)
		}
		if args[0] == "transfer" && o.code == exitUnknown {
			c.maybePaid++
		}
		time.Sleep(20 * time.Millisecond)
		return
	case args[0] == "broadcast":
		c.broadcasts = append(c.broadcasts, number)
	case args[0] == "update":
		c.updated = i
	case args[0] == "transfer":
		c.paid++
	case args[0] == "propose":
		c.proposals = append(c.proposals, args[1])
	}
	c.returned.Add(1)
}

// awaitProgress returns once so many more calls have returned at each node.
func (l *load) awaitProgress(calls int64) {
	l.g.t.Helper()
	var goals [4]int64
	for p := 1; p <= 3; p++ {
		goals[p] = l.clients[p].returned.Load() + calls
	}
	for p := 1; p <= 3; p++ {
		Eventually(l.g.t, fmt.Sprint("calls at process ", p), func() bool { return l.clients[p].returned.Load() >= goals[p] })
	}
}

// expectNothingLost asks each process for the effects of another's calls, and then has the logs judged.
func (l *load) expectNothingLost() {
	l.awaitProgress(7)
	l.stop()
	g, t := l.g, l.g.t
	for p := 1; p <= 3; p++ {
		c, payer, witness := &l.clients[p], &l.clients[(p+1)%3+1], p%3+1
		for _, ts := range c.broadcasts {
			g.call(witness, "deliver", strconv.Itoa(p), ts).expect(t, 0, strconv.Quote(ts))
		}
		var learned, entries []string
		Check(t, json.Unmarshal([]byte(g.call(witness, "propose").succeeds(t)), &learned))
		for _, value := range c.proposals {
			if !slices.Contains(learned, value) {
				t.Errorf("the proposal %s is lost", value)
			}
		}
		Check(t, json.Unmarshal([]byte(g.call(witness, "snapshot").succeeds(t)), &entries))
		if got := Must(strconv.Atoi(entries[p-1]))(t); got < c.updated {
			t.Errorf("update %d of process %d is lost: the snapshot has %d", c.updated, p, got)
		}
		balance := Must(strconv.Atoi(strings.TrimSpace(g.call(witness, "read", strconv.Itoa(p)).succeeds(t))))(t)
		if sure := initialBalance + payer.paid - c.paid; balance < sure-c.maybePaid || balance > sure+payer.maybePaid {
			t.Errorf("account %d holds %d, not %d (-%d, +%d)", p, balance, sure, c.maybePaid, payer.maybePaid)
		}
		t.Logf("process %d: %d calls returned", p, c.returned.Load())
	}
	g.stop()
	expectAccepted(t, g.logs, 4)
}

func newRichGroup(t *testing.T, cluster *Cluster) *group {
	return newGroup(t, cluster, "--balances", fmt.Sprintf("%[1]d,%[1]d,%[1]d", initialBalance))
}

func TestFailuresOfThreeMembersUnderLoad(t *testing.T) {
	cluster := Start(t, Options{Members: 3, TokenTTL: 2, Sync: true})
	g := newRichGroup(t, cluster)
	// Process 1 has one way to etcd, which can be cut.
	proxy := NewProxy(t, cluster.Endpoints[0])
	g.start(1, "--endpoints", proxy.Endpoint)
	g.start(2)
	g.start(3)
	first, l := &g.nodes[1].messages, startLoad(g)
	l.awaitProgress(3)

	t.Log("a connection is cut as its write arrives")
	Eventually(t, "a write whose reply is lost", func() bool { // on a slow machine the retry may overtake it
		trap := proxy.Catch("p1/head/")
		registertest.Await(t, "the trap", trap.Sprung)
		trap.Release()
		proxy.Cut()
		time.Sleep(200 * time.Millisecond)
		proxy.Mend()
		l.awaitProgress(2)
		return strings.Contains(first.String(), "reply was lost")
	})

	t.Log("a connection is cut, and its write arrives after later ones")
	trap := proxy.Catch("p1/head/")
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
	goal := l.clients[2].returned.Load() + 3
	Eventually(t, "calls with two members", func() bool { return l.clients[2].returned.Load() >= goal })
	cluster.Restart(leader)
	l.expectNothingLost()
}

// ci/etcd-soak runs this with 50 kills.
func TestNodesKilledAtRandomUnderLoad(t *testing.T) {
	kills := 4
	if os.Getenv("BYZLIN_LONG") != "" {
		kills = 50
	}
	g := newRichGroup(t, Start(t, Options{Members: 3}))
	for p := 1; p <= 3; p++ {
		g.start(p)
	}
	l, random := startLoad(g), rand.New(rand.NewPCG(1, 2))
	for range kills {
		p := 1 + random.IntN(3)
		time.Sleep(time.Duration(random.Int64N(int64(200 * time.Millisecond))))
		g.nodes[p].kill()
		if random.IntN(4) == 0 { // and once more, while it recovers
			again := g.spawn(p, "--trace", g.log(p))
			again.messages.Await(t, "taking over")
			time.Sleep(time.Duration(random.Int64N(int64(20 * time.Millisecond))))
			again.kill()
		}
		g.start(p)
	}
	l.expectNothingLost()
}
