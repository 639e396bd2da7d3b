//go:build unix

package main

import (
	"flag"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	. "byzlin/internal/deploy/etcdtest"
	"byzlin/internal/testkit/shorttest"
)

var (
	faultCount = flag.Int("faults", 0, "how many faults the soak has (default 7, and 100 in the long checks)")
	faultSeed  = flag.Uint64("seed", 1, "the seed of their choice")
)

// soak is three nodes over three members of etcd, with a proxy for each pair.
type soak struct {
	*group
	cluster *Cluster
	links   [4][]*Proxy
	random  *rand.Rand
}

// fault strikes one of three nodes or members, from 1.
type fault struct {
	name   string
	weight int
	strike func(s *soak, target int) (heal func())
}

var (
	nodeFaults = []fault{
		{"node killed", 4, (*soak).killNode},
		{"node paused", 3, func(s *soak, p int) func() { return s.pause(s.nodes[p].cmd.Process) }},
		{"node cut off", 2, func(s *soak, p int) func() { return partition(s.links[p], cut) }},
		{"node silently cut off", 2, func(s *soak, p int) func() { return partition(s.links[p], (*Proxy).Stall) }},
	}
	memberFaults = []fault{
		{"member killed", 1, func(s *soak, m int) func() {
			s.cluster.Kill(m - 1)
			return func() { s.cluster.Restart(m - 1) }
		}},
		{"member paused", 2, func(s *soak, m int) func() { return s.pause(s.cluster.Process(m - 1)) }},
		{"member cut off from the nodes", 1, func(s *soak, m int) func() {
			return partition([]*Proxy{s.links[1][m-1], s.links[2][m-1], s.links[3][m-1]}, cut)
		}},
	}
)

func (s *soak) route(p int) []string {
	var endpoints []string
	for _, link := range s.links[p] {
		endpoints = append(endpoints, link.Endpoint)
	}
	return []string{"--endpoints", strings.Join(endpoints, ","), "--trace-limit", "1MB"}
}

func (s *soak) upTo(longest time.Duration) {
	time.Sleep(time.Duration(s.random.Int64N(int64(longest))))
}

func (s *soak) killNode(p int) (heal func()) {
	s.nodes[p].kill()
	return func() {
		if s.random.IntN(8) == 0 { // and once more, while it recovers
			again := s.spawn(p, append(s.route(p), "--trace", s.log(p))...)
			again.messages.Await(s.t, "taking over")
			s.upTo(20 * time.Millisecond)
			again.kill()
		}
		s.start(p, s.route(p)...)
	}
}

func (s *soak) pause(process *os.Process) (heal func()) {
	Check(s.t, process.Signal(syscall.SIGSTOP))
	return func() { Check(s.t, process.Signal(syscall.SIGCONT)) }
}

func cut(link *Proxy) (heal func()) {
	link.Cut()
	return link.Mend
}

func partition(links []*Proxy, sever func(*Proxy) func()) (heal func()) {
	var heals []func()
	for _, link := range links {
		heals = append(heals, sever(link))
	}
	return func() {
		for _, heal := range heals {
			heal()
		}
	}
}

// choose takes each fault once before it goes by their weights.
func (s *soak) choose(faults []fault, struck map[string]int) fault {
	var urn []fault
	for _, f := range faults {
		if struck[f.name] == 0 {
			return f
		}
		urn = append(urn, slices.Repeat([]fault{f}, f.weight)...)
	}
	return urn[s.random.IntN(len(urn))]
}

// ci/etcd-soak runs this with 1,000 faults.
func TestSoak(t *testing.T) {
	shorttest.Skip(t, "TLC")
	left := *faultCount
	if left == 0 {
		left = map[bool]int{false: 7, true: 100}[shorttest.Long()]
	}
	s := &soak{cluster: Start(t, Options{Members: 3, Sync: true, CompactionMode: "periodic", Retention: "5s"}), random: rand.New(rand.NewPCG(*faultSeed, 0))}
	s.group = newRichGroup(t, s.cluster)
	for p := 1; p <= 3; p++ {
		for _, endpoint := range s.cluster.Endpoints {
			s.links[p] = append(s.links[p], NewProxy(t, endpoint))
		}
		s.start(p, s.route(p)...)
	}
	l, struck, began := startLoad(s.group), map[string]int{}, time.Now()
	for wave := 0; left > 0; wave++ {
		// Calls are made only around faults, so that those strike calls under way and the run stays short.
		l.allow(2)
		s.upTo(60 * time.Millisecond)
		var heals []func()
		strike := func(faults []fault, target int) {
			if f := s.choose(faults, struck); left > 0 {
				heals = append(heals, f.strike(s, target))
				struck[f.name]++
				left--
			}
		}
		if wave < len(memberFaults) || s.random.IntN(3) == 0 { // it is healed first, since a node needs etcd to start
			strike(memberFaults, 1+s.random.IntN(3))
		}
		for _, p := range s.random.Perm(3)[:1+s.random.IntN(3)] {
			strike(nodeFaults, p+1)
		}
		if s.upTo(150 * time.Millisecond); wave%25 == 24 { // longer than an election, and than a request is waited for
			time.Sleep(2500 * time.Millisecond)
		}
		for _, heal := range heals {
			heal()
		}
		if l.awaitProgress(1); t.Failed() {
			t.FailNow()
		} else if wave%50 == 49 {
			t.Logf("%d faults are left after %v", left, time.Since(began))
		}
	}
	t.Logf("in %v: %v", time.Since(began), struck)
	l.expectNothingLost()
}
