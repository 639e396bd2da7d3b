package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"byzlin/internal/models/modelcheck"
	"byzlin/internal/testkit/shorttest"
)

const lockExample = "../../examples/lock/"

// writeModel writes Mine.tla, with the variable x, and Mine.cfg into a new folder.
func writeModel(t *testing.T, extends, body, config string) (modulePath string) {
	t.Helper()
	base := filepath.Join(t.TempDir(), "Mine")
	module := "---- MODULE Mine ----\nEXTENDS " + extends + "\nVARIABLE x\n" + body + "\n====\n"
	for path, text := range map[string]string{base + ".tla": module, base + ".cfg": "\ufeff" + config} {
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return base + ".tla"
}

func TestModelOfAUser(t *testing.T) {
	shorttest.Skip(t, "time")
	const (
		body   = "Init == x = [n |-> 0, m |-> 7]\nTick == x' = [x EXCEPT !.n = 1 - @]\nZero == x.n = 0"
		config = "INIT Init NEXT Tick "
	)
	for name, test := range map[string]struct {
		extends, config string
		code            int
		says            string
	}{
		"counterexample":  {"Naturals", config + "INVARIANT Zero", 1, "2. Tick\n       x.n = 1\n"},
		"expected":        {"Naturals", "\\* module: Mine\n\\* about: it\n\\* expect: violates Zero\n" + config + "INVARIANT Zero", 0, "as expected"},
		"nothing checked": {"Naturals", config, 0, "warning: nothing was checked"},
		"missing module":  {"Naturals, TLAPS", config, 2, "TLAPS.tla with --lib"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			stdout, stderr, code := runCommand(t, "", "model", writeModel(t, test.extends, body, test.config))
			if code != test.code || !strings.Contains(stdout, test.says) {
				t.Errorf("exit %d\n%s%s", code, stdout, stderr)
			}
		})
	}
}

func TestModelGivesEachInputItsVerdict(t *testing.T) {
	shorttest.Skip(t, "TLC")
	stdout, stderr, code := runCommand(t, "", "model", "--format", "json", lockExample+"Lock.tla", "no-such-model", lockExample+"LockTrace.tla")
	var got []string
	for line := range strings.Lines(stdout) {
		var report modelcheck.Report
		if err := json.Unmarshal([]byte(line), &report); err != nil {
			t.Fatal(err)
		}
		got = append(got, string(report.Verdict))
	}
	if code != 2 || strings.Join(got, " ") != "accepted invalid invalid" || !strings.Contains(stdout, `"states":31`) || !strings.Contains(stdout, "--config") {
		t.Errorf("exit %d\n%s%s", code, stdout, stderr)
	}
}

func TestSpecsWritesEveryListedModelAndKeepsEdits(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new folder")
	for range 2 {
		if _, stderr, code := runCommand(t, "", "specs", "--out", dir); code != 0 {
			t.Fatalf("exit %d: %s", code, stderr)
		}
	}
	list, _, _ := runCommand(t, "", "model", "--list")
	var config string
	for line := range strings.Lines(list) {
		config = filepath.Join(dir, strings.Fields(line)[0]+".cfg")
		if _, err := os.Stat(config); err != nil {
			t.Error(err)
		}
	}
	if err := os.WriteFile(config, []byte("edited"), 0o600); err != nil {
		t.Fatal(err)
	}
	_, stderr, code := runCommand(t, "", "specs", "--out", dir)
	if text, _ := os.ReadFile(config); code != 2 || string(text) != "edited" || !strings.Contains(stderr, filepath.Base(config)) {
		t.Errorf("without --force: exit %d: %s", code, stderr)
	}
	_, stderr, code = runCommand(t, "", "specs", "--out", dir, "--force")
	if text, _ := os.ReadFile(config); code != 0 || string(text) == "edited" {
		t.Errorf("with --force: exit %d: %s", code, stderr)
	}
}

func TestDoctor(t *testing.T) {
	shorttest.Skip(t, "time")
	stdout, _, code := runCommand(t, "", "doctor", "--format", "json")
	var d diagnosis
	if err := json.Unmarshal([]byte(stdout), &d); err != nil || code != 0 || !d.OK || d.Jar == "" || d.JavaVersion == "" || d.TLCVersion == "" {
		t.Errorf("exit %d, %v: %s", code, err, stdout)
	}
	t.Setenv("PATH", "")
	t.Setenv("JAVA_HOME", "")
	for _, command := range []string{"doctor", "model"} {
		if stdout, stderr, code := runCommand(t, "", command); code != 3 || !strings.Contains(stdout+stderr, "apt install") {
			t.Errorf("%s without Java: exit %d: %s%s", command, code, stdout, stderr)
		}
	}
}
