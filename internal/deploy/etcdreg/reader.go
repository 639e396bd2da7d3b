package etcdreg

import (
	"context"
	"errors"
	"slices"

	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"

	"byzlin/impl/register"
)

// ErrCompacted is the error of a Reader whose revision etcd has dropped.
var ErrCompacted = errors.New("etcd has compacted the revision that was being read")

const notPinned = "etcd has no digest of this group, so a mistake in the group file goes unnoticed: its administrator can add one with byznode pin"

// Reader reads a group's cells as they were at one revision. It needs no session, and writes nothing.
type Reader struct {
	Revision int64
	client   *Client
	layout   Layout
}

// NewReader reads at the present revision. It refuses a group that etcd has no key of, or another digest for.
func (c *Client) NewReader(ctx context.Context, layout Layout, digest string) (*Reader, error) {
	reply, err := c.transact(ctx, nil, []clientv3.Op{
		clientv3.OpGet(layout.digest()),
		clientv3.OpGet(layout.Prefix(), clientv3.WithPrefix(), clientv3.WithCountOnly()),
	}, nil)
	if err != nil {
		return nil, err
	}
	if reply.Responses[1].GetResponseRange().Count == 0 {
		return nil, c.describe(errors.New("there is no key under " + layout.Prefix()))
	}
	if len(found(reply, 0).Value) == 0 {
		c.log.Warn(notPinned)
	}
	return &Reader{reply.Header.Revision, c, layout}, compareDigests(digest, string(found(reply, 0).Value))
}

// Read gives nil for an empty cell.
func (r *Reader) Read(ctx context.Context, cells []register.Cell) (values [][]byte, _ error) {
	for batch := range slices.Chunk(cells, MaxReads) {
		var reply *clientv3.TxnResponse
		var compacted bool
		if err := r.client.insist(ctx, func(ctx context.Context) (err error) {
			reply, err = r.client.Txn(ctx).Then(r.layout.gets(batch, clientv3.WithRev(r.Revision))...).Commit()
			if compacted = errors.Is(err, rpctypes.ErrCompacted); compacted {
				return nil
			}
			return err
		}); err != nil {
			return nil, err
		} else if compacted {
			return nil, ErrCompacted
		}
		values = append(values, readingOf(reply, batch).values...)
	}
	return values, nil
}

// Filled reports which cells are not empty, without fetching them. It is for monitoring, and is no step of the process.
func (s *Store) Filled(ctx context.Context, cells []register.Cell) (filled []bool, _ error) {
	for batch := range slices.Chunk(cells, MaxReads) {
		reply, err := s.guarded(asUpkeep(ctx), nil, s.layout.gets(batch, clientv3.WithCountOnly()), nil)
		if err != nil {
			return nil, err
		}
		for _, response := range reply.Responses {
			filled = append(filled, response.GetResponseRange().Count > 0)
		}
	}
	return filled, nil
}

func (l Layout) gets(cells []register.Cell, opts ...clientv3.OpOption) []clientv3.Op {
	ops := make([]clientv3.Op, len(cells))
	for i, cell := range cells {
		ops[i] = clientv3.OpGet(l.Key(cell), opts...)
	}
	return ops
}
