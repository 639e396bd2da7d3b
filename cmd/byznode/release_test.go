package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	. "byzlin/internal/deploy/etcdtest"
)

const firstRelease = "5c8d1af"

// buildRelease needs the git history, so only the long checks call it.
func buildRelease(t *testing.T) string {
	folder := t.TempDir()
	archive, program := filepath.Join(folder, "source.tar"), filepath.Join(folder, "released")
	for _, args := range [][]string{
		{"git", "-C", "../..", "archive", "-o", archive, firstRelease},
		{"tar", "-xf", archive, "-C", folder},
		{"go", "-C", folder, "build", "-buildvcs=false", "-o", program, "./cmd/byznode"},
	} {
		if output, err := exec.Command(args[0], args[1:]...).CombinedOutput(); err != nil {
			t.Fatalf("building the release, which a shallow clone lacks: %v: %v\n%s", args, err, output)
		}
	}
	return program
}

// testUpgrade upgrades two nodes of a released group, one at a time.
func testUpgrade(t *testing.T) {
	released, cluster := buildRelease(t), Start(t, Options{})
	g := &group{t: t, folder: shortFolder(t), logs: t.TempDir(), nodes: map[int]*process{}, programs: map[int][]string{1: {released}, 2: {released}, 3: {released}}}
	old := func(args ...string) string {
		cmd := exec.Command(released, args...)
		cmd.Stderr = os.Stderr
		return strings.TrimSpace(string(Must(cmd.Output())(t)))
	}
	old("init", "--out", g.folder, "--endpoints", cluster.Endpoints[0], "--password-file", secretFile(t, RootPassword))
	for p := 1; p <= 3; p++ {
		g.start(p)
	}
	g.call(1, "transfer", "2", "1", "--number", "1").expect(t, exitFailed, "there is no call")
	g.call(1, "transfer", "2", "1", "--order", "o").expect(t, exitFailed, "there is no call")
	g.call(1, "history", "1", "--limit", "1").expect(t, exitFailed, `{"error":"failed"}`)
	paid := 0
	for round := 1; round <= 3; round++ {
		for p := 1; p <= 3; p++ {
			value := strconv.Itoa(round) + strings.Repeat("x", 40<<10)
			g.call(p, "transfer", strconv.Itoa(p%3+1), strconv.Itoa(p)).expect(t, 0, "true")
			g.call(p, "broadcast", strconv.Itoa(round), value).expect(t, 0, "")
			g.call(p%3+1, "deliver", strconv.Itoa(p), strconv.Itoa(round), "--raw").expect(t, 0, value)
			g.call(p, "update", value).expect(t, 0, "")
			if got := ask[[]string](g, p%3+1, "snapshot")[p-1]; got != value {
				t.Errorf("the update of process %d is lost", p)
			}
			g.call(p, "propose", strconv.Itoa(3*round+p)).succeeds(t)
		}
		paid += 2
		for p := 1; p <= 3; p++ {
			if got := old("read", "1", "--socket", g.key(p)+".sock"); got != strconv.Itoa(100+paid) {
				t.Errorf("process %d reads %s, after %d rounds", p, got, round)
			}
		}
		g.nodes[round].kill()
		if round == 2 { // the only majority is a new node and a released one
			g.call(1, "transfer", "3", "0", "--order", "o").expect(t, 0, "true")
			g.call(1, "rotate").succeeds(t)
			g.call(3, "transfer", "1", "0").expect(t, 0, "true")
			pin(t, g.file()).succeeds(t)
		}
		if round < 3 {
			delete(g.programs, round)
		}
		g.start(round)
	}
	g.call(2, "transfer", "3", "2", "--number", "1").expect(t, 0, "true")
	g.call(1, "balances").expect(t, 0, "[106,97,97]")
	g.stop()
	expectAccepted(t, g.logs, 4)
}
