package main

import (
	"errors"
	"io/fs"
	"os"
	"os/signal"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"syscall"
	"testing"

	clientv3 "go.etcd.io/etcd/client/v3"

	"byzlin/internal/algo/registertest"
	"byzlin/internal/algo/wire"
	. "byzlin/internal/deploy/etcdtest"
	"byzlin/internal/testkit/shorttest"
	"byzlin/internal/traces/verdict"
)

func TestEveryCallFromTheShell(t *testing.T) {
	shorttest.Skip(t, "time")
	g := newGroup(t, Start(t, Options{}), "--balances", "10,0,0")
	g.start(1)
	g.start(2)
	g.start(3)
	if mode := Must(os.Stat(g.key(1) + ".sock"))(t).Mode(); mode != fs.ModeSocket|0o600 {
		t.Errorf("the socket has the mode %v", mode)
	}
	status := regexp.MustCompile(`^{"group":"default","process":2,"n":3,"f":1,"etcd":{"size":[1-9]\d+,"in_use":[1-9]\d+,"quota":2147483648}}\n$`)
	Eventually(t, "the status", func() bool { return status.MatchString(g.call(2, "status").stdout) })
	for _, step := range []struct {
		process int
		call    string
		code    int
		want    string
	}{
		{2, "deliver 1 7", exitNo, "null"},
		{1, "broadcast 7 héllo", 0, ""},
		{2, "deliver 1 7", 0, `"héllo"`},
		{1, "broadcast 7 again", exitFailed, "has used timestamp 7"},
		{1, "broadcast 8 ", 0, ""},
		{3, "deliver 1 8", 0, `""`},
		{1, "update \x1b[2J\u009b\u202e", 0, ""},
		{2, "update ", 0, ""},
		{3, "snapshot", 0, `["\u001b[2J\u009b\u202e","",null]`},
		{1, "transfer 2 7", 0, "true"},
		{1, "transfer 3 4", exitNo, "false"},
		{3, "read 2", 0, "7"},
		{1, "propose", 0, "[]"},
		{1, "propose b a", 0, `["a","b"]`},
		{2, "propose \xff", 0, `["a","b","\u0000ff"]`},
		{3, "learn", 0, `["a","b","\u0000ff"]`},
		{3, "wait 1 7", 0, `"héllo"`},
		{3, "messages 1 7 --count 2", 0, `{"ts":7,"value":"héllo"}` + "\n" + `{"ts":8,"value":""}`},
		{3, "wait 1 99 --timeout 50ms", exitUnknown, "deadline exceeded"},
		{1, "next-number", 0, "2"},
		{1, "transfer 3 4 --number 2", exitNo, "false"},
		{1, "transfer 3 1 --number 2", 0, "true"},
		{1, "transfer 3 1 --number 2", 0, "true"},
		{1, "transfer 2 7 --number 1", 0, "true"},
		{1, "transfer 3 2 --number 2", exitFailed, "belongs to another payment"},
		{1, "transfer 3 1 --number 010", exitFailed, "under number 10"},
		{1, "transfer 3 1 --number 0", exitFailed, "numbers start at 1"},
		{1, "transfer 3 1 --number=", exitFailed, "invalid syntax"},
		{2, "balances", 0, "[2,7,1]"},
		{2, "history 1 --after 1:1", 0, `{"payments":[{"from":1,"number":2,"to":3,"amount":1}],"cursor":"1:2"}`},
		{2, "history 1 --limit 1", 0, `{"payments":[{"from":1,"number":1,"to":2,"amount":7}],"cursor":"1:1"}`},
		{2, "history 1 --after 1:2", 0, `{"payments":[],"cursor":"1:2"}`},
		{2, "wait-incoming 2", 0, `{"payments":[{"from":1,"number":1,"to":2,"amount":7}],"cursor":"2:1"}`},
		{2, "history 2 --after 1:2", exitFailed, "belongs to account 1"},
		{2, "wait-incoming 2 --after x", exitFailed, "is no cursor"},
		{3, "transfer 1 2 --order é", exitNo, "false"},
		{3, "order-number é", exitNo, "null"},
		{2, "transfer 3 1 --order é", 0, "true"},
		{3, "transfer 1 2 --order é", 0, "true"},
		{3, "transfer 1 2 --order é", 0, "true"},
		{3, "order-number é", 0, "1"},
		{1, "balances", 0, "[4,6,0]"},
		{1, "transfer 4 1", exitFailed, "there is no account 4"},
		{1, "transfer -- 2 -1", exitFailed, "is negative"},
		{1, "transfer 2 1.5", exitFailed, "AMOUNT must be a whole number"},
		{1, "read", exitFailed, "usage: byznode read ACCOUNT"},
		{1, "deliver 0 1", exitFailed, "there is no sender 0"},
		{4, "read 1", exitFailed, "no node answers"},
	} {
		g.call(step.process, strings.Split(step.call, " ")...).expect(t, step.code, step.want)
	}
	byznode(t, "snapshot").expect(t, exitFailed, socketVariable)
	t.Setenv(socketVariable, g.key(1)+".sock")
	binary := strings.Repeat("\xff\x00\n", 100) + "."
	byznodeWithInput(t, binary, "broadcast", "9", "-").expect(t, 0, "")
	g.call(2, "deliver", "1", "9", "--raw").expect(t, 0, binary)
	byznodeWithInput(t, strings.Repeat("x", wire.MaxValue+1), "broadcast", "10", "-").expect(t, exitFailed, "too large")
	byznodeWithInput(t, strings.Repeat("x", wire.MaxValue), "update", "-").expect(t, exitFailed, "too large")
	bulky := strings.Repeat("x", 40<<10) // whose certificates are copied where they can be
	g.call(1, "broadcast", "11", bulky).expect(t, 0, "")
	g.call(3, "update", bulky).expect(t, 0, "")
	g.call(2, "snapshot").succeeds(t)
	g.stop()
	if _, err := os.Lstat(g.key(1) + ".sock"); err == nil {
		t.Error("the socket is left behind")
	}
	expectAccepted(t, g.logs, 4)
}

func TestWaitingCallsLeaveTheNodeFree(t *testing.T) {
	g := newGroup(t, Start(t, Options{}))
	g.start(1)
	g.start(2)
	var waiting sync.WaitGroup
	defer waiting.Wait()
	waiting.Go(func() {
		g.call(2, "wait-incoming", "2").expect(t, 0, `{"payments":[{"from":1,"number":1,"to":2,"amount":5}],"cursor":"2:1"}`)
	})
	waiting.Go(func() { g.call(2, "messages", "2", "1", "--count", "1").expect(t, 0, `{"ts":1,"value":"own"}`) })
	g.call(2, "transfer", "1", "1").expect(t, 0, "true")
	g.call(2, "broadcast", "1", "own").expect(t, 0, "")
	g.call(1, "transfer", "2", "5").expect(t, 0, "true")
}

func TestExitCodeTellsNoEffectFromMayTakeEffect(t *testing.T) {
	g := newGroup(t, Start(t, Options{}))
	g.start(1)
	g.start(2)
	g.call(1, "transfer", "2", "1").expect(t, 0, "true")
	g.nodes[2].kill()
	Eventually(t, "a broadcast to get under way", func() bool { return g.call(1, "broadcast", "1", "sent", "--timeout", "300ms").code == exitUnknown })
	g.call(1, "broadcast", "2", "behind it", "--timeout", "300ms").expect(t, exitFailed, "the broadcast has had no effect")
	g.call(1, "transfer", "2", "101", "--timeout", "300ms").expect(t, exitFailed, "the transfer has had no effect")
	g.call(1, "update", "expired", "--timeout", "1ns").expect(t, exitFailed, "the update has had no effect")
	g.call(1, "read", "1", "--timeout", "300ms").expect(t, exitUnknown, "deadline exceeded")

	g.start(2)
	g.call(2, "read", "1").expect(t, 0, "99")
	g.call(2, "wait", "1", "1").expect(t, 0, `"sent"`)
	g.call(2, "deliver", "1", "2").expect(t, exitNo, "null")
	g.call(2, "snapshot").expect(t, 0, "[null,null,null]")
}

func TestLargestValue(t *testing.T) {
	cluster := Start(t, Options{})
	g := newGroup(t, cluster)
	g.start(1)
	g.start(2)
	large := strings.Repeat("x", wire.MaxValue)
	byznodeWithInput(t, large, "broadcast", "--socket", g.key(1)+".sock", "--timeout", "0", "1", "-").expect(t, 0, "")
	g.call(2, "deliver", "1", "1", "--raw").expect(t, 0, large)
	g.start(3)
	g.call(3, "deliver", "1", "1", "--raw").expect(t, 0, large)
	if copies := Must(cluster.Admin().Get(t.Context(), "/byzlin/v1/default/p3/cell/", clientv3.WithPrefix(), clientv3.WithCountOnly()))(t).Count; copies != 1 {
		t.Errorf("a process that came late has stored the value %d times", copies)
	}
}

func TestServeRefuses(t *testing.T) {
	cluster := Start(t, Options{})
	g, other := newGroup(t, cluster), newGroup(t, cluster, "--name", "other")
	g.start(1)
	g.start(2)
	g.stop()
	g.start(1)
	precious, spare := secretFile(t, "precious"), filepath.Join(g.folder, "spare")
	for want, args := range map[string][]string{
		"another live node listens":           g.serveArgs(1),
		"another live node is writing":        g.serveArgs(1, "--socket", spare, "--trace", g.log(1)),
		"another live node has this identity": g.serveArgs(1, "--socket", spare, "--takeover", "1m"),
		"is not a socket":                     g.serveArgs(3, "--socket", precious),
		"too long for a socket":               g.serveArgs(3, "--socket", spare+strings.Repeat("e", 100)),
		"secret: the file is not a log":       g.serveArgs(3, "--trace", precious),
		"p2.jsonl: the file is not a log":     g.serveArgs(3, "--trace", g.log(2)),
		"must be a regular file":              g.serveArgs(3, "--trace", g.logs),
		"belongs to no member":                g.serveArgs(3, "--key", other.key(1)),
		"as user byzlin-default-p3":           g.serveArgs(3, "--password-file", precious),
		"is text or json":                     g.serveArgs(3, "--log-format", "xml"),
	} {
		byznode(t, args...).expect(t, exitFailed, want)
	}
	if got := string(Must(os.ReadFile(precious))(t)); got != "precious\n" {
		t.Errorf("another file now holds %q", got)
	}
	g.call(1, "update", "still here").expect(t, 0, "")
}

func TestNodeThatWasCutOffIsFenced(t *testing.T) {
	cluster := Start(t, Options{})
	g, proxy := newGroup(t, cluster), NewProxy(t, cluster.Endpoints[0])
	g.start(1, "--endpoints", proxy.Endpoint)
	g.call(1, "update", "first").expect(t, 0, "")
	proxy.Cut()
	successor := g.spawn(1, "--socket", filepath.Join(g.folder, "spare"), "--trace", filepath.Join(t.TempDir(), "log"))
	successor.awaitServing(t)
	successor.messages.Await(t, "the log cannot be merged")
	proxy.Mend()
	g.nodes[1].expectFailure(t, "fenced off")
}

func TestIncurableErrorsEndTheNodeWithTheirCause(t *testing.T) {
	shorttest.Skip(t, "time")
	cluster := Start(t, Options{MaxRequestBytes: 64 << 10})
	g := newGroup(t, cluster)
	g.start(1)
	g.start(2)
	g.call(1, "broadcast", "1", strings.Repeat("x", 100<<10)).expect(t, exitUnknown, "--max-request-bytes")
	g.nodes[1].expectFailure(t, "request is too large")
	Must(cluster.Admin().UserRevokeRole(t.Context(), "byzlin-default-p2", "byzlin-default-p2"))(t)
	g.nodes[2].expectFailure(t, "permission denied")

	ancient := Start(t, Options{AuthOff: true, Pretend: "3.4.23"})
	initGroup(t, ancient, t.TempDir(), "--timeout", "0").expect(t, exitFailed, "too old")
	byznode(t, g.serveArgs(3, "--endpoints", ancient.Endpoints[0], "--timeout", "0")...).expect(t, exitFailed, "too old")
}

func TestIgnoredSignalsStayIgnored(t *testing.T) {
	shorttest.Skip(t, "nohup")
	g := newGroup(t, Start(t, Options{}))
	g.programs = map[int][]string{1: {"sh", "-c", `trap '' INT; exec nohup "$@"`, "sh", Must(os.Executable())(t)}}
	g.start(1)
	for range 5 { // each call gives a signal time to work
		Check(t, errors.Join(g.nodes[1].cmd.Process.Signal(syscall.SIGHUP), g.nodes[1].cmd.Process.Signal(syscall.SIGINT)))
		g.call(1, "update", "still here").expect(t, 0, "")
	}
	g.stop()

	signal.Notify(make(chan os.Signal, 1), syscall.SIGHUP) // so that the next node heeds it, even if the tests run under nohup
	defer signal.Reset(syscall.SIGHUP)
	g.start(2)
	Check(t, g.nodes[2].cmd.Process.Signal(syscall.SIGHUP))
	g.nodes[2].messages.Await(t, "stopped")
}

func TestEtcdDown(t *testing.T) {
	shorttest.Skip(t, "time")
	cluster := Start(t, Options{Sync: true})
	g := newGroup(t, cluster)
	g.start(1)
	g.start(2)
	g.call(1, "transfer", "2", "1").expect(t, 0, "true")
	cluster.Kill(0)
	g.call(1, "read", "2", "--timeout", "500ms").expect(t, exitUnknown, "deadline exceeded: etcd at "+cluster.Endpoints[0])
	if status := g.call(2, "status"); status.code != exitNo || !strings.Contains(status.stdout, cluster.Endpoints[0]) {
		t.Errorf("status: %+v", status)
	}
	byznode(t, g.serveArgs(3, "--timeout", "500ms")...).expect(t, exitFailed, cluster.Endpoints[0])
	cluster.Restart(0)
	g.call(1, "transfer", "2", "1").expect(t, 0, "true")
	g.call(2, "read", "2").expect(t, 0, "102")
	cluster.Kill(0)
	g.stop()
	expectAccepted(t, g.logs, 1)
}

// killInWrite kills process 1 while its broadcast's first write is on the way, and tears its log's last line.
func killInWrite(t *testing.T, arrives bool) (*group, *Trap) {
	cluster := Start(t, Options{})
	g, proxy := newGroup(t, cluster), NewProxy(t, cluster.Endpoints[0])
	g.start(1, "--endpoints", proxy.Endpoint)
	g.start(2)
	trap, call := proxy.Catch("caught"), make(chan outcome)
	go func() { call <- g.call(1, "broadcast", "1", "caught") }()
	registertest.Await(t, "the trap", trap.Sprung)
	g.nodes[1].kill()
	delete(g.nodes, 1)
	(<-call).expect(t, exitUnknown, "may yet take effect")
	if arrives {
		trap.Release()
		Eventually(t, "an echo", func() bool { return strings.Contains(string(Must(os.ReadFile(g.log(2)))(t)), "caught") })
	}
	Check(t, os.WriteFile(g.log(1), append(Must(os.ReadFile(g.log(1)))(t), `{"of":"broadcast","is":"wro`...), 0o600))
	return g, trap
}

func TestKillBetweenAWriteAndItsLogLine(t *testing.T) {
	shorttest.Skip(t, "time")
	g, _ := killInWrite(t, true)
	g.stop()
	if r := tracecheck(t, "validate", g.logs)[0]; r.Verdict != verdict.Invalid || r.File != g.log(1) || !strings.Contains(r.Message, "no stop record") {
		t.Errorf("while the node is not back: %+v", r)
	}
	if notes := strings.Join(expectAccepted(t, g.logs, 1, "--allow-truncated")[0].Notes, "\n"); !strings.Contains(notes, "before the first read that found it") {
		t.Errorf("the notes are %q", notes)
	}
	g.start(1)
	g.start(2)
	g.call(1, "broadcast", "1", "second thoughts").expect(t, exitFailed, "has used timestamp 1")
	g.call(1, "broadcast", "2", "next").expect(t, 0, "")
	g.call(2, "deliver", "1", "1").expect(t, 0, `"caught"`)
	g.stop()
	expectAccepted(t, g.logs, 1)
}

func TestKilledNodesWriteArrivesAfterItsRestart(t *testing.T) {
	shorttest.Skip(t, "TLC")
	g, trap := killInWrite(t, false)
	g.start(1)
	trap.ReleaseTooLate(t)
	g.call(1, "broadcast", "1", "second thoughts").expect(t, 0, "")
	g.call(2, "deliver", "1", "1").expect(t, 0, `"second thoughts"`)
	g.stop()
	expectAccepted(t, g.logs, 1)
}

func TestDemo(t *testing.T) {
	shorttest.Skip(t, "time")
	logs := filepath.Join(t.TempDir(), "d")
	output := byznode(t, "demo", "--out", logs).succeeds(t)
	if !strings.Contains(output, "balances read by process 2: [125 175 0]") {
		t.Errorf("the demo printed:\n%s", output)
	}
	if notes := expectAccepted(t, logs, 1)[0].Notes; len(notes) != 1 || !strings.HasSuffix(notes[0], "process 3") {
		t.Errorf("the notes are %q", notes)
	}
	byznode(t, "demo", "--out", logs).expect(t, exitFailed, "nothing is overwritten")
	if r := tracecheck(t, "history", logs, "--merge=false")[0]; r.Verdict != verdict.Invalid || !strings.Contains(r.Message, "pass --merge") {
		t.Errorf("a log taken for a trace: %+v", r)
	}

	first := filepath.Join(logs, "p1.jsonl")
	text := string(Must(os.ReadFile(first))(t))
	for _, payee := range []string{"1", "2"} {
		if !strings.Contains(text, `"owner":3,"reg":"send","value":{"ts":1,"value":{"to":`+payee+`,"amount":100}}`) {
			t.Errorf("process 1 never saw the first payment signed over to process %s", payee)
		}
	}

	before, after, _ := strings.Cut(text, `"call":"read","result":125`)
	Check(t, os.WriteFile(first, []byte(before+`"call":"read","result":126`+after), 0o600))
	wrong := 1 + strings.Count(before, "\n")
	if r := tracecheck(t, "validate", logs)[0]; r.Verdict != verdict.Rejected || r.File != first || r.Line != wrong {
		t.Errorf("a wrong balance on line %d: %+v", wrong, r)
	}
	if r := tracecheck(t, "history", logs)[0]; r.Verdict != verdict.Rejected || filepath.Dir(r.File) != logs || r.Line == 0 {
		t.Errorf("a wrong balance on line %d: %+v", wrong, r)
	}
}
