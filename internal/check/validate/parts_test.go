package validate

import (
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"byzlin/internal/sim"
	"byzlin/internal/testkit/shorttest"
	"byzlin/internal/traces/verdict"
)

func inParts(t *testing.T, partSize, runSize int, inputs ...Input) []verdict.Result {
	v := &validation{opts: Options{AllowTruncated: true}, findTLC: findTLC, partSize: partSize, runSize: runSize}
	return v.traces(t.Context(), inputs)
}

func countParts(t *testing.T, input Input, partSize int) int {
	tr, err := readTrace(t.Context(), input, Options{AllowTruncated: true}, partSize)
	defer tr.parts.close()
	if err != nil {
		t.Fatal(err)
	}
	return tr.parts.count()
}

func TestCuttingATraceChangesNoVerdict(t *testing.T) {
	shorttest.Skip(t, "time")
	for turn, object := range objects {
		trace := recorded(t, sim.Config{Object: object, N: 3, F: 1, Ops: 6, Strategy: "fork-entry", Seed: 1})
		inputs := []Input{inputOf(object, trace)}
		for i, m := range mutantsOf(object, trace, 1, rand.New(rand.NewPCG(2, 2))) {
			if shorttest.Long() || i%len(objects) == turn { // each part of each takes a run of TLC
				inputs = append(inputs, inputOf(m.name, m.text))
			}
		}
		partSize := 1 << 20
		for countParts(t, inputs[0], partSize) < 3 {
			partSize -= partSize / 10
		}
		whole, cut := inParts(t, defaultRunSize, defaultRunSize, inputs...), inParts(t, partSize, defaultRunSize, inputs...)
		if cut[0].Verdict != verdict.Accepted {
			t.Errorf("%s: %s: %s", object, cut[0].Verdict, cut[0].Message)
		}
		for i := range whole {
			if diff := cmp.Diff(outline(whole[i]), outline(cut[i])); diff != "" {
				t.Errorf("%s (-whole +cut):\n%s", whole[i].File, diff)
			}
		}
	}
}

// outline leaves out the operands, in whose sets TLC's order depends on what else a run holds.
func outline(r verdict.Result) verdict.Result {
	r.Reason = nil
	return r
}

// What one run of TLC leaves for the next comes from TLC, and is all that the next needs to tell right from wrong.
func TestSegmentsCarryTheirState(t *testing.T) {
	shorttest.Skip(t, "time")
	const partSize = 40_000
	longAgo := deliveredA + `; 1 read 3 send - {"ts":7,"value":"b"}; 1 write echo 3:7 {"value":"b"}` + strings.Repeat(`; 1 read 3 send - null`, 2000) +
		`; 2 read 1 echo 3:7 {"value":"b"}`
	right := inputOf("right", script("broadcast", longAgo, `2 read 1 deliver 1:1 `+certA))
	wrong := inputOf("wrong", script("broadcast", longAgo, `2 read 1 deliver 1:1 null`))
	if parts := countParts(t, right, partSize); parts < 3 {
		t.Fatalf("the trace has %d parts", parts)
	}
	results := inParts(t, partSize, partSize/2, right, wrong) // so segments also end inside a part
	if r := results[0]; r.Verdict != verdict.Accepted {
		t.Errorf("%s: %s", r.Verdict, r.Message)
	}
	if r := results[1]; r.Verdict != verdict.Rejected || r.Line != r.Steps+1 || !strings.Contains(r.Reason.Operands[1].Value, `"a"`) ||
		!slices.ContainsFunc(r.Related, func(r verdict.Related) bool { return strings.Contains(r.Text, "process 1 writes") }) {
		t.Errorf("got %+v\n%+v", r, r.Reason)
	}
}

func TestNoRoomForPartsIsNoVerdict(t *testing.T) {
	missing := filepath.Join(t.TempDir(), "missing")
	t.Setenv("TMPDIR", missing)
	t.Setenv("TMP", missing)
	if r := inParts(t, 1, 1, inputOf("", script("broadcast", deliveredA)))[0]; r.Verdict != verdict.Unknown || !strings.Contains(r.Message, "temporary folder") {
		t.Errorf("got %+v", r)
	}
}

// These fill several blocks of literals, and need more than one digit for a register's number.
func TestALineMayHoldManyValues(t *testing.T) {
	shorttest.Skip(t, "time")
	values := make([]string, 5000)
	for i := range values {
		values[i] = fmt.Sprintf(`"%d"`, i)
	}
	propose := func(name string, appended []string) Input {
		return inputOf(name, script("lattice", `1 invoke propose {"values":[`+strings.Join(values, ",")+`]}`,
			`1 write send - {"ts":1,"value":[`+strings.Join(appended, ",")+`]}`))
	}
	results := inParts(t, defaultRunSize, defaultRunSize, propose("all", values), propose("all but one", values[1:]))
	if results[0].Verdict != verdict.Accepted || results[1].Verdict != verdict.Rejected {
		t.Errorf("got %s and %s: %s", results[0].Verdict, results[1].Verdict, results[0].Message)
	}
}

func TestAPrintedValueNamesEachSubexpressionOnce(t *testing.T) {
	const entry = `[ts |-> 1, needs |-> <<0, 0>>]`
	s := shared{names: map[string]string{}}
	short := s.shorten(`<<<<` + entry + `>>, ({} :> ` + entry + `)>>`)
	if want := "Shared_0 == " + entry + "\nShared_1 == <<<<Shared_0>>, ({} :> Shared_0)>>\n"; short != "Shared_1" || s.definitions.String() != want {
		t.Errorf("got %s with\n%s", short, &s.definitions)
	}
}
