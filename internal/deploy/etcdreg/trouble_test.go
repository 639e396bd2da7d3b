package etcdreg_test

import (
	"context"
	"errors"
	"net"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	pb "go.etcd.io/etcd/api/v3/etcdserverpb"
	clientv3 "go.etcd.io/etcd/client/v3"
	"google.golang.org/grpc"

	"byzlin/impl/register"
	. "byzlin/internal/algo/registertest"
	"byzlin/internal/deploy/etcdreg"
	. "byzlin/internal/deploy/etcdtest"
	"byzlin/internal/testkit/shorttest"
)

func expectEnd(t *testing.T, store *etcdreg.Store, kind error, cause string) {
	t.Helper()
	if Await(t, "the store to end", store.Done()); !errors.Is(store.Err(), kind) || !strings.Contains(store.Err().Error(), cause) {
		t.Errorf("want %v and %q, got %v", kind, cause, store.Err())
	}
}

func TestFullStoreIsForetoldNamedAndWaitedOut(t *testing.T) {
	shorttest.Skip(t, "time")
	p := newPair(t, Options{Quota: 4 << 20})
	var writes int64
	for ; p.two.MeasureSpace(t.Context()).Size < 3<<20; writes++ {
		Write(t, p.one, Cell(1, 0), strings.Repeat("x", 32<<10))
	}
	p.messages.Await(t, "near its quota")
	Check(t, p.one.Err())

	Fill(t, p.Admin(), "/ballast/")
	Eventually(t, "an idle store to notice", func() bool { return errors.Is(p.two.Trouble(), etcdreg.ErrFull) })
	outcome := make(chan error, 1)
	go func() { outcome <- p.one.Write(t.Context(), Cell(1, 0), []byte("v")) }()
	p.messages.Await(t, "space exceeded")
	Expect(t, p.one, Cell(2, 0), "")
	if trouble := p.one.Trouble(); !errors.Is(trouble, etcdreg.ErrFull) {
		t.Errorf("after a read that succeeded: %v", trouble)
	}

	revision := Must(p.Admin().Delete(t.Context(), "/ballast/", clientv3.WithPrefix()))(t).Header.Revision
	Must(p.Admin().Compact(t.Context(), revision, clientv3.WithCompactPhysical()))(t)
	Must(p.Admin().Defragment(t.Context(), p.Endpoints[0]))(t)
	Must(p.Admin().AlarmDisarm(t.Context(), &clientv3.AlarmMember{}))(t)
	Check(t, <-outcome)
	p.expectWrites(t, writes+1)
	Eventually(t, "the trouble to pass", func() bool { return p.one.Trouble() == nil && p.two.Trouble() == nil })
}

func TestLostWritesEndTheStore(t *testing.T) {
	p := newPair(t, Options{})
	Write(t, p.one, Cell(1, 0), "v")
	Must(p.Admin().Delete(t.Context(), layout.Head(1, "o")))(t)
	if err := p.one.Write(t.Context(), Cell(1, 0), []byte("w")); !errors.Is(err, etcdreg.ErrRolledBack) {
		t.Errorf("the write: %v", err)
	}
}

func TestIdleStoreNoticesThatItMayNotAct(t *testing.T) {
	shorttest.Skip(t, "time")
	t.Parallel()
	cluster := Start(t, Options{})
	group, admin, ctx := cluster.AddGroup(string(layout), 5), cluster.Admin(), t.Context()
	group[5].Digest = "its own"
	stores := []*etcdreg.Store{nil}
	for _, config := range group[1:] {
		stores = append(stores, open(t, config))
	}
	Must(admin.Put(ctx, layout.PrefixOf(1)+"session", "another's"))(t)
	Must(admin.UserRevokeRole(ctx, group[2].User, group[2].User))(t)
	Must(admin.UserChangePassword(ctx, group[3].User, "changed"))(t)
	Must(admin.UserDelete(ctx, group[4].User))(t)
	Check(t, admin.Pin(ctx, layout, "another"))
	expectEnd(t, stores[1], etcdreg.ErrFenced, "")
	expectEnd(t, stores[2], etcdreg.ErrRefused, "permission denied")
	expectEnd(t, stores[3], etcdreg.ErrRefused, "authentication failed")
	expectEnd(t, stores[4], etcdreg.ErrRefused, "byzlin-g-p4")
	expectEnd(t, stores[5], etcdreg.ErrWrongGroup, `"another"`)
}

func TestLowLimitsEndTheStore(t *testing.T) {
	t.Parallel()
	config := Start(t, Options{MaxRequestBytes: 64 << 10, MaxTxnOps: 8}).AddGroup(string(layout), 1)[1]
	for _, size := range []int{100 << 10, 1 << 20} { // etcd refuses the first, and its transport the second
		store := open(t, config)
		if err := store.Write(t.Context(), Cell(1, 0), make([]byte, size)); !errors.Is(err, etcdreg.ErrRefused) {
			t.Errorf("%d bytes: %v", size, err)
		}
		expectEnd(t, store, etcdreg.ErrRefused, "--max-request-bytes")
		store.Close()
	}
	store := open(t, config)
	if err := store.Read(t.Context(), make([]register.Cell, 9), make([][]byte, 9)); !errors.Is(err, etcdreg.ErrRefused) {
		t.Errorf("nine reads: %v", err)
	}
	expectEnd(t, store, etcdreg.ErrRefused, "--max-txn-ops")
}

// buildEtcd builds a released server from its Go module.
func buildEtcd(t *testing.T, version string) string {
	const module = "go.etcd.io/etcd/server/v3"
	folder := t.TempDir()
	for _, args := range [][]string{{"mod", "init", "old"}, {"get", module + "@v" + version}, {"build", "-o", "etcd", module}} {
		if output, err := exec.Command("go", append([]string{"-C", folder}, args...)...).CombinedOutput(); err != nil {
			t.Fatalf("go %v: %v\n%s", args, err, output)
		}
	}
	return filepath.Join(folder, "etcd")
}

// The long checks have the real 3.6.5.
func TestServerThatTellsRootAloneIsStillKnown(t *testing.T) {
	opts := Options{Pretend: "3.6.5"}
	if shorttest.Long() {
		opts = Options{Program: buildEtcd(t, "3.6.5")}
	}
	p := newPair(t, opts)
	p.messages.Await(t, "version=3.6.5")
	Eventually(t, "the space", func() bool { return p.one.Space().Size > 0 && p.one.Space().Quota == 2<<30 })
	if strings.Contains(p.messages.String(), "authentication off") {
		t.Error(&p.messages)
	}
}

// The long checks have the real 3.5.30.
func TestIdleStoreNoticesThatAServerWhichTellsRootAloneIsFull(t *testing.T) {
	opts := Options{Pretend: "3.5.30", Quota: 4 << 20}
	if shorttest.Long() {
		opts = Options{Program: buildEtcd(t, "3.5.30"), Quota: 4 << 20}
	}
	p := newPair(t, opts)
	revision := func() int64 { return Must(p.Admin().Get(t.Context(), "/"))(t).Header.Revision }
	if before := revision(); p.two.MeasureSpace(t.Context()).Full || revision() != before {
		t.Error("an etcd with room is taken for full, or asking it has made a revision")
	}
	Fill(t, p.Admin(), "/ballast/")
	Eventually(t, "the store to notice", func() bool {
		return p.two.MeasureSpace(t.Context()).Full && errors.Is(p.two.Trouble(), etcdreg.ErrFull)
	})
	Must(p.Admin().Delete(t.Context(), "/ballast/", clientv3.WithPrefix()))(t)
	Must(p.Admin().Compact(t.Context(), revision(), clientv3.WithCompactPhysical()))(t)
	Must(p.Admin().Defragment(t.Context(), p.Endpoints[0]))(t)
	Must(p.Admin().AlarmDisarm(t.Context(), &clientv3.AlarmMember{}))(t)
	Eventually(t, "the trouble to pass", func() bool { return !p.two.MeasureSpace(t.Context()).Full })
}

type versionedServer struct {
	pb.UnimplementedMaintenanceServer
	version string
}

func (s versionedServer) Status(context.Context, *pb.StatusRequest) (*pb.StatusResponse, error) {
	return &pb.StatusResponse{Version: s.version, DbSizeQuota: 1}, nil
}

func TestOldServersAreWarnedOf(t *testing.T) {
	for version, warned := range map[string]bool{
		"3.4.37": true, "3.5.9": true, "3.5.29": true, "3.6.0": true, "3.6.10": true, "odd": true, "": true,
		"3.5.30": false, "3.6.11": false, "3.7.4": false, "4.0.0": false,
	} {
		listener, server := Must(net.Listen("tcp", "127.0.0.1:0"))(t), grpc.NewServer()
		pb.RegisterMaintenanceServer(server, versionedServer{version: version})
		go func() { _ = server.Serve(listener) }()
		var messages Messages
		Dial(t, etcdreg.Access{Endpoints: []string{listener.Addr().String()}, Logger: messages.Logger()}).WarnOfOldServers(t.Context())
		if server.Stop(); strings.Contains(messages.String(), "CVE-2026-33343") != warned {
			t.Errorf("version %s: %q", version, &messages)
		}
	}
}

func TestAuthOffIsWarnedOf(t *testing.T) {
	newPair(t, Options{AuthOff: true}).messages.Await(t, "authentication off")
}
