package etcdtest

import (
	"errors"
	"io"
	"os"
	"path/filepath"

	"go.etcd.io/etcd/etcdutl/v3/snapshot"
	"go.uber.org/zap"
)

// Restore is one of the ways in which etcdutl snapshot restore is run.
type Restore struct {
	Name string
	Bump uint64 // --bump-revision, which needs --mark-compacted
}

// Restores has a restore that takes the revision back, and one that raises it past any that a client has seen.
var Restores = []Restore{{"plain", 0}, {"bumped", 1_000_000_000}}

// Backup does what etcdctl snapshot save does, and returns the file.
func (c *Cluster) Backup() string {
	c.t.Helper()
	from := Must(c.Admin().SnapshotWithVersion(c.t.Context()))(c.t).Snapshot
	to := Must(os.Create(filepath.Join(c.t.TempDir(), "backup")))(c.t)
	_, err := io.Copy(to, from)
	Check(c.t, errors.Join(err, from.Close(), to.Close()))
	return to.Name()
}

// Restore kills a cluster of one member, and starts it again from a backup.
func (c *Cluster) Restore(backup string, how Restore) {
	c.t.Helper()
	c.Kill(0)
	peer := "http://" + c.members[0].Peers[0]
	Check(c.t, os.RemoveAll(c.Dir(0)))
	Check(c.t, snapshot.NewV3(zap.NewNop()).Restore(snapshot.RestoreConfig{
		SnapshotPath: backup, OutputDataDir: c.Dir(0), Name: "m0", PeerURLs: []string{peer},
		InitialCluster: "m0=" + peer, InitialClusterToken: "etcd-cluster", RevisionBump: how.Bump, MarkCompacted: how.Bump > 0,
	}))
	c.Restart(0)
	c.admin = nil // whose connection may not yet be back
}
