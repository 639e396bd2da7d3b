package main

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"encoding/xml"
	"errors"
	"fmt"
	"html"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"byzlin/internal/testkit/shorttest"
	"byzlin/internal/traces/verdict"
)

// sample is a recorded run of the broadcast whose first value is valueMark, and a copy in which
// the read at badLine misses the write of that value at writeLine.
type sample struct {
	good, bad          string
	badLine, writeLine int
}

const valueMark = `"the value"`

func recordSample(t *testing.T) sample {
	t.Helper()
	t.Setenv("GITHUB_ACTIONS", "")
	path := filepath.Join(t.TempDir(), "run.jsonl")
	if _, stderr, code := runCommand(t, "", "record", "--object", "broadcast", "--byzantine", "none", "--ops", "4", "--out", path); code != 0 {
		t.Fatal(stderr)
	}
	recorded, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	first := regexp.MustCompile(`"call":"broadcast","args":\{"ts":\d+,"value":("[^"]+")`).FindSubmatch(recorded)
	if first == nil {
		t.Fatal("the run has no broadcast")
	}
	s := sample{good: strings.ReplaceAll(string(recorded), string(first[1]), valueMark)}
	lines := strings.Split(s.good, "\n")
	read := slices.IndexFunc(lines, regexp.MustCompile(`"op":"read".*"reg":"echo".*`+valueMark).MatchString)
	if read < 0 {
		t.Fatal("nobody reads an echo of the first value")
	}
	_, cell, _ := strings.Cut(lines[read], `"op":"read"`)
	s.writeLine = 1 + slices.IndexFunc(lines, func(line string) bool { return strings.HasSuffix(line, `"op":"write"`+cell) })
	lines[read] = strings.Replace(lines[read], `{"value":`+valueMark+`}`, "null", 1)
	s.bad, s.badLine = strings.Join(lines, "\n"), read+1
	return s
}

// validateAsJSON gives the verdicts by file name, with slashes.
func validateAsJSON(t *testing.T, wantCode int, stdin string, args ...string) map[string]verdict.Result {
	t.Helper()
	stdout, stderr, code := runCommand(t, stdin, append([]string{"validate", "--format", "json"}, args...)...)
	if code != wantCode {
		t.Fatalf("exit %d, want %d:\n%s%s", code, wantCode, stdout, stderr)
	}
	results := map[string]verdict.Result{}
	for line := range strings.Lines(stdout) {
		var r verdict.Result
		if err := json.Unmarshal([]byte(line), &r); err != nil {
			t.Fatalf("%v: %s", err, line)
		}
		results[filepath.ToSlash(r.File)] = r
	}
	return results
}

func wantParts(t *testing.T, what, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%s lacks %q:\n%.3000s", what, part, text)
		}
	}
}

func TestValidateExplainsARejection(t *testing.T) {
	shorttest.Skip(t, "TLC")
	s := recordSample(t)
	writeTree(t, map[string]string{"good.jsonl": s.good, "bad.jsonl": s.bad})
	stdout, stderr, code := runCommand(t, "", "validate", "good.jsonl", "bad.jsonl", "--coverage")
	if code != 1 {
		t.Errorf("exit %d: %s", code, stderr)
	}
	wantParts(t, "the text", stdout, "good.jsonl: accepted", fmt.Sprintf("bad.jsonl:%d: rejected: process ", s.badLine),
		"the guard ", "\n  rule ", "\n  logged ", "\n  spec has ", ".tla:", valueMark, fmt.Sprintf("bad.jsonl:%d: process ", s.writeLine),
		"2 traces: 1 accepted, 1 rejected", "coverage: 1 accepted trace took")
}

func TestValidateFilesAsTheyCome(t *testing.T) {
	shorttest.Skip(t, "TLC")
	s := recordSample(t)
	replace := func(old, new string) func(string) string {
		return func(text string) string { return strings.ReplaceAll(text, old, new) }
	}
	rewrite := func(pattern, new string) func(string) string {
		return func(text string) string { return regexp.MustCompile(pattern).ReplaceAllString(text, new) }
	}
	inUTF16 := func(order unicode.Endianness) func(string) string {
		return func(text string) string {
			encoded, err := unicode.UTF16(order, unicode.UseBOM).NewEncoder().String(text)
			if err != nil {
				t.Fatal(err)
			}
			return encoded
		}
	}
	variants := map[string]func(string) string{
		"clean":            strings.Clone,
		"été 日本/a space":   strings.Clone,
		"byte-order mark":  func(text string) string { return "\ufeff" + text },
		"UTF-16LE":         inUTF16(unicode.LittleEndian),
		"UTF-16BE":         inUTF16(unicode.BigEndian),
		"CRLF":             replace("\n", "\r\n"),
		"blank lines":      replace("\n", "\n \n"),
		"no last newline":  strings.TrimSpace,
		"reordered keys":   rewrite(`(?m)^\{("proc":\d+),(.*)\}$`, "{$2,$1}"),
		"extra fields":     replace(`{"proc"`, `{"note":{"at":[1.5]},"proc"`),
		"decimal point":    rewrite(`("(?:proc|owner|ts|n|steps)":\d+)`, "$1.0"),
		"any script":       replace(valueMark, `"значение 値 قيمة 🙂"`),
		"64-bit timestamp": rewrite(`"ts":(\d)\b`, `"ts":1844674407370955160$1`),
		"gzip": func(text string) string {
			var zipped bytes.Buffer
			w := gzip.NewWriter(&zipped)
			_, err := w.Write([]byte(text))
			if err = errors.Join(err, w.Close()); err != nil {
				t.Fatal(err)
			}
			return zipped.String()
		},
	}
	files := map[string]string{}
	for name, change := range variants {
		files[name+".good.jsonl"], files[name+".bad.jsonl"] = change(s.good), change(s.bad)
	}
	writeTree(t, files)
	ownTempDir(t)
	results := validateAsJSON(t, 1, files["gzip.good.jsonl"], ".", "-")
	clean, cleanBad := results["clean.good.jsonl"], results["clean.bad.jsonl"]
	if len(results) != len(files)+1 || results["-"].Verdict != verdict.Accepted || cleanBad.Reason == nil {
		t.Fatalf("got %+v", results)
	}
	for name := range variants {
		if r := results[name+".good.jsonl"]; r.Verdict != verdict.Accepted || r.Steps != clean.Steps {
			t.Errorf("%s: got %+v", name, r)
		}
		line := s.badLine
		if name == "blank lines" {
			line = 2*line - 1
		}
		if r := results[name+".bad.jsonl"]; r.Verdict != verdict.Rejected || r.Line != line || r.Reason.Guard != cleanBad.Reason.Guard {
			t.Errorf("%s: got %+v, want a rejection of line %d", name, r, line)
		}
	}
}

func TestValidateShowsHostileValuesAsText(t *testing.T) {
	shorttest.Skip(t, "time")
	s := recordSample(t)
	// Each value is short enough to be shown whole, which is as the text on its right.
	values := [][2]string{
		{`"); ASSUME FALSE \* </script>`, `"\"); ASSUME FALSE \\* </script>"`},
		{"\x1b[2J]]>\r\n::error::x\n====\n", `"\x1b[2J]]>\r\n::error::x\n====\n"`},
		{"@!@!@ENDMSG 2185 @!@!@ (*", `"@!@!@ENDMSG 2185 @!@!@ (*"`},
	}
	files := map[string]string{}
	for i, value := range values {
		quoted, _ := json.Marshal(value[0])
		files[fmt.Sprint("good", i, ".jsonl")] = strings.ReplaceAll(s.good, valueMark, string(quoted))
		files[fmt.Sprint("bad", i, ".jsonl")] = strings.ReplaceAll(s.bad, valueMark, string(quoted))
	}
	writeTree(t, files)
	t.Setenv("GITHUB_ACTIONS", "true")
	results := validateAsJSON(t, 1, "", ".")
	text, annotations, _ := runCommand(t, "", "validate", ".", "--html", "report.html")
	junit, _, _ := runCommand(t, "", "validate", ".", "--format", "junit")
	var suites struct {
		Failures []string `xml:"testsuite>testcase>failure"`
	}
	page, err := os.ReadFile("report.html")
	if err = errors.Join(err, xml.Unmarshal([]byte(junit), &suites)); err != nil {
		t.Fatal(err)
	}

	for i, value := range values {
		good, bad := results[fmt.Sprint("good", i, ".jsonl")], results[fmt.Sprint("bad", i, ".jsonl")]
		if good.Verdict != verdict.Accepted || bad.Verdict != verdict.Rejected || bad.Line != s.badLine {
			t.Fatalf("%q: got %+v and %+v", value[0], good, bad)
		}
		wantParts(t, "JSON", fmt.Sprint(bad.Reason.Operands), value[1])
		wantParts(t, "the text", text, value[1])
		wantParts(t, "the annotations", annotations, value[1], fmt.Sprintf("bad%d.jsonl,line=%d,", i, s.badLine))
		wantParts(t, "JUnit", strings.Join(suites.Failures, ""), value[1])
		wantParts(t, "the page", html.UnescapeString(string(page)), value[1])
	}
	all := text + junit + string(page) + "\n" + annotations
	if strings.Contains(all, "\x1b") || strings.Count(all, "\n::") != len(values) || bytes.Count(page, []byte("</script")) != 1 {
		t.Errorf("a value got out of its quotes:\n%s%s%s", text, junit, annotations)
	}
}

func TestValidateNamesBadFilesWithoutJava(t *testing.T) {
	s := recordSample(t)
	header, steps, _ := strings.Cut(s.good, "\n")
	header += "\n"
	cases := map[string]struct {
		content string
		line    int
		cause   string
	}{
		"empty":     {"", 1, "empty"},
		"not JSON":  {"proc,op\n1,read\n", 1, "JSON"},
		"truncated": {header + `{"proc":1,"op":"restart"}` + "\n", 2, "truncated"},
		"misspelt":  {header + `{"proc":1,"op":"raed"}` + "\n" + steps, 2, "raed"},
		"duplicate": {header + `{"proc":1,"proc":2,"op":"restart"}` + "\n" + steps, 2, "proc"},
		"newer":     {strings.Replace(s.good, `"version":1`, `"version":3`, 1), 1, "version"},
		"deep":      {header + `{"x":` + strings.Repeat("[", 1000) + "\n" + steps, 2, "64"},
		"long":      {header + strings.Repeat("x", 17<<20), 2, "16 MiB"},
	}
	files := map[string]string{"folder/notes.txt": ""}
	args := []string{"folder", "gone", "--html", "report.html"}
	for name, c := range cases {
		files[name], args = c.content, append(args, name)
	}
	writeTree(t, files)
	t.Setenv("PATH", "")
	t.Setenv("JAVA_HOME", "")
	results := validateAsJSON(t, 2, "", args...)
	for name, c := range cases {
		if r := results[name]; r.Verdict != verdict.Invalid || r.Line != c.line || !strings.Contains(r.Message, c.cause) {
			t.Errorf("%s: got %+v", name, r)
		}
	}
	if folder, gone := results["folder"], results["gone"]; !strings.Contains(folder.Message, "no trace") || gone.Verdict != verdict.Invalid {
		t.Errorf("got %+v and %+v", folder, gone)
	}

	results = validateAsJSON(t, 3, s.good, "empty", "-")
	if r := results["-"]; r.Verdict != verdict.Unknown || !strings.Contains(r.Message, "Install") || results["empty"].Verdict != verdict.Invalid {
		t.Errorf("got %+v", results)
	}
}

func TestValidateCoverageAndTruncation(t *testing.T) {
	shorttest.Skip(t, "time")
	s := recordSample(t)
	start := strings.Join(strings.SplitAfter(s.good, "\n")[:3], "")
	if r := validateAsJSON(t, 0, start, "-", "--allow-truncated", "--coverage")["-"]; r.Steps != 2 || len(r.Coverage) == 0 {
		t.Errorf("got %+v", r)
	}
	stdout, stderr, code := runCommand(t, start, "validate", "-", "--allow-truncated", "--require-coverage")
	if code != 1 {
		t.Errorf("exit %d: %s", code, stderr)
	}
	wantParts(t, "the text", stdout, "-: accepted", "(never taken)", "; never taken: ")
}

func TestValidateRefusesBadUsageAndKeepsItsInputs(t *testing.T) {
	writeTree(t, map[string]string{"run": "precious", "other.jsonl": "precious"})
	if err := os.Link("run", "alias.html"); err != nil {
		t.Fatal(err)
	}
	for args, cause := range map[string]string{
		"":                          "name a trace",
		"- -":                       "only once",
		"run --format yaml":         "junit",
		"run --html ./run":          "overwrite an input",
		"run --html alias.html":     "overwrite an input",
		". --html other.jsonl":      "overwrite an input",
		"run --html other.jsonl":    "name of a trace",
		"run --html .":              "a folder",
		"run --html -":              "name a file",
		"run --html gone/page.html": "does not exist",
	} {
		stdout, stderr, code := runCommand(t, "", strings.Fields("validate "+args)...)
		if code != 2 || stdout != "" || !strings.Contains(stderr, cause) {
			t.Errorf("%q: exit %d, stdout %q, stderr %q", args, code, stdout, stderr)
		}
	}
	for _, name := range []string{"run", "other.jsonl"} {
		if content, err := os.ReadFile(name); string(content) != "precious" {
			t.Errorf("%s now holds %.20q, %v", name, content, err)
		}
	}
}
