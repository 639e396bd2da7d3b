//go:build unix

package main

import (
	"errors"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"byzlin/internal/testkit/shorttest"
	"byzlin/internal/traces/verdict"
)

func TestSilentJavaGivesNoVerdictOnATrace(t *testing.T) {
	s := recordSample(t)
	fakeJavaOnPath(t, "exit 0")
	if r := validateAsJSON(t, 3, s.good, "-")["-"]; r.Verdict != verdict.Unknown || r.Message == "" {
		t.Errorf("got %+v", r)
	}
}

func TestValidateTimesOutAndLeavesNothing(t *testing.T) {
	shorttest.Skip(t, "time")
	s := recordSample(t)
	validateAsJSON(t, 0, s.good, "-") // fills the cache, so that the time is not spent on a download
	bin := fakeJavaOnPath(t, `echo $$ > "${0%/*}/pid"; exec sleep 600`)
	ownTempDir(t)
	if r := validateAsJSON(t, 3, s.good, "-", "--timeout", "2s")["-"]; r.Verdict != verdict.Unknown || !strings.Contains(r.Message, "time") {
		t.Errorf("got %+v", r)
	}
	text, _ := os.ReadFile(filepath.Join(bin, "pid"))
	if pid, err := strconv.Atoi(strings.TrimSpace(string(text))); err != nil || !errors.Is(syscall.Kill(pid, 0), syscall.ESRCH) {
		t.Errorf("java, process %q, never ran or still runs", text)
	}
}

func TestValidateReadsAPipeAndLinks(t *testing.T) {
	shorttest.Skip(t, "TLC")
	s := recordSample(t)
	writeTree(t, map[string]string{"elsewhere/run": s.good})
	err := errors.Join(syscall.Mkfifo("pipe", 0o600), os.Mkdir("runs", 0o755), os.Symlink("runs", "link"),
		os.Symlink("../elsewhere/run", "runs/a.jsonl"), os.Symlink("gone", "runs/b.jsonl"), os.Symlink(".", "runs/loop"))
	if err != nil {
		t.Fatal(err)
	}
	go func() { _ = os.WriteFile("pipe", []byte(s.good), 0o600) }()
	r := validateAsJSON(t, 2, "", "pipe", "link")
	if len(r) != 3 || r["pipe"].Verdict != verdict.Accepted || r["link/a.jsonl"].Verdict != verdict.Accepted || r["link/b.jsonl"].Verdict != verdict.Invalid {
		t.Errorf("got %+v", r)
	}
}
