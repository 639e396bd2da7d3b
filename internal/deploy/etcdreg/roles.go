package etcdreg

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"

	"byzlin/impl/keys"
)

const undoTimeout = 10 * time.Second

// CheckUnused refuses a group that has processes with keys in etcd.
func (c *Client) CheckUnused(ctx context.Context, layout Layout) error {
	var found *clientv3.GetResponse
	if err := c.insist(ctx, func(ctx context.Context) (err error) {
		found, err = c.Get(ctx, layout.processes(), clientv3.WithPrefix(), clientv3.WithCountOnly())
		return err
	}); err != nil {
		return err
	}
	if found.Count > 0 {
		return c.describe(fmt.Errorf("there are already keys under %s: choose another name", layout.Prefix()))
	}
	return nil
}

// AddGroup gives process p a user with passwords[p-1], which reads the group's keys and writes its own, and pins
// the digest if there is one. It changes no user or role that exists, and if it fails it removes those that it made.
func (c *Client) AddGroup(ctx context.Context, layout Layout, passwords []string, digest string) (err error) {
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
		if left != nil {
			err = fmt.Errorf("%w; some users and roles of the group are left behind: %w", err, left)
		}
	}()
	for i, password := range passwords {
		name := layout.User(i + 1)
		if _, err := c.RoleAdd(ctx, name); err != nil {
			return c.describe(fmt.Errorf("adding the role %s: %w", name, err))
		}
		undo = append(undo, func(ctx context.Context) error { return errorOf(c.RoleDelete(ctx, name)) })
		if _, err := c.UserAdd(ctx, name, password); err != nil {
			return c.describe(fmt.Errorf("adding the user %s: %w", name, err))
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
			return c.describe(fmt.Errorf("granting %s its keys: %w", name, err))
		}
	}
	if digest == "" {
		return nil
	}
	return c.Pin(ctx, layout, digest)
}

// CheckSize refuses a group unless the last of its processes that etcd has a role for is n.
func (c *Client) CheckSize(ctx context.Context, layout Layout, n int) error {
	var list *clientv3.AuthRoleListResponse
	if err := c.insist(ctx, func(ctx context.Context) (err error) {
		list, err = c.RoleList(ctx)
		return err
	}); err != nil {
		return err
	}
	size := keys.MaxProcesses
	for size > 0 && !slices.Contains(list.Roles, layout.User(size)) {
		size--
	}
	if size != n {
		return c.describe(fmt.Errorf("the group %s has roles for %d processes, not %d", layout, size, n))
	}
	return nil
}

func errorOf[T any](_ T, err error) error { return err }
