//go:build unix

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"byzlin/internal/testkit/shorttest"
)

// The script of the GitHub Action gets the variables that a runner would give it.
func TestTheAction(t *testing.T) {
	shorttest.Skip(t, "TLC")
	script, _ := filepath.Abs("../../ci/action") // the test has a working folder
	workspace := t.TempDir()
	if err := os.CopyFS(filepath.Join(workspace, "my $(logs)"), os.DirFS(lockExample)); err != nil {
		t.Fatal(err)
	}
	if _, stderr, code := runCommand(t, "", "record", "--object", "broadcast", "--ops", "2", "--out", filepath.Join(workspace, "run.jsonl")); code != 0 {
		t.Fatal(stderr)
	}
	const quickly = "INPUT_ARGS=--jobs 1 --java-option\n-XX:TieredStopAtLevel=1"
	for verdict, test := range map[string]struct {
		inputs              []string
		code                int
		summary, annotation string
	}{
		"accepted": {[]string{"INPUT_PATH=run.jsonl\n", quickly}, 0, "    run.jsonl: accepted", ""},
		"rejected": {
			[]string{"INPUT_PATH=my $(logs)/jumps-the-queue.jsonl", "INPUT_SPEC=my $(logs)/LockTrace.tla", quickly}, 1,
			"jumps-the-queue.jsonl:6: rejected", "::error file=my $(logs)/jumps-the-queue.jsonl,line=6,",
		},
		"invalid": {[]string{"INPUT_ARGS=--nonsense"}, 2, "    tracecheck: invalid: unknown flag", ""},
	} {
		temp := t.TempDir()
		cmd := exec.CommandContext(t.Context(), "bash", script)
		cmd.Dir = workspace
		cmd.Env = append(append(cmd.Environ(), test.inputs...), "GITHUB_ACTIONS=true", "GITHUB_WORKSPACE="+workspace, "RUNNER_TEMP="+temp,
			"GITHUB_OUTPUT="+filepath.Join(temp, "output"), "GITHUB_STEP_SUMMARY="+filepath.Join(temp, "summary"))
		log, _ := cmd.CombinedOutput() // the exit code is checked
		outputs, _ := os.ReadFile(filepath.Join(temp, "output"))
		summary, _ := os.ReadFile(filepath.Join(temp, "summary"))
		if cmd.ProcessState.ExitCode() != test.code || !strings.Contains(string(log), test.annotation) ||
			!strings.HasPrefix(string(outputs), "verdict="+verdict+"\n") ||
			!strings.HasPrefix(string(summary), "### tracecheck: "+verdict) || !strings.Contains(string(summary), test.summary) {
			t.Errorf("%s: exit %d\n%s\noutputs: %s\nsummary: %s", verdict, cmd.ProcessState.ExitCode(), log, outputs, summary)
		}
		_, report, _ := strings.Cut(strings.TrimSpace(string(outputs)), "report=")
		if page, _ := os.ReadFile(report); strings.Contains(string(page), "<html") != (verdict != "invalid") {
			t.Errorf("%s: the report %q has %d bytes", verdict, report, len(page))
		}
	}
}

func TestTheActionPassesOnWhatItsScriptReads(t *testing.T) {
	action, actionErr := os.ReadFile("../../action.yml")
	script, scriptErr := os.ReadFile("../../ci/action")
	inputs := regexp.MustCompile(`INPUT_([A-Z]+)`).FindAllStringSubmatch(string(script), -1)
	if actionErr != nil || scriptErr != nil || len(inputs) == 0 {
		t.Fatal(actionErr, scriptErr)
	}
	for _, input := range inputs {
		name := strings.ToLower(input[1])
		if !strings.Contains(string(action), input[0]+": ${{ inputs."+name+" }}") || !strings.Contains(string(action), "\n  "+name+":\n") {
			t.Errorf("action.yml does not give the script %s", input[0])
		}
	}
}
