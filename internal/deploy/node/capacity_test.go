package node

import (
	"bytes"
	"fmt"
	"testing"
	"time"

	"byzlin/internal/algo/wire"
	"byzlin/internal/calls"
	"byzlin/internal/deploy/etcdtest"
	"byzlin/internal/testkit/shorttest"
)

func startNodes(t testing.TB, all []Config) (nodes []*Node) {
	for _, config := range all {
		n := etcdtest.Must(Start(t.Context(), config))(t)
		t.Cleanup(func() { etcdtest.Check(t, n.Close()) })
		nodes = append(nodes, n)
	}
	return nodes
}

func valueOf(i, size int) [][]byte { return [][]byte{bytes.Repeat([]byte{byte(i)}, size)} }

// round has every process update, and then one take a snapshot.
func round(t *testing.T, nodes []*Node, i, size int) {
	for _, n := range nodes {
		etcdtest.Must(n.Call(t.Context(), Request{Call: calls.Update, Args: calls.Args{Value: string(valueOf(i, size)[0])}}))(t)
	}
	for p, value := range etcdtest.Must(nodes[i%len(nodes)].Call(t.Context(), Request{Call: calls.Snapshot}))(t).Values {
		if !bytes.Equal(value, valueOf(i, size)[0]) {
			t.Fatalf("round %d lacks the update of process %d", i, p+1)
		}
	}
}

// The bounds are those in "Space in etcd" of docs/deploying.md.
func TestCallsTakeNoMoreSpaceThanDocumented(t *testing.T) {
	shorttest.Skip(t, "time")
	type workload struct {
		name           string
		n, size, calls int
	}
	workloads := []workload{{"round", 3, 40 << 10, 1}, {"broadcast", 3, 64 << 10, 3}, {"transfer", 3, 0, 20}}
	if shorttest.Long() {
		workloads = append(workloads, []workload{
			{"round", 3, wire.MaxEntryValue(3), 6}, {"round", 3, 8, 10}, {"round", 7, wire.MaxEntryValue(7), 1}, {"round", 7, 8, 5},
			{"broadcast", 3, wire.MaxValue, 3}, {"broadcast", 3, 100, 300}, {"broadcast", 3, 3000, 300},
			{"propose", 3, 100, 50}, {"transfer", 3, 0, 100}, {"order", 3, 0, 100}, {"transfer", 7, 0, 100},
		}...)
	}
	for _, w := range workloads {
		t.Run(fmt.Sprint(w), func(t *testing.T) {
			cluster := etcdtest.Start(t, etcdtest.Options{})
			nodes := startNodes(t, configs(t, cluster, "shop", w.n))
			bound := 4 * w.n * (w.size + 1024)
			for i := range w.calls {
				switch w.name {
				case "round":
					round(t, nodes, i, w.size)
					bound = w.n * w.n * (5*w.n + 2) * (w.size + 1024)
				case "order":
					etcdtest.Must(nodes[0].Call(t.Context(), order(i)))(t)
				default:
					value := string(valueOf(i, w.size)[0])
					etcdtest.Must(nodes[0].Call(t.Context(), Request{Call: calls.Name(w.name), Args: calls.Args{TS: uint64(i), To: 2, Amount: 1, Value: value, Values: []string{value}}}))(t)
				}
			}
			if settle(nodes); w.name != "round" { // what counts of these is what stays
				cluster.Compact()
			}
			etcdtest.Must(cluster.Admin().Defragment(t.Context(), cluster.Endpoints[0]))(t)
			each := int(nodes[0].store.MeasureSpace(t.Context()).InUse) / w.calls
			if t.Logf("%d bytes each, of %d", each, bound); each > bound || each < bound/10 {
				t.Fail()
			}
		})
	}
}

func TestLargestSnapshotsGoOnUnderAShortRetention(t *testing.T) {
	shorttest.Skip(t, "time")
	cluster := etcdtest.Start(t, etcdtest.Options{Sync: true, CompactionMode: "periodic", Retention: "5s"})
	nodes, rounds := startNodes(t, configs(t, cluster, "shop", 3)), 2
	if shorttest.Long() {
		rounds = 300
	}
	began, peak := time.Now(), int64(0)
	for i := range rounds {
		round(t, nodes, i, wire.MaxEntryValue(3))
		space := nodes[0].store.Space()
		if peak = max(peak, space.InUse); space.Size > space.Quota*7/10 {
			t.Fatalf("round %d: %+v", i, space)
		}
	}
	t.Logf("%d rounds in %v; at most %d MiB in use, in a database of %d MiB", rounds, time.Since(began), peak>>20, nodes[0].store.Space().Size>>20)
	etcdtest.Eventually(t, "compaction to leave less than a round", func() bool {
		etcdtest.Must(cluster.Admin().Put(t.Context(), "/elsewhere", ""))(t) // pages count as free only after a later write
		time.Sleep(200 * time.Millisecond)
		return nodes[0].store.MeasureSpace(t.Context()).InUse < 16<<20
	})
}
