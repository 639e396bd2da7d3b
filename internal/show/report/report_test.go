package report

import (
	"encoding/json"
	"encoding/xml"
	"flag"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	"github.com/google/go-cmp/cmp"

	"byzlin/internal/traces/verdict"
)

var update = flag.Bool("update", false, "rewrite the golden files")

const hostile = "\"); ASSUME FALSE \\* </script><img src=x> \x1b[2J\u009b\u202e ]]> %0A\r\n::error::x ##[error]y"

func rejection(line, related int) verdict.Result {
	return verdict.Result{
		File: "runs/a, b.jsonl", Verdict: verdict.Rejected, Steps: 40, Line: line, Object: "broadcast",
		Message: "the read missed a write",
		Reason: &verdict.Reason{
			Proc: 1, Step: "process 1 reads the echo of process 2 for (sender 2, ts 1): empty",
			Action: "Read", Guard: "ReadsLastWrite",
			Rule:     "A register of a correct process is atomic: a read returns what its owner wrote there last, however long ago.",
			SpecFile: "spec/Registers.tla", SpecLine: 9,
			SpecText:   "ReadsLastWrite(c, v) ==\n    c.owner \\in correct => v = cell[c]",
			ActionText: "Read(p, c, v) ==\n    /\\ ReadsLastWrite(c, v)\n    /\\ UNCHANGED cell",
			Operands:   []verdict.Operand{{Expr: "cell[c]", Value: `"hello"`}, {Expr: "v", Value: "empty", Logged: true}, {Expr: "1", Value: "1"}},
		},
		Related: []verdict.Related{{Line: related, Text: `process 2 writes its echo for (sender 2, ts 1): "hello"`}},
	}
}

func actionsOf(object string) []string { return []string{object + ".Read", object + ".Write"} }

func everyKind() Report {
	rejected := rejection(17, 5)
	rejected.Coverage = map[string]int{"broadcast.Write": 3}
	results := []verdict.Result{
		{File: "one.jsonl", Verdict: verdict.Accepted, Steps: 1, Object: "broadcast", Coverage: map[string]int{"broadcast.Read": 1}},
		{File: "two.jsonl", Verdict: verdict.Accepted, Steps: 9, Object: "broadcast", Coverage: map[string]int{"broadcast.Read": 9}},
		rejected,
		{File: "cut.jsonl", Verdict: verdict.Invalid, Line: 3, Message: "the trace is truncated"},
		{File: "slow.jsonl", Verdict: verdict.Unknown, Message: "TLC crashed at 50%:\njava.lang.OutOfMemoryError"},
		{File: "unset.jsonl"},
	}
	return Report{Check: "validate", Results: results, Required: []*Coverage{Cover(results, actionsOf)}}
}

// outputs gives the report in every form, by the name of its golden file.
func outputs(t *testing.T, r Report) map[string]string {
	t.Helper()
	all := map[string]string{"coverage": r.Required[0].Table()}
	var b strings.Builder
	for _, format := range []Format{Text, JSON, JUnit} {
		if err := r.Write(&b, format); err != nil {
			t.Fatal(err)
		}
		all[string(format)] = b.String()
		b.Reset()
	}
	if err := r.Annotate(&b, ""); err != nil {
		t.Fatal(err)
	}
	all["annotations"] = b.String()
	return all
}

func TestGoldenOutputs(t *testing.T) {
	for name, got := range outputs(t, everyKind()) {
		path := filepath.Join("testdata", name+".golden")
		if *update {
			if err := os.WriteFile(path, []byte(got), 0o644); err != nil {
				t.Fatal(err)
			}
		}
		want, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		if diff := cmp.Diff(strings.ReplaceAll(string(want), "\r\n", "\n"), got); diff != "" {
			t.Errorf("%s (-want +got):\n%s", name, diff)
		}
	}
}

func hostileResults() []verdict.Result {
	why := &verdict.Reason{
		Step: hostile, Action: hostile, Guard: hostile, Rule: hostile, SpecFile: hostile, SpecText: hostile, ActionText: hostile,
		Operands: []verdict.Operand{{Expr: hostile, Value: hostile}}, Missing: []verdict.MissingRead{{Reg: hostile, Text: hostile}},
	}
	return []verdict.Result{
		{File: hostile, Verdict: verdict.Rejected, Line: 2, Object: hostile, Message: hostile, Reason: why, Related: []verdict.Related{{Line: 1, Text: hostile}}},
		{File: " ::error::file", Verdict: verdict.Unknown, Message: hostile},
	}
}

func TestHostileTextStaysText(t *testing.T) {
	results := hostileResults()
	all := outputs(t, Report{Check: "validate", Results: results, Required: []*Coverage{Cover(results, actionsOf)}})
	for name, text := range all {
		obeyed := func(r rune) bool { return r != '\n' && unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) }
		if strings.ContainsFunc(text, obeyed) || strings.Contains(text, "##[") || !strings.Contains(text, "ASSUME FALSE") {
			t.Errorf("%s: %q", name, text)
		}
		commands := 0
		for line := range strings.Lines(text) {
			if strings.HasPrefix(strings.TrimSpace(line), "::") {
				commands++
			}
		}
		if want := map[string]int{"annotations": 3}[name]; commands != want {
			t.Errorf("%s has %d runner commands, want %d:\n%s", name, commands, want, text)
		}
	}

	var first verdict.Result
	if err := json.NewDecoder(strings.NewReader(all["json"])).Decode(&first); err != nil || !cmp.Equal(first, results[0]) {
		t.Errorf("JSON does not give the result back: %v\n%s", err, cmp.Diff(results[0], first))
	}
	var junit junitSuites
	if err := xml.Unmarshal([]byte(all["junit"]), &junit); err != nil || junit.Suite.Cases[0].Failure.Text != Describe(results[0]) {
		t.Errorf("JUnit does not give the text back: %v\n%s", err, all["junit"])
	}
}

func TestEscapeKeepsEveryScript(t *testing.T) {
	if text := `C:\été 日本語 می` + "\u200c" + `خواهم 🙂 a::b`; Escape(text) != text {
		t.Errorf("got %q", Escape(text))
	}
	if got := Escape("a\xffb"); got != `a\xffb` || !utf8.ValidString(got) {
		t.Errorf("got %q", got)
	}
}

func TestCoverageVerdict(t *testing.T) {
	full := verdict.Result{Verdict: verdict.Accepted, Object: "a", Coverage: map[string]int{"a.Read": 1, "a.Write": 2}}
	rejected := full
	rejected.Verdict = verdict.Rejected
	for name, c := range map[string]struct {
		results []verdict.Result
		want    verdict.Kind
	}{
		"all taken":                {[]verdict.Result{full}, verdict.Accepted},
		"nothing to cover":         {[]verdict.Result{{Verdict: verdict.Accepted}}, verdict.Rejected},
		"only by a rejected trace": {[]verdict.Result{rejected}, verdict.Rejected},
		"another object was seen":  {[]verdict.Result{full, {Verdict: verdict.Accepted, Object: "b"}}, verdict.Rejected},
	} {
		if got := Cover(c.results, actionsOf).Verdict(); got != c.want {
			t.Errorf("%s: got %s", name, got)
		}
	}
}

func TestAnnotationsNameFilesFromTheWorkspace(t *testing.T) {
	workspace := t.TempDir()
	t.Chdir(workspace)
	var b strings.Builder
	err := Report{Results: []verdict.Result{{File: "run.jsonl"}}}.Annotate(&b, filepath.Dir(workspace))
	if want := "::error file=" + filepath.Base(workspace) + "/run.jsonl,"; err != nil || !strings.HasPrefix(b.String(), want) {
		t.Errorf("got %q, %v; want the prefix %q", b.String(), err, want)
	}
}
