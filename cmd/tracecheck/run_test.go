package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"byzlin/internal/testkit/shorttest"
	"byzlin/internal/traces/verdict"
)

func TestRunWithNoFlagsIsAccepted(t *testing.T) {
	shorttest.Skip(t, "time")
	stdout, stderr, code := runCommand(t, "", "run")
	if code != 0 || !strings.Contains(stdout, "accepted") || !strings.Contains(stderr, "--object snapshot -n 3 -f 1 --ops 60 --byzantine random") {
		t.Errorf("exit %d, stdout %q, stderr %q", code, stdout, stderr)
	}
}

func TestRunWithAFaultNamesTheGuard(t *testing.T) {
	shorttest.Skip(t, "TLC")
	out, page := filepath.Join(t.TempDir(), "run.jsonl.gz"), filepath.Join(t.TempDir(), "run.html")
	stdout, stderr, code := runCommand(t, "", "run", "--fault", "ignored-conflict", "--format", "json", "--out", out, "--html", page)
	var result verdict.Result
	if err := json.Unmarshal([]byte(stdout), &result); err != nil || code != 1 || result.File != out || result.Reason == nil || result.Reason.Guard != "SawNoConflict" {
		t.Fatalf("exit %d, stdout %q, stderr %q", code, stdout, stderr)
	}
	if html, err := os.ReadFile(page); err != nil || !strings.Contains(string(html), "<html") {
		t.Errorf("the page: %v", err)
	}
	if stdout, _, code := runCommand(t, "", "history", out); code != 1 {
		t.Errorf("the history of the saved trace: exit %d, %s", code, stdout)
	}
}

func TestTheLowerBoundScenario(t *testing.T) {
	if stdout, stderr, code := runCommand(t, "", "run", "--scenario", "lower-bound"); code != 0 || !strings.Contains(stdout, "=> the coin is spent twice") {
		t.Errorf("exit %d, stdout %q, stderr %q", code, stdout, stderr)
	}
	trace, _, _ := runCommand(t, "", "record", "--scenario", "lower-bound", "--out", "-")
	if stdout, stderr, code := runCommand(t, trace, "history", "-"); code != 1 {
		t.Errorf("its history: exit %d, stdout %q, stderr %q", code, stdout, stderr)
	}
}

func TestRecordFillsInDefaults(t *testing.T) {
	for flags, header := range map[string]string{
		"-n 6":                    `"object":"snapshot","n":6,"f":2}`,
		"-n 5 -f 1":               `"object":"snapshot","n":5,"f":1}`,
		"-n 1 --object lattice":   `"object":"lattice","n":1,"f":0}`,
		"--fault small-quorum":    `"object":"snapshot","n":4,"f":1}`,
		"--fault lost-update -n5": `"object":"lattice","n":5,"f":2}`,
	} {
		args := strings.Fields("record --ops 3 --out - " + flags)
		trace, stderr, code := runCommand(t, "", args...)
		if again, _, _ := runCommand(t, "", args...); code != 0 || !strings.Contains(trace, header) || again != trace {
			t.Errorf("%s: exit %d, stderr %q, trace %.80s", flags, code, stderr, trace)
		}
	}
}

func TestBadSimulationFlagsTouchNoFile(t *testing.T) {
	out := filepath.Join(t.TempDir(), "kept.jsonl")
	if err := os.WriteFile(out, []byte("kept"), 0o600); err != nil {
		t.Fatal(err)
	}
	for flags, cause := range map[string]string{
		"-n 4 -f 2": "n > 2f", "-n 0": "1 to 32", "--ops -1": "negative", "--object queue": "queue", "--byzantine sulk": "list strategies",
		"--fault typo": "list faults", "--scenario upper-bound": "list scenarios", "--scenario lower-bound -n 7": "takes no --n",
	} {
		for _, command := range []string{"record", "run"} {
			_, stderr, code := runCommand(t, "", append([]string{command, "--out", out}, strings.Fields(flags)...)...)
			if kept, _ := os.ReadFile(out); code != 2 || !strings.Contains(stderr, cause) || string(kept) != "kept" {
				t.Errorf("%s %s: exit %d, stderr %q, file %.20q", command, flags, code, stderr, kept)
			}
		}
	}
	if _, stderr, code := runCommand(t, "", "record"); code != 2 || !strings.Contains(stderr, "--out") {
		t.Errorf("without --out: exit %d, stderr %q", code, stderr)
	}
}

func TestListPutsTheNameFirst(t *testing.T) {
	for topic, first := range map[string]string{"strategies": "none", "faults": "skipped-conflict-test", "scenarios": "lower-bound"} {
		text, _, _ := runCommand(t, "", "list", topic)
		objects, _, code := runCommand(t, "", "list", topic, "--format", "json")
		if code != 0 || !strings.HasPrefix(text, first+" ") || !strings.HasPrefix(objects, `{"name":"`+first+`"`) || strings.Count(text, "\n") != strings.Count(objects, "\n") {
			t.Errorf("%s: exit %d\n%s\n%s", topic, code, text, objects)
		}
	}
	if _, stderr, code := runCommand(t, "", "list", "nothing"); code != 2 || !strings.Contains(stderr, "strategies") {
		t.Errorf("exit %d, stderr %q", code, stderr)
	}
}
