package etcdreg

import (
	"context"
	"time"
)

// NewRetentionGauge gives a function that measures once. It counts the keys afresh unless it is told their number.
func NewRetentionGauge(client *Client, layout Layout) func(_ context.Context, now time.Time, keys int64) (Retention, error) {
	g := retentionGauge{client: client, layout: layout}
	return func(ctx context.Context, now time.Time, keys int64) (Retention, error) {
		if g.counted = (time.Time{}); keys > 0 {
			g.Keys, g.counted = keys, now
		}
		err := g.measure(ctx, func() time.Time { return now })
		return g.Retention, err
	}
}
