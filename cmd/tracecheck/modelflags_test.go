package main

import (
	"encoding/json"
	"encoding/xml"
	"os"
	"slices"
	"strings"
	"testing"

	"byzlin/internal/models/modelcheck"
	"byzlin/internal/testkit/shorttest"
)

func TestModelCoverageAndConstants(t *testing.T) {
	shorttest.Skip(t, "TLC")
	// TLC counts Drop and Keep only as a part of Next, since the set is a variable.
	path := writeModel(t, "Naturals, Sequences", `CONSTANTS Start, Bad
Init == x = {Start[1]}
Crash == x = {Bad} /\ x' = {}
Keep(m) == m > 0 /\ x' = x
Drop(m) == m = Bad /\ x' = x \ {m}
Next == Crash \/ \E m \in x : Keep(m) \/ Drop(m)
Small == x \subseteq 0..9`, "INIT Init NEXT Next INVARIANT Small CONSTANTS Start = 0 Bad = 7 CHECK_DEADLOCK FALSE")
	quickly := []string{"model", path, "--java-option", "-XX:TieredStopAtLevel=1", "--require-coverage", "--set", "Start=<<2, 3>>"}

	stdout, stderr, code := runCommand(t, "", append(quickly, "--format", "junit", "no-such-model")...)
	var junit struct {
		Cases []struct {
			Failure struct {
				Message string `xml:"message,attr"`
			} `xml:"failure"`
		} `xml:"testsuite>testcase"`
	}
	if err := xml.Unmarshal([]byte(stdout), &junit); err != nil || code != 2 || len(junit.Cases) != 2 ||
		!strings.HasSuffix(junit.Cases[0].Failure.Message, "never takes Crash, Drop") {
		t.Errorf("exit %d, %v\n%s%s", code, err, stdout, stderr)
	}

	stdout, stderr, code = runCommand(t, "", append(quickly, "--format", "json", "--set", "Bad=2", "--tlc-option", "-maxSetSize 2000")...)
	var report modelcheck.Report
	if err := json.Unmarshal([]byte(stdout), &report); err != nil || code != 0 || report.States != 2 ||
		!slices.Contains(report.Coverage, modelcheck.ActionCount{Action: "Drop", Module: "Mine", Line: 8, Taken: 1}) {
		t.Errorf("exit %d, %v\n%s%s", code, err, stdout, stderr)
	}
}

func TestOptionsReachJavaAndTLC(t *testing.T) {
	shorttest.Skip(t, "TLC")
	for flag, says := range map[string]string{"--java-option": "Unrecognized option: -nonsense", "--tlc-option": "unrecognized option: -nonsense"} {
		if stdout, stderr, code := runCommand(t, "", "model", lockExample+"Lock.tla", flag, "-nonsense"); code == 0 || !strings.Contains(stdout, says) {
			t.Errorf("%s: exit %d\n%s%s", flag, code, stdout, stderr)
		}
	}
	if stdout, _, code := runCommand(t, "", "model", lockExample+"Lock.tla", "--tlc-option", "-continue"); code != 2 || !strings.Contains(stdout, "cannot be passed") {
		t.Errorf("exit %d\n%s", code, stdout)
	}
}

func TestModelFlagsThatAreRefused(t *testing.T) {
	lock := lockExample + "Lock.tla"
	for args, says := range map[string]string{
		"transfer -n 4 -f 2": "n > 2f", "transfer -n 0": "from 1 to", "transfer -f 99": "from 1 to", "transfer -f -1": "negative",
		"transfer-funded -n 4": "model transfer -n 4", lock + " -n 4": "--set", "transfer --set N=4": "-n",
		lock + " --set Typo=1": "no constant Typo", "lattice --set Typo=1": "no constant Typo", lock + " --set Clients": "NAME=VALUE",
		lock + " --set Clients={1": "one expression", "--jobs 0": "at least 1", "--java-option Xmx1g": "dash",
		"--list --format junit": "text and json", "--runs -1": "negative", "--runs 1 --exhaustive": "exhaustive",
	} {
		stdout, stderr, code := runCommand(t, "", append([]string{"model"}, strings.Fields(args)...)...)
		if code != 2 || !strings.Contains(stdout+stderr, says) {
			t.Errorf("%s: exit %d\n%s%s", args, code, stdout, stderr)
		}
	}
}

func TestListModelsAndGuards(t *testing.T) {
	for what, flag := range map[string]string{"models": "--list", "guards": "--guards"} {
		got, stderr, code := runCommand(t, "", "list", what, "--format", "json")
		if want, _, _ := runCommand(t, "", "model", flag, "--format", "json"); code != 0 || got == "" || got != want {
			t.Errorf("%s: exit %d: %.200s%s", what, code, got, stderr)
		}
	}
}

func TestAClosedPipeEndsTheCommandQuietly(t *testing.T) {
	reader, writer, err := os.Pipe()
	if err != nil || reader.Close() != nil {
		t.Fatal(err)
	}
	defer func() { _ = writer.Close() }()
	for _, args := range [][]string{{"list", "models"}, {"record", "--object", "broadcast", "--out", "-"}, {"model", "no-such-model"}} {
		var stderr strings.Builder
		if code := execute(t.Context(), args, strings.NewReader(""), writer, &stderr); code != exitClosedPipe || stderr.Len() > 0 {
			t.Errorf("%v: exit %d: %s", args, code, &stderr)
		}
	}
}
