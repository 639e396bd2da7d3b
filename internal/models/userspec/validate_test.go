package userspec

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"byzlin/internal/testkit/shorttest"
	"byzlin/internal/traces/verdict"
	"byzlin/tlc"
)

// check validates a trace against a spec with the variable x.
func check(t testing.TB, body, config, trace string) verdict.Result {
	t.Helper()
	return checkModule(t, "EXTENDS Integers, TLC, TraceLines\nVARIABLE x\n"+body, config, trace)
}

// checkModule validates trace.jsonl, in a folder that also has limit.json.
func checkModule(t testing.TB, body, config, trace string) verdict.Result {
	t.Helper()
	shorttest.Skip(t, "TLC")
	dir := t.TempDir()
	files := map[string]string{"Mine.tla": "---- MODULE Mine ----\n" + body + "\n====", "trace.jsonl": trace, "limit.json": `{"max":9}`}
	if config != "" {
		files["Mine.cfg"] = config
	}
	checker, err := tlc.Find(t.Context(), tlc.FindOptions{})
	for name, text := range files {
		err = errors.Join(err, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
	}
	if err != nil {
		t.Fatal(err)
	}
	return Validate(t.Context(), checker, filepath.Join(dir, "trace.jsonl"), strings.NewReader(trace), filepath.Join(dir, "Mine.tla"), Options{})
}

// said is all the text of a verdict.
func said(r verdict.Result) string {
	return fmt.Sprintln(r.Message, r.Related, r.Notes, r.Printed)
}

const (
	counts = "TraceInit == x = 0\nTraceStep(l) == x' = x + 1 /\\ l.n = x'\nSmall == x < 2\nLive == <>(x = 9)"
	// A guess is confirmed only by a later line.
	guesses = "TraceInit == x = 0\nTraceStep(l) == IF l.op = \"guess\" THEN x' \\in 1..3 ELSE x = l.n /\\ x' = x"
	// The log never says which lines were kept.
	keeps = "TraceInit == x = {}\nTraceStep(l) == x' \\in {x, x \\cup {l.n}} /\\ (l.op = \"all\" => x' = 1..l.n)\nNotLast == x # 1..8\nTypeOK == x \\subseteq Nat"
	// Each line shows x, which only hidden steps change.
	shows   = "TraceInit == x = 0\nTraceStep(l) == x = l.n /\\ x' = x\nSmall == x < 2\nTraceHidden == "
	exits   = "TraceInit == x = 0\nTraceStep(l) == x' = l.n /\\ TLCSet(\"exit\", l.n = 2)\nSmall == x < 2"
	upToTwo = "{\"n\":1}\n\n{\"n\":2}\n"
)

func TestVerdicts(t *testing.T) {
	shorttest.Skip(t, "time")
	t.Setenv("JAVA_TOOL_OPTIONS", "-XX:TieredStopAtLevel=1") // cheaper for short runs
	const hostile = `\"); ASSUME FALSE \\* </script> (* ====`
	for name, test := range map[string]struct {
		body, config, trace string
		want                verdict.Kind
		line                int
		says                string
	}{
		"first line wrong":       {counts, "", `{"n":2}`, verdict.Rejected, 1, "[n |-> 2]"},
		"invariant":              {counts, "INVARIANT Small", upToTwo, verdict.Rejected, 3, "violates Small, in the state x = 2"},
		"constraint":             {counts, "CONSTRAINT Small", upToTwo, verdict.Rejected, 3, ""},
		"liveness":               {counts, "PROPERTY Live", upToTwo, verdict.Invalid, 0, "liveness"},
		"own behaviour":          {counts, "\\* INIT\nSPECIFICATION Spec", upToTwo, verdict.Invalid, 0, "SPECIFICATION"},
		"missing field":          {counts, "", upToTwo + `{"m":3}`, verdict.Unknown, 4, "evaluation error"},
		"no wrapping":            {counts, "", `{"n":4294967297}`, verdict.Rejected, 1, "TraceNumber_4294967297"},
		"no step":                {"TraceInit == x = 0", "", upToTwo, verdict.Invalid, 0, "does not define TraceStep"},
		"no initial state":       {"TraceInit == x \\in {}\nTraceStep(l) == x' = x", "", upToTwo, verdict.Invalid, 0, "no initial state"},
		"some guess fits":        {guesses, "", `{"op":"guess"}` + "\n" + `{"op":"is","n":3}`, verdict.Accepted, 0, ""},
		"many chunks":            {counts, "", counting(2001), verdict.Accepted, 0, ""},
		"endless choices":        {keeps, "", counting(60), verdict.Accepted, 0, ""},
		"choices and checks":     {keeps, "INVARIANT TypeOK", counting(60), verdict.Accepted, 0, "others may violate"},
		"one choice violates":    {keeps, "INVARIANT NotLast", counting(9), verdict.Rejected, 8, "violates NotLast"},
		"the last choice fits":   {keeps, "", counting(5) + `{"op":"all","n":6}`, verdict.Accepted, 0, ""},
		"no choice fits":         {keeps, "", counting(5) + `{"op":"all","n":7}`, verdict.Rejected, 6, "can be in the state"},
		"hidden up to the bound": {shows + "x' = x + 1", "", `{"n":16}` + "\n" + `{"n":32}`, verdict.Accepted, 0, ""},
		"hidden past the bound":  {shows + "x' = x + 1", "", upToTwo + `{"n":19}`, verdict.Unknown, 4, "--max-hidden"},
		"hidden steps end":       {shows + "x < 3 /\\ x' = x + 1", "", `{"n":4}`, verdict.Rejected, 1, "no step"},
		"hidden steps circle":    {shows + "x' = (x + 1) % 3", "", upToTwo + `{"n":3}`, verdict.Rejected, 4, "no step"},
		"hidden step violates":   {shows + "x' = x + 1", "INVARIANT Small", `{"n":0}` + "\n" + `{"n":5}`, verdict.Rejected, 1, "TraceHidden before this line violates Small"},
		"exit at the end":        {exits, "", upToTwo, verdict.Accepted, 0, ""},
		"exit too soon":          {exits, "", upToTwo + `{"n":3}`, verdict.Unknown, 3, `TLCSet("exit"`},
		"exit hides nothing":     {exits, "INVARIANT Small", upToTwo, verdict.Rejected, 3, "violates Small"},
		"prints":                 {"TraceInit == x = 0\nTraceStep(l) == x' = x /\\ PrintT(l.n + 40)", "", upToTwo, verdict.Accepted, 0, "[41 42]"},
		"values": {
			body: `TraceInit == x = 0 (* an odd " *)
TraceStep(l) == /\ x' = x /\ l.text = "` + hostile + `" /\ l["Ключ"] = "да\n" /\ l["Ключ"] # "40\n" /\ l["IF"] = TRUE
                /\ l.spelt # "é" /\ l.spelt = "\\u{e9}" /\ l.none = TraceNull /\ l.none # 0
                /\ l.small = <<1, -2147483647 - 1, 100>> /\ l.wide[1] = l.wide[2] /\ l.wide[1] # l.wide[3] /\ l.wide[4] # 0
                /\ TraceLength = 1 /\ TraceLine(1) = l`,
			trace: `{"text":"` + hostile + `","Ключ":"да\n","IF":true,"spelt":"\\u{e9}","none":null,"small":[1.0,-2147483648,1e2],` +
				`"wide":[18446744073709551615,1.8446744073709551615e19,18446744073709551614,0.5]}`,
			want: verdict.Accepted,
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			got := check(t, test.body, test.config, test.trace)
			if got.Verdict != test.want || got.Line != test.line || !strings.Contains(said(got), test.says) {
				t.Errorf("got %+v", got)
			}
		})
	}
}

func counting(lines int) string {
	var b strings.Builder
	for n := 1; n <= lines; n++ {
		fmt.Fprintf(&b, "{\"op\":\"count\",\"n\":%d}\n", n)
	}
	return b.String()
}

func TestPassWithoutEvidenceIsUnknown(t *testing.T) {
	oneLine := &search{trace: &trace{lines: []line{{number: 1, expr: "1"}}}}
	if got := oneLine.judge(run{Result: &tlc.Result{Outcome: tlc.Passed, Distinct: 2}}); got.Verdict != verdict.Unknown {
		t.Errorf("got %+v", got)
	}
}

func TestBadLines(t *testing.T) {
	for bad, want := range map[string]string{
		`{"a":1,"a":2}`: "duplicate", `{"a":`: "middle", `{} {}`: "more text", `oops`: "not JSON", `"\ud800"`: "not JSON", `[1}`: "not JSON",
		"1e9999999999": "exponent", strings.Repeat("[", 65): "nested", strings.Repeat("1", maxLineBytes+1): "longer",
	} {
		if _, at, err := readTrace(t.Context(), strings.NewReader("{}\n\n"+bad), readOptions{}); err == nil || at != 3 || !strings.Contains(err.Error(), want) {
			t.Errorf("%.20s: line %d, %v", bad, at, err)
		}
	}
	if _, _, err := readTrace(t.Context(), strings.NewReader("\n"), readOptions{}); err == nil {
		t.Error("an empty trace was read")
	}
}

func TestOnlyALastLineMayBeCutShort(t *testing.T) {
	var zipped bytes.Buffer
	zipper := gzip.NewWriter(&zipped)
	_, err := zipper.Write([]byte("{}\n{}\n{\"a\""))
	if err := errors.Join(err, zipper.Flush()); err != nil {
		t.Fatal(err)
	}
	for text, lines := range map[string]int{
		"{}\n{\"a\":": 1, "{}\n{}\n{\"a\":\"\xc3": 2, zipped.String(): 2, "{}\n{\"a\":\n{}": 0, "{}\n{oops": 0, "{\"a": 0,
	} {
		got, _, err := readTrace(t.Context(), strings.NewReader(text), readOptions{allowTruncated: true})
		if (err != nil) != (lines == 0) || err == nil && (len(got.lines) != lines || got.cutAt != lines+1) {
			t.Errorf("%q: got %+v, %v", text, got, err)
		}
		if _, _, err := readTrace(t.Context(), strings.NewReader(text), readOptions{}); err == nil || lines > 0 && !strings.Contains(err.Error(), "--allow-truncated") {
			t.Errorf("%q, without leave: %v", text, err)
		}
	}
}

func TestANullThatTLCCannotReadIsNamed(t *testing.T) {
	_, at, err := readTrace(t.Context(), strings.NewReader("{}\n"+`{"a":[1,{"err":null}]}`), readOptions{forReader: true})
	if err == nil || at != 2 || !strings.Contains(err.Error(), `"a.1.err" is null`) {
		t.Errorf("line %d: %v", at, err)
	}
}

func TestGzippedUTF16(t *testing.T) {
	var file bytes.Buffer
	zipper := gzip.NewWriter(&file)
	_, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().Writer(zipper).Write([]byte("\r\n{\"a\":\"é\"}\r\n"))
	if err := errors.Join(err, zipper.Close()); err != nil {
		t.Fatal(err)
	}
	got, _, err := readTrace(t.Context(), &file, readOptions{})
	if want := (line{number: 2, expr: `[a |-> "\\u{e9}"]`}); err != nil || got.lines[0] != want {
		t.Errorf("got %v, %v", got, err)
	}
}

func BenchmarkValidate(b *testing.B) {
	for _, lines := range []int{10_000, 100_000} {
		b.Run(fmt.Sprint(lines), func(b *testing.B) {
			for b.Loop() {
				if got := check(b, counts, "", counting(lines)); got.Verdict != verdict.Accepted {
					b.Fatalf("got %+v", got)
				}
			}
		})
	}
}

// BenchmarkHiddenChoice has a choice in each line, which the next line reveals.
func BenchmarkHiddenChoice(b *testing.B) {
	const flips = "TraceInit == x = 0\nTraceStep(l) == x = l.was /\\ x' \\in {0, 1}"
	var trace strings.Builder
	for n := range 10_000 {
		fmt.Fprintf(&trace, "{\"was\":%d}\n", n*n%7%2)
	}
	for b.Loop() {
		if got := check(b, flips, "", trace.String()); got.Verdict != verdict.Accepted {
			b.Fatalf("got %+v", got)
		}
	}
}
