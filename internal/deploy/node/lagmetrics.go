package node

import (
	"context"
	"strconv"
	"sync"

	"github.com/prometheus/client_golang/prometheus"

	"byzlin/internal/algo/wire"
)

var (
	messagesBehind = prometheus.NewDesc("byznode_member_behind_messages",
		"Messages that this node has echoed or delivered after the last that the member has.", []string{"object", "member"}, nil)
	instancesBehind = prometheus.NewDesc("byznode_member_behind_instances",
		"Instances of the snapshot that this node has reached and the member has not.", []string{"object", "member"}, nil)
)

// lagCollector asks etcd at each scrape, so a node that nobody watches pays nothing.
type lagCollector struct {
	node *Node
	turn sync.Mutex // many scrapes at once put no more load on etcd than one
}

func (*lagCollector) Describe(to chan<- *prometheus.Desc) {
	to <- messagesBehind
	to <- instancesBehind
}

func (c *lagCollector) Collect(to chan<- prometheus.Metric) {
	ctx, cancel := context.WithTimeout(c.node.life, patience)
	defer cancel()
	c.turn.Lock()
	defer c.turn.Unlock()
	for object, lag := range c.node.lags {
		put := func(metric *prometheus.Desc, member int, count uint64) {
			to <- prometheus.MustNewConstMetric(metric, prometheus.GaugeValue, float64(count), object, strconv.Itoa(member))
		}
		messages, err := lag.messagesBehind(ctx, c.node.store.Filled)
		for member := 1; member <= lag.scope.Group.N(); member++ {
			if object != wire.Snapshot && err == nil {
				put(messagesBehind, member, messages[member])
			}
			if object != wire.Broadcast {
				put(instancesBehind, member, lag.instancesBehind(member))
			}
		}
	}
}
