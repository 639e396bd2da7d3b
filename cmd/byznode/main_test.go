package main

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/spf13/cobra"
	"go.etcd.io/etcd/etcdctl/v3/ctlv3"
	"go.etcd.io/etcd/server/v3/etcdmain"

	"byzlin/internal/algo/registertest"
	. "byzlin/internal/deploy/etcdtest"
	"byzlin/internal/traces/verdict"
)

// With this variable set, the test binary is byznode. So nodes are real processes, and the race detector sees into them.
const asByznode = "BYZLIN_TEST_AS_BYZNODE"

const manualFile = "../../docs/deploying.md"

var tools string

func TestMain(m *testing.M) {
	ServeIfAsked()
	switch filepath.Base(os.Args[0]) { // links by these names are the real commands
	case "etcd":
		etcdmain.Main(os.Args)
		return
	case "etcdctl":
		ctlv3.MustStart()
		return
	}
	cobra.EnablePrefixMatching = false // which etcdctl's package has turned on
	if os.Getenv(asByznode) != "" {
		main()
	}
	var err error
	if tools, err = os.MkdirTemp("", "byznode-tools"); err != nil {
		panic(err)
	}
	defer func() { _ = os.RemoveAll(tools) }()
	for name, value := range map[string]string{asByznode: "1", passwordVariable: "", passphraseVariable: "", socketVariable: ""} {
		if err := os.Setenv(name, value); err != nil {
			panic(err)
		}
	}
	m.Run()
}

type outcome struct {
	stdout, stderr string
	code           int
}

// byznode runs a command in this process.
func byznode(t *testing.T, args ...string) outcome { return byznodeWithInput(t, "", args...) }

func byznodeWithInput(t *testing.T, stdin string, args ...string) outcome {
	var stdout, stderr Messages
	code := execute(t.Context(), args, strings.NewReader(stdin), &stdout, &stderr)
	return outcome{stdout.String(), stderr.String(), code}
}

// expect checks the exit code, and that the output is exactly want or, for a failure, that the message holds it.
func (o outcome) expect(t *testing.T, code int, want string) {
	t.Helper()
	if o.code != code || code < exitFailed && strings.TrimSuffix(o.stdout, "\n") != want || code >= exitFailed && !strings.Contains(o.stderr, want) {
		t.Errorf("want exit %d and %.200q, got exit %d, stdout %.200q, stderr %q", code, want, o.code, o.stdout, o.stderr)
	}
}

func (o outcome) succeeds(t *testing.T) string {
	t.Helper()
	if o.code != 0 {
		t.Fatalf("exit %d: %s%s", o.code, o.stdout, o.stderr)
	}
	return o.stdout
}

var buildTracecheck = sync.OnceValues(func() ([]byte, error) {
	return exec.Command("go", "build", "-o", tools+string(filepath.Separator), "byzlin/cmd/tracecheck").CombinedOutput()
})

// tracecheck gives the verdicts of a command on a folder of logs.
func tracecheck(t *testing.T, command, logs string, flags ...string) (results []verdict.Result) {
	t.Helper()
	if output, err := buildTracecheck(); err != nil {
		t.Fatalf("building tracecheck: %v\n%s", err, output)
	}
	cmd := exec.CommandContext(t.Context(), filepath.Join(tools, "tracecheck"), append([]string{command, "--merge", logs, "--format", "json"}, flags...)...)
	cmd.Stderr = t.Output()
	output, err := cmd.Output()
	for line := range strings.Lines(string(output)) {
		results = append(results, verdict.Result{})
		Check(t, json.Unmarshal([]byte(line), &results[len(results)-1]))
	}
	if len(results) == 0 {
		t.Fatalf("tracecheck %s gave no verdict: %v", command, err)
	}
	return results
}

// expectAccepted has both TLC and the history check judge the logs of so many objects.
func expectAccepted(t *testing.T, logs string, objects int, flags ...string) (results []verdict.Result) {
	t.Helper()
	for _, command := range []string{"history", "validate"} {
		if results = tracecheck(t, command, logs, flags...); len(results) != objects {
			t.Errorf("%s gave %d verdicts, not %d", command, len(results), objects)
		}
		for _, r := range results {
			if t.Logf("%s: %s: %d steps of %s", command, r.Verdict, r.Steps, r.Object); r.Verdict != verdict.Accepted {
				kept := Must(os.MkdirTemp("", "byznode-logs"))(t)
				Check(t, os.CopyFS(kept, os.DirFS(logs)))
				t.Errorf("%s:%d: %s (the logs are kept in %s)", r.File, r.Line, r.Message, kept)
			}
		}
	}
	return results
}

// expectLinearizable spares the start of TLC.
func expectLinearizable(t *testing.T, logs string) {
	t.Helper()
	for _, r := range tracecheck(t, "history", logs) {
		if r.Verdict != verdict.Accepted {
			t.Errorf("%s:%d: %s", r.File, r.Line, r.Message)
		}
	}
}

// group is a group made by init, with its running nodes.
type group struct {
	t            *testing.T
	folder, logs string
	nodes        map[int]*process
	programs     map[int][]string // how a node is started, if not as this binary
}

type process struct {
	cmd      *exec.Cmd
	messages Messages
	ended    chan struct{}
}

// shortFolder leaves room for a socket's name.
func shortFolder(t *testing.T) string {
	folder := Must(os.MkdirTemp("", "byz"))(t)
	t.Cleanup(func() { _ = os.RemoveAll(folder) })
	return folder
}

func secretFile(t *testing.T, secret string) string {
	name := filepath.Join(t.TempDir(), "secret")
	Check(t, os.WriteFile(name, []byte(secret+"\n"), 0o600))
	return name
}

func initGroup(t *testing.T, cluster *Cluster, folder string, flags ...string) outcome {
	return byznode(t, append([]string{
		"init", "--out", folder, "--endpoints", strings.Join(cluster.Endpoints, ","), "--password-file", secretFile(t, RootPassword),
	}, flags...)...)
}

func newGroup(t *testing.T, cluster *Cluster, flags ...string) *group {
	t.Helper()
	g := &group{t: t, folder: shortFolder(t), logs: t.TempDir(), nodes: map[int]*process{}}
	initGroup(t, cluster, g.folder, flags...).succeeds(t)
	return g
}

func (g *group) file() string     { return filepath.Join(g.folder, "group.json") }
func (g *group) key(p int) string { return filepath.Join(g.folder, fmt.Sprint("p", p), "key") }
func (g *group) log(p int) string { return filepath.Join(g.logs, fmt.Sprintf("p%d.jsonl", p)) }

func (g *group) serveArgs(p int, flags ...string) []string {
	return append([]string{"serve", "--group", g.file(), "--key", g.key(p)}, flags...)
}

func (g *group) spawn(p int, flags ...string) *process {
	program := g.programs[p]
	if program == nil {
		program = []string{Must(os.Executable())(g.t)}
	}
	n := &process{ended: make(chan struct{})}
	n.cmd = exec.Command(program[0], slices.Concat(program[1:], g.serveArgs(p, "--stop-with-stdin", "--takeover", "1ms"), flags)...)
	n.cmd.Env = append(os.Environ(), "GORACE=halt_on_error=1 atexit_sleep_ms=0")
	n.cmd.Stderr = &n.messages
	Must(n.cmd.StdinPipe())(g.t)
	Check(g.t, n.cmd.Start())
	go func() {
		_ = n.cmd.Wait()
		close(n.ended)
	}()
	g.t.Cleanup(func() {
		if n.kill(); strings.Contains(n.messages.String(), "DATA RACE") || strings.Contains(n.messages.String(), "panic:") {
			g.t.Fail()
		}
		if g.t.Failed() {
			g.t.Logf("process %d said:\n%s", p, &n.messages)
		}
	})
	return n
}

// start runs a node with its log, and waits until it serves.
func (g *group) start(p int, flags ...string) {
	g.t.Helper()
	g.nodes[p] = g.spawn(p, append([]string{"--trace", g.log(p)}, flags...)...)
	g.nodes[p].awaitServing(g.t)
}

func (n *process) awaitServing(t *testing.T) {
	t.Helper()
	Eventually(t, "a node to serve", func() bool {
		select {
		case <-n.ended:
			t.Fatalf("the node has ended: %s", &n.messages)
		default:
		}
		return strings.Contains(n.messages.String(), "serving")
	})
}

// expectFailure waits for the node to exit with 2 and a cause.
func (n *process) expectFailure(t *testing.T, cause string) {
	t.Helper()
	registertest.Await(t, "the node to end", n.ended)
	if n.cmd.ProcessState.ExitCode() != exitFailed || !strings.Contains(n.messages.String(), cause) {
		t.Errorf("want exit 2 and %q, got %v: %s", cause, n.cmd.ProcessState, &n.messages)
	}
}

func (n *process) kill() {
	_ = n.cmd.Process.Kill()
	<-n.ended
}

// stop ends every node with a signal, which it must take well.
func (g *group) stop() {
	g.t.Helper()
	for p, n := range g.nodes {
		Check(g.t, n.cmd.Process.Signal(syscall.SIGTERM))
		if <-n.ended; !n.cmd.ProcessState.Success() {
			g.t.Errorf("process %d: %v", p, n.cmd.ProcessState)
		}
		delete(g.nodes, p)
	}
}

func (g *group) call(p int, args ...string) outcome {
	return byznode(g.t, append([]string{args[0], "--socket", g.key(p) + ".sock", "--timeout", "2m"}, args[1:]...)...)
}
