package main

import (
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"byzlin/internal/testkit/shorttest"
	"byzlin/internal/traces/verdict"
)

func verdictsOf(t *testing.T, args ...string) (results []verdict.Result, code int) {
	t.Helper()
	stdout, stderr, code := runCommand(t, "", append(args, "--format", "json")...)
	for line := range strings.Lines(stdout) {
		var r verdict.Result
		if err := json.Unmarshal([]byte(line), &r); err != nil {
			t.Fatal(err, stdout, stderr)
		}
		results = append(results, r)
	}
	return results, code
}

func documentedLogs(t *testing.T) (files map[string]string, output string) {
	logs, after := tracesIn(t, "process-logs.md")
	return map[string]string{"1.jsonl": logs[0], "2.jsonl": logs[1]}, after[1]
}

func TestAStaleReadIsRejectedUnlessTheSkewCoversIt(t *testing.T) {
	shorttest.Skip(t, "TLC")
	t.Setenv("GITHUB_ACTIONS", "")
	files, documented := documentedLogs(t)
	dir, page := folderOf(t, files), filepath.Join(t.TempDir(), "report.html")
	stdout, _, code := runCommand(t, "", "validate", "--merge", dir, "--skew", "4", "--html", page)
	if shown := strings.ReplaceAll(stdout, dir+string(filepath.Separator), "logs/"); code != 1 || !strings.Contains(documented, shown+"```") {
		t.Errorf("exit %d:\n%s", code, shown)
	}
	if html, err := os.ReadFile(page); err != nil || !strings.Contains(string(html), "1.jsonl:3") || strings.Contains(string(html), `data-timeline=""`) {
		t.Errorf("the page lacks the write, or the steps: %v", err)
	}
	if results, code := verdictsOf(t, "validate", "--merge", dir, "--skew", "5"); code != 0 || results[0].Steps != 4 {
		t.Errorf("exit %d: %+v", code, results)
	}
}

func TestBadLogsOfProcessesAreInvalid(t *testing.T) {
	good, _ := documentedLogs(t)
	change := func(old, replacement string) string { return strings.ReplaceAll(good["2.jsonl"], old, replacement) }
	for _, c := range []struct {
		file, text, cause string
		line              int
	}{
		{"2.jsonl", change(`"began":25,`, ""), "began is missing", 2},
		{"2.jsonl", change(`"ended":30`, `"ended":30.5`), "ended must be a whole number", 2},
		{"2.jsonl", change(`"ended":30`, `"ended":24`), "before it began", 2},
		{"2.jsonl", change(`{"proc":2`, `{"proc":3`), "a step of process 3 is in the log of process 2", 2},
		{"2.jsonl", change(`"proc":2}`, `"proc":4}`), "proc must be a whole number from 1 to 3", 1},
		{"2.jsonl", change(`,"proc":2}`, `}`), "this is a whole trace", 1},
		{"2.jsonl", change(`"f":1`, `"f":0`), "different groups", 1},
		{"2.jsonl", change(`{"op":"end","steps":1}`, ""), "truncated", 3},
		{"again.txt", good["2.jsonl"], "both of process 2", 1},
		{"3.log", strings.SplitN(good["2.jsonl"], "\n", 2)[1], "does not start with", 1},
	} {
		files := maps.Clone(good)
		files[c.file] = c.text
		for _, command := range []string{"validate", "history"} {
			results, code := verdictsOf(t, command, "--merge", folderOf(t, files))
			if r := results[0]; code != 2 || filepath.Base(r.File) != c.file || r.Line != c.line || !strings.Contains(r.Message, c.cause) {
				t.Errorf("%s, expecting %q: exit %d: %+v", command, c.cause, code, results)
			}
		}
	}
	if results, code := verdictsOf(t, "history", folderOf(t, good)); code != 2 || !strings.Contains(results[0].Message, "pass --merge") {
		t.Errorf("without --merge: exit %d: %+v", code, results)
	}
	for _, args := range [][]string{{"--skew", "1"}, {"--merge", "--skew", "-1"}} {
		if _, stderr, code := runCommand(t, "", append([]string{"history", folderOf(t, good)}, args...)...); code != 2 || !strings.Contains(stderr, "--skew") {
			t.Errorf("%v: exit %d: %s", args, code, stderr)
		}
	}
}

// Each process makes a call and then asks for what the other's did. Either answer may be a miss, but not both.
func TestHistoryKeepsEachLogsOrderAmongOverlappingCalls(t *testing.T) {
	log := func(proc int, answer string, from, to int) string {
		text := fmt.Sprintf(`{"format":"byzlin-trace","version":1,"object":"broadcast","n":2,"f":0,"proc":%d}`+"\n", proc)
		for _, step := range []string{
			`"op":"invoke","call":"broadcast","args":{"ts":1,"value":"a"}`, `"op":"return","call":"broadcast"`,
			fmt.Sprintf(`"op":"invoke","call":"deliver","args":{"sender":%d,"ts":1}`, 3-proc), `"op":"return","call":"deliver","result":` + answer,
		} {
			text += fmt.Sprintf(`{"proc":%d,%s,"began":%d,"ended":%d}`+"\n", proc, step, from, to)
		}
		return text + `{"op":"end","steps":4}`
	}
	for _, c := range []struct {
		first, second string
		secondFrom    int
		code          int
	}{{"null", `"a"`, 0, 0}, {`"a"`, "null", 0, 0}, {"null", "null", 0, 1}, {`"a"`, "null", 10, 0}, {`"a"`, "null", 11, 1}} {
		dir := folderOf(t, map[string]string{"1.jsonl": log(1, c.first, -10, 10), "2.jsonl": log(2, c.second, c.secondFrom, 20)})
		if results, code := verdictsOf(t, "history", "--merge", dir); code != c.code || code == 1 && (results[0].Line != 5 || len(results[0].Related) == 0) {
			t.Errorf("%+v: exit %d: %+v", c, code, results)
		}
	}
}

func TestReadsThatAreUnderWayAtOnceMayPassEachOther(t *testing.T) {
	shorttest.Skip(t, "TLC")
	logs := map[string]string{}
	for _, name := range []string{"1.jsonl", "2.jsonl", "3.jsonl"} {
		text, err := os.ReadFile(filepath.Join("testdata/parallel-reads", name))
		if err != nil {
			t.Fatal(err)
		}
		logs[name] = string(text)
	}
	logs["3.jsonl"] = strings.Replace(logs["3.jsonl"], `"began":10,"ended":95`, `"began":10,"ended":55`, 1)
	logs["3.jsonl"] = strings.Replace(logs["3.jsonl"], `"began":10,"ended":100`, `"began":55,"ended":100`, 1)
	results, _ := verdictsOf(t, "validate", "--merge", "testdata/parallel-reads", folderOf(t, logs))
	if r := results[0]; r.Verdict != verdict.Accepted || r.Steps != 7 || len(r.Notes) != 1 || !strings.Contains(r.Notes[0], "another order") {
		t.Errorf("at once: %+v", r)
	}
	if r := results[1]; r.Verdict != verdict.Rejected {
		t.Errorf("one after the other: %+v", r)
	}
}

// Process 2 saves and then echoes. Process 1 logs that it found the echo, and then that the saved cell was still empty.
func TestAReadOfSavedMayNotPassAReadOfTheSameOwnersEcho(t *testing.T) {
	log := func(proc int, steps ...string) string {
		text := fmt.Sprintf(`{"format":"byzlin-trace","version":2,"object":"snapshot","n":2,"f":0,"proc":%d}`+"\n", proc)
		for _, step := range steps {
			text += fmt.Sprintf(`{"proc":%d,"owner":2,"began":0,"ended":9,%s}`+"\n", proc, step)
		}
		return text + fmt.Sprintf(`{"op":"end","steps":%d}`, len(steps))
	}
	const echo = `"reg":"echo","object":"instance/2","key":{"sender":2,"ts":1},"value":{"value":[2]}`
	results, _ := verdictsOf(t, "validate", "--merge", folderOf(t, map[string]string{
		"1.jsonl": log(1, `"op":"read",`+echo, `"op":"read","reg":"saved","value":null`),
		"2.jsonl": log(2, `"op":"write","reg":"saved","value":{"instance":1,"senders":[],"messages":[]}`, `"op":"write",`+echo),
	}))
	if r := results[0]; r.Verdict != verdict.Rejected || r.Reason != nil || len(r.Notes) != 1 || !strings.Contains(r.Notes[0], "echo and saved") {
		t.Errorf("got %+v", r)
	}
}
