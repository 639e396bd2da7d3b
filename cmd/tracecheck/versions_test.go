package main

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"byzlin/internal/traces/tracefile"
	"byzlin/internal/traces/verdict"
)

// The trace makes payment number 1 twice, which version 1 has no way to say.
func TestANumberInVersion1IsNeverIgnored(t *testing.T) {
	text, err := os.ReadFile("testdata/number-in-version-1.jsonl")
	if err != nil {
		t.Fatal(err)
	}
	const numbered = `"op":"invoke","call":"transfer","args":{"to":2,"amount":5,"number":1}}`
	processLog := `{"format":"byzlin-trace","version":1,"object":"transfer","n":3,"f":1,"balances":[9,0,0],"proc":1}` + "\n" +
		`{"proc":1,"began":1,"ended":2,` + numbered + "\n" + `{"op":"end","steps":1}`
	otherProcess := `{"format":"byzlin-trace","version":2,"object":"transfer","n":3,"f":1,"balances":[9,0,0],"proc":2}` + "\n" + `{"op":"end","steps":0}`
	otherNode := `{"format":"byzlin-node-log","version":1,"group":"g","proc":2,"n":3,"f":1,"balances":[9,0,0]}` + "\n" + `{"is":"stop"}` + "\n"
	nodeLog := `{"format":"byzlin-node-log","version":1,"group":"g","proc":1,"n":3,"f":1,"balances":[9,0,0]}` + "\n" +
		`{"of":"transfer","is":"start","rev":1,"session":1}` + "\n" +
		`{"of":"transfer","is":"step","rev":2,"step":{"proc":1,` + numbered + "}\n" + `{"is":"stop"}` + "\n"
	for _, c := range []struct {
		text, other, flag string
		line              int
	}{{string(text), "", "--merge=false", 2}, {processLog, otherProcess, "--merge", 2}, {nodeLog, otherNode, "--merge", 3}} {
		for _, command := range []string{"validate", "history"} {
			results, _ := verdictsOf(t, command, c.flag, folderOf(t, map[string]string{"1.jsonl": c.text, "2.jsonl": c.other}))
			if r := results[0]; r.Verdict != verdict.Invalid || r.Line != c.line || !strings.Contains(r.Message, "args.number needs version 2") {
				t.Errorf("%s %s: %+v", command, c.flag, r)
			}
		}
	}
	current := strings.Replace(string(text), `"version":1`, `"version":2`, 1)
	if results, code := verdictsOf(t, "history", folderOf(t, map[string]string{"1.jsonl": current})); code != 1 {
		t.Errorf("as version 2: %+v", results)
	}
}

// People copy the header of an example, and would then be refused the newest calls.
func TestTheDocsShowTheCurrentVersionOfTraces(t *testing.T) {
	pages, _ := filepath.Glob("../../docs/*.md")
	header, seen := regexp.MustCompile(`(?m)^\{"format":"byzlin-trace","version":(\d+).*"f":\d+(,"balances":[^}]*\]|,"proc":\d+)*\}`), 0
	for _, page := range append(pages, "../../README.md") {
		text, err := os.ReadFile(page)
		if err != nil {
			t.Fatal(err)
		}
		for _, match := range header.FindAllStringSubmatch(string(text), -1) {
			if seen++; match[1] != fmt.Sprint(tracefile.Version) {
				t.Errorf("%s has %s", page, match[0])
			}
		}
	}
	if seen == 0 {
		t.Error("the docs show no header")
	}
}
