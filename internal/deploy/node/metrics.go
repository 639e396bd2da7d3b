package node

import (
	"cmp"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"byzlin/internal/calls"
)

// The outcomes of a call, by byznode's exit code.
var outcomes = [...]string{"done", "no", "failed", "unknown"}

type callMetrics struct {
	ended   *prometheus.CounterVec
	latency *prometheus.HistogramVec
}

func newCallMetrics() *callMetrics {
	m := &callMetrics{
		prometheus.NewCounterVec(prometheus.CounterOpts{Name: "byznode_calls_total", Help: "Calls that have ended."}, []string{"call", "outcome"}),
		prometheus.NewHistogramVec(prometheus.HistogramOpts{
			Name: "byznode_call_duration_seconds", Help: "How long calls took, with their time in the queue.", Buckets: prometheus.ExponentialBuckets(0.001, 2, 16),
		}, []string{"call"}),
	}
	for call := range operations { // a series that starts at 0 shows its first call as a rise
		for _, outcome := range outcomes {
			m.ended.WithLabelValues(labelOf(call), outcome)
		}
	}
	return m
}

func labelOf(call calls.Name) string {
	if call == NumberedTransfer || call == OrderedTransfer || call == HistoryPage {
		call = operations[call].like
	}
	return string(call)
}

func (m *callMetrics) count(call calls.Name, reply Reply, failure *CallError, took time.Duration) {
	outcome := outcomes[0]
	switch {
	case failure != nil && !failure.Refused:
		outcome = outcomes[3]
	case failure != nil:
		outcome = outcomes[2]
	case !reply.OK:
		outcome = outcomes[1]
	}
	m.ended.WithLabelValues(labelOf(call), outcome).Inc()
	m.latency.WithLabelValues(labelOf(call)).Observe(took.Seconds())
}

// Monitoring answers /metrics and /healthz. It can listen before there is a node, which is unhealthy until it is shown.
type Monitoring struct {
	registry *prometheus.Registry
	node     atomic.Pointer[Node]
}

// Listen serves until stop is called.
func (m *Monitoring) Listen(address string, log *slog.Logger) (stop func(), err error) {
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, err
	}
	m.registry = prometheus.NewRegistry()
	m.registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{}))
	mux.HandleFunc("GET /healthz", m.health)
	server := &http.Server{Handler: mux, ReadTimeout: 10 * time.Second, WriteTimeout: time.Minute, ErrorLog: slog.NewLogLogger(log.Handler(), slog.LevelWarn)}
	go func() { _ = server.Serve(listener) }() // it outlasts every error but its closing
	log.Info("monitoring", "address", listener.Addr().String())
	return func() { _ = server.Close() }, nil
}

func (m *Monitoring) health(w http.ResponseWriter, _ *http.Request) {
	if n := m.node.Load(); n == nil {
		http.Error(w, "starting", http.StatusServiceUnavailable)
	} else if trouble := n.trouble(); trouble != nil {
		http.Error(w, trouble.Error(), http.StatusServiceUnavailable)
	} else {
		_, _ = fmt.Fprintln(w, "ok")
	}
}

func (n *Node) trouble() error { return cmp.Or(n.Err(), n.store.Trouble(), n.stalled()) }

// Show adds the node's figures, if anybody listens.
func (m *Monitoring) Show(n *Node) {
	if m.registry == nil {
		return
	}
	defer m.node.Store(n)
	m.registry.MustRegister(n.metrics.ended, n.metrics.latency, &lagCollector{node: n})
	counter := func(name, help string, labels prometheus.Labels, read func() int64) {
		promauto.With(m.registry).NewCounterFunc(prometheus.CounterOpts{Name: name, Help: help, ConstLabels: labels}, func() float64 { return float64(read()) })
	}
	gauge := func(name, help string, labels prometheus.Labels, read func() int64) {
		promauto.With(m.registry).NewGaugeFunc(prometheus.GaugeOpts{Name: name, Help: help, ConstLabels: labels}, func() float64 { return float64(read()) })
	}
	counter("byznode_etcd_round_trips_total", "Requests to etcd for steps on registers, retries included.", nil, n.RoundTrips)
	gauge("byznode_trouble", "1 while etcd does not answer or is full, or a message of this node has lacked a majority for 10 s.", nil, func() int64 { return oneIf(n.trouble() != nil) })
	gauge("byznode_etcd_size_bytes", "The database of etcd's fullest member.", nil, func() int64 { return n.store.Space().Size })
	gauge("byznode_etcd_in_use_bytes", "The part of that database which holds keys and their history.", nil, func() int64 { return n.store.Space().InUse })
	gauge("byznode_etcd_quota_bytes", "The size at which that member stops taking writes.", nil, func() int64 { return n.store.Space().Quota })
	gauge("byznode_etcd_keys", "The keys that each compaction of etcd walks.", nil, func() int64 { return n.store.Retention().Keys })
	gauge("byznode_etcd_retention_too_short", "1 while etcd compacts more often than its keys allow.", nil, func() int64 { return oneIf(n.store.Retention().Short) })
	for object, parts := range n.parts {
		counter("byznode_signatures_made_total", "Signatures made.", prometheus.Labels{"object": object}, parts.Signatures.Signings.Load)
		counter("byznode_signatures_verified_total", "Signatures verified.", prometheus.Labels{"object": object}, parts.Signatures.Verifications.Load)
		for member := 1; member <= n.config.Group.Members.N(); member++ {
			gauge("byznode_member_garbage", "1 once the member has shown what no correct process writes, since this node started.",
				prometheus.Labels{"object": object, "member": strconv.Itoa(member)}, func() int64 { return oneIf(parts.Offences.Members().Has(member)) })
		}
	}
}

func oneIf(holds bool) int64 {
	if holds {
		return 1
	}
	return 0
}
