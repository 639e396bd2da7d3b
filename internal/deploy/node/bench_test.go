package node

import (
	"fmt"
	"path/filepath"
	"testing"
	"time"

	"byzlin/impl/register"
	"byzlin/internal/algo/runner"
	"byzlin/internal/calls"
	"byzlin/internal/deploy/etcdtest"
)

// BenchmarkEtcd makes calls at one of three nodes, over one etcd member that syncs its disk. It reports the round trips
// of the caller's node and of the whole group, and a call's latency in puts, timed between the calls while all is quiet.
//
// The modes are "plain", with one request for each batch of reads and each write; "default"; and "traced", with a log.
func BenchmarkEtcd(b *testing.B) {
	cluster, groups := etcdtest.Start(b, etcdtest.Options{Sync: true}), 0
	update := Request{Call: calls.Update, Args: calls.Args{Value: "v"}}
	for _, call := range []struct {
		name     string
		requests func(i int) []Request
	}{
		{"broadcast", func(i int) []Request { return []Request{broadcast(i)} }},
		{"deliver", func(i int) []Request {
			return []Request{{Call: calls.Deliver, Args: calls.Args{Sender: 2, TS: uint64(i)}}}
		}},
		{"update", func(int) []Request { return []Request{update} }},
		{"snapshot-unchanged", func(int) []Request { return []Request{{Call: calls.Snapshot}} }},
		{"update+snapshot", func(int) []Request { return []Request{update, {Call: calls.Snapshot}} }},
		{"transfer", func(int) []Request { return []Request{{Call: calls.Transfer, Args: calls.Args{To: 2, Amount: 1}}} }},
		{"transfer-once", func(i int) []Request { return []Request{order(i)} }},
		{"propose", func(int) []Request { return []Request{{Call: calls.Propose, Args: calls.Args{Values: []string{"v"}}}} }},
	} {
		for _, mode := range []string{"plain", "default", "traced"} {
			b.Run(call.name+"/"+mode, func(b *testing.B) {
				groups++
				nodes := startGroup(b, configs(b, cluster, fmt.Sprint("g", groups), 3), mode)
				ownBefore, allBefore := nodes[0].RoundTrips(), settle(nodes)
				var calls, puts time.Duration
				for i := 0; b.Loop(); i++ {
					began := time.Now()
					for _, request := range call.requests(i) {
						etcdtest.Must(nodes[0].Call(b.Context(), request))(b)
					}
					calls += time.Since(began)
					settle(nodes)
					for range putsPerCall {
						began = time.Now()
						etcdtest.Must(cluster.Admin().Put(b.Context(), "/put", "v"))(b)
						puts += time.Since(began)
					}
				}
				b.ReportMetric(float64(calls)/float64(b.N), "ns/op")
				b.ReportMetric(float64(calls)/float64(puts/putsPerCall), "puts/op")
				b.ReportMetric(float64(nodes[0].RoundTrips()-ownBefore)/float64(b.N), "trips/op")
				b.ReportMetric(float64(settle(nodes)-allBefore)/float64(b.N), "group-trips/op")
			})
		}
	}
}

const putsPerCall = 5

func startGroup(b *testing.B, all []Config, mode string) (nodes []*Node) {
	for _, config := range all {
		if mode == "traced" {
			config.Trace = filepath.Join(b.TempDir(), "log")
		}
		n := etcdtest.Must(Start(b.Context(), config))(b)
		b.Cleanup(func() { etcdtest.Check(b, n.Close()) })
		for kind, object := range n.objects {
			if mode == "plain" { // a wrapper hides the store's prefetchers
				object.Close()
				n.objects[kind] = etcdtest.Must(runner.Open(b.Context(), config.Group.Scope(kind), config.Identity, struct{ register.Handle }{n.store}))(b)
			}
		}
		nodes = append(nodes, n)
	}
	settle(nodes)
	return nodes
}

// settle waits until the group has gone quiet, and counts its round trips.
func settle(nodes []*Node) (trips int64) {
	for before := int64(-1); trips != before; {
		time.Sleep(20 * time.Millisecond)
		before, trips = trips, 0
		for _, n := range nodes {
			trips += n.RoundTrips()
		}
	}
	return trips
}
