package userspec

import (
	"strings"
	"testing"

	"byzlin/internal/testkit/shorttest"
	"byzlin/internal/traces/verdict"
	"byzlin/tlc"
)

const (
	// byIndex skips the lines without n, and has no file of the name that it reads.
	byIndex = `EXTENDS Integers, Sequences, TLC, Json
Log == SelectSeq(ndJsonDeserialize("elsewhere.ndjson"), LAMBDA e : "n" \in DOMAIN e)
VARIABLES x, l
Spec == x = 0 /\ l = 1 /\ [][l <= Len(Log) /\ x' = x + 1 /\ Log[l].n = x' /\ l' = l + 1]_<<x, l>>
Small == x < 2
Grows == [][x' > x]_x
Matched == [](l <= Len(Log) => [](TLCGet("queue") = 1 \/ l > Len(Log)))`
	byLevel = `EXTENDS Integers, Sequences, TLC, Json
Log == ndJsonDeserialize(PATH)
VARIABLE x
Spec == x = 0 /\ [][x' = x + 1]_x
Fits == LET i == TLCGet("level") IN i <= Len(Log) /\ Log[i].n = x'
Accepted == TLCGet("stats").diameter - 1 = Len(Log)
Anything == TLCGet("stats").diameter > 0`
	levelConfig = "SPECIFICATION Spec ACTION_CONSTRAINT Fits "
	withNoise   = "{\"note\":1}\n{\"n\":1}\n{\"note\":2}\n"
)

func TestSpecsThatReadTheLog(t *testing.T) {
	shorttest.Skip(t, "TLC")
	level := func(path string) string { return strings.Replace(byLevel, "PATH", path, 1) }
	const second = "\nASSUME ndJsonDeserialize(\"limit.json\")[1].max = 9"
	if got := checkModule(t, byIndex, "SPECIFICATION Spec", upToTwo); strings.Contains(got.Message, "cannot find the module Json") {
		if got.Verdict != verdict.Invalid || !strings.Contains(got.Message, "--tlc-jar") {
			t.Errorf("on TLC 1.7: %+v", got)
		}
		return
	}
	for name, test := range map[string]struct {
		body, config, trace string
		want                verdict.Kind
		line                int
		says                string
	}{
		"property holds":        {byIndex, "SPECIFICATION Spec PROPERTY Matched", withNoise + `{"n":2}`, verdict.Accepted, 0, "last line matched is 4"},
		"property fails":        {byIndex, "SPECIFICATION Spec PROPERTY Matched", withNoise + `{"n":3}`, verdict.Rejected, 4, "2 the last line matched"},
		"property says nothing": {byIndex, "SPECIFICATION Spec PROPERTY Grows", withNoise + `{"n":3}`, verdict.Rejected, 4, "1 of the 2 entries"},
		"invariant fails":       {byIndex, "SPECIFICATION Spec INVARIANT Small", withNoise + `{"n":2}`, verdict.Rejected, 4, "Small is violated"},
		"entry has no value":    {byIndex, "SPECIFICATION Spec", withNoise + `{"n":"two"}`, verdict.Unknown, 4, "evaluation error"},
		"no line is used":       {byIndex, "SPECIFICATION Spec", `{"note":1}`, verdict.Invalid, 0, "Log is empty"},
		"postcondition holds":   {level(`"a"`), levelConfig + "POSTCONDITION Accepted", upToTwo, verdict.Accepted, 0, "last line matched is 3"},
		"postcondition fails":   {level(`"a"`), levelConfig + "POSTCONDITION Accepted", upToTwo + `{"n":4}`, verdict.Rejected, 4, "postcondition Accepted"},
		"postcondition is idle": {level(`"a"`), levelConfig + "POSTCONDITION Anything", `{"n":7}` + "\n" + upToTwo, verdict.Unknown, 1, "0 of the 3"},
		"nothing judges":        {level(`"a"`), levelConfig, upToTwo, verdict.Invalid, 0, "POSTCONDITION"},
		"path has no value":     {level(`[set |-> "a"].unset`), levelConfig + "POSTCONDITION Accepted", upToTwo, verdict.Accepted, 0, ""},
		"a second file":         {level(`"trace.jsonl"`) + second, levelConfig + "POSTCONDITION Accepted", upToTwo, verdict.Accepted, 0, ""},
		"two other files":       {level(`"a"`) + second, levelConfig + "POSTCONDITION Accepted", upToTwo, verdict.Invalid, 0, "several files"},
		"strings outside ASCII": {
			level(`"a"`) + "\n" + `ASSUME Log[1].s = "中" /\ Len(Log[1].s) = 1`, levelConfig + "POSTCONDITION Accepted",
			`{"n":1,"s":"\u4e2d"}`, verdict.Accepted, 0, "",
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			got := checkModule(t, test.body, test.config, test.trace)
			if got.Verdict != test.want || got.Line != test.line || !strings.Contains(said(got), test.says) {
				t.Errorf("got %+v", got)
			}
		})
	}
}

func TestFindLogShape(t *testing.T) {
	const raw = "Read(p) == ndJsonDeserialize(p)\nRaw == Read(\"\")\nLog == Tail(Raw)\nN == Raw[1].n\nVARIABLES x, l\n"
	for code, want := range map[string]logShape{
		raw + "A == Log[l] = x[l] /\\ l < Len(Log) + 1": {"Log", "l", false},
		raw + "A == Log[l + 1] = Log[l']":               {"Log", "l", true},
		raw + "A == Log[l] = x /\\ l < Len(Log) /\\ B":  {"Log", "l", true},
		raw + `A == Log[TLCGet("")]`:                    {"Log", "", false},
		raw + "A == Log[x.at]":                          {"Log", "", false},
		"VARIABLE l\nLog == <<1>>\nA == Log[l]":         {},
	} {
		if got := findLogShape(code); got != want {
			t.Errorf("%s\ngot %+v", code, got)
		}
	}
}

func TestAPassOfAReadingSpecNeedsEvidence(t *testing.T) {
	indexed, levelled := logShape{log: "Log", index: "l"}, logShape{log: "Log"}
	for _, test := range []struct {
		reader  reader
		outcome tlc.Outcome
		matched int
		want    verdict.Kind
	}{
		{reader{shape: indexed}, tlc.Passed, 3, verdict.Accepted},
		{reader{shape: indexed, hasProperty: true}, tlc.Passed, 2, verdict.Rejected},
		{reader{shape: indexed, hasProperty: true}, tlc.Stopped, 2, verdict.Unknown},
		{reader{shape: indexed, hasPostcondition: true}, tlc.Stopped, 3, verdict.Accepted},
		{reader{shape: indexed, hasPostcondition: true}, tlc.Passed, 2, verdict.Unknown},
		{reader{shape: levelled, hasPostcondition: true}, tlc.Passed, 2, verdict.Accepted},
		{reader{shape: levelled, hasPostcondition: true}, tlc.Passed, 1, verdict.Unknown},
		{reader{shape: levelled, hasProperty: true}, tlc.Passed, 2, verdict.Unknown},
		{reader{shape: levelled, hasProperty: true}, tlc.Stopped, 3, verdict.Unknown},
	} {
		got := test.reader.judgePass(run{Result: &tlc.Result{Outcome: test.outcome}}, progress{test.matched, []int{1, 2, 3}})
		if got.Verdict != test.want {
			t.Errorf("%+v: got %+v", test, got)
		}
	}
}
