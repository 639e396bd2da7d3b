package main

import (
	"encoding/json"
	"strings"
	"testing"

	"byzlin/internal/testkit/shorttest"
	"byzlin/internal/traces/verdict"
)

func TestLockExample(t *testing.T) {
	shorttest.Skip(t, "TLC")
	stdout, stderr, code := runCommand(t, "", "validate", "--format", "json", "--spec", lockExample+"LockTrace.tla", lockExample)
	var fair, unfair verdict.Result
	decoder := json.NewDecoder(strings.NewReader(stdout))
	if decoder.Decode(&fair) != nil || decoder.Decode(&unfair) != nil || code != 1 {
		t.Fatalf("exit %d\n%s%s", code, stdout, stderr)
	}
	if fair.Verdict != verdict.Accepted || fair.Steps != 8 {
		t.Errorf("the fair log: %+v", fair)
	}
	if unfair.Verdict != verdict.Rejected || unfair.Line != 6 ||
		len(unfair.Related) != 1 || !strings.Contains(unfair.Related[0].Text, `waiting = <<"backup", "mail">>`) {
		t.Errorf("the unfair log: %+v", unfair)
	}
}

func TestFlagsThatDoNotFitAUserSpec(t *testing.T) {
	for _, flags := range [][]string{{"--lib", "."}, {"--spec", ""}, {"--max-hidden", "1"}, {"--spec", lockExample + "LockTrace.tla", "--require-coverage"}} {
		if _, stderr, code := runCommand(t, "1", append([]string{"validate", "-"}, flags...)...); code != 2 || !strings.Contains(stderr, "spec") {
			t.Errorf("%v: exit %d: %s", flags, code, stderr)
		}
	}
}

func TestLockExampleThatReadsItsLog(t *testing.T) {
	shorttest.Skip(t, "TLC")
	stdout, stderr, code := runCommand(t, "", "validate", "--spec", lockExample+"LockReader.tla", lockExample+"jumps-the-queue.jsonl")
	onOldTLC := code == 2 && strings.Contains(stdout, "TLC 1.8")
	if !onOldTLC && (code != 1 || !strings.Contains(stdout, "jsonl:6: rejected") || !strings.Contains(stdout, "jsonl:5: the last line matched")) {
		t.Errorf("exit %d\n%s%s", code, stdout, stderr)
	}
}

func TestMaxHidden(t *testing.T) {
	shorttest.Skip(t, "TLC")
	spec := writeModel(t, "Naturals", "TraceInit == x = 0\nTraceHidden == x' = x + 1\nTraceStep(n) == x = n /\\ x' = x", "")
	if stdout, stderr, code := runCommand(t, "20", "validate", "-", "--spec", spec, "--max-hidden", "20"); code != 0 {
		t.Errorf("exit %d\n%s%s", code, stdout, stderr)
	}
}
