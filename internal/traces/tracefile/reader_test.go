package tracefile

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"strings"
	"testing"
	"testing/iotest"
	"unicode"
	"unicode/utf16"

	"github.com/google/go-cmp/cmp"

	"byzlin/impl/register"
)

func readAll(in io.Reader, opts Options) ([]Line, error) {
	r, err := NewReader(in, opts)
	if err != nil {
		return nil, err
	}
	var lines []Line
	for {
		l, err := r.Next()
		if err == io.EOF {
			return lines, nil
		} else if err != nil {
			return lines, err
		}
		lines = append(lines, *l)
	}
}

func mustRead(t *testing.T, trace string) []Line {
	t.Helper()
	lines, err := readAll(strings.NewReader(trace), Options{})
	if err != nil {
		t.Fatal(err)
	}
	return lines
}

func golden(t testing.TB, name string) string {
	t.Helper()
	content, err := os.ReadFile("testdata/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return strings.ReplaceAll(string(content), "\r\n", "\n")
}

func header(object string) string {
	return `{"format":"byzlin-trace","version":1,"object":"` + object + `","n":2,"f":1,"balances":[1,2]}` + "\n"
}

func traceOf(object string, steps ...string) string {
	return fmt.Sprintf("%s%s\n{\"op\":\"end\",\"steps\":%d}\n", header(object), strings.Join(steps, "\n"), len(steps))
}

func inUTF16(text string, order binary.AppendByteOrder) string {
	var out []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		out = order.AppendUint16(out, unit)
	}
	return string(out)
}

func gzipped(text string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, _ = w.Write([]byte(text))
	_ = w.Close()
	return out.String()
}

var objects = []string{Broadcast, Snapshot, Transfer, Lattice}

func TestVersion1InPlainWords(t *testing.T) {
	var got strings.Builder
	for _, object := range objects {
		for _, l := range mustRead(t, golden(t, object+".jsonl")) {
			got.WriteString(l.Describe() + "\n")
		}
	}
	if diff := cmp.Diff(golden(t, "described.txt"), got.String()); diff != "" {
		t.Error(diff)
	}
}

func TestEveryFieldOfAProof(t *testing.T) {
	want := Line{Number: 8, Proc: 1, Op: Write, Owner: 1, Reg: register.Saved, Value: &Value{
		Instance: 4, Senders: []int{1, 2},
		Messages: []Certified{
			{Key{1, 0}, Payload{Kind: StartPayload, Array: Array{{2, "a", []uint64{1, 0}, "9f"}, nil}}, []int{1, 2}},
			{Key{2, 1}, Payload{Kind: ReportPayload, Senders: []int{1, 2}}, []int{2}},
		},
	}}
	if diff := cmp.Diff(want, mustRead(t, golden(t, "snapshot.jsonl"))[6]); diff != "" {
		t.Error(diff)
	}
}

func TestFilesAsTheyCome(t *testing.T) {
	replace := func(pairs ...string) func(string) string { return strings.NewReplacer(pairs...).Replace }
	forms := map[string]func(string) string{
		"mark":            func(s string) string { return "\ufeff" + s },
		"UTF-16LE":        func(s string) string { return inUTF16(s, binary.LittleEndian) },
		"UTF-16BE":        func(s string) string { return inUTF16(s, binary.BigEndian) },
		"marked UTF-16LE": func(s string) string { return inUTF16("\ufeff"+s, binary.LittleEndian) },
		"marked UTF-16BE": func(s string) string { return inUTF16("\ufeff"+s, binary.BigEndian) },
		"gzip":            gzipped,
		"gzipped UTF-16":  func(s string) string { return gzipped(inUTF16("\ufeff"+s, binary.LittleEndian)) },
		"no last newline": strings.TrimSpace,
		"CRLF":            replace("\n", "\r\n"),
		"blank lines":     replace("\n", "\n \t\n\n"),
		"spaces":          replace(`":`, `" : `, "}\n", " } \n "),
		"extra fields":    replace("}\n", `,"note":{"value":[1.5,null]}}`+"\n", `{"ts"`, `{"x\"value":0,"ts"`),
		"a value first":   replace(`{"proc"`, `{"x":{"value":1},"proc"`),
		"numbers":         replace(`:1,`, `:1.0,`, `:2,`, `:0.2e1,`, `:2}`, `:200E-2}`, "18446744073709551615", "1.8446744073709551615e19"),
		"escapes":         replace(`"value"`, `"v\u0061lue"`, `"read"`, `"r\u0065ad"`, "😀", `\ud83d\ude00`),
		"reordered keys": func(s string) string {
			lines := strings.Split(s, "\n")
			for i, line := range lines {
				if first, rest, ok := strings.Cut(line, ","); ok {
					lines[i] = "{" + rest[:len(rest)-1] + "," + first[1:] + "}"
				}
			}
			return strings.Join(lines, "\n")
		},
	}
	for name, form := range forms {
		for _, object := range objects {
			clean := golden(t, object+".jsonl")
			want := mustRead(t, clean)
			for i := range want {
				if name == "blank lines" {
					want[i].Number = 3*want[i].Number - 2
				}
			}
			got, err := readAll(iotest.OneByteReader(strings.NewReader(form(clean))), Options{})
			if diff := cmp.Diff(want, got); err != nil || diff != "" {
				t.Errorf("%s, %s: %v\n%s", object, name, err, diff)
			}
		}
	}
}

func requireInvalid(t *testing.T, trace string, line int, cause string) {
	t.Helper()
	_, err := readAll(strings.NewReader(trace), Options{})
	if invalid, ok := errors.AsType[*Error](err); !ok || invalid.Line != line || !strings.Contains(invalid.Cause, cause) {
		t.Errorf("got %v, want line %d and %q, for\n%.300q", err, line, cause, trace)
	}
}

func TestBadHeaders(t *testing.T) {
	for _, c := range [][3]string{
		{`"byzlin-trace"`, `"other"`, "format must be"},
		{`"format"`, `"formats"`, "must be the header"},
		{`"version":1`, `"version":3`, "format version 3"},
		{`"version":1`, `"version":0`, "version must be"},
		{`"transfer"`, `"queue"`, "object must be"},
		{`"n":2`, `"n":33`, "n must be a whole number from 1 to 32"},
		{`"f":1`, `"f":2`, "f must be a whole number from 0 to 1"},
		{`[1,2]`, `[1]`, "balances must have 2 items"},
		{`[1,2]`, `[1,-2]`, "must not be negative"},
		{`[1,2]`, `[1,9223372036854775807]`, "sum of the balances"},
		{`,"balances":[1,2]`, ``, "balances is missing"},
	} {
		requireInvalid(t, strings.Replace(traceOf(Transfer), c[0], c[1], 1), 1, c[2])
	}
}

func TestBadSteps(t *testing.T) {
	const (
		cell    = `{"proc":1,"op":"read","owner":2,`
		echo    = cell + `"reg":"echo","key":{"sender":1,"ts":1}`
		invokes = `{"proc":1,"op":"invoke","call":`
		returns = `{"proc":1,"op":"return","call":`
	)
	for _, c := range [][3]string{
		{Broadcast, `[1]`, "a line must be an object"},
		{Broadcast, `hello`, "not JSON"},
		{Broadcast, `{"proc":1,"op":"cancel"} {}`, "more text follows"},
		{Broadcast, `{"proc":1,`, "ends in the middle"},
		{Broadcast, `{"proc":1,"op":"raed"}`, `not "raed"`},
		{Broadcast, `{"proc":3,"op":"cancel"}`, "proc must be a whole number from 1 to 2, not 3"},
		{Broadcast, `{"proc":"1","op":"cancel"}`, "proc must be"},
		{Broadcast, `{"proc":1.0000000000000000001,"op":"cancel"}`, "proc must be"},
		{Broadcast, `{"proc":1e999999999,"op":"cancel"}`, "proc must be"},
		{Broadcast, `{"Proc":1,"op":"cancel"}`, "proc is missing"},
		{Broadcast, `{"proc":1,"op":"cancel","pr\u006fc":2}`, `duplicate key "proc"`},
		{Broadcast, `{"proc":1,"op":"cancel","x":[{"a":1,"a":1}]}`, `duplicate key "a"`},
		{Broadcast, `{"proc":1,"op":"cancel","x":` + strings.Repeat("[", 1e6), "nested more than 64"},
		{Broadcast, `{"proc":1,"op":"cancel","x":"` + strings.Repeat("a", maxLineSize) + `"}`, "longer than 16 MiB"},
		{Broadcast, echo + `}`, "value is missing"},
		{Broadcast, echo + `,"x\"value":null}`, "value is missing"},
		{Broadcast, echo + `,"value":null,"value":null}`, `duplicate key "value"`},
		{Broadcast, echo + `,"value":{"value":"a","value":"b"}}`, `duplicate key "value"`},
		{Broadcast, echo + `,"value":}`, "not JSON"},
		{Broadcast, echo + `,"value":{"value":"` + "\xff" + `"}}`, "invalid UTF-8"},
		{Broadcast, echo + `,"value":{"value":"\ud800 "}}`, "surrogate"},
		{Broadcast, echo + `,"value":{"value":"a","x":` + strings.Repeat("[", 63) + strings.Repeat("]", 63) + `}}`, "nested more than 64"},
		{Broadcast, echo + `,"value":"a"}`, "value must be null or an object"},
		{Broadcast, echo + `,"value":{"value":{"malformed":"a"}}}`, "value.value must be a string"},
		{Broadcast, echo + `,"value":{"garbage":true}}`, "value.garbage must be a string"},
		{Broadcast, echo + `,"object":"log","value":null}`, "must be left out"},
		{Broadcast, cell + `"reg":"echo","value":null}`, "key is missing"},
		{Broadcast, cell + `"reg":"echo","key":{"sender":0,"ts":1},"value":null}`, "key.sender must be"},
		{Broadcast, cell + `"reg":"echo","key":{"sender":1,"ts":18446744073709551616},"value":null}`, "key.ts must be"},
		{Broadcast, cell + `"reg":"send","key":{"sender":1,"ts":1},"value":null}`, "has no key"},
		{Broadcast, cell + `"reg":"send","value":{"ts":-1,"value":"a"}}`, "value.ts must be"},
		{Broadcast, cell + `"reg":"saved","value":null}`, "has no saved cell"},
		{Broadcast, cell + `"reg":"deliver","key":{"sender":1,"ts":1},"value":{"value":"a","signers":[1,3]}}`, "value.signers, item 2"},
		{Broadcast, invokes + `"update","args":{"value":"a"}}`, "call must be"},
		{Broadcast, invokes + `"deliver"}`, "args is missing"},
		{Broadcast, invokes + `"deliver","args":{"sender":3,"ts":1}}`, "args.sender must be"},
		{Broadcast, returns + `"deliver"}`, "result is missing"},
		{Broadcast, returns + `"broadcast","result":true}`, "null or left out"},
		{Snapshot, echo + `,"value":null}`, `must be "instance/K"`},
		{Snapshot, echo + `,"object":"instance/0","value":null}`, "K from 1"},
		{Snapshot, echo + `,"object":"instance/","value":null}`, "K from 1"},
		{Snapshot, echo + `,"object":"instance/1","value":{"value":[null,null]}}`, "value.value, item 1"},
		{Snapshot, cell + `"reg":"collected","value":[null]}`, "must have 2 items"},
		{Snapshot, cell + `"reg":"collected","value":[null,{"ts":1,"value":"a","needs":[0]}]}`, "value, item 2: needs must have 2 items"},
		{Snapshot, cell + `"reg":"saved","value":{"instance":1,"senders":[1]}}`, "value.messages is missing"},
		{Snapshot, invokes + `"snapshot","object":"snapshot"}`, "no calls to the object"},
		{Snapshot, returns + `"snapshot","result":["a",1]}`, "a string or null"},
		{Transfer, cell + `"reg":"collected","value":null}`, `must be "snapshot"`},
		{Transfer, echo + `,"object":"log","value":{"value":{"to":1}}}`, "amount is missing"},
		{Transfer, invokes + `"transfer","args":{"to":1,"amount":-1}}`, "must not be negative"},
		{Transfer, invokes + `"transfer","args":{"to":3,"amount":1}}`, "args.to must be"},
		{Transfer, invokes + `"transfer","args":{"to":1,"amount":9223372036854775808}}`, "signed 64-bit"},
		{Transfer, invokes + `"read","args":{"account":0}}`, "args.account must be"},
		{Transfer, invokes + `"update","object":"snapshot","args":{"value":"a"}}`, "inner update"},
		{Transfer, returns + `"transfer","result":null}`, "true or false"},
		{Transfer, `{"proc":1,"op":"cancel","object":"snapshot"}`, "has no object"},
		{Lattice, returns + `"propose","result":null}`, "must be a list"},
	} {
		requireInvalid(t, traceOf(c[0], c[1]), 2, c[2])
	}
}

func TestBadFiles(t *testing.T) {
	const update = `{"proc":1,"op":"invoke","call":"update","args":{"value":"😀"}}`
	good := traceOf(Snapshot, update)
	requireInvalid(t, "", 1, "empty")
	requireInvalid(t, "\ufeff\n\n", 1, "empty")
	requireInvalid(t, "\x1f\x8b not gzip data", 1, "gzip")
	requireInvalid(t, "\xff\xfe\x00\x00{\x00\x00\x00", 1, "UTF-32")
	requireInvalid(t, good+"\n"+update, 5, "goes on after the end line")
	requireInvalid(t, strings.Replace(good, `"steps":1`, `"steps":2`, 1), 3, "counts 2 steps, but the trace has 1")
	requireInvalid(t, strings.Replace(inUTF16(good, binary.BigEndian), "\xde\x00", "", 1), 2, "invalid UTF-8")
	flipped := []byte(gzipped(good))
	flipped[len(flipped)-5] ^= 1
	if _, err := readAll(bytes.NewReader(flipped), Options{AllowTruncated: true}); err == nil {
		t.Error("a wrong gzip checksum was accepted")
	}
}

func TestEveryTruncation(t *testing.T) {
	clean := strings.TrimSpace(golden(t, "broadcast.jsonl"))
	all := mustRead(t, clean)
	for _, whole := range []string{clean, gzipped(clean), inUTF16(clean, binary.LittleEndian)} {
		for size := len(whole) * 3 / 4; size < len(whole); size++ {
			if _, err := readAll(strings.NewReader(whole[:size]), Options{}); err == nil || !strings.Contains(err.Error(), "truncated") {
				t.Fatalf("%d bytes: got %v", size, err)
			}
			got, err := readAll(strings.NewReader(whole[:size]), Options{AllowTruncated: true})
			if err != nil || len(got) == 0 || !cmp.Equal(got, all[:len(got)]) {
				t.Fatalf("%d bytes, allowed: got %v after %d lines", size, err, len(got))
			}
		}
	}
}

func TestEqualTextsShareAValueOnlyWhereTheyMeanTheSame(t *testing.T) {
	line := func(object, reg string) string {
		return `{"proc":1,"op":"read","object":"` + object + `","owner":1,"reg":"` + reg + `","key":{"sender":1,"ts":1},"value":{"value":[],"signers":[1]}}`
	}
	l := mustRead(t, traceOf(Lattice, line("log", "echo"), line("log", "echo"), line("instance/1", "echo"), line("log", "deliver")))
	if l[0].Value != l[1].Value || l[0].Value.Payload.Kind != ProposalPayload || l[2].Value.Payload.Kind != ReportPayload || l[3].Value.Signers == nil {
		t.Errorf("got %v, %v, %v, %v", l[0].Value, l[1].Value, l[2].Value, l[3].Value)
	}
}

func TestLimitsOfAmounts(t *testing.T) {
	l := mustRead(t, traceOf(Transfer, `{"proc":1,"op":"corrupt"}`,
		`{"proc":1,"op":"invoke","call":"transfer","args":{"to":1,"amount":-9223372036854775808}}`,
		`{"proc":2,"op":"invoke","call":"transfer","args":{"to":1,"amount":9223372036854775807.0}}`))
	if l[1].Args.Amount != math.MinInt64 || l[2].Args.Amount != math.MaxInt64 {
		t.Errorf("got %d and %d", l[1].Args.Amount, l[2].Args.Amount)
	}
}

// FuzzReader also compares the two paths of the reader: a space before the colon bypasses the caches.
func FuzzReader(f *testing.F) {
	for _, object := range objects {
		f.Add(golden(f, object+".jsonl"))
	}
	f.Fuzz(func(t *testing.T, trace string) {
		lines, err := readAll(strings.NewReader(trace), Options{})
		var shown []string
		if invalid, ok := errors.AsType[*Error](err); ok && invalid.Line > 0 {
			shown = append(shown, invalid.Cause)
		} else if err != nil {
			t.Fatalf("an error with no line: %v", err)
		}
		for _, l := range lines {
			shown = append(shown, l.Describe())
		}
		if text := strings.Join(shown, " "); strings.ContainsFunc(text, unicode.IsControl) {
			t.Fatalf("a control character in %q", text)
		}
		spaced, spacedErr := readAll(strings.NewReader(strings.ReplaceAll(trace, `"value":`, `"value" :`)), Options{})
		if diff := cmp.Diff(lines, spaced); diff != "" || (err == nil) != (spacedErr == nil) {
			t.Fatalf("%v against %v\n%s", err, spacedErr, diff)
		}
	})
}

// In each instance three processes poll nine cells four times, and the values are new.
func BenchmarkMillionLines(b *testing.B) {
	for name, form := range map[string]string{
		"value last":  `{"proc":%d,"op":"read","object":"instance/%d","owner":%d,"reg":"deliver","key":{"sender":%d,"ts":0},"value":%s}`,
		"value first": `{"value":%[5]s,"proc":%[1]d,"op":"read","object":"instance/%d","owner":%d,"reg":"deliver","key":{"sender":%d,"ts":0}}`,
	} {
		b.Run(name, func(b *testing.B) {
			const lines = 1_000_000
			trace := []byte(strings.Replace(header(Snapshot), `"n":2`, `"n":3`, 1))
			for i := range lines {
				instance, sender := 1+i/108, 1+i/9%3
				entry := fmt.Sprintf(`{"ts":%d,"value":"from %d","needs":[1,0,3]}`, instance, sender)
				value := `{"value":[` + entry + "," + entry + "," + entry + `],"signers":[1,3]}`
				trace = append(fmt.Appendf(trace, form, 1+i%3, instance, 1+i/3%3, sender, value), '\n')
			}
			trace = fmt.Appendf(trace, `{"op":"end","steps":%d}`, lines)
			b.SetBytes(int64(len(trace)))
			for b.Loop() {
				r, err := NewReader(bytes.NewReader(trace), Options{})
				for err == nil {
					_, err = r.Next()
				}
				if err != io.EOF {
					b.Fatal(err)
				}
			}
		})
	}
}
