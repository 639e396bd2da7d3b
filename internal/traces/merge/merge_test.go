package merge

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"byzlin/internal/traces/nodelog"
	"byzlin/internal/traces/verdict"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func lines(t *testing.T, name string) []string {
	text, err := os.ReadFile(filepath.Join("testdata", name))
	check(t, err)
	return slices.Collect(strings.Lines(string(text)))
}

// folder holds the golden logs, with some files added or replaced. Empty text removes one.
func folder(t *testing.T, files map[string]string) string {
	dir := t.TempDir()
	check(t, os.CopyFS(dir, os.DirFS("testdata/v1")))
	for name, text := range files {
		if text == "" {
			check(t, os.Remove(filepath.Join(dir, name)))
		} else {
			check(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
		}
	}
	return dir
}

func merged(t *testing.T, dir string, opts Options) []*Trace {
	t.Helper()
	traces, err := Folder(t.Context(), dir, opts)
	check(t, err)
	return traces
}

func text(t *testing.T, trace *Trace) []string {
	file, err := trace.Open()
	check(t, err)
	all, err := io.ReadAll(file)
	check(t, errors.Join(err, file.Close()))
	return slices.Collect(strings.Lines(string(all)))
}

func TestGoldenLogs(t *testing.T) {
	var zipped bytes.Buffer
	w := gzip.NewWriter(&zipped)
	_, err := io.WriteString(w, strings.ReplaceAll(strings.Join(lines(t, "v1/p2.jsonl"), ""), "\n", "\r\n\r\n"))
	check(t, errors.Join(err, w.Close()))
	for _, dir := range []string{"testdata/v1", folder(t, map[string]string{"p2.jsonl": "", "any name": zipped.String()})} {
		traces := merged(t, dir, Options{})
		if len(traces) != 2 {
			t.Fatalf("%d objects were used", len(traces))
		}
		for _, trace := range traces {
			if diff := cmp.Diff(lines(t, "v1-"+trace.Object+".jsonl"), text(t, trace)); diff != "" {
				t.Error(diff)
			}
		}
	}
}

func TestOneLogOfVersion2MakesATransferTraceOfVersion2(t *testing.T) {
	newer := func(name string) string {
		return strings.Replace(strings.Join(lines(t, name), ""), `"version":1`, `"version":2`, 1)
	}
	want := map[string]string{"broadcast": strings.Join(lines(t, "v1-broadcast.jsonl"), ""), "transfer": newer("v1-transfer.jsonl")}
	for _, trace := range merged(t, folder(t, map[string]string{"p2.jsonl": newer("v1/p2.jsonl")}), Options{}) {
		if diff := cmp.Diff(want[trace.Object], strings.Join(text(t, trace), "")); diff != "" {
			t.Error(diff)
		}
	}
}

func TestLogThatGrowsGivesTheSameTrace(t *testing.T) {
	dir := folder(t, nil)
	trace := merged(t, dir, Options{})[0]
	check(t, os.WriteFile(filepath.Join(dir, "p1.jsonl"), []byte(strings.Join(lines(t, "v1/p1.jsonl"), "")+"more\n"), 0o600))
	if diff := cmp.Diff(lines(t, "v1-broadcast.jsonl"), text(t, trace)); diff != "" {
		t.Error(diff)
	}
}

func TestWriteOfANodeThatNeverCameBack(t *testing.T) {
	one, want := lines(t, "v1/p1.jsonl"), lines(t, "v1-broadcast.jsonl")
	for _, test := range []struct {
		kept int
		note string
		want []string
	}{
		{8, "p1.jsonl:8: the log does not say whether this write took effect; it is placed before the first read", want[:11]},
		{10, "p1.jsonl:10: the log does not say whether this write took effect; it is judged last", want[:13]},
	} {
		dir := folder(t, map[string]string{"p1.jsonl": strings.Join(one[:test.kept], "") + one[test.kept][:30]})
		trace := merged(t, dir, Options{AllowTruncated: true})[0]
		got := text(t, trace)
		if diff := cmp.Diff(test.want, got[:len(got)-1]); diff != "" {
			t.Error(diff)
		}
		if notes := strings.Join(trace.Notes, "\n"); !strings.Contains(notes, test.note) || !strings.Contains(notes, "no stop record") {
			t.Errorf("the notes are %q", notes)
		}
	}
}

func TestInvalidFolders(t *testing.T) {
	one := lines(t, "v1/p1.jsonl")
	whole := strings.Join(one, "")
	edit := func(old, new string) map[string]string {
		return map[string]string{"p1.jsonl": strings.Replace(whole, old, new, 1)}
	}
	for want, files := range map[string]map[string]string{
		"holds no node's log":                            {"p1.jsonl": "", "p2.jsonl": ""},
		"no log of processes 2, 3, and at most f=1":      {"p2.jsonl": ""},
		"are both of process 1":                          {"p1.jsonl.bak": whole},
		"p3.jsonl:1: this is not a node's log":           {"p3.jsonl": `{"format":"byzlin-no`},
		"p3.log:1: this is not a node's log":             {"p3.log": strings.Join(one[1:], "")},
		"trace.jsonl:1: this is a whole trace":           {"trace.jsonl": lines(t, "v1-broadcast.jsonl")[0]},
		"nothing to check":                               {"p1.jsonl": one[0] + one[15], "p2.jsonl": lines(t, "v1/p2.jsonl")[0] + one[15]},
		"are of different groups":                        edit(`"group":"g"`, `"group":"h"`),
		"p1.jsonl:1: the log has version 4":              edit(`"version":1`, `"version":4`),
		"p1.jsonl:1: bad header":                         edit(`"proc":1`, `"proc":4`),
		"p1.jsonl:15: the log is truncated":              edit(one[15], ""),
		"p1.jsonl:16: the log is truncated":              edit(one[15], one[15]+"{"),
		"p1.jsonl:17: the log is truncated":              edit(one[15], one[15]+`{"of":"lattice","is":"start","rev":20,"session":20}`+"\n"),
		"p1.jsonl:3: no start record":                    edit(one[1], ""),
		"p1.jsonl:2: etcd had 4 writes":                  edit(`"session":2`, `"session":2,"writes":4,"last":1`),
		"p1.jsonl:8: etcd had 1 writes":                  edit(one[7], ""),
		"p1.jsonl:9: etcd had 1 writes":                  edit(`"by":7`, `"by":8`),
		"p1.jsonl:10: this is write 2, after 1":          edit(one[9], ""),
		"p1.jsonl:11: this is write 3":                   edit(`"writes":2`, `"writes":3`),
		"p1.jsonl:6: the write before this step":         edit(one[5], ""),
		"p1.jsonl:11: the revision goes back":            edit(`"rev":12`, `"rev":10`),
		"p1.jsonl:11: a revision is out of range":        edit(`"rev":12`, `"rev":9223372036854775807`),
		"p1.jsonl:9: revision 8 is used twice":           edit(`"last":9`, `"last":8`),
		"p2.jsonl:4: revision 5 is also that of":         edit(`"rev":6`, `"rev":5`),
		"p1.jsonl:4: a step of process 2":                edit(`"step":{"proc":1`, `"step":{"proc":2`),
		`p1.jsonl:4: a node logs no step with the op "c`: edit(`"op":"invoke"`, `"op":"corrupt"`),
		"p1.jsonl:5: every write":                        edit(`"is":"intent"`, `"is":"step"`),
		"p1.jsonl:5: there is no kind of record":         edit(`"is":"intent"`, `"is":"plan"`),
		"p1.jsonl:3: bad record: of is":                  edit(`"of":"transfer"`, `"of":"queue"`),
		"p1.jsonl:13: bad record":                        edit(`"rev":13,`, `"rev":13`),
		"p1.jsonl:2: the line is longer":                 edit(one[1], strings.Repeat(" ", nodelog.MaxLineSize)+one[1]),
	} {
		_, err := Folder(t.Context(), folder(t, files), Options{})
		if _, ok := errors.AsType[*Error](err); !ok || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}

func TestLocate(t *testing.T) {
	one, two := filepath.Join("testdata", "v1", "p1.jsonl"), filepath.Join("testdata", "v1", "p2.jsonl")
	result := verdict.Result{Line: 11, Related: []verdict.Related{{Line: 10, Text: "the write of line 8"}, {Line: 2, Text: "the corruption"}}}
	result.Message = result.Refer(`"line 4" differs from the call on `, 8, "")
	result.Reason = &verdict.Reason{Missing: []verdict.MissingRead{{Since: 8, Text: result.Refer("since ", 8, "")}}}
	result.Owed = []verdict.Duty{{Since: 8}}
	got := merged(t, "testdata/v1", Options{})[0].Locate(result)
	want := verdict.Result{
		References: result.References, File: two, Line: 8, Object: "broadcast", Message: `"line 4" differs from the call on line 7 of ` + one,
		Reason:  &verdict.Reason{Missing: []verdict.MissingRead{{Since: 7, File: one, Text: "since line 7 of " + one}}},
		Related: []verdict.Related{{File: one, Line: 8, Text: "the write of line 8"}, {File: "testdata/v1", Text: "the corruption"}},
		Owed:    []verdict.Duty{{Since: 7, File: one}},
		Notes:   []string{"taken as Byzantine, for want of a log: process 3"},
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}
