package main

import (
	"strings"
	"testing"

	"byzlin/internal/testkit/shorttest"
)

func TestRequiredAttacks(t *testing.T) {
	shorttest.Skip(t, "TLC")
	quiet, _, _ := runCommand(t, "", "record", "--object", "broadcast", "--byzantine", "silent", "--ops", "4", "--out", "-")
	stdout, stderr, code := runCommand(t, quiet, "validate", "-", "--require-attacks", "--format", "junit")
	if code != 1 || !strings.Contains(stdout, `name="attacks"`) || !strings.Contains(stderr, "met 0 of 7 known lies; never told: conflicting-echo, ") {
		t.Errorf("with a silent adversary: exit %d\n%s%s", code, stdout, stderr)
	}
	stdout, stderr, code = runCommand(t, "", "run", "--object", "broadcast", "--byzantine", "forge", "--ops", "20", "--coverage")
	if code != 0 || !strings.Contains(stdout, " thin-certificate\n") || !strings.Contains(stdout, " two-values  (never told)") {
		t.Errorf("with a forger: exit %d\n%s%s", code, stdout, stderr)
	}
	if !shorttest.Long() {
		return
	}
	for _, object := range []string{"broadcast", "snapshot", "transfer", "lattice"} {
		stdout, stderr, code = runCommand(t, "", "run", "--object", object, "--byzantine", "all", "--require-attacks")
		if code != 0 || !strings.Contains(stdout, "repeated-signer\n") {
			t.Errorf("the %s under every strategy: exit %d\n%s%s", object, code, stdout, stderr)
		}
	}
}
