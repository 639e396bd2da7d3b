package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	. "byzlin/internal/deploy/etcdtest"
	"byzlin/internal/testkit/shorttest"
	"byzlin/internal/traces/verdict"
)

func TestRotatedLogsMergeOnlyWhenWhole(t *testing.T) {
	shorttest.Skip(t, "time")
	g := newGroup(t, Start(t, Options{}))
	g.start(1, "--trace-limit", "2kB")
	g.start(2)
	for part := 1; part <= 2; part++ {
		g.call(part, "transfer", "3", "1").expect(t, 0, "true")
		if got := g.call(2, "rotate").succeeds(t); !strings.HasSuffix(got, fmt.Sprintf(`p2.%06d.jsonl","part":%[1]d}`+"\n", part)) {
			t.Errorf("rotate printed %s", got)
		}
		g.nodes[part].kill()
		g.start(part)
	}
	g.call(1, "balances").expect(t, 0, "[99,99,102]")
	g.stop()
	expectLinearizable(t, g.logs)

	for _, name := range []string{"p1.000001.jsonl", "p1.000002.jsonl", "p2.jsonl"} {
		name, away := filepath.Join(g.logs, name), filepath.Join(g.folder, "away")
		Check(t, os.Rename(name, away))
		if r := tracecheck(t, "history", g.logs, "--allow-truncated")[0]; r.Verdict != verdict.Invalid || !strings.Contains(r.Message, "is missing") {
			t.Errorf("without %s: %+v", name, r)
		}
		Check(t, os.Rename(away, name))
	}
}

func TestRotateRefuses(t *testing.T) {
	g := newGroup(t, Start(t, Options{}))
	g.start(1)
	g.spawn(2).awaitServing(t)
	g.call(2, "rotate").expect(t, exitFailed, "keeps no log")
	taken := filepath.Join(g.logs, "p1.000001.jsonl")
	Check(t, os.WriteFile(taken, []byte("precious"), 0o600))
	g.call(1, "rotate").expect(t, exitFailed, "p1.000001.jsonl exists")
	Check(t, os.Remove(taken))
	g.call(1, "rotate").succeeds(t)
	g.stop()
	byznode(t, g.serveArgs(1, "--trace", taken)...).expect(t, exitFailed, "is finished, as part 1")
	byznode(t, g.serveArgs(1, "--trace-limit", "1MB")...).expect(t, exitFailed, "needs --trace")
	byznode(t, g.serveArgs(1, "--trace", g.log(1), "--trace-limit", "much")...).expect(t, exitFailed, "--trace-limit")
}
