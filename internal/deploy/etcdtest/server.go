package etcdtest

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path"
	"strings"
	"testing"

	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	"go.etcd.io/etcd/api/v3/version"
	"go.etcd.io/etcd/server/v3/embed"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"byzlin/internal/deploy/embedded"
)

const memberVariable = "BYZLIN_TEST_ETCD_MEMBER"

// server is what the process of one member is told.
type server struct {
	Member  embedded.Member
	Options Options
}

// ServeIfAsked must come first in TestMain: a server is the test binary, started again.
func ServeIfAsked() {
	description := os.Getenv(memberVariable)
	if description == "" {
		return
	}
	go func() { // never outlive the test
		_, _ = io.Copy(io.Discard, os.Stdin)
		os.Exit(0)
	}()
	var s server
	err := json.Unmarshal([]byte(description), &s)
	if err == nil {
		_, err = s.Member.Start(context.Background(), s.Options.apply)
	}
	fmt.Println(err)
	select {}
}

// spawn also gives a function that waits until the server takes requests.
func (s server) spawn(t testing.TB) (*exec.Cmd, func()) {
	if m := s.Member; s.Options.Program != "" {
		peer := "http://" + m.Peers[0]
		cmd := exec.Command(s.Options.Program,
			"--name=m", "--data-dir="+m.Dir, "--listen-client-urls="+m.Endpoint(), "--advertise-client-urls="+m.Endpoint(),
			"--listen-peer-urls="+peer, "--initial-advertise-peer-urls="+peer, "--initial-cluster=m="+peer,
			fmt.Sprint("--quota-backend-bytes=", s.Options.Quota),
		)
		Check(t, cmd.Start())
		return cmd, func() {
			Eventually(t, "etcd to listen", func() bool {
				conn, err := net.Dial("tcp", m.Client)
				return err == nil && conn.Close() == nil
			})
		}
	}
	cmd := exec.Command(Must(os.Executable())(t))
	cmd.Env, cmd.Stderr = append(os.Environ(), memberVariable+"="+string(Must(json.Marshal(s))(t))), os.Stderr
	Must(cmd.StdinPipe())(t)
	output := Must(cmd.StdoutPipe())(t)
	Check(t, cmd.Start())
	return cmd, func() {
		if line, err := bufio.NewReader(output).ReadString('\n'); line != fmt.Sprintln(nil) {
			t.Fatalf("etcd did not start: %s %v", line, err)
		}
	}
}

func (o Options) apply(config *embed.Config) {
	config.AuthTokenTTL, config.QuotaBackendBytes = cmp.Or(o.TokenTTL, config.AuthTokenTTL), o.Quota
	config.MaxRequestBytes, config.MaxTxnOps = cmp.Or(o.MaxRequestBytes, config.MaxRequestBytes), cmp.Or(o.MaxTxnOps, config.MaxTxnOps)
	config.AutoCompactionMode, config.AutoCompactionRetention = cmp.Or(o.CompactionMode, config.AutoCompactionMode), o.Retention
	if o.Pretend != "" {
		config.GRPCAdditionalServerOptions = []grpc.ServerOption{grpc.ChainUnaryInterceptor(o.answerAsOld)}
		config.UserHandlers = map[string]http.Handler{"/version": http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			_ = json.NewEncoder(w).Encode(version.Versions{Server: o.Pretend})
		})}
	}
}

func (o Options) answerAsOld(ctx context.Context, request any, info *grpc.UnaryServerInfo, handle grpc.UnaryHandler) (any, error) {
	switch method, ancient := path.Base(info.FullMethod), strings.HasPrefix(o.Pretend, "3.4."); {
	case ancient && method == "AuthStatus":
		return nil, status.Error(codes.Unimplemented, "unknown method AuthStatus for service etcdserverpb.Auth")
	case !ancient && (method == "AuthStatus" || method == "Status"):
		return nil, rpctypes.ErrGRPCPermissionDenied
	}
	return handle(ctx, request)
}
