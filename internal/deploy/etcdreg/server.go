package etcdreg

import (
	"context"
	"sync"
	"time"

	"github.com/coreos/go-semver/semver"
)

const statusTimeout = 5 * time.Second

// WarnOfOldServers logs each endpoint whose roles a client can get past. One that does not answer is left out.
func (c *Client) WarnOfOldServers(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, statusTimeout)
	defer cancel()
	var asked sync.WaitGroup
	for _, endpoint := range c.access.Endpoints {
		asked.Go(func() {
			if status, err := c.Status(ctx, endpoint); err == nil && !enforcesRoles(status.Version) {
				c.log.Warn("this etcd lets a nested transaction past its roles (CVE-2026-33343), so a process can write another's registers: "+
					"upgrade to 3.5.30, 3.6.11 or later", "endpoint", endpoint, "version", status.Version)
			}
		})
	}
	asked.Wait()
}

func enforcesRoles(version string) bool {
	v, err := semver.NewVersion(version)
	if err != nil {
		return false
	}
	if v.Major == 3 && v.Minor == 5 {
		return v.Patch >= 30
	}
	return !v.LessThan(semver.Version{Major: 3, Minor: 6, Patch: 11})
}

// AuthEnabled reports whether etcd checks its users' roles.
func (c *Client) AuthEnabled(ctx context.Context) (enabled bool, err error) {
	err = c.insist(ctx, isRefusal, func(ctx context.Context) error {
		status, err := c.AuthStatus(ctx)
		enabled = err == nil && status.Enabled
		return err
	})
	return enabled, err
}
