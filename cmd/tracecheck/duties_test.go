package main

import (
	"os"
	"strings"
	"testing"

	"byzlin/internal/testkit/shorttest"
)

func TestTheExampleOnThePageOfDuties(t *testing.T) {
	shorttest.Skip(t, "TLC")
	page, err := os.ReadFile("../../docs/duties.md")
	if err != nil {
		t.Fatal(err)
	}
	_, rest, _ := strings.Cut(strings.ReplaceAll(string(page), "\r\n", "\n"), "```jsonl\n")
	trace, rest, _ := strings.Cut(rest, "```")
	_, rest, _ = strings.Cut(rest, "\nrun.jsonl")
	verdict, _, _ := strings.Cut(rest, "\n")
	stdout, stderr, code := runCommand(t, trace, "validate", "--at-rest", "-")
	if code != 1 || !strings.HasPrefix(stdout, "-"+verdict+"\n") {
		t.Errorf("want %q, got exit %d\n%s%s", verdict, code, stdout, stderr)
	}
	wantParts(t, "the verdict", stdout, "spec/broadcast/BroadcastDuties.tla:", "A certificate needs F+1 signatures")
}
