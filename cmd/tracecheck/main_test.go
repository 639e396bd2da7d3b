package main

import (
	"strings"
	"testing"
)

// runCommand runs tracecheck in this process.
func runCommand(t *testing.T, stdin string, args ...string) (stdout, stderr string, code int) {
	t.Helper()
	var out, errOut strings.Builder
	code = execute(t.Context(), args, strings.NewReader(stdin), &out, &errOut)
	return out.String(), errOut.String(), code
}

func TestBadUsageIsInvalid(t *testing.T) {
	for _, args := range [][]string{{"nonsense"}, {"--nonsense"}, {"model", "--timeout", "soon"}, {"model", "--timeout", "-1s"}} {
		stdout, stderr, code := runCommand(t, "", args...)
		if code != 2 || stdout != "" || !strings.Contains(stderr, args[len(args)-1]) {
			t.Errorf("%v: exit %d, stdout %q, stderr %q", args, code, stdout, stderr)
		}
	}
}

func TestTheHelpSaysWhereToStartAndGroupsEveryCommand(t *testing.T) {
	stdout, _, _ := runCommand(t, "", "--help")
	wantParts(t, "the help", stdout, "byzlin", "Start here:", "Test an implementation:")
	for _, cmd := range newRootCommand(&app{}).Commands() {
		if cmd.GroupID == "" {
			t.Errorf("%s is in no group", cmd.Name())
		}
	}
}

func TestVersion(t *testing.T) {
	if stdout, _, code := runCommand(t, "", "--version"); code != 0 || !strings.HasPrefix(stdout, "tracecheck version ") {
		t.Errorf("exit %d, stdout %q", code, stdout)
	}
}
