package main

import (
	"path/filepath"
	"strings"
	"testing"

	"byzlin/internal/testkit/shorttest"
)

func TestReplayRefusesBadUsage(t *testing.T) {
	for _, args := range []string{"nonsense", "--runs 0", "-n 99", "--fault nonsense", "--out trace", "broadcast --out -", "paper-replay --seed 2"} {
		if stdout, stderr, code := runCommand(t, "", strings.Fields("replay "+args)...); code != 2 || stdout != "" {
			t.Errorf("%s: exit %d, stdout %q, stderr %q", args, code, stdout, stderr)
		}
	}
}

func TestReplayKeepsAValidTrace(t *testing.T) {
	shorttest.Skip(t, "time")
	out := filepath.Join(t.TempDir(), "trace.jsonl")
	for _, args := range [][]string{{"replay", "snapshot", "--runs", "1", "--format", "json", "--out", out}, {"validate", out}} {
		if stdout, stderr, code := runCommand(t, "", args...); code != 0 || !strings.Contains(stdout, "accepted") {
			t.Fatalf("%v: exit %d, stdout %q, stderr %q", args, code, stdout, stderr)
		}
	}
}
