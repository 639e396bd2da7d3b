package merge

import (
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"byzlin/internal/traces/verdict"
)

// rotated cuts the golden log of process 1 before two of its lines, which count from 0. The names do not give the order.
func rotated(t *testing.T, first, second int) map[string]string {
	one := lines(t, "v1/p1.jsonl")
	header := strings.Replace(one[0], `"version":1`, `"version":3`, 1)
	continuing := func(part int) string {
		return strings.Replace(header, "]}", fmt.Sprintf(`],"part":%d,"link":"to %[1]d"}`, part), 1)
	}
	return map[string]string{
		"z.jsonl":  header + strings.Join(one[1:first], "") + `{"is":"next","link":"to 2"}` + "\n",
		"a.jsonl":  continuing(2) + strings.Join(one[first:second], "") + `{"is":"next","link":"to 3"}` + "\n",
		"p1.jsonl": continuing(3) + strings.Join(one[second:], ""),
	}
}

func TestALogMergesAlikeWhereverItIsRotated(t *testing.T) {
	want := map[string]string{}
	for _, object := range []string{"broadcast", "transfer"} {
		want[object] = strings.Join(lines(t, "v1-"+object+".jsonl")[1:], "")
	}
	for first := 1; first < 16; first++ {
		for _, second := range []int{first, min(first+1, 15), 15} {
			traces := merged(t, folder(t, rotated(t, first, second)), Options{})
			if len(traces) != 2 || !strings.Contains(text(t, traces[1])[0], `"version":2`) {
				t.Fatalf("%d traces, of which the last begins %s", len(traces), text(t, traces[len(traces)-1])[0])
			}
			for _, trace := range traces {
				if diff := cmp.Diff(want[trace.Object], strings.Join(text(t, trace)[1:], "")); diff != "" {
					t.Errorf("cut at %d and %d: %s", first, second, diff)
				}
			}
		}
	}
}

func TestLocateNamesThePart(t *testing.T) {
	got := merged(t, folder(t, rotated(t, 6, 12)), Options{})[0].Locate(verdict.Result{Line: 10})
	if filepath.Base(got.File) != "a.jsonl" || got.Line != 3 {
		t.Errorf("the write is placed at %s:%d", got.File, got.Line)
	}
}

func TestBrokenSequenceOfPartsIsInvalid(t *testing.T) {
	whole := rotated(t, 11, 11) // so that no count of writes can miss the middle part
	const next = `{"is":"next","link":"to 2"}` + "\n"
	for _, test := range []struct{ file, old, new, want string }{
		{"z.jsonl", whole["z.jsonl"], "", "a.jsonl:1: this file is part 2 of the log of process 1, and part 1 is missing"},
		{"a.jsonl", whole["a.jsonl"], "", "p1.jsonl:1: this file is part 3 of the log of process 1, and part 2 is missing"},
		{"p1.jsonl", whole["p1.jsonl"], "", "a.jsonl:2: the log of process 1 goes on in part 3, which is missing"},
		{"copy.jsonl", "", whole["a.jsonl"], "are both part 2 of the log of process 1"},
		{"z2.jsonl", "", whole["z.jsonl"], "are both of process 1"},
		{"a.jsonl", `"link":"to 2"`, `"link":"another"`, "z.jsonl:12: the log goes on in another file than"},
		{"a.jsonl", `"group":"g"`, `"group":"h"`, "are of different groups"},
		{"a.jsonl", `"version":3`, `"version":2`, "a.jsonl:1: bad header"},
		{"a.jsonl", `"part":2`, `"part":-1`, "a.jsonl:1: bad header"},
		{"z.jsonl", next, "", "z.jsonl:11: the file ends with no next record"},
		{"z.jsonl", next, next + `{"of":"lattice","is":"start","rev":20,"session":20}` + "\n", "z.jsonl:13: the file has lines after"},
		{"z.jsonl", next, next + "{", "z.jsonl:12: the file has lines after"},
	} {
		files := maps.Clone(whole)
		if files[test.file] = strings.Replace(files[test.file], test.old, test.new, 1); files[test.file] == "" && test.file != "p1.jsonl" {
			delete(files, test.file)
		}
		for _, opts := range []Options{{}, {AllowTruncated: true}} {
			_, err := Folder(t.Context(), folder(t, files), opts)
			if _, ok := errors.AsType[*Error](err); !ok || !strings.Contains(err.Error(), test.want) {
				t.Errorf("want %q, got %v", test.want, err)
			}
		}
	}
}
