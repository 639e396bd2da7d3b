package etcdreg

import (
	"context"
	"errors"
	"fmt"

	clientv3 "go.etcd.io/etcd/client/v3"

	"byzlin/impl/register"
)

// ErrWrongGroup is the cause of a refusal to act on a group file that differs from the one that was pinned.
var ErrWrongGroup = errors.New("the group file is not that of this group")

// compareDigests lets a missing digest pass: a program may have no group file, and a group need not be pinned.
func compareDigests(own, stored string) error {
	if own == "" || stored == "" || own == stored {
		return nil
	}
	return fmt.Errorf("%w: its digest is %s, and etcd has %.64q: compare f, the keys and the balances with another member's", ErrWrongGroup, own, stored)
}

func (c *Client) storedDigest(ctx context.Context, layout Layout) (string, error) {
	value, err := c.valueOf(ctx, layout.digest())
	return string(value), err
}

// Cell reads a register, with no session.
func (c *Client) Cell(ctx context.Context, layout Layout, cell register.Cell) ([]byte, error) {
	return c.valueOf(ctx, layout.Key(cell))
}

func (c *Client) valueOf(ctx context.Context, key string) ([]byte, error) {
	reply, err := c.transact(ctx, nil, []clientv3.Op{clientv3.OpGet(key)}, nil)
	if err != nil {
		return nil, err
	}
	return found(reply, 0).Value, nil
}

// Pin stores the digest of a group, unless it has another. It is for the administrator.
func (c *Client) Pin(ctx context.Context, layout Layout, digest string) error {
	key := layout.digest()
	reply, err := c.transact(ctx, []clientv3.Cmp{modifiedAt(key, 0)}, []clientv3.Op{clientv3.OpPut(key, digest)}, []clientv3.Op{clientv3.OpGet(key)})
	if err != nil || reply.Succeeded {
		return err
	}
	if stored := string(found(reply, 0).Value); stored != digest {
		return c.describe(fmt.Errorf("%s holds the digest %.64q, not %s, and is left as it is", key, stored, digest))
	}
	return nil
}
