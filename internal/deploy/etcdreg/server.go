package etcdreg

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/coreos/go-semver/semver"
	"github.com/prometheus/common/expfmt"
	"github.com/prometheus/common/model"
	pb "go.etcd.io/etcd/api/v3/etcdserverpb"
	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	"go.etcd.io/etcd/api/v3/version"
)

const (
	goodVersions  = "3.5.30, 3.6.11 or later"
	statusTimeout = 5 * time.Second
	defaultQuota  = 2 << 30
	maxPageSize   = 16 << 20
)

// server is what one member of etcd says of itself.
type server struct {
	endpoint string
	version  string // empty if it will not say
	space    Space
	reticent bool // it gives its status, and so its alarms, to root alone
}

// survey leaves out the members that do not answer.
func (c *Client) survey(ctx context.Context) []*server {
	ctx, cancel := context.WithTimeout(ctx, statusTimeout)
	defer cancel()
	servers := make([]*server, len(c.access.Endpoints))
	var asked sync.WaitGroup
	for i, endpoint := range c.access.Endpoints {
		asked.Go(func() { servers[i] = c.inspect(ctx, endpoint) })
	}
	asked.Wait()
	return slices.DeleteFunc(servers, func(s *server) bool { return s == nil })
}

// inspect falls back on a member's open pages. Some versions give their status to root alone, and 3.5 leaves out the quota.
func (c *Client) inspect(ctx context.Context, endpoint string) *server {
	s := &server{endpoint: endpoint}
	switch status, err := c.Status(ctx, endpoint); {
	case err == nil:
		s.version, s.space = status.Version, Space{Size: status.DbSize, InUse: status.DbSizeInUse, Quota: status.DbSizeQuota}
		s.space.Full = slices.ContainsFunc(status.Errors, func(alarm string) bool { return strings.Contains(alarm, pb.AlarmType_NOSPACE.String()) })
	case errors.Is(err, rpctypes.ErrPermissionDenied):
		var versions version.Versions
		if c.readPage(ctx, endpoint, "/version", func(page io.Reader) error { return json.NewDecoder(page).Decode(&versions) }) != nil && ctx.Err() != nil {
			return nil
		}
		s.version, s.reticent = versions.Server, true
	default:
		return nil
	}
	if s.space.Quota == 0 && c.readPage(ctx, endpoint, "/metrics", s.space.readMetrics) != nil && s.space.Size > 0 {
		s.space.Quota = defaultQuota
	}
	return s
}

func (c *Client) readPage(ctx context.Context, endpoint, path string, read func(io.Reader) error) error {
	u, err := parseEndpoint(endpoint)
	if err != nil {
		return err
	}
	transport := &http.Transport{DisableKeepAlives: true, TLSClientConfig: c.access.TLS.Clone()}
	if u.Path = path; c.access.TLS != nil {
		u.Scheme = "https"
	} else if u.Scheme == "" {
		u.Scheme = "http"
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, u.String(), nil)
	if err != nil {
		return err
	}
	response, err := transport.RoundTrip(request) // which follows no redirect
	if err != nil {
		return err
	}
	defer func() { _ = response.Body.Close() }()
	if response.StatusCode != http.StatusOK {
		return fmt.Errorf("%s: %s", u, response.Status)
	}
	return read(io.LimitReader(response.Body, maxPageSize))
}

func (s *Space) readMetrics(page io.Reader) error {
	return readGauges(page, map[string]*int64{
		"etcd_mvcc_db_total_size_in_bytes": &s.Size, "etcd_mvcc_db_total_size_in_use_in_bytes": &s.InUse, "etcd_server_quota_backend_bytes": &s.Quota,
	})
}

func readGauges(page io.Reader, figures map[string]*int64) error {
	parser := expfmt.NewTextParser(model.UTF8Validation)
	families, err := parser.TextToMetricFamilies(page)
	if err != nil {
		return err
	}
	for name, figure := range figures {
		for _, metric := range families[name].GetMetric() {
			*figure = int64(metric.GetGauge().GetValue())
		}
	}
	return nil
}

// WarnOfOldServers logs each member whose roles a client can get past. One that does not answer is left out.
func (c *Client) WarnOfOldServers(ctx context.Context) {
	for _, s := range c.survey(ctx) {
		c.warnIfOld(s)
	}
}

func (c *Client) warnIfOld(s *server) {
	const flaw = "lets a nested transaction past its roles (CVE-2026-33343), so a process can write another's registers"
	if s.version == "" {
		c.log.Warn("this etcd does not tell its version: unless it is "+goodVersions+", it "+flaw, "endpoint", s.endpoint)
	} else if !enforcesRoles(s.version) {
		c.log.Warn("this etcd "+flaw+": upgrade to "+goodVersions, "endpoint", s.endpoint, "version", s.version)
	}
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

// AuthEnabled reports whether etcd checks its users' roles. An etcd before 3.5 does not know the question, and is refused.
func (c *Client) AuthEnabled(ctx context.Context) (enabled bool, err error) {
	err = c.insist(ctx, func(ctx context.Context) error {
		status, err := c.AuthStatus(ctx)
		if enabled = errors.Is(err, rpctypes.ErrPermissionDenied); enabled { // some versions tell root alone
			return nil
		}
		enabled = err == nil && status.Enabled
		return err
	})
	return enabled, err
}
