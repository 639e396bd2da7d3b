package main

import (
	"encoding/xml"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"byzlin/internal/testkit/shorttest"
	"byzlin/internal/traces/verdict"
)

func TestTheLogInASubfolderShowsAStaleDeliver(t *testing.T) {
	shorttest.Skip(t, "TLC")
	for _, command := range []string{"validate", "history"} {
		results, code := verdictsOf(t, command, "--merge", "testdata/log-in-subfolder")
		if r := results[0]; code != 1 || len(results) != 1 || !strings.HasSuffix(filepath.ToSlash(r.File), "host3/3.jsonl") || r.Notes != nil {
			t.Errorf("%s: exit %d: %+v", command, code, results)
		}
	}
}

// logsAt writes a tree of files. The contents 1, 2 and 3 stand for logs that are rejected together, and accepted without the third.
func logsAt(t *testing.T, layout string) {
	t.Helper()
	contents := map[string]string{"empty": "", "junk": "{}\n", "wal": "\x04\x00\x00\x00\x00\x00\x00\x04", "odd": "a\x00b"}
	for name, file := range map[string]string{"1": "1.jsonl", "2": "2.jsonl", "3": "host3/3.jsonl"} {
		text, err := os.ReadFile(filepath.Join("testdata/log-in-subfolder", file))
		if err != nil {
			t.Fatal(err)
		}
		contents[name], contents["other"+name] = string(text), strings.Replace(string(text), `"f":1`, `"f":2`, 1)
	}
	_, contents["headless"], _ = strings.Cut(contents["3"], "\n")
	contents["utf32"] = strings.Join(strings.Split(contents["3"], ""), "\x00\x00\x00")
	files, links := map[string]string{}, map[string]string{}
	for entry := range strings.FieldsSeq(layout) {
		if name, target, isLink := strings.Cut(entry, ">"); isLink {
			links[name] = target
		} else {
			name, content, _ := strings.Cut(entry, "=")
			files[name] = contents[content]
		}
	}
	writeTree(t, files)
	for name, target := range links {
		if err := os.Symlink(target, name); err != nil {
			t.Fatal(err)
		}
	}
}

func TestNoLogBelowAFolderIsPassedOver(t *testing.T) {
	const two = "d/1.jsonl=1 d/2.jsonl=2 "
	for layout, want := range map[string]string{
		two:                          "accepted d",
		two + "d/a/b/c/log.txt=3":    "rejected d/a/b/c/log.txt",
		two + "d/.3.jsonl=3":         "rejected d/.3.jsonl",
		two + "d/.h/3.jsonl=3":       "rejected d/.h/3.jsonl",
		two + "e/3.jsonl=3 d/l>../e": "rejected d/l/3.jsonl",

		two + "d/h/3.jsonl=3 d/3.jsonl>h/3.jsonl":        "rejected d/3.jsonl",
		two + "e/3.jsonl=3 d/self>. d/up>..":             "accepted d",
		two + "d/._1.jsonl=junk d/e/0.wal=wal d/e/x=odd": "accepted d",

		two + "d/h/3.jsonl=empty":                   "invalid d/h/3.jsonl",
		two + "d/h/3.log=headless":                  "invalid d/h/3.log",
		two + "d/h/3.log=utf32":                     "invalid d/h/3.log",
		two + "d/h/1.jsonl=1 d/h/3.jsonl=3":         "invalid d/h/1.jsonl",
		two + "d/3.jsonl=3 d/h/metrics.jsonl=junk":  "rejected d/3.jsonl",
		two + "d/old/1.log=other1 d/old/2.l=other2": "accepted d, accepted d/old",

		"d/a/1=1 d/b/2=2 d/c/3=3":                   "rejected d/c/3",
		"d/a/1=1 d/a/2=2 d/c/3=3":                   "rejected d/c/3",
		"d/a/1=1 d/b/2=2 d/c/3.jsonl=empty":         "invalid d/c/3.jsonl",
		"d/a/1=1 d/a/2=2 d/b/1=1 d/b/2=2 d/b/h/3=3": "accepted d/a, rejected d/b/h/3",
		"d/a/1=1 d/a/2=2 d/b/x/1=1 d/b/y/2=2":       "accepted d/a, accepted d/b",
		"d/a/1=1 d/a/2=2 d/b/1.jsonl=empty":         "accepted d/a, invalid d/b/1.jsonl",
		"d/a/notes.txt=junk":                        "invalid d",
	} {
		t.Run("", func(t *testing.T) {
			logsAt(t, layout)
			results, _ := verdictsOf(t, "history", "--merge", "d")
			var got []string
			for _, r := range results {
				got = append(got, fmt.Sprint(r.Verdict, " ", filepath.ToSlash(r.File)))
			}
			if strings.Join(got, ", ") != want {
				t.Errorf("%s: want %s, got %+v", layout, want, results)
			}
		})
	}
}

func TestAnEmptyLogIsCalledEmpty(t *testing.T) {
	logsAt(t, "d/1.jsonl=1 d/2.jsonl=2 d/3.jsonl=empty")
	if results, _ := verdictsOf(t, "history", "--merge", "d"); results[0].Verdict != verdict.Invalid || !strings.HasPrefix(results[0].Message, "the log is empty") {
		t.Errorf("got %+v", results)
	}
}

func TestRequiredLogs(t *testing.T) {
	logsAt(t, "d/1.jsonl=1 d/2.jsonl=2")
	for flags, complaint := range map[string]string{
		"--merge --require-logs=1,2":                "",
		"--merge --require-logs=3 --require-logs=1": "d: invalid: there is no broadcast log of process 3",
		"--merge --require-logs=all,1":              "d: invalid: there is no broadcast log of process 3",
		"--merge --require-logs=1,4":                "names process 4, but the group has n=3",
		"--merge --require-logs=0":                  `not "0"`,
		"--merge --require-logs=":                   "needs the numbers",
		"--require-logs=1":                          "needs --merge",
	} {
		stdout, stderr, code := runCommand(t, "", strings.Fields("history d "+flags)...)
		if code != min(2*len(complaint), 2) || !strings.Contains(stdout+stderr, complaint) {
			t.Errorf("%s: exit %d: %s%s", flags, code, stdout, stderr)
		}
	}
}

func TestEveryFormatSaysThatALogIsMissing(t *testing.T) {
	const note = "for want of a log: process 3"
	logsAt(t, "d/1.jsonl=1 d/2.jsonl=2")
	t.Setenv("GITHUB_ACTIONS", "true")
	for _, format := range []string{"text", "json", "junit"} {
		stdout, stderr, code := runCommand(t, "", "history", "--merge", "d", "--format", format)
		if format == "junit" {
			var parsed struct {
				Out string `xml:"testsuite>testcase>system-out"`
			}
			if err := xml.Unmarshal([]byte(stdout), &parsed); err != nil {
				t.Fatal(err)
			}
			stdout = parsed.Out
		}
		if code != 0 || !strings.Contains(stdout, note) || !strings.HasPrefix(stderr, "::warning file=d,") || !strings.Contains(stderr, note) {
			t.Errorf("%s: exit %d: %s%s", format, code, stdout, stderr)
		}
	}
}

func TestAPageDoesNotOverwriteALogInASubfolder(t *testing.T) {
	logsAt(t, "d/1.jsonl=1 d/2.jsonl=2 d/h/log=3")
	if _, stderr, code := runCommand(t, "", "validate", "--merge", "d", "--html", "d/h/log"); code != 2 || !strings.Contains(stderr, "would overwrite") {
		t.Errorf("exit %d: %s", code, stderr)
	}
}
