//go:build unix

package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/coreos/go-systemd/v22/unit"
	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"

	"byzlin/internal/deploy/embedded"
	"byzlin/internal/deploy/etcdreg"
	. "byzlin/internal/deploy/etcdtest"
	"byzlin/internal/deploy/nodeconf"
	"byzlin/internal/testkit/shorttest"
)

// shell is one bash that ends at its first failure, with byznode, tracecheck, etcd and etcdctl on its path.
type shell struct {
	t              *testing.T
	folder         string
	stdin          io.Writer
	stdout, stderr Messages
	scripts        int
}

func startShell(t *testing.T, env ...string) *shell {
	if output, err := buildTracecheck(); err != nil {
		t.Fatalf("building tracecheck: %v\n%s", err, output)
	}
	s, links := &shell{t: t, folder: shortFolder(t)}, t.TempDir()
	for _, name := range []string{"byznode", "etcd", "etcdctl"} {
		Check(t, os.Symlink(Must(os.Executable())(t), filepath.Join(links, name)))
	}
	cmd := exec.Command("bash", "-euo", "pipefail")
	cmd.Dir, cmd.Stdout, cmd.Stderr, cmd.SysProcAttr = s.folder, &s.stdout, &s.stderr, &syscall.SysProcAttr{Setpgid: true}
	for _, variable := range os.Environ() {
		if !strings.HasPrefix(variable, "ETCD") { // which could name somebody's real etcd
			cmd.Env = append(cmd.Env, variable)
		}
	}
	cmd.Env = append(append(cmd.Env, env...), "PATH="+links+":"+tools+":"+os.Getenv("PATH"), "GORACE=atexit_sleep_ms=0")
	s.stdin = Must(cmd.StdinPipe())(t)
	Check(t, cmd.Start())
	t.Cleanup(func() {
		_ = syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL)
		if _ = cmd.Wait(); t.Failed() {
			t.Logf("the shell printed:\n%s\n%s", &s.stdout, &s.stderr)
		}
	})
	s.run("trap 'echo the shell has ended; kill -KILL 0' EXIT") // its jobs never outlive the test
	return s
}

// run returns what the script printed.
func (s *shell) run(script string) string {
	s.t.Helper()
	s.scripts++
	name, end, before := filepath.Join(s.folder, "script"), fmt.Sprintf("end of script %d\n", s.scripts), len(s.stdout.String())
	Check(s.t, os.WriteFile(name, []byte(script), 0o600))
	Must(fmt.Fprintf(s.stdin, "source ./script </dev/null; echo %s", end))(s.t)
	Eventually(s.t, script, func() bool {
		if strings.Contains(s.stdout.String(), "the shell has ended") {
			s.t.Fatalf("this has failed:\n%s", script)
		}
		return strings.Contains(s.stdout.String(), end)
	})
	return strings.TrimSuffix(s.stdout.String()[before:], end)
}

// runAsShown also expects the output that comments give as JSON.
func (s *shell) runAsShown(script string) {
	s.t.Helper()
	var shown string
	for _, comment := range regexp.MustCompile(`(?m) # (true|\d+|[\[{].*)$`).FindAllStringSubmatch(script, -1) {
		shown += comment[1] + "\n"
	}
	if got := s.run(script); shown != "" && got != shown {
		s.t.Errorf("the manual shows\n%sand the commands print\n%s", shown, got)
	}
}

// runUnit starts the three instances of a systemd unit as its ExecStart says.
func (s *shell) runUnit(text string) {
	for _, option := range Must(unit.DeserializeOptions(strings.NewReader(text)))(s.t) {
		if option.Name == "ExecStart" {
			command := strings.NewReplacer("/usr/local/bin/", "", "%i", "$p").Replace(option.Value)
			s.run("for p in 1 2 3; do " + command + " 2>p$p.log & until byznode status --socket shop/p$p/key.sock; do sleep 0.1; done; done")
		}
	}
}

func (s *shell) admin(address string) *etcdreg.Client {
	return Dial(s.t, etcdreg.Access{
		Endpoints: []string{"https://" + address}, TLS: Must(nodeconf.ReadTLS(filepath.Join(s.folder, "ca.pem"), "", ""))(s.t),
		User: "root", Password: Must(nodeconf.ReadSecret(filepath.Join(s.folder, "root.txt"), ""))(s.t),
	})
}

// The manual is followed as it stands, but on free ports, with a small quota and cheap logins.
func TestManual(t *testing.T) {
	shorttest.Skip(t, "TLC")
	addresses := Must(embedded.FreeAddresses(2))(t)
	page := strings.NewReplacer("127.0.0.1:2379", addresses[0], "127.0.0.1:2380", addresses[1]).Replace(string(Must(os.ReadFile(manualFile))(t)))
	s := startShell(t, fmt.Sprint("ETCD_QUOTA_BACKEND_BYTES=", 8<<20), "ETCD_BCRYPT_COST=4")
	call := func(args ...string) outcome {
		return byznode(t, append(args, "--socket", filepath.Join(s.folder, "shop/p1/key.sock"))...)
	}
	fill := func(prefix string) {
		Fill(t, s.admin(addresses[0]), prefix)
		Eventually(t, "the status to say so", func() bool { return strings.Contains(call("status").stdout, "etcd is full") })
		call("update", "v", "--timeout", "3s").expect(t, exitUnknown, "etcd is full")
		s.run("grep 'ERROR.*etcd is full' p1.log")
	}
	var remedy string
	for _, block := range regexp.MustCompile("(?s)```(\\w*)\n(.*?)```").FindAllStringSubmatch(page, -1) {
		switch language, text := block[1], block[2]; {
		case language == "json":
		case language == "ini":
			s.runUnit(text)
		case strings.Contains(text, "etcdctl defrag"):
			fill("/ballast/")
			admin := s.admin(addresses[0])
			Must(admin.Delete(t.Context(), "/ballast/", clientv3.WithPrefix()))(t)
			remedy = text
			s.run(strings.Replace(remedy, "etcdctl alarm disarm", "", 1))
			if _, err := admin.Put(t.Context(), "/small", ""); !errors.Is(err, rpctypes.ErrNoSpace) {
				t.Errorf("without the last step: %v", err)
			}
			s.run(remedy)
			call("snapshot").expect(t, 0, `["v",null,null]`)
			call("transfer", "2", "1").expect(t, 0, "true")
		case strings.Contains(text, "revoke-role"):
			fill("/byzlin/v1/shop/p3/ballast/")
			s.run(text + remedy)
			call("balances").expect(t, 0, "[69,131,100]")
			s.run("until grep 'cannot go on.*permission denied' p3.log; do sleep 0.1; done")
		default:
			s.runAsShown(text)
		}
	}
	s.run("for p in 1 2 3; do until grep 'cannot go on.*permission denied' p$p.log; do sleep 0.1; done; done")
	s.runAsShown(`for p in 1 2; do byznode serve --group shop2/group.json --key shop2/p$p/key --cacert ca.pem 2>p$p.log & done
until byznode balances --socket shop2/p1/key.sock; do sleep 0.1; done # [69,131,100]`)
}
