package validate

import (
	"bytes"
	"context"
	"errors"
	"io"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"

	"byzlin/internal/sim"
	"byzlin/internal/testkit/shorttest"
	"byzlin/internal/traces/verdict"
	"byzlin/tlc"
)

var objects = []string{"broadcast", "snapshot", "transfer", "lattice"}

func findTLC() (*tlc.Checker, error) { return tlc.Find(context.Background(), tlc.FindOptions{}) }

func inputOf(name string, text []byte) Input {
	return Input{name, func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(text)), nil }}
}

func recorded(t testing.TB, config sim.Config) []byte {
	var trace bytes.Buffer
	if _, err := sim.Run(t.Context(), config, &trace); err != nil {
		t.Fatal(err)
	}
	return trace.Bytes()
}

// However a trace is changed, TLC gives a verdict on it, and a rejection has its reason.
func TestChangedTracesGetVerdicts(t *testing.T) {
	shorttest.Skip(t, "time")
	perKind, random := 1, rand.New(rand.NewPCG(1, 1))
	if shorttest.Long() {
		perKind = 12
	}
	var mutants []mutant
	var inputs []Input
	for _, name := range objects {
		trace := recorded(t, sim.Config{Object: name, N: 3, F: 1, Ops: 6, Strategy: "random", Seed: 2})
		mutants = append(mutants, mutantsOf(name, trace, perKind, random)...)
	}
	for _, m := range mutants {
		inputs = append(inputs, inputOf(m.name, m.text))
	}
	counts := map[verdict.Kind]int{}
	for i, r := range Traces(t.Context(), findTLC, inputs, Options{AllowTruncated: true}) {
		counts[r.Verdict]++
		switch misread := mutants[i].misread; {
		case r.Verdict == verdict.Unknown:
			t.Errorf("%s: %s", r.File, r.Message)
		case r.Verdict == verdict.Rejected && (r.Reason == nil || r.Reason.Step == "" || r.Reason.Rule == ""):
			t.Errorf("%s: rejected with no reason: %+v", r.File, r)
		case misread != 0 && r.Line != misread:
			t.Errorf("%s: %s at line %d", r.File, r.Verdict, r.Line)
		}
	}
	if counts[verdict.Rejected] < len(mutants)/3 {
		t.Errorf("too few are rejected: %v", counts)
	}
}

func TestASlotOutsideTheStateIsNoPass(t *testing.T) {
	shorttest.Skip(t, "time")
	for want, text := range map[string][]byte{
		"evaluation error": script("broadcast", deliveredA, `1 read 3 echo 1:1 null`),
		"EXCEPT":           script("snapshot", started),
	} {
		tr, err := readTrace(t.Context(), inputOf("", text), Options{AllowTruncated: true}, defaultRunSize)
		if err != nil {
			t.Fatal(err)
		}
		s := tr.streams[len(tr.streams)-1]
		events := tr.parts.last.Events[s.index]
		events[len(events)-1].Needs = [2]term{} // so the slot is not there for the last line
		v := &validation{findTLC: findTLC, runSize: defaultRunSize}
		v.judgeAll(t.Context(), []*trace{tr})
		if s.accepted || !strings.Contains(s.trouble, want) {
			t.Errorf("accepted=%t, trouble %q", s.accepted, s.trouble)
		}
	}
}

func TestOnlyDoneAtTheEndAccepts(t *testing.T) {
	for printed, want := range map[string]bool{``: false, `<<"done", 0, x>>`: false, `<<"done", 2, x>>`: false, `<<"done", 1, x>>`: true} {
		s := &stream{}
		judge([]*segment{{stream: s, final: true, steps: []step{{}, {how: end}}}}, []string{printed})
		if s.accepted != want || want == (s.trouble != "") {
			t.Errorf("%q: accepted=%t, trouble %q", printed, s.accepted, s.trouble)
		}
	}
}

func TestALostSlotIsNoPass(t *testing.T) {
	s := &stream{}
	judge([]*segment{{stream: s, final: true, steps: []step{{}, {how: keep}, {how: end}}}}, []string{`<<"done", 2, x>>`})
	if s.accepted || s.trouble == "" {
		t.Errorf("accepted=%t, trouble %q", s.accepted, s.trouble)
	}
}

func TestAByzantineProcessMayLogItsSteps(t *testing.T) {
	shorttest.Skip(t, "TLC")
	trace := script("broadcast", `3 read 1 send - {"ts":1,"value":"x"}; 3 write echo 1:1 null; 3 return broadcast`, deliveredA)
	if r := Traces(t.Context(), findTLC, []Input{inputOf("", trace)}, Options{AllowTruncated: true})[0]; r.Verdict != verdict.Accepted {
		t.Errorf("got %+v", r)
	}
}

func TestNoVerdictWithoutTLCOrAMajority(t *testing.T) {
	missing := func() (*tlc.Checker, error) { return nil, errors.New("no java") }
	trace := func(n string) Input {
		return inputOf(n, []byte(`{"format":"byzlin-trace","version":1,"object":"snapshot","n":`+n+`,"f":1}`+"\n"+`{"op":"end","steps":0}`))
	}
	results := Traces(t.Context(), missing, []Input{trace("3"), trace("2")}, Options{})
	if r := results[0]; r.Verdict != verdict.Unknown || r.Message != "no java" {
		t.Errorf("got %+v", r)
	}
	if r := results[1]; r.Verdict != verdict.Invalid || !strings.Contains(r.Message, "n > 2f") {
		t.Errorf("got %+v", r)
	}
}

func TestExportedModulesCheckByThemselves(t *testing.T) {
	shorttest.Skip(t, "TLC")
	files, err := Modules(t.Context(), inputOf("", script("broadcast", deliveredA)), Options{AllowTruncated: true})
	checker, findErr := findTLC()
	if err = errors.Join(err, findErr); err != nil {
		t.Fatal(err)
	}
	job := tlc.Job{Module: "TraceDriver", Config: string(files["TraceBroadcast/TraceDriver.cfg"]), Files: map[string][]byte{}}
	for name, text := range files {
		if strings.HasSuffix(name, ".tla") {
			job.Files[filepath.Base(name)] = text
		}
	}
	result, err := checker.Run(t.Context(), job)
	if err != nil || result.Outcome != tlc.Passed || !strings.Contains(strings.Join(result.Printed, ""), `"done"`) {
		t.Errorf("got %+v, %v", result, err)
	}
}
