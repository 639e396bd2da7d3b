package userspec

import (
	"strings"
	"testing"

	"byzlin/internal/testkit/shorttest"
	"byzlin/internal/traces/verdict"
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
		if got.Verdict != verdict.Invalid || !strings.Contains(got.Message, "--tlc-jar") || !strings.Contains(said(got), "TLC 1.7 is known") {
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
		"only watching judges":  {level(`"a"`), levelConfig, upToTwo + `{"n":4}`, verdict.Rejected, 4, "2 of the 3"},
		"nothing judges":        {strings.Replace(level(`"a"`), "Log[i]", "Head(Log)", 1), levelConfig, upToTwo, verdict.Invalid, 0, "POSTCONDITION"},
		"path has no value":     {level(`[set |-> "a"].unset`), levelConfig + "POSTCONDITION Accepted", upToTwo, verdict.Accepted, 0, ""},
		"a second file":         {level(`"trace.jsonl"`) + second, levelConfig + "POSTCONDITION Accepted", upToTwo, verdict.Accepted, 0, ""},
		"two other files":       {level(`"a"`) + second, levelConfig + "POSTCONDITION Accepted", upToTwo, verdict.Accepted, 0, ""},
		"one path read twice": {
			level(`"a"`) + "\n" + `ASSUME ndJsonDeserialize("a")[2].n = 2`, levelConfig + "POSTCONDITION Accepted", upToTwo, verdict.Accepted, 0, "",
		},
		"a log made of two files": {
			strings.Replace(byLevel, "ndJsonDeserialize(PATH)", `LET Read(p) == ndJsonDeserialize(p)
			    IN IF Read("limit.json")[1].max = 9 THEN Read("a") ELSE <<>>`, 1),
			levelConfig + "POSTCONDITION Accepted", upToTwo, verdict.Accepted, 0, "2 of the 2",
		},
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
