package etcdreg

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"
)

const undoTimeout = 10 * time.Second

// CheckUnused refuses a group that already has keys in etcd.
func (c *Client) CheckUnused(ctx context.Context, layout Layout) error {
	var found *clientv3.GetResponse
	if err := c.insist(ctx, isRefusal, func(ctx context.Context) (err error) {
		found, err = c.Get(ctx, layout.Prefix(), clientv3.WithPrefix(), clientv3.WithCountOnly())
		return err
	}); err != nil {
		return err
	}
	if found.Count > 0 {
		return c.describe(fmt.Errorf("there are already keys under %s: choose another name", layout.Prefix()))
	}
	return nil
}

// AddUsers gives process p a user with passwords[p-1], which reads the group's keys and writes its own.
// It changes no user or role that exists, and if it fails it removes those that it made.
func (c *Client) AddUsers(ctx context.Context, layout Layout, passwords []string) (err error) {
	var undo []func(context.Context) error
	defer func() {
		if err == nil {
			return
		}
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), undoTimeout)
		defer cancel()
		var left error
		for _, step := range slices.Backward(undo) {
			left = errors.Join(left, step(ctx))
		}
		if err = c.describe(err); left != nil {
			err = fmt.Errorf("%w; some users and roles of the group are left behind: %w", err, left)
		}
	}()
	for i, password := range passwords {
		name := layout.User(i + 1)
		if _, err := c.RoleAdd(ctx, name); err != nil {
			return fmt.Errorf("adding the role %s: %w", name, err)
		}
		undo = append(undo, func(ctx context.Context) error { return errorOf(c.RoleDelete(ctx, name)) })
		if _, err := c.UserAdd(ctx, name, password); err != nil {
			return fmt.Errorf("adding the user %s: %w", name, err)
		}
		undo = append(undo, func(ctx context.Context) error { return errorOf(c.UserDelete(ctx, name)) })
		grant := func(prefix string, kind clientv3.PermissionType) error {
			return errorOf(c.RoleGrantPermission(ctx, name, prefix, clientv3.GetPrefixRangeEnd(prefix), kind))
		}
		if err := errors.Join(
			grant(layout.Prefix(), clientv3.PermissionType(clientv3.PermRead)),
			grant(layout.PrefixOf(i+1), clientv3.PermissionType(clientv3.PermReadWrite)),
			errorOf(c.UserGrantRole(ctx, name, name)),
		); err != nil {
			return fmt.Errorf("granting %s its keys: %w", name, err)
		}
	}
	return nil
}

func errorOf[T any](_ T, err error) error { return err }
