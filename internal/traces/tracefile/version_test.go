package tracefile

import (
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"byzlin/internal/calls"
)

func TestVersion2InPlainWords(t *testing.T) {
	var got strings.Builder
	for _, object := range []string{Transfer, Lattice} {
		for _, l := range mustRead(t, golden(t, object+"-v2.jsonl")) {
			got.WriteString(l.Describe() + "\n")
		}
	}
	if diff := cmp.Diff(golden(t, "described-v2.txt"), got.String()); diff != "" {
		t.Error(diff)
	}
}

func TestNothingOfALaterVersionIsIgnored(t *testing.T) {
	later := 0
	for _, object := range []string{Broadcast, Snapshot, Transfer, Lattice} {
		for _, name := range calls.Of(object) {
			invoke := func(arg string) string {
				return traceOf(object, fmt.Sprintf(`{"proc":1,"op":"invoke","call":%q,"args":{"to":2,"amount":3%s}}`, name, arg))
			}
			if name.Signature().Since > 1 {
				requireInvalid(t, invoke(""), 2, string(name)+" needs version")
			}
			for _, arg := range name.Signature().Args {
				if arg.Since > 1 {
					later++
					requireInvalid(t, invoke(fmt.Sprintf(`,%q:1`, arg.Name)), 2, arg.Name+" needs version")
					requireInvalid(t, invoke(fmt.Sprintf(`,%q:"a note"`, arg.Name)), 2, arg.Name+" needs version")
					mustRead(t, invoke(fmt.Sprintf(`,%q:null`, arg.Name)))
				}
			}
		}
	}
	if later == 0 {
		t.Error("no argument is of a later version")
	}
}

func TestBadStepsOfVersion2(t *testing.T) {
	for _, c := range []struct {
		object, from, to string
		line             int
		cause            string
	}{
		{Transfer, `"version":2`, `"version":1`, 2, "number needs version 2"},
		{Lattice, `"version":2`, `"version":1`, 3, "learn needs version 2"},
		{Transfer, `"number":1}`, `"number":0}`, 2, "args.number must be a whole number from 1"},
		{Transfer, `"number":1}`, `"number":"1"}`, 2, "args.number must be"},
		{Transfer, `[2,3]`, `[2]`, 7, "result must have 2 items"},
		{Transfer, `,"after":[0,0]`, ``, 8, "args.after is missing"},
		{Transfer, `"from":2`, `"from":1`, 9, "item 2: the payments must be sorted"},
		{Transfer, `"from":2`, `"from":3`, 9, "item 2: from must be"},
	} {
		requireInvalid(t, strings.Replace(golden(t, c.object+"-v2.jsonl"), c.from, c.to, 1), c.line, c.cause)
	}
}
