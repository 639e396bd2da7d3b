package node

import (
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"byzlin/impl/keys"
	"byzlin/internal/calls"
	"byzlin/internal/deploy/etcdtest"
	"byzlin/internal/deploy/nodeconf"
	"byzlin/internal/traces/nodelog"
)

func TestMain(m *testing.M) {
	etcdtest.ServeIfAsked()
	m.Run()
}

// configs describes the processes of a new group with fixed keys, in order.
func configs(t testing.TB, cluster *etcdtest.Cluster, name string, n int) []Config {
	ids, users := etcdtest.Must(keys.Generate(n, (n-1)/2, rand.NewChaCha8([32]byte{})))(t), cluster.AddGroup(name, n)
	group := &nodeconf.Group{Name: name, Members: ids[0].Group(), Balances: slices.Repeat([]int64{1 << 40}, n)}
	var all []Config
	for i, id := range ids {
		users[i+1].Logger = slog.New(slog.DiscardHandler)
		all = append(all, Config{Member: nodeconf.Member{Group: group, Identity: id, Access: users[i+1].Access}})
	}
	return all
}

func broadcast(ts int) Request {
	return Request{Call: calls.Broadcast, Args: calls.Args{TS: uint64(ts), Value: "v"}}
}

func order(i int) Request {
	return Request{Call: OrderedTransfer, Args: calls.Args{To: 2, Amount: 1}, Order: fmt.Appendf(nil, "%036d", i)}
}

// The golden log leaves out reads, since how many a process makes is no part of the format.
func TestLogFormat(t *testing.T) {
	config := configs(t, etcdtest.Start(t, etcdtest.Options{}), "g", 1)[0]
	config.Trace = filepath.Join(t.TempDir(), "log")
	for ts := range 2 {
		n := etcdtest.Must(Start(t.Context(), config))(t)
		etcdtest.Must(n.Call(t.Context(), broadcast(ts)))(t)
		etcdtest.Check(t, n.Close())
	}
	lines := slices.DeleteFunc(slices.Collect(strings.Lines(string(etcdtest.Must(os.ReadFile(config.Trace))(t)))), func(line string) bool {
		return strings.Contains(line, `"op":"read"`)
	})
	if diff := cmp.Diff(string(etcdtest.Must(os.ReadFile("testdata/log-v2.jsonl"))(t)), strings.Join(lines, "")); diff != "" {
		t.Errorf("the log's format has changed, so it needs a new version:\n%s", diff)
	}
}

func TestLogGoesOnAfterItsLastWholeLine(t *testing.T) {
	header := nodelog.Header{Format: nodelog.Format, Version: nodelog.Version}
	first, stop := string(nodelog.Append(nil, header)), `{"is":"stop"}`+"\n"
	for before, kept := range map[string]string{
		"": first, first[:9]: first, first: first, first + "{": first, first + stop: first + stop,
		first + stop + strings.Repeat("x", 200<<10): first + stop,
	} {
		name := filepath.Join(t.TempDir(), "log")
		etcdtest.Check(t, os.WriteFile(name, []byte(before), 0o600))
		etcdtest.Check(t, etcdtest.Must(openLog(name, header))(t).close(true))
		if got := string(etcdtest.Must(os.ReadFile(name))(t)); got != kept+stop {
			t.Errorf("%.200q became %.200q", before, got)
		}
	}
}

func TestLogOfVersion1GoesOnAsVersion2(t *testing.T) {
	old, name := etcdtest.Must(os.ReadFile("testdata/log-v1.jsonl"))(t), filepath.Join(t.TempDir(), "log")
	header := etcdtest.Must(nodelog.NewReader(strings.NewReader(string(old))))(t).Header
	header.Version = nodelog.Version
	etcdtest.Check(t, os.WriteFile(name, old, 0o600))
	etcdtest.Check(t, etcdtest.Must(openLog(name, header))(t).close(true))
	want := strings.Replace(string(old), `"version":1`, `"version":2`, 1) + `{"is":"stop"}` + "\n"
	if diff := cmp.Diff(want, string(etcdtest.Must(os.ReadFile(name))(t))); diff != "" {
		t.Error(diff)
	}
}

func TestNodeThatCannotLogTakesNoStep(t *testing.T) {
	config := configs(t, etcdtest.Start(t, etcdtest.Options{}), "g", 1)[0]
	config.Trace = filepath.Join(t.TempDir(), "log")
	n := etcdtest.Must(Start(t.Context(), config))(t)
	etcdtest.Check(t, n.file.file.Close())
	if _, err := n.Call(t.Context(), broadcast(1)); err == nil || !strings.Contains(err.Error(), "writing the log") {
		t.Errorf("the call: %v", err)
	}
	if <-n.Done(); !errors.Is(n.Close(), os.ErrClosed) {
		t.Error("the node closed as if its log were whole")
	}
	n = etcdtest.Must(Start(t.Context(), config))(t)
	etcdtest.Must(n.Call(t.Context(), broadcast(1)))(t) // the timestamp is still free
	etcdtest.Check(t, n.Close())
}

func TestSocketRefusesWhatIsNoCall(t *testing.T) {
	n := etcdtest.Must(Start(t.Context(), configs(t, etcdtest.Start(t, etcdtest.Options{}), "g", 1)[0]))(t)
	defer func() { etcdtest.Check(t, n.Close()) }()
	for text, want := range map[string]string{
		"GET / HTTP/1.1\n": "cannot read", `{"Protocol":2}`: "another release",
		`{"Protocol":1,"Request":{"Call":"update"}}`: "with 0 values", `{"Protocol":1,"Request":{"Call":"mint"}}`: "no call",
		`{"Protocol":1,"Request":{"Call":"propose"},"Deadline":"2020-01-01T00:00:00Z"}`: "deadline exceeded",
	} {
		caller, server := net.Pipe()
		go n.serve(server)
		etcdtest.Must(fmt.Fprint(caller, text))(t)
		var a answer
		if etcdtest.Check(t, json.NewDecoder(caller).Decode(&a)); a.Error == nil || !a.Error.Refused || !strings.Contains(a.Error.Message, want) {
			t.Errorf("%q: %+v", text, a.Error)
		}
		etcdtest.Check(t, caller.Close())
	}
}
