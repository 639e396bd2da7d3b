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

	"byzlin/internal/traces/verdict"
	"byzlin/tlc"
)

// check validates a trace against a spec with the variable x.
func check(t testing.TB, body, config, trace string) verdict.Result {
	t.Helper()
	dir := t.TempDir()
	spec := filepath.Join(dir, "Mine.tla")
	module := "---- MODULE Mine ----\nEXTENDS Integers, TraceLines\nVARIABLE x\n" + body + "\n===="
	err := os.WriteFile(spec, []byte(module), 0o600)
	if config != "" {
		err = errors.Join(err, os.WriteFile(filepath.Join(dir, "Mine.cfg"), []byte(config), 0o600))
	}
	checker, findErr := tlc.Find(t.Context(), tlc.FindOptions{})
	if err := errors.Join(err, findErr); err != nil {
		t.Fatal(err)
	}
	return Validate(t.Context(), checker, "trace", strings.NewReader(trace), spec, Options{})
}

const (
	counts = "TraceInit == x = 0\nTraceStep(l) == x' = x + 1 /\\ l.n = x'\nSmall == x < 2\nLive == <>(x = 9)"
	// A guess is confirmed only by a later line.
	guesses = "TraceInit == x = 0\nTraceStep(l) == IF l.op = \"guess\" THEN x' \\in 1..3 ELSE x = l.n /\\ x' = x"
	upToTwo = "{\"n\":1}\n\n{\"n\":2}\n"
)

func TestVerdicts(t *testing.T) {
	const hostile = `\"); ASSUME FALSE \\* </script> (* ====`
	for name, test := range map[string]struct {
		body, config, trace string
		want                verdict.Kind
		line                int
		says                string
	}{
		"first line wrong": {counts, "", `{"n":2}`, verdict.Rejected, 1, "[n |-> 2]"},
		"invariant":        {counts, "INVARIANT Small", upToTwo, verdict.Rejected, 3, "violates Small, in the state x = 2"},
		"constraint":       {counts, "CONSTRAINT Small", upToTwo, verdict.Rejected, 3, ""},
		"liveness":         {counts, "PROPERTY Live", upToTwo, verdict.Invalid, 0, "liveness"},
		"own behaviour":    {counts, "\\* INIT\nSPECIFICATION Spec", upToTwo, verdict.Invalid, 0, "SPECIFICATION"},
		"missing field":    {counts, "", upToTwo + `{"m":3}`, verdict.Unknown, 4, "evaluation error"},
		"no wrapping":      {counts, "", `{"n":4294967297}`, verdict.Rejected, 1, "TraceNumber_4294967297"},
		"no step":          {"TraceInit == x = 0", "", upToTwo, verdict.Invalid, 0, "does not define TraceStep"},
		"no initial state": {"TraceInit == x \\in {}\nTraceStep(l) == x' = x", "", upToTwo, verdict.Invalid, 0, "no initial state"},
		"some guess fits":  {guesses, "", `{"op":"guess"}` + "\n" + `{"op":"is","n":3}`, verdict.Accepted, 0, ""},
		"many chunks":      {counts, "", counting(2001), verdict.Accepted, 0, ""},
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
			if got.Verdict != test.want || got.Line != test.line || !strings.Contains(got.Message, test.says) {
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
	oneLine := &trace{lines: []line{{1, "1"}}}
	if got := oneLine.judge(&tlc.Result{Outcome: tlc.Passed, Distinct: 2}, "spec"); got.Verdict != verdict.Unknown {
		t.Errorf("got %+v", got)
	}
}

func TestBadLines(t *testing.T) {
	for bad, want := range map[string]string{
		`{"a":1,"a":2}`: "duplicate", `{"a":`: "middle", `{} {}`: "more text", `oops`: "not JSON", `"\ud800"`: "not JSON", `[1}`: "not JSON",
		"1e9999999999": "exponent", strings.Repeat("[", 65): "nested", strings.Repeat("1", maxLineBytes+1): "longer",
	} {
		if _, at, err := readTrace(t.Context(), strings.NewReader("{}\n\n"+bad)); err == nil || at != 3 || !strings.Contains(err.Error(), want) {
			t.Errorf("%.20s: line %d, %v", bad, at, err)
		}
	}
	if _, _, err := readTrace(t.Context(), strings.NewReader("\n")); err == nil {
		t.Error("an empty trace was read")
	}
}

func TestGzippedUTF16(t *testing.T) {
	var file bytes.Buffer
	zipper := gzip.NewWriter(&file)
	_, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().Writer(zipper).Write([]byte("\r\n{\"a\":\"é\"}\r\n"))
	if err := errors.Join(err, zipper.Close()); err != nil {
		t.Fatal(err)
	}
	got, _, err := readTrace(t.Context(), &file)
	if want := (line{2, `[a |-> "\\u{e9}"]`}); err != nil || got.lines[0] != want {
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
