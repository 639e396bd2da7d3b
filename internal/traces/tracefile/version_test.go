package tracefile

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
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

func TestVersion1HasNoNumbers(t *testing.T) {
	step := `{"proc":1,"op":"invoke","call":"transfer","args":{"to":2,"amount":3,"number":"any note"}}`
	if got := mustRead(t, traceOf(Transfer, step))[0].Args.Number; got != 0 {
		t.Errorf("the number is %d", got)
	}
}

func TestBadStepsOfVersion2(t *testing.T) {
	for _, c := range []struct {
		object, from, to string
		line             int
		cause            string
	}{
		{Transfer, `"version":2`, `"version":1`, 6, "balances needs version 2"},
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
