package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/kballard/go-shellquote"

	"byzlin/internal/show/report"
	"byzlin/internal/sim/attack"
	"byzlin/internal/testkit/shorttest"
	"byzlin/internal/traces/verdict"
)

func TestASweepHasARowForEachStrategyAndItsCommandRepeatsAFailure(t *testing.T) {
	shorttest.Skip(t, "TLC")
	page := filepath.Join(t.TempDir(), "failures.html")
	stdout, stderr, code := runCommand(t, "", "run", "--fault", "ignored-conflict", "--object", "broadcast", "--ops", "6",
		"--byzantine", "all", "--seed", "5", "--seeds", "2", "--format", "json", "--html", page)
	rows := map[string]report.Row{}
	for line := range strings.Lines(stdout) {
		var row report.Row
		if err := json.Unmarshal([]byte(line), &row); err != nil || row.Runs != 2 {
			t.Fatalf("%v: %s", err, line)
		}
		rows[row.Strategy] = row
	}
	failed := rows["equivocate"]
	if code != 1 || len(rows) != len(attack.Strategies()) || rows["none"].Accepted != 2 || rows["fork-entry"].RunsAs != "equivocate" || failed.Verdict != verdict.Rejected {
		t.Fatalf("exit %d: %s%s", code, stdout, stderr)
	}
	if html, err := os.ReadFile(page); err != nil || !strings.Contains(string(html), failed.Command) {
		t.Errorf("the page lacks %q: %v", failed.Command, err)
	}
	command, _ := shellquote.Split(failed.Command)
	if again, _ := verdictsOf(t, command[1:]...); again[0].Line != failed.Line || again[0].Message != failed.Message {
		t.Errorf("%s gives %+v, not %+v", failed.Command, again[0], failed.Result)
	}
}

func TestASweepStopsOnceAGuestHasCrashedUnattacked(t *testing.T) {
	shorttest.Skip(t, "TLC and a shell")
	const crash = `sh -c 'echo "it is <broken>" >&2; exit 3'`
	stdout, stderr, code := runCommand(t, "", "run", "--exec", crash, "--guest-timeout", "1m", "--object", "broadcast", "--byzantine", "all", "--jobs", "1")
	for _, want := range []string{"not run", "0 of 1 run accepted", "exit status 3", "it is <broken>", "runs were left out", "--byzantine none --seed 1 --exec " + shellquote.Join(crash)} {
		if code != 1 || !strings.Contains(stdout, want) {
			t.Errorf("want %q; exit %d: %s%s", want, code, stdout, stderr)
		}
	}
}

func TestASweepThatTimesOutHasNoVerdict(t *testing.T) {
	stdout, stderr, code := runCommand(t, "", "run", "--seeds", "1000", "--timeout", "1ns", "--format", "junit")
	if code != 3 || !strings.Contains(stdout, `<error type="unknown"`) {
		t.Errorf("exit %d: %s%s", code, stdout, stderr)
	}
}

func TestFlagsThatDoNotGoWithGuestsOrSweeps(t *testing.T) {
	out, program := filepath.Join(t.TempDir(), "never.jsonl"), " --exec "+shellquote.Join(shellquote.Join(os.Args[0]))
	for line, cause := range map[string]string{
		"run --exec no-such-program": "cannot be started", "record --exec ''": "it is empty", "run --guests 1": "needs --exec",
		"run --guests 4" + program: "no process 4", "run --guest-timeout 0" + program: "above zero",
		"run --fault lost-update" + program: "do not go with --exec", "record --helper-threads" + program: "do not go with --exec",
		"run --scenario lower-bound" + program: "takes no --exec", "run --scenario lower-bound --seeds 2": "takes no --seeds",
		"record --byzantine all": "name one strategy", "run --byzantine all": "--out holds one trace", "run --byzantine all --object queue": "queue",
		"run --seeds 0": "at least one", "run --jobs 0": "at least 1", "run --seed 18446744073709551615 --seeds 2": "last seed",
	} {
		args, _ := shellquote.Split(line)
		_, stderr, code := runCommand(t, "", append(args, "--out", out)...)
		if _, err := os.Stat(out); code != 2 || !strings.Contains(stderr, cause) || err == nil {
			t.Errorf("%s: exit %d, stderr %q, the file: %v", line, code, stderr, err)
		}
	}
}
